"""The times of observations: how they are written, and the step into which each falls."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.clock import DAY
from ...core.errors import InputError
from ...core.tables import step_index
from ..options import ReadOptions
from ..tables.cells import Refuse
from ..times.parsing import Times, read_times
from ..times.periods import as_dates_or_numbers
from ..times.steps import MAX_STEPS, binned, step_length, width_of


class Steps(NamedTuple):
    """Each time's step from 0, and the index of all the steps."""

    steps: Array
    index: pd.Index
    times: Array  # as numbers
    offsets: Array | None = None  # with a step length: how far into its step each time lies, as a part of it
    last_offset: float = 1.0  # that of the last time which a step can hold


def steps_of(texts: pa.Array, name: str, options: ReadOptions, refuse: Refuse) -> Steps:
    """The times of a column, in any order. Without a step length, the commonest gap is one step."""
    length = None if options.step_length is None else step_length(options.step_length)
    in_days = bool(length and length.has_unit and length.width % DAY == 0)
    when = _times(texts, options, refuse, in_days)._replace(column=name, span_days=in_days)
    _refuse_a_count_that_starts_again(when)
    times = when.values
    if length is None:
        if options.origin is not None:
            raise InputError(options.option("origin") + " needs " + options.option("step_length"))
        steps, moments = _by_the_commonest_gap(when, options)
        return Steps(steps, _index(moments, when), times)
    if in_days and when.are_dates and options.origin is None:
        when = when._replace(values=when.values // DAY * DAY)
    earliest = str(texts[int(np.argmin(when.values))])
    steps, meaning, _, first = binned(when._replace(first=earliest), length, options)
    if length.has_unit and not when.are_dates:
        options.note(f"the steps are {meaning}")
    width = width_of(when, length)[0]
    moments = first + width * np.arange(steps.max() + 1)
    offsets = (when.values - moments[steps]) / width
    finest = DAY / length.width if in_days else np.diff(np.unique(when.values)).min(initial=width) / width
    return Steps(steps, _index(moments, when), times, offsets, 1 - finest)


def in_order(steps: Array) -> Steps:
    """For rows without times, which have these steps."""
    return Steps(steps, step_index(int(steps[-1]) + 1), steps)


def each_time_apart(texts: pa.Array, name: str, options: ReadOptions, refuse: Refuse) -> Steps:
    """`steps_of`, with a step for each time that stands in the column."""
    when = _times(texts, options, refuse, in_days=True)
    distinct, steps = np.unique(when.values, return_inverse=True)
    return Steps(steps, _index(distinct, when), when.values)


def _times(texts: pa.Array, options: ReadOptions, refuse: Refuse, in_days: bool) -> Times:
    texts = as_dates_or_numbers(texts, options)
    if in_days:  # drop the zone, so a day is a calendar day
        texts = pc.replace_substring_regex(texts, r"(:\d\d(\.\d+)?) ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?)$", r"\1")
    has_a_unit = options.step_length is None or step_length(options.step_length).has_unit
    return read_times(texts, options, refuse, compact_dates=has_a_unit)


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


def _by_the_commonest_gap(when: Times, options: ReadOptions) -> tuple[Array, Array]:
    """Each time's step, and the time of each step. A longer gap holds steps that nothing was observed at."""
    distinct, codes = np.unique(when.values, return_inverse=True)
    if len(distinct) == 1:
        return codes, distinct
    gaps = np.diff(distinct)
    lengths, counts = np.unique(gaps.round(9), return_counts=True)
    spans = gaps / max(lengths[np.argmax(counts)], gaps.min())
    if not spans.sum() < MAX_STEPS:
        raise InputError(f"its times span more than the limit of {MAX_STEPS:,} of their commonest gap")
    steps = np.concatenate([[0], np.cumsum(np.maximum(np.rint(spans), 1))]).astype(np.int64)
    shown = _index(distinct, when).astype(str)
    if (uneven := np.abs(spans - np.diff(steps)) > 0.15 * np.diff(steps)).any():  # months differ by less
        first = shown[np.argmax(uneven)]
        options.note(f"the times are unevenly spaced, first after {first}" + options.see("step_length"))
    if (skipped := np.diff(steps) - 1).any():
        options.note(
            f"the times have gaps of {skipped.sum():,} steps in all, the first after "
            f"{shown[np.argmax(skipped > 0)]}"
        )
    return steps[codes], np.interp(np.arange(steps[-1] + 1), steps, distinct)


def _index(moments: Array, when: Times) -> pd.Index:
    if when.are_dates:
        return pd.to_datetime(np.rint(moments * 1000).astype(np.int64), unit="ms").rename("time")
    return pd.Index(moments.astype(np.int64) if (moments % 1 == 0).all() else moments, name="time")
