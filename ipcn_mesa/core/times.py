"""`Times`: the times of a file's rows, as they are written; and the dates that numbers may stand for."""

import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .checks import Array
from .weeks import Weeks
from .zones import UTC, Zone

if TYPE_CHECKING:
    import pandas as pd

DAY = 86_400  # seconds
WEEK = 7 * DAY
MONTH = 365.25 * DAY / 12  # on average
UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), DAY),
    **dict.fromkeys(("w", "week", "weeks"), WEEK),
}

_UNIT_NAMES = {1: "seconds", 60: "minutes", 3600: "hours", DAY: "days", WEEK: "weeks"}
_SERIAL_DATES = 10_000, 80_000  # 1927 to 2119
_UNIX_SECONDS = 3e8, 5e9  # 1979 to 2128
_UNIX_FRACTIONS = ((1e17, 1e9, "nanoseconds"), (1e14, 1e6, "microseconds"), (1e11, 1e3, "milliseconds"))


class Unit(NamedTuple):
    """What numeric times count: `seconds` ÷ `parts` each. If they stand for dates, their 0 is `zero`."""

    name: str
    seconds: float = 1
    parts: float = 1
    zero: float | None = None

    def in_seconds(self, numbers: Array) -> Array:
        return (self.zero or 0) + numbers * self.seconds / self.parts

    def in_numbers(self, seconds: Array) -> Array:
        return (seconds - (self.zero or 0)) * self.parts / self.seconds


SPREADSHEET_DAYS = Unit("a spreadsheet's day numbers", DAY, zero=-25_569 * DAY)


class Times(NamedTuple):
    """Dates are in seconds since 1970 by the local clock, and other times in their own numbers."""

    values: Array
    are_dates: bool
    offsets: Array | None = None  # of each from UTC, if they have a zone
    zone: Zone | None = None
    weeks: Weeks | None = None  # if they were written as weeks
    within_a_day: bool = False  # times of day without a date
    span_days: bool = False  # whether numbers are known not to be the seconds of one day
    column: str = ""  # its name or number
    first: str = ""  # the earliest, as it is written
    ends: "Times | None" = None  # of contacts that last
    stray: str = ""  # the row of a time that comes far after all others

    @property
    def instants(self) -> Array:
        """The values by UTC, if they have a zone."""
        return self.values if self.offsets is None else self.values - self.offsets

    def taken(self, rows: Array | slice) -> "Times":
        offsets = None if self.offsets is None else self.offsets[rows]
        ends = None if self.ends is None else self.ends.taken(rows)
        return self._replace(values=self.values[rows], offsets=offsets, ends=ends)

    @property
    def unit(self) -> Unit:
        """That of numbers. It is told by the column's name or by their size."""
        least, words = self.values.min(), re.findall("[a-z]+", self.column.lower())
        named = [UNITS[word] for word in words if word in UNITS]
        if named:
            unit = Unit(_UNIT_NAMES[named[0]], named[0])
        else:
            may_be_days = self.span_days or any(word.startswith("date") for word in words)
            if may_be_days and least >= _SERIAL_DATES[0] and self.values.max() <= _SERIAL_DATES[1]:
                return SPREADSHEET_DAYS
            fractions = [Unit(name, 1, parts) for size, parts, name in _UNIX_FRACTIONS if least >= size]
            unit = fractions[0] if fractions else Unit("seconds")
        is_unix = unit.seconds == 1 and _UNIX_SECONDS[0] < least / unit.parts < _UNIX_SECONDS[1]
        return unit._replace(zero=0) if is_unix else unit

    def as_dates(self, unit: Unit | None = None) -> "Times":
        """Unix times and a spreadsheet's day numbers as dates; other times as they are."""
        if self.are_dates:
            return self
        unit = unit or self.unit
        if unit.zero is None:
            return self
        ends = None if self.ends is None else self.ends.as_dates(unit)
        dates = self._replace(values=unit.in_seconds(self.values), are_dates=True, ends=ends)
        if unit == SPREADSHEET_DAYS:
            return dates
        return dates._replace(offsets=np.broadcast_to(0.0, self.values.shape), zone=UTC)


def shown_time(time: float, is_a_date: bool) -> str:
    """A date has its time of day only if that is not midnight."""
    if not is_a_date:
        return f"{time:.12g}"
    return str(np.datetime64(round(time), "s")).replace("T", " ").removesuffix(" 00:00:00")


def shown_length(seconds: float) -> str:
    """As a step length is written."""
    units = {"w": WEEK, "d": DAY, "month": MONTH, "h": 3600, "min": 60}
    unit = next((name for name, length in units.items() if seconds % length == 0), "s")
    return f"{seconds / units.get(unit, 1):.6g}{unit}"


def seconds_of(dates: "pd.DatetimeIndex") -> Array:
    """Since 1970, by the local clock."""
    return (dates.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
