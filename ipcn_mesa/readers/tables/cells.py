"""`Cells`: the text of a table, held compactly, with the line number of each row."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import Array
from ...core.errors import InputError, brief
from ..options import ReadOptions

HEADER_SEARCH = 30  # rows
SAMPLE = 20_000  # rows that detection looks at; every row is checked afterwards


_ANY_STYLE = r"^[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?$"


Refuse = Callable[[Array, str], None]  # raises the problem for the first item at which the mask holds

NO_VALUE = ("NA", "N/A", "#N/A", "n/a", "na", "NaN", "nan", "NULL", "null", "None", "<NA>", "-", ".", "?")


def is_number(text: str) -> bool:
    """Whether a cell reads as a number, with either decimal mark."""
    return bool(re.match(_ANY_STYLE, text))


def without_point(text: str) -> str:
    """A whole number that was saved as a float, 7.0 or 7.00e+00, as "7"; any other text as it is."""
    if not re.fullmatch(r"\d+\.0+|\d\.\d+[eE]\+\d\d|\de\+\d\d", text):
        return text
    value = float(text)
    return str(int(value)) if value.is_integer() and value < 1e15 else text


def matches(texts: pa.Array, pattern: str) -> Array:
    """For each text in an Arrow array, whether the pattern is found in it."""
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def are_numbers(texts: pa.Array) -> Array:
    """`is_number` for each text in an Arrow array."""
    return matches(texts, _ANY_STYLE)


def are_among(texts: pa.Array, some: Iterable[str]) -> Array:
    """For each text in an Arrow array, whether it is one of `some`."""
    return pc.is_in(texts, pa.array(list(some), pa.string())).to_numpy(zero_copy_only=False)


def keyword(text: str) -> str:
    """A column's name without its case, spaces, punctuation or a unit in brackets."""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text.lower())


@dataclass(frozen=True, eq=False)
class Cells:
    """Rows of trimmed text. Row r is ``texts[starts[r] : starts[r] + widths[r]]``; none is blank."""

    texts: pa.Array  # ends with one extra "", which stands for every absent cell
    starts: Array
    widths: Array
    lines: Array
    comments: Sequence[str] = ()  # those before the first row
    delimiter: str = ""

    @classmethod
    def from_lists(cls, rows: pa.ListArray, lines: Array) -> Self:
        """From an Arrow array of lists. Blank rows go, and so do columns that are blank at either edge."""
        texts = pa.concat_arrays([pc.utf8_trim_whitespace(rows.flatten()), pa.array([""])])
        widths = pc.list_value_length(rows).to_numpy().astype(np.int32)
        cells = cls(texts, np.cumsum(widths, dtype=np.int32) - widths, widths, lines)
        cells = cells[cells.filled > 0]
        cells = replace(cells, widths=np.minimum(cells.widths, cells.filled.max(initial=0)))
        while len(cells) and not cells.column_is_used(0):
            cells = cells.without_first_column()
        return cells

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> Self:
        """From pairs of a line number and that line's cells."""
        kind = pa.list_(pa.string())
        parts, lines, rest = [pa.array([], kind)], [np.empty(0, np.int32)], iter(rows)
        while batch := list(islice(rest, 50_000)):
            parts.append(pa.array([row for _, row in batch], kind))
            lines.append(np.array([line for line, _ in batch], np.int32))
        return cls.from_lists(pa.concat_arrays(parts), np.concatenate(lines))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Array) -> Self:
        return replace(self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows])

    @cached_property
    def filled(self) -> Array:
        """The width of each row, without the blank cells at its end."""
        used = pc.binary_length(self.texts).to_numpy() > 0
        if used[:-1].all():
            return self.widths
        last_used = np.maximum.accumulate(np.where(used, np.arange(1, len(used) + 1, dtype=np.int32), 0))
        return np.clip(last_used[self.starts + self.widths - 1] - self.starts, 0, self.widths)

    def row(self, index: int) -> list[str]:
        """One row, without the blank cells at its end."""
        cells = self.texts.slice(int(self.starts[index]), int(self.widths[index])).to_pylist()
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def column(self, index: int) -> pa.Array:
        """One column as an Arrow array, blank where a row is too short."""
        return self.texts.take(np.where(index < self.widths, self.starts + index, len(self.texts) - 1))

    def block(self, columns: Sequence[int]) -> pa.Array:
        """Several columns as one Arrow array, row after row."""
        offsets = np.array(columns, np.int32)
        indices = np.where(
            offsets < self.widths[:, None], self.starts[:, None] + offsets, len(self.texts) - 1
        )
        return self.texts.take(indices.ravel())

    def names_in(self, *columns: int) -> set[str]:
        """What some columns hold, in the rows that detection looks at."""
        return {name for column in columns for name in self[:SAMPLE].column(column).to_pylist()}

    def without_first_column(self) -> Self:
        return replace(self, starts=self.starts + 1, widths=self.widths - 1)

    def blanked(self, placeholders: Iterable[str]) -> Self:
        """The same rows, with these cells blank."""
        return replace(self, texts=pc.if_else(are_among(self.texts, placeholders), "", self.texts))

    def column_is_used(self, index: int) -> bool:
        """Whether any row has text in a column."""
        return bool(pc.max(pc.binary_length(self.column(index))).as_py())

    def refuse(self, bad: Array, problem: str) -> None:
        """Raise for the first row at which `bad` holds."""
        if bad.any():
            index = int(np.argmax(bad))
            raise InputError(f"line {self.lines[index]}: " + problem + f": {brief(self.row(index), 100)}")


def usual_width(cells: Cells) -> int:
    """The commonest number of cells in a row; the greatest, of equally common ones."""
    counts = np.bincount(cells.filled)
    return int(np.flatnonzero(counts == counts.max())[-1])


def row_width(cells: Cells) -> int:
    """`usual_width`, where a blank cell after a delimiter counts too."""
    return max(usual_width(cells), int(np.median(cells.widths))) if cells.delimiter else usual_width(cells)


def with_counts(texts: pa.Array, most: int = 8) -> str:
    """The commonest texts, each with how often it stands."""
    counted = sorted(pc.value_counts(texts).to_pylist(), key=lambda each: -each["counts"])
    shown = ", ".join(f"{brief(each['values'])} ({each['counts']:,})" for each in counted[:most])
    return shown if len(counted) <= most else f"{shown} and {len(counted) - most:,} more"


def without_titles(cells: Cells, count: int, options: ReadOptions) -> Cells:
    """The rows after the first `count`."""
    if count:
        options.note(f"what stands above line {cells.lines[count]} was taken as a title")
    return cells[count:]
