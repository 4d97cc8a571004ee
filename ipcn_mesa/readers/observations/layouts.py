"""How a table of observations is laid out: which columns are times, nodes and values."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.checks import one_of
from ...core.errors import InputError, listing
from ..options import ReadOptions, column_as_text
from ..tables.cells import (
    HEADER_SEARCH,
    NO_VALUE,
    SAMPLE,
    Cells,
    are_among,
    are_numbers,
    is_number,
    keyword,
    usual_width,
    without_titles,
)
from ..tables.column_names import EVENT_TIMES, OTHER_TIMES, chosen_column
from ..times.columns import date_and_clock, several_time_columns
from ..times.periods import look_like_times

LAYOUTS = ("columns", "rows", "long", "cases")
TRUTH_VALUES = {
    **dict.fromkeys(("true", "yes", "positive", "pos"), "1"),
    **dict.fromkeys(("false", "no", "negative", "neg"), "0"),
}

_TIMES = (
    *EVENT_TIMES,
    *OTHER_TIMES,
    *("year", "period", "epiweek", "isoweek", "yearweek", "onsetdate", "reportdate"),
)
_NODES = (
    *("node", "nodeid", "label", "region", "district", "county", "area", "areacode"),
    *("areaname", "state", "location", "place", "unit", "ward", "farm", "site"),
    *("fips", "person", "patient", "individual", "name", "id"),
)
_NO_STEPS = (
    *("total", "sum", "all", "mean", "pop", "population"),
    *("lat", "latitude", "lon", "long", "longitude"),
)
_VALUES = (
    *("value", "count", "counts", "cases", "newcases", "n"),
    *("observed", "infected", "draw", "status", "result"),
)


class ObservationTable(NamedTuple):
    """A table with its layout, `kind`, and the indices of its columns of times, nodes and values.

    `time` may be two columns: a year and its week or month, or a date and a time of day.
    """

    kind: str
    header: list[str]
    body: Cells
    time: tuple[int, ...] = ()
    node: int = 0
    values: tuple[int, ...] = ()

    def times(self) -> pa.Array:
        """Each row's time, as text."""
        columns = [self.body.column(column) for column in self.time]
        if len(columns) == 1:
            return columns[0]
        part = _key(self.header[self.time[1]])
        if _key(self.header[self.time[0]]) != "year":
            return pc.binary_join_element_wise(*columns, " ")
        if part == "month":
            return pc.binary_join_element_wise(*columns, "1", "-")
        return pc.binary_join_element_wise(*columns, "-W")


class Choices(NamedTuple):
    """What the user said, and the network's labels as text if they are known."""

    layout: str | None
    node: str | None
    value: str | None
    labels: Collection[str]
    unlisted: str | None = None
    whole_last_step: bool = False
    in_steps: bool = True  # or else each time stands by itself

    @classmethod
    def of(
        cls, layout: str | None, node: str | int | None, value: str | int | None, nodes: Any, **more: Any
    ) -> Self:
        """From a reading function's arguments."""
        labels = set() if nodes is None else {str(label) for label in nodes}
        choices = cls(layout, column_as_text(node), column_as_text(value), labels, **more)
        if choices.unlisted is not None:
            one_of("meaning of unlisted", choices.unlisted, ("missing", "zero"))
        return choices


def layout_of(cells: Cells, choices: Choices, options: ReadOptions) -> ObservationTable:
    """The table's layout, by the user's word or else by its header and content."""
    header, body = _split(cells, options)
    table = _LayoutRules(header, body, choices, options)
    kind = table.kind() if choices.layout is None else one_of("layout", choices.layout, LAYOUTS)
    if kind == "columns":
        return ObservationTable(kind, header, body, table.time, values=table.value_columns(table.time))
    if kind == "rows":
        return table.with_a_row_for_each_node()
    return table.as_a_list(kind)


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
    return width > 1 and is_short and not is_number(row[-1]) and not all(map(is_number, below[1:] or ["x"]))


def _is_data(row: list[str], below: Cells) -> bool:
    """Whether the first row is no header: it repeats a number, or starts with a date as the next does."""
    if all(is_number(cell) or cell in NO_VALUE for cell in row):
        return len(set(row)) < len(row)
    return bool(len(below) and look_like_times(pa.array([row[0], below.row(0)[0]])).all())


def _key(name: str) -> str:
    """A column's keyword, where MMWR Week and ISO year are a week and a year like any other."""
    return re.sub(r"^(mmwr|iso|epi|calendar|report)(?=(year|week)$)", "", keyword(name))


def _count_evenly(texts: list[str]) -> bool:
    if not all(re.fullmatch(r"-?\d+(\.\d+)?", text) for text in texts):
        return False
    gaps = np.diff([*map(float, texts)])
    return len(gaps) > 0 and bool((gaps > 0).all() and np.mean(gaps == gaps.min()) > 0.5)


class _LayoutRules:
    """The rules that tell a layout."""

    def __init__(self, header: list[str], body: Cells, choices: Choices, options: ReadOptions) -> None:
        self.header, self.body, self.choices, self.options = header, body, choices, options
        self.keys = ["" if name in choices.labels else _key(name) for name in header]
        self.sample = body[: max(min(SAMPLE, 10**6 // len(header)), 20)]
        are_labels = np.isin(header, list(choices.labels))
        self.dated = np.flatnonzero(look_like_times(pa.array(header)) & ~are_labels).tolist()
        self.time = self._time_columns()
        self.node = self._named("node", choices.node, _NODES)
        self.value = self._named("value", choices.value, _VALUES)

    def _named(self, role: str, choice: str | None, names: tuple[str, ...]) -> int | None:
        if choice is not None:
            return chosen_column(self.options.option(role), choice, self.header, len(self.header))
        return next((self.keys.index(name) for name in names if name in self.keys), None)

    def _time_columns(self) -> tuple[int, ...]:
        """The columns of the time.

        The first that exists of: the user's column, one of dates, a year with its week or month, one with a
        time's name, and the row names.
        """
        if self.options.time is not None:
            time_option = self.options.option("time")
            return (chosen_column(time_option, self.options.time, self.header, len(self.header)),)
        width, top = len(self.keys), self.sample[:200]
        outermost = [column for column in range(width) if min(column, width - column) < 12]
        dates = [column for column in outermost if look_like_times(top.column(column)).mean() > 0.5]
        named = [column for column, key in enumerate(self.keys) if key in _TIMES]
        parts = [self.keys.index(name) for name in ("week", "month") if name in self.keys]
        if both := date_and_clock(self.body, tuple(dates)):
            return both
        if "season" in self.keys and parts and set(dates) <= {self.keys.index("season")}:
            dates = [self.keys.index("season"), parts[0]]  # whose weeks lie in two years
        if not dates and "year" in self.keys and parts and "day" not in self.keys:
            return self.keys.index("year"), parts[0]
        if len(dates or named) > 1:
            names = listing([self.header[column] for column in dates or named])
            raise several_time_columns(names, self.options)
        return tuple(dates or named) or ((0,) if not self.header[0] else ())

    def kind(self) -> str:
        if len(self.dated) > 1:
            return "rows"
        if self._lists_nodes_by_time():
            return "cases" if self._value_of_a_list() is None else "long"
        return "rows" if self._rows_are_nodes() else "columns"

    def _others(self) -> list[int]:
        return [column for column, name in enumerate(self.header) if column not in self.time and name]

    def _holds_counts(self, column: int) -> bool:
        cells = self.sample.column(column)
        known = ~are_among(cells, ["", *NO_VALUE, *self.options.placeholders])
        counts = are_numbers(cells) | are_among(pc.utf8_lower(cells), TRUTH_VALUES)
        return not known.any() or bool(counts[known].mean() > 0.5)

    def _lists_nodes_by_time(self) -> bool:
        """Whether a column names a node for each time, by its own name or since the times repeat."""
        if not self.time or not self.header[self.time[0]]:
            return False
        times = ObservationTable("", self.header, self.sample, self.time).times()
        times_repeat = len(pc.unique(times)) <= len(times) * 0.75
        is_narrow = len(self._others()) <= 2
        has_names = is_narrow and not all(map(self._holds_counts, self._others()))
        is_named = self.node is not None and (times_repeat or is_narrow or not self._holds_counts(self.node))
        if set(self.choices.labels) >= {self.header[column] for column in self._others()} and not has_names:
            return False
        return is_named or has_names or (is_narrow and times_repeat)

    def _labels_in(self, rows: Cells, column: int) -> int:
        """How many of the network's labels a column holds."""
        return len(rows.names_in(column) & set(self.choices.labels))

    def _node_of_a_list(self) -> int:
        others = [column for column in self._others() if column != self.value]
        if self.choices.node is None and self.choices.labels and others:
            shared = [self._labels_in(self.sample, column) for column in others]
            if max(shared) and (self.node is None or not self._labels_in(self.sample, self.node)):
                return others[int(np.argmax(shared))]
        if self.node is not None:
            return self.node
        if not others:
            raise InputError("it needs a column of nodes; name it with " + self.options.option("node"))
        return next((column for column in others if not self._holds_counts(column)), others[0])

    def _value_of_a_list(self) -> int | None:
        """The column of values: by its name, or else the only one left that holds counts."""
        if self.value is not None:
            return self.value
        node = self._node_of_a_list()
        others = [column for column in self._others() if column != node and self._holds_counts(column)]
        keys = pc.binary_join_element_wise(*map(self.sample.column, (*self.time, node)), "\n")
        are_unique = len(pc.unique(keys)) == len(keys)
        is_of_a_case = [column for column in others if re.search("age|id$|^no$|number$", self.keys[column])]
        if len(others) == 1 and not is_of_a_case and (are_unique or self.options.step_length is None):
            return others[0]
        return None

    def as_a_list(self, kind: str) -> ObservationTable:
        if not self.time:
            if len(self.header) > 3:
                raise InputError("it needs a column of times; name it with " + self.options.option("time"))
            self.time = (0,)
        node, value = self._node_of_a_list(), self._value_of_a_list() if kind == "long" else None
        if kind == "long" and value is None:
            raise InputError("it needs a column of values; name it with " + self.options.option("value"))
        if unused := [self.header[column] for column in self._others() if column not in (node, value)]:
            self.options.note(f"not used: the columns {listing(unused)}" + self.options.see("node", "value"))
        return ObservationTable(
            kind, self.header, self.body, self.time, node, () if value is None else (value,)
        )

    def _rows_are_nodes(self) -> bool:
        """Told by the network's labels, else by the first column, else by which side counts evenly."""
        top, side = self.header[1:], self.body.column(0).to_pylist()
        if self.time and (self.header[self.time[0]] or look_like_times(self.body.column(0)).mean() > 0.5):
            return False
        labels = set(self.choices.labels)
        by_row, by_column = (len(labels & {*edge}) / len(labels | {*edge}) for edge in (side, top))
        if by_row != by_column:
            return by_row > by_column and len(set(side)) == len(side)
        if self.node == 0 or not self._holds_counts(0):
            return self.node == 0 or _count_evenly(top)
        if self.header[0] or not _count_evenly(top):
            return False
        if _count_evenly(side):
            self.options.note(
                "both the header and the first column could be times; the columns were taken as nodes"
                + self.options.see("layout")
            )
        return not _count_evenly(side)

    def value_columns(self, used: tuple[int, ...]) -> tuple[int, ...]:
        """The columns of the nodes. Those that hold text or part of the time are left out, with a note."""
        others = [column for column in range(len(self.header)) if column not in used and self.header[column]]
        is_wide = len(others) > 200  # so that each column is not looked at alone
        looked_at = [*others[:20], *others[-20:]] if is_wide else others
        odd = {
            column for column in looked_at if self.keys[column] in _TIMES or not self._holds_counts(column)
        }
        if odd:
            self.options.note(
                f"not used: the columns {listing([self.header[column] for column in sorted(odd)])}"
            )
        return tuple(column for column in others if column not in odd)

    def with_a_row_for_each_node(self) -> ObservationTable:
        numbered = [column for column, name in enumerate(self.header) if column and is_number(name)]
        steps = self.dated if len(self.dated) > 1 else numbered
        steps = steps or [
            column for column in range(1, len(self.header)) if self.keys[column] not in _NO_STEPS
        ]
        beside = [column for column in range(len(self.header)) if column not in steps]
        if not beside:
            raise InputError("it needs a column that names each row's node")
        first_named = next((column for column in beside if self.header[column]), beside[0])
        node = self.node if self.node is not None and self.node in beside else first_named
        if self.choices.node is None and self.choices.labels:
            node = max([node, *beside], key=lambda column: self._labels_in(self.body, column))
        if unused := [self.header[column] for column in beside if column != node and self.header[column]]:
            self.options.note(f"not used: the columns {listing(unused)}" + self.options.see("node"))
        return ObservationTable("rows", self.header, self.body, node=node, values=tuple(steps))
