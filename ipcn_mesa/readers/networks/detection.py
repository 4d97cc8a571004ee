"""Which format a file is in: the one that the user names, or else the first that recognises it."""

from collections.abc import Callable

from ..options import ReadOptions
from ..signatures import HEAD, has_signature, refuse_lookalikes, refuse_unread_text
from ..tables.cells import Cells
from .formats.adjacency_list import looks_like_adjacency_list, read_adjacency_list
from .formats.adjacency_matrix import looks_like_matrix, read_matrix
from .formats.census import looks_like_census, read_census
from .formats.edge_list import is_marked_as_edge_list, read_edge_list
from .formats.gml import read_gml
from .formats.graph_xml import read_xml
from .formats.matrix_market import read_matrix_market
from .formats.neighbour_lists import neighbour_list_kind, read_neighbours
from .formats.node_link import read_json
from .formats.pajek import read_pajek
from .raw_edges import Matrix, RawEdges

# The ways to write a network in a table, whichever kind of file holds the table.
TABLE_READERS: dict[str, Callable[[Cells, ReadOptions], RawEdges | Matrix]] = {
    "edgelist": read_edge_list,
    "contacts": read_edge_list,
    "census": read_census,
    "adjlist": read_adjacency_list,
    "matrix": read_matrix,
}
# The formats with a syntax of their own. JSON may hold a table, which a table's reader then takes.
TEXT_READERS: dict[str, Callable[[str, ReadOptions], RawEdges | Matrix | Cells]] = {
    "mtx": read_matrix_market,
    "graphml": read_xml,
    "gexf": read_xml,
    "pajek": read_pajek,
    "gml": read_gml,
    "json": read_json,
    "gal": read_neighbours,
    "gwt": read_neighbours,
    "inla": read_neighbours,
}
# Tried in this order. A reader of several formats tells them apart by itself.
SIGNATURES = {
    "mtx": r"\A\s*%+MatrixMarket",
    "graphml": r"\A\s*<(\?xml|!--|!DOCTYPE|graphml|gexf)",
    "pajek": r"^\s*\*vertices\b",
    "gml": r"(^|\s)graph\s*\[\s",
    "json": r'\A\s*(\{\s*["}]|\[\s*[\[{])',
}


def detected_text_format(text: str) -> str | None:
    """A key of `TEXT_READERS`, or None for a table. A format that is known and not read is refused."""
    head = text[:HEAD]
    refuse_lookalikes(head)
    for name, pattern in SIGNATURES.items():
        if has_signature(head, pattern):
            return name
    if neighbour_list_kind(head):
        return "gal"
    refuse_unread_text(head)
    return None


def text_format(text: str, options: ReadOptions) -> str | None:
    """The key of `TEXT_READERS` to read some text with, or None for a table."""
    if options.format is None:
        return detected_text_format(text)
    if options.format == "matrix":
        detected = detected_text_format(text)
        return detected if detected in ("mtx", "json") else None  # those that can hold a matrix
    return options.format if options.format in TEXT_READERS else None


def table_format(cells: Cells, options: ReadOptions) -> str:
    """The key of `TABLE_READERS` to read a table with. One that nothing else fits is an edge list."""
    if options.format is not None and options.format != "json":  # JSON may hold any table
        return options.format if options.format in TABLE_READERS else "edgelist"
    if is_marked_as_edge_list(cells, options):
        return "edgelist"
    if looks_like_census(cells, options):
        return "census"
    if looks_like_adjacency_list(cells, options):
        return "adjlist"
    if looks_like_matrix(cells, options):
        return "matrix"
    return "edgelist"
