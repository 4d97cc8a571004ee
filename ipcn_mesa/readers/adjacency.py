"""Square tables, with or without labels, and Matrix Market files."""

import io
import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..core.amounts import repeated
from ..core.checks import Array
from ..core.errors import InputError, listing
from . import source
from .cells import Cells, are_numbers, is_number
from .columns import HEADER_SEARCH, usual_width, without_titles
from .options import ReadOptions
from .pairs import typed_labels
from .tables import text_cells

_WIDER_THAN_A_LIST = 6


def _titles(cells: Cells) -> int:
    """The number of rows above the matrix or its labels."""
    width = int(np.median(cells.widths))
    for index in range(min(len(cells) - 1, HEADER_SEARCH)):
        row, below = cells.row(index), cells.row(index + 1)
        labels = set(row[-2:]) & set(cells[index + 1 :].column(0).to_pylist()[:5000])
        if is_number(row[0]) or (len(row) > 1 and (labels or len(row) == width or len(row) == len(below))):
            return index
    return 0


def looks_like_matrix(cells: Cells, options: ReadOptions) -> bool:
    """Whether a table without a header of an edge list is an adjacency matrix."""
    width = usual_width(cells)
    if len(cells) > 2 * int(cells.widths.max()) + HEADER_SEARCH:
        return False
    cells = cells[_titles(cells) :]
    top, side = cells.row(0), cells.column(0).to_pylist()
    size = len(cells) - 1
    if size > 1 and len(top) >= size and len(set(side[1:])) == size and set(top[-size:]) == set(side[1:]):
        inner = [cell for index in (1, size) for cell in cells.row(index)[1:]]
        filled = all(is_number(cell) or not cell for cell in inner) and cells.widths[1:].max() == size + 1
        if filled and (size > 2 or len(top) == size or not is_number(top[0])):
            return True
    if size < 1:
        return False
    numeric = np.mean(
        [are_numbers(cells[1:].column(column)).mean() for column in range(1, min(max(width, 2), 50))]
    )
    if not top[0] and width > 2 and numeric > 0.5:
        return True
    if width >= _WIDER_THAN_A_LIST or (
        width > 3 and abs(len(cells) - width) <= (not all(map(is_number, top)))
    ):
        return bool(numeric > 0.9)
    rows = [cells.row(index) for index in range(len(cells))]
    labelled = not any(map(is_number, top))
    rows = rows[labelled:]
    if len(rows) != width or not all(len(row) == width and all(map(is_number, row)) for row in rows):
        return False
    # Two or three rows of as many numbers: either reading could be meant.
    hollow = all(row[place] in ("0", "0.0") for place, row in enumerate(rows))
    binary = all(cell in ("0", "1") for row in rows for cell in row)
    fractional = any(not cell.isdecimal() for row in rows for cell in row[:2])
    symmetric = width == 3 and rows == [list(column) for column in zip(*rows, strict=True)]
    matrix = hollow or binary or fractional or symmetric
    options.note(
        f"{width} rows of {width} numbers could be a matrix or an edge list, and were read as "
        + (
            "a matrix; --format edgelist says otherwise"
            if matrix
            else "edges; --format matrix says otherwise"
        )
    )
    return matrix


def read_square(cells: Cells, options: ReadOptions) -> tuple[Array, Sequence[Hashable]]:
    """The matrix in a table, and its labels: those above and beside it, or else 0 … N−1."""
    cells = without_titles(cells, _titles(cells), options)
    top, side = cells.row(0), cells.column(0).to_pylist()
    size, last = len(cells) - 1, int(cells.widths[-1])
    both = size > 0 and len(set(side[1:])) == size and set(top[-size:]) == set(side[1:])
    if options.header is False:
        above, beside = False, not is_number(side[-1])
    elif not top[0] or (both and last == size + 1 and (len(top) == size or not is_number(top[0]))):
        above = beside = True
    else:
        beside = not is_number(side[-1])
        counting = top in ([str(first + k) for k in range(size)] for first in (0, 1))
        above = bool(options.header) or not all(map(is_number, top[beside:])) or (counting and last == size)
    body = cells[above:]
    size = len(body)
    if size == 0:
        raise InputError("it has labels but no matrix")
    wrong = (body.filled > size + beside) | (body.widths < size + beside)
    body.refuse(wrong, f"a matrix of {size} rows needs {size} entries in each")
    matrix = body.amounts(int(beside), size, "entry", options, blank=0.0)
    if not (above or beside):
        return matrix, range(size)
    rows = side[above:] if beside else top
    columns = (top[1:] if beside and (len(top) > size or not top[0]) else top) if above else rows
    if twice := repeated(rows) or repeated(columns):
        raise InputError(f"the matrix repeats the labels {listing(twice)}")
    if len(columns) != size or "" in rows:
        raise InputError(f"line {cells.lines[0]}: a matrix of {size} rows needs {size} labels")
    if odd := sorted(set(rows) ^ set(columns)):
        raise InputError(f"these labels name a row or a column, but not both: {listing(odd)}")
    place = {label: index for index, label in enumerate(columns)}
    return matrix[:, [place[label] for label in rows]], typed_labels(rows)


def read_matrix_market(text: str, options: ReadOptions) -> tuple[Any, Sequence[Hashable]]:
    """The matrix, and its labels 1 … N.

    SciPy reads the dense layout. Coordinates go through `Cells`, which refuses an entry such as 0,5x
    that SciPy would cut short in silence.
    """
    banner = re.match(r"\s*%+MatrixMarket\s+matrix\s+(\w+)\s+(\w+)\s+([\w-]+)", text, re.IGNORECASE)
    layout, field, symmetry = (part.lower() for part in banner.groups()) if banner else ("", "", "")
    if (
        layout not in ("coordinate", "array")
        or field == "complex"
        or symmetry not in ("general", "symmetric")
    ):
        raise InputError("line 1: only real, general or symmetric Matrix Market matrices are networks")
    cells = text_cells(text, replace(options, delimiter=" "))
    sizes, body = cells.row(0), cells[1:]
    whole = len(sizes) == (3 if layout == "coordinate" else 2) and all(
        re.fullmatch("[0-9]{1,18}", n) for n in sizes
    )
    cells[:1].refuse(np.array([not whole or sizes[0] != sizes[1]]), "is not the size of a square matrix")
    source.check_nodes(size := int(sizes[0]))
    fields = 1 if layout == "array" else 2 if field == "pattern" else 3
    body.refuse(body.filled != fields, f"should have {fields} fields")
    values = body.amounts(0, fields, "entry", options, blank=None)
    full = size * (size + 1) // 2 if symmetry == "symmetric" else size * size
    if len(body) != (stated := full if layout == "array" else int(sizes[2])):
        raise InputError(f"line {cells.lines[0]} promises {stated:,} entries, but {len(body):,} follow")
    if layout == "array":
        from scipy.io import mmread

        entries = "\n".join(map(repr, values[:, 0].tolist()))
        clean = f"%%MatrixMarket matrix array real {symmetry}\n{size} {size}\n{entries}\n"
        return mmread(io.BytesIO(clean.encode())), range(1, size + 1)
    ends = values[:, :2]
    body.refuse(((ends < 1) | (ends > size) | (ends % 1 != 0)).any(axis=1), f"is not within 1 … {size}")
    rows, columns = ends.astype(np.int32).T - 1
    matrix = sparse.csr_array(
        (values[:, 2] if fields == 3 else np.ones(len(body)), (rows, columns)), (size, size)
    )
    return matrix.maximum(matrix.T) if symmetry == "symmetric" else matrix, range(1, size + 1)
