"""Which graph goes with which row of the observations, and which graphs follow the last row."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core.calendar import Calendar, Clock
from ..core.checks import Array, one_of, whole
from ..core.errors import InputError
from ..core.graphs import Graphs, clock_of, cut_into, timed_edges
from ..core.messages import option
from ..core.times import DAY, WEEK, shown_length
from ..core.wording import counted
from .calendars import as_whole_days, is_another_zone, on_a_file, on_placing, on_the_weeks

MATCHES = ("times", "rows")
_FAR_FEWER = 0.5
_EXACTLY, _UNEVEN = 1e-6, 0.15  # of a step; the second is for months
_OF_UNKNOWN_LENGTH = 7  # steps that are repeated, as if they were days


class Timing(NamedTuple):
    """Changing contacts, matched to observations."""

    graphs: Graphs  # of which the first goes with the first of the rows
    rows: slice  # of the observations that are used
    skipped: int = 0  # graphs that came before
    cut: dict[str, Any] | None = None  # the keys of [network] that cut the contacts anew, if they were
    is_by_time: bool = False
    unused_rows: int = 0  # after the last contacts


def matched_in_time(
    graphs: Graphs, index: pd.Index, calendar: Calendar | None, match: str | None, assumed: list[str]
) -> Timing:
    """By time where both have dates, or the user says so, and else by row. `calendar` is that of the rows."""
    clock = clock_of(graphs)
    if clock and clock.stray:
        raise InputError(f"the contacts, {clock.stray}")
    are_alike = clock and calendar and clock.calendar.are_dates == calendar.are_dates
    if match is not None and one_of("match", match, MATCHES) == "times" and not are_alike:
        raise InputError(
            option("match", "times")
            + " needs contacts and observations that both have dates, or both numbers"
        )
    if clock:
        assumed += [on_a_file("contacts", each) for each in clock.assumed]
    if clock and calendar and are_alike and match != "rows":
        # Numbers that only look like dates are taken as such if they reach into the contacts.
        overlap = (
            calendar.bounds[0] <= clock.last and clock.calendar.bounds[0] < calendar.start_of(len(index))[0]
        )
        if match == "times" or (calendar.are_dates and (index.dtype.kind == "M" or overlap)):
            return _by_time(graphs, clock, calendar, len(index), assumed)
    steps, count = len(index), len(graphs)
    if count > 1 and steps:
        since = f", from {clock.calendar.shown(0)}," if clock else ""
        words = f"The first graph{since} was taken to be that of the first row, {index[:1].astype(str)[0]}."
        if are_alike and match is None and clock and clock.calendar.bounds[0] != index[0]:
            words += " If those count from the same zero, give " + option("match", "times") + "."
        if count < steps:
            words += f" There are {count:,} graphs, which repeat, for {steps:,} rows."
        assumed.append(words)
    return Timing(graphs, slice(None))


def _by_time(graphs: Graphs, clock: Clock, calendar: Calendar, rows: int, assumed: list[str]) -> Timing:
    own = clock.calendar
    _check_the_widths(own, calendar, rows)
    if calendar.are_dates:
        assumed += on_placing("contacts", own.zone, calendar)
        assumed += on_the_weeks("contacts", own.times_at(own.bounds), calendar)
    placed, lag = _in_the_steps_of(calendar, graphs, clock, assumed)
    first_row, skipped = max(-lag, 0), max(lag, 0)
    end_row = min(rows, first_row + len(placed) - skipped)
    if end_row <= first_row:
        raise InputError(
            f"the contacts, from {own.shown(0)} to {own.shown(len(graphs) - 1)}, and the observations, from "
            f"{calendar.shown(0)} to {calendar.shown(rows - 1)}, have no step in common. To let the first "
            "graph go with the first row, give " + option("match", "rows")
        )
    cut = None if placed is graphs else _keys_that_cut(own, calendar)
    return Timing(placed[skipped:], slice(first_row, end_row), skipped, cut, True, rows - end_row)


def on_the_match(timing: Timing, calendar: Calendar) -> str:
    """Which steps were used, of contacts that were matched by time."""
    first_row, end_row = timing.rows.start, timing.rows.stop
    left_out = []
    if timing.skipped:
        left_out.append(f"the first {timing.skipped:,} steps of contacts, which come before the observations")
    if first_row:
        left_out.append(f"the first {first_row:,} rows of observations, which come before the contacts")
    if timing.unused_rows:
        left_out.append(f"the last {timing.unused_rows:,} rows of observations, which come after them")
    used = f"{calendar.shown(first_row)} to {calendar.shown(end_row - 1)}"
    words = f"Contacts and observations were matched by time, and the steps from {used} were used."
    if timing.cut:
        words += " The contacts were cut into the steps of the observations."
    if left_out:
        words += f" Left out: {'; '.join(left_out)}."
    return words


def _check_the_widths(own: Calendar, calendar: Calendar, rows: int) -> None:
    if math.isnan(own.width):
        raise InputError(
            "the files of contacts are unevenly spaced, so their steps cannot be those of the observations; "
            "read them with a step length"
        )
    width = calendar.width if calendar.months else np.ptp(calendar.start_of([0, rows - 1])) / (rows - 1)
    if abs(width / own.width - 1) > 0.05:
        ours, theirs = (
            shown_length(round(each)) if own.are_dates else f"{each:g}" for each in (own.width, width)
        )
        raise InputError(
            f"the contacts are in steps of {ours} and the observations in steps of {theirs}, so they cannot "
            "be matched; read both with the same step length. A step without a visit then counts as missing"
        )


def _in_the_steps_of(
    calendar: Calendar, graphs: Graphs, clock: Clock, assumed: list[str]
) -> tuple[Graphs, int]:
    """The graphs, cut anew if their steps are not the calendar's, and how many come before its first step."""
    own, positions = clock.calendar, _positions_of_the_bounds(clock, len(graphs), calendar)
    first = round(positions[0])
    errors = np.abs(positions - first - np.arange(len(positions)))
    begin_alike = errors[0] <= (_UNEVEN if own.width > 4 * WEEK and clock.is_coarse else _EXACTLY)
    nearly_agree = begin_alike and errors.max() < 0.5
    agree = nearly_agree if clock.is_coarse else errors.max() <= _EXACTLY
    if agree and not is_another_zone(own.zone, calendar):
        return graphs, -first
    # A graph that has one time stands for all of its step, so other steps would have only a part of it.
    can_be_cut = begin_alike or not clock.is_coarse or own.zone or own.weeks
    cut = cut_into(graphs, calendar) if can_be_cut else None
    if cut is not None and (its_clock := clock_of(cut)):
        return cut, -round(calendar.positions(its_clock.calendar.bounds[:1])[0])
    if nearly_agree:
        assumed.append("The steps of the contacts are only nearly those of the results, and were kept.")
        return graphs, -first
    raise InputError(
        f"a step of the contacts begins at {own.shown(0)} and one of the observations at "
        f"{calendar.shown(0)}, so their steps cannot agree. If the observations can be cut elsewhere, "
        "read them with "
        + option("read.origin", own.shown(0))
        + ". To let the first graph go with the first row, give "
        + option("match", "rows")
    )


def _positions_of_the_bounds(clock: Clock, count: int, calendar: Calendar) -> Array:
    """Where the contacts' own steps begin and end, in steps of the calendar."""
    bounds = clock.calendar.times_at(clock.calendar.start_of(np.arange(count + 1)))
    if clock.is_coarse and calendar.in_days:
        bounds = as_whole_days(bounds, calendar)
    return calendar.positions(calendar.on_the_axis(bounds))


def _keys_that_cut(own: Calendar, calendar: Calendar) -> dict[str, Any]:
    """An origin, if that alone makes a reader cut the contacts into these steps; else the whole calendar."""
    zones = [zone for zone in (own.zone, calendar.zone) if zone]
    clocks_change = not calendar.in_days and any(len(zone.offsets) > 1 for zone in zones)
    has_other_steps = own.width != calendar.width or not calendar.is_regular
    if has_other_steps or own.weeks or len(zones) == 2 or clocks_change:
        return {"calendar": calendar.as_dict()}
    return {"origin": calendar.shown(0) if calendar.are_dates else float(calendar.bounds[0])}


def repeated_graphs(timing: Timing, rows: int, wanted: int | str | None) -> range:
    """The graphs that go round after so many rows. They include any that are still to come."""
    count, clock = len(timing.graphs), clock_of(timing.graphs)
    if wanted is not None and not (isinstance(wanted, str) and wanted == "all"):
        wanted = whole(option("repeat_last"), wanted, high=count)
    if wanted == "all" or (wanted is None and count < rows):
        return range(count)
    end = count - 1 if count > 1 and _ends_early(clock, count) else count
    length = _usual_length(clock, end) if wanted is None else int(wanted)
    length *= max(math.ceil((end - rows) / length), 1)
    return range(max(end - length, 0), end)


def _ends_early(clock: Clock | None, count: int) -> bool:
    """Whether the contacts stop before the last day of their last step."""
    if not clock or clock.is_coarse or not clock.seconds > DAY:
        return False
    return (clock.calendar.start_of(count)[0] - clock.last) / clock.calendar.width * clock.seconds > DAY


def _usual_length(clock: Clock | None, count: int) -> int:
    """The last whole week; if there is none, the last whole day."""
    if not clock or math.isnan(clock.seconds):
        return _OF_UNKNOWN_LENGTH
    spans = (WEEK, DAY) if clock.seconds < DAY else (WEEK,)
    lengths = [max(round(span / clock.seconds), 1) for span in spans]
    return next((length for length in lengths if length <= count), count)


def on_later_contacts(timing: Timing, rows: int, repeated: range) -> list[str]:
    """What a forecast or a plan takes the contacts to be."""
    clock, count = clock_of(timing.graphs), len(timing.graphs)
    if count == 1 and not timing.skipped:
        return []
    if clock and clock.calendar.are_dates and clock.calendar.width > 0:
        first, last = clock.calendar.shown(repeated[0]), clock.calendar.shown(repeated[-1])
    else:
        first, last = (f"graph {timing.skipped + each + 1:,}" for each in (repeated[0], repeated[-1]))
    lead = "After the last row,"
    if (known := repeated.stop - rows) > 0:
        lead = f"Contacts are known for {known:,} more {'steps' if known > 1 else 'step'}. After that,"
    some = f"those of {first} to {last}" if len(repeated) > 1 else f"those of {first}"
    incomplete = " The last step of contacts is incomplete, and is left out." if repeated.stop < count else ""
    words: list[str] = [
        f"{lead} the contacts are taken to repeat {some}.{incomplete} To repeat more or fewer steps, give "
        + option("repeat_last")
        + "."
    ]
    contacts = np.bincount(timed_edges(timing.graphs)[1], minlength=count)
    coming, usual = contacts[repeated].mean(), contacts[:rows].mean()
    if coming < _FAR_FEWER * usual:
        words.append(
            f"Those steps have {coming:,.1f} contacts each, and the fitted ones {usual:,.1f}. If records are "
            "lacking or misdated, the forecast and any plan have too little contagion."
        )
    if clock and timing.unused_rows:
        words.append(
            f"The next step is {clock.calendar.shown(rows)}, where the contacts end, so the forecast and "
            f"any plan start {counted(timing.unused_rows, 'step')} in the past. Give the later contacts; "
            "or if these are typical of any such period, " + option("match", "rows") + "."
        )
    return words
