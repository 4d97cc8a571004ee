"""From a table in any layout to a count for each step and node."""

import os
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.amounts import repeated
from ...core.calendar import zone_and_weeks
from ...core.checks import Array, require_memory
from ...core.errors import InputError, listing
from ...core.interaction import Edges
from ...core.shapes import label_sets
from ...core.wording import counted
from .. import source
from ..labels import as_labels, plain_label, typed_labels
from ..options import ReadOptions
from ..signatures import binary_format
from ..table_file import read_cells
from ..tables.arrays import read_array
from ..tables.cells import Refuse
from .columns import Columns
from .layouts import Layout, layout_of, times_in
from .rows import drop_incomplete_rows, without_repeated_totals
from .steps import Steps, each_time_apart, ends_early, in_order, steps_of
from .values import Bounds, counts_in, new_counts, totals_among

_MOST_CELLS = 30_000_000  # of a long table at its own times; beyond this, it is added up in steps at once


class Counts(NamedTuple):
    """(steps, nodes) counts, and in words how they were laid out."""

    bounds: Bounds
    index: pd.Index
    columns: pd.Index
    meaning: str
    lists_cases: bool  # whether a node that the file never names had none
    is_a_node: Array  # a mask of the columns that the network has
    calendar: dict[str, Any]  # what the index does not show of the times


class _Listed(NamedTuple):
    """The counts as a file lists them. For each, `times` and `nodes` index `when` and `names`."""

    kind: str
    bounds: Bounds
    when: Steps
    times: Array
    names: list[str]
    nodes: Array
    meaning: str


def read_counts(
    path: str | os.PathLike[str], nodes: Iterable[Hashable] | Edges | None, options: ReadOptions
) -> Counts:
    """The counts in a file, under the network's own spelling of their labels."""
    known_labels = [] if nodes is None else list(label_sets(nodes).values())
    with source.naming(path, options.hints):
        data = source.load(path)
        if binary_format(data) == "numpy":
            options.note_unused(
                "an array", "time", "node", "value", "where", "positive", "time_format", "step_length"
            )
            return _by_step(_from_an_array(data, options), [], options)
        table = Columns(read_cells(data, options), options)
        layout = layout_of(table, known_labels)
        if layout.kind != "cases" and not layout.values:
            raise InputError("it has no column of counts" + options.see("layout"))
        drop_incomplete_rows(table, layout)
        if options.cumulative:
            layout = without_repeated_totals(table, layout)
        if layout.kind == "columns":
            options.note_unused("a table with a column for each node", "node", "value")
            listed = _from_columns(table, layout)
        elif layout.kind == "rows":
            options.note_unused("a table with a row for each node", "time", "value")
            listed = _from_rows(table, layout)
        else:
            listed = _from_a_list(table, layout)
        if options.time_format is not None and listed.when.index.dtype.kind != "M":
            raise InputError("none of its columns fits " + options.option("time_format", options.time_format))
        return _by_step(listed, list(layout.labels), options)


def _in_the_network(names: Iterable[str], layout: Layout) -> Array:
    """A mask of the names that are its labels; of all, if those are not known."""
    labels = {*map(plain_label, layout.labels)}
    return np.array([not labels or plain_label(name) in labels for name in names])


def _wide(kind: str, bounds: Bounds, when: Steps, names: list[str], meaning: str) -> _Listed:
    times, nodes = np.arange(len(when.steps))[:, None], np.arange(len(names))
    return _Listed(kind, bounds, when, times, names, nodes, meaning)


def _from_an_array(data: bytes, options: ReadOptions) -> _Listed:
    table, labels = read_array(data)
    table = (table.toarray() if hasattr(table, "toarray") else table).astype(float)
    table = table.T if options.layout == "rows" else table
    names = [str(label) for label in labels or range(table.shape[1])]
    if len(names) != table.shape[1] or not table.size:
        raise InputError(f"its array of shape {table.shape} needs a column for each of {len(names)} labels")
    return _wide("columns", Bounds.of(table), in_order(np.arange(len(table))), names, "an array")


def _steps(
    texts: pa.Array, name: str, refuse: Refuse, options: ReadOptions, are_cases: bool = False
) -> Steps:
    if options.in_steps:
        return steps_of(texts, name, options, refuse, are_cases)
    return each_time_apart(texts, name, options, refuse)


def _heading_of_the_times(table: Columns, layout: Layout) -> str:
    return " ".join(table.header[column] for column in layout.time)


def _from_columns(table: Columns, layout: Layout) -> _Listed:
    body, options, names = table.body, table.options, [table.header[column] for column in layout.values]
    if twice := repeated(names):
        raise InputError(f"it repeats the labels {listing(twice)}")
    if layout.time and table.are_times(texts := times_in(table, layout.time)).mean() > 0.5:
        when = _steps(texts, _heading_of_the_times(table, layout), body.refuse, options)
    elif options.step_length is not None:
        raise table.ambiguity_error("a step length needs a column of times", "time", [])
    else:
        when = _in_the_order_of_the_lines(body.lines, bool(layout.time), options)
    bounds = counts_in(body, layout.values, False, options, _in_the_network(names, layout))
    return _wide("columns", bounds, when, names, "a column for each node")


def _in_the_order_of_the_lines(lines: Array, has_labels: bool, options: ReadOptions) -> Steps:
    """A row of blanks was dropped with the blank lines, but shows as a gap in the line numbers."""
    if has_labels:
        options.assume("its times cannot be read, so the rows were taken as steps in their order")
    gaps = np.diff(lines)
    steps = np.concatenate([[0], np.cumsum(gaps // gaps.min(initial=gaps.max(initial=1)))])
    if has_labels or steps[-1] == len(lines) - 1:
        return in_order(np.arange(len(lines)))
    options.assume(f"{steps[-1] + 1 - len(lines):,} blank rows were taken as steps without observations")
    return in_order(steps)


def _from_rows(table: Columns, layout: Layout) -> _Listed:
    headings, options = pa.array([table.header[column] for column in layout.values]), table.options

    def refuse(bad: Array, problem: str) -> None:
        if bad.any():
            raise InputError(f"the column {headings[np.argmax(bad)].as_py()!r}: " + problem)

    when = in_order(np.arange(len(headings)))
    if table.are_times(headings).mean() > 0.5:
        when = _steps(headings, "", refuse, options)
    else:
        span = f"from {headings[0].as_py()!r} to {headings[-1].as_py()!r}"
        options.assume(
            f"its headings cannot be read as times, so the columns {span} were taken as steps in order"
        )
    names = table.body.column(layout.node).to_pylist()
    low, slack = counts_in(table.body, layout.values, False, options, _in_the_network(names, layout)[:, None])
    meaning = f"a row for each node, named in {table.header[layout.node] or 'column 1'!r}"
    return _wide("rows", Bounds(low.T, slack.T), when, names, meaning)


def _from_a_list(table: Columns, layout: Layout) -> _Listed:
    body, options, header = table.body, table.options, table.header
    origin = f"nodes from {header[layout.node]!r} and times from {header[layout.time[0]]!r}"
    coded = body.column(layout.node).dictionary_encode()
    names, nodes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    if layout.values:
        low, slack = counts_in(
            body, layout.values, True, options, _in_the_network(names, layout)[nodes, None]
        )
        bounds = Bounds(low[:, 0], slack[:, 0])
        meaning = f"a long table with values from {header[layout.values[0]]!r}, {origin}"
    elif options.step_length is None and options.in_steps:
        raise InputError(
            "it reads as a list of cases, which needs a step length"
            + options.advice(", as in {}", "step_length", "1w")
            + options.advice(". If it holds counts, name their column with {}", "value")
        )
    else:
        bounds, meaning = Bounds.of(np.ones(len(body))), f"a list of {len(body):,} cases with {origin}"
    heading = _heading_of_the_times(table, layout)
    when = _steps(times_in(table, layout.time), heading, body.refuse, options, are_cases=not layout.values)
    return _Listed(layout.kind, bounds, when, np.arange(len(body)), names, nodes, meaning)


def _by_step(listed: _Listed, labels: list[str], options: ReadOptions) -> Counts:
    """First by the file's own times, at which totals and running totals show, and then by step."""
    when, is_a_list = listed.when, listed.kind in ("long", "cases")
    node_of_name, names = pd.factorize(np.array(as_labels(listed.names, labels, options), object))
    is_a_node = np.isin(names, labels) | (not labels)
    distinct, moments = np.unique(when.times, return_inverse=True)
    is_too_large = is_a_list and len(distinct) * len(names) > _MOST_CELLS
    if listed.kind == "cases" or (is_too_large and not options.cumulative):
        distinct, moments = np.unique(when.steps, return_inverse=True)
    rows = max(len(distinct), len(when.index))
    require_memory(
        f"a table of {rows:,} steps and {len(names):,} nodes", 64 * rows * len(names), "Take longer steps."
    )
    steps = np.zeros(len(distinct), int)
    steps[moments] = when.steps
    cells = (moments[listed.times] * len(names) + node_of_name[listed.nodes]).ravel()
    low, slack, entries = (
        np.bincount(cells, each, len(distinct) * len(names)).reshape(-1, len(names))
        for each in (listed.bounds.low.ravel(), listed.bounds.slack.ravel(), None)
    )
    _check_repeats(listed, entries, steps, options)
    kept = ~totals_among(low, names.tolist(), set(labels))
    if not kept.all():
        options.note(f"left out as the total of the others: {listing(names[~kept].tolist())}")
    as_zero = is_a_list and _unlisted_are_zero(listed, entries, is_a_node[node_of_name], options)
    bounds, is_listed = Bounds(low[:, kept], slack[:, kept]), entries[:, kept] > 0
    if listed.kind != "cases":
        follows = np.diff(steps, prepend=steps[0]) <= 1
        stand_still = as_zero and bool(options.cumulative)
        new = new_counts(_with_the_unlisted(bounds, is_listed, stand_still), follows, options)
        if options.cumulative:
            bounds, is_listed = new, np.ones_like(is_listed)
    elif options.cumulative:
        raise InputError(options.option("cumulative", True) + " is for counts, and this is a list of cases")
    bounds = _added_up(bounds, is_listed, steps, len(when.index), as_zero and not options.cumulative)
    if not is_a_list:
        _make_short_steps_lower_bounds(bounds, steps, when.lengths, options)
    index, meaning = when.index, listed.meaning
    if _loses_its_last_step(listed, options):
        bounds, index = Bounds(bounds.low[:-1], bounds.slack[:-1]), index[:-1]
    if options.cumulative:
        meaning += "; new cases from running totals"
    if weeks := zone_and_weeks(when.calendar)[1]:
        meaning += f", in {weeks}"
    columns = pd.Index(typed_labels(names[kept].tolist()), name="node")
    calendar = when.calendar | {"assumed": list(options.assumed)} if options.assumed else when.calendar
    return Counts(bounds, index, columns, meaning, as_zero, is_a_node[kept], calendar)


def _check_repeats(listed: _Listed, entries: Array, steps: Array, options: ReadOptions) -> None:
    when = listed.when
    adds_up = options.step_length is not None or not options.in_steps
    if listed.kind == "long" and entries.max() > 1 and options.in_steps:
        advice = options.advice("; {} keeps some of the rows", "where")
        options.note("some nodes stand twice at one time, and their values were added up" + advice)
    if listed.kind in ("long", "cases"):
        return
    if len(steps) < len(when.steps) and not adds_up:
        rows = np.bincount(when.steps)
        raise InputError(
            f"the time {when.index.astype(str)[np.argmax(rows)]} stands {rows.max():,} times"
            + options.see("layout", "time")
            + ("" if options.cumulative else options.advice(", or add them up with {}", "step_length"))
        )
    if (np.diff(when.steps) < 0).any():
        options.note("the times were out of order, and have been sorted")
    if twice := repeated(listed.names):
        options.note(f"the nodes {listing(twice)} have several rows, which were added up")


def _unlisted_are_zero(listed: _Listed, entries: Array, is_a_node: Array, options: ReadOptions) -> bool:
    if listed.kind == "cases" or options.unlisted is not None:
        return listed.kind == "cases" or options.unlisted == "zero"
    pairs = np.unique(listed.when.steps * len(listed.names) + listed.nodes)
    absent = len(listed.when.index) * entries.shape[1] - len(pairs)
    are_zeros = (listed.bounds.low == 0) & np.isfinite(listed.bounds.slack)
    as_zero = absent > 0 and not are_zeros[is_a_node[listed.nodes]].any()
    if absent > 0:
        taken = "0, since it lists no 0 at all" if as_zero else "missing"
        options.note(
            f"the table has no row for {counted(absent, 'pair')} of a time and a node, so those are {taken}"
            + options.see("unlisted")
        )
    return as_zero


def _with_the_unlisted(bounds: Bounds, is_listed: Array, as_zero: bool) -> Bounds:
    """For running totals: one that is not listed is unknown, or if that means no case, as it last stood."""
    if is_listed.all():
        return bounds
    if not as_zero:
        return Bounds(bounds.low, np.where(is_listed, bounds.slack, np.inf))
    latest = np.maximum.accumulate(np.where(is_listed, np.arange(len(is_listed))[:, None], 0), axis=0)
    return Bounds(*(np.take_along_axis(each, latest, axis=0) for each in bounds))


def _added_up(bounds: Bounds, is_listed: Array, steps: Array, count: int, as_zero: bool) -> Bounds:
    """The counts within each step, given the rising step of each row."""
    firsts = np.flatnonzero(np.diff(steps, prepend=-1))
    low, slack, seen = np.zeros((3, count, is_listed.shape[1]))
    for by_step, rows in zip((low, slack, seen), (*bounds, is_listed), strict=True):
        by_step[steps[firsts]] = np.add.reduceat(rows, firsts, axis=0, dtype=float)
    return Bounds(low, slack if as_zero else np.where(seen > 0, slack, np.inf))


def _make_short_steps_lower_bounds(
    bounds: Bounds, steps: Array, lengths: Array | None, options: ReadOptions
) -> None:
    """A step with fewer rows than most may have had more cases, unless it is shorter, as February is."""
    rows = np.bincount(steps)
    parts = 1 if lengths is None else np.minimum(lengths / np.median(lengths), 1)
    is_short = rows < np.floor(parts * np.bincount(rows[rows > 0]).argmax() + 1e-6)
    is_short[-1] &= not options.whole_last_step
    bounds.slack[is_short] = np.inf


def _loses_its_last_step(listed: _Listed, options: ReadOptions) -> bool:
    is_lost = not options.whole_last_step and ends_early(listed.when, listed.kind == "cases")
    if is_lost:
        options.assume(
            f"the last step, from {listed.when.index.astype(str)[-1]}, is incomplete and was left out",
            "; " + options.option("whole_last_step", True) + " says that it is whole",
        )
    return is_lost
