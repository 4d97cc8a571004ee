"""Repairs to GEXF as Gephi and others write it, so that NetworkX's reader takes it."""

from xml.etree.ElementTree import Element

from ...core.errors import InputError, brief
from ..options import ReadOptions
from ..tables.cells import keyword
from ..tables.column_names import WEIGHTS

_TYPES = ("integer", "long", "float", "double", "boolean", "string")
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "datefrom", "dateto")
_NEEDED = {"color": "rgb", "size": ["value"], "shape": ["value"], "thickness": ["value"], "position": "xy"}


def repair_gexf(root: Element, options: ReadOptions) -> None:
    """Mend the tree of a file with one graph, in place."""
    for declared in root.iter("attribute"):
        _mend_declaration(declared)
    for value in root.iter("attvalue"):
        value.attrib.setdefault("for", value.attrib.pop("id", ""))  # version 1.0's name for it
    _join_and_declare_values(root, options)
    for parent in root.iter():
        parent[:] = [child for child in parent if _says_something(child)]
    _add_up_weights_over_time(root, options)
    _make_static(root, options)


def _join_and_declare_values(root: Element, options: ReadOptions) -> None:
    """NetworkX reads an element's first block of values alone, and refuses one that is not declared."""
    for kind in ("node", "edge"):
        groups = [group for group in root.iter("attributes") if group.get("class") == kind]
        declared = {"weight", *(each.get("id") for group in groups for each in group)}
        for element in root.iter(kind):
            blocks = element.findall("attvalues")
            values = [value for block in blocks for value in block]
            for block in blocks[1:]:
                element.remove(block)
            for block in blocks[:1]:
                block[:] = [value for value in values if value.get("for") in declared]
                if len(block) < len(values):
                    options.note(f"not used: values of {kind} attributes that the file does not declare")


def _mend_declaration(declared: Element) -> None:
    kind = declared.get("type", "")
    declared.set("type", kind if kind in _TYPES else {"int": "integer"}.get(kind, "string"))
    declared.attrib.setdefault("title", declared.get("id", ""))
    for default in declared.findall("default"):
        default.text = (default.text or "").strip() or default.get("text")


def _says_something(element: Element) -> bool:
    if element.tag == "default":
        return bool(element.text)
    if element.tag == "attvalue":
        return bool(element.get("value", "").strip())
    return all(key in element.attrib for key in _NEEDED.get(element.tag, ()))


def _add_up_weights_over_time(root: Element, options: ReadOptions) -> None:
    """NetworkX would keep an edge's last weight alone."""
    names = {*WEIGHTS, keyword(options.weight or "weight")}
    of_edges = [each for group in root.iter("attributes") if group.get("class") == "edge" for each in group]
    weights = {"weight", *(each.get("id") for each in of_edges if keyword(each.get("title", "")) in names)}
    for values in (values for edge in root.iter("edge") for values in edge.findall("attvalues")):
        for key in weights:
            first, *others = [value for value in values if value.get("for") == key] or [values]
            if not others:
                continue
            texts = [value.attrib["value"] for value in (first, *others)]
            try:
                first.set("value", f"{sum(map(float, texts)):.17g}")
            except ValueError:
                raise InputError(f"an edge has the weights {brief(texts)}, not numbers") from None
            values[:] = [value for value in values if value not in others]
            options.note("an edge's weights over its spells were added up")


def _make_static(root: Element, options: ReadOptions) -> None:
    """Times go wherever NetworkX could not read them. They are not followed in any case."""
    graph = root.findall("graph")[0]
    has_times = any(key in element.attrib for element in graph.iter() for key in _TIMES)
    if has_times:
        options.note("its times are not followed, so every node and edge is there at every step")
    for group in root.iter("attributes"):
        if group.get("class") == "edge":
            group.set("mode", "static")
    if graph.get("timeformat") not in ("integer", "float", "double", "date"):
        graph.set("timeformat", "string")
