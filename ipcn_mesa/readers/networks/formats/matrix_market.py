"""Matrix Market files."""

import io
import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from ....core.errors import InputError
from ... import source
from ...options import ReadOptions
from ...tables.delimited import text_cells
from ...tables.numbers import read_amounts
from ..raw_edges import Matrix


def read_matrix_market(text: str, options: ReadOptions) -> Matrix:
    """The matrix, with the labels 1 … N.

    SciPy reads the dense layout. Coordinates go through `Cells`, which refuses an entry such as 0,5x
    that SciPy would cut short in silence.
    """
    banner = re.match(r"\s*%+MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)", text, re.IGNORECASE)
    layout, field, symmetry = (part.lower() for part in banner.groups()) if banner else ("", "", "")
    is_a_network = field != "complex" and symmetry in ("general", "symmetric")
    if layout not in ("coordinate", "array") or not is_a_network:
        raise InputError("line 1: only real, general or symmetric Matrix Market matrices are networks")
    cells = text_cells(text, replace(options, delimiter=" "))
    sizes, body = cells.row(0), cells[1:]
    are_whole = all(re.fullmatch("[0-9]{1,18}", each) for each in sizes)
    whole = are_whole and len(sizes) == (3 if layout == "coordinate" else 2)
    cells[:1].refuse(np.array([not whole or sizes[0] != sizes[1]]), "is not the size of a square matrix")
    size = int(sizes[0])
    source.check_nodes(size)
    source.check_declared(size, 2 * len(body))
    if layout == "array":
        fields = 1
        stated = size * (size + 1) // 2 if symmetry == "symmetric" else size * size
    else:
        fields = 2 if field == "pattern" else 3
        stated = int(sizes[2])
    body.refuse(body.filled != fields, f"should have {fields} fields")
    values = read_amounts(body, range(fields), "entry", options, blank=None)
    if len(body) != stated:
        raise InputError(f"line {cells.lines[0]} promises {stated:,} entries, but {len(body):,} follow")
    labels = range(1, size + 1)
    if layout == "array":
        from scipy.io import mmread

        entries = "\n".join(map(repr, values[:, 0].tolist()))
        clean = f"%%MatrixMarket matrix array real {symmetry}\n{size} {size}\n{entries}\n"
        return Matrix("Matrix Market", mmread(io.BytesIO(clean.encode())), labels)
    indices = values[:, :2]
    outside = (indices < 1) | (indices > size) | (indices % 1 != 0)
    body.refuse(outside.any(axis=1), f"is not within 1 … {size}")
    rows, columns = indices.astype(np.int32).T - 1
    weights = values[:, 2] if fields == 3 else np.ones(len(body))
    matrix = sparse.csr_array((weights, (rows, columns)), (size, size))
    return Matrix("Matrix Market", matrix.maximum(matrix.T) if symmetry == "symmetric" else matrix, labels)
