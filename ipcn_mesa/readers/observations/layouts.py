"""How a table of observations is laid out: which columns are times, nodes and values.

Times are known by their values, and nodes by the network's labels. English names only break ties, and stand
in where the labels are unknown. If no reading or several remain, the table is refused.
"""

import re
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core.errors import InputError, listing
from ...core.messages import on_garbled
from ..labels import plain_label
from ..tables.cells import are_among, is_number, matches, with_counts
from ..tables.column_names import COUNTS, EVENT_TIMES, OTHER_TIMES, TOTALS, are_made_up
from ..times.columns import date_and_clock, several_time_columns
from ..times.periods import NAMED_PERIOD, look_like_times
from .columns import TRUTH_VALUES, Columns, on_words

HEADER = -1  # in place of the column of the nodes
_MORE_TIMES = ("year", "period", "epiweek", "isoweek", "yearweek", "onsetdate", "reportdate")
_TIMES = EVENT_TIMES + OTHER_TIMES + _MORE_TIMES
_NODES = (
    "node",
    "nodeid",
    "label",
    "region",
    "district",
    "county",
    "area",
    "areacode",
    "areaname",
    "state",
    "location",
    "place",
    "unit",
    "ward",
    "farm",
    "site",
    "fips",
    "person",
    "patient",
    "individual",
    "name",
    "id",
)
_NO_STEPS = (*TOTALS, "mean", "pop", "population", "lat", "latitude", "lon", "long", "longitude")
_OF_A_CASE = r"^age|age$|id$|^no$|number$|^sex$|^gender$"
_NEARLY_ALL = 0.9


class Layout(NamedTuple):
    """The kind of layout, with the columns of the times, the nodes and the values.

    `time` may be two columns: a year and its week or month, or a date and a time of day.
    """

    kind: str
    labels: Sequence[str]  # the network's, if they are known
    time: tuple[int, ...] = ()
    node: int = HEADER
    values: tuple[int, ...] = ()


def times_in(table: Columns, time: tuple[int, ...]) -> pa.Array:
    """Each row's time, as text."""
    columns = [table.body.column(column) for column in time]
    if len(columns) == 1:
        return columns[0]
    if date_and_clock(table.body, time):
        return pc.binary_join_element_wise(*columns, " ")
    years, parts = columns
    separator = "-W" if table.keys[time[1]] == "week" and table.options.time_format is None else ""
    return pc.binary_join_element_wise(years, pc.utf8_lpad(parts, 2, "0"), separator)


def layout_of(table: Columns, label_sets: list[list[str]]) -> Layout:
    """The only layout that fits the user's options and the table's content.

    `label_sets` holds the network's labels as text, if known, and each property of a map that could be them.
    """
    return _LayoutFinder(table, label_sets).layout()


class _LayoutFinder:
    def __init__(self, table: Columns, label_sets: list[list[str]]) -> None:
        self.table, self.options, self.label_sets = table, table.options, label_sets
        known = {plain_label(label) for labels in label_sets for label in labels}
        self.heads_a_node = np.array([plain_label(name) in known for name in table.header])
        self.dated = np.flatnonzero(
            look_like_times(pa.array(table.header), self.options.time_format) & ~self.heads_a_node
        ).tolist()
        self.time = () if len(self.dated) > 1 or self.options.layout == "rows" else self._time_columns()
        self.labels: Sequence[str] = ()

    def layout(self) -> Layout:
        node, kind = self._place_of_the_nodes(), self.options.layout
        if node == HEADER:
            return self._with_a_column_for_each_node()
        is_a_list = kind in ("long", "cases") or self._has_a_time_column() or self._nodes_repeat(node)
        if kind == "rows" or not is_a_list:
            return self._with_a_row_for_each_node(node)
        return self._as_a_list(node)

    def _has_a_time_column(self) -> bool:
        return bool(self.time and (self.table.header[self.time[0]] or self._holds_times(self.time[0])))

    def _nodes_repeat(self, node: int) -> bool:
        """Whether most nodes have several rows, in a table whose headings are no steps."""
        repeats = self.table.repeats_of(node)
        return len(self.dated) < 2 and len(self._numbered()) < 2 and bool(np.mean(repeats > 1) > 0.5)

    def _numbered(self) -> list[int]:
        return [column for column, name in enumerate(self.table.header) if column and is_number(name)]

    def _holds_times(self, column: int) -> bool:
        cells = self.table.sample[:200].column(column)
        known = ~self.table.are_blank(cells)
        return bool(known.any() and look_like_times(cells, self.options.time_format)[known].mean() > 0.5)

    def _time_columns(self) -> tuple[int, ...]:
        """The first of: the user's column, dates, a year with its part, a time's name, and the row names."""
        table, width = self.table, len(self.table.header)
        if self.options.time is not None:
            return (table.chosen("time", self.options.time),)
        free = [column for column in range(width) if not self.heads_a_node[column]]
        outermost = [column for column in free if min(column, width - column) < 12]
        dates = [
            column for column in outermost if self._holds_times(column) and not self._holds_labels(column)
        ]
        named = [column for column in free if table.keys[column] in _TIMES]
        year, part, season = (table.named(names, free) for names in (["year"], ["week", "month"], ["season"]))
        if both := date_and_clock(table.body, tuple(dates)):
            return both
        if season is not None and part is not None and set(dates) <= {season}:
            dates = [season, part]  # whose weeks lie in two years
        if not dates and year is not None and part is not None and "day" not in table.keys:
            return year, part
        candidates = dates or named
        if len(dates) > 1 and season not in dates:
            raise table.ambiguity_error("several columns could hold the time", "time", candidates)
        if len(candidates) > 1:
            raise several_time_columns(listing([table.header[column] for column in candidates]), self.options)
        if candidates:
            return tuple(candidates)
        if both := self._year_and_part(outermost):
            return both
        return () if table.header[0] else (0,)

    def _holds_labels(self, column: int) -> bool:
        names = self.table.sample.names_in(column)
        return any(names <= set(labels) and 2 * len(names) > len(labels) for labels in self.label_sets)

    def _year_and_part(self, columns: list[int]) -> tuple[int, ...]:
        """A column of years, and next to it one of weeks or months."""
        for column in columns[:-1]:
            years = np.unique(self.table.whole_numbers(column))
            if self._holds_labels(column + 1):
                continue
            if len(years) and years[0] >= 1900 and years[-1] <= 2100 and (np.diff(years) == 1).all():
                parts = np.unique(self.table.whole_numbers(column + 1))
                if len(parts) > 2 and parts[0] >= 1 and parts[-1] <= 53 and np.median(np.diff(parts)) == 1:
                    return column, column + 1
        return ()

    def _place_of_the_nodes(self) -> int:
        """The column that names the nodes, or HEADER."""
        table, options = self.table, self.options
        steps = {*self.dated, *self._numbered()}
        if self._has_a_time_column():
            steps.update(self.time)
        if not self.time:
            steps.discard(0)
        places = [column for column in range(min(len(table.header), 60)) if column not in steps]
        if options.value is not None:
            places = [column for column in places if column != table.chosen("value", options.value)]
        if options.layout == "columns":
            places = [HEADER]
        elif options.node is not None:
            places = [table.chosen("node", options.node)]
        elif options.layout is None and options.value is None:
            places = [HEADER, *places]
        if not places:
            raise table.ambiguity_error("it needs a column that names each row's node", "node", [])
        if self.label_sets:
            return self._place_by_the_labels(places)
        return places[0] if len(places) == 1 else self._place_without_labels(places)

    def _place_by_the_labels(self, places: list[int]) -> int:
        table = self.table
        names = {place: self._names_at(place) for place in places}
        sets = [{*map(plain_label, labels)} for labels in self.label_sets]
        likeness = np.array([[_jaccard_index(names[place], labels) for place in places] for labels in sets])
        best_set = int(likeness.max(axis=1).argmax())
        self.labels, labels = self.label_sets[best_set], sets[best_set]
        scores = dict(zip(places, likeness[best_set], strict=True))
        holding = [
            each
            for each in places
            if 2 * len(names[each] & labels) >= max(min(len(names[each]), len(labels)), 1)
        ]
        if not holding:
            holding = [each for each in places if scores[each] and not all(map(is_number, names[each]))]
        if HEADER not in holding:
            if self.time:
                holding = _preferring(holding, self._tells_rows_apart)
            holding = _preferring(holding, lambda each: table.header[each] != "")  # row numbers have no name
        if len(places) == 1 or len(holding) == 1:
            return (holding or places)[0]
        if not holding:
            raise InputError(
                f"none of the network's labels, such as {listing(self.labels)}, "
                "was found in this table. Both files must "
                "name the nodes alike. The table's columns are "
                f"{listing(table.header, 20)}, and its first row "
                f"is {listing(table.body.row(0))}"
                + on_garbled([*self.labels, *table.header, *table.body.row(0)])
            )
        leader, second = sorted(holding, key=lambda place: -scores[place])[:2]
        named = table.named(_NODES, [place for place in holding if place != HEADER])
        if leader == HEADER and (named is None or self.heads_a_node[named]) and self._times_are_apart():
            return HEADER
        if named is not None and (table.keys[named] != "id" or not table.counts_up(named)):
            return named
        is_clear = scores[leader] >= _NEARLY_ALL > scores[second] or scores[leader] == 1 > scores[second]
        if is_clear and not (self.time and leader != HEADER and self._numbers_the_rows(leader)):
            return leader
        columns = sorted((each for each in holding if each != HEADER), key=self._numbers_the_rows)
        raise table.ambiguity_error("several columns hold the network's labels", "node", columns)

    def _tells_rows_apart(self, column: int) -> bool:
        """Whether a column is text, or differs between the rows of one time, as counts seldom do."""
        return self.table.repeats_of(*self.time, column).max() == 1 or not self.table.holds_counts(column)

    def _names_at(self, place: int) -> set[str]:
        table = self.table
        if place != HEADER:
            return {*map(plain_label, pc.unique(table.body.column(place))[:100_000].to_pylist())} - {""}
        columns = (each for each in table.columns_except(*self.time) if each or self.heads_a_node[each])
        return {plain_label(table.header[column]) for column in columns}

    def _times_are_apart(self) -> bool:
        """Whether most rows have a time of their own. With a step length, the header's labels are enough."""
        if not self.time or self.options.step_length is not None:
            return True
        return len(self.table.repeats_of(*self.time)) > 0.75 * len(self.table.sample)

    def _place_without_labels(self, places: list[int]) -> int:
        table, columns = self.table, [place for place in places if place != HEADER]

        def varies(column: int) -> bool:
            return column not in table.filters or len(table.repeats_of(column)) > 1

        candidates = [column for column in columns if column not in self.time]
        texts = [column for column in columns if not table.holds_counts(column)]
        texts = [column for column in texts if table.are_blank(table.sample.column(column)).mean() < 0.5]
        texts = _preferring(texts, varies)
        named = table.named(_NODES, [each for each in candidates if varies(each) or each in texts])
        if HEADER in places and len(self.dated) < 2 and self._headings_are_nodes(named, texts):
            return HEADER
        problem = "it does not show which column names the nodes"
        if named is not None and (named in texts or not texts or table.keys[named] != "id"):
            if finer := [
                each for each in columns if table.keys[each] in _NODES and self._is_finer(each, named)
            ]:
                raise table.ambiguity_error(problem, "node", [*finer[::-1], named])
            return named
        if texts:
            texts = _preferring(texts, lambda column: table.keys[column] not in COUNTS)
            distinct = len(table.repeats_of(*texts))
            if all(len(table.repeats_of(column)) == distinct for column in texts):
                return texts[0]  # any others name the same nodes
            raise table.ambiguity_error(problem, "node", texts)
        if self._has_a_time_column():
            is_plain = len(table.columns_except(*self.time)) <= 2
        else:
            is_plain = not self._begins_with_a_grid()
        if is_plain:
            first = next((column for column in columns if table.header[column]), columns[0])
            is_a_step = not self._has_a_time_column() and are_made_up(table.header[first:])
            return columns[0] if is_a_step else first
        other_way = ", or if each column is a node " + self.options.option("layout", "columns")
        raise table.ambiguity_error(problem, "node", columns, other_way)

    def _is_finer(self, column: int, than: int) -> bool:
        """Whether a column has more names than another, of which each returns, and once at most at a time."""
        repeats = self.table.repeats_of(column)
        has_more = len(repeats) > len(self.table.repeats_of(than)) and np.median(repeats) > 1
        return bool(self.time and has_more and self.table.repeats_of(*self.time, column).max() == 1)

    def _headings_are_nodes(self, named: int | None, texts: list[int]) -> bool:
        table = self.table
        if self._has_a_time_column():
            width = len(table.columns_except(*self.time))
            times_repeat = len(table.repeats_of(*self.time)) <= 0.75 * len(table.sample)
            has_names = named in texts or (width <= 2 and (len(texts) > 0 or named is not None))
            return not (times_repeat or has_names or 2 * len(texts) >= max(width, 1))
        top = table.header[1:]
        top_counts = (
            len(top) > 1 and all(map(str.isdecimal, top)) and len(set(np.diff([*map(int, top)]))) == 1
        )
        if named == 0 or (texts and self._nodes_repeat(texts[0])) or self._begins_with_a_grid():
            return False
        if 0 not in texts:
            if top_counts and not table.header[0] and table.counts_up(0):
                doubt = "both the header and the first column could be times; the columns were taken as nodes"
                self.options.note(doubt + self.options.see("layout"))
            return not top_counts or bool(table.header[0]) or table.counts_up(0)
        side_is_timed = matches(table.sample.column(0), NAMED_PERIOD).all()
        top_is_timed = len(top) > 0 and matches(pa.array(top), NAMED_PERIOD).all()
        if side_is_timed == (top_counts or top_is_timed):
            ways = self.options.option("layout", "rows"), self.options.option("layout", "columns")
            raise InputError(
                f"its rows are named {listing(table.sample.column(0).to_pylist(), 3)} and its "
                f"columns {listing(top, 3)}, and "
                "either could be the nodes. If each row is a node, give " + ways[0] + ", and else " + ways[1]
            )
        return bool(side_is_timed)

    def _begins_with_a_grid(self) -> bool:
        """Whether the first two columns hold each of their pairs once, as times and nodes do."""
        table = self.table
        if len(table.header) <= 2 or len(table.sample) < 6:
            return False
        firsts, seconds, pairs = (len(table.repeats_of(*columns)) for columns in ([0], [1], [0, 1]))
        return min(firsts, seconds) > 1 and firsts * seconds == pairs == len(table.sample)

    def _with_a_column_for_each_node(self) -> Layout:
        """Text and other parts of the time are left out, but never a column that has a node's label."""
        table, time = self.table, self.time
        if not time and (found := self._unnamed_time()) is not None:
            time = (found,)
            self.options.note(
                f"the column {table.header[found]!r} was taken as the time" + self.options.see("time")
            )
        others = table.columns_except(*time)
        looked_at = [*others[:20], *others[-20:]]  # so that in a wide table each is not looked at alone
        odd = {
            column
            for column in looked_at
            if not self.heads_a_node[column]
            and (table.keys[column] in _TIMES or self._holds_no_count(column))
        }
        self._note_unused(sorted(odd))
        return Layout("columns", self.labels, time, values=tuple(each for each in others if each not in odd))

    def _unnamed_time(self) -> int | None:
        """A column before the nodes that counts the steps, or else one whose text differs in every row."""
        table, rows = self.table, len(self.table.sample)
        for column in range(min(len(table.header) - 1, 4 if self.labels else 1)):
            if self.heads_a_node[column]:
                break
            numbers = table.whole_numbers(column)
            rises = rows > 3 and len(numbers) and (np.diff(numbers) > 0).all()
            if rises and matches(table.sample.column(column), r"^(19|20)\d\d(\d\d){0,2}$").all():
                return column  # years, alone or with their weeks, months or days
            if table.counts_up(column) and (self.labels or (rises and numbers[0] <= 1)):
                return column
        if len(table.header) < 2 or self.heads_a_node[0] or table.holds_counts(0):
            return None
        return 0 if len(table.repeats_of(0)) == rows else None

    def _holds_no_count(self, column: int) -> bool:
        return (
            not self.table.holds_counts(column)
            and not matches(self.table.sample.column(column), r"^\d+$").any()
        )

    def _with_a_row_for_each_node(self, node: int) -> Layout:
        table = self.table
        steps = self.dated if len(self.dated) > 1 else [each for each in self._numbered() if each != node]
        steps = steps or [
            column
            for column in table.columns_except(0, node)
            if table.keys[column] not in _NO_STEPS and not self._holds_no_count(column)
        ]
        self._note_unused(table.columns_except(node, *steps), "node")
        return Layout("rows", self.labels, node=node, values=tuple(steps))

    def _as_a_list(self, node: int) -> Layout:
        time = self.time if self._has_a_time_column() else (self._time_of_a_list(node),)
        for name in ("value", "positive"):
            if self.options.layout == "cases" and getattr(self.options, name) is not None:
                raise InputError(
                    self.options.option(name) + " does not go with a list in which each row is one case"
                )
        value = None if self.options.layout == "cases" else self._value_of_a_list(time, node)
        values = () if value is None else (value,)
        self._note_unused(self.table.columns_except(*time, node, *values), "node", "value")
        return Layout("long" if values else "cases", self.labels, time, node, values)

    def _time_of_a_list(self, node: int) -> int:
        """The numbers that are evenly spaced, and tell one node's rows apart."""
        table = self.table
        others = [column for column in table.columns_except(node) if len(table.whole_numbers(column))]
        fitting = [
            column
            for column in others
            if table.repeats_of(column, node).max() == 1 < np.median(table.repeats_of(column))
            and len(set(np.diff(np.unique(table.whole_numbers(column))))) == 1
        ]
        for candidates in (fitting, table.columns_except(node)):
            if len(candidates) == 1:
                return candidates[0]
        raise table.ambiguity_error("it does not show which column holds the time", "time", fitting or others)

    def _value_of_a_list(self, time: tuple[int, ...], node: int) -> int | None:
        """The column of values; None for a list of cases."""
        table = self.table
        if self.options.value is not None:
            return table.chosen("value", self.options.value)
        others = [each for each in table.columns_except(*time, node) if table.sample.column_is_used(each)]
        if self.options.positive:
            results = [each for each in others if each in table.results] or others
            if len(results) != 1:
                raise table.ambiguity_error(
                    "it does not show which column holds the results", "value", results
                )
            return results[0]
        counts = [each for each in others if table.holds_counts(each)]
        if (named := table.named((*COUNTS, "doses"), counts)) is not None:
            return named
        of_a_case = [
            each for each in others if re.search(_OF_A_CASE, table.keys[each]) or self._numbers_the_rows(each)
        ]
        words = [
            each for each in others if each not in (*counts, *of_a_case) and self._may_be_results(each, node)
        ]
        of_a_case = [each for each in of_a_case if each in counts]
        counts = [
            each
            for each in counts
            if each not in of_a_case and not self._goes_with_the_node(each, node, counts)
        ]
        if (named := table.named(COUNTS, words)) is not None:  # which no unnamed number may stand in for
            counts, words = [], [named]
        pairs = table.repeats_of(*time, node)
        times, nodes = len(table.repeats_of(*time)), len(table.repeats_of(node))
        is_a_grid = min(times, nodes) > 1 and len(pairs) >= max(0.8 * times * nodes, 6) and np.ptp(pairs) == 0
        is_doubtful = bool(counts) and not is_a_grid and self.options.layout is None
        if is_doubtful and not self.options.in_steps:  # a dose's number or batch is no count
            raise table.ambiguity_error(
                "it does not show whether a column counts the doses",
                "value",
                counts,
                ", or if each row is one dose " + self.options.option("layout", "cases"),
            )
        has_no_cases = [each for each in counts if self._has_zeros(each)]
        may_be_cases = self.options.layout is None and not (is_a_grid and others) and not has_no_cases
        if (
            len(counts) == 1
            and (pairs.max() == 1 or is_a_grid or self.options.layout)
            and not (of_a_case and may_be_cases)
        ):
            if is_doubtful:
                self.options.note(
                    f"{table.header[counts[0]]!r} was taken as a count; if each row is one case, give "
                    + self.options.option("layout", "cases")
                )
            return counts[0]
        if may_be_cases and not counts and not words:
            return None
        shown = (
            f"{table.header[each]!r} has {with_counts(table.body.column(each), 5)}"
            for each in (counts or words)[:3]
        )
        problem = "; ".join(["it does not show which column holds the counts or results", *shown])
        other_way = ", or if each row is one case " + self.options.option("layout", "cases")
        if words and not counts:
            cells = table.body.column(min(words, key=lambda each: len(table.repeats_of(each))))
            raise InputError(
                f"{problem}. " + on_words(cells.filter(~table.are_blank(cells)), self.options) + other_way
            )
        raise table.ambiguity_error(
            problem, "value", counts or others, "" if is_a_grid and counts else other_way
        )

    def _may_be_results(self, column: int, node: int) -> bool:
        """Whether a column of text varies, and not just with the node. Doses have no results."""
        table = self.table
        repeats = table.repeats_of(node)
        describes_the_node = (
            np.median(repeats) > 1 and len(table.repeats_of(node, column)) == len(repeats) > 9
        )
        kinds = len(table.repeats_of(column))
        varies = 1 < kinds <= max(20, len(table.sample) / 2) and not describes_the_node  # names vary more
        return (
            self.options.in_steps and varies and not (self._holds_times(column) or self._holds_labels(column))
        )

    def _numbers_the_rows(self, column: int) -> bool:
        rows = len(self.table.sample)
        return rows > 2 and bool((np.diff(self.table.whole_numbers(column)) == 1).sum() == rows - 1)

    def _goes_with_the_node(self, column: int, node: int, counts: list[int]) -> bool:
        """Whether a column that stands alone is a code of the node, and no count."""
        repeats = self.table.repeats_of(node)
        is_one_to_one = (
            len(repeats) == len(self.table.repeats_of(column)) == len(self.table.repeats_of(node, column))
        )
        return len(counts) == 1 and is_one_to_one and len(repeats) > 2 and bool(np.median(repeats) > 1)

    def _has_zeros(self, column: int) -> bool:
        blacks = ["0", "0.0", *(text for text, value in TRUTH_VALUES.items() if value == "0")]
        return bool(are_among(pc.utf8_lower(self.table.sample.column(column)), blacks).mean() > 0.1)

    def _note_unused(self, columns: Collection[int], *roles: str) -> None:
        if columns:
            names = listing([self.table.header[column] for column in columns])
            self.options.note(f"not used: the columns {names}" + self.options.see(*roles))


def _preferring(columns: list[int], is_better: Callable[[int], bool]) -> list[int]:
    """The columns that pass a test; all of them, if none does."""
    return [column for column in columns if is_better(column)] or columns


def _jaccard_index(names: set[str], labels: set[str]) -> float:
    return len(names & labels) / max(len(names | labels), 1)
