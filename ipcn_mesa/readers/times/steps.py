"""Step lengths, and the step into which each time falls."""

import re
from dataclasses import replace
from datetime import timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.calendar import Calendar, Clock, start_of_month
from ...core.checks import Array
from ...core.errors import InputError, brief
from ...core.times import DAY, MONTH, SPREADSHEET_DAYS, UNITS, Times
from ..options import ReadOptions
from ..tables.cells import Refuse
from .parsing import read_times

MAX_STEPS = 10_000_000

_MONTHS = ("month", "months")
_WRITTEN_LENGTH = re.compile(r"(\d+\.?\d*|\.\d+|) *([a-z]*)")
_FAR_STEPS, _VERY_FAR_STEPS, _VERY_FAR_SPANS = 100, 365, 5  # between a stray time and the others


class StepLength(NamedTuple):
    """A width, in seconds if it has a unit and else in the times' own numbers."""

    width: float
    has_unit: bool
    text: str
    months: int = 0


def step_length(given: object) -> StepLength:
    """What ``"1h"``, ``"20 min"``, a timedelta or a plain number stands for."""
    if isinstance(given, np.timedelta64):
        given = timedelta(seconds=given / np.timedelta64(1, "s"))
    width, unit = np.nan, ""
    if isinstance(given, timedelta):
        width, unit = given.total_seconds(), "s"
    elif isinstance(given, Real) and not isinstance(given, bool):
        width = float(given)
    elif isinstance(given, str) and (parts := _WRITTEN_LENGTH.fullmatch(given.strip().lower())):
        digits, unit = parts.groups()
        if digits or unit:
            width = float(digits or 1)
    if unit in _MONTHS and 0 < width < MAX_STEPS and width % 1 == 0:
        return StepLength(width * MONTH, True, f"{width:.0f}{unit}", int(width))
    if not 0 < width < np.inf or (unit and unit not in UNITS):
        raise InputError(
            "the step length must be a number above 0, with or without a unit, as in 20s, 15min, 1h, 1d, 1w "
            f"or 1month; not {brief(given)}"
        )
    return StepLength(width * UNITS.get(unit, 1), bool(unit), f"{width:.12g}{unit}")


class Bins(NamedTuple):
    """Some times, put into steps."""

    steps: Array  # of each time, from 0
    meaning: str  # in words, what a step is
    clock: Clock | None


def binned(times: Times, length: StepLength, options: ReadOptions) -> Bins:
    """The first step holds the first time. Its bounds are the caller's, or in step with the user's origin."""
    meaning, since = f"of {length.text}", times.first
    if length.has_unit and not times.are_dates:
        meaning += f", taking the times as {times.unit.name}"
    if times.within_a_day:
        options.assume("the times have no date, so they were taken to lie within one day")
    calendar = options.calendar or _own_calendar(times, length, options)
    steps = calendar.steps_of(times)
    if not (count := np.ptp(steps) + 1) <= MAX_STEPS or not abs(steps[0]) < 1e15:
        raise InputError(
            f"a step length of {length.text} gives {count:,.0f} steps, and the limit is {MAX_STEPS:,}"
        )
    if count == 1:
        _refuse_what_may_be_days(times, length, options)
        options.note("all times fall into one step; a step length with no unit counts as the times do")
    calendar = calendar.from_step(int(steps.min()))
    steps = (steps - steps.min()).astype(np.int64)
    if options.origin is not None or options.calendar:
        since = calendar.shown(0)
    values = calendar.on_the_axis(times)
    is_coarse = np.ptp(values - calendar.start_of(steps)) <= 2 * calendar.rounding(values)
    seconds = length.width if length.has_unit else np.nan
    clock = Clock(calendar, float(values.max()), seconds, bool(is_coarse), stray=times.stray)
    return Bins(steps, f"{meaning} (from {since})", clock)


def _refuse_what_may_be_days(times: Times, length: StepLength, options: ReadOptions) -> None:
    """Numbers may be a spreadsheet's days, if as seconds they would span under an hour."""
    may_be_days = (
        not times.are_dates and times._replace(span_days=True).unit == SPREADSHEET_DAYS != times.unit
    )
    if length.has_unit and may_be_days and 0 < np.ptp(times.values) < 3600:
        raise InputError(
            f"as seconds its times all fall into one step, so they may be {SPREADSHEET_DAYS.name}. "
            "If so, give "
            + options.option("step_length", float(f"{length.width / DAY:.15g}"))
            + ", or name their column 'date'; and if they are seconds, name it 'seconds'"
        )


def _own_calendar(times: Times, length: StepLength, options: ReadOptions) -> Calendar:
    """A step begins at the user's origin, or else at the first time or with its month."""
    dated = times.as_dates() if length.has_unit else times
    are_dates = dated.are_dates and not times.within_a_day
    if length.months and not are_dates:
        raise InputError("its times are not dates, so a step cannot be a month")
    width = width_of(dated, length)
    calendar = Calendar(np.zeros(1), width, are_dates, length.months, dated.zone, times.weeks)
    if options.origin is not None:
        first = calendar.on_the_axis(_origin(options, times, are_dates))[0]
    else:
        first = calendar.on_the_axis(dated).min()
        first = start_of_month(first) if length.months else first
    return replace(calendar, bounds=np.array([first]))


def _origin(options: ReadOptions, times: Times, are_dates: bool) -> Times:
    """The user's origin. It is written as the file's times are, or as a date if they stand for dates."""

    def refuse(bad: Array, problem: str) -> None:
        if np.any(bad):
            raise InputError(options.option("origin") + f" is {brief(options.origin)}: " + problem)

    quiet = replace(options, notes=[], assumed=[])
    given = read_times(pa.array([str(options.origin)]), quiet, refuse, times.are_dates)
    if given.are_dates and are_dates and not given.within_a_day:
        return given
    if (given.are_dates, given.within_a_day) != (times.are_dates, times.within_a_day):
        refuse(np.array(True), f"write it as the file's times are, such as {times.first}")
    return given.as_dates(times.unit) if are_dates else given


def width_of(times: Times, length: StepLength) -> float:
    """A step's length in the times' own numbers."""
    if times.are_dates and not length.has_unit:
        raise InputError("its times are dates, so the step length needs a unit, as in 1h or 7d")
    if length.has_unit and not times.are_dates:
        return length.width * times.unit.parts / times.unit.seconds
    return length.width


class Stray(NamedTuple):
    """A time that a long gap parts from nearly all others, as a mistyped year would."""

    problem: str  # with its row
    is_late: bool
    is_very_far: bool  # so that it must be a slip


def stray_among(times: Times, length: StepLength | None, refuse: Refuse) -> Stray | None:
    """The first row beyond the longest gap, if that is longer than the span of the other times."""
    distinct = np.unique(times.values)
    outer = max(len(distinct) // 20, 1)  # so many at each end may be strays
    if len(distinct) < 5:
        return None
    gaps, span = np.diff(distinct), distinct[-1 - outer] - distinct[outer]
    width = width_of(times, length) if length else np.median(gaps)
    longest = int(np.argmax(gaps))
    if gaps[longest] <= max(span, _FAR_STEPS * width):
        return None
    is_late = longest >= outer
    is_stray = times.values > distinct[longest] if is_late else times.values <= distinct[longest]
    try:
        refuse(is_stray, "its time lies far from the others, so check it")
    except InputError as error:
        return Stray(
            str(error), is_late, gaps[longest] > max(_VERY_FAR_SPANS * span, _VERY_FAR_STEPS * width)
        )
    return None
