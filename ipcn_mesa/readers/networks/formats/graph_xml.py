"""GraphML and GEXF, through NetworkX's readers. The root element tells which of the two a file is."""

import io
import re
import warnings
from copy import deepcopy
from xml.etree.ElementTree import Element, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ....core.amounts import repeated
from ....core.errors import InputError, listing
from ... import source
from ...options import ReadOptions
from ..gexf_repairs import repair_gexf
from ..networkx_graphs import from_networkx
from ..raw_edges import RawEdges

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GEXF = "{http://www.gexf.net/1.2draft}"
_VIZ = "{http://www.gexf.net/1.2draft/viz}"


def read_xml(text: str, options: ReadOptions) -> RawEdges:
    """The graph in a GraphML or GEXF file."""
    import networkx as nx

    root = _parse_xml(text)
    graphs = root.findall("graph")
    if root.tag not in ("graphml", "gexf") or options.format not in (None, root.tag) or len(graphs) != 1:
        wanted = options.format or "GraphML or GEXF"
        raise InputError(f"it is not {wanted} with one graph: its root is <{root.tag}>, with {len(graphs)}")
    gexf = root.tag == "gexf"
    if gexf:
        repair_gexf(root, options)
    directed = _as_directed(root, *(("defaultedgetype", "type") if gexf else ("edgedefault", "directed")))
    for element in root.iter():
        drawing = element.tag in ("position", "color", "size", "shape", "thickness")
        if element.tag == "position":
            element.attrib.setdefault("z", "0")
        if not element.tag.startswith("{"):
            element.tag = ((_VIZ if drawing else _GEXF) if gexf else _GRAPHML) + element.tag
    file = io.BytesIO(tostring(root))
    with source.parsing("GEXF" if gexf else "GraphML"), warnings.catch_warnings(action="ignore"):
        if gexf:
            graph = nx.read_gexf(file, version="1.2draft")
        else:
            graph = nx.read_graphml(file, force_multigraph=True)
    opaque_ids = all(re.fullmatch(r"n?[\d.]+", str(node)) for node in graph)
    return from_networkx("GEXF" if gexf else "GraphML", graph, directed, gexf or opaque_ids, options)


def _parse_xml(text: str) -> Element:
    """The tree, without the namespaces of either format, of which files use many spellings."""
    depth = 0
    file = io.StringIO(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    with source.parsing("XML"):
        try:
            for event, element in iterparse(file, ("start", "end")):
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
    kinds = [edge.attrib.pop(own_key, default).lower() for _, edge in edges]
    one_way = [kind in ("directed", "dir", "true", "1") for kind in kinds]
    directed, known = any(one_way) if edges else default == "directed", set(declared)
    for (parent, edge), arrow in zip(edges, one_way, strict=True):
        edge.attrib.pop("id", None)  # NetworkX overwrites an edge whose id repeats
        endpoints = edge.get("source", ""), edge.get("target", "")
        if not all(endpoints) or (known and not known.issuperset(endpoints)):
            raise InputError(
                f"edge {endpoints[0]!r} → {endpoints[1]!r} has an endpoint that is not a declared node"
            )
        if directed and not arrow and endpoints[0] != endpoints[1]:
            parent.append(back := deepcopy(edge))
            back.attrib.update(source=endpoints[1], target=endpoints[0])
    for graph in root.iter("graph"):
        graph.set(default_key, "directed")
    return directed
