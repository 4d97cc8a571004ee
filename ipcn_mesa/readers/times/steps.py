"""Step lengths, and the step into which each time falls."""

import re
from dataclasses import replace
from datetime import timedelta
from numbers import Real
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.checks import Array
from ...core.clock import DAY, SPREADSHEET_ZERO, WEEK, Clock, shown_time
from ...core.errors import InputError, brief
from ..options import ReadOptions
from .parsing import Times, read_times

MAX_STEPS = 10_000_000

_UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), WEEK),
}

_WRITTEN_LENGTH = re.compile(r"(\d+\.?\d*|\.\d+|) *([a-z]*)")
_UNIT_NAMES = {1: "seconds", 60: "minutes", 3600: "hours", DAY: "days", WEEK: "weeks"}

_SERIAL_DATES = 10_000, 80_000  # 1927 to 2119
_SPREADSHEET_DAYS = "a spreadsheet's day numbers"
_UNIX_SECONDS = 3e8, 5e9  # 1979 to 2128

_UNIX_FRACTIONS = ((1e17, 1e-9, "nanoseconds"), (1e14, 1e-6, "microseconds"), (1e11, 1e-3, "milliseconds"))


class StepLength(NamedTuple):
    """A width, in seconds if it has a unit and else in the times' own numbers."""

    width: float
    has_unit: bool
    text: str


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
    if not 0 < width < np.inf or (unit and unit not in _UNITS):
        raise InputError(
            f"the step length must be a number above 0, alone or with s, min, h, d or w, not {brief(given)}"
        )
    return StepLength(width * _UNITS.get(unit, 1), bool(unit), f"{width:.12g}{unit}")


class Bins(NamedTuple):
    """Some times, put into steps."""

    steps: Array  # of each time, from 0
    meaning: str  # in words, what a step is
    clock: Clock | None
    first: float = 0.0  # where step 0 begins, in the times' own numbers


def binned(times: Times, length: StepLength, options: ReadOptions) -> Bins:
    """The first step begins at the first time, or else in step with the user's origin."""
    width, meaning = width_of(times, length)
    if times.within_a_day:
        options.note("the times have no date, so they were taken to lie within one day")
    # A time on a step's edge belongs to the later step, even if 0.3 / 0.1 falls short of 3.
    rounding = min(1e-14 * np.abs(times.values).max(), 1e-3 * width)  # files hold about 15 digits
    first, last, calendar = times.values.min(), times.values.max(), _calendar_of(times, length)
    since = times.first
    if options.origin is not None:
        origin = _origin(options, times, calendar)
        first = origin + (first - origin + rounding) // width * width
        since = shown_time(first, times.are_dates)
    with np.errstate(over="ignore"):
        steps = np.floor((times.values - first + rounding) / width)
    if not steps.max() < MAX_STEPS:
        raise InputError(
            f"a step length of {length.text} gives {steps.max() + 1:,.0f} steps, "
            f"and the limit is {MAX_STEPS:,}"
        )
    if steps.max() == 0:
        options.note("all times fall into one step; a step length with no unit counts as the times do")
    is_coarse = bool(np.ptp(times.values - steps * width) <= 2 * rounding)
    unit, zero = calendar or (1, 0)
    seconds = length.width if length.has_unit else np.nan
    start, stop = float(zero + unit * first), float(zero + unit * last)
    clock = Clock(start, length.width if calendar else width, stop, bool(calendar), seconds, is_coarse)
    return Bins(steps.astype(np.int64), f"{meaning} (from {since})", clock, first)


def _calendar_of(times: Times, length: StepLength) -> tuple[float, float] | None:
    """For times that stand for dates: the seconds in their unit, and those from 1970 to their 0."""
    if times.are_dates:
        return None if times.within_a_day else (1, 0)
    if not length.has_unit:
        return None
    seconds, unit = _unit_of_numbers(times)
    if unit == _SPREADSHEET_DAYS:
        return DAY, SPREADSHEET_ZERO
    is_unix = _UNIX_SECONDS[0] < times.values.min() * seconds < _UNIX_SECONDS[1] and seconds <= 1
    return (seconds, 0) if is_unix else None


def _origin(options: ReadOptions, times: Times, calendar: tuple[float, float] | None) -> float:
    """The user's origin, in the times' own numbers."""

    def refuse(bad: Array, problem: str) -> None:
        if np.any(bad):
            raise InputError(options.option("origin") + f" is {brief(options.origin)}: " + problem)

    given = read_times(pa.array([str(options.origin)]), replace(options, notes=[]), refuse, times.are_dates)
    if given.are_dates and calendar and not given.within_a_day:
        return float((given.values[0] - calendar[1]) / calendar[0])
    if (given.are_dates, given.within_a_day) != (times.are_dates, times.within_a_day):
        refuse(np.array(True), f"write it as the file's times are, such as {times.first}")
    return float(given.values[0])


def width_of(times: Times, length: StepLength) -> tuple[float, str]:
    """A step's length in the times' own numbers, and in words."""
    if times.are_dates and not length.has_unit:
        raise InputError("its times are dates, so the step length needs a unit, as in 1h or 7d")
    if length.has_unit and not times.are_dates:
        seconds, unit = _unit_of_numbers(times)
        return length.width / seconds, f"of {length.text}, taking the times as {unit}"
    return length.width, f"of {length.text}"


def _unit_of_numbers(times: Times) -> tuple[float, str]:
    """The unit of numeric times, in seconds and in words. It is told by the column's name or their size."""
    values, words = times.values, re.findall("[a-z]+", times.column.lower())
    for word in words:
        if word in _UNITS:
            return _UNITS[word], _UNIT_NAMES[_UNITS[word]]
    is_a_serial_date = values.min() >= _SERIAL_DATES[0] and values.max() <= _SERIAL_DATES[1]
    if is_a_serial_date and (times.span_days or any(word.startswith("date") for word in words)):
        return DAY, _SPREADSHEET_DAYS
    for least, seconds, name in _UNIX_FRACTIONS:
        if values.min() >= least:
            return seconds, name
    return 1, "seconds"
