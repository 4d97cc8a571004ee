"""Times that are written as a week, a month or a count, respelt as `read_times` takes them."""

import re
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ..options import ReadOptions
from ..tables.cells import are_numbers, matches
from .parsing import are_clocks, are_dates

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


def as_dates_or_numbers(texts: pa.Array, options: ReadOptions) -> pa.Array:
    """2020-W05, 2020-03 and "day 3" as a date or a number; other times as they are."""
    coded = texts.dictionary_encode()
    distinct = coded.dictionary
    if matches(distinct, _COUNTED).all():
        distinct = pc.replace_substring_regex(distinct, _COUNTED, r"\2")
    elif matches(distinct, _R_DATE).all():
        distinct = pc.replace_substring_regex(distinct, _R_DATE, r"\1")
    elif matches(distinct, _WEEK).all():
        distinct = _mondays(_parts(distinct, _WEEK), options)
    elif matches(distinct, _YEAR_AND_PART).all():
        parts = _parts(distinct, _YEAR_AND_PART)
        are_weeks = max(part for _, part in parts) > 12
        options.note(
            f"times such as {distinct[0]} were read as a year and a {'week' if are_weeks else 'month'}"
        )
        if are_weeks:
            distinct = _mondays(parts, options)
        else:
            distinct = pa.array([f"{year}-{month}-1" for year, month in parts])
    return distinct.take(coded.indices)


def _parts(texts: pa.Array, pattern: str) -> list[tuple[int, int]]:
    matched = (re.match(pattern, text) for text in texts.to_pylist())
    return [(int(each[1]), int(each[2])) for each in matched if each]


def _mondays(weeks: list[tuple[int, int]], options: ReadOptions) -> pa.Array:
    """The dates of ISO weeks. A file that counts them otherwise gets its weeks one after another."""
    lengths = {year: max(52, *(week for other, week in weeks if other == year)) for year, _ in weeks}
    years = range(min(lengths), max(lengths) + 1)
    iso_lengths = {year: date(year, 12, 28).isocalendar().week for year in years}
    is_iso = all(lengths.get(year, iso_lengths[year]) == iso_lengths[year] for year in years[:-1])
    if is_iso and all(1 <= week <= iso_lengths[year] for year, week in weeks):
        return pa.array([date.fromisocalendar(year, week, 1).isoformat() for year, week in weeks])
    options.note(
        "its years do not have the weeks of the ISO calendar, so the weeks were taken one after another, "
        "and their dates may be out; if a week 53 is only left out, add a row for it"
    )
    before = {year: sum(lengths.get(earlier, 52) for earlier in range(years[0], year)) for year in years}
    first = date.fromisocalendar(years[0], 1, 1)
    return pa.array([(first + timedelta(weeks=before[year] + week - 1)).isoformat() for year, week in weeks])
