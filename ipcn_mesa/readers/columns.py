"""Which rows of an edge list are titles or a header, and what each column means."""

import re
from dataclasses import dataclass

import numpy as np

from ..core.errors import InputError, suggestion
from .cells import Cells, are_numbers, is_number, keyword, without_point
from .options import ReadOptions
from .pairs import WEIGHT_NAMES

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
    timed: bool = False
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
        if all(
            name and keyword(name) in map(keyword, row) and not name.isdecimal()
            for name in (options.source, options.target)
        ):
            return index
        if ends := named_ends(row):
            below, above = _names_in(cells[index + 1 :], *ends), cells[:index]
            names = {row[end] for end in ends}
            telling = len(row[ends[0]]) > 1 and not _NUMBERED.fullmatch(keyword(row[ends[0]]))
            # "u v" or "node1 node2" can also be an edge: among other letters, or among node3 and node4.
            alike = any(
                re.fullmatch(re.escape(row[ends[0]][:-1]) + r"(\d+|[^\W\d])", name) and not name.isdecimal()
                for name in below
            )
            titled = (
                len(row) > 2
                and not any(map(is_number, row))
                and all(map(is_number, _names_in(cells[index + 1 :], 2)))
            )
            if telling or titled or not (names & below or alike or (above.filled == len(row)).any()):
                return index
    return None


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
    if any(cell and are_numbers(rest.column(column)).all() for column, cell in enumerate(row[:50])):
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
    times = [place for place, key in enumerate(keys) if key in _TIME_NAMES]
    weights = [keys.index(name) for name in WEIGHT_NAMES if name in keys]
    if konect:
        roles = Roles(weight=2 if width > 2 else None, timed=width > 3)
    elif header and (ends or times or weights or options.source):
        others = [place for place, key in enumerate(keys) if key and place not in times + weights]
        source, target = ends or [*others, 0, 1][:2]
        roles = Roles(source, target, weights[0] if weights else None, timed=bool(times))
        if not ends and len(others) > 2 and not options.source:
            options.note(
                f"the ends were taken from {header[roles.source]!r} and {header[roles.target]!r}; "
                "see --source-column, --target-column"
            )
    else:
        roles = _by_content(body[:SAMPLE], width, options)
    for flag in ("source", "target", "weight"):
        if (choice := getattr(options, flag)) is not None:
            setattr(
                roles,
                flag,
                None if flag == "weight" and options.unweighted else _chosen(flag, choice, header, width),
            )
    if roles.source == roles.target:
        raise InputError("both ends are in one column; give --source-column and --target-column")
    if options.weight is None and roles.weight in (roles.source, roles.target):
        roles.weight = None
    if header and options.weight is None:
        _weigh_by_header(roles, header, body, times, weights, options)
    for place, key in enumerate(keys):
        if key == "type" and {name.lower() for name in _names_in(body, place)} <= {"directed", "undirected"}:
            roles.direction = place
    if options.format is not None:
        roles.timed = options.format == "contacts"
    return roles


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
        return Roles(1, 2, timed=True)
    third = body.column(2)
    numeric = bool(are_numbers(third).any())
    if (
        numeric
        and options.weight is None
        and all(re.fullmatch(r"[12]\d{9}|[89]\d{8}", cell) for cell in third.to_pylist())
    ):
        options.note("column 3 was taken as the time of a contact; --weight 3 makes it the weight")
        return Roles(timed=True)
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
