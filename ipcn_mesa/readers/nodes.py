"""Node tables: the urns' amounts, or a fit's groups, by label."""

import difflib
import os
from collections.abc import Hashable, Sequence

import numpy as np

from ..core.amounts import DEFAULT_URNS, in_node_order, per_node, repeated
from ..core.checks import Array
from ..core.errors import InputError, listing
from . import source
from .labels import as_labels
from .options import ReadOptions, report
from .table_file import read_cells
from .tables.cells import HEADER_SEARCH, NO_VALUE, Cells, are_among, keyword, matches, without_titles
from .tables.column_names import chosen_column
from .tables.numbers import read_amounts

_AMOUNTS = {keyword(name): name for name in DEFAULT_URNS}
_LABEL_NAMES = ("node", "label", "name", "id", "nodeid")


def read_node_table(
    path: str | os.PathLike[str], nodes: Sequence[Hashable], options: ReadOptions
) -> dict[str, Array]:
    """Those of red, black, delta_red and delta_black that the table gives, each in the order of `nodes`."""
    with source.naming(path, options.hints):
        header, body = _split(path, options)
        keys = [keyword(name) for name in header]
        body.refuse(body.filled > len(header), f"has more than the {len(header)} fields of the header")
        labels = body.column(_label_column(header, keys, options))
        body.refuse(matches(labels, "^$"), "has no label")
        wanted = [str(node) for node in nodes]
        names = as_labels(labels.to_pylist(), wanted, options)
        if twice := repeated(names):
            lines = body.lines[np.array([name == twice[0] for name in names])]
            raise InputError(
                f"it repeats the labels {listing(twice)}, the first on lines {listing(lines.tolist())}"
            )
        amounts = {}
        for column, key in enumerate(keys):
            if key not in _AMOUNTS:
                continue
            name = _AMOUNTS[key]
            given = read_amounts(body, [column], name, options, blank=None)[:, 0]
            values = dict(zip(names, given, strict=True))
            amounts[name] = per_node(f"column {name}", values, wanted, positive=name in ("red", "black"))
    report(path, f"node table, {len(names):,} nodes, giving {', '.join(amounts)}", options)
    return amounts


def amounts_in(path: str | os.PathLike[str], options: ReadOptions) -> list[str]:
    """The names of the amounts that a table gives."""
    with source.naming(path, options.hints):
        header, _ = _split(path, options)
    return _amounts_named(header)


def _amounts_named(row: list[str]) -> list[str]:
    return [_AMOUNTS[key] for key in map(keyword, row) if key in _AMOUNTS]


def _split(path: str | os.PathLike[str], options: ReadOptions) -> tuple[list[str], Cells]:
    """The header, which is the row that names the most amounts, and the rows below it."""
    cells = read_cells(source.load(path), options)
    rows = [cells.row(index) for index in range(min(len(cells), HEADER_SEARCH))]
    counts = [len(_amounts_named(row)) if len(row) > 1 else 0 for row in rows]
    if not any(counts):
        raise InputError(f"it needs a header with a column of labels and some of {', '.join(DEFAULT_URNS)}")
    return _header_and_body(without_titles(cells, counts.index(max(counts)), options))


def _header_and_body(cells: Cells) -> tuple[list[str], Cells]:
    header, body = cells.row(0), cells[1:]
    if len(body) and (body.filled == len(header) + 1).all():
        header = ["", *header]  # R's write.table gives the row names no cell
    return header, body


def _label_column(header: list[str], keys: list[str], options: ReadOptions) -> int:
    if twice := repeated(_amounts_named(header)):
        raise InputError(f"it repeats the columns {listing(twice)}")
    others = [column for column, key in enumerate(keys) if key not in _AMOUNTS]
    if not others:
        raise InputError("it needs a column of labels, such as 'node'")
    chosen = next((keys.index(name) for name in _LABEL_NAMES if name in keys), others[0])
    others.remove(chosen)
    for column in others:
        if close := difflib.get_close_matches(keys[column], _AMOUNTS.keys() - set(keys), n=1, cutoff=0.75):
            raise InputError(f"unknown column {header[column]!r}. Did you mean {_AMOUNTS[close[0]]!r}?")
    if unused := [header[column] for column in others if header[column]]:
        options.note(f"not used: the columns {listing(unused)}")
    return chosen


def read_groups(
    path: str | os.PathLike[str], nodes: Sequence[Hashable], column: str | None, options: ReadOptions
) -> list[str]:
    """Each node's group, from a table with a column of labels and one of groups."""
    with source.naming(path, options.hints):
        cells = read_cells(source.load(path), options)
        header, body = _header_and_body(without_titles(cells, int(np.argmax(cells.filled > 1)), options))
        wanted = [str(node) for node in nodes]
        label = max(range(len(header)), key=lambda index: len(body.names_in(index) & set(wanted)))
        others = [index for index, name in enumerate(header) if name and index != label]
        named = options.option("group_column")
        if column is None and len(others) != 1:
            raise InputError("name its column of groups with " + named + f"; it has {listing(header, 9)}")
        chosen = others[0] if column is None else chosen_column(named, column, header, len(header))
        body.refuse(are_among(body.column(chosen), ["", *NO_VALUE]), "has no group")
        labels = as_labels(body.column(label).to_pylist(), wanted, options)
        groups = in_node_order("it", [*zip(labels, body.column(chosen).to_pylist(), strict=True)], wanted)
    report(path, f"groups from column {header[chosen]!r}: {listing(sorted(set(groups)))}", options)
    return groups
