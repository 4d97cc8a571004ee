"""Edge lists and contact lists: SNAP, KONECT, SocioPatterns, Gephi and plain tables."""

import re
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.checks import Array
from . import columns
from .cells import Cells, matches, without_point
from .options import ReadOptions
from .pairs import Listing, typed_labels, with_both_ways
from .source import EmptyError
from .time_columns import row_times


def konect_header(cells: Cells) -> re.Match[str] | None:
    """KONECT's first line, with the kind of graph and the kind of weights as its groups."""
    return re.match(r"%\s*(sym|asym|bip)\b\s*(\w*)", cells.comments[0].lower()) if cells.comments else None


def read_edge_list(cells: Cells, options: ReadOptions) -> Listing:
    """The pairs in a table with a row for each edge or contact."""
    konect = konect_header(cells)
    header, body = (None, cells) if konect else columns.split_header(cells, options)
    if not len(body):
        raise EmptyError("it has a header but no edges")
    roles = columns.assign(header, body, konect is not None, options)
    width = len(header) if header else max(columns.usual_width(body), 2)
    body.refuse(
        body.filled > width, f"has more than the {width} fields of the {'header' if header else 'other rows'}"
    )
    ends = body.column(roles.source), body.column(roles.target)
    body.refuse(matches(ends[0], "^$") | matches(ends[1], "^$"), "lacks an end of the edge")
    if header:
        again = pc.and_(pc.equal(ends[0], header[roles.source]), pc.equal(ends[1], header[roles.target]))
        body.refuse(again.to_numpy(zero_copy_only=False), "repeats the header")
    weights, weight_name = np.ones(len(body)), None
    if roles.weight is not None:
        weights = body.amounts(roles.weight, 1, "weight", options, blank=1.0)[:, 0]
        weight_name = f"column {header[roles.weight]!r}" if header else f"column {roles.weight + 1}"

    bipartite = konect is not None and konect[1] == "bip"
    if bipartite:  # both sides count from 1
        ends = tuple(pc.binary_join_element_wise(side, end, "") for side, end in zip("LR", ends, strict=True))
    nodes, sources, targets = _encode(*ends)
    _doubt_odd_names(nodes, ends, body, options)
    if konect:
        kind, directed = "KONECT edge list", konect[1] == "asym"
        roles.timed |= konect[2].startswith(("positive", "multi"))
    else:
        kind = "contact list" if roles.timed else "edge list"
        said = re.search(r"^#\s*(un)?directed\b", "\n".join(cells.comments), re.IGNORECASE | re.MULTILINE)
        directed = said and not said[1]
    attributes = {node: {"bipartite": int(node[0] == "R")} for node in nodes} if bipartite else {}
    listing = Listing(
        kind, nodes, sources, targets, weights, weight_name, directed, roles.timed, not konect, attributes
    )
    listing = replace(listing, has_times=bool(roles.times))
    if options.step_length is not None:
        listing = replace(listing, times=row_times(header, body, roles.times, options))
    if roles.direction is None:
        return listing
    kinds = body.column(roles.direction)
    body.refuse(~matches(kinds, "(?i)^(un)?directed$"), "its type is neither Directed nor Undirected")
    return with_both_ways(listing, matches(kinds, "(?i)^un"))


def _encode(sources: Any, targets: Any) -> tuple[list[Any], Array, Array]:
    """The labels, and each row's two places among them. Numbers are sorted; names stay as first met."""
    coded = pa.concat_arrays([sources, targets]).dictionary_encode()
    names, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy().reshape(2, -1)
    if matches(coded.dictionary, r"^\d+\.").all():
        whole = [*map(without_point, names)]
        names = whole if all(map(str.isdecimal, whole)) and len(set(whole)) == len(names) else names
    labels = typed_labels(names)
    if isinstance(labels[0], int):
        order = np.argsort(labels)
    else:
        first_met = np.full(len(labels), codes.size)
        np.minimum.at(first_met, codes.T.ravel(), np.arange(codes.size))
        order = np.argsort(first_met)
    rank = np.argsort(order).astype(np.int32)
    return [labels[place] for place in order.tolist()], rank[codes[0]], rank[codes[1]]


def _doubt_odd_names(nodes: list[Any], ends: tuple[Any, ...], body: Cells, options: ReadOptions) -> None:
    """A row of words among numbers is more likely a footer than an edge, and "BO" beside "Bo" a slip."""
    if isinstance(nodes[0], str):
        first_spelling: dict[str, str] = {}
        for name in nodes:
            key = without_point(unicodedata.normalize("NFKC", name).casefold().rstrip("."))
            if first_spelling.setdefault(key, name) != name:
                options.note(f"{first_spelling[key]!r} and {name!r} look alike, and were read as two nodes")
                break
        odd = ~matches(ends[0], r"^\d+$") & ~matches(ends[1], r"^\d+$")
        if 0 < odd.sum() <= len(body) // 20:
            options.note(
                f"line {body.lines[np.argmax(odd)]} has names among numbered nodes, and was read as an edge"
            )
