"""Adjacency lists, as NetworkX writes them: a node and then its neighbours on each row."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....core.checks import Array
from ...labels import typed_labels
from ...options import ReadOptions
from ...tables.cells import Cells, matches
from ..raw_edges import RawEdges
from .adjacency_matrix import looks_like_matrix


def looks_like_adjacency_list(cells: Cells, options: ReadOptions) -> bool:
    """Whether a table is one. A note says so, since it could be an edge list."""
    if not _has_a_row_for_each_node(cells) or looks_like_matrix(cells, replace(options, notes=[])):
        return False
    advice = options.advice("; {} says otherwise", "format", "edgelist")
    options.note("each row was read as a node and its neighbours" + advice)
    return True


def _has_a_row_for_each_node(cells: Cells) -> bool:
    """Whether rows of several lengths each give one node and then its neighbours."""
    if len(np.unique(cells.filled)) < 2 or cells.filled.max() < 3:
        return False
    heads = cells.column(0)
    is_each_node_once = len(pc.unique(heads)) == len(cells)
    return is_each_node_once and bool(pc.all(pc.is_in(_neighbours(cells)[1], heads)).as_py())


def read_adjacency_list(cells: Cells, options: ReadOptions) -> RawEdges:
    """The edges from each row's first node to the others."""
    rows, neighbours = _neighbours(cells)
    heads = cells.column(0)
    nodes = typed_labels(pc.unique(pa.concat_arrays([heads, neighbours])).to_pylist())
    names = pa.array(list(map(str, nodes)))
    sources, targets = (pc.index_in(each, names).to_numpy() for each in (heads.take(rows), neighbours))
    return RawEdges("adjacency list", nodes, sources, targets, np.ones(len(rows)), None, None)


def _neighbours(cells: Cells) -> tuple[Array, pa.Array]:
    """The row and the text of each cell after the first of its row."""
    counts = cells.filled - 1
    rows = np.repeat(np.arange(len(cells)), counts)
    columns = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    texts = cells.texts.take(cells.starts[rows] + columns)
    filled = ~matches(texts, "^$")
    return rows[filled], texts.filter(filled)
