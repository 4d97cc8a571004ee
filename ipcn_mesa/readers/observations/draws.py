"""`read_observations`: from a table of counts or a list of cases to a draw for each step and node."""

import os
from collections.abc import Hashable, Iterable, Mapping
from datetime import timedelta

import numpy as np
import pandas as pd

from ...core.checks import number
from ...core.interaction import Edges
from ...core.times import WEEK, seconds_of, shown_length
from ..options import ReadOptions, report
from ..tables.stored import FileOrFrame, as_a_file
from ..times.steps import step_length
from .counts import Counts, read_counts

_NEARLY_ALL = 0.95


def read_observations(
    path: FileOrFrame,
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
    origin: str | float | None = None,
    whole_last_step: bool = False,
    cumulative: bool | None = None,
    skip_incomplete: bool = False,
    blank: str | None = None,
    positive: str | int | Iterable[str | int] | None = None,
    where: Mapping[str, object] | None = None,
    time_format: str | None = None,
) -> pd.DataFrame:
    """Read observed counts or cases as a red or black draw for each step and node, for `fit`.

    The layout is detected from the content, and each argument overrides one thing that would be detected.
    A column goes by its name, or by its number from 1.

    Args:
        path: A table in delimited text, xlsx, Parquet, Feather or JSON, or a NumPy array, which may be
            compressed; or a DataFrame.
        threshold: The least count that is a red draw.
        step: The length of a step: text such as ``"1d"``, ``"1w"`` or ``"1month"``, a timedelta, or a number
            in whatever the times count. A list of cases needs one; other counts add up within it. By default
            a step is the commonest gap between the times.
        nodes: The network's labels, or the graph. They tell which column or row names the nodes.
        layout: ``"columns"`` or ``"rows"``, with one for each node; ``"long"``, with a row for each time,
            node and value; or ``"cases"``, a line list with the time and node of each case.
        time: The column of the times.
        node: The column that names each row's node.
        value: The column of a long table's counts.
        unlisted: Whether a time and node that a long table lacks is ``"missing"`` or ``"zero"``. By
            default it is missing, unless the table lists no zero at all.
        missing: A cell that stands for no value, or a list of them, beside blanks and ``NA``.
        day_first: Whether 01/02/2020 is in February, where the dates themselves do not tell.
        header: Whether the table's first row names its columns.
        delimiter: What separates the cells: one character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The text's encoding, such as ``"cp1250"``.
        sheet: The name of the workbook's sheet. By default the longest is read.
        origin: A time at which a step begins, such as ``"2020-03-02"``. By default it is the first time, or
            for steps of whole days the midnight before.
        whole_last_step: Whether to keep a last step that the times do not reach the end of.
        cumulative: Whether the counts are running totals. Counts that hardly ever fall need it either way.
        skip_incomplete: Whether to leave out the rows that lack a time or a node, and not to refuse them.
        blank: Whether a blank cell is ``"missing"`` or ``"zero"``. By default it is as `unlisted` says, or
            else missing; many blanks in a table without zeros need it either way.
        positive: The words that mean infected, in any case. Other words are then negative.
        where: The rows to keep, as a value or a list of them by column, such as ``{"age": "all"}``.
        time_format: How the times are written, as a `strptime` pattern. ``"%G%V"`` is an ISO year and week.

    Returns:
        A row for each step and a column for each label, with 1 for red, 0 for black and NaN for missing.
        ``attrs["understood"]`` says in one line what was read. ``attrs["notes"]`` lists the doubts, which
        are also logged as warnings. ``attrs["unlisted"]`` is 0 if a node that the file never names had no
        cases, and is absent otherwise. ``attrs["threshold"]`` is there if the file holds counts.
        Dates are the local ones, as written. ``attrs["calendar"]`` keeps any time zone or calendar of weeks.

    Example:
        >>> _ = Path("cases.csv").write_text("week,Ann,Bo\\n1,0,3\\n2,NA,1\\n")
        >>> read_observations("cases.csv", threshold=2).to_numpy().tolist()
        [[0.0, 1.0], [nan, 0.0]]
    """
    file, options = as_a_file(path, ReadOptions.from_arguments(locals()))
    return observations_in(file, nodes, options)


def observations_in(
    path: str | os.PathLike[str], nodes: Iterable[Hashable] | Edges | None, options: ReadOptions
) -> pd.DataFrame:
    """`read_observations`, for a caller that has its own names for the options and wants their notes."""
    threshold = number("threshold", options.threshold, low=1e-300)
    counts = read_counts(path, nodes, options)
    low, slack = counts.bounds
    draws = np.where(low >= threshold, 1.0, np.where(low + slack < threshold, 0.0, np.nan))
    frame = pd.DataFrame(draws, counts.index, counts.columns, copy=False)
    understood = _described(frame, counts, threshold, options)
    frame.attrs.update(understood=report(path, understood, options), notes=options.plain_notes)
    if threshold != 1 or (low > 1).any():  # or they are results, and no counts
        frame.attrs["threshold"] = threshold
    if counts.lists_cases:
        frame.attrs["unlisted"] = 0
    if counts.calendar:
        frame.attrs["calendar"] = counts.calendar
    return frame


def _described(frame: pd.DataFrame, counts: Counts, threshold: float, options: ReadOptions) -> str:
    """What was understood. Draws that are nearly all of one colour get a note."""
    known, of_nodes = int(frame.count().sum()), frame.loc[:, counts.is_a_node]
    red = float(np.nansum(of_nodes.to_numpy())) / max(of_nodes.count().sum(), 1)
    if known and max(red, 1 - red) > _NEARLY_ALL:
        median = np.median(counts.bounds.low[frame.notna().to_numpy()])
        note = f"nearly all draws are {'red' if red > 0.5 else 'black'}, which tells little"
        if median != round(red) or threshold != 1:
            note += f"; the median count is {median:g}, so try another value for "
            note += options.option("threshold")
        options.note(note)
    first, last = frame.index[[0, -1]].astype(str)
    length = ""
    if isinstance(frame.index, pd.DatetimeIndex):
        gaps = np.unique(np.diff(seconds_of(frame.index)))
        if len(gaps) == 1:
            length = f" of {shown_length(gaps[0])}"
        if options.step_length and step_length(options.step_length).width == WEEK:
            last += f", in weeks that begin on {frame.index[0].day_name()}"
    missing = f", {frame.size - known:,} missing" if known < frame.size else ""
    return (
        f"{counts.meaning}; {frame.shape[1]:,} nodes, {len(frame):,} steps{length} from {first} to {last}; "
        f"{red:.1%} red at a threshold of {threshold:g}{missing}"
    )
