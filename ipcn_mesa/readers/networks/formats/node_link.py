"""JSON: the node-link form of NetworkX and D3, a map, or a list of rows."""

from typing import Any

from ....core.amounts import repeated
from ....core.errors import InputError, brief, listing
from ... import source
from ...options import ReadOptions
from ...tables.cells import Cells
from ...tables.stored import json_cells, json_value
from ..maps import geojson_features, is_geojson, touching
from ..networkx_graphs import from_networkx
from ..raw_edges import RawEdges


def read_json(text: str, options: ReadOptions) -> RawEdges | Cells:
    """The graph, or else the table."""
    data = json_value(text)
    if is_geojson(data):
        return touching(geojson_features(data), options)
    edges = next((key for key in ("edges", "links") if key in data), None)
    if edges is None or not isinstance(data, dict) or not isinstance(data.get("nodes"), list):
        return json_cells(data)
    with source.parsing("JSON"):
        if not all({"source", "target"} <= link.keys() for link in data[edges]):
            raise InputError(f"each of its {edges} needs a source and a target")
        return _graph(data, edges, options)


def _graph(data: dict[str, Any], edges: str, options: ReadOptions) -> RawEdges:
    import networkx as nx

    # A node without an id goes by its index. Ids become text, since a list could not be a label.
    nodes = [node | {"id": str(node.get("id", index))} for index, node in enumerate(data["nodes"])]
    ids = [node["id"] for node in nodes]
    if twice := repeated(ids):
        raise InputError(f"several nodes have the id {listing(twice)}")
    links = [
        link | {endpoint: str(link[endpoint]) for endpoint in ("source", "target")} for link in data[edges]
    ]
    if unknown := {link[endpoint] for link in links for endpoint in ("source", "target")} - set(ids):
        raise InputError(f"an edge has the endpoint {brief(min(unknown))}, which is not a node's id")
    as_listed = {"directed": True, "multigraph": True, "nodes": nodes, "edges": links}
    graph = nx.node_link_graph(as_listed, edges="edges", key="")  # no key, so that no edge replaces another
    directed = None if data.get("directed") is None else bool(data["directed"])
    use_names = all(each.isdecimal() for each in ids)
    return from_networkx("node-link JSON", graph, directed, use_names, options)
