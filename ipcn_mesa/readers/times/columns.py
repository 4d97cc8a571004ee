"""The columns of a table that hold dates, and each row's time from them."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError
from ...core.times import Times
from ..options import ReadOptions
from ..tables.cells import NO_VALUE, Cells, are_among, keyword, matches
from .parsing import are_clocks, are_dates, read_times
from .periods import read_times_or_periods
from .steps import step_length, stray_among

_DATE_SAMPLE = 200  # rows
_PARTS_OF_A_TIME = ("year", "month", "week", "date", "day", "hour", "minute", "second")


def dated_columns(body: Cells, width: int) -> list[int]:
    """The columns that hold dates or times of day, in a table with room for two endpoints beside them."""
    if width < 3 or not len(body):
        return []
    texts = (body[:_DATE_SAMPLE].column(column) for column in range(min(width, 50)))
    dated = [column for column, each in enumerate(texts) if (are_dates(each) | are_clocks(each)).mean() > 0.5]
    return dated if width - len(dated) >= 2 else []


def date_and_clock(body: Cells, columns: tuple[int, ...]) -> tuple[int, ...]:
    """If two columns are one time, that of the date and that of the time of day; else none."""
    if len(columns) != 2:
        return ()
    for pair in (columns, columns[::-1]):
        first, second = (body[:_DATE_SAMPLE].column(column) for column in pair)
        if are_dates(first).mean() > 0.5 and are_clocks(second).mean() > 0.5:
            return pair
    return ()


def several_time_columns(names: str, options: ReadOptions) -> InputError:
    """The error for a table in which each of these columns could be the time."""
    return InputError(
        f"the columns {names} could each hold the time; "
        + options.advice("name one with {}, or ", "time")
        + "if they are its parts, join them into one"
        + options.advice(". If one is the end of a contact, name it with {}", "end")
    )


def row_times(
    header: list[str] | None, body: Cells, candidates: tuple[int, ...], end: int | None, options: ReadOptions
) -> Times:
    """Each row's time, from the columns that may hold it; and its end, if a column holds that."""
    if not candidates:
        raise InputError(
            "no column of times was found for "
            + options.option("step_length")
            + options.advice("; name it with {}", "time")
        )
    two_parts = date_and_clock(body, candidates)
    keys = [keyword(name) for name in header or []]
    parts = [column for column, key in enumerate(keys) if key in _PARTS_OF_A_TIME]
    dated = dated_columns(body, len(keys))
    unused = [column for column in parts if column not in (*candidates, end)]
    if end is not None and len(unused) == 1 and (two_parts := date_and_clock(body, (candidates[0], *unused))):
        unused = []
    if options.time is not None and end is None:
        named_end = [column for column, key in enumerate(keys) if key == "end"]
        unused = sorted({*unused, *dated, *named_end} - set(candidates))

    def named(columns: Iterable[int]) -> str:
        return " and ".join(repr(header[column]) if header else str(column + 1) for column in columns)

    if (len(candidates) > 1 and not two_parts) or (unused and options.time is None):
        raise several_time_columns(named(sorted({*candidates, *unused})), options)
    if unused:
        options.note(f"not used, though they may be part of the time: {named(unused)}" + options.see("end"))
    texts = body.column(candidates[0])
    if two_parts:
        texts = pc.binary_join_element_wise(*map(body.column, two_parts), " ")
    length = step_length(options.step_length)
    if end is not None:
        stops = body.column(end)
        is_open = are_among(stops, ["", *NO_VALUE]) | matches(stops, r"(?i)^inf$|[-/.]9999$|^9999-")
        if two_parts and are_clocks(stops).any():
            stops = pc.binary_join_element_wise(body.column(two_parts[0]), stops, " ")
        texts = pa.concat_arrays([texts, pc.if_else(is_open, texts, stops)])

    def refuse(bad: Array, problem: str) -> None:
        body.refuse(bad.reshape(-1, len(body)).max(axis=0), problem)

    column = named(candidates)
    if length.has_unit or options.time_format is not None:
        read = read_times_or_periods(texts, column, options, refuse)
    else:
        read = read_times(texts, options, refuse, compact_dates=False)
    if end is not None:
        own_ends = len(body) + np.arange(len(body))
        ends = read.taken(np.where(is_open, len(body) + np.argmax(read.instants[own_ends]), own_ends))
        read = read.taken(slice(len(body)))._replace(ends=ends)
        if is_open.any():
            options.note(f"{is_open.sum():,} contacts have no end, and last until the file's last time")
        body.refuse(ends.instants < read.instants, "it ends before it starts" + options.see("time", "end"))
        options.note(
            f"a contact lasts until its {named([end])}, and counts in each step "
            "by the part of it that it fills"
            + options.advice("; {} counts it once, at its start", "end", "none")
        )
    read = read._replace(column=column, first=f"{texts[int(np.argmin(read.instants))]} in column {column}")
    if stray := stray_among(read, length, body.refuse):
        options.assume(stray.problem)
        return read._replace(stray=stray.problem if stray.is_late and stray.is_very_far else "")
    return read
