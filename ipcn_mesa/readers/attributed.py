"""GML, GraphML and GEXF, through NetworkX's readers.

Each file is first rewritten as a directed multigraph. NetworkX then keeps every edge as it is listed,
and the rules in `pairs` settle direction and repeats as they do for any other format.
"""

import contextlib
import io
import re
import warnings
from collections.abc import Hashable, Sequence
from copy import deepcopy
from numbers import Real
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ..core.amounts import repeated
from ..core.errors import InputError, brief, listing, suggestion
from . import source
from .cells import keyword
from .column_names import WEIGHTS
from .gexf import repair
from .options import ReadOptions
from .pairs import Listing, typed_labels

_GML_TOKEN = re.compile(
    r'"[^"]*"|#[^\n]*|(?P<bracket>[\[\]])|\b(?P<key>directed|multigraph)\s+(?P<flag>\d+)'
    r"|(?<![\w.])(?P<digits>\d+)(?=[eE][-+]?\d)"
)
_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GEXF = "{http://www.gexf.net/1.2draft}"
_VIZ = "{http://www.gexf.net/1.2draft/viz}"


def choose_labels(ids: Sequence[Any], names: Sequence[Any], options: ReadOptions) -> list[Any]:
    """The nodes' names, or their ids where a name is missing or names do not tell the nodes apart."""
    labels = [str(key if name in (None, "") else name).strip() for key, name in zip(ids, names, strict=True)]
    if twice := repeated(labels):
        options.note(f"several nodes are named {listing(twice)}, so all nodes go by their ids")
        labels = [str(key) for key in ids]
        if twice := repeated(labels):
            raise InputError(f"several nodes have the id {listing(twice)}")
    return typed_labels(labels)


def read_gml(text: str, options: ReadOptions) -> Listing:
    """The graph in a GML file."""
    import networkx as nx

    depth, directed = 0, False

    def rewrite(token: re.Match[str]) -> str:
        nonlocal depth, directed
        if token["bracket"]:
            source.check_nesting(depth := depth + (1 if token[0] == "[" else -1))
            return "[ directed 1 multigraph 1 " if token[0] == "[" and depth == 1 else token[0]
        if token["key"] and depth == 1:
            directed |= token["key"] == "directed" and int(token["flag"]) != 0
            return ""
        return token[0] + ".0" if token["digits"] else token[0]  # NetworkX reads 1e-3 as 1

    with source.parsing("GML"):
        graph = nx.parse_gml(_GML_TOKEN.sub(rewrite, text).split("\n"), label=None)
    return listing_of("GML", graph, directed, True, options)


def read_xml(text: str, options: ReadOptions) -> Listing:
    """The graph in a GraphML or GEXF file."""
    import networkx as nx

    root = _parse_xml(text)
    graphs = root.findall("graph")
    if root.tag not in ("graphml", "gexf") or options.format not in (None, root.tag) or len(graphs) != 1:
        wanted = options.format or "GraphML or GEXF"
        raise InputError(f"it is not {wanted} with one graph: its root is <{root.tag}>, with {len(graphs)}")
    gexf = root.tag == "gexf"
    if gexf:
        repair(root, options)
    directed = _as_directed(root, *(("defaultedgetype", "type") if gexf else ("edgedefault", "directed")))
    for element in root.iter():
        drawing = element.tag in ("position", "color", "size", "shape", "thickness")
        if element.tag == "position":
            element.attrib.setdefault("z", "0")
        if not element.tag.startswith("{"):
            element.tag = ((_VIZ if drawing else _GEXF) if gexf else _GRAPHML) + element.tag
    file = io.BytesIO(tostring(root))
    with source.parsing("GEXF" if gexf else "GraphML"), warnings.catch_warnings(action="ignore"):
        graph = (
            nx.read_gexf(file, version="1.2draft") if gexf else nx.read_graphml(file, force_multigraph=True)
        )
    opaque_ids = all(re.fullmatch(r"n?[\d.]+", str(node)) for node in graph)
    return listing_of("GEXF" if gexf else "GraphML", graph, directed, gexf or opaque_ids, options)


def _parse_xml(text: str) -> Element:
    """The tree, without the namespaces of either format, of which files use many spellings."""
    depth = 0
    with source.parsing("XML"):
        try:
            for event, element in iterparse(
                io.StringIO(re.sub(r"^\s*<\?xml[^>]*>", "", text)), ("start", "end")
            ):
                source.check_nesting(depth := depth + (1 if event == "start" else -1))
                element.tag = re.sub(r"^\{[^}]*(gexf|graphdrawing)[^}]*\}", "", element.tag)
        except DefusedXmlException:
            raise InputError("it declares XML entities, which are never expanded") from None
    return element


def _as_directed(root: Element, default_key: str, own_key: str) -> bool:
    """Mark every edge as directed, and say whether the graph is. A mixed graph's two-way edges double."""
    default = root.findall("graph")[0].get(default_key, "undirected")
    declared = [node.get("id") for node in root.iter("node")]
    if twice := repeated(declared):
        raise InputError(f"several nodes have the id {listing(twice)}")
    if None in declared:
        raise InputError("a node has no id")
    edges = [(parent, edge) for parent in root.iter() for edge in parent.findall("edge")]
    one_way = [
        edge.attrib.pop(own_key, default).lower() in ("directed", "dir", "true", "1") for _, edge in edges
    ]
    directed, known = any(one_way) if edges else default == "directed", set(declared)
    for (parent, edge), arrow in zip(edges, one_way, strict=True):
        edge.attrib.pop("id", None)  # NetworkX overwrites an edge whose id repeats
        ends = edge.get("source", ""), edge.get("target", "")
        if not all(ends) or (known and not known.issuperset(ends)):
            raise InputError(f"edge {ends[0]!r} → {ends[1]!r} has an end that is not a declared node")
        if directed and not arrow and ends[0] != ends[1]:
            parent.append(back := deepcopy(edge))
            back.attrib.update(source=ends[1], target=ends[0])
    for graph in root.iter("graph"):
        graph.set(default_key, "directed")
    return directed


def listing_of(
    kind: str, graph: Any, directed: bool | None, use_names: bool, options: ReadOptions
) -> Listing:
    """The pairs of a NetworkX multigraph that holds each edge as its file lists it."""
    records = [graph.graph.get("node_default", {}) | data for _, data in graph.nodes(data=True)]
    names = [data.get("label", data.get("name")) if use_names else None for data in records]
    nodes = choose_labels(list(graph), names, options)
    index = {node: place for place, node in enumerate(graph)}
    edges = [(u, v, graph.graph.get("edge_default", {}) | data) for u, v, data in graph.edges(data=True)]
    key = _weight_key([data for _, _, data in edges], options)
    weights = np.ones(len(edges))
    for place, (u, v, data) in enumerate(edges):
        try:
            weights[place] = float(data.get(key, 1))
        except (TypeError, ValueError, OverflowError):
            ends = f"{nodes[index[u]]!r} → {nodes[index[v]]!r}"
            raise InputError(f"edge {ends} has weight {brief(data[key])}, not a number") from None
    sources, targets = (np.array([index[edge[end]] for edge in edges], dtype=np.int32) for end in (0, 1))
    attributes: dict[Hashable, Any] = {
        node: _with_position(data) for node, data in zip(nodes, records, strict=True)
    }
    return Listing(
        kind, nodes, sources, targets, weights, key and f"attribute {key!r}", directed, attributes=attributes
    )


def _weight_key(records: list[dict[str, Any]], options: ReadOptions) -> str | None:
    if options.unweighted:
        return None
    keys = {keyword(str(key)): key for data in records for key in data if key not in ("id", "key")}
    if options.weight is not None:
        if keyword(options.weight) not in keys:
            hint = suggestion(options.weight, map(str, keys.values())) if keys else "The edges have none."
            raise InputError(f"--weight names no attribute of the edges: {options.weight!r}. {hint}")
        return keys[keyword(options.weight)]
    known = next((keys[name] for name in WEIGHTS if name in keys), None)
    numeric = [key for key in keys.values() if any(isinstance(data.get(key), Real) for data in records)]
    if known is None and numeric:
        options.note(f"not used: the numbers in the edge attributes {listing(numeric)}; see --weight")
    return known


def _with_position(data: dict[str, Any]) -> dict[str, Any]:
    drawing = data.get("viz")
    for holder in (
        data,
        data.get("graphics"),
        drawing.get("position") if isinstance(drawing, dict) else None,
    ):
        for x, y in (
            ("x", "y"),
            ("X", "Y"),
            ("longitude", "latitude"),
            ("Longitude", "Latitude"),
            ("lon", "lat"),
        ):
            if isinstance(holder, dict) and x in holder and y in holder:
                with contextlib.suppress(TypeError, ValueError):  # an x that is no number is no coordinate
                    return {"pos": (float(holder[x]), float(holder[y]))} | data
    return data
