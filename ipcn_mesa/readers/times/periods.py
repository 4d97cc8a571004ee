"""Times that are written as a week, a month or a count."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.times import Times
from ...core.weeks import ISO, MMWR, Weeks
from ..options import ReadOptions
from ..tables.cells import Refuse, are_numbers, matches
from .parsing import are_clocks, are_dates, read_times

_WEEK = r"^((?:19|20)\d\d)[-_ /]?[A-Za-z]?[Ww][- ]?(\d\d?)$"
_YEAR_AND_PART = r"^((?:19|20)\d\d)[-_/]?(0[1-9]|[1-4]\d|5[0-3])$"  # a month or a week
_R_DATE = r"^X(\d{4}\.\d\d?\.\d\d?|\d\d?\.\d\d?\.\d{2,4})$"  # as read.csv respells a header
_COUNTED = r"(?i)^(t|time|step|day|week|wk|w|month|year|period)[-_ .]?(\d+)$"
# What can only be a time, though its date is not told, such as "2021 S05" or "Jan".
NAMED_PERIOD = (
    r"(?i)^((.*\D)?(19|20)\d\d(\D.*)?"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun)[a-z]*\W*\d*)$"
)


def look_like_times(texts: pa.Array) -> Array:
    """Whether each text is a date, a week, a month or a count such as "day 3". A bare number is none."""
    written = matches(texts, f"{_WEEK}|{_R_DATE}|{_YEAR_AND_PART}") | matches(texts, _COUNTED)
    return are_dates(texts) | are_clocks(texts) | (written & ~are_numbers(texts))


def read_times_or_periods(
    texts: pa.Array,
    heading: str,
    options: ReadOptions,
    refuse: Refuse,
    *,
    compact_dates: bool = True,
    lists_every_week: bool = False,
) -> Times:
    """`read_times`, where 2020-W05 and 2020-03 are their first days and "day 3" is 3."""
    coded = texts.dictionary_encode()
    distinct, stated = coded.dictionary, _calendar_named_in(heading)
    labels: list[tuple[int, int]] = []  # of weeks
    if matches(distinct, _COUNTED).all():
        distinct = pc.replace_substring_regex(distinct, _COUNTED, r"\2")
    elif matches(distinct, _R_DATE).all():
        distinct = pc.replace_substring_regex(distinct, _R_DATE, r"\1")
    elif matches(distinct, _WEEK).all():
        labels = _parts(distinct, _WEEK)
    elif matches(distinct, _YEAR_AND_PART).all():
        parts = _parts(distinct, _YEAR_AND_PART)
        are_weeks = stated or max(part for _, part in parts) > 12
        options.assume(
            f"times such as {distinct[0]} were read as a year and a {'week' if are_weeks else 'month'}"
        )
        if are_weeks:
            labels = parts
        else:
            distinct = pa.array([f"{year}-{month}-1" for year, month in parts])
    weeks = None
    if labels:
        weeks = _calendar_of(labels, stated, lists_every_week, options)
        distinct = pa.array([weeks.date_of(*label).isoformat() for label in labels])
    return read_times(distinct.take(coded.indices), options, refuse, compact_dates)._replace(weeks=weeks)


def _calendar_named_in(heading: str) -> str | None:
    if "mmwr" in heading.lower():
        return MMWR
    return ISO if re.search(r"iso[\W_]*(week|year)", heading.lower()) else None


def _parts(texts: pa.Array, pattern: str) -> list[tuple[int, int]]:
    matched = (re.match(pattern, text) for text in texts.to_pylist())
    return [(int(each[1]), int(each[2])) for each in matched if each]


def _calendar_of(
    labels: list[tuple[int, int]], stated: str | None, lists_every_week: bool, options: ReadOptions
) -> Weeks:
    weeks = Weeks.of_labels(labels, stated, lists_every_week)
    if weeks.lengths:
        options.assume(
            f"its years do not have the weeks of the {stated or 'ISO or the MMWR'} calendar, so the weeks "
            "were taken one after another, and their dates may be out",
            "; if a week 53 is only left out, add a row for it",
        )
    elif weeks.name == MMWR and not stated:
        options.assume("its years have the weeks of the CDC's calendar (MMWR), so they begin on Sundays")
    return weeks
