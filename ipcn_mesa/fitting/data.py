"""`Data`: observed results, matched to the nodes and the steps of a network, and the test that gave them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from ..core.amounts import DEFAULT_URNS, as_mapping, in_node_order, node_attribute
from ..core.checks import MAX_STEPS, Array, number, require_memory
from ..core.derived import continued, from_graph_number
from ..core.errors import InputError, brief, listing
from ..core.graphs import Graphs, without_nodes
from ..core.interaction import Edges
from ..core.messages import option
from ..core.network import UrnNetwork, attributes_of, timeline_of
from ..core.season import Season
from .scan import MISSING, Steps

Groups: TypeAlias = str | Mapping[Any, Hashable] | Sequence[Hashable]

MAX_GROUPS = 20
_NEIGHBOURS_ALONE: dict[str, Any] = DEFAULT_URNS | {"memory": 1, "self_weight": 0}
MOST_OPEN = 8  # unknown draws of one node that the filter keeps a joint law of
_MOST_STATES, _STATES_A_DRAW = 2**24, 8  # of those laws together; it may always take the second


class DiagnosticTest(NamedTuple):
    """The chance of a positive result after a red draw, and that of a negative one after a black."""

    sensitivity: float = 1.0
    specificity: float = 1.0

    @classmethod
    def checked(cls, sensitivity: float, specificity: float) -> Self:
        test = cls(
            number(option("sensitivity"), sensitivity, high=1),
            number(option("specificity"), specificity, high=1),
        )
        if test.slope < 1e-9:
            raise InputError(
                option("sensitivity") + " and " + option("specificity") + " must add up to more than 1, "
                "or a positive result is no sign of infection"
            )
        return test

    @property
    def is_perfect(self) -> bool:
        return self == (1, 1)

    @property
    def slope(self) -> float:
        """The slope of `positive`, which is Youden's index."""
        return self.sensitivity + self.specificity - 1

    def positive(self, chances: Array) -> Array:
        """The chances of a positive result, from those of a red draw."""
        return chances if self.is_perfect else 1 - self.specificity + self.slope * chances

    @property
    def evidence(self) -> Array:
        """Indexed by a result, its chance after a black draw and after a red one."""
        table = np.array(
            [[self.specificity, 1 - self.sensitivity], [1 - self.specificity, self.sensitivity], [0, 0]]
        )
        table[MISSING] = 1
        return table

    def leaves_unknown(self, results: Array) -> Array:
        """A mask of the results that either draw could have given."""
        return (self.evidence.min(axis=1) > 0)[results]


@dataclass(frozen=True, eq=False)
class Data:
    """Row k of the draws is the network's step k + 1 + `offset`.

    Attributes:
        graph, reverse: As `fit` was given them, for building networks.
        contacts: The network at self-weight 0, whose S is the weight of the neighbours alone.
        draws: (steps, N) the results: 1, 0 or MISSING.
        groups, group_names: Each node's group by its index, and what the groups are called.
        doses: (steps, N) as they were given, if any were.
        next_doses: (N,) those that were given after the last result, if any were.
        gone: A mask of the nodes that have left, if the user says that nodes come and go.
        repeated, repeated_after: If the contacts change, the graphs that go round after so many steps.
    """

    graph: Edges | Graphs
    reverse: bool
    contacts: UrnNetwork
    draws: Array
    groups: Array
    group_names: list[Hashable]
    test: DiagnosticTest = field(default_factory=DiagnosticTest)
    doses: Array | None = None
    next_doses: Array | None = None
    gone: Array | None = None
    offset: int = 0
    repeated: range = range(1)
    repeated_after: int = MAX_STEPS

    @classmethod
    def on(cls, graph: Edges | Graphs, groups: Groups | None, reverse: bool) -> Self:
        """The network's part, with no draws yet."""
        contacts = _network(graph, **_NEIGHBOURS_ALONE, reverse=reverse)
        return cls(graph, reverse, contacts, np.empty((0, contacts.n_nodes)), *_grouped(groups, contacts))

    def network_after(self, steps: int, gone: Array | None = None, **urns: Any) -> UrnNetwork:
        """A system on the graphs that are repeated, as they stand after so many steps, less some nodes."""
        graph, repeated = self.graph, self.repeated
        graph = graph[repeated.start : repeated.stop] if isinstance(graph, Graphs) else graph
        if gone is not None:
            graph = without_nodes(graph, gone)
        return from_graph_number(_network(graph, **urns, reverse=self.reverse), self.graph_after(steps))

    def graph_after(self, steps: int) -> int:
        """Its number among those that are repeated."""
        return (steps - self.repeated.start) % len(self.repeated) + 1

    @property
    def remaining(self) -> Array:
        """A mask of the nodes that the fitted system has."""
        return np.ones(self.contacts.n_nodes, bool) if self.gone is None else ~self.gone

    @property
    def remaining_nodes(self) -> list[Hashable]:
        return list(compress(self.contacts.nodes, self.remaining))

    @cached_property
    def stays(self) -> Array:
        """(steps, N) a mask of when each node counts in a rate.

        If nodes come and go, that is from its first result on, and for one that has left, to its last.
        """
        if self.gone is None:
            return np.broadcast_to(True, self.draws.shape)
        known = self.draws != MISSING
        has_come = np.logical_or.accumulate(known)
        has_a_result_to_come = np.logical_or.accumulate(known[::-1])[::-1]
        return has_come & (has_a_result_to_come | ~self.gone)

    @cached_property
    def arrivals(self) -> Array:
        """(steps, N) a mask of the first result of each node that comes later than the first step."""
        return np.diff(self.stays.astype(np.int8), axis=0, prepend=np.int8(1)) > 0

    @cached_property
    def scored_draws(self) -> Array:
        """The draws that a model must explain. A node that arrives brings its first result with it."""
        return self.draws if self.gone is None else np.where(self.arrivals, np.int8(MISSING), self.draws)

    @cached_property
    def missing_results(self) -> tuple[int, int]:
        """How many are missing during the `stays`, and how many there would be in all."""
        return int(np.sum((self.draws == MISSING) & self.stays)), int(self.stays.sum())

    def with_draws(self, draws: Array, doses: Array | None = None, offset: int = 0) -> Self:
        return replace(self, draws=np.ascontiguousarray(draws), doses=doses, offset=offset)

    def first(self, rows: int) -> Self:
        """Its first rows alone."""
        return self.with_draws(self.draws[:rows], None if self.doses is None else self.doses[:rows])

    def waves(self, period: float) -> Array:
        """(steps, 2) the sine and the cosine of a season at each row."""
        if period not in self._waves:
            steps = self.offset + 1 + np.arange(len(self.draws))
            self._waves[period] = np.column_stack(Season(period).waves(steps))
        return self._waves[period]

    @cached_property
    def _waves(self) -> dict[float, Array]:
        return {}

    def recent_doses(self, memory: int) -> Array:
        """(steps, N) the doses of each row and the M − 1 before it."""
        assert self.doses is not None
        if memory not in self._recent_doses:
            sums = np.cumsum(self.doses, axis=0, dtype=float)
            sums[memory:] = sums[memory:] - sums[: max(len(sums) - memory, 0)]
            self._recent_doses[memory] = sums.astype(np.float32)
        return self._recent_doses[memory]

    @cached_property
    def _recent_doses(self) -> dict[int, Array]:
        return {}

    @cached_property
    def any_missing(self) -> bool:
        return bool((self.draws == MISSING).any())

    @property
    def is_exact(self) -> bool:
        """Whether every draw is known."""
        return self.test.is_perfect and not self.any_missing

    def unknown_in_windows(self, memory: int) -> Array:
        """(steps + 1, N) how many of each urn's draws are unknown before each row, up to `MOST_OPEN` + 1."""
        counts = np.zeros((len(self.draws) + 1, self.draws.shape[1]), np.int32)
        np.cumsum(self.test.leaves_unknown(self.draws), axis=0, out=counts[1:])
        counts[memory:] -= counts[: max(len(counts) - memory, 0)].copy()
        return np.minimum(counts, MOST_OPEN + 1).astype(np.int8)

    def open_draws(self, memory: int) -> tuple[Array, Array]:
        """How many of those the filter can afford to keep open, and where each row's laws then begin."""
        if memory not in self._open_draws:
            counts = self.unknown_in_windows(memory)
            how_often = np.bincount(counts.ravel())
            for most in range(MOST_OPEN, 0, -1):
                states = how_often @ 2 ** np.minimum(np.arange(len(how_often)), most)
                if states <= max(_MOST_STATES, _STATES_A_DRAW * counts.size):
                    break
            counts = np.minimum(counts, most)
            by_row = (1 << counts.astype(np.int32)).sum(axis=1, dtype=np.intp)
            self._open_draws[memory] = counts, np.concatenate([[0], np.cumsum(by_row)])
        return self._open_draws[memory]

    @cached_property
    def _open_draws(self) -> dict[int, tuple[Array, Array]]:
        return {}

    @cached_property
    def rate(self) -> float:
        """The share of red among the draws that are known."""
        return int((self.draws == 1).sum()) / max(int((self.draws != MISSING).sum()), 1)

    @cached_property
    def rates(self) -> Array:
        """`rate` at each step; NaN where no draw is known."""
        return mean_of_known(self.draws, self.draws)

    @cached_property
    def parts(self) -> list[Steps]:
        """The neighbours' weights at all the steps."""
        timeline, (steps, size) = timeline_of(continued(self.contacts, self.offset)), self.draws.shape
        if timeline.period > 1:
            require_memory(f"{steps:,} graphs of {size:,} nodes", 16 * steps * size, "Take longer steps.")
        known = min(steps, max(self.repeated_after - self.offset, 0))
        segments = list(timeline.segments(1, known))
        if known < steps:
            later = self.network_after(self.offset + known, **_NEIGHBOURS_ALONE)
            segments += timeline_of(later).segments(1, steps - known)
        parts, first = [], 0
        for length, matrix in segments:
            parts.append(Steps(first, length, matrix.indptr, matrix.indices, matrix.data))
            first += length
        return parts

    def neighbours_at(self, step: int) -> sparse.csr_array:
        """Those weights at one row of the draws."""
        return self.contacts.interaction_at(self.offset + step + 1)


def mean_of_known(values: Array, draws: Array) -> Array:
    """Each step's mean of some values, over the nodes whose draw is known."""
    known = draws != MISSING
    counts = known.sum(axis=1)
    return np.where(counts > 0, values.sum(axis=1, where=known) / np.maximum(counts, 1), np.nan)


def _network(graph: Edges | Graphs, **arguments: Any) -> UrnNetwork:
    if isinstance(graph, Graphs):
        return UrnNetwork.from_graphs(graph, **arguments)
    return UrnNetwork.from_graph(graph, **arguments)


def _grouped(groups: Any, network: UrnNetwork) -> tuple[Array, list[Hashable]]:
    nodes, groups = network.nodes, as_mapping(groups)
    if groups is None:
        return np.zeros(len(nodes), np.intp), ["all"]
    if isinstance(groups, str):
        groups = node_attribute("groups", groups, attributes_of(network), nodes)
    elif hasattr(groups, "items"):
        groups = in_node_order("groups", list(groups.items()), nodes)
    if not hasattr(groups, "__len__") or len(groups) != len(nodes):
        raise InputError(
            f"groups must name a node attribute or give each node's group, not be {brief(groups)}"
        )
    if blank := [node for node, group in zip(nodes, groups, strict=True) if _is_blank(group)]:
        raise InputError(f"groups gives no group to the nodes {listing(blank)}")
    names, indices = np.unique([str(group) for group in groups], return_inverse=True)
    if len(names) > MAX_GROUPS:
        raise InputError(f"there are {len(names):,} groups, and the limit is {MAX_GROUPS}; merge some")
    return indices.astype(np.intp), names.tolist()


def _is_blank(group: Hashable) -> bool:
    return pd.isna(group) is True  # for a list, `isna` gives an array
