"""`read_graph`: tells a file's format by its content and hands it to the reader for it."""

import logging
import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from scipy import sparse

from ..core.amounts import repeated
from ..core.checks import one_of
from ..core.errors import InputError
from ..core.interaction import Edges
from . import adjacency, arrays, attributed, edgelist, pairs, pajek, signatures, source, tables
from .cells import Cells
from .header import find_named_header, header_in_a_comment
from .matrix_market import read_matrix_market
from .node_link import read_json
from .options import FORMATS, ReadOptions
from .stored_tables import cell_text
from .text import decode

if TYPE_CHECKING:
    import networkx as nx

log = logging.getLogger("ipcn_mesa")


@dataclass(frozen=True, eq=False)
class _Matrix:
    kind: str
    entries: Any
    nodes: Sequence[Hashable]


def read_graph(
    path: str | os.PathLike[str],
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
    missing: Any = None,
) -> "nx.Graph":
    """The network in a file, as an ``nx.Graph`` or ``nx.DiGraph`` with its weights under ``"weight"``.

    Everything is told from the content, and each argument overrides one finding. What was understood
    stands in ``graph.graph["understood"]``. Doubts stand in ``graph.graph["notes"]`` and are logged as
    warnings; the flags that they name are these arguments.

    Args:
        path: The file, which may be compressed.
        format: ``edgelist``, ``contacts``, ``matrix``, ``mtx``, ``gml``, ``graphml``, ``gexf``, ``pajek``,
            ``adjlist`` or ``json``.
        directed: Whether an edge goes one way.
        weight: The column or attribute of the weights, or ``"none"``.
        source, target: The columns of an edge's ends. A column goes by its name or its number from 1.
        header: Whether a table's first row names its columns.
        delimiter: One character, ``"tab"`` or ``"space"``.
        decimal: ``"."`` or ``","``.
        encoding: The name of the text's encoding.
        sheet: The name of a workbook's sheet.
        time: The column of the times of contacts, which are added up; `read_contacts` keeps them apart.
        missing: A cell that stands for nobody, such as ``"NA"`` or ``-1``, or a list of them.

    Example:
        >>> _ = Path("ward.csv").write_text("source,target,weight\\nAnn,Bo,3\\nBo,Cy,1\\n")
        >>> read_graph("ward.csv").graph["understood"]
        "edge list, 3 nodes, 2 edges, undirected, weights from column 'weight'"
    """
    columns = column_names(weight=weight, source=source, target=target, time=time)
    options = ReadOptions(
        format,
        directed,
        header=header,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        missing=as_list(missing),
        **columns,
    )
    edges, understood = read_edges(path, options)
    graph = edges.to_graph()
    graph.graph.update(understood=understood, notes=options.notes)
    return graph


def column_names(**columns: str | int | None) -> dict[str, Any]:
    """Columns that go by name or by number, as text."""
    return {key: None if column is None else str(column) for key, column in columns.items()}


def as_list(given: Any) -> list[Any] | None:
    """One value, several, or text with commas between them, as a list."""
    if isinstance(given, str):
        return [each.strip() for each in given.split(",")]
    return None if given is None else list(given) if isinstance(given, Iterable) else [given]


def read_edges(path: str | os.PathLike[str], options: ReadOptions) -> tuple[Edges, str]:
    """The network as arrays, and the line that says what was understood."""
    with source.naming(path):
        found = listing_in(source.load(path), options)
        edges = pairs.resolve(found, options)
    if found.has_times:
        options.note(
            "contacts at all times were added up into one graph; "
            "--step-length (read_contacts) follows them in time"
        )
    return edges, report(path, description(found, edges, options), options)


def listing_in(data: bytes, options: ReadOptions) -> pairs.Listing:
    """The pairs that one file lists."""
    found = _parse(data, options)
    if isinstance(found, _Matrix):
        found = pairs.from_adjacency(found.kind, found.entries, found.nodes)
    if totals := [
        node
        for node in found.nodes[-1:]
        if str(node).lower() in ("total", "totals", "sum", "all", "grand total")
    ]:
        options.note(f"{totals[0]!r} was read as a node; if it holds the totals, take it out of the file")
    if options.missing and not found.format.endswith(("edge list", "contact list", "matrix")):
        raise InputError(f"--missing is for a list of edges or a matrix, and this is {found.format}")
    if options.says_timed and not found.has_times:
        raise InputError(
            f"--step-length and --time-column need a table with times, and this is {found.format}"
        )
    return found


def description(found: pairs.Listing, edges: Edges, options: ReadOptions) -> str:
    """The format, the size, the direction and the weights, in words."""
    loops = int((edges.sources == edges.targets).sum())
    counted = None if (edges.weights == 1).all() else "counting repeats"
    origin = None if options.unweighted else found.weight_name or counted
    parts = (
        found.format,
        f"{len(edges.nodes):,} nodes",
        f"{len(edges.sources) - loops:,} edges" + (f" and {loops:,} self-loops" if loops else ""),
        "directed" if edges.directed else "undirected",
        f"weights from {origin}" if origin else "unweighted",
    )
    return ", ".join(parts)


def read_interaction(path: str | os.PathLike[str], options: ReadOptions) -> tuple[Any, Sequence[Hashable]]:
    """A matrix as it stands, and its labels."""
    with source.naming(path):
        found = _parse(source.load(path), replace(options, format=options.format or "matrix"))
        if not isinstance(found, _Matrix):
            raise InputError(f"S must come as a matrix, but this is {found.format}")
    report(path, f"{found.kind}, {len(found.nodes):,} nodes, taken as S itself", options)
    return found.entries, found.nodes


def report(path: str | os.PathLike[str], understood: str, options: ReadOptions) -> str:
    """Log what was understood of a file, and each doubt."""
    log.info("%s: %s", os.path.basename(path), understood)
    for note in options.notes:
        log.warning("%s: note: %s", os.path.basename(path), note)
    return understood


def _parse(data: bytes, options: ReadOptions) -> pairs.Listing | _Matrix:
    if options.format is not None:
        one_of("format", options.format, FORMATS)
    if options.decimal is not None:
        one_of("decimal mark", options.decimal, (".", ","))
    if (kind := signatures.binary_format(data)) in tables.STORED_TABLES:
        return _from_table(tables.stored_cells(data, kind, options), options)
    if kind == "numpy":
        return _from_array(*arrays.read_array(data), options)
    text = decode(data, options)
    match _format_of(text, options):
        case "mtx":
            return _Matrix("Matrix Market", *read_matrix_market(text, options))
        case "xml" | "graphml" | "gexf":
            return attributed.read_xml(text, options)
        case "gml":
            return attributed.read_gml(text, options)
        case "pajek":
            return pajek.read_pajek(text, options)
        case "json":
            found = read_json(text, options)
            return _from_table(found, options) if isinstance(found, Cells) else found
    return _from_table(tables.text_cells(text, options), options)


def _format_of(text: str, options: ReadOptions) -> str | None:
    """The user's word counts before a signature, but a matrix may be Matrix Market's or JSON's."""
    if options.format is None:
        return signatures.text_format(text)
    if options.format == "matrix" and (found := signatures.text_format(text)) in ("mtx", "json"):
        return found
    return options.format


def _from_table(cells: Cells, options: ReadOptions) -> pairs.Listing | _Matrix:
    match options.format if options.format not in (None, "json") else _kind_of_table(cells, options):
        case "matrix":
            return _Matrix("matrix", *adjacency.read_square(cells, options))
        case "adjlist":
            return edgelist.read_adjacency_list(cells)
    return edgelist.read_edge_list(cells, options)


def _kind_of_table(cells: Cells, options: ReadOptions) -> str:
    says_it_is_a_list = edgelist.konect_header(cells) or options.source or options.says_timed
    if says_it_is_a_list or header_in_a_comment(cells) or find_named_header(cells, options) is not None:
        return "edgelist"
    if edgelist.is_adjacency_list(cells) and not adjacency.looks_like_matrix(
        cells, replace(options, notes=[])
    ):
        options.note("each row was read as a node and its neighbours; --format edgelist says otherwise")
        return "adjlist"
    return "matrix" if adjacency.looks_like_matrix(cells, options) else "edgelist"


def _from_array(table: Any, labels: list[Any] | None, options: ReadOptions) -> pairs.Listing | _Matrix:
    rows, width = table.shape
    if rows == width and options.format in (None, "matrix"):
        if labels is not None and (len(labels) != rows or repeated(labels)):
            raise InputError(f"its labels must be {rows} different ones")
        return _Matrix("NumPy matrix", table, labels or range(rows))
    if sparse.issparse(table) or width not in (2, 3) or not rows or options.format == "matrix":
        raise InputError(f"its array of shape {table.shape} is neither square nor a list of edges")
    texts = ((line, [cell_text(cell) for cell in row.tolist()]) for line, row in enumerate(table, start=1))
    return edgelist.read_edge_list(Cells.from_rows(texts), replace(options, header=False))
