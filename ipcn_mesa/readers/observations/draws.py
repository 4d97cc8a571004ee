"""`read_observations`: from a table of counts or a list of cases to a draw for each step and node."""

import os
from collections.abc import Hashable, Iterable
from datetime import timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.amounts import repeated
from ...core.checks import Array, number, one_of, require_memory
from ...core.errors import InputError, listing
from ...core.tables import step_index
from .. import source
from ..labels import as_labels, typed_labels
from ..options import TABLE_OPTIONS, Caller, ReadOptions, arguments, as_list, column_as_text, report
from ..signatures import binary_format
from ..table_file import read_cells
from ..tables.arrays import read_array
from ..tables.cells import NO_VALUE, Cells, are_among, are_numbers, matches
from ..tables.numbers import NumberCells
from ..times.periods import look_like_times
from .layouts import TRUTH_VALUES, Choices, ObservationTable, layout_of
from .steps import Steps, steps_of

_NEARLY_ALL = 0.95
_CALLER = Caller(
    arguments(
        *("threshold", "layout", "time", "node", "value", "unlisted", "missing", "day_first"),
        *TABLE_OPTIONS,
        step_length="step",
    )
)


class _Counts(NamedTuple):
    """A (steps, nodes) table with NaN for what is missing, and in words how it was laid out."""

    table: Array
    index: pd.Index
    labels: list[str]
    meaning: str
    unlisted: float = np.nan  # what a node that the file never names has at each step
    incomplete: Array | bool = False  # where a count lacks some of its parts


def read_observations(
    path: str | os.PathLike[str],
    threshold: float = 1,
    *,
    step: str | float | timedelta | None = None,
    nodes: Iterable[Hashable] | None = None,
    layout: str | None = None,
    time: str | int | None = None,
    node: str | int | None = None,
    value: str | int | None = None,
    unlisted: str | None = None,
    missing: str | int | Iterable[str | int] | None = None,
    day_first: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read observed counts or cases as a red or black draw for each step and node, for `fit`.

    The layout is detected from the content, and each argument overrides one thing that would be detected.
    A column goes by its name, or by its number from 1.

    Args:
        path: A table in delimited text, xlsx, Parquet, Feather or JSON, or a NumPy array. It may be
            compressed.
        threshold: The least count that is a red draw.
        step: The length of a step: text such as ``"1d"`` or ``"1w"``, a timedelta, or a number in whatever
            the times count. A list of cases needs one; other counts add up within it. By default a step
            is the commonest gap between the times.
        nodes: The network's labels, or the graph. They help to detect the layout.
        layout: ``"columns"`` or ``"rows"``, with one for each node; ``"long"``, with a row for each time,
            node and value; or ``"cases"``, a line list with the time and node of each case.
        time: The column of the times.
        node: The column that names each row's node.
        value: The column of a long table's counts.
        unlisted: Whether a time and node that a long table lacks is ``"missing"`` or ``"zero"``. By default
            it is missing, unless the table lists no zero at all.
        missing: A cell that stands for no value, or a list of them, beside blanks and ``NA``.
        day_first: Whether 01/02/2020 is in February, where the dates themselves do not tell.
        header: Whether the table's first row names its columns.
        delimiter: What separates the cells: one character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The text's encoding, such as ``"cp1250"``.
        sheet: The name of the workbook's sheet. By default the longest is read.

    Returns:
        A row for each step and a column for each label, with 1 for red, 0 for black and NaN for missing.
        ``attrs["understood"]`` says in one line what was read. ``attrs["notes"]`` lists the doubts, which
        are also logged as warnings. ``attrs["unlisted"]`` is 0 if a node that the file never names had no
        cases, and is absent otherwise.

    Example:
        >>> _ = Path("cases.csv").write_text("week,Ann,Bo\\n1,0,3\\n2,NA,1\\n")
        >>> read_observations("cases.csv", threshold=2).to_numpy().tolist()
        [[0.0, 1.0], [nan, 0.0]]
    """
    threshold = number("threshold", threshold, low=1e-300)
    options = ReadOptions(
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        time=column_as_text(time),
        missing=as_list(missing),
        day_first=day_first,
        step_length=step,
        caller=_CALLER,
    )
    labels = set() if nodes is None else {str(label) for label in nodes}
    if unlisted is not None:
        one_of("meaning of unlisted", unlisted, ("missing", "zero"))
    choices = Choices(layout, column_as_text(node), column_as_text(value), labels)
    with source.naming(path):
        counts = _counts(source.load(path), choices, unlisted, options)
        names = as_labels(counts.labels, list(labels))
        if twice := repeated(names):
            raise InputError(f"it repeats the labels {listing(twice)}")
    is_red = counts.table >= threshold
    draws = np.where(~is_red & (np.isnan(counts.table) | counts.incomplete), np.nan, is_red)
    frame = pd.DataFrame(draws, counts.index, pd.Index(typed_labels(names), name="node"), copy=False)
    understood = _described(frame, counts, threshold, options)
    frame.attrs.update(understood=report(path, understood, options), notes=options.plain_notes)
    if counts.unlisted == 0:
        frame.attrs["unlisted"] = 0
    return frame


def _counts(data: bytes, choices: Choices, unlisted: str | None, options: ReadOptions) -> _Counts:
    if binary_format(data) == "numpy":
        table, labels = read_array(data)
        table = (table.toarray() if hasattr(table, "toarray") else table).astype(float)
        table = table.T if choices.layout == "rows" else table
        names = [str(label) for label in labels or range(table.shape[1])]
        if len(names) != table.shape[1] or not table.size:
            raise InputError(
                f"its array of shape {table.shape} needs a column for each of {len(names)} labels"
            )
        return _Counts(table, step_index(len(table)), names, "an array")
    observed = layout_of(read_cells(data, options), choices, options)
    if observed.kind in ("long", "cases"):
        return _from_a_list(observed, unlisted, options)
    if not observed.values:
        raise InputError("it has no column of counts" + options.see("layout"))
    return (_from_columns if observed.kind == "columns" else _from_rows)(observed, options)


def _read_counts(body: Cells, columns: tuple[int, ...], options: ReadOptions) -> Array:
    """Some columns as a (rows, columns) array of counts, with NaN for what is missing."""
    numbers = NumberCells(body, columns)
    written = numbers.distinct
    texts = pa.array([TRUTH_VALUES.get(text.lower(), text) for text in written.to_pylist()], pa.string())
    blank = are_among(written, ["", *NO_VALUE, *options.placeholders])
    problem = "is not a number; if it stands for no value, name it with " + options.option("missing")
    numbers.refuse(~are_numbers(texts) & ~blank, problem)
    values = numbers.parse(pc.if_else(blank, "", texts), options, allow_blank=True)
    if (values < 0).any():
        options.note(f"negative values such as {np.nanmin(values):g} were taken as missing")
    return numbers.by_cell(np.where(values < 0, np.nan, values))


def _from_columns(observed: ObservationTable, options: ReadOptions) -> _Counts:
    body, labels = observed.body, [observed.header[column] for column in observed.values]
    if observed.time and _are_readable(observed.times()):
        when = steps_of(observed.times(), observed.header[observed.time[0]], options, body.refuse)
    elif options.step_length is not None:
        raise InputError("a step length needs a column of times; name it with " + options.option("time"))
    else:
        when = _in_the_order_of_the_lines(body, bool(observed.time), options)
    counts = _read_counts(body, observed.values, options)
    return _by_step(counts, when, labels, "a column for each node", options)


def _are_readable(texts: pa.Array) -> bool:
    return bool((look_like_times(texts) | are_numbers(texts)).mean() > 0.5)


def _in_the_order_of_the_lines(body: Cells, has_labels: bool, options: ReadOptions) -> Steps:
    """A row of blanks was dropped with the blank lines, but shows as a gap in the line numbers."""
    if has_labels:
        options.note("its times cannot be read, so the rows were taken as steps in their order")
    gaps = np.diff(body.lines)
    steps = np.concatenate([[0], np.cumsum(gaps // gaps.min(initial=gaps.max(initial=1)))])
    if has_labels or steps[-1] == len(body) - 1:
        return Steps(np.arange(len(body)), step_index(len(body)))
    options.note(f"{steps[-1] + 1 - len(body):,} blank rows were taken as steps without observations")
    return Steps(steps, step_index(int(steps[-1]) + 1))


def _from_rows(observed: ObservationTable, options: ReadOptions) -> _Counts:
    headings = pa.array([observed.header[column] for column in observed.values])

    def refuse(bad: Array, problem: str) -> None:
        for column in np.flatnonzero(bad)[:1]:
            raise InputError(f"the column {headings[column].as_py()!r}: " + problem)

    labels = observed.body.column(observed.node)
    observed.body.refuse(matches(labels, "^$"), "names no node")
    when = Steps(np.arange(len(headings)), step_index(len(headings)))
    if _are_readable(headings):
        when = steps_of(headings, "", options, refuse)
    else:
        span = f"from {headings[0].as_py()!r} to {headings[-1].as_py()!r}"
        options.note(
            f"its headings cannot be read as times, so the columns {span} were taken as steps in order"
        )
    counts = _read_counts(observed.body, observed.values, options).T
    return _by_step(counts, when, labels.to_pylist(), "a row for each node", options)


def _by_step(counts: Array, when: Steps, labels: list[str], meaning: str, options: ReadOptions) -> _Counts:
    """Counts for each of some times, put in the order of the steps."""
    steps, index = when
    _check_size(len(index), len(labels))
    if (np.diff(steps) < 0).any():
        options.note("the times were out of order, and have been sorted")
    rows = np.bincount(steps)
    if rows.max() == 1:
        table = np.full((len(index), len(labels)), np.nan)
        table[steps] = counts
        return _Counts(table, index, labels, meaning)
    if options.step_length is None:
        raise InputError(
            f"the time {index.astype(str)[np.argmax(rows)]} stands {rows.max():,} times"
            + options.see("layout", "time")
            + options.advice(", or add them up with {}", "step_length")
        )
    table, known = np.zeros((2, len(index), len(labels)))
    np.add.at(table, steps, np.nan_to_num(counts))
    np.add.at(known, steps, ~np.isnan(counts))
    return _Counts(table, index, labels, meaning, incomplete=known < np.bincount(rows[rows > 0]).argmax())


def _from_a_list(observed: ObservationTable, unlisted: str | None, options: ReadOptions) -> _Counts:
    body, are_cases = observed.body, observed.kind == "cases"
    if are_cases and options.step_length is None:
        raise InputError(
            "it reads as a list of cases, which needs a step length"
            + options.advice(", as in {}", "step_length", "1w")
            + options.advice(". If it holds counts, name their column with {}", "value")
        )
    names = body.column(observed.node)
    body.refuse(are_among(names, ["", *options.placeholders]), "names no node")
    coded = names.dictionary_encode()
    labels = coded.dictionary.to_pylist()
    steps, index = steps_of(observed.times(), observed.header[observed.time[0]], options, body.refuse)
    _check_size(len(index), len(labels))
    values = np.ones(len(body)) if are_cases else _read_counts(body, observed.values, options)[:, 0]
    cells, shape = steps * len(labels) + coded.indices.to_numpy(), (len(index), len(labels))
    rows, table, unknown = (
        np.bincount(cells, each, shape[0] * shape[1]).reshape(shape)
        for each in (None, np.nan_to_num(values), np.isnan(values))
    )
    origin = (
        f"nodes from {observed.header[observed.node]!r} and times from {observed.header[observed.time[0]]!r}"
    )
    if are_cases:
        return _Counts(table, index, labels, f"a list of cases with {origin}", unlisted=0)
    if rows.max() > 1 and options.step_length is None:
        options.note("some nodes stand twice at one time, and their values were added up")
    as_zero = not (values == 0).any() and not rows.all() if unlisted is None else unlisted == "zero"
    if unlisted is None and not rows.all():
        taken = "0, since it lists no 0 at all" if as_zero else "missing"
        options.note(
            f"{(rows == 0).sum():,} pairs of a time and a node are not listed, and count as {taken}"
            + options.see("unlisted")
        )
    meaning = f"a long table with values from {observed.header[observed.values[0]]!r}, {origin}"
    incomplete = (unknown > 0) | ((rows == 0) & (not as_zero))
    return _Counts(table, index, labels, meaning, 0 if as_zero else np.nan, incomplete)


def _check_size(steps: int, nodes: int) -> None:
    table = f"a table of {steps:,} steps and {nodes:,} nodes"
    require_memory(table, 40 * steps * nodes, "Take longer steps.")


def _described(frame: pd.DataFrame, counts: _Counts, threshold: float, options: ReadOptions) -> str:
    """What was understood. Draws that are nearly all of one colour get a note."""
    known = int(frame.count().sum())
    red = float(np.nansum(frame.to_numpy())) / max(known, 1)
    if known and max(red, 1 - red) > _NEARLY_ALL:
        median = np.nanmedian(counts.table)
        note = f"nearly all draws are {'red' if red > 0.5 else 'black'}, which tells little"
        if median != round(red) or threshold != 1:
            note += f"; the median count is {median:g}, so try another " + options.option("threshold")
        options.note(note)
    first, last = frame.index[[0, -1]].astype(str)
    missing = f", {frame.size - known:,} missing" if known < frame.size else ""
    return (
        f"{counts.meaning}; {frame.shape[1]:,} nodes, {len(frame):,} steps from {first} to {last}; "
        f"{red:.1%} red at a threshold of {threshold:g}{missing}"
    )
