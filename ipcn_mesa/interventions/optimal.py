"""The two optimised policies."""

import copy

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork
from ..treatment.policy import FixedPolicy, Policy, in_proportion
from ..treatment.reach import concentrated, largest, tie_order
from ..treatment.state import State
from .feedback import Feedback, Outlook, gain_of_a_dose
from .foresight import Foresight
from .planner import Planner


class FixedOptimal(FixedPolicy):
    """For each state of the system, the allocation that minimises the mean field's long-run infection."""

    name = "fixed-optimal"

    def setup(self, network: UrnNetwork) -> None:
        self._planner = Planner(copy.copy(self), network, self.max_nodes)
        self._ties = tie_order(network)
        self._by_plan: dict[object, Array] = {}

    def proportions_at(self, step: int) -> Array:
        plan = self._planner.plan_at(step)
        if plan not in self._by_plan:
            shares = in_proportion(plan.allocation if plan.allocation.any() else plan.cost, 1.0)
            if self.max_nodes:
                shares = concentrated(shares, self.max_nodes, self._ties)
            self._by_plan.setdefault(plan, shares)
        return self._by_plan[plan]

    def changes(self) -> set[int] | None:
        return self._planner.changes


class Optimal(Policy):
    """At each step, the allocation that most lowers the expected cost of the urns' red shares."""

    name = "optimal"
    vectorized = True

    def setup(self, network: UrnNetwork) -> None:
        self._planner = Planner(copy.copy(self), network, max_nodes=None)
        self._ties = tie_order(network)
        self._foresight = Foresight(network)
        self._feedback = Feedback()

    def allocate(self, state: State) -> Array:
        plan = self._planner.plan_at(state.step)
        outlook = Outlook(self._foresight.cost_at(state.step, plan), plan.probability, plan.allocation)
        balls = self._feedback(state, outlook)
        if self.max_nodes and np.count_nonzero(balls, axis=1).max() > self.max_nodes:
            gains = gain_of_a_dose(state, outlook, state.budget / self.max_nodes)
            balls = self._feedback(state, outlook, largest(gains, self.max_nodes, self._ties))
        return balls
