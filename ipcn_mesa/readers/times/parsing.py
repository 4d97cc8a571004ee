"""Times as people write them, as numbers."""

import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.times import DAY, Times, seconds_of
from ...core.zones import Zone
from ..options import ReadOptions
from ..tables.cells import Refuse, matches
from ..tables.numbers import ambiguous_comma

CLOCK = r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|UTC|GMT|[-+]\d\d(?::?\d\d)?))?"
_ZONE = r"(?P<clock>:[\d:.,]+(?: ?[AaPp]\.?[Mm]\.?)?) ?(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)$"
_THEN_CLOCK = rf"((?:(?:T|,? +|,? at ){CLOCK})?)"
_YEAR_FIRST = rf"^(\d{{4}})[-/.](\d{{1,2}})[-/.](\d{{1,2}}){_THEN_CLOCK}$"
_YEAR_LAST = rf"^(\d{{1,2}})[-/.] ?(\d{{1,2}})[-/.] ?(\d{{4}}|\d\d){_THEN_CLOCK}$"
_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[A-Za-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|\.)?"
_WITH_MONTH_NAME = (
    rf"^(?:[A-Za-z]+,? )?(?:{_DAY}[- /]?{_MONTH}|{_MONTH}[- /]{_DAY}),?[- /]?(?:\d{{4}}|\d\d){_THEN_CLOCK}$"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])$"
_COMPACT_WITH_CLOCK = (
    r"^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-3])([0-5]\d)([0-5]\d)?$"
)


def are_dates(texts: pa.Array) -> Array:
    """For each text in an Arrow array, whether it is written as a date, with or without a time of day."""
    return matches(texts, "|".join((_YEAR_FIRST, _YEAR_LAST, _WITH_MONTH_NAME)))


def are_clocks(texts: pa.Array) -> Array:
    """For each text in an Arrow array, whether it is a time of day alone."""
    return matches(texts, f"^{CLOCK}$")


def read_times(texts: pa.Array, options: ReadOptions, refuse: Refuse, compact_dates: bool) -> Times:
    """The times in an Arrow array: all numbers, or all dates. With `compact_dates`, 20200301 is a date."""
    coded = texts.dictionary_encode()
    distinct, codes = coded.dictionary, coded.indices.to_numpy()

    def refuse_distinct(bad: Array, problem: str) -> None:
        if bad.any():
            refuse(bad[codes], problem)

    if compact_dates:
        distinct = _with_compact_dates_spelled_out(distinct, options)
    numbers = matches(distinct, r"^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$")
    if numbers[codes].mean() <= 0.5:
        within_a_day = bool(are_clocks(distinct).all())
        dated = pc.binary_join_element_wise("1970-01-01", distinct, " ") if within_a_day else distinct
        return _dates(dated, options, refuse_distinct).taken(codes)._replace(within_a_day=within_a_day)
    refuse_distinct(~numbers, "its time is not a number, as the others are")
    return Times(_numeric_times(distinct, options, refuse_distinct)[codes], False)


def with_zones(times: Times, offsets: Array, options: ReadOptions) -> Times:
    """Dates with their offsets from UTC. One whose offset is NaN gets that of the nearest other."""
    is_zoned = ~np.isnan(offsets)
    if not is_zoned.any():
        return times
    zone = Zone.of(times.values[is_zoned], offsets[is_zoned])
    if not is_zoned.all():
        options.assume(f"only some times name their zone ({zone}), and the others were taken to be in it too")
        offsets = np.where(is_zoned, offsets, zone.offsets_at(times.values))
        zone = Zone.of(times.values, offsets)
    return times._replace(offsets=offsets, zone=zone)


def _with_compact_dates_spelled_out(texts: pa.Array, options: ReadOptions) -> pa.Array:
    for pattern, spelling in ((_COMPACT, r"\1-\2-\3"), (_COMPACT_WITH_CLOCK, r"\1-\2-\3 \4:\5:\6")):
        if matches(texts, pattern).all():
            options.note(
                f"times such as {texts[0]} were read as dates; a step length without a unit keeps numbers"
            )
            return pc.utf8_rtrim(pc.replace_substring_regex(texts, pattern, spelling), ":")
    return texts


def _numeric_times(texts: pa.Array, options: ReadOptions, refuse: Refuse) -> Array:
    """A time has one mark at most, so that is its decimal mark unless the user names the other."""
    if options.decimal is None:
        commas = matches(texts, ",")
        if matches(texts, r"^[1-9]\d{0,2},\d{3}$")[commas].all():
            refuse(commas, "its time " + ambiguous_comma(options))
    thousands = {".": ",", ",": "."}.get(options.decimal or "")
    texts = pc.replace_substring(texts, thousands, "") if thousands else texts
    values = pc.cast(pc.replace_substring(texts, ",", "."), pa.float64()).to_numpy()
    refuse(~np.isfinite(values), "its time is too large")
    return values


def _dates(texts: pa.Array, options: ReadOptions, refuse: Refuse) -> Times:
    import pandas as pd

    unreadable = "its time cannot be read; write it as a number, or as 2020-03-01 14:30"
    refuse(~are_dates(texts), unreadable)
    texts = _with_the_year_first(texts, options, refuse)
    refuse(matches(texts, r"^\d{4}[-/.](1[3-9]|[2-9]\d)"), "its time has a month above 12")
    refuse(matches(texts, r"^(0\d|1[0-6]|2[2-9]|[3-9]\d)\d\d[-/.]"), "its year is not from 1700 to 2199")
    offsets = _offsets(texts)
    refuse(np.abs(offsets) >= DAY, unreadable)
    local = pc.replace_substring_regex(texts, _ZONE, r"\1")
    with warnings.catch_warnings(action="ignore"):
        moments = pd.to_datetime(local.to_pylist(), format="mixed", errors="coerce")
    refuse(moments.isna(), unreadable)
    return with_zones(Times(seconds_of(moments), True), offsets, options)


def _offsets(texts: pa.Array) -> Array:
    """Each date's offset from UTC in seconds, or NaN if it names no zone."""
    zones = pc.struct_field(pc.extract_regex(texts, _ZONE), "zone").fill_null("").dictionary_encode()
    offsets: list[float] = []
    for zone in zones.dictionary.to_pylist():
        if zone[:1] in ("+", "-"):
            seconds = 3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0)
            offsets.append(-seconds if zone[0] == "-" else seconds)
        else:
            offsets.append(0 if zone else np.nan)
    return np.array(offsets, float)[zones.indices.to_numpy()]


def _with_the_year_first(texts: pa.Array, options: ReadOptions, refuse: Refuse) -> pa.Array:
    """The dates, with those such as 13/03/2020 turned round."""
    year_last = matches(texts, _YEAR_LAST)
    if not year_last.any():
        return texts
    short_year = r"^(\d{1,2}[-/.] ?\d{1,2}[-/.] ?)(\d\d(\D|$))"
    if (short := matches(texts, short_year)).any():
        options.assume(
            f"in dates such as {texts[int(np.argmax(short))]}, the last two digits were taken as the year"
        )
        last_century = r"^(\d{1,2}[-/.] ?\d{1,2}[-/.] ?)([7-9]\d(\D|$))"
        texts = pc.replace_substring_regex(texts, last_century, r"\119\2")
        texts = pc.replace_substring_regex(texts, short_year, r"\120\2")
    as_day_first = pc.replace_substring_regex(texts, _YEAR_LAST, r"\3-\2-\1\4")
    as_month_first = pc.replace_substring_regex(texts, _YEAR_LAST, r"\3-\1-\2\4")
    day_first = options.day_first
    if day_first is None:
        day_first = _day_comes_first(texts, year_last, options, refuse)
    return as_day_first if day_first else as_month_first


def _day_comes_first(texts: pa.Array, year_last: Array, options: ReadOptions, refuse: Refuse) -> bool:
    above_12 = r"(1[3-9]|[23]\d)[-/.]"
    first_is_a_day = year_last & matches(texts, f"^{above_12}")
    second_is_a_day = year_last & matches(texts, rf"^\d+[-/.] ?{above_12}")
    if first_is_a_day.any() and second_is_a_day.any():
        refuse(second_is_a_day, "its date has the month first, and others have the day first")
    if not (first_is_a_day.any() or second_is_a_day.any()):
        either = options.option("day_first", True) + " or " + options.option("day_first", False)
        refuse(year_last, "its date could have the day or the month first; say which with " + either)
    return bool(first_is_a_day.any())
