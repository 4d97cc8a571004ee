"""`Timeline`: the one account of what holds at step t, and of when it next changes."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .amounts import Schedule, per_node
from .checks import MAX_STEPS, Array
from .cycle import Cycle, step_matrices
from .errors import NotApplicableError
from .isolation import Isolation  # pickled models of release 0.2.0 look for it here
from .portable import Portable
from .season import Seasonal

_STACKED_WEIGHTS = 2**19  # the most entries of S that are laid out ahead of their steps
_STACKED_STEPS = 2048
_MOST_SEASONS = 100_000  # in a search for steps that are whole cycles of both kinds


class Repetition(NamedTuple):
    """The cycles of the contacts and of the season, which a long run must hold whole.

    The periods are in steps. A season's need not be whole, so its cycles are whole to the nearest step.
    """

    graphs: int = 1
    season: float | None = None

    @property
    def repeats(self) -> bool:
        return self.graphs > 1 or self.season is not None

    def longest_within(self, steps: int) -> int:
        """The most steps, up to so many, that are whole cycles; 0 if there are none."""
        if self.season is None:
            return steps - steps % self.graphs
        lengths = (round(count * self.season) for count in range(int((steps + 1) / self.season), 0, -1))
        return next((length for length in lengths if length <= steps and length % self.graphs == 0), 0)

    def shortest(self) -> int | None:
        """The fewest steps that are whole cycles, if a search finds any."""
        if self.season is None:
            return self.graphs
        lengths = (round(count * self.season) for count in range(1, _MOST_SEASONS))
        return next((length for length in lengths if length % self.graphs == 0), None)

    def __str__(self) -> str:
        cycles = []
        if self.graphs > 1:
            cycles.append(f"the network's {self.graphs:,} steps")
        if self.season is not None:
            cycles.append(f"the season's {self.season:g} steps")
        return " and of ".join(cycles)


class Segment(NamedTuple):
    """Consecutive steps, and their S: one (N, N) matrix for all, or one each, stacked as (steps · N, N)."""

    steps: int
    interaction: sparse.csr_array


@dataclass(frozen=True, eq=False)
class _Later(Portable):
    """A function of the step, with its first steps gone."""

    function: Callable[[int], Any]
    gone: int

    def __call__(self, step: int) -> Any:
        return self.function(step + self.gone)


def known_changes(amount: Any) -> set[int] | None:
    """The steps after the first at which an amount or a budget changes; None for a user's function."""
    if isinstance(amount, Schedule):
        return set(amount.first_steps[1:])
    return None if callable(amount) else set()


def _changes_and_season(amount: Any) -> tuple[set[int] | None, float | None]:
    """`known_changes` of an amount without its season, and that season's period."""
    if isinstance(amount, _Later):
        changes, period = _changes_and_season(amount.function)
        if changes is not None:
            changes = {step - amount.gone for step in changes if step > amount.gone + 1}
        return changes, period
    if isinstance(amount, Seasonal):
        return known_changes(amount.amount), amount.season.period
    return known_changes(amount), None


def period_changes(start: int, end: int | None) -> set[int]:
    """The steps after the first at which an intervention begins, or has ended."""
    return ({start} if end is None else {start, end + 1}) - {1}


def scheduled(function: Callable[[int], Any], *changes: set[int] | None) -> Any:
    """A function that changes only when its parts do, in the form that keeps this known."""
    steps = {1}
    for part in changes:
        if part is None:
            return function
        steps |= part
    first_steps = tuple(sorted(steps))
    return Schedule(first_steps, tuple(map(function, first_steps))) if len(steps) > 1 else function(1)


def later(function: Callable[[int], Any], gone: int) -> Any:
    """An amount or a budget from step `gone` + 1 on, which becomes its step 1."""
    changes = known_changes(function)
    to_come = None if changes is None else {step - gone for step in changes if step > gone}
    return scheduled(_Later(function, gone), to_come)


class Timeline(Portable):
    """A network's amounts, isolations and graphs over time. Get one from `network.timeline_of`.

    Attributes:
        period: The steps after which the graphs repeat; 1 for a fixed graph.
    """

    def __init__(
        self,
        nodes: Sequence[Hashable],
        deltas: dict[str, Any],
        interaction: sparse.csr_array,
        cycle: Cycle | None,
        isolations: tuple[Isolation, ...],
    ) -> None:
        self._nodes, self._deltas, self._interaction = nodes, deltas, interaction
        self._cycle, self._isolations = cycle, isolations
        self.period = cycle.length if cycle else 1
        self._isolation_changes = sorted(
            {step for each in isolations for step in period_changes(each.start, each.end)}
        )
        self._fixed_matrices: dict[tuple[Isolation, ...], sparse.csr_array] = {}

    def amounts_at(self, step: int) -> tuple[Array, Array]:
        """Δ_r and Δ_b."""
        red, black = (
            per_node(f"{name} at step {step}", delta(step), self._nodes) if callable(delta) else delta
            for name, delta in self._deltas.items()
        )
        return red, black

    def _isolations_at(self, step: int) -> tuple[Isolation, ...]:
        return tuple(each for each in self._isolations if each.holds_at(step))

    def isolated_at(self, step: int) -> Array:
        """A mask of the nodes that are isolated."""
        isolated = np.zeros(len(self._nodes), bool)
        for isolation in self._isolations_at(step):
            isolated |= isolation.chosen
        return isolated

    def isolation_key(self, step: int) -> Hashable:
        """What is equal for two steps if the same nodes are isolated as strongly."""
        return frozenset(
            Counter((each.chosen.tobytes(), each.strength) for each in self._isolations_at(step)).items()
        )

    def contacts_change(self, first: int, last: int) -> bool:
        """Whether S differs among the steps from `first` to `last`."""
        return self._cycle is not None or any(first < step <= last for step in self._isolation_changes)

    def _isolated(self, matrix: sparse.csr_array, step: int) -> sparse.csr_array:
        for isolation in self._isolations_at(step):
            matrix = isolation.applied_to(matrix)
        return matrix

    def interaction_at(self, step: int) -> sparse.csr_array:
        """S. On a fixed graph it is the same object for as long as it does not change."""
        if self._cycle:
            return self._isolated(self.contacts_at(step), step)
        holding = self._isolations_at(step)
        if holding not in self._fixed_matrices:
            self._fixed_matrices.setdefault(holding, self._isolated(self._interaction, step))
        return self._fixed_matrices[holding]

    def contacts_at(self, step: int) -> sparse.csr_array:
        """S before any isolation."""
        return self._cycle.stacked(step, 1) if self._cycle else self._interaction

    def isolated_row(self, node: int, row: dict[int, float], step: int) -> dict[int, float]:
        """What the isolations of a step make of one node's weights, as they do of a whole S."""
        row = dict(row)
        for isolation in self._isolations_at(step):
            for other, weight in list(row.items()):
                if lost := float(isolation.lost(node, other, weight)):
                    row[other] -= lost
                    row[node] = row.get(node, 0.0) + lost
        return {other: weight for other, weight in row.items() if weight}

    def mean_interaction(self, step: int) -> sparse.csr_array:
        """The mean of S over the cycle of graphs, under the isolations of one step."""
        return self._isolated(self._cycle.mean(), step) if self._cycle else self.interaction_at(step)

    def segments(self, first: int, last: int) -> Iterator[Segment]:
        """The steps from `first` to `last`, in as few pieces as their S and a bound on memory allow."""
        while first <= last:
            last_steps = [step - 1 for step in self._isolation_changes if step > first]
            steps = min([last, *last_steps]) - first + 1
            if self._cycle:
                steps = min(steps, _STACKED_STEPS, _STACKED_WEIGHTS // self._cycle.most_weights + 1)
                yield Segment(steps, self._isolated(self._cycle.stacked(first, steps), first))
            else:
                yield Segment(steps, self.interaction_at(first))
            first += steps

    def interactions(self, first: int, last: int = MAX_STEPS) -> Iterator[Any]:
        """S at each step from `first` to `last`, as something that has ``@`` and ``diagonal()``."""
        for steps, matrix in self.segments(first, last):
            yield from step_matrices(matrix) if self._cycle else repeat(matrix, steps)

    @property
    def amounts_vary(self) -> bool:
        """Whether a reinforcement is a function of the step."""
        return any(map(callable, self._deltas.values()))

    @property
    def is_constant(self) -> bool:
        """Whether every step has the same amounts and the same S."""
        return not (self.amounts_vary or self._isolation_changes or self._cycle)

    @property
    def changes(self) -> list[int]:
        """The steps at which an isolation or a schedule changes the system, in order."""
        steps = set(self._isolation_changes)
        for delta in self._deltas.values():
            steps |= known_changes(delta) or set()
        return sorted(steps)

    @property
    def is_scheduled(self) -> bool:
        """Whether `changes` are all of them, so that no amount is a user's function."""
        return all(known_changes(delta) is not None for delta in self._deltas.values())

    @property
    def repetition(self) -> Repetition:
        """The cycles of the graphs and of any season."""
        periods = (_changes_and_season(delta)[1] for delta in self._deltas.values())
        return Repetition(self.period, next(filter(None, periods), None))

    @property
    def is_foreseen(self) -> bool:
        """Whether all that changes is a schedule, an isolation or a cycle, and no user's function."""
        return all(_changes_and_season(delta)[0] is not None for delta in self._deltas.values())

    def last_known_change(self) -> int:
        """The last step at which an isolation or a schedule changes the system, under a season too; or 1."""
        changes = (_changes_and_season(delta)[0] or () for delta in self._deltas.values())
        return max(chain([1], self._isolation_changes, *changes))

    def last_change(self) -> int:
        """The step from which on nothing changes but the repeating graphs; 1 if that is so throughout."""
        for name, delta in self._deltas.items():
            if known_changes(delta) is None:
                why = "follows a season" if _changes_and_season(delta)[1] else "is a function of the step"
                raise NotApplicableError(f"{name} {why}, so there is no equilibrium")
        return self.last_known_change()

    def held_at(self, step: int) -> dict[str, Any]:
        """The fields of the network that keeps for ever the amounts and the isolations of one step."""
        fields: dict[str, Any] = dict(zip(self._deltas, self.amounts_at(step), strict=True))
        if not self._cycle:
            return fields | {"interaction": self.interaction_at(step), "_isolations": ()}
        for_good = (replace(each, start=1, end=None) for each in self._isolations_at(step))
        return fields | {"_isolations": tuple(for_good)}

    def after(self, gone: int) -> dict[str, Any]:
        """The fields of the network whose step 1 is this one's step `gone` + 1."""
        fields: dict[str, Any] = {}
        for name, delta in self._deltas.items():
            if callable(delta):
                fields[name] = later(delta, gone)
        fields["_isolations"] = tuple(
            replace(each, start=max(each.start - gone, 1), end=None if each.end is None else each.end - gone)
            for each in self._isolations
            if each.end is None or each.end > gone
        )
        if self._cycle:
            fields["_cycle"] = replace(self._cycle, offset=(self._cycle.offset + gone) % self.period)
        return fields
