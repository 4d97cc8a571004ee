"""Edge lists and contact lists: SNAP, KONECT, SocioPatterns, Gephi and plain tables."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....core.checks import Array
from ....core.errors import InputError, listing
from ....core.messages import message_of
from ...options import ReadOptions
from ...source import EmptyError
from ...tables.cells import Cells, matches, row_width, without_point
from ...tables.numbers import read_amounts
from ...times.columns import row_times
from ..column_roles import Roles, column_roles
from ..endpoint_names import is_a_line_list
from ..header import find_named_header, header_in_a_comment, split_header
from ..node_numbering import number_nodes
from ..raw_edges import RawEdges, with_two_way_edges


def konect_header(cells: Cells) -> re.Match[str] | None:
    """KONECT's first line, with the kind of graph and the kind of weights as its groups."""
    return re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", cells.comments[0].lower()) if cells.comments else None


def read_edge_list(cells: Cells, options: ReadOptions) -> RawEdges:
    """The edges in a table with a row for each edge or contact."""
    konect = konect_header(cells)
    header, body = (None, cells) if konect else split_header(cells, options)
    if not len(body):
        raise EmptyError("it has a header but no edges")
    if header and len(header) < 2:
        raise InputError(
            f"its header names one column, {header[0]!r}, and an edge needs two" + options.see("delimiter")
        )
    roles = column_roles(header, body, konect is not None, options)
    endpoints = body.column(roles.source), body.column(roles.target)
    _check_rows(header, body, roles, endpoints)
    bipartite = konect is not None and konect[1] == "bip"
    if bipartite:  # both sides count from 1
        body.refuse(body.filled < 2, "lacks an endpoint of the edge")
        sides = zip("LR", endpoints, strict=True)
        endpoints = tuple(pc.binary_join_element_wise(side, names, "") for side, names in sides)
    nodes, body, sources, targets = number_nodes(endpoints, body, options)
    weights, weight_name = _weights(header, body, roles.weight, options)
    times = None if options.step_length is None else row_times(header, body, roles.times, roles.end, options)
    raw = RawEdges(
        "contact list" if roles.timed else "edge list",
        nodes,
        sources,
        targets,
        weights,
        weight_name,
        directed=None,
        contacts=roles.timed,
        attributes={node: {"bipartite": int(node[0] == "R")} for node in nodes} if bipartite else {},
        has_times=bool(roles.times),
        times=times,
        takes=["missing", "weight", "source"],
        has_free_columns=not konect,
    )
    if konect:
        has_events = roles.timed or konect[2].startswith(("positive", "multi"))
        return replace(raw, format="KONECT edge list", directed=konect[1] == "asym", contacts=has_events)
    if header and is_a_line_list(header, (roles.source, roles.target)):
        _note_infectors_who_are_no_cases(endpoints, options)
    return _with_its_direction(raw, header, body, roles, options)


def _note_infectors_who_are_no_cases(endpoints: tuple[pa.Array, ...], options: ReadOptions) -> None:
    distinct = (pc.unique(names).to_pylist() for names in endpoints)
    infectors, cases = (dict.fromkeys(map(without_point, names)) for names in distinct)
    if odd := [name for name in infectors if name and name not in cases and name not in options.placeholders]:
        options.note(
            f"the infectors {listing(odd)} are none of the cases, and were read as nodes"
            + options.see("missing")
        )


def _check_rows(header: list[str] | None, body: Cells, roles: Roles, endpoints: tuple[pa.Array, ...]) -> None:
    width = len(header) if header else max(row_width(body), 2)
    others = "header" if header else "other rows"
    body.refuse(body.filled > width, f"has more than the {width} fields of the {others}")
    if header:
        sources, targets = endpoints
        again = pc.and_(pc.equal(sources, header[roles.source]), pc.equal(targets, header[roles.target]))
        body.refuse(again.to_numpy(zero_copy_only=False), "repeats the header")


def _weights(
    header: list[str] | None, body: Cells, column: int | None, options: ReadOptions
) -> tuple[Array, str | None]:
    """Each row's weight, and where it came from."""
    if column is None:
        return np.ones(len(body)), None
    name = f"column {header[column]!r}" if header else f"column {column + 1}"
    try:
        return read_amounts(body, [column], "weight", options, blank=1.0)[:, 0], name
    except InputError as error:
        advice = options.advice("; {} leaves them out", "weight", "none")
        raise InputError(message_of(error) + f". The weights are taken from {name}" + advice) from None


def _with_its_direction(
    raw: RawEdges, header: list[str] | None, body: Cells, roles: Roles, options: ReadOptions
) -> RawEdges:
    """With the direction that Gephi's column, a comment such as SNAP's or the header gives, if any does."""
    if roles.direction is not None:
        kinds = body.column(roles.direction)
        body.refuse(~matches(kinds, "(?i)^(un)?directed$"), "its type is neither Directed nor Undirected")
        return with_two_way_edges(raw, matches(kinds, "(?i)^un"))
    if said := re.search(r"^#\s*(un)?directed\b", "\n".join(body.comments), re.IGNORECASE | re.MULTILINE):
        return replace(raw, directed=not said[1], mirror_wins=True)
    if not (header and roles.one_way):
        return raw
    if options.directed is None:
        names = header[roles.source], header[roles.target]
        options.note(
            f"edges go one way, from {names[0]!r} to {names[1]!r}"
            + options.advice("; {} changes that", "directed", False)
        )
    return replace(raw, directed=True)


def is_marked_as_edge_list(cells: Cells, options: ReadOptions) -> bool:
    """Whether its header, its comments or the user's options show that."""
    if konect_header(cells) or options.source or options.says_timed or header_in_a_comment(cells):
        return True
    return find_named_header(cells, options) is not None
