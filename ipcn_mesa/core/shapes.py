"""The shapes of regions, which a node keeps as GeoJSON in its attribute ``geometry``, and their labels."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .amounts import repeated
from .checks import Array
from .errors import InputError, listing, suggestion
from .interaction import Edges

GEOMETRY = "geometry"


def rings_of(attributes: Mapping[str, Any]) -> list[Array]:
    """A node's outlines and holes, each (K, 2). Holes go the other way round. It has none without a shape."""
    shape = attributes.get(GEOMETRY)
    shape = getattr(shape, "__geo_interface__", shape)
    if not isinstance(shape, Mapping) or shape.get("type") not in ("Polygon", "MultiPolygon"):
        return []
    polygons = [shape["coordinates"]] if shape["type"] == "Polygon" else shape["coordinates"]
    return [np.array(ring, float)[:, :2] for polygon in polygons for ring in polygon if len(ring)]


def _is_a_label(value: object) -> bool:
    return type(value) in (int, str) and value != ""


def label_sets(graph: Any) -> dict[str | None, list[str]]:
    """As text: under None a graph's labels, and for a map each property that tells all its regions apart."""
    nodes, records = graph, []
    if isinstance(graph, Edges):
        nodes = graph.nodes
        if graph.attributes:
            records = [graph.attributes.get(node, {}) for node in nodes]
    elif hasattr(graph, "is_directed"):
        records = [data for _, data in graph.nodes(data=True)]
    sets: dict[str | None, list[str]] = {None: [*map(str, nodes)]}
    if records and all(GEOMETRY in record for record in records):
        for name in records[0]:
            values = [record.get(name) for record in records]
            if all(map(_is_a_label, values)) and not repeated(values):
                sets[name] = [*map(str, values)]
    return sets


def matching_property(graph: Any, labels: Iterable[Hashable]) -> str | None:
    """The property of a map that matches most of some labels; None if its own labels do as well."""
    wanted, sets = {str(label).lstrip("0") for label in labels}, label_sets(graph)
    return max(sets, key=lambda name: len(wanted & {label.lstrip("0") for label in sets[name]}))


def on_the_property(name: str) -> str:
    """The note on a `matching_property`."""
    return f"The map's regions go by their property {name!r}, which matches the observations."


def labelled_by(edges: Edges, name: str) -> Edges:
    """The same graph, whose nodes go by one of their attributes."""
    records = [edges.attributes.get(node, {}) for node in edges.nodes]
    if not any(name in record for record in records):
        names = [key for key in (records[0] if records else ()) if key not in (GEOMETRY, "pos")]
        advice = suggestion(name, names) if names else "They have none."
        raise InputError(f"the nodes have no property {name!r}. {advice}")
    labels = [record.get(name) for record in records]
    if not all(map(_is_a_label, labels)):
        raise InputError(f"the property {name!r} must give every node a name or a whole number")
    if twice := repeated(labels):
        raise InputError(f"the property {name!r} cannot be the label: several nodes have {listing(twice)}")
    return replace(edges, nodes=labels, attributes=dict(zip(labels, records, strict=True)))
