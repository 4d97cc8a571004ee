"""What each column of an edge list holds, where no header says so."""

import re
from dataclasses import dataclass

import numpy as np

from ...core.errors import InputError
from ..options import ReadOptions
from ..tables.cells import Cells, are_numbers, is_number, matches, without_point

_UNIX_TIME = r"^([12]\d{9}|[89]\d{8}|1\d{12})$"  # in seconds from 1995, or in milliseconds
_SENSOR_TICK = 20  # seconds, in SocioPatterns' files


@dataclass
class Roles:
    """The columns of an edge list, counted from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = None
    timed: bool = False  # each row is an event
    times: tuple[int, ...] = ()  # the columns that may hold its time
    end: int | None = None  # the column of the time at which it ends
    direction: int | None = None  # Gephi's Type
    one_way: bool = False  # the names of the endpoints say so


def roles_beside_the_times(width: int, times: set[int], options: ReadOptions) -> Roles:
    """Without names to go by, the endpoints are the first two columns that are not times."""
    others = [column for column in range(width) if column not in times]
    if len(others) < 2:
        raise InputError("beside its times, it needs a column for each endpoint of a contact")
    if others[2:] and options.weight is None:
        options.note(
            f"the endpoints were taken from columns {others[0] + 1} and {others[1] + 1}, and no weight"
            + options.see("source", "target", "weight")
        )
    return Roles(others[0], others[1], timed=True)


def roles_by_content(body: Cells, width: int, has_header: bool, options: ReadOptions) -> Roles:
    """Rows are "i j", "i j weight", "t i j" or "i j t", with anything after them."""
    if width < 3 or not len(body):
        return Roles()
    if options.format == "contacts" or (options.format is None and _time_comes_first(body, options)):
        body.refuse(matches(body.column(0), "^$"), "its first cell is blank, where the others have a time")
        return Roles(1, 2, timed=True, times=(0,))
    numeric = bool(are_numbers(body.column(2)).any())
    if numeric and options.weight is None and matches(body.column(2), _UNIX_TIME).all():
        options.note(
            "column 3 was taken as the time of a contact"
            + options.advice("; {} makes it the weight", "weight", 3)
        )
        return Roles(timed=True, times=(2,))
    if numeric and options.weight is None and not has_header and _third_may_be_a_time(body):
        options.note(
            "column 3 was taken as the weight" + options.advice("; if it holds times, give {}", "time", 3)
        )
    if width > 3 and not has_header and options.source is None and _first_may_be_a_time(body):
        options.note(
            "column 1 was taken as an endpoint" + options.advice("; if it holds times, give {}", "time", 1)
        )
    if width > 2 + numeric:
        options.note(
            f"the columns from {3 + numeric} on were not used"
            + options.see("source", "target", "weight", "time")
        )
    return Roles(weight=2 if numeric else None)


def _first_may_be_a_time(body: Cells) -> bool:
    """Whether it only rises down the file, and the next two columns could be endpoints."""
    first, second, third = (body.column(column).to_pylist() for column in range(3))
    if not all(map(str.isdecimal, first)) or any(map(str.__eq__, second, third)):
        return False
    return first == sorted(first, key=int) and all(map(str.isdecimal, second)) == all(
        map(str.isdecimal, third)
    )


def _third_may_be_a_time(body: Cells) -> bool:
    """Whether it only rises down the file, or gives one pair several values."""
    rows = list(zip(*(body.column(column).to_pylist() for column in range(3)), strict=True))
    if len(set(rows)) > len({row[:2] for row in rows}):
        return True
    values = [float(row[2]) for row in rows if re.fullmatch(r"\d+(\.\d*)?", row[2])]
    return len(values) == len(rows) and len(set(values)) > 2 and values == sorted(values)


def _overlap(some: list[str], others: list[str]) -> float:
    return len({*some} & {*others}) / len({*some, *others})


def _time_comes_first(body: Cells, options: ReadOptions) -> bool:
    """Whether rows read "t i j", as in SocioPatterns, rather than "i j weight"."""
    first, second, third = ([*map(without_point, body.column(column).to_pylist())] for column in range(3))
    ticks = np.array([int(cell) for cell in first if cell.isdecimal() and len(cell) < 18])
    would_be_loops = sum(map(str.__eq__, second, third))
    if 2 * len(ticks) <= len(first) or would_be_loops > len(first) // 1000:
        return False
    # The two endpoints' columns share their names.
    as_edges, as_contacts = _overlap(first, second), _overlap(second, third)
    repeats = len(set(zip(second, third, strict=True))) < len(first)
    if not (as_contacts > as_edges or (as_edges == 0 and repeats)):
        return False
    if ticks.min() >= 10**9 or (np.gcd.reduce(np.diff(ticks)) or 1) % _SENSOR_TICK == 0:
        return True
    if (np.diff(ticks) < 0).any() or _overlap(first, second + third) > 0.25:
        return False
    timed = as_contacts > 0.25 and (repeats or not all(map(is_number, third)))
    reading, name, value = ("first", "format", "edgelist") if timed else ("second", "time", 1)
    options.note(
        f"rows could be 'time i j' or 'i j weight', and were read as the {reading}"
        + options.advice("; {} says otherwise", name, value)
    )
    return timed
