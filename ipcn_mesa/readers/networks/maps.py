"""A map as a network, in which regions that touch are neighbours: GeoJSON, shapefiles and GeoPackages."""

import io
import re
import sqlite3
import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...core.checks import Array
from ...core.errors import InputError, listing
from ...core.interaction import Edges
from ...core.shapes import GEOMETRY, label_sets, labelled_by, matching_property
from .. import source
from ..labels import plain_label, typed_labels
from ..options import ReadOptions
from .raw_edges import RawEdges

_DETAIL = 4000  # outlines are kept to this part of the map's size, which is finer than any picture
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # in a GeoPackage's geometry, by three bits of its flags


class Features(NamedTuple):
    """A map as its file has it."""

    format: str
    shapes: list[Any]  # Shapely's, or None
    properties: list[dict[str, Any]]


def is_geojson(data: Any) -> bool:
    """Whether some JSON is a map. TopoJSON is refused by name."""
    kind = data.get("type") if isinstance(data, dict) else None
    if kind == "Topology":
        raise InputError("it is TopoJSON, which is not read; export it as GeoJSON")
    return kind == "FeatureCollection"


def geojson_features(data: dict[str, Any]) -> Features:
    """Those of a FeatureCollection."""
    from shapely.geometry import shape

    with source.parsing("GeoJSON"):
        features = data["features"]
        shapes = [shape(each["geometry"]) if each.get("geometry") else None for each in features]
        properties = []
        for each in features:
            its_id = {"id": each["id"]} if "id" in each else {}
            properties.append(its_id | (each.get("properties") or {}))
        return Features("GeoJSON", shapes, properties)


def shapefile_features(data: bytes, options: ReadOptions) -> Features:
    """Those of an archive that holds a .shp file with its companions."""
    import shapefile
    from shapely.geometry import shape

    names = source.archived_names(data)
    stems = [name[:-4] for name in names if name.lower().endswith(".shp")]
    if len(stems) > 1:
        raise InputError(f"it holds the shapefiles {listing(stems)}; unpack it, and name one")
    own = [name for name in names if name[:-4] == stems[0] and name[-3:].lower() in source.SHAPEFILE_PARTS]
    parts = dict(zip((name[-3:].lower() for name in own), source.archived_files(data, own), strict=True))
    if "dbf" not in parts:
        raise InputError("the shapefile lacks its .dbf file, which names the regions")
    declared = parts.pop("cpg", b"").decode("ascii", "ignore").strip()
    declared = re.sub(r"^8859[-_]?", "iso8859-", declared)
    declared = re.sub(r"^(ANSI )?(?=\d{3,5}$)", "cp", declared)

    def read(encoding: str) -> Features:
        files = {suffix: io.BytesIO(content) for suffix, content in parts.items()}
        with shapefile.Reader(**files, encoding=encoding) as reader, warnings.catch_warnings(action="ignore"):
            rows = [(each, reader.record(row)) for row, each in enumerate(reader.shapes())]
            kept = [(each, record) for each, record in rows if record is not None]  # not marked as deleted
            shapes = [shape(each.__geo_interface__) if each.points else None for each, _ in kept]
            return Features("shapefile", shapes, [record.as_dict() for _, record in kept])

    with source.parsing("shapefile"):
        try:
            return read(options.encoding or declared or "utf-8")
        except Exception:
            if options.encoding or declared:
                raise
            options.note("its names are not UTF-8, and were read as Windows-1252" + options.see("encoding"))
            return read("cp1252")


def geopackage_features(data: bytes, options: ReadOptions) -> Features:
    """Those of one layer."""
    import shapely

    with source.parsing("GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(data[:18] + b"\1\1" + data[20:])  # a write-ahead log cannot be kept in memory
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if "gpkg_geometry_columns" not in tables:
            raise InputError("it is an SQLite database, which is not read; save it as CSV")
        listed = database.execute("SELECT table_name, column_name FROM gpkg_geometry_columns")
        layers = {name: column for name, column in listed if name in tables}
        chosen = [name for name in layers if options.sheet in (None, name)]
        if len(chosen) != 1:
            raise InputError(
                f"it has the layers {listing([*layers])}" + options.advice("; name one with {}", "sheet")
            )
        rows = database.execute('SELECT * FROM "{}"'.format(chosen[0].replace('"', '""')))
        records = [dict(zip((column[0] for column in rows.description), row, strict=True)) for row in rows]
        blobs = [record.pop(layers[chosen[0]]) for record in records]
        shapes = [shapely.from_wkb(_without_header(blob)) if blob else None for blob in blobs]
        return Features("GeoPackage", shapes, records)


def _without_header(geometry: bytes) -> bytes:
    """The well-known binary (WKB) in a GeoPackage's geometry."""
    flags = geometry[3]
    return geometry[8 + _ENVELOPE_BYTES[flags >> 1 & 7] :]


def touching(features: Features, options: ReadOptions) -> RawEdges:
    """The regions that share at least a point. Each keeps its properties and its shape."""
    import shapely

    if not any(features.shapes):
        raise InputError("the map has no shapes")
    shapes = np.array([each or shapely.MultiPolygon() for each in features.shapes], object)
    if odd := {each.geom_type for each in shapes} - {"Polygon", "MultiPolygon", "GeometryCollection"}:
        raise InputError(f"the map has a {min(odd)}, and only polygons can be regions that touch")
    with source.parsing(features.format):
        shapes = shapely.make_valid(shapely.force_2d(shapes))
        sources, targets = shapely.STRtree(shapes).query(shapes, "intersects").astype(np.int32)
        pairs = zip(features.properties, _drawing_attributes(shapes), strict=True)
        records = [_plain_properties(properties) | drawn for properties, drawn in pairs]
    once = sources < targets
    edges = Edges(
        range(len(shapes)), sources[once], targets[once], np.ones(once.sum()), False, dict(enumerate(records))
    )
    name = _likeliest_label(edges)
    if name is None:
        options.note("no property tells its regions apart, so they were numbered from 0")
    else:
        edges = labelled_by(edges, name)
    alone = np.setdiff1d(np.arange(len(shapes)), [edges.sources, edges.targets]).tolist()
    if islands := [edges.nodes[index] for index in alone]:
        options.note(f"these regions touch no other, so they have no neighbours: {listing(islands, 10)}")
    kind = f"{features.format} map" + (f" with names from {name!r}" if name else "")
    return RawEdges(
        kind,
        edges.nodes,
        edges.sources,
        edges.targets,
        edges.weights,
        None,
        False,
        attributes=edges.attributes,
    )


def _plain_properties(properties: dict[str, Any]) -> dict[str, Any]:
    """With whole numbers that were saved as floats whole again."""
    return {
        name: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in properties.items()
        if not isinstance(value, bytes)
    }


def _drawing_attributes(shapes: Array) -> list[dict[str, Any]]:
    """Each region's attributes for drawing: a point within it, and its outline in no needless detail."""
    import shapely

    west, south, east, north = shapely.total_bounds(shapes)
    tolerance = max(east - west, north - south) / _DETAIL
    places = 1 - int(np.floor(np.log10(tolerance)))
    drawn: list[dict[str, Any]] = []
    for shape, point in zip(
        shapely.simplify(shapes, tolerance), shapely.point_on_surface(shapes), strict=True
    ):
        parts = [each for each in shapely.get_parts(shapely.get_parts(shape)) if each.geom_type == "Polygon"]
        rings = (shapely.get_rings(each) for each in shapely.orient_polygons(parts))
        coordinates = [
            [shapely.get_coordinates(ring).round(places).tolist() for ring in each] for each in rings
        ]
        middle = (west, south) if point.is_empty else (point.x, point.y)
        drawn.append(
            {"pos": [*map(float, middle)], GEOMETRY: {"type": "MultiPolygon", "coordinates": coordinates}}
        )
    return drawn


def _likeliest_label(edges: Edges) -> str | None:
    """Of the properties that tell the regions apart: a name, or else other text, or else a code."""

    def rank(name: str) -> tuple[bool, bool, bool, bool]:
        is_text = not isinstance(typed_labels(sets[name])[0], int)
        is_a_code = bool(re.search(r"(?i)(id|code|fips)$", name))
        return "name" in name.lower(), is_text, is_a_code, name.lower() not in ("fid", "objectid", "id")

    sets = label_sets(edges)
    return max((name for name in sets if name is not None), key=rank, default=None)


def with_shapes(edges: Edges, regions: Edges, label: str | None, options: ReadOptions) -> Edges:
    """A network whose nodes have the shapes of the regions that match their labels."""
    if not any(GEOMETRY in record for record in regions.attributes.values()):
        raise InputError("it is no map; give GeoJSON, a shapefile or a GeoPackage")
    name = label or matching_property(regions, edges.nodes)
    regions = regions if name is None else labelled_by(regions, name)
    by_label = {plain_label(str(node)): regions.attributes[node] for node in regions.nodes}
    found = {node: by_label.get(plain_label(str(node))) for node in edges.nodes}
    lacking = [node for node, record in found.items() if record is None]
    if len(lacking) == len(found):
        raise InputError(
            f"no property of its regions holds the network's labels, such as {listing(lacking, 3)}"
        )
    if lacking:
        options.note(f"the map has no region for the nodes {listing(lacking)}, so pictures leave them out")
    shapes = {
        node: {key: record[key] for key in ("pos", GEOMETRY)} for node, record in found.items() if record
    }
    attributes = {node: edges.attributes.get(node, {}) | shapes.get(node, {}) for node in edges.nodes}
    return replace(edges, attributes=attributes)
