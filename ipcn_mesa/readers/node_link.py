"""JSON: the node-link form of NetworkX and D3, or a list of rows."""

import json
from typing import Any

from ..core.amounts import repeated
from ..core.errors import InputError, brief, listing
from . import source
from .attributed import listing_of
from .cells import Cells
from .options import ReadOptions
from .pairs import Listing
from .stored_tables import cell_text


def read_json(text: str, options: ReadOptions) -> Listing | Cells:
    """The graph, or else the table."""
    with source.parsing("JSON"):
        data = json.loads(text)
        if isinstance(data, list) and data:
            return _table(data)
        edges = next((key for key in ("edges", "links") if key in data), None)
        if edges is None or not isinstance(data.get("nodes"), list):
            raise InputError("it is JSON, but neither a list of rows nor nodes with edges or links")
        return _graph(data, edges, options)


def _table(rows: list[Any]) -> Cells:
    if all(isinstance(row, dict) for row in rows):
        header = list(dict.fromkeys(key for row in rows for key in row))
        if len(header) * len(rows) > source.MAX_CELLS:
            raise InputError(f"it passes the limit of {source.MAX_CELLS:,} cells")
        rows = [header, *([row.get(key) for key in header] for row in rows)]
    cells = Cells.from_rows((line, [*map(cell_text, row)]) for line, row in enumerate(rows, start=1))
    if not len(cells):
        raise source.EmptyError("it holds no data")
    return cells


def _graph(data: dict[str, Any], edges: str, options: ReadOptions) -> Listing:
    import networkx as nx

    # A node without an id goes by its place. Ids become text, since a list could not be a label.
    nodes = [node | {"id": str(node.get("id", place))} for place, node in enumerate(data["nodes"])]
    ids = [node["id"] for node in nodes]
    if twice := repeated(ids):
        raise InputError(f"several nodes have the id {listing(twice)}")
    links = [link | {end: str(link[end]) for end in ("source", "target")} for link in data[edges]]
    if unknown := {link[end] for link in links for end in ("source", "target")} - set(ids):
        raise InputError(f"an edge has the end {brief(min(unknown))}, which is not a node's id")
    as_listed = {"directed": True, "multigraph": True, "nodes": nodes, "edges": links}
    graph = nx.node_link_graph(as_listed, edges="edges", key="")  # no key, so that no edge replaces another
    directed = data.get("directed")
    use_names = all(each.isdecimal() for each in ids)
    return listing_of(
        "node-link JSON", graph, None if directed is None else bool(directed), use_names, options
    )
