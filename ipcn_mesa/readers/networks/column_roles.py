"""What each column of a list means: by the user's word, by its name, or else by its content."""

import re
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.messages import Message
from ..options import ReadOptions
from ..tables.cells import SAMPLE, Cells, are_numbers, keyword, usual_width
from ..tables.column_names import EVENT_TIMES, OTHER_TIMES, WEIGHTS, chosen_column
from ..times.columns import date_and_clock, dated_columns
from .endpoint_names import Endpoints, named_endpoints
from .roles_by_content import Roles, roles_beside_the_times, roles_by_content


def column_roles(header: list[str] | None, body: Cells, konect: bool, options: ReadOptions) -> Roles:
    """The roles of a list's columns."""
    table = _Table.of(header, body)
    times = _time_columns(table, options)
    not_endpoints = {*table.times, *times}
    if konect:
        has_times = table.width > 3
        roles = Roles(weight=2 if table.width > 2 else None, timed=has_times, times=(3,) * has_times)
    elif named := _by_names(table, times, options):
        roles = named
    elif times and (options.says_timed or min(times) < 2):
        roles = roles_beside_the_times(table.width, not_endpoints, options)
    else:
        roles = roles_by_content(body[:SAMPLE], table.width, bool(header), options)
    roles.times = tuple(times) or roles.times
    _follow_the_options(roles, table, options)
    if header and options.weight is None:
        _weigh_by_header(roles, table, not_endpoints, options)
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
        width = len(keys) or usual_width(body)
        names = EVENT_TIMES + OTHER_TIMES * (width > 2)
        named = [place for place, key in enumerate(keys) if key in names]
        others = [place for place in named if keys[place] in OTHER_TIMES]
        surer = {*named, *dated_columns(body, width)} - set(others)
        return cls(header or [], keys, body, width, sorted(surer or others))

    def column(self, named: Message, choice: str) -> int:
        return chosen_column(named, choice, self.header, self.width)

    def holds_numbers(self, column: int) -> bool:
        return bool(are_numbers(self.body[:SAMPLE].column(column)).mean() > 0.5)


def _time_columns(table: _Table, options: ReadOptions) -> list[int]:
    """The user's column of times; or those found by name or by their dates; or the only one of numbers."""
    if options.time is not None:
        chosen = table.column(options.option("time"), options.time)
        with_a_clock = (
            [chosen, other] for other in table.times if date_and_clock(table.body, (chosen, other))
        )
        return next(with_a_clock, [chosen])
    if table.times or table.header or not options.says_timed:
        return table.times
    numeric = [place for place in range(min(table.width, 50)) if table.holds_numbers(place)]
    return numeric if len(numeric) == 1 and table.width > 2 else []


def _by_names(table: _Table, times: list[int], options: ReadOptions) -> Roles | None:
    """The roles, if the header has a name that we or the user know."""
    keys, ends = table.keys, named_endpoints(table.header)
    weights = [keys.index(name) for name in WEIGHTS if name in keys]
    weights = [place for place in weights if place not in times]
    has_events = any(key in EVENT_TIMES for key in keys)
    if not (keys and (ends or has_events or weights or options.source or options.time)):
        return None
    if ends is None:
        others = [
            place for place, key in enumerate(keys) if key and place not in {*table.times, *times, *weights}
        ]
        source, target, *_ = *others, 0, 1
        ends = Endpoints(source, target)
        if len(others) > 2 and not options.source:
            options.note(
                f"the ends were taken from {table.header[source]!r} and {table.header[target]!r}"
                + options.see("source", "target")
            )
    return Roles(ends.source, ends.target, weights[0] if weights else None, has_events, one_way=ends.one_way)


def _follow_the_options(roles: Roles, table: _Table, options: ReadOptions) -> None:
    detected = {roles.source, roles.target}
    if options.source is not None:
        roles.source = table.column(options.option("source"), options.source)
    if options.target is not None:
        roles.target = table.column(options.option("target"), options.target)
    if roles.source == roles.target:
        raise InputError("both endpoints are in one column" + options.see("source", "target"))
    if {roles.source, roles.target} != detected:
        names = [table.header[end] for end in (roles.source, roles.target) if table.header]
        roles.one_way = bool((ends := named_endpoints(names)) and ends.one_way)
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
    unused = [
        place
        for place, key in enumerate(table.keys[:50])
        if place not in used and key not in ("", "id", "year")
    ]
    spare = [place for place in unused if table.holds_numbers(place)]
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
        names = ", ".join(repr(table.header[place]) for place in spare)
        options.note(f"not used: the numbers in {names}" + options.see("weight"))


def _gephis_type_column(table: _Table) -> int | None:
    for place, key in enumerate(table.keys):
        if key == "type" and {name.lower() for name in table.body.names_in(place)} <= {
            "directed",
            "undirected",
        }:
            return place
    return None
