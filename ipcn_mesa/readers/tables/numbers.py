"""From cells to numbers, with either decimal mark and with marks between the thousands."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError, brief
from ...core.messages import joined
from ..options import ReadOptions
from .cells import Cells, Refuse, are_numbers, matches

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"


class NumberCells:
    """Some columns that should hold numbers. Each distinct text is parsed once.

    Attributes:
        distinct: The distinct texts. `parse` and `refuse` take an array with an item for each of them.
    """

    def __init__(self, cells: Cells, columns: Sequence[int], what: str = "") -> None:
        """`what` is the word for one of these numbers in an error, such as "weight"."""
        coded = cells.block(columns).dictionary_encode()
        self.distinct = coded.dictionary
        self._codes = coded.indices.to_numpy().reshape(len(cells), len(columns))
        self._cells = cells
        self._what = what

    def by_cell(self, values: Array) -> Array:
        """A value for each distinct text, as a (rows, columns) array."""
        return values[self._codes]

    def texts_of(self, chosen: Array) -> pa.Array:
        """The cells whose distinct texts are chosen."""
        return self.distinct.take(self._codes[self.by_cell(chosen)])

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first cell whose text is bad."""
        if bad.any():
            row, column = np.argwhere(self.by_cell(bad))[0]
            text = brief(self.distinct[self._codes[row, column]].as_py())
            raise InputError(f"line {self._cells.lines[row]}: " + joined([self._what, text, problem]))

    def parse(self, texts: pa.Array, options: ReadOptions, allow_blank: bool) -> Array:
        """The number in each text, with NaN for a blank."""
        texts = _with_decimal_point(texts, self._cells.delimiter, options, self.refuse)
        blank = matches(texts, "^$") & allow_blank
        self.refuse(~matches(texts, _PLAIN) & ~blank, "is not a number")
        return pc.cast(pc.if_else(blank, "nan", texts), pa.float64()).to_numpy()


def read_amounts(
    cells: Cells, columns: Sequence[int], what: str, options: ReadOptions, blank: float | None
) -> Array:
    """Some columns as a (rows, columns) array of finite numbers ≥ 0. A `blank` of None refuses blanks."""
    numbers = NumberCells(cells, columns, what)
    values = numbers.parse(numbers.distinct, options, allow_blank=blank is not None)
    numbers.refuse(np.isinf(values), "is too large")
    numbers.refuse(values < 0, "is negative")
    amounts = numbers.by_cell(values)
    is_blank = np.isnan(amounts)
    if is_blank.any():
        line = cells.lines[is_blank.any(axis=1).argmax()]
        options.note(
            f"a blank or missing {what} counts as {blank:g}: {is_blank.sum():,} of them, "
            f"the first on line {line}"
        )
        amounts[is_blank] = blank
    return amounts


def ambiguous_comma(options: ReadOptions) -> str:
    """The problem with a number such as 1,234."""
    return (
        "has a decimal comma or one between thousands"
        + options.advice("; say which with {}", "decimal", ",")
        + options.advice(" or {}", "decimal", ".")
    )


def _with_decimal_point(texts: pa.Array, delimiter: str, options: ReadOptions, refuse: Refuse) -> pa.Array:
    """The numbers with a point for their decimal mark and nothing between the thousands."""
    commas = matches(texts, ",")
    mark = options.decimal
    if mark is None and not commas.any():
        if delimiter == ";":
            _note_ambiguous_points(texts, options)
        return texts
    if mark is None and (delimiter == ";" or not _grouped(texts, ",")[commas].all()):
        mark = ","
    elif mark is None and not matches(texts, r"\.|,.*,").any():
        refuse(commas, ambiguous_comma(options))
    mark = mark or "."
    between = "." if mark == "," else ","
    stray = matches(texts, re.escape(between)) & ~_grouped(texts, between) & are_numbers(texts)
    refuse(stray, f"does not fit the decimal mark {mark!r} of the other numbers" + options.see("decimal"))
    return pc.replace_substring(pc.replace_substring(texts, between, ""), ",", ".")


def _note_ambiguous_points(texts: pa.Array, options: ReadOptions) -> None:
    points = matches(texts, r"\.")
    if points.any() and _grouped(texts, ".")[points].all():
        options.note(
            "numbers such as 1.234 were read with a decimal point"
            + options.advice("; {} makes them thousands", "decimal", ",")
        )


def _grouped(texts: pa.Array, between: str) -> Array:
    """Whether each text could be a number with this mark between its thousands."""
    return matches(texts, rf"^[1-9]\d{{0,2}}([{between}]\d{{3}})+([^{between}\d]\d+)?$")
