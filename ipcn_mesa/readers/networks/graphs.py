"""`read_graph`: a static network from one file, and the line that says what was understood."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from scipy import sparse

from ...core.amounts import repeated
from ...core.checks import Array, one_of
from ...core.errors import InputError
from ...core.interaction import Edges
from ...core.messages import joined
from ...core.shapes import GEOMETRY, labelled_by
from .. import source
from ..options import ReadOptions, report
from ..signatures import binary_format
from ..tables.arrays import read_array
from ..tables.cells import Cells
from ..tables.delimited import text_cells
from ..tables.stored import STORED_TABLES, FileOrFrame, as_a_file, cell_text, stored_cells
from ..text import decode
from .detection import TABLE_READERS, TEXT_READERS, table_format, text_format
from .direction_and_repeats import resolve
from .formats.adjacency_matrix import read_matrix
from .formats.edge_list import read_edge_list
from .maps import geopackage_features, shapefile_features, touching, with_shapes
from .plausibility import logical_matrix, note_path_lengths, refuse_observations, without_totals
from .raw_edges import Matrix, RawEdges

if TYPE_CHECKING:
    import networkx as nx


def read_graph(
    path: FileOrFrame,
    *,
    format: str | None = None,
    directed: bool | None = None,
    weight: str | int | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    time: str | int | None = None,
    missing: str | int | Iterable[str | int] | None = None,
    label: str | None = None,
    map: str | os.PathLike[str] | None = None,
) -> "nx.Graph":
    """Read a static network from a file.

    The format is detected from the content, and each argument overrides one thing that would be detected.
    A column goes by its name, or by its number from 1.

    Args:
        path: The file, which may be compressed, or lie within an archive, as in ``"data.zip/edges.csv"``;
            or a DataFrame.
        format: ``"edgelist"``, ``"contacts"``, ``"adjlist"``, ``"matrix"``, ``"mtx"``, ``"graphml"``,
            ``"gexf"``, ``"pajek"``, ``"gml"``, ``"json"``, ``"gal"``, ``"gwt"``, ``"inla"`` or ``"census"``.
        directed: Whether an edge goes one way, from its source to its target.
        weight: The column or edge attribute of the weights, or ``"none"`` to give each edge the weight 1.
        source: The column of the node where an edge starts.
        target: The column of the node where an edge ends.
        header: Whether the table's first row names its columns.
        delimiter: What separates the cells: one character, ``"tab"`` or ``"space"``.
        decimal: The decimal mark, ``"."`` or ``","``.
        encoding: The text's encoding, such as ``"cp1250"``.
        sheet: The name of the workbook's sheet. By default the longest is read.
        time: The column of the times of contacts, which are added up; `read_contacts` keeps them apart.
        missing: A cell that stands for nobody, such as ``"NA"`` or ``-1``, or a list of them.
        label: The property of a map's regions, or the node attribute, that gives the labels. By default a map
            has a unique name or code, and `fit` takes the property that matches the observations.
        map: A map whose regions give the nodes their shapes, for pictures. `label` is then its property.

    Returns:
        An ``nx.Graph`` or ``nx.DiGraph`` with its weights under ``"weight"``. A map's nodes have their
        properties, and their shape as ``geometry``. ``graph.graph["understood"]``
        says in one line what was read. ``graph.graph["notes"]`` lists the doubts, which are also logged as
        warnings.

    Example:
        >>> _ = Path("ward.csv").write_text("source,target,weight\\nAnn,Bo,3\\nBo,Cy,1\\n")
        >>> read_graph("ward.csv").graph["understood"]
        "edge list, 3 nodes, 2 edges, undirected, weights from column 'weight'"
    """
    options = ReadOptions.from_arguments(
        locals(), elsewhere={"step": "read_contacts", "reverse": "UrnNetwork.from_graph"}
    )
    edges, understood, _ = read_edges(*as_a_file(path, options))
    if map is not None:
        edges = on_a_map(edges, map, read_map(map), label)
    elif label is not None:
        edges = labelled_by(edges, label)
    graph = edges.to_graph()
    graph.graph.update(understood=understood, notes=options.plain_notes)
    return graph


def read_edges(path: str | os.PathLike[str], options: ReadOptions) -> tuple[Edges, str, frozenset[str]]:
    """The network as arrays, what was understood, and its `RawEdges.applicable_options`."""
    with source.naming(path, options.hints):
        raw = raw_edges_in(source.load(path), options)
        edges = resolve(raw, options)
    if raw.has_times:
        options.note(
            "contacts at all times were added up into one graph"
            + options.advice("; {} follows them in time", "step_length")
        )
    return edges, report(path, description(raw, edges, options), options), raw.applicable_options


def read_map(path: str | os.PathLike[str]) -> Edges:
    """The regions of a map that is only to be drawn."""
    with source.naming(path):
        return raw_edges_in(source.load(path), ReadOptions()).as_undirected()


def on_a_map(edges: Edges, path: str | os.PathLike[str], regions: Edges, label: str | None) -> Edges:
    """`with_shapes`, which says what it has matched."""
    options = ReadOptions()
    with source.naming(path):
        shaped = with_shapes(edges, regions, label, options)
    count = sum(GEOMETRY in record for record in shaped.attributes.values())
    report(path, f"map, with shapes for {count:,} of the {len(edges.nodes):,} nodes", options)
    return shaped


def raw_edges_in(data: bytes, options: ReadOptions) -> RawEdges:
    """The edges that one file lists."""
    parsed = _parse(data, options)
    if isinstance(parsed, Matrix):
        note_path_lengths(parsed, options)
    raw = without_totals(parsed.raw_edges() if isinstance(parsed, Matrix) else parsed, options)
    if "weight" not in raw.takes and (options.weight or "").lower() not in ("", "none", "weight"):
        problem = f" can only be none for this {raw.format}, which names no weights, not {options.weight!r}"
        raise InputError(options.option("weight") + problem)
    if "source" not in raw.takes:
        options.note_unused(raw.format, "source", "target")
    if options.missing and "missing" not in raw.takes:
        problem = f" is for a list of edges or a matrix, and this is {raw.format}"
        raise InputError(options.option("missing") + problem)
    if options.says_timed and not raw.has_times:
        needing = joined([options.option("step_length"), options.option("time")], " and ")
        raise InputError(needing + f" need a table with times, and this is {raw.format}")
    return raw


def description(raw: RawEdges, edges: Edges, options: ReadOptions) -> str:
    """The format, the size, the direction and the weights, in words."""
    loops = int((edges.sources == edges.targets).sum())
    counted = None if (edges.weights == 1).all() else "counting repeats"
    origin = None if options.unweighted else raw.weight_name or counted
    parts = (
        raw.format,
        f"{len(edges.nodes):,} nodes",
        f"{len(edges.sources) - loops:,} edges" + (f" and {loops:,} self-loops" if loops else ""),
        "directed" if edges.directed else "undirected",
        f"weights from {origin}" if origin else "unweighted",
    )
    return ", ".join(parts)


def read_interaction(
    path: str | os.PathLike[str], options: ReadOptions
) -> tuple[Array | sparse.sparray, Sequence[Hashable]]:
    """A matrix as it stands, and its labels."""
    with source.naming(path, options.hints):
        matrix = _parse(source.load(path), replace(options, format=options.format or "matrix"))
        if not isinstance(matrix, Matrix):
            raise InputError(f"S must come as a matrix, but this is {matrix.format}")
    report(path, f"{matrix.format}, {len(matrix.nodes):,} nodes, taken as S itself", options)
    return matrix.entries, matrix.nodes


def _parse(data: bytes, options: ReadOptions) -> RawEdges | Matrix:
    if options.format is not None:
        one_of("format", options.format, [*TABLE_READERS, *TEXT_READERS])
    content = _content(data, options)
    if not isinstance(content, Cells):
        options.note_unused(content.format, "header", "delimiter", "decimal")
        return content
    if (logical := logical_matrix(content)) and options.format in (None, "matrix"):
        return read_matrix(logical, options)
    read = TABLE_READERS[table_format(content, options)]
    if read in (read_edge_list, read_matrix):
        refuse_observations(content, options)
    return read(content, options)


def _content(data: bytes, options: ReadOptions) -> RawEdges | Matrix | Cells:
    """The network, or a table that has yet to be read as one."""
    binary = binary_format(data)
    if binary in STORED_TABLES:
        return stored_cells(data, binary, options)
    if binary == "shapefile":
        return touching(shapefile_features(data, options), options)
    if binary == "geopackage":
        return touching(geopackage_features(data, options), options)
    if binary == "numpy":
        return _from_array(*read_array(data), options)
    text = decode(data, options)
    syntax = text_format(text, options)
    return TEXT_READERS[syntax](text, options) if syntax else text_cells(text, options)


def _from_array(
    table: Array | sparse.sparray, labels: list[Any] | None, options: ReadOptions
) -> RawEdges | Matrix:
    rows, width = table.shape
    if rows == width and options.format in (None, "matrix"):
        if labels is not None and (len(labels) != rows or repeated(labels)):
            raise InputError(f"its labels must be {rows} different ones")
        return Matrix("NumPy matrix", table, labels or range(rows), takes_missing=True)
    if sparse.issparse(table) or width not in (2, 3) or not rows or options.format == "matrix":
        raise InputError(f"its array of shape {table.shape} is neither square nor a list of edges")
    texts = ((line, [cell_text(cell) for cell in row.tolist()]) for line, row in enumerate(table, start=1))
    return read_edge_list(Cells.from_rows(texts), replace(options, header=False))
