"""Adjacency matrices in a table, with or without labels."""

import re
from collections.abc import Hashable, Sequence

import numpy as np

from ....core.amounts import repeated
from ....core.checks import Array
from ....core.errors import InputError, listing
from ...labels import typed_labels
from ...options import ReadOptions
from ...tables.cells import (
    HEADER_SEARCH,
    NO_VALUE,
    Cells,
    are_among,
    are_numbers,
    is_number,
    keyword,
    usual_width,
    without_titles,
)
from ...tables.column_names import are_made_up
from ...tables.numbers import read_amounts
from ..endpoint_names import RECEIVERS
from ..header import has_row_numbers
from ..raw_edges import Matrix

_WIDER_THAN_A_LIST = 6


def _count_titles(cells: Cells) -> int:
    """The number of rows above the matrix or its labels."""
    width = int(np.median(cells.widths))
    for index in range(min(len(cells) - 1, HEADER_SEARCH)):
        row, below = cells.row(index), cells.row(index + 1)
        labels = set(row[-2:]) & set(cells[index + 1 :].column(0).to_pylist()[:5000])
        fits_the_matrix = len(row) > 1 and (labels or len(row) in (width, len(below)))
        stands_alone = len(row) == 1 < width and (cells.widths[index] == 1 or not below[0])
        if are_made_up(row) or (is_number(row[0]) and not stands_alone) or fits_the_matrix:
            return index
    return 0


def looks_like_matrix(cells: Cells, options: ReadOptions) -> bool:
    """Whether a table without a header of an edge list is an adjacency matrix."""
    width = usual_width(cells)
    if len(cells) > 2 * int(cells.widths.max()) + HEADER_SEARCH or len(cells) < 2:
        return False
    cells = cells[_count_titles(cells) :]
    if _rows_and_columns_share_labels(cells):
        return True
    if has_row_numbers(cells) and width < _WIDER_THAN_A_LIST:
        return _is_a_matrix_beside_its_row_numbers(cells[1:].without_first_column(), options)
    if _matched_labels(cells) and _share_of_entries(cells, width) > 0.9:
        return True
    top = cells.row(0)
    if not top[0] and width > 2 and _share_of_entries(cells, width) > 0.5:
        return not all(map(is_number, top[1:])) or len(cells) == width
    may_have_labels = not all(map(is_number, top))
    is_about_square = len(cells) == width or (may_have_labels and abs(len(cells) - width) == 1)
    if width >= _WIDER_THAN_A_LIST or (width > 3 and is_about_square):
        return _share_of_entries(cells, width) > 0.9
    body = cells if any(map(is_number, top)) else cells[1:]
    return _is_a_tiny_matrix(body, width, options)


def _share_of_entries(cells: Cells, width: int) -> float:
    columns = (cells[1:].column(column) for column in range(1, min(max(width, 2), 50)))
    return float(np.mean([(are_numbers(each) | are_among(each, NO_VALUE)).mean() for each in columns]))


def _rows_and_columns_share_labels(cells: Cells) -> bool:
    top, side, size = cells.row(0), cells[1:].column(0).to_pylist(), len(cells) - 1
    if size < 2 or len(top) < size or len(set(side)) < size or set(top[-size:]) != set(side):
        return False
    inner = [cell for index in (1, size) for cell in cells.row(index)[1:]]
    is_filled = all(is_number(cell) or cell in ("", *NO_VALUE) for cell in inner)
    could_be_two_edges = size == 2 and len(top) > size and is_number(top[0])
    return is_filled and cells.widths[1:].max() == size + 1 and not could_be_two_edges


def _is_a_matrix_beside_its_row_numbers(body: Cells, options: ReadOptions) -> bool:
    width = usual_width(body)
    if len(body) != width:
        return body.names_in(*range(width)) <= {"0", "1"}  # so that it is refused as one that is not square
    if width > 3:
        return all(are_numbers(body.column(column)).mean() > 0.5 for column in range(width))
    return _is_a_tiny_matrix(body, width, options)


def _is_a_tiny_matrix(cells: Cells, width: int, options: ReadOptions) -> bool:
    """Two or three rows of as many numbers: either reading could be meant."""
    rows = [["0" if cell in NO_VALUE else cell for cell in cells.row(index)] for index in range(len(cells))]
    if len(rows) != width or not all(len(row) == width and all(map(is_number, row)) for row in rows):
        return False
    hollow = all(row[index] in ("0", "0.0") for index, row in enumerate(rows))
    binary = all(cell in ("0", "1") for row in rows for cell in row)
    fractional = any(not cell.isdecimal() for row in rows for cell in row[:2])
    symmetric = width == 3 and rows == [list(column) for column in zip(*rows, strict=True)]
    matrix = hollow or binary or fractional or symmetric
    reading, other = ("a matrix", "edgelist") if matrix else ("edges", "matrix")
    options.note(
        f"{width} rows of {width} numbers could be a matrix or an edge list, and were read as {reading}"
        + options.advice("; {} says otherwise", "format", other)
    )
    return matrix


def _matched_labels(cells: Cells) -> tuple[list[str], str] | None:
    """The true labels and their side, "rows" or "columns", if R or pandas renamed those of the other side."""
    top, rows = cells.row(0), cells[1:].column(0).to_pylist()
    columns = top if top[0] else top[1:]
    is_square = len(columns) == len(rows) and (cells.widths[1:] == len(rows) + 1).all()
    if not is_square or set(rows) == set(columns):
        return None
    as_r_spells_them = [re.sub(r"[^\w.]", ".", re.sub(r"^(?![^\W\d_]|\.\D)", "X", row)) for row in rows]
    if are_made_up(columns) or columns == as_r_spells_them:
        return rows, "rows"
    are_numbered = any(rows == [str(first + k) for k in range(len(rows))] for first in (0, 1))
    return (columns, "columns") if are_numbered and not top[0] and not set(rows) & set(columns) else None


def _entries(body: Cells, first: int, options: ReadOptions) -> Array:
    body = body.blanked([*NO_VALUE, *options.placeholders])
    return read_amounts(body, range(first, first + len(body)), "entry", options, blank=0.0)


def read_matrix(cells: Cells, options: ReadOptions) -> Matrix:
    """The matrix in a table. Its labels are those above and beside it, or else 0 … N−1."""
    cells = without_titles(cells, _count_titles(cells), options)
    return Matrix("matrix", *_entries_and_labels(cells, options), takes_missing=True)


def _entries_and_labels(cells: Cells, options: ReadOptions) -> tuple[Array, Sequence[Hashable]]:
    if options.header is not False and (matched := _matched_labels(cells)):
        labels, origin = matched
        if twice := repeated(labels):
            raise InputError(f"the matrix repeats the labels {listing(twice)}")
        options.note(
            f"the labels were taken from the {origin}, and the rows and columns to be in the same order"
        )
        return _entries(cells[1:], 1, options), typed_labels(labels)
    top = cells.row(0)
    if keyword(re.split(r"[/\\|]", top[0])[0]) in RECEIVERS:
        options.note(
            f"an entry is an edge from its row to its column, though the rows may be the {top[0]!r}"
            + options.advice("; if so, give {}", "reverse", True)
        )
    above, beside = _where_labels_stand(cells, options)
    body = cells[1:] if above else cells
    first = 1 if beside else 0  # the first column of entries
    size = len(body)
    if size == 0:
        raise InputError("it has labels but no matrix")
    wrong = (body.filled > first + size) | (body.widths < first + size)
    problem = f"a matrix of {size} rows needs {size} entries in each"
    body.refuse(wrong, problem + options.advice(" (or give {})", "format", "edgelist"))
    matrix = _entries(body, first, options)
    if not (above or beside):
        return matrix, range(size)
    rows = body.column(0).to_pylist() if beside else top
    if not above:
        columns = rows
    elif beside and (len(top) > size or not top[0]):
        columns = top[1:]
    else:
        columns = top
    if twice := repeated(rows) or repeated(columns):
        raise InputError(f"the matrix repeats the labels {listing(twice)}")
    if len(columns) != size or "" in rows:
        raise InputError(f"line {cells.lines[0]}: a matrix of {size} rows needs {size} labels")
    if odd := sorted(set(rows) ^ set(columns)):
        raise InputError(f"these labels name a row or a column, but not both: {listing(odd)}")
    column_of = {label: index for index, label in enumerate(columns)}
    return matrix[:, [column_of[label] for label in rows]], typed_labels(rows)


def _where_labels_stand(cells: Cells, options: ReadOptions) -> tuple[bool, bool]:
    """Whether there are labels above the matrix, and whether there are labels beside it."""
    top, side = cells.row(0), cells.column(0).to_pylist()
    beside = not is_number(side[-1])
    if options.header is False:
        return False, beside
    size, last = len(cells) - 1, int(cells.widths[-1])
    both = size > 0 and len(set(side[1:])) == size and set(top[-size:]) == set(side[1:])
    if not top[0] or (both and last == size + 1 and (len(top) == size or not is_number(top[0]))):
        return True, True
    has_words = not all(map(is_number, top[1:] if beside else top))
    counting = top in ([str(first + k) for k in range(size)] for first in (0, 1))
    return bool(options.header) or has_words or (counting and last == size), beside
