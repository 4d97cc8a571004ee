"""`read_doses`: who got how many doses when."""

import math
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace

import pandas as pd

from ..options import ReadOptions, report
from ..tables.stored import FileOrFrame, as_a_file
from .counts import read_counts


def read_doses(
    path: FileOrFrame,
    *,
    nodes: Iterable[Hashable] | None = None,
    layout: str | None = None,
    time: str | int | None = None,
    node: str | int | None = None,
    value: str | int | None = None,
    missing: str | int | Iterable[str | int] | None = None,
    day_first: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    cumulative: bool | None = None,
    skip_incomplete: bool = False,
    where: Mapping[str, object] | None = None,
    time_format: str | None = None,
) -> pd.DataFrame:
    """Read the doses that were given, for `fit`, which puts each into the step that holds its time.

    The layouts are those of `read_observations`. A list without a column of values has a row for each dose.

    Args:
        path: A table in delimited text, xlsx, Parquet, Feather or JSON, or a NumPy array, which may be
            compressed; or a DataFrame.
        nodes: The network's labels, or the graph. They tell which column or row names the nodes.
        layout: ``"columns"`` or ``"rows"``, with one for each node; ``"long"``, with a row for each time,
            node and number of doses; or ``"cases"``, with the time and node of each dose.
        time: The column of the times.
        node: The column that names each row's node.
        value: The column of a long table's numbers of doses.
        missing: A cell that stands for no dose, or a list of them, beside blanks and ``NA``.
        day_first: Whether 01/02/2020 is in February, where the dates themselves do not tell.
        header: Whether the table's first row names its columns.
        delimiter: What separates the cells: one character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The text's encoding, such as ``"cp1250"``.
        sheet: The name of the workbook's sheet. By default the longest is read.
        cumulative: Whether the counts are running totals. Counts that hardly ever fall need it either way.
        skip_incomplete: Whether to leave out the rows that lack a time or a node, and not to refuse them.
        where: The rows to keep, as a value or a list of them by column, such as ``{"age": "all"}``.
        time_format: How the times are written, as a `strptime` pattern. ``"%G%V"`` is an ISO year and week.

    Returns:
        A row for each time in the file and a column for each label, with the number of doses.
        ``attrs["understood"]`` says in one line what was read, and ``attrs["notes"]`` lists the doubts.
        Dates are the local ones, as written. ``attrs["calendar"]`` keeps any time zone or calendar of weeks.

    Example:
        >>> _ = Path("doses.csv").write_text("day,patient\\n3,Ann\\n3,Bo\\n7,Ann\\n")
        >>> read_doses("doses.csv").to_dict("index")
        {3: {'Ann': 1.0, 'Bo': 1.0}, 7: {'Ann': 1.0, 'Bo': 0.0}}
    """
    file, options = as_a_file(path, ReadOptions.from_arguments(locals()))
    return doses_in(file, nodes, options)


def doses_in(
    path: str | os.PathLike[str], nodes: Iterable[Hashable] | None, options: ReadOptions
) -> pd.DataFrame:
    """`read_doses`, for a caller that has its own names for the options and wants their notes."""
    counts = read_counts(path, nodes, replace(options, unlisted="zero", blank="zero", in_steps=False))
    if unknown := int((counts.bounds.slack == math.inf).sum()):
        options.note(
            f"{unknown:,} of its numbers of doses are not known, and count as the least that they can be"
        )
    frame = pd.DataFrame(counts.bounds.low, counts.index, counts.columns)
    first, last = frame.index[[0, -1]].astype(str)
    understood = (
        f"{counts.meaning.replace(' cases with', ' doses with')}; {frame.to_numpy().sum():,g} doses for "
        f"{frame.any().sum():,} nodes, from {first} to {last}"
    )
    frame.attrs.update(understood=report(path, understood, options), notes=options.plain_notes)
    if counts.calendar:
        frame.attrs["calendar"] = counts.calendar
    return frame
