"""`Calendar`: where each step begins and ends, and so the step of any time in any file."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from .checks import Array
from .errors import InputError
from .times import DAY, MONTH, WEEK, Times, shown_time
from .weeks import ISO, MMWR, Weeks
from .zones import Zone

_FIRST_DAY = date(1970, 1, 1)
_NEARLY_A_DAY = 0.9 * DAY


@dataclass(frozen=True, eq=False)
class Calendar:
    """Steps, which are counted from 0 here.

    Steps of whole days go by the local clock, so a day may have 23 or 25 hours. Other steps go by UTC, if
    there is a zone. The bounds are on that *axis*.

    Attributes:
        bounds: Where the first steps begin. Before and after them, steps have the `width`.
        months: The calendar months in a step, or 0 if steps are not months.
        weeks: The calendar of weeks that the steps follow, if any.
    """

    bounds: Array
    width: float
    are_dates: bool
    months: int = 0
    zone: Zone | None = None
    weeks: Weeks | None = None

    @classmethod
    def of_steps(cls, times: Times, begin_exactly: bool = False) -> Self:
        """The calendar that has a step for each of some rising times, of which there are at least two.

        Steps of a day or more begin at midnight, unless the times are known to be their very beginnings.
        """
        if not are_days_apart(times):
            width = float(np.median(np.diff(times.instants)))
            return cls(times.instants, width, times.are_dates, zone=times.zone)
        starts = times.values if begin_exactly else times.values // DAY * DAY
        if months := months_apart(starts):
            if _are_ends_of_months(starts):  # a step then ends with that month
                starts = plus_months(starts[0] + DAY, np.array([-months]))
            return cls(starts[:1], months * MONTH, True, months, times.zone)
        width = round(np.median(np.diff(starts)) / DAY) * DAY
        return cls(starts, width, True, 0, times.zone, times.weeks or _weeks_from(starts[0], width))

    @property
    def in_days(self) -> bool:
        return self.are_dates and (self.months > 0 or self.width % DAY == 0)

    @property
    def is_regular(self) -> bool:
        return bool(np.allclose(np.diff(self.bounds), self.width, rtol=1e-9, atol=0))

    def steps_of(self, times: Times) -> Array:
        """The step of each time, as a float. A time on a bound belongs to the later step."""
        values = self.on_the_axis(times)
        return np.floor(self.positions(values + self.rounding(values)))

    def rounding(self, values: Array) -> float:
        """How far some points may be out. Files hold about 15 digits, and 0.3 / 0.1 falls short of 3."""
        return float(min(1e-14 * np.abs(values).max(), 1e-3 * self.width))

    def on_the_axis(self, times: Times) -> Array:
        """Times from any file, as they compare with the bounds. Without a zone, they are in this one."""
        if self.are_dates:
            times = times.as_dates()
        if times.weeks and self.weeks and times.weeks != self.weeks:
            return self._in_our_weeks(times.values, times.weeks, self.weeks)
        if self.zone is None:
            return times.values
        if times.offsets is None:
            return times.values if self.in_days else times.values - self.zone.offsets_at(times.values)
        return self.zone.local(times.instants, times.offsets) if self.in_days else times.instants

    def _in_our_weeks(self, mondays: Array, theirs: Weeks, ours: Weeks) -> Array:
        """Weeks go by their labels. If they are known to be another calendar's, each goes by its middle."""
        if theirs.is_certain and ours.is_certain:
            return mondays + 3 * DAY
        distinct, codes = np.unique(mondays, return_inverse=True)
        for place, seconds in enumerate(distinct):
            year, week = theirs.label_of(_FIRST_DAY + timedelta(seconds=seconds))
            distinct[place] = (ours.date_of(year, week) - _FIRST_DAY).total_seconds()
            if week > ours.length_of(year) and distinct[place] <= self.bounds[-1]:
                raise InputError(
                    f"the results have no week {week} of {year}, and another file has. If that week is only "
                    "left out of the results, add a row for it"
                )
        return distinct[codes]

    def positions(self, values: Array) -> Array:
        """How many steps have passed at some points of the axis, with the part of the last."""
        first, last = self.bounds[0], self.bounds[-1]
        if self.months:
            around = np.arange(
                (values.min() - first) // self.width - 1, (values.max() - first) / self.width + 3
            )
            return np.interp(values, self.start_of(around), around)
        with np.errstate(over="ignore"):
            outside = (values - np.clip(values, first, last)) / self.width
        return outside + np.interp(values, self.bounds, np.arange(len(self.bounds)))

    def start_of(self, steps: ArrayLike) -> Array:
        """Where some steps begin, on the axis."""
        steps = np.atleast_1d(steps).astype(np.int64)
        if self.months:
            return plus_months(self.bounds[0], self.months * steps)
        known = np.clip(steps, 0, len(self.bounds) - 1)
        return self.bounds[known] + np.where(steps == known, 0, (steps - known) * self.width)

    def times_at(self, values: Array) -> Times:
        """Points of the axis, as a file in this calendar would have them."""
        if self.zone is None:
            return Times(values, self.are_dates, weeks=self.weeks)
        if self.in_days:
            return Times(values, True, self.zone.offsets_at(values), self.zone)
        local = self.zone.local(values)
        return Times(local, self.are_dates, local - values, Zone.of(local, local - values))

    def shown(self, step: int) -> str:
        """The local time at which a step begins."""
        return shown_time(self.times_at(self.start_of(step)).values[0], self.are_dates)

    def from_step(self, step: int) -> Self:
        """The same steps, counted from one of them."""
        if self.is_regular:
            return replace(self, bounds=self.start_of(step))
        return replace(self, bounds=self.start_of(np.arange(step, max(step + 1, len(self.bounds)))))

    def as_dict(self) -> dict[str, Any]:
        """As plain values, for a record."""
        bounds = self.from_step(0).bounds.tolist()
        plain = {"bounds": bounds, "width": self.width, "are_dates": self.are_dates, "months": self.months}
        return plain | plain_values(self.zone, self.weeks)

    @classmethod
    def from_dict(cls, plain: dict[str, Any]) -> Self:
        bounds = np.array(plain["bounds"], float)
        return cls(bounds, plain["width"], plain["are_dates"], plain["months"], *zone_and_weeks(plain))


class Clock(NamedTuple):
    """When the graphs of timed contacts lie."""

    calendar: Calendar  # its width is NaN for files that are unevenly spaced, and yet one step each
    last: float  # the latest time, on the calendar's axis
    seconds: float = np.nan  # the width, if it is known in time's own units
    is_coarse: bool = True  # whether each step has just one time, so that it cannot be cut elsewhere
    assumed: tuple[str, ...] = ()  # by the reader, about the times
    stray: str = ""  # the row of a contact that comes far after all others


def plain_values(zone: Zone | None, weeks: Weeks | None) -> dict[str, Any]:
    """Those of the two that there are, in a form that JSON and TOML can hold."""
    plain: dict[str, Any] = {}
    if zone:
        plain["zone"] = zone.spans()
    if weeks:
        plain["weeks"] = weeks._asdict() | {"lengths": list(weeks.lengths)}
    return plain


def zone_and_weeks(plain: dict[str, Any]) -> tuple[Zone | None, Weeks | None]:
    """The reverse of `plain_values`."""
    zone, weeks = plain.get("zone"), plain.get("weeks")
    return (
        Zone.from_spans(zone) if zone else None,
        Weeks(**weeks | {"lengths": tuple(weeks["lengths"])}) if weeks else None,
    )


def are_days_apart(times: Times) -> bool:
    """Whether some rising times are dates that each stand for a day or for several."""
    if not times.are_dates or len(times.values) < 2:
        return False
    gaps = np.diff(times.instants)
    has_another_rhythm = np.ptp(gaps) == 0 and gaps[0] % DAY and len(gaps) > 1  # such as every 36 hours
    has_a_day_each = (np.diff(times.values // DAY) > 0).all()
    return bool(np.median(gaps) >= _NEARLY_A_DAY and has_a_day_each and not has_another_rhythm)


def months_apart(dates: Array) -> int:
    """The months in a step, if some rising dates all have one day of the month, or its last; else 0."""
    if len(dates) < 2:
        return 0
    months = _months_of(dates)
    is_on_one_day = np.ptp((dates - _seconds_at(months)) // DAY) == 0
    are_weeks = np.ptp(np.diff(dates)) == 0 and dates[1] - dates[0] == 4 * WEEK
    if are_weeks or not (is_on_one_day or _are_ends_of_months(dates)):
        return 0
    return int(np.gcd.reduce(np.diff(months)))


def plus_months(first: float, counts: Array) -> Array:
    """The same day and time so many months later, or the last day of a month that is shorter."""
    month = _months_of(np.array([first]))
    day, time_of_day = divmod(first - _seconds_at(month)[0], DAY)
    starts, ends = _seconds_at(month + counts), _seconds_at(month + counts + 1)
    return np.minimum(starts + day * DAY, ends - DAY) + time_of_day


def start_of_month(seconds: float) -> float:
    return float(_seconds_at(_months_of(np.array([seconds])))[0])


def _are_ends_of_months(dates: Array) -> bool:
    return bool((_months_of(dates + DAY) > _months_of(dates)).all())


def _months_of(seconds: Array) -> Array:
    """Counted from January 1970."""
    return np.floor(seconds).astype(np.int64).astype("M8[s]").astype("M8[M]").astype(np.int64)


def _seconds_at(months: Array) -> Array:
    return months.astype("M8[M]").astype("M8[s]").astype(np.int64).astype(float)


def _weeks_from(first: float, width: float) -> Weeks | None:
    """The calendar whose weeks these steps are, if they begin on a Monday or a Sunday."""
    name = {1: ISO, 7: MMWR}.get((_FIRST_DAY + timedelta(seconds=first)).isoweekday())
    return Weeks(name, is_certain=True) if name and width % WEEK == 0 else None
