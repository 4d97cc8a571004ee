"""The times of observations: how they are written, and the step into which each falls."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...core.calendar import Calendar, are_days_apart, months_apart, plain_values
from ...core.checks import Array
from ...core.errors import InputError
from ...core.tables import step_index
from ...core.times import DAY, WEEK, Times, shown_length
from ..options import ReadOptions
from ..tables.cells import Refuse
from ..times.periods import read_times_or_periods
from ..times.steps import MAX_STEPS, StepLength, binned, step_length, stray_among


class Steps(NamedTuple):
    """Each time's step from 0, and the index of all the steps."""

    steps: Array
    index: pd.Index
    times: Array  # as numbers
    calendar: dict[str, Any]  # what the index does not show, for a table's attrs
    offsets: Array | None = None  # with a step length: how far into its step each time lies, as a part of it
    last_offset: float = 1.0  # that of the last time which a step can hold
    lengths: Array | None = None  # with a step length: how long each step truly is


def steps_of(texts: pa.Array, name: str, options: ReadOptions, refuse: Refuse, are_cases: bool) -> Steps:
    """The times of a column, in any order. Without a step length, the commonest gap is one step."""
    length = None if options.step_length is None else step_length(options.step_length)
    has_a_unit = length is None or length.has_unit
    when = read_times_or_periods(
        texts, name, options, refuse, compact_dates=has_a_unit, lists_every_week=not are_cases
    )
    when = when._replace(
        column=name, span_days=_is_in_days(length), first=str(texts[int(when.instants.argmin())])
    )
    _refuse_a_count_that_starts_again(when)
    if stray := stray_among(when, length, refuse):
        if stray.is_very_far:
            raise InputError(stray.problem)
        options.assume(stray.problem)
    if length is not None:
        return _by_a_step_length(when, length, options)
    if options.origin is not None:
        raise InputError(options.option("origin") + " needs " + options.option("step_length"))
    return _by_the_commonest_gap(when, options)


def in_order(steps: Array) -> Steps:
    """For rows without times, which have these steps."""
    return Steps(steps, step_index(int(steps[-1]) + 1), steps, {})


def each_time_apart(texts: pa.Array, name: str, options: ReadOptions, refuse: Refuse) -> Steps:
    """`steps_of`, with a step for each time that stands in the column."""
    when = read_times_or_periods(texts, name, options, refuse)
    if stray := stray_among(when, None, refuse):
        options.assume(stray.problem)
    distinct, steps = _distinct(when)
    return Steps(steps, _index(distinct), steps, plain_values(when.zone, when.weeks))


def _distinct(when: Times) -> tuple[Times, Array]:
    """Each time once and in order, and the place of each row's among them."""
    keys = when.values if when.offsets is None else when.instants + 1j * when.offsets  # sorted by the instant
    _, rows, codes = np.unique(keys, return_index=True, return_inverse=True)
    return when.taken(rows), codes


def _is_in_days(length: StepLength | None) -> bool:
    return bool(length and length.has_unit and (length.months or length.width % DAY == 0))


def _by_a_step_length(written: Times, length: StepLength, options: ReadOptions) -> Steps:
    when = written.as_dates() if length.has_unit else written
    are_months = when.are_dates and months_apart(np.unique(when.values // DAY * DAY)) > 0
    if are_months and 30 * DAY <= length.width <= 31 * DAY and not length.months:
        options.assume(f"its times are calendar months, so a step is a month and not {length.text}")
        length = step_length("1month")
    in_days = _is_in_days(length)
    on_the_axis = when
    if in_days and when.are_dates and options.origin is None:
        on_the_axis = when._replace(values=when.values // DAY * DAY, offsets=None)
    steps, _, clock = binned(written if options.origin is not None else on_the_axis, length, options)
    assert clock is not None
    calendar = clock.calendar
    bounds = calendar.times_at(calendar.start_of(np.arange(steps.max() + 2)))
    starts = bounds.taken(slice(-1))._replace(are_dates=when.are_dates)
    if length.has_unit and not written.are_dates:
        since = " since 1970, by UTC" if when.zone else ""
        options.assume(f"the times were taken as {written.unit.name}{since}")
        if when.are_dates:
            starts = Times(written.unit.in_numbers(starts.values), False)
    if when.zone and len(when.zone.offsets) > 1 and not in_days and length.width > 3600:
        options.assume(
            "the clocks change and the steps keep their length, so two rounds of results may share a step",
            options.advice("; {} between two rounds keeps them apart", "origin"),
        )
    values = calendar.on_the_axis(on_the_axis)
    last_width = np.diff(calendar.start_of([steps.max(), steps.max() + 1]))[0]
    if not in_days:
        finest = np.diff(np.unique(values)).min(initial=last_width) / last_width
    elif are_months and length.months:
        finest = 31 * DAY / last_width
    else:
        finest = (WEEK if when.weeks else DAY) / (last_width if when.are_dates else length.width)
    facts = plain_values(starts.zone, when.weeks)
    if calendar.in_days and calendar.bounds[0] % DAY:
        facts["begins_exactly"] = True
    offsets = calendar.positions(values) - steps
    times = calendar.on_the_axis(when)
    return Steps(steps, _index(starts), times, facts, offsets, 1 - finest, np.diff(bounds.instants))


def ends_early(when: Steps, are_cases: bool) -> bool:
    """Whether the last step stops before its end; for counts, before the latest point that others reach."""
    is_last = when.steps == len(when.index) - 1
    if when.offsets is None or is_last.all():
        return False
    usual = when.last_offset if are_cases else min(when.offsets[~is_last].max(), when.last_offset)
    return bool(when.offsets[is_last].max() < usual - 1e-9)


def _refuse_a_count_that_starts_again(when: Times) -> None:
    unit = re.search("week|month", when.column.lower())
    if unit is None or when.are_dates:
        return
    values, last = when.values, 52 if unit[0] == "week" else 12
    spans_a_year = values.max() <= last + 1 and np.ptp(values) >= last - 1
    starts_again = ((values[:-1] >= last) & (values[1:] <= 1)).any()
    if spans_a_year and starts_again and len(np.unique(values)) < last - 1:
        raise InputError(f"the numbers in {when.column!r} start again with a new year; add a column 'year'")


def _by_the_commonest_gap(when: Times, options: ReadOptions) -> Steps:
    """A longer gap holds steps that nothing was observed at."""
    distinct, codes = _distinct(when)
    in_days = are_days_apart(distinct)
    times = distinct.values if in_days else distinct.instants
    if when.zone and not in_days:  # one instant may be written in two zones
        times, rows, same = np.unique(times, return_index=True, return_inverse=True)
        distinct, codes = distinct.taken(rows), same[codes]
    if len(times) == 1:
        return Steps(codes, _index(distinct), codes, plain_values(when.zone, when.weeks))
    shown, calendar = _index(distinct).astype(str), Calendar.of_steps(distinct.as_dates())
    if calendar.months:
        steps = calendar.steps_of(distinct).astype(np.int64)
        starts = _months_like(distinct, calendar, steps)
    else:
        steps = _steps_between(times, when.are_dates, shown, options)
        starts = distinct._replace(values=np.interp(np.arange(steps[-1] + 1), steps, times))
        if when.zone and not in_days:
            starts = calendar.times_at(starts.values)
    if (skipped := np.diff(steps) - 1).any():
        options.note(
            f"the times have gaps of {skipped.sum():,} steps in all, the first after "
            f"{shown[np.argmax(skipped > 0)]}"
        )
    return Steps(steps[codes], _index(starts), codes, plain_values(starts.zone, when.weeks))


def _months_like(written: Times, calendar: Calendar, steps: Array) -> Times:
    """A time for every month: the `written` one, or else one that lies as far into its month."""
    months, dates = np.arange(steps[-1] + 1), written.as_dates().values
    are_ends = dates[0] - calendar.bounds[0] >= DAY
    values = calendar.start_of(months + 1) - DAY if are_ends else calendar.start_of(months)
    if not written.are_dates:
        values = written.unit.in_numbers(values)
    values[steps] = written.values
    return written._replace(values=values)


def _steps_between(times: Array, are_dates: bool, shown: pd.Index, options: ReadOptions) -> Array:
    """The step of each of some rising times, where the commonest gap is one step."""
    gaps = np.diff(times)
    lengths, counts = np.unique(gaps.round(9), return_counts=True)
    commonest = max(lengths[np.argmax(counts)], gaps.min())
    spans = gaps / commonest
    if spans.min() < 0.5:
        in_days = shown_length(commonest) if are_dates and commonest % DAY == 0 else None
        raise InputError(
            f"its times are too unevenly spaced to be steps, as after {shown[np.argmin(spans)]}. Add them "
            "up in steps of one length with " + options.option("step_length", in_days)
        )
    if not spans.sum() < MAX_STEPS:
        raise InputError(f"its times span more than the limit of {MAX_STEPS:,} of their commonest gap")
    steps = np.concatenate([[0], np.cumsum(np.maximum(np.rint(spans), 1))]).astype(np.int64)
    if (uneven := np.abs(spans - np.diff(steps)) > 0.15 * np.diff(steps)).any():
        first = shown[np.argmax(uneven)]
        options.assume(f"the times are unevenly spaced, first after {first}", options.see("step_length"))
    return steps


def _index(times: Times) -> pd.Index:
    values = times.values
    if times.are_dates:
        return pd.to_datetime(np.rint(values * 1000).astype(np.int64), unit="ms").rename("time")
    return pd.Index(values.astype(np.int64) if (values % 1 == 0).all() else values, name="time")
