"""From a table in any layout to a count for each step and node."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.amounts import repeated
from ...core.checks import Array, require_memory
from ...core.errors import InputError, listing
from ...core.tables import step_index
from .. import source
from ..labels import as_labels, typed_labels
from ..options import ReadOptions
from ..signatures import binary_format
from ..table_file import read_cells
from ..tables.arrays import read_array
from ..tables.cells import NO_VALUE, Cells, are_among, are_numbers, matches
from ..tables.numbers import NumberCells
from ..times.periods import look_like_times
from .layouts import TRUTH_VALUES, Choices, ObservationTable, layout_of
from .steps import Steps, each_time_apart, ends_early, steps_of


class Counts(NamedTuple):
    """A (steps, nodes) table with NaN for what is missing, and in words how it was laid out."""

    table: Array
    index: pd.Index
    labels: list[str]
    meaning: str
    unlisted: float = np.nan  # what a node that the file never names has at each step
    incomplete: Array | bool = False  # where a count lacks some of its parts

    @property
    def columns(self) -> pd.Index:
        return pd.Index(typed_labels(self.labels), name="node")


def read_counts(path: str | os.PathLike[str], choices: Choices, options: ReadOptions) -> Counts:
    """The counts in a file, under the network's own spelling of their labels."""
    with source.naming(path):
        counts = _counts(source.load(path), choices, options)
        labels = as_labels(counts.labels, list(choices.labels))
        if twice := repeated(labels):
            raise InputError(f"it repeats the labels {listing(twice)}")
    return counts._replace(labels=labels)


def _counts(data: bytes, choices: Choices, options: ReadOptions) -> Counts:
    if binary_format(data) == "numpy":
        table, labels = read_array(data)
        table = (table.toarray() if hasattr(table, "toarray") else table).astype(float)
        table = table.T if choices.layout == "rows" else table
        names = [str(label) for label in labels or range(table.shape[1])]
        if len(names) != table.shape[1] or not table.size:
            raise InputError(
                f"its array of shape {table.shape} needs a column for each of {len(names)} labels"
            )
        return Counts(table, step_index(len(table)), names, "an array")
    observed = layout_of(read_cells(data, options), choices, options)
    if observed.kind in ("long", "cases"):
        return _from_a_list(observed, choices, options)
    if not observed.values:
        raise InputError("it has no column of counts" + options.see("layout"))
    return (_from_columns if observed.kind == "columns" else _from_rows)(observed, choices, options)


def _numbers(body: Cells, columns: tuple[int, ...], options: ReadOptions) -> Array:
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


def _from_columns(observed: ObservationTable, choices: Choices, options: ReadOptions) -> Counts:
    body, labels = observed.body, [observed.header[column] for column in observed.values]
    if observed.time and _are_readable(observed.times()):
        when = _stepping(choices)(observed.times(), observed.header[observed.time[0]], options, body.refuse)
    elif options.step_length is not None:
        raise InputError("a step length needs a column of times; name it with " + options.option("time"))
    else:
        when = _in_the_order_of_the_lines(body, bool(observed.time), options)
    counts = _numbers(body, observed.values, options)
    return _by_step(counts, when, labels, "a column for each node", choices, options)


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


def _from_rows(observed: ObservationTable, choices: Choices, options: ReadOptions) -> Counts:
    headings = pa.array([observed.header[column] for column in observed.values])

    def refuse(bad: Array, problem: str) -> None:
        for column in np.flatnonzero(bad)[:1]:
            raise InputError(f"the column {headings[column].as_py()!r}: " + problem)

    labels = observed.body.column(observed.node)
    observed.body.refuse(matches(labels, "^$"), "names no node")
    when = Steps(np.arange(len(headings)), step_index(len(headings)))
    if _are_readable(headings):
        when = _stepping(choices)(headings, "", options, refuse)
    else:
        span = f"from {headings[0].as_py()!r} to {headings[-1].as_py()!r}"
        options.note(
            f"its headings cannot be read as times, so the columns {span} were taken as steps in order"
        )
    counts = _numbers(observed.body, observed.values, options).T
    return _by_step(counts, when, labels.to_pylist(), "a row for each node", choices, options)


def _by_step(
    counts: Array, when: Steps, labels: list[str], meaning: str, choices: Choices, options: ReadOptions
) -> Counts:
    """Counts for each of some times, put in the order of the steps."""
    steps, index = when.steps, when.index
    _check_size(len(index), len(labels))
    if (np.diff(steps) < 0).any():
        options.note("the times were out of order, and have been sorted")
    rows = np.bincount(steps)
    if rows.max() == 1:
        table = np.full((len(index), len(labels)), np.nan)
        table[steps] = counts
        return Counts(table, index, labels, meaning)
    if options.step_length is None and choices.in_steps:
        raise InputError(
            f"the time {index.astype(str)[np.argmax(rows)]} stands {rows.max():,} times"
            + options.see("layout", "time")
            + options.advice(", or add them up with {}", "step_length")
        )
    table, known = np.zeros((2, len(index), len(labels)))
    np.add.at(table, steps, np.nan_to_num(counts))
    np.add.at(known, steps, ~np.isnan(counts))
    needed = np.full((len(index), 1), np.bincount(rows[rows > 0]).argmax())
    needed[-1] = rows[-1] if choices.whole_last_step else needed[-1]
    counts_by_step = Counts(table, index, labels, meaning, incomplete=known < needed)
    return _without_a_short_end(counts_by_step, ends_early(when, are_cases=False), choices, options)


def _stepping(choices: Choices) -> Callable[..., Steps]:
    return steps_of if choices.in_steps else each_time_apart


def _without_a_short_end(counts: Counts, is_short: bool, choices: Choices, options: ReadOptions) -> Counts:
    if choices.whole_last_step or not is_short:
        return counts
    options.note(
        f"the last step, from {counts.index.astype(str)[-1]}, is incomplete and was left out; "
        + options.option("whole_last_step", True)
        + " says that it is whole"
    )
    incomplete = np.broadcast_to(counts.incomplete, counts.table.shape)
    return counts._replace(table=counts.table[:-1], index=counts.index[:-1], incomplete=incomplete[:-1])


def _from_a_list(observed: ObservationTable, choices: Choices, options: ReadOptions) -> Counts:
    body, are_cases = observed.body, observed.kind == "cases"
    unlisted = choices.unlisted
    if are_cases and options.step_length is None and choices.in_steps:
        raise InputError(
            "it reads as a list of cases, which needs a step length"
            + options.advice(", as in {}", "step_length", "1w")
            + options.advice(". If it holds counts, name their column with {}", "value")
        )
    names = body.column(observed.node)
    body.refuse(are_among(names, ["", *options.placeholders]), "names no node")
    coded = names.dictionary_encode()
    labels = coded.dictionary.to_pylist()
    when = _stepping(choices)(observed.times(), observed.header[observed.time[0]], options, body.refuse)
    steps, index, is_short = when.steps, when.index, ends_early(when, are_cases)
    _check_size(len(index), len(labels))
    values = np.ones(len(body)) if are_cases else _numbers(body, observed.values, options)[:, 0]
    cells, shape = steps * len(labels) + coded.indices.to_numpy(), (len(index), len(labels))
    rows, table, unknown = (
        np.bincount(cells, each, shape[0] * shape[1]).reshape(shape)
        for each in (None, np.nan_to_num(values), np.isnan(values))
    )
    origin = (
        f"nodes from {observed.header[observed.node]!r} and times from {observed.header[observed.time[0]]!r}"
    )
    if are_cases:
        cases = Counts(table, index, labels, f"a list of cases with {origin}", unlisted=0)
        return _without_a_short_end(cases, is_short, choices, options)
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
    counts = Counts(table, index, labels, meaning, 0 if as_zero else np.nan, incomplete)
    return _without_a_short_end(counts, is_short, choices, options)


def _check_size(steps: int, nodes: int) -> None:
    table = f"a table of {steps:,} steps and {nodes:,} nodes"
    require_memory(table, 40 * steps * nodes, "Take longer steps.")
