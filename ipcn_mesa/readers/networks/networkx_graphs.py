"""The edges, weights and positions in a graph that one of NetworkX's readers gave.

A format that goes through NetworkX first rewrites its file as a directed multigraph. NetworkX then keeps
every edge as it is listed, and `resolve` settles direction and repeats as it does for any other format.
"""

import contextlib
from collections.abc import Hashable
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import InputError, brief, listing, suggestion
from ..labels import choose_labels
from ..options import ReadOptions
from ..tables.cells import keyword
from ..tables.column_names import WEIGHTS
from .raw_edges import RawEdges

if TYPE_CHECKING:
    import networkx as nx

_COORDINATES = (("x", "y"), ("X", "Y"), ("longitude", "latitude"), ("Longitude", "Latitude"), ("lon", "lat"))


def from_networkx(
    kind: str, graph: "nx.MultiDiGraph", directed: bool | None, use_names: bool, options: ReadOptions
) -> RawEdges:
    """The edges of a NetworkX multigraph that holds each edge as its file lists it."""
    records = [graph.graph.get("node_default", {}) | data for _, data in graph.nodes(data=True)]
    names = [data.get("label", data.get("name")) if use_names else None for data in records]
    nodes = choose_labels(list(graph), names, options)
    index = {node: position for position, node in enumerate(graph)}
    edges = [(u, v, graph.graph.get("edge_default", {}) | data) for u, v, data in graph.edges(data=True)]
    key = _weight_key([data for _, _, data in edges], options)
    weights = np.ones(len(edges))
    for row, (u, v, data) in enumerate(edges):
        try:
            weights[row] = float(data.get(key, 1))
        except (TypeError, ValueError, OverflowError):
            edge_name = f"{nodes[index[u]]!r} → {nodes[index[v]]!r}"
            raise InputError(f"edge {edge_name} has weight {brief(data[key])}, not a number") from None
    sources = np.array([index[u] for u, _, _ in edges], dtype=np.int32)
    targets = np.array([index[v] for _, v, _ in edges], dtype=np.int32)
    attributes: dict[Hashable, dict[str, Any]] = dict(zip(nodes, map(_with_position, records), strict=True))
    weight_name = f"attribute {key!r}" if key else None
    return RawEdges(
        kind, nodes, sources, targets, weights, weight_name, directed, attributes=attributes, takes=["weight"]
    )


def _weight_key(records: list[dict[str, Any]], options: ReadOptions) -> str | None:
    if options.unweighted:
        return None
    keys = {keyword(str(key)): key for data in records for key in data if key not in ("id", "key")}
    if options.weight is not None:
        if keyword(options.weight) not in keys:
            hint = suggestion(options.weight, map(str, keys.values())) if keys else "The edges have none."
            problem = f" names no attribute of the edges: {options.weight!r}. {hint}"
            raise InputError(options.option("weight") + problem)
        return keys[keyword(options.weight)]
    known = next((keys[name] for name in WEIGHTS if name in keys), None)
    numeric = [key for key in keys.values() if any(isinstance(data.get(key), Real) for data in records)]
    if known is None and numeric:
        options.note(
            f"not used: the numbers in the edge attributes {listing(numeric)}" + options.see("weight")
        )
    return known


def _with_position(data: dict[str, Any]) -> dict[str, Any]:
    drawing = data.get("viz")
    position = drawing.get("position") if isinstance(drawing, dict) else None
    for holder in (data, data.get("graphics"), position):
        for x, y in _COORDINATES:
            if isinstance(holder, dict) and x in holder and y in holder:
                with contextlib.suppress(TypeError, ValueError):  # an x that is no number is no coordinate
                    return {"pos": (float(holder[x]), float(holder[y]))} | data
    return data
