"""`Columns`: a table of observations, and what the values in each of its columns show."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError, listing
from ...core.messages import joined
from ..labels import plain_label
from ..options import ReadOptions
from ..tables.cells import (
    HEADER_SEARCH,
    NO_VALUE,
    SAMPLE,
    Cells,
    are_among,
    are_numbers,
    is_number,
    keyword,
    matches,
    usual_width,
    with_counts,
    without_titles,
)
from ..tables.column_names import chosen_column
from ..times.periods import look_like_times

_YES = ("true", "yes", "positive", "pos", "positiv", "positif", "positivo", "detected", "+")
_NO = ("false", "no", "negative", "neg", "negativ", "négatif", "negativo", "not detected")
TRUTH_VALUES = dict.fromkeys(_YES, "1") | dict.fromkeys(_NO, "0")
SUPPRESSED = r"^(<=?|≤|>=?|≥|\d\d? ?[-–]) ?(\d{1,3})$"
IN_THOUSANDS = "^[0-9]{1,3}([ \u00a0\u202f][0-9]{3})+$"
_MOST_OFFERED = 6


class Columns:
    """The header, the rows, and a sample of them for telling the layout."""

    def __init__(self, cells: Cells, options: ReadOptions) -> None:
        self.header, self.body = _split(cells, options)
        self.options, self.keys = options, [_key(name) for name in self.header]
        self.filters = [self._keep(column, values) for column, values in (options.where or {}).items()]
        self.sample = self.body[: max(min(SAMPLE, 10**6 // len(self.header)), 20)]
        self.holds_counts = cache(self._holds_counts)
        outermost = (
            {*range(len(self.header))[:30], *range(len(self.header))[-30:]} if options.positive else ()
        )
        self.results = [
            each for each in outermost if are_positive(pc.unique(self.body.column(each)), options).any()
        ]
        self._words = self.sample.names_in(*self.results)

    def _keep(self, name: str, values: Any) -> int:
        """Keep the rows that have one of some values in a column, and return that column."""
        column = self.chosen("where", str(name))
        listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        wanted, cells = {plain_label(str(each)): str(each) for each in listed}, self.body.column(column)
        written = {text: plain_label(text) for text in pc.unique(cells).to_pylist()}
        kept, heading = (
            are_among(cells, [text for text in written if written[text] in wanted]),
            self.header[column],
        )
        if absent := [wanted[each] for each in wanted if each not in written.values()]:
            self.options.note(f"no row has {listing(absent)} in {heading!r}")
        if not kept.any():
            raise InputError(f"no row has {listing(absent)} in {heading!r}, which holds {with_counts(cells)}")
        if not kept.all():
            self.options.note(
                f"left out for their {heading!r}: the rows with {with_counts(cells.filter(~kept))}"
            )
        self.body = self.body[kept]
        return column

    def columns_except(self, *taken: int) -> list[int]:
        """The columns that have a name, except for those taken and those by which the user chose rows."""
        return [
            column
            for column, name in enumerate(self.header)
            if name and column not in (*taken, *self.filters)
        ]

    def named(self, names: Iterable[str], among: Sequence[int]) -> int | None:
        """The column with the first of some names that one of these has."""
        return next((column for name in names for column in among if self.keys[column] == name), None)

    def chosen(self, role: str, choice: str) -> int:
        """The column that an option names."""
        return chosen_column(self.options.option(role), choice, self.header, len(self.header))

    def are_blank(self, cells: pa.Array) -> Array:
        return are_among(cells, ["", *NO_VALUE, *self.options.placeholders])

    def are_times(self, texts: pa.Array) -> Array:
        """Whether each text is a time, or a number that could be one."""
        coded, pattern = texts.dictionary_encode(), self.options.time_format
        are_times = look_like_times(coded.dictionary, pattern) | (
            are_numbers(coded.dictionary) & (pattern is None)
        )
        return are_times[coded.indices.to_numpy()]

    def _holds_counts(self, column: int) -> bool:
        cells = self.sample.column(column)
        known = ~self.are_blank(cells)
        counts = (
            are_numbers(cells)
            | are_among(pc.utf8_lower(cells), TRUTH_VALUES)
            | are_among(cells, self._words)
            | matches(cells, f"{SUPPRESSED}|{IN_THOUSANDS}")
        )
        return not known.any() or bool(counts[known].mean() > 0.5)

    def whole_numbers(self, column: int) -> Array:
        """Those of a column; none, unless all its cells are, but for a word at its foot."""
        cells = self.sample.column(column)
        cells = cells[:-1] if len(cells) > 3 and cells[-1].as_py().isalpha() else cells
        if not matches(cells, r"^-?\d{1,15}$").all():
            return np.empty(0, int)
        return pc.cast(cells, pa.int64()).to_numpy()

    def counts_up(self, column: int) -> bool:
        """Whether a column's numbers all differ, mostly by the same amount, as steps and row numbers do."""
        gaps = np.diff(np.sort(self.whole_numbers(column)))
        return len(gaps) > 0 and bool((gaps > 0).all() and np.mean(gaps == gaps.min()) > 0.5)

    def repeats_of(self, *columns: int) -> Array:
        """How often each combination of values stands in some columns."""
        keys = pc.binary_join_element_wise(*map(self.sample.column, columns), "\n")
        return pc.value_counts(keys).field("counts").to_numpy()

    def ambiguity_error(
        self, problem: str, role: str, candidates: Sequence[int], other_way: str = ""
    ) -> InputError:
        """The refusal of a table, with its columns and the option to add."""
        names = [self.header[column] or column + 1 for column in candidates]
        offers = [self.options.option(role, name) for name in names[:_MOST_OFFERED]]
        advice = joined(offers, " or ") if offers else self.options.option(role)
        if len(names) > _MOST_OFFERED:
            advice += ", or the like"
        return InputError(
            f"{problem}. Its columns are {listing(self.header, 20)}. Give " + advice + other_way
        )


def are_positive(texts: pa.Array, options: ReadOptions) -> Array:
    """Whether each text is one that the user says means infected, in any case."""
    words = {plain_label(str(each)) for each in options.positive or ()}
    return np.array([plain_label(text) in words for text in texts.to_pylist()], bool)


def on_words(texts: pa.Array, options: ReadOptions) -> str:
    """The advice for cells that may be results. It offers the rarer of the commonest words first."""
    commonest = sorted(pc.value_counts(texts).to_pylist(), key=lambda each: -each["counts"])[:3]
    commonest.sort(key=lambda each: each["counts"])
    offers = [options.option("positive", each["values"]) for each in commonest]
    return "If they are results, say which mean infected, as in " + joined(offers, " or ")


def _split(cells: Cells, options: ReadOptions) -> tuple[list[str], Cells]:
    """The header, as wide as the rows, and the rows. Without one, the columns are numbered from 0."""
    width = int(np.median(cells.filled)) if len(cells) > 2 else usual_width(cells)
    first = 0
    last = min(len(cells) - 1, HEADER_SEARCH)
    while first < last and _is_title(cells.row(first), cells.row(first + 1), width):
        first += 1
    cells = without_titles(cells, first, options)
    header, body = cells.row(0), cells[1:]
    if options.header is False or (options.header is None and _is_data(header, body)):
        options.note(f"line {cells.lines[0]} was taken as data, and the columns were numbered from 0")
        header, body = [str(column) for column in range(int(cells.widths.max()))], cells
    if not len(body):
        raise InputError("it has a header but no observations")
    if header[0] and (body.widths == len(header) + 1).all() and cells.widths[0] == len(header):
        header = ["", *header]  # R's write.table gives the row names no cell
    body.refuse(body.filled > len(header), f"has more than the {len(header)} fields of the header")
    if cells.delimiter:  # a workbook leaves out blank cells at a row's end
        body.refuse(body.widths < len(header), f"has fewer than the {len(header)} fields of the header")
    return header, body


def _is_title(row: list[str], below: list[str], width: int) -> bool:
    is_short = sum(map(bool, row)) == 1 or len(row) < width - 1
    heads_numbers = len(below) > 1 and all(map(is_number, below[1:]))
    return width > 1 and is_short and not is_number(row[-1]) and not heads_numbers


def _is_data(row: list[str], below: Cells) -> bool:
    """Whether the first row is no header: it repeats a number, or starts with a date as the next does."""
    if all(is_number(cell) or cell in NO_VALUE for cell in row):
        return len(set(row)) < len(row)
    return bool(len(below) and look_like_times(pa.array([row[0], below.row(0)[0]])).all())


def _key(name: str) -> str:
    """A column's keyword, where MMWR Week and ISO year are a week and a year like any other."""
    return re.sub(r"^(mmwr|iso|epi|calendar|report)(?=(year|week)$)", "", keyword(name))
