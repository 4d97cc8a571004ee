"""The plan that holds at each step, for a system or a budget that changes.

Each state of the system gets the plan that would be best if it lasted. Where the amounts or the budget
change often, states that are alike share a plan, and their number is capped, so the cost stays bounded.
"""

import threading
from bisect import bisect_right
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.checks import Array
from ..core.derived import frozen_at
from ..core.network import UrnNetwork, timeline_of
from ..treatment.periods import budget_changes
from ..treatment.policy import Policy
from .optimiser import Plan, optimise_cure

MOST_PLANS = 16  # for each state of isolation
_ALIKE = 0.2  # the distance within which two states share a plan: about a fifth more or fewer balls


class _Known(NamedTuple):
    """A plan, and the state that it was made for."""

    amounts: Array  # (2, N) the logarithm of an urn's size after one red, and after one black reinforcement
    budget: float
    plan: Plan


class Planner:
    """It goes through the steps in order, so a step's plan does not depend on who asks, or when."""

    def __init__(self, policy: Policy, network: UrnNetwork, max_nodes: int | None) -> None:
        policy._check(network)
        self._budget_at, self._network, self._max_nodes = policy.budget_at, network, max_nodes
        self._timeline, budgets = timeline_of(network), budget_changes(policy)
        self.changes: set[int] | None = None  # the steps at which the plan may change, if they are known
        if budgets is not None and self._timeline.is_scheduled:
            self.changes = {*budgets, *self._timeline.changes}
        few_changes = self.changes is not None and len(self.changes) < MOST_PLANS
        self._alike = 0.0 if few_changes else _ALIKE
        self._known: dict[Hashable, list[_Known]] = {}
        self._first_steps: list[int] = []
        self._plans: list[Plan] = []
        self._seen_until = policy.start - 1
        self._lock = threading.Lock()
        if policy.budget_at(policy.start):
            self.plan_at(policy.start)  # so that a system without a plan fails now, and not in mid-run

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # every run has the same plans

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def plan_at(self, step: int) -> Plan:
        """The plan of a step that has a budget."""
        with self._lock:
            for coming in self._to_look_at(step):
                if budget := self._budget_at(coming):
                    self._adopt(coming, self._plan_for(coming, budget))
            self._seen_until = max(self._seen_until, step)
            return self._plans[bisect_right(self._first_steps, step) - 1]

    def _to_look_at(self, last: int) -> Iterable[int]:
        if self.changes is None:
            return range(self._seen_until + 1, last + 1)
        return sorted(step for step in {1, *self.changes} if self._seen_until < step <= last)

    def _adopt(self, step: int, plan: Plan) -> None:
        if not self._plans or plan is not self._plans[-1]:
            self._first_steps.append(step)
            self._plans.append(plan)

    def _plan_for(self, step: int, budget: float) -> Plan:
        network = self._network
        amounts = np.log(network.red + network.black + np.array(network.deltas(step)))
        known = self._known.setdefault(self._timeline.isolation_key(step), [])
        distances = [_distance(each, amounts, budget) for each in known]
        if known and (min(distances) <= self._alike or len(known) >= MOST_PLANS):
            return known[int(np.argmin(distances))].plan
        plan = optimise_cure(frozen_at(network, step), budget, self._max_nodes)
        known.append(_Known(amounts, budget, plan))
        return plan


def _distance(known: _Known, amounts: Array, budget: float) -> float:
    """How far a state is from a plan's own. A node counts by the cost of its red share."""
    squares = ((amounts - known.amounts) ** 2).sum(axis=0)
    by_amounts = np.sqrt(np.average(squares, weights=np.maximum(known.plan.cost, 1e-300)))
    return float(by_amounts + abs(np.log(budget / known.budget)) / 2)
