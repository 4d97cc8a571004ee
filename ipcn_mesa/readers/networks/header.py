"""Which rows of an edge list are titles or a header, and whether its first column only numbers the rows."""

import re

import numpy as np
import pyarrow.compute as pc

from ..options import ReadOptions
from ..tables.cells import (
    HEADER_SEARCH,
    SAMPLE,
    Cells,
    are_numbers,
    is_number,
    keyword,
    matches,
    usual_width,
    without_titles,
)
from ..tables.column_names import are_made_up
from ..times.columns import dated_columns
from .endpoint_names import ENDPOINT_NAMES, NUMBERED, Endpoints, named_endpoints


def split_header(cells: Cells, options: ReadOptions) -> tuple[list[str] | None, Cells]:
    """The names of the columns, if they have any, and the rows of data. Titles are noted and left out."""
    first = find_named_header(cells, options)
    if first is not None:
        are_data = np.array([all(map(is_number, cells.row(index))) for index in range(first)])
        cells.refuse(are_data, "stands above the header")
        cells = without_titles(cells, first, options)
        if _header_lacks_its_first_cell(cells):
            return _without_row_numbers(cells, options)
        return cells.row(0), cells[1:]
    if options.header is not False and (first := _header_over_row_numbers(cells)) is not None:
        names, body = _without_row_numbers(without_titles(cells, first, options), options)
        return (None if are_made_up(names) else names), body
    width = usual_width(cells)
    first = int(_is_a_count_of_the_nodes(cells))
    while first < min(len(cells) - 1, HEADER_SEARCH) and _is_title(cells[first:], width):
        first += 1
    cells = without_titles(cells, first, options)
    if options.header is not None:
        return (cells.row(0), cells[1:]) if options.header else (None, cells)
    if header := header_in_a_comment(cells):
        return header, cells
    if _has_made_up_names(cells, options):
        return None, cells[1:]
    return (cells.row(0), cells[1:]) if _looks_like_header(cells, options) else (None, cells)


def _header_over_row_numbers(cells: Cells) -> int | None:
    """The index of a header above row numbers. Under titles, only one of made-up names counts."""
    if has_row_numbers(cells):
        return 0
    below_titles = (index for index in range(1, min(len(cells), 6)) if not cells.row(index)[0])
    for index in below_titles:
        if are_made_up(cells.row(index)[1:]) and has_row_numbers(cells[index:]):
            return index
    return None


def has_row_numbers(cells: Cells) -> bool:
    """Whether the first column numbers the rows, under no name, as R and pandas write it."""
    top, body = cells.row(0), cells[1:SAMPLE]
    if top[0] and not _header_lacks_its_first_cell(cells):
        return False
    names = top if _header_lacks_its_first_cell(cells) else top[1:]
    if len(names) < 2 or not len(body) or are_numbers(body.column(0)).mean() <= 0.5:
        return False
    are_words = all(names) and not any(map(is_number, names)) and not set(names) & body.names_in(1, 2)
    counts_the_rows = body.column(0).to_pylist() == [str(row + 1) for row in range(len(body))]
    return are_made_up(names) or (are_words and (not top[0] or counts_the_rows))


def _header_lacks_its_first_cell(cells: Cells) -> bool:
    """R's write.table gives the column of row names no cell in the header."""
    top, body = cells.row(0), cells[1:SAMPLE]
    if not len(body) or cells.widths[0] != len(top) or (body.widths != len(top) + 1).any():
        return False
    are_numbered = bool(matches(body.column(0), r"^\d+$").all())
    return are_numbered and len(body.names_in(0)) == len(body)


def _without_row_numbers(cells: Cells, options: ReadOptions) -> tuple[list[str], Cells]:
    options.note(f"the first column was taken as row numbers, and line {cells.lines[0]} as a header")
    top = cells.row(0)
    names = top if top[0] else top[1:]
    return names, cells[1:].without_first_column()


def header_in_a_comment(cells: Cells) -> list[str] | None:
    """The names in the last comment, as in SNAP's "# FromNodeId  ToNodeId"."""
    if not cells.comments:
        return None
    row = cells.comments[-1].lstrip("#% \t").split(cells.delimiter.strip() or None)
    return [cell.strip() for cell in row] if named_endpoints(row) and len(row) == usual_width(cells) else None


def _has_made_up_names(cells: Cells, options: ReadOptions) -> bool:
    """Whether the first row is R's V1, V2. Pandas' 0, 1 may as well be an edge, so it stays one."""
    top, nodes = cells.row(0), cells[1:].names_in(0, 1)
    if not nodes or not are_made_up(top) or nodes & set(top[:2]):
        return False
    if is_number(top[0]):
        options.note(
            f"line {cells.lines[0]} was taken as an edge"
            + options.advice("; if it is pandas' header, give {}", "header", True)
        )
        return False
    if any(re.fullmatch(rf"{re.escape(top[0][:-1])}\d+", name) for name in nodes):
        return False
    _note_a_header(cells, options)
    return True


def find_named_header(cells: Cells, options: ReadOptions) -> int | None:
    """The row that names both endpoints, in our words or the user's."""
    if options.header is False:
        return None
    for index in range(min(len(cells), HEADER_SEARCH)):
        row = cells.row(index)
        if _holds_the_users_endpoints(row, options) or _holds_the_users_time(row, options):
            return index
        endpoints = named_endpoints(row)
        if endpoints and not _could_be_an_edge(cells, index, endpoints):
            return index
    return None


def _holds_the_users_endpoints(row: list[str], options: ReadOptions) -> bool:
    """Whether the user gave both endpoints by name, and the row has those names."""
    keys = [keyword(cell) for cell in row]
    return all(
        name and not name.isdecimal() and keyword(name) in keys for name in (options.source, options.target)
    )


def _holds_the_users_time(row: list[str], options: ReadOptions) -> bool:
    name = options.time
    return bool(name and not name.isdecimal() and len(row) > 2 and keyword(name) in map(keyword, row))


def _could_be_an_edge(cells: Cells, index: int, endpoints: Endpoints) -> bool:
    """Whether a row such as "u v" or "node1 node2" is an edge, among other letters or node3 and node4."""
    row, above, below = cells.row(index), cells[:index], cells[index + 1 :]
    first_name = row[endpoints.source]
    is_a_word = len(first_name) > 1 and not NUMBERED.fullmatch(keyword(first_name))
    if is_a_word or _heads_a_column_of_numbers(row, below, endpoints):
        return False
    nodes = below.names_in(endpoints.source, endpoints.target)
    names_return = any(row[endpoint] in nodes for endpoint in (endpoints.source, endpoints.target))
    sibling = re.compile(re.escape(first_name[:-1]) + r"(\d+|[^\W\d])")
    has_siblings = any(sibling.fullmatch(name) and not name.isdecimal() for name in nodes)
    follows_a_full_row = bool((above.filled == len(row)).any())
    return names_return or has_siblings or follows_a_full_row


def _heads_a_column_of_numbers(row: list[str], below: Cells, endpoints: Endpoints) -> bool:
    """Whether a row of words has a cell beside its endpoints, with only numbers under it."""
    columns = (below.names_in(column) for column in range(min(len(row), 50)) if column not in endpoints[:2])
    return not any(map(is_number, row)) and any(all(map(is_number, cells)) for cells in columns)


def _is_a_count_of_the_nodes(cells: Cells) -> bool:
    if len(cells) < 2 or cells.filled[0] != 1 or cells.filled[1:].min() < 2:
        return False
    return cells.row(0)[0] == str(len(pc.unique(cells[1:].block([0, 1]))))


def _is_title(cells: Cells, width: int) -> bool:
    row, names = cells.row(0), cells[1:].names_in(0, 1)
    if len(row) == width or is_number(row[0]) or names & set(row[:2]):
        return False
    return len(row) == 1 or (cells.delimiter == " " and not is_number(row[-1])) or all(map(is_number, names))


def _looks_like_header(cells: Cells, options: ReadOptions) -> bool:
    row, rest = cells.row(0), cells[1:SAMPLE]
    if keyword(row[0]) in ENDPOINT_NAMES and any(map(is_number, row)):
        options.note(f"line {cells.lines[0]} was taken as an edge; a table of ids by ids must be square")
    if not len(rest) or any(map(is_number, row)) or set(row[:2]) & rest.names_in(0, 1):
        return False
    dated = dated_columns(rest, len(row))
    heads_dates = bool(dated) and not dated_columns(cells[:1], len(row))
    named = [column for column, cell in enumerate(row[:50]) if cell]
    heads_numbers = any(are_numbers(rest.column(column)).all() for column in named)
    if heads_dates or (heads_numbers and not dated):
        _note_a_header(cells, options)
        return True
    options.note(
        f"line {cells.lines[0]} was taken as an edge, though its names never return"
        + options.advice("; see {}", "header", True)
    )
    return False


def _note_a_header(cells: Cells, options: ReadOptions) -> None:
    advice = options.advice("; {} makes it an edge", "header", False)
    options.note(f"line {cells.lines[0]} was taken as a header" + advice)
