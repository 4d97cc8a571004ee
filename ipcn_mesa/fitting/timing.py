"""Which graph goes with which row of the observations, and which graphs follow the last row."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.checks import Array, one_of, whole
from ..core.clock import DAY, SPREADSHEET_ZERO, WEEK, Clock, seconds_of, shown_length, shown_time
from ..core.errors import InputError
from ..core.graphs import Graphs, clock_of, cut_at, timed_edges
from ..core.messages import option

MATCHES = ("times", "rows")
_FAR_FEWER = 0.5
_YEAR_1971 = 365 * DAY  # smaller numbers are counts from some zero of their own
_UNEVEN = 0.15  # of a step, for months
_OF_UNKNOWN_LENGTH = 7  # steps that are repeated, as if they were days


class Timing(NamedTuple):
    """Changing contacts, matched to observations."""

    graphs: Graphs  # of which the first goes with the first of the rows
    rows: slice  # of the observations that are used
    skipped: int = 0  # graphs that came before
    origin: str | float | None = None  # at which the contacts were cut into steps anew
    is_by_time: bool = False
    unused_rows: int = 0  # after the last contacts


def matched_in_time(graphs: Graphs, index: pd.Index, match: str | None, notes: list[str]) -> Timing:
    """By time where both have dates, or the user says so, and else by row. `notes` says what was done."""
    clock = clock_of(graphs)
    index = _as_the_dates_of(clock, index)
    has_dates = isinstance(index, pd.DatetimeIndex)
    are_alike = clock and len(index) > 1 and (has_dates if clock.are_dates else index.dtype.kind in "iuf")
    if match is not None and one_of("match", match, MATCHES) == "times" and not are_alike:
        raise InputError(
            option("match", "times")
            + " needs contacts and observations that both have dates, or both numbers"
        )
    if clock and are_alike and (match == "times" or (match is None and has_dates)):
        return _by_time(graphs, clock, seconds_of(index) if has_dates else index.to_numpy(float), notes)
    steps, count = len(index), len(graphs)
    if count > 1 and steps:
        since = f", from {clock.shown(0)}," if clock else ""
        words = f"The first graph{since} was taken to be that of the first row, {index[:1].astype(str)[0]}."
        if are_alike and match is None and clock and clock.first != index[0]:
            words += " If those count from the same zero, give " + option("match", "times") + "."
        if count < steps:
            words += f" There are {count:,} graphs, which repeat, for {steps:,} rows."
        notes.append(words)
    return Timing(graphs, slice(None))


def _as_the_dates_of(clock: Clock | None, index: pd.Index) -> pd.Index:
    """Numbers as dates, if as a spreadsheet's days or as Unix time they reach into the dated contacts."""
    if clock and clock.are_dates and index.dtype.kind in "iuf" and len(index):
        for unit, zero in ((DAY, SPREADSHEET_ZERO), (1, 0), (1e-3, 0)):
            seconds = zero + unit * index.to_numpy(float)
            if _YEAR_1971 < seconds[0] <= clock.last and clock.first <= seconds[-1]:
                return pd.to_datetime(seconds.round(), unit="s")
    return index


def _by_time(graphs: Graphs, clock: Clock, times: Array, notes: list[str]) -> Timing:
    _check_the_widths(clock, times)
    in_days = clock.are_dates and clock.width >= DAY
    start, origin = times[0] // DAY * DAY if in_days else times[0], None
    first = clock.first // DAY * DAY if in_days and clock.is_coarse else clock.first
    lag = (start - first) / clock.width
    if abs(lag - round(lag)) > (_UNEVEN if clock.width > 4 * WEEK and clock.is_coarse else 1e-6):
        origin = shown_time(start, True) if clock.are_dates else float(start)
        graphs, clock = _cut_anew(graphs, clock, origin)
        lag = (start - clock.first) / clock.width
    first_row, skipped = max(-round(lag), 0), max(round(lag), 0)
    end_row = min(len(times), first_row + len(graphs) - skipped)
    span = " to ".join(shown_time(each, clock.are_dates) for each in times[[0, -1]])
    if end_row <= first_row:
        raise InputError(
            f"the contacts, from {clock.shown(0)} to {clock.shown(len(graphs) - 1)}, and the observations, "
            f"from {span}, have no step in common. To let the first graph go with the first row, give "
            + option("match", "rows")
        )
    unused_rows = len(times) - end_row
    left_out = []
    if skipped:
        left_out.append(f"the first {skipped:,} steps of contacts, which come before the observations")
    if first_row:
        left_out.append(f"the first {first_row:,} rows of observations, which come before the contacts")
    if unused_rows:
        left_out.append(f"the last {unused_rows:,} rows of observations, which come after them")
    used = " to ".join(shown_time(each, clock.are_dates) for each in times[[first_row, end_row - 1]])
    words = f"Contacts and observations were matched by time, and the steps from {used} were used."
    if origin is not None:
        words += " The contacts were cut into the steps of the observations."
    if left_out:
        words += f" Left out: {'; '.join(left_out)}."
    notes.append(words)
    return Timing(graphs[skipped:], slice(first_row, end_row), skipped, origin, True, unused_rows)


def _check_the_widths(clock: Clock, times: Array) -> None:
    width = (times[-1] - times[0]) / (len(times) - 1)
    if math.isnan(clock.width):
        raise InputError(
            "the files of contacts are unevenly spaced, so their steps cannot be those of the observations; "
            "read them with a step length"
        )
    if abs(width / clock.width - 1) > 0.05:
        ours, theirs = (
            shown_length(round(each)) if clock.are_dates else f"{each:g}" for each in (clock.width, width)
        )
        raise InputError(
            f"the contacts are in steps of {ours} and the observations in steps of {theirs}, so they cannot "
            "be matched; read both with the same step length. A step without a visit then counts as missing"
        )


def _cut_anew(graphs: Graphs, clock: Clock, origin: str | float) -> tuple[Graphs, Clock]:
    cut = None if clock.is_coarse else cut_at(graphs, origin)
    if cut is None:
        raise InputError(
            f"a step of the contacts begins at {clock.shown(0)} and one of the observations at {origin}, so "
            "their steps cannot agree. If the observations can be cut elsewhere, read them with "
            + option("read.origin", clock.shown(0))
            + ". To let the first graph go with the first row, give "
            + option("match", "rows")
        )
    return cut, clock_of(cut) or clock


def repeated_graphs(timing: Timing, rows: int, wanted: int | str | None) -> range:
    """The graphs that go round after so many rows. They include any that are still to come."""
    count, clock = len(timing.graphs), clock_of(timing.graphs)
    if wanted is not None and not (isinstance(wanted, str) and wanted == "all"):
        wanted = whole(option("repeat_last"), wanted, high=count)
    if wanted == "all" or (wanted is None and count < rows):
        return range(count)
    end = count - 1 if count > 1 and _ends_early(clock, count) else count
    length = _usual_length(clock, end) if wanted is None else int(wanted)
    length *= max(math.ceil((end - rows) / length), 1)
    return range(max(end - length, 0), end)


def _ends_early(clock: Clock | None, count: int) -> bool:
    """Whether the contacts stop before the last day of their last step."""
    if not clock or clock.is_coarse or not clock.seconds > DAY:
        return False
    return (clock.first + count * clock.width - clock.last) / clock.width * clock.seconds > DAY


def _usual_length(clock: Clock | None, count: int) -> int:
    """The last whole week; if there is none, the last whole day."""
    if not clock or math.isnan(clock.seconds):
        return _OF_UNKNOWN_LENGTH
    spans = (WEEK, DAY) if clock.seconds < DAY else (WEEK,)
    lengths = [max(round(span / clock.seconds), 1) for span in spans]
    return next((length for length in lengths if length <= count), count)


def on_later_contacts(timing: Timing, rows: int, repeated: range) -> list[str]:
    """What a forecast or a plan takes the contacts to be."""
    clock, count = clock_of(timing.graphs), len(timing.graphs)
    if count == 1 and not timing.skipped:
        return []
    if clock and clock.are_dates and clock.width > 0:
        first, last = clock.shown(repeated[0]), clock.shown(repeated[-1])
    else:
        first, last = (f"graph {timing.skipped + each + 1:,}" for each in (repeated[0], repeated[-1]))
    lead = "After the last row,"
    if (known := repeated.stop - rows) > 0:
        lead = f"Contacts are known for {known:,} more {'steps' if known > 1 else 'step'}. After that,"
    some = f"those of {first} to {last}" if len(repeated) > 1 else f"those of {first}"
    incomplete = " The last step of contacts is incomplete, and is left out." if repeated.stop < count else ""
    words: list[str] = [
        f"{lead} the contacts are taken to repeat {some}.{incomplete} To repeat more or fewer steps, give "
        + option("repeat_last")
        + "."
    ]
    contacts = np.bincount(timed_edges(timing.graphs)[1], minlength=count)
    coming, usual = contacts[repeated].mean(), contacts[:rows].mean()
    if coming < _FAR_FEWER * usual:
        words.append(
            f"Those steps have {coming:,.1f} contacts each, and the fitted ones {usual:,.1f}. If records are "
            "lacking or misdated, the forecast and any plan have too little contagion."
        )
    if clock and timing.unused_rows:
        words.append(
            f"The next step is {clock.shown(rows)}, where the contacts end, so the forecast and "
            f"any plan start {timing.unused_rows:,} steps in the past. Give the later contacts; "
            "or if these are typical of any such period, " + option("match", "rows") + "."
        )
    return words
