"""What a count means: a blank or a suppressed cell, a total, or a running total."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...core.checks import Array
from ...core.errors import InputError, listing
from ..labels import plain_label
from ..options import ReadOptions
from ..tables.cells import NO_VALUE, Cells, are_among, are_numbers, keyword, with_counts
from ..tables.column_names import TOTALS
from ..tables.numbers import NumberCells
from .columns import IN_THOUSANDS, SUPPRESSED, TRUTH_VALUES, are_positive, on_words

_MANY_BLANKS = 0.2
_FEWEST_RISES, _HARDLY_EVER = 6, 0.1  # falls, for each rise


class Bounds(NamedTuple):
    """Counts that lie from `low` to `low` + `slack`. An unknown one has an infinite slack."""

    low: Array
    slack: Array

    @classmethod
    def of(cls, values: Array) -> "Bounds":
        """From numbers, with NaN for those that are unknown."""
        return cls(np.nan_to_num(values), np.where(np.isnan(values), np.inf, 0))


def counts_in(
    body: Cells,
    columns: tuple[int, ...],
    is_long: bool,
    options: ReadOptions,
    have_a_say: Array | bool = True,
) -> Bounds:
    """The (rows, columns) counts in some columns. Only cells that `have_a_say` tell what a blank means."""
    numbers = NumberCells(body, columns)
    written = numbers.distinct.to_pylist()
    unknown = are_among(numbers.distinct, ["", *NO_VALUE, *options.placeholders])
    if options.positive:
        written, unknown = _as_results(numbers, unknown, options)
    limits = [
        None if skip else re.match(SUPPRESSED, text) for text, skip in zip(written, unknown, strict=True)
    ]
    plain = [
        limit[2] if limit else TRUTH_VALUES.get(text.lower(), _without_spaces(text))
        for text, limit in zip(written, limits, strict=True)
    ]
    texts = pa.array(np.where(unknown, "", plain).tolist(), pa.string())
    is_bad = ~are_numbers(texts) & ~unknown
    if is_bad.any() and "positive" in options.keys and not are_numbers(texts).any():
        words = numbers.texts_of(~unknown)
        raise InputError(f"its values are the words {with_counts(words)}. " + on_words(words, options))
    if is_bad.any():
        bad = np.argmax(is_bad)
        advice = "is not a number; write it as one, or if it stands for no value, give "
        numbers.refuse(np.arange(len(written)) == bad, advice + options.option("missing", written[bad]))
    values = numbers.parse(texts, options, allow_blank=True)
    if (values < 0).any():
        options.note(f"negative values such as {np.nanmin(values):g} were taken as missing")
    low, slack = Bounds.of(np.where(values < 0, np.nan, values))
    for index, limit in enumerate(limits):
        if limit is None:
            continue
        sign, value = limit[1], low[index]
        if sign[0] in "<≤":
            low[index], slack[index] = 0, value - 1e-9 if sign == "<" else value
        elif sign[0].isdecimal():  # a range, such as 1-4
            least = float(sign.rstrip(" -–"))
            low[index], slack[index] = least, max(value - least, 0)
        else:
            slack[index] = np.inf
    if any(limits):
        count = numbers.by_cell(np.array([*map(bool, limits)])).sum()
        example = next(limit[0] for limit in limits if limit)
        options.note(
            f"{count:,} cells such as {example!r} give only a limit; where that does not "
            "settle the draw, it is missing"
        )
    has_zeros = bool((numbers.by_cell(values == 0) & have_a_say).any())
    may_be_zero = [""] if has_zeros or options.positive or "-" in options.placeholders else ["", "-"]
    is_blank = are_among(numbers.distinct, may_be_zero)
    if is_blank.any() and _blanks_are_zero(numbers.by_cell(is_blank), has_zeros, is_long, options):
        slack[is_blank] = 0
    return Bounds(numbers.by_cell(low), numbers.by_cell(slack))


def _as_results(numbers: NumberCells, unknown: Array, options: ReadOptions) -> tuple[list[str], Array]:
    """Each distinct text as 1 if the user calls it positive and else as 0, and a mask of the unknown ones."""
    positive = are_positive(numbers.distinct, options)
    seen = {*map(plain_label, numbers.distinct.to_pylist())}
    if absent := [str(each) for each in options.positive or () if plain_label(str(each)) not in seen]:
        problem = f"no cell is {listing(absent)}, of " + options.option("positive")
        if not positive.any():
            raise InputError(problem + f". The cells are {with_counts(numbers.texts_of(~positive))}")
        options.note(problem)
    unknown = unknown & ~are_among(
        numbers.distinct, {"None", "-"} - {*options.placeholders}
    )  # they are results
    if (negative := ~positive & ~unknown).any():
        options.note(f"taken as negative: {with_counts(numbers.texts_of(negative), 20)}")
    return np.where(positive, "1", "0").tolist(), unknown & ~positive


def _without_spaces(text: str) -> str:
    """A number whose thousands are set apart, as in 1 200; any other text as it is."""
    return "".join(text.split()) if re.match(IN_THOUSANDS, text) else text


def _blanks_are_zero(blank: Array, has_zeros: bool, is_long: bool, options: ReadOptions) -> bool:
    meaning = options.blank or options.unlisted
    if meaning is None and not has_zeros and blank.sum() >= max(_MANY_BLANKS * blank.size, 3):
        raise InputError(
            f"no cell is 0 and {blank.mean():.0%} are blank or a dash, which may mean no case. If so, give "
            + options.option("blank", "zero")
            + ", and if it means unknown, "
            + options.option("blank", "missing")
        )
    are_zero = options.blank == "zero" or (meaning == "zero" and not (is_long and has_zeros))
    if meaning == "zero" and (options.in_steps or is_long):  # in a wide table of doses, blanks are the rule
        options.note(
            f"{blank.sum():,} blank cells count as {'0' if are_zero else 'missing, since it lists zeros too'}"
        )
    return are_zero


def totals_among(counts: Array, names: list[str], labels: set[str]) -> Array:
    """A mask of the columns that are totals, by their name or as the sum of the others. No label is one."""
    totals = np.array([keyword(name) in TOTALS and name not in labels for name in names])
    sums = counts.sum(axis=0)
    greatest, rest = int(np.argmax(np.where(totals, 0, sums))), counts[:, ~totals].sum(axis=1)
    is_telling = np.count_nonzero(sums[~totals]) > 2 and np.sum((counts[:, ~totals] > 0).sum(axis=1) > 2) > 0
    if is_telling and len(counts) > 2 and names[greatest] not in labels:
        totals[greatest] |= np.allclose(2 * counts[:, greatest], rest)
    return totals


def new_counts(counts: Bounds, follows: Array, options: ReadOptions) -> Bounds:
    """(times, N) new cases, from what may be running totals. `follows` marks the times after no gap."""
    if options.cumulative is False:
        return counts
    known = counts.slack == 0
    rows = np.arange(len(known), dtype=np.int32)[:, None]
    latest = np.maximum.accumulate(np.where(known, rows, -1), axis=0)[:-1]
    before = np.take_along_axis(counts.low, latest, axis=0)
    changes = counts.low[1:] - before
    changes[~known[1:] | (latest < 0)] = np.nan
    if options.cumulative is None:
        rises, falls = int(np.sum(changes > 0)), int(np.sum(changes < 0))
        if rises >= _FEWEST_RISES and falls <= _HARDLY_EVER * rises and counts.low.max() > 1:
            raise InputError(
                f"its counts rise {rises:,} times and fall {falls:,}, so they look like "
                "running totals. If they are, give "
                + options.option("cumulative", True)
                + ", and if they are new cases, "
                + options.option("cumulative", False)
            )
        return counts
    options.note("its first running totals say nothing of when they arose, and were left out")
    halved = np.sum(changes < -before / 2, axis=1)
    restarts = halved > np.sum(before > 0, axis=1) / 2
    if restarts.any():
        options.note(f"most totals start again at {restarts.sum():,} of the times, which count as missing")
        changes[restarts] = np.nan
    if falls := int(np.sum(changes < 0)):
        options.note(
            f"the running totals fall {falls:,} times, and each such correction counts as no new case"
        )
    new = Bounds.of(np.vstack([np.full(known.shape[1], np.nan), np.maximum(changes, 0)]))
    is_a_limit = np.zeros(known.shape, bool)  # a rise over a gap may have come at any time within it
    is_a_limit[1:] = ~known[:-1] | ~follows[1:, None]
    return Bounds(np.where(is_a_limit, 0, new.low), np.where(is_a_limit, new.slack + new.low, new.slack))
