"""What each column of an edge list holds: as the user says, or else by its name or its content."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.messages import Message
from ..options import ReadOptions
from ..tables.cells import SAMPLE, Cells, are_numbers, is_number, keyword, matches, row_width, without_point
from ..tables.column_names import EVENT_TIMES, OTHER_TIMES, WEIGHTS, chosen_column
from ..times.columns import date_and_clock, dated_columns
from .endpoint_names import Endpoints, named_endpoints

_UNIT = "(t|time|date|datetime|day|step|at|timestamp)?"
_START = re.compile(f"{_UNIT}(start|started|begin|onset){_UNIT}")
_END = re.compile(f"{_UNIT}(end|ended|stop|finish|terminus){_UNIT}")
_DIRECTIONS = {"directed", "undirected"}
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


def column_roles(header: list[str] | None, body: Cells, konect: bool, options: ReadOptions) -> Roles:
    """The roles of a list's columns."""
    table = _Table.of(header, body)
    start, end = _start_and_end(table, options)
    if end is not None:
        table = replace(table, times=sorted({*table.times, end} if start is None else {start, end}))
    times = [column for column in _time_columns(table, options) if column != end]
    not_endpoints = {*table.times, *times}
    if konect:
        roles = Roles(weight=2 if table.width > 2 else None)
        if table.width > 3:
            roles.timed, roles.times = True, (3,)
    elif named := _by_names(table, times, options):
        roles = named
    elif times and (options.says_timed or min(times) < 2):
        roles = _beside_the_times(table.width, not_endpoints, options)
    else:
        roles = _by_content(body[:SAMPLE], table.width, bool(header), options)
    if not (konect or options.source or named_endpoints(table.header)):
        _refuse_names_in_two_parts(table, roles, options)
    roles.times = tuple(times) or roles.times
    roles.end = None if (options.end or "").lower() == "none" else end
    roles.timed |= end is not None and options.format is None
    _follow_the_options(roles, table, options)
    if header and options.weight is None:
        _weigh_by_header(roles, table, not_endpoints, options)
        is_cut_into_steps = roles.end is not None and options.step_length is not None
        if is_cut_into_steps and roles.weight is not None and table.keys[roles.weight] == "duration":
            roles.weight = None  # each step gets its own part of it
    roles.direction = _gephis_type_column(table)
    return roles


@dataclass(frozen=True)
class _Table:
    header: list[str]  # empty if there is none
    keys: list[str]
    body: Cells
    width: int
    times: list[int]  # the columns that are named as times or hold dates

    @classmethod
    def of(cls, header: list[str] | None, body: Cells) -> "_Table":
        keys = [keyword(name) for name in header or []]
        width = len(keys) or row_width(body)
        names = EVENT_TIMES + OTHER_TIMES if width > 2 else EVENT_TIMES
        named = [column for column, key in enumerate(keys) if key in names]
        others = [column for column in named if keys[column] in OTHER_TIMES]
        surer = {*named, *dated_columns(body, width)} - set(others)
        return cls(header or [], keys, body, width, sorted(surer or others))

    def column(self, named: Message, choice: str) -> int:
        return chosen_column(named, choice, self.header, self.width)

    def holds_numbers(self, column: int) -> bool:
        return bool(are_numbers(self.body[:SAMPLE].column(column)).mean() > 0.5)


def _refuse_names_in_two_parts(table: _Table, roles: Roles, options: ReadOptions) -> None:
    """The guessed endpoints share no name, and each shares some with the column two further on."""
    pair = roles.source, roles.target
    if table.width < roles.target + 3 or roles.target != roles.source + 1:
        return
    first, second, third, fourth = ([*table.body.names_in(pair[0] + each)] for each in range(4))
    if not _overlap(first, second) and _overlap(first, third) >= 0.5 and _overlap(second, fourth):
        names = " and ".join(repr(table.header[each] if table.header else each + 1) for each in pair)
        raise InputError(
            f"each node seems to be named by two columns, such as {names}. Join them, and give the "
            "DataFrame or a new file. If those two are the endpoints, say so"
            + options.see("source", "target")
        )


def _start_and_end(table: _Table, options: ReadOptions) -> tuple[int | None, int | None]:
    """The columns of contacts that last: the user's, or a pair with names such as start_time and end_time."""
    if options.end is not None and options.end.lower() != "none":
        return None, table.column(options.option("end"), options.end)
    starts = [column for column, key in enumerate(table.keys) if _START.fullmatch(key)]
    ends = [column for column, key in enumerate(table.keys) if _END.fullmatch(key)]
    starts = starts or [column for column in table.times if column not in ends]
    if options.time is not None:
        starts = [column for column in starts if column == table.column(options.option("time"), options.time)]
    if table.width < 4 or len(starts) != 1 or len(ends) != 1:
        return None, None
    return starts[0], ends[0]


def _time_columns(table: _Table, options: ReadOptions) -> list[int]:
    """The user's column of times, else those with a time's name or with dates, else the one of numbers."""
    if options.time is not None:
        chosen = table.column(options.option("time"), options.time)
        partners = [other for other in table.times if date_and_clock(table.body, (chosen, other))]
        return [chosen, *partners[:1]]
    if table.times or table.header or not options.says_timed:
        return table.times
    numeric = [column for column in range(min(table.width, 50)) if table.holds_numbers(column)]
    return numeric if len(numeric) == 1 and table.width > 2 else []


def _by_names(table: _Table, times: list[int], options: ReadOptions) -> Roles | None:
    """The roles, if the header has a name that we or the user know."""
    keys, endpoints = table.keys, named_endpoints(table.header)
    weights = [keys.index(name) for name in WEIGHTS if name in keys]
    weights = [column for column in weights if column not in times]
    has_events = any(key in EVENT_TIMES for key in keys)
    if not (keys and (endpoints or has_events or weights or options.source or options.time)):
        return None
    if endpoints is None:
        taken = {*table.times, *times, *weights}
        others = [column for column, key in enumerate(keys) if key and column not in taken]
        source, target = [*others, 0, 1][:2]  # the first columns stand in if too few are left
        endpoints = Endpoints(source, target)
        if len(others) > 2 and not options.source:
            options.note(
                f"the endpoints were taken from {table.header[source]!r} and {table.header[target]!r}"
                + options.see("source", "target")
            )
    weight = weights[0] if weights else None
    return Roles(endpoints.source, endpoints.target, weight, has_events, one_way=endpoints.one_way)


def _follow_the_options(roles: Roles, table: _Table, options: ReadOptions) -> None:
    detected = {roles.source, roles.target}
    if options.source is not None:
        roles.source = table.column(options.option("source"), options.source)
    if options.target is not None:
        roles.target = table.column(options.option("target"), options.target)
    if roles.source == roles.target:
        raise InputError("both endpoints are in one column" + options.see("source", "target"))
    if {roles.source, roles.target} != detected:
        names = [table.header[endpoint] for endpoint in (roles.source, roles.target) if table.header]
        named = named_endpoints(names)
        roles.one_way = named is not None and named.one_way
    if options.weight is not None:
        roles.weight = None if options.unweighted else table.column(options.option("weight"), options.weight)
    elif roles.weight in (roles.source, roles.target, *roles.times):
        roles.weight = None
    if options.format is not None:
        roles.timed = options.format == "contacts"
    roles.timed |= options.says_timed
    if options.says_timed and {*roles.times} & {roles.source, roles.target}:
        raise InputError(
            "the times are in the column of an endpoint" + options.see("time", "source", "target")
        )


def _weigh_by_header(roles: Roles, table: _Table, times: set[int], options: ReadOptions) -> None:
    """A column of numbers under a name that we do not know may be the weight: say what was made of it."""
    used = {roles.source, roles.target, roles.weight, *times}
    candidates = [column for column, key in enumerate(table.keys[:50]) if key not in ("", "id", "year")]
    unused = [column for column in candidates if column not in used]
    spare = [column for column in unused if table.holds_numbers(column)]
    is_plainly_named = roles.weight is not None and table.keys[roles.weight] == "weight"
    is_a_line_list = roles.one_way and "infect" in table.keys[roles.source]  # its numbers are of the cases
    is_an_id = bool(spare) and re.search(r"(?i)[ _]id$", table.header[spare[0]])
    if roles.weight is None and table.width == 3 and spare and not (is_a_line_list or is_an_id):
        roles.weight = spare[0]
        options.note(
            f"column {table.header[spare[0]]!r} was taken as the weight"
            + options.advice("; {} leaves it out", "weight", "none")
            + options.advice(", and {} makes it a time", "time")
        )
    elif spare and not is_plainly_named:
        names = ", ".join(repr(table.header[column]) for column in spare)
        options.note(f"not used: the numbers in {names}" + options.see("weight"))


def _gephis_type_column(table: _Table) -> int | None:
    for column, key in enumerate(table.keys):
        if key == "type" and {name.lower() for name in table.body.names_in(column)} <= _DIRECTIONS:
            return column
    return None


def _beside_the_times(width: int, times: set[int], options: ReadOptions) -> Roles:
    """Without names to go by, the endpoints are the first two columns that are not times."""
    others = [column for column in range(width) if column not in times]
    if len(others) < 2:
        raise InputError("beside its times, it needs a column for each endpoint of a contact")
    if len(others) > 2 and options.weight is None:
        options.note(
            f"the endpoints were taken from columns {others[0] + 1} and {others[1] + 1}, and no weight"
            + options.see("source", "target", "weight")
        )
    return Roles(others[0], others[1], timed=True)


def _by_content(body: Cells, width: int, has_header: bool, options: ReadOptions) -> Roles:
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
    used = 3 if numeric else 2
    if width > used:
        options.note(
            f"the columns from {used + 1} on were not used"
            + options.see("source", "target", "weight", "time")
        )
    return Roles(weight=2 if numeric else None)


def _first_may_be_a_time(body: Cells) -> bool:
    """Whether it only rises down the file, and the next two columns could be endpoints."""
    first, second, third = (body.column(column).to_pylist() for column in range(3))
    if not all(map(str.isdecimal, first)) or any(map(str.__eq__, second, third)):
        return False
    are_of_one_kind = all(map(str.isdecimal, second)) == all(map(str.isdecimal, third))
    return first == sorted(first, key=int) and are_of_one_kind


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
