"""Edge lists and contact lists: SNAP, KONECT, SocioPatterns, Gephi and plain tables."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.checks import Array
from ..core.errors import InputError
from ..core.errors import listing as listing_of
from . import columns
from .cells import Cells, matches, without_point
from .column_names import is_a_line_list
from .ends import encode
from .header import split_header, usual_width
from .options import ReadOptions
from .pairs import Listing, typed_labels, with_both_ways
from .source import EmptyError
from .time_columns import row_times
from .unnamed import Roles


def konect_header(cells: Cells) -> re.Match[str] | None:
    """KONECT's first line, with the kind of graph and the kind of weights as its groups."""
    return re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", cells.comments[0].lower()) if cells.comments else None


def read_edge_list(cells: Cells, options: ReadOptions) -> Listing:
    """The pairs in a table with a row for each edge or contact."""
    konect = konect_header(cells)
    header, body = (None, cells) if konect else split_header(cells, options)
    if not len(body):
        raise EmptyError("it has a header but no edges")
    if header and len(header) < 2:
        raise InputError(
            f"its header names one column, {header[0]!r}, and an edge needs two; see --delimiter"
        )
    roles = columns.assign(header, body, konect is not None, options)
    ends = body.column(roles.source), body.column(roles.target)
    _check_rows(header, body, roles, ends)
    bipartite = konect is not None and konect[1] == "bip"
    if bipartite:  # both sides count from 1
        body.refuse(body.filled < 2, "lacks an end of the edge")
        ends = tuple(pc.binary_join_element_wise(side, end, "") for side, end in zip("LR", ends, strict=True))
    nodes, body, sources, targets = encode(ends, body, options)
    listing = Listing(
        "contact list" if roles.timed else "edge list",
        nodes,
        sources,
        targets,
        *_weights(header, body, roles.weight, options),
        directed=None,
        contacts=roles.timed,
        attributes={node: {"bipartite": int(node[0] == "R")} for node in nodes} if bipartite else {},
        has_times=bool(roles.times),
        times=None if options.step_length is None else row_times(header, body, roles.times, options),
    )
    if konect:
        has_events = roles.timed or konect[2].startswith(("positive", "multi"))
        return replace(listing, format="KONECT edge list", directed=konect[1] == "asym", contacts=has_events)
    if header and is_a_line_list(header, (roles.source, roles.target)):
        _doubt_infectors_who_are_no_cases(ends, options)
    return _with_its_direction(listing, header, body, roles, options)


def _doubt_infectors_who_are_no_cases(ends: tuple[Any, ...], options: ReadOptions) -> None:
    infectors, cases = (dict.fromkeys(map(without_point, pc.unique(end).to_pylist())) for end in ends)
    if odd := [name for name in infectors if name and name not in cases and name not in options.placeholders]:
        options.note(
            f"the infectors {listing_of(odd)} are none of the cases, and were read as nodes; see --missing"
        )


def _check_rows(header: list[str] | None, body: Cells, roles: Roles, ends: tuple[Any, ...]) -> None:
    width = len(header) if header else max(usual_width(body), 2)
    body.refuse(
        body.filled > width, f"has more than the {width} fields of the {'header' if header else 'other rows'}"
    )
    if header:
        again = pc.and_(pc.equal(ends[0], header[roles.source]), pc.equal(ends[1], header[roles.target]))
        body.refuse(again.to_numpy(zero_copy_only=False), "repeats the header")


def _weights(
    header: list[str] | None, body: Cells, column: int | None, options: ReadOptions
) -> tuple[Array, str | None]:
    """Each row's weight, and where it came from."""
    if column is None:
        return np.ones(len(body)), None
    name = f"column {header[column]!r}" if header else f"column {column + 1}"
    try:
        return body.amounts(column, 1, "weight", options, blank=1.0)[:, 0], name
    except InputError as error:
        raise InputError(
            f"{error}. The weights are taken from {name}; --weight none leaves them out"
        ) from None


def _with_its_direction(
    listing: Listing, header: list[str] | None, body: Cells, roles: Roles, options: ReadOptions
) -> Listing:
    """By Gephi's column, by a comment such as SNAP's, or by the names of the ends; or else left open."""
    if roles.direction is not None:
        kinds = body.column(roles.direction)
        body.refuse(~matches(kinds, "(?i)^(un)?directed$"), "its type is neither Directed nor Undirected")
        return with_both_ways(listing, matches(kinds, "(?i)^un"))
    if said := re.search(r"^#\s*(un)?directed\b", "\n".join(body.comments), re.IGNORECASE | re.MULTILINE):
        return replace(listing, directed=not said[1], mirror_wins=True)
    if not (header and roles.one_way):
        return listing
    if options.directed is None:
        names = header[roles.source], header[roles.target]
        options.note(f"edges go one way, from {names[0]!r} to {names[1]!r}; --undirected changes that")
    return replace(listing, directed=True)


def is_adjacency_list(cells: Cells) -> bool:
    """Whether rows of several lengths each give one node and then its neighbours, as NetworkX writes them."""
    if len(np.unique(cells.filled)) < 2 or cells.filled.max() < 3:
        return False
    heads = cells.column(0)
    is_each_node_once = len(pc.unique(heads)) == len(cells)
    return is_each_node_once and bool(pc.all(pc.is_in(_neighbours(cells)[1], heads)).as_py())


def read_adjacency_list(cells: Cells) -> Listing:
    """The pairs in such a table."""
    rows, neighbours = _neighbours(cells)
    heads = cells.column(0)
    nodes = typed_labels(pc.unique(pa.concat_arrays([heads, neighbours])).to_pylist())
    names = pa.array(list(map(str, nodes)))
    sources, targets = (pc.index_in(each, names).to_numpy() for each in (heads.take(rows), neighbours))
    return Listing("adjacency list", nodes, sources, targets, np.ones(len(rows)), None, None)


def _neighbours(cells: Cells) -> tuple[Array, Any]:
    """The row and the text of each cell after the first of its row."""
    counts = cells.filled - 1
    rows = np.repeat(np.arange(len(cells)), counts)
    places = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    texts = cells.texts.take(cells.starts[rows] + places)
    filled = ~matches(texts, "^$")
    return rows[filled], texts.filter(filled)
