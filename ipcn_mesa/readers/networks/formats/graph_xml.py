"""GraphML and GEXF, through NetworkX's readers. The root element tells which of the two a file is."""

import io
import re
import warnings
from copy import deepcopy
from xml.etree.ElementTree import Element, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ....core.amounts import repeated
from ....core.errors import InputError, brief, listing
from ... import source
from ...options import ReadOptions
from ...tables.cells import keyword
from ...tables.column_names import WEIGHTS
from ..networkx_graphs import from_networkx
from ..raw_edges import RawEdges

_GRAPHML = "{http://graphml.graphdrawing.org/xmlns}"
_GEXF = "{http://www.gexf.net/1.2draft}"
_VIZ = "{http://www.gexf.net/1.2draft/viz}"
_GEXF_TYPES = ("integer", "long", "float", "double", "boolean", "string")
_GEXF_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "datefrom", "dateto")
_DRAWING_ATTRIBUTES = {
    "color": "rgb",
    "size": ["value"],
    "shape": ["value"],
    "thickness": ["value"],
    "position": "xy",
}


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
        _repair_gexf(root, options)
        name, namespace = "GEXF", _GEXF
        directed = _as_directed(root, "defaultedgetype", "type")
    else:
        name, namespace = "GraphML", _GRAPHML
        directed = _as_directed(root, "edgedefault", "directed")
    for element in root.iter():
        if element.tag == "position":
            element.attrib.setdefault("z", "0")
        if gexf and element.tag in _DRAWING_ATTRIBUTES:
            element.tag = _VIZ + element.tag
        elif not element.tag.startswith("{"):
            element.tag = namespace + element.tag
    file = io.BytesIO(tostring(root))
    with source.parsing(name), warnings.catch_warnings(action="ignore"):
        if gexf:
            graph = nx.read_gexf(file, version="1.2draft")
        else:
            graph = nx.read_graphml(file, force_multigraph=True)
    opaque_ids = all(re.fullmatch(r"n?[\d.]+", str(node)) for node in graph)
    return from_networkx(name, graph, directed, gexf or opaque_ids, options)


def _parse_xml(text: str) -> Element:
    """The tree, without the namespaces of either format, of which files use many spellings."""
    depth = 0
    file = io.StringIO(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    with source.parsing("XML"):
        try:
            for event, element in iterparse(file, ("start", "end")):
                depth += 1 if event == "start" else -1
                source.check_nesting(depth)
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
    directed = any(one_way) if edges else default == "directed"
    known = set(declared)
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


def _repair_gexf(root: Element, options: ReadOptions) -> None:
    """Repair GEXF as Gephi and others write it, in place, so that NetworkX's reader takes it."""
    for declared in root.iter("attribute"):
        _mend_declaration(declared)
    for value in root.iter("attvalue"):
        value.attrib.setdefault("for", value.attrib.pop("id", ""))  # version 1.0's name for it
    _join_and_declare_values(root, options)
    for parent in root.iter():
        parent[:] = [child for child in parent if _has_content(child)]
    _add_up_weights_over_time(root, options)
    _make_static(root, options)


def _join_and_declare_values(root: Element, options: ReadOptions) -> None:
    """NetworkX reads an element's first block of values alone, and refuses one that is not declared."""
    for kind in ("node", "edge"):
        groups = [group for group in root.iter("attributes") if group.get("class") == kind]
        declared = {"weight", *(each.get("id") for group in groups for each in group)}
        for element in root.iter(kind):
            blocks = element.findall("attvalues")
            if not blocks:
                continue
            values = [value for block in blocks for value in block]
            for block in blocks[1:]:
                element.remove(block)
            blocks[0][:] = [value for value in values if value.get("for") in declared]
            if len(blocks[0]) < len(values):
                options.note(f"not used: values of {kind} attributes that the file does not declare")


def _mend_declaration(declared: Element) -> None:
    kind = declared.get("type", "")
    declared.set("type", kind if kind in _GEXF_TYPES else {"int": "integer"}.get(kind, "string"))
    declared.attrib.setdefault("title", declared.get("id", ""))
    for default in declared.findall("default"):
        default.text = (default.text or "").strip() or default.get("text")


def _has_content(element: Element) -> bool:
    if element.tag == "default":
        return bool(element.text)
    if element.tag == "attvalue":
        return bool(element.get("value", "").strip())
    return all(key in element.attrib for key in _DRAWING_ATTRIBUTES.get(element.tag, ()))


def _add_up_weights_over_time(root: Element, options: ReadOptions) -> None:
    """NetworkX would keep an edge's last weight alone."""
    names = {*WEIGHTS, keyword(options.weight or "weight")}
    of_edges = [each for group in root.iter("attributes") if group.get("class") == "edge" for each in group]
    weights = {"weight", *(each.get("id") for each in of_edges if keyword(each.get("title", "")) in names)}
    for values in (values for edge in root.iter("edge") for values in edge.findall("attvalues")):
        for key in weights:
            spells = [value for value in values if value.get("for") == key]
            if len(spells) < 2:
                continue
            first, *others = spells
            texts = [value.attrib["value"] for value in spells]
            try:
                first.set("value", f"{sum(map(float, texts)):.17g}")
            except ValueError:
                raise InputError(f"an edge has the weights {brief(texts)}, not numbers") from None
            values[:] = [value for value in values if value not in others]
            options.note("an edge's weights over its spells were added up")


def _make_static(root: Element, options: ReadOptions) -> None:
    """Times go wherever NetworkX could not read them. They are not followed in any case."""
    graph = root.findall("graph")[0]
    has_times = any(key in element.attrib for element in graph.iter() for key in _GEXF_TIMES)
    if has_times:
        options.note("its times are not followed, so every node and edge is there at every step")
    for group in root.iter("attributes"):
        if group.get("class") == "edge":
            group.set("mode", "static")
    if graph.get("timeformat") not in ("integer", "float", "double", "date"):
        graph.set("timeformat", "string")
