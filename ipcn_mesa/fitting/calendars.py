"""The calendar that a fit's observations define, and what is assumed to put other files' times into it."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..core.calendar import Calendar, zone_and_weeks
from ..core.checks import Array
from ..core.errors import InputError
from ..core.messages import option
from ..core.tables import step_index
from ..core.times import DAY, SPREADSHEET_DAYS, WEEK, Times, seconds_of
from ..core.zones import Zone

Observations: TypeAlias = pd.DataFrame | Array


def index_of(table: Observations) -> pd.Index:
    """The times of the rows. An array's are its steps, from 1."""
    return table.index if isinstance(table, pd.DataFrame) else step_index(len(table))


def _kept_by_its_reader(table: Observations) -> dict:
    return getattr(table, "attrs", {}).get("calendar", {})


def times_of(table: Observations) -> Times | None:
    """Those of a table's rows, with any zone or weeks. None if its labels are neither dates nor numbers."""
    index = index_of(table)
    if index.empty:
        return None
    if index.dtype.kind in "iuf":
        return Times(index.to_numpy(float), are_dates=False, span_days=True)
    if not isinstance(index, pd.DatetimeIndex):
        return None
    local, (zone, weeks) = seconds_of(index), zone_and_weeks(_kept_by_its_reader(table))
    if index.tz is not None:
        offsets = np.rint(local - seconds_of(index.tz_convert("UTC")))
        return Times(local, True, offsets, Zone.of(local, offsets), weeks)
    return Times(local, True, zone.offsets_at(local) if zone else None, zone, weeks)


def calendar_of(observed: Observations, numbers_may_be_dates: bool) -> Calendar | None:
    """The steps of the rows, if two or more have times. Those may be a little uneven."""
    times = times_of(observed)
    if times is None or len(times.values) < 2:
        return None
    gaps = np.diff(times.instants)
    if not (gaps.min() > 0 and gaps.max() <= 1.5 * np.median(gaps)):
        raise InputError(
            "the rows' times must rise evenly: sort them, and reindex so that a missing step is a row "
            "of NaN. If each row is the next step as it stands, use reset_index(drop=True)"
        )
    begin_exactly = _kept_by_its_reader(observed).get("begins_exactly", False)
    return Calendar.of_steps(times.as_dates() if numbers_may_be_dates else times, begin_exactly)


def in_one_of_two_zones(calendar: Calendar, zones: list[Zone], assumed: list[str]) -> Calendar:
    """A calendar without a zone, in the first that is not UTC, if two other files have different ones."""
    if calendar.zone or not calendar.are_dates or len(zones) < 2:
        return calendar
    if set(zones[0].offsets) == set(zones[1].offsets):
        return calendar
    zone = next(each for each in zones if each.offsets.any())
    assumed.append(f"The results have no time zone, and were taken to be in {zone}, as another file is.")
    bounds = calendar.bounds if calendar.in_days else calendar.bounds - zone.offsets_at(calendar.bounds)
    return replace(calendar, bounds=np.maximum.accumulate(bounds), zone=zone)


def on_long_steps(calendar: Calendar, index: pd.Index) -> list[str]:
    """Which days a date of the results stands for, where a step has several."""
    if index.dtype.kind != "M" or calendar.width <= DAY or (calendar.weeks and not calendar.weeks.is_certain):
        return []
    if calendar.shown(0) < str(index[0].date()):
        return ["Each date of the results is the last of a month, and was taken to end its step."]
    return ["Each date of the results was taken to begin its step. If it ends the step, move the dates back."]


def as_whole_days(times: Times, calendar: Calendar) -> Times:
    """Dates as the times at which those days' steps begin, which may not be at midnight."""
    return times._replace(values=times.values // DAY * DAY + calendar.bounds[0] % DAY)


def assumed_by_the_reader(table: Observations, what: str) -> list[str]:
    """Sentences on the times of the "results" or the "doses"."""
    return [on_a_file(what, each) for each in _kept_by_its_reader(table).get("assumed", ())]


def on_a_file(what: str, assumption: str) -> str:
    return f"In the file of {what}, {assumption}."


def on_numbers_as_dates(times: Times, what: str, calendar: Calendar) -> list[str]:
    """A sentence, if some numbers were taken as dates in a way that could be wrong."""
    if times.are_dates or not calendar.are_dates:
        return []
    if times.unit == SPREADSHEET_DAYS:
        return [f"The times of the {what} were taken as {SPREADSHEET_DAYS.name}."]
    words = f"The times of the {what} were taken as Unix times."
    if what == "results" and calendar.in_days and not calendar.bounds[0] % DAY:
        words += " A day then begins at midnight UTC, unless you give " + option("read.origin") + "."
    return [words]


def on_placing(what: str, zone: Zone | None, calendar: Calendar) -> list[str]:
    """A sentence, if the zones of the "contacts" or the "doses" and of the results are not the same."""
    if zone and not calendar.zone:
        return [f"Only the {what} have a time zone ({zone}), so the results were taken to be in it too."]
    if calendar.zone and not zone:
        return [
            f"Only the results have a time zone ({calendar.zone}), so the {what} were taken to be in it too."
        ]
    if is_another_zone(zone, calendar):
        return [f"The {what} are written in {zone}, and were put into the results' days, in {calendar.zone}."]
    return []


def is_another_zone(zone: Zone | None, calendar: Calendar) -> bool:
    """Whether a file in this zone has other days than the calendar."""
    if not (zone and calendar.zone and calendar.in_days):
        return False
    return not np.isin(zone.offsets, calendar.zone.offsets).all()


def on_the_weeks(what: str, times: Times, calendar: Calendar) -> list[str]:
    """Sentences on weeks in either file, unless the same label simply means the same step."""
    ours, theirs = calendar.weeks, times.weeks
    advice = 'If they are the CDC\'s, which begin on Sunday, put "MMWR" in the name of their column.'
    if ours and theirs:
        if ours.is_certain and theirs.is_certain and ours.name != theirs.name:
            return [f"The {what} are in {theirs} and the results in {ours}. Each went by its middle day."]
        if ours.name != theirs.name:
            return [f"The weeks of the {what} were taken as {ours}, as the results' are."]
        return []
    if ours and not ours.is_certain and not ours.lengths:
        return [f"The weeks of the results were taken as {ours}, which begin on Monday. {advice}"]
    if theirs:
        words = f"The {what} are in {theirs}, and the results are not, so each counts on its first day."
        return [words if theirs.is_certain or calendar.width > WEEK else f"{words} {advice}"]
    return []
