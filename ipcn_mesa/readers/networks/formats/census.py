"""The US Census's county adjacency file, which names a county once and then each neighbour on a row."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...labels import typed_labels
from ...options import ReadOptions
from ...tables.cells import Cells, matches
from ..raw_edges import RawEdges


def looks_like_census(cells: Cells, options: ReadOptions) -> bool:
    """Whether columns 2 and 4 hold county codes, with the first left blank where it repeats."""
    if cells.filled.max() != 4 or options.source or len(cells) < 2:
        return False
    counties, neighbours = (matches(cells.column(column), r"^\d{5}$") for column in (1, 3))
    carried = matches(cells.column(1), "^$")
    return bool(counties[0] and carried.any() and (counties | carried).all() and neighbours.all())


def read_census(cells: Cells, options: ReadOptions) -> RawEdges:
    """The borders between counties, by their codes. That a county lists itself is no self-loop."""
    counties, neighbours = cells.column(1), cells.column(3)
    last_named = np.maximum.accumulate(np.where(matches(counties, "^$"), 0, np.arange(len(cells))))
    counties = counties.take(last_named)
    codes = pc.unique(pa.concat_arrays([counties, neighbours]))
    sources, targets = (pc.index_in(each, codes).to_numpy() for each in (counties, neighbours))
    apart = sources != targets
    nodes = typed_labels(codes.to_pylist())
    return RawEdges(
        "county adjacency file", nodes, sources[apart], targets[apart], np.ones(apart.sum()), None, False
    )
