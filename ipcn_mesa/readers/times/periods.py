"""Times that are written as a week, a month or a count."""

import re
from datetime import datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError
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


def look_like_times(texts: pa.Array, time_format: str | None = None) -> Array:
    """Whether each text is a date, a week, a month or a count such as "day 3". A bare number is none."""
    if time_format is not None:
        return np.array([_in_the_format(text, time_format) is not None for text in texts.to_pylist()], bool)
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
    if options.time_format is not None:
        spelled = [_in_the_format(text, options.time_format) for text in distinct.to_pylist()]
        misfits = np.array([each is None for each in spelled])[coded.indices.to_numpy()]
        refuse(misfits, "its time does not fit " + options.option("time_format", options.time_format))
        distinct, stated = pa.array(spelled), stated or ISO
    if matches(distinct, _COUNTED).all():
        distinct = pc.replace_substring_regex(distinct, _COUNTED, r"\2")
    elif matches(distinct, _R_DATE).all():
        distinct = pc.replace_substring_regex(distinct, _R_DATE, r"\1")
    elif matches(distinct, _WEEK).all():
        labels = _parts(distinct, _WEEK)
    elif matches(distinct, _YEAR_AND_PART).all():
        parts = _parts(distinct, _YEAR_AND_PART)
        if _are_weeks(parts, distinct[0].as_py(), heading, options):
            labels = parts
        else:
            distinct = pa.array([f"{year}-{month}-1" for year, month in parts])
    weeks = None
    if labels:
        weeks = _calendar_of(labels, stated, lists_every_week, options)
        distinct = pa.array([weeks.date_of(*label).isoformat() for label in labels])
    return read_times(distinct.take(coded.indices), options, refuse, compact_dates)._replace(weeks=weeks)


def _in_the_format(text: str, pattern: str) -> str | None:
    """A time as 2020-W05 or 2020-03-01 14:30:00, if it fits a `strptime` pattern. A week needs no day."""
    if not re.search("%[YyGcx]", pattern):
        raise InputError(f"time_format needs a year, as %Y or %G, and is {pattern!r}")
    if "%d" in pattern and not re.search("%[mbB]", pattern):
        raise InputError(f"time_format has a day but no month, which is %m, in {pattern!r}")
    is_a_week = bool(re.search("%[VUW]", pattern)) and not re.search("%[uwaA]", pattern)
    day = " 7" if "%U" in pattern else " 1"
    try:
        moment = (
            datetime.strptime(text + day, pattern + " %u") if is_a_week else datetime.strptime(text, pattern)
        )
    except (ValueError, re.error):
        return None
    if text.isdecimal() and len(moment.strftime(pattern)) != len(text):  # a lost zero could be anywhere
        return None
    if not (is_a_week and "%V" in pattern):
        return moment.isoformat(" ")
    return f"{moment:%G-W%V}" if f"{moment:%G}" in text else None  # or week 53 has run into the next year


def _are_weeks(parts: list[tuple[int, int]], example: str, heading: str, options: ReadOptions) -> bool:
    """Whether the numbers after some years are weeks, and not months."""
    years, numbers = ({*each} for each in zip(*parts, strict=True))
    named = {*re.findall("week|month", heading.lower())}
    are_weeks = max(numbers) > 12 or named == {"week"}
    if named == {"week" if are_weeks else "month"}:
        return are_weeks
    if not are_weeks and example.isdecimal() and len(years) == 1 and len(numbers) < 12:
        weeks, months = (options.option("time_format", pattern) for pattern in ("%G%V", "%Y%m"))
        raise InputError(
            f"times such as {example} could be weeks, as " + weeks + " says, or months: " + months
        )
    options.assume(f"times such as {example} were read as a year and a {'week' if are_weeks else 'month'}")
    return are_weeks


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
