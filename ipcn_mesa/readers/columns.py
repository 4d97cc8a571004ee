"""Which rows of an edge list are titles or a header, and what each column means."""

import re
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError, suggestion
from .cells import Cells, are_numbers, is_number, keyword, without_point
from .options import ReadOptions
from .pairs import WEIGHT_NAMES
from .time_columns import date_and_clock, dated_columns

HEADER_SEARCH = 30  # rows
SAMPLE = 20_000  # rows that detection looks at; every row is checked afterwards

_ENDS = (
    *(("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg")),
    *(("source", "destination"), ("origin", "destination"), ("sender", "receiver"), ("sender", "recipient")),
    *(("infector", "infectee"), ("ego", "alter"), ("tail", "head"), ("i", "j"), ("u", "v")),
)
_NUMBERED = re.compile(r"(node|id|person|vertex|user|actor|name|individual|agent)(?:id)?([1a])(?:id)?")
_TIME_NAMES = ("t", "time", "timestamp", "date", "datetime", "day", "step", "unixts", "contacttime")


@dataclass
class Roles:
    """The columns of an edge list, counted from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = None
    timed: bool = False  # each row is an event
    times: tuple[int, ...] = ()  # the columns that may hold its time
    direction: int | None = None  # Gephi's Type


def named_ends(row: list[str]) -> tuple[int, int] | None:
    """The columns of the two ends, if `row` is a header that names them."""
    keys = [keyword(cell) for cell in row]
    stems = [re.sub(r"^(node|id)(?=...)|(?<=..)(nodeid|node|id|name|label)$", "", key) for key in keys]
    for names in (keys, stems):
        for first, second in _ENDS:
            if first in names and second in names:
                return names.index(first), names.index(second)
    for place, key in enumerate(keys):
        if found := _NUMBERED.fullmatch(key):
            partner = key[: found.start(2)] + {"1": "2", "a": "b"}[found[2]] + key[found.end(2) :]
            if partner in keys:
                return place, keys.index(partner)
    return None


def _names_in(cells: Cells, *columns: int) -> set[str]:
    return {name for column in columns for name in cells[:SAMPLE].column(column).to_pylist()}


def find_named_header(cells: Cells, options: ReadOptions) -> int | None:
    """The row that names both ends, in our words or the user's."""
    for index in range(0 if options.header is False else min(len(cells), HEADER_SEARCH)):
        row = cells.row(index)
        if _holds_the_users_ends(row, options) or _holds_the_users_time(row, options):
            return index
        ends = named_ends(row)
        if ends and not _could_be_an_edge(cells, index, ends):
            return index
    return None


def _holds_the_users_ends(row: list[str], options: ReadOptions) -> bool:
    """Whether the user gave both ends by name, and the row has those names."""
    keys = [keyword(cell) for cell in row]
    return all(
        name and not name.isdecimal() and keyword(name) in keys for name in (options.source, options.target)
    )


def _holds_the_users_time(row: list[str], options: ReadOptions) -> bool:
    name = options.time
    return bool(name and not name.isdecimal() and len(row) > 2 and keyword(name) in map(keyword, row))


def _could_be_an_edge(cells: Cells, index: int, ends: tuple[int, int]) -> bool:
    """Whether a row such as "u v" or "node1 node2" is an edge, among other letters or node3 and node4."""
    row, above, below = cells.row(index), cells[:index], cells[index + 1 :]
    first_name = row[ends[0]]
    is_a_word = len(first_name) > 1 and not _NUMBERED.fullmatch(keyword(first_name))
    if is_a_word or _heads_a_column_of_numbers(row, below):
        return False
    nodes = _names_in(below, *ends)
    names_return = any(row[end] in nodes for end in ends)
    sibling = re.compile(re.escape(first_name[:-1]) + r"(\d+|[^\W\d])")
    has_siblings = any(sibling.fullmatch(name) and not name.isdecimal() for name in nodes)
    follows_a_full_row = bool((above.filled == len(row)).any())
    return names_return or has_siblings or follows_a_full_row


def _heads_a_column_of_numbers(row: list[str], below: Cells) -> bool:
    """Whether a row of words has a third cell, with only numbers under it."""
    return len(row) > 2 and not any(map(is_number, row)) and all(map(is_number, _names_in(below, 2)))


def split_header(cells: Cells, options: ReadOptions) -> tuple[list[str] | None, Cells]:
    """The header, if there is one, and the rows of data. Titles above them are noted and left out."""
    first = find_named_header(cells, options)
    if first is not None:
        above = cells[:first]
        above.refuse(
            np.array([all(map(is_number, above.row(i))) for i in range(first)]), "stands above the header"
        )
        return cells.row(first), without_titles(cells, first, options)[1:]
    width = usual_width(cells)
    first = 0
    while first < min(len(cells) - 1, HEADER_SEARCH) and _is_title(cells[first:], width):
        first += 1
    cells = without_titles(cells, first, options)
    if options.header is None and cells.comments:  # "# FromNodeId  ToNodeId"
        row = cells.comments[-1].lstrip("#% \t").split(cells.delimiter.strip() or None)
        if len(row) == width and named_ends(row):
            return [cell.strip() for cell in row], cells
    has_header = _looks_like_header(cells, options) if options.header is None else options.header
    return (cells.row(0), cells[1:]) if has_header else (None, cells)


def usual_width(cells: Cells) -> int:
    """The commonest number of cells in a row; the greatest, of equally common ones."""
    counts = np.bincount(cells.filled)
    return int(np.flatnonzero(counts == counts.max())[-1])


def without_titles(cells: Cells, count: int, options: ReadOptions) -> Cells:
    """The rows after the first `count`."""
    if count:
        options.note(f"what stands above line {cells.lines[count]} was taken as a title")
    return cells[count:]


def _is_title(cells: Cells, width: int) -> bool:
    row, names = cells.row(0), _names_in(cells[1:], 0, 1)
    if len(row) == width or is_number(row[0]) or names & set(row[:2]):
        return False
    return len(row) == 1 or (cells.delimiter == " " and not is_number(row[-1])) or all(map(is_number, names))


def _looks_like_header(cells: Cells, options: ReadOptions) -> bool:
    row, rest = cells.row(0), cells[1:SAMPLE]
    if not len(rest) or any(map(is_number, row)) or set(row[:2]) & _names_in(rest, 0, 1):
        return False
    dated = dated_columns(rest, len(row))
    heads_dates = bool(dated) and not dated_columns(cells[:1], len(row))
    heads_numbers = any(
        cell and are_numbers(rest.column(column)).all() for column, cell in enumerate(row[:50])
    )
    if heads_dates or (heads_numbers and not dated):
        options.note(f"line {cells.lines[0]} was taken as a header; --no-header makes it an edge")
        return True
    options.note(f"line {cells.lines[0]} was taken as an edge, though its names never return; see --header")
    return False


def _chosen(flag: str, choice: str, header: list[str] | None, width: int) -> int:
    keys = [keyword(name) for name in header or []]
    if keyword(choice) in keys:
        return keys.index(keyword(choice))
    if choice.isdecimal() and len(choice) < 9 and 1 <= int(choice) <= width:
        return int(choice) - 1
    hint = suggestion(choice, header) if header else f"Give a number from 1 to {width}."
    raise InputError(f"{flag} names no column: {choice!r}. {hint}")


def assign(header: list[str] | None, body: Cells, konect: bool, options: ReadOptions) -> Roles:
    """What each column means: by the user's word, by the header, or else by the content."""
    width = len(header) if header else usual_width(body)
    ends = named_ends(header) if header else None
    keys = [keyword(name) for name in header or []]
    named_times = [place for place, key in enumerate(keys) if key in _TIME_NAMES]
    dated = dated_columns(body, width)
    times = _time_columns(header, body, width, sorted({*named_times, *dated}), options)
    not_ends = {*named_times, *dated, *times}
    weights = [keys.index(name) for name in WEIGHT_NAMES if name in keys and keys.index(name) not in times]
    if konect:
        roles = Roles(weight=2 if width > 2 else None, timed=width > 3, times=(3,) if width > 3 else ())
    elif header and (ends or named_times or weights or options.source or options.time):
        others = [place for place, key in enumerate(keys) if key and place not in {*not_ends, *weights}]
        source, target = ends or [*others, 0, 1][:2]
        roles = Roles(source, target, weights[0] if weights else None, timed=bool(named_times))
        if not ends and len(others) > 2 and not options.source:
            options.note(
                f"the ends were taken from {header[roles.source]!r} and {header[roles.target]!r}; "
                "see --source-column, --target-column"
            )
    elif times and (options.says_timed or min(times) < 2):
        roles = _beside_the_times(width, not_ends, options)
    else:
        roles = _by_content(body[:SAMPLE], width, options)
    roles.times = tuple(times) or roles.times
    for flag in ("source", "target", "weight"):
        if (choice := getattr(options, flag)) is not None:
            setattr(
                roles,
                flag,
                None if flag == "weight" and options.unweighted else _chosen(flag, choice, header, width),
            )
    if roles.source == roles.target:
        raise InputError("both ends are in one column; give --source-column and --target-column")
    if options.weight is None and roles.weight in (roles.source, roles.target, *roles.times):
        roles.weight = None
    if header and options.weight is None:
        _weigh_by_header(roles, header, body, [*not_ends], weights, options)
    for place, key in enumerate(keys):
        if key == "type" and {name.lower() for name in _names_in(body, place)} <= {"directed", "undirected"}:
            roles.direction = place
    if options.format is not None:
        roles.timed = options.format == "contacts"
    roles.timed |= options.says_timed
    if options.says_timed and {*roles.times} & {roles.source, roles.target}:
        raise InputError(
            "the times are in the column of an end; see --time-column, --source-column, --target-column"
        )
    return roles


def _time_columns(
    header: list[str] | None, body: Cells, width: int, found: list[int], options: ReadOptions
) -> list[int]:
    """The user's column of times; or those `found` by name or by their dates; or the only one of numbers."""
    if options.time is not None:
        chosen = _chosen("--time-column", options.time, header, width)
        return next(([chosen, other] for other in found if date_and_clock(body, (chosen, other))), [chosen])
    if found or header or not options.says_timed:
        return found
    numeric = [
        place for place in range(min(width, 50)) if are_numbers(body[:SAMPLE].column(place)).mean() > 0.5
    ]
    return numeric if len(numeric) == 1 and width > 2 else []


def _beside_the_times(width: int, times: set[int], options: ReadOptions) -> Roles:
    """Without names to go by, the ends are the first two columns that are not times."""
    others = [place for place in range(width) if place not in times]
    if len(others) < 2:
        raise InputError("beside its times, it needs a column for each end of a contact")
    if others[2:] and options.weight is None:
        options.note(
            f"the ends were taken from columns {others[0] + 1} and {others[1] + 1}, and no weight; "
            "see --source-column, --target-column, --weight"
        )
    return Roles(others[0], others[1], timed=True)


def _weigh_by_header(
    roles: Roles, header: list[str], body: Cells, times: list[int], weights: list[int], options: ReadOptions
) -> None:
    """A column of numbers under a name that we do not know may be the weight: say what was made of it."""
    spare = [
        place
        for place, name in enumerate(header[:50])
        if place not in (roles.source, roles.target, roles.weight, *times)
        and keyword(name) not in ("", "id", "year")
        and len(body)
        and are_numbers(body[:SAMPLE].column(place)).mean() > 0.5
    ]
    if roles.weight is None and len(header) == 3 and spare:
        roles.weight = spare[0]
        options.note(f"column {header[spare[0]]!r} was taken as the weight; --weight none leaves it out")
    elif spare and not (weights and keyword(header[weights[0]]) == "weight"):
        options.note(
            f"not used: the numbers in {', '.join(repr(header[place]) for place in spare)}; see --weight"
        )


def _by_content(body: Cells, width: int, options: ReadOptions) -> Roles:
    if width < 3 or not len(body):
        return Roles()
    if options.format == "contacts" or (options.format is None and _time_comes_first(body, options)):
        return Roles(1, 2, timed=True, times=(0,))
    third = body.column(2)
    numeric = bool(are_numbers(third).any())
    if (
        numeric
        and options.weight is None
        and all(re.fullmatch(r"[12]\d{9}|[89]\d{8}", cell) for cell in third.to_pylist())
    ):
        options.note("column 3 was taken as the time of a contact; --weight 3 makes it the weight")
        return Roles(timed=True, times=(2,))
    if width > 2 + numeric:
        options.note(
            f"the columns from {3 + numeric} on were not used; see --source-column, --target-column, --weight"
        )
    return Roles(weight=2 if numeric else None)


def _time_comes_first(body: Cells, options: ReadOptions) -> bool:
    """Whether rows read "t i j", as in SocioPatterns, rather than "i j weight"."""
    first, second, third = ([*map(without_point, body.column(column).to_pylist())] for column in range(3))
    ticks = np.array([int(cell) for cell in first if cell.isdecimal() and len(cell) < 18])
    if 2 * len(ticks) <= len(first) or sum(map(str.__eq__, second, third)) > len(first) // 1000:
        return False

    def overlap(some: list[str], others: list[str]) -> float:
        return len({*some} & {*others}) / len({*some, *others})

    as_edges, as_contacts = overlap(first, second), overlap(second, third)
    repeats = len(set(zip(second, third, strict=True))) < len(first)
    if not (as_contacts > as_edges or (as_edges == 0 and repeats)):
        return False
    if ticks.min() >= 10**9 or (np.gcd.reduce(np.diff(ticks)) or 1) % 20 == 0:  # the sensors' 20 seconds
        return True
    if (np.diff(ticks) < 0).any() or overlap(first, second + third) > 0.25:
        return False
    timed = as_contacts > 0.25 and (repeats or not all(map(is_number, third)))
    options.note(
        f"rows could be 'time i j' or 'i j weight', and were read as the {'first' if timed else 'second'}; "
        f"--format {'edgelist' if timed else 'contacts'} says otherwise"
    )
    return timed
