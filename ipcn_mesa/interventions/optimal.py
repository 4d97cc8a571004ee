"""The two optimised policies."""

import copy
from functools import cached_property

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork
from ..theory.shares import finite_memory
from ..treatment.max_nodes import Limit, concentrated, limit_on, tie_order
from ..treatment.policy import FixedPolicy, Policy, in_proportion
from ..treatment.rules import CompiledPolicy
from ..treatment.state import State
from . import names
from .feedback import Feedback, FeedbackRule, Outlook, urns_at
from .foresight import Foresight
from .planner import Planner
from .waterfill import FLOOD


class Planned(Policy):
    """A policy that prices an urn over the M steps that a cure stays."""

    def _check(self, network: UrnNetwork) -> None:
        finite_memory(network, f"policy {self.name!r}")


class FixedOptimal(Planned, FixedPolicy):
    """For each state of the system, the allocation that minimises the mean field's long-run infection."""

    name = names.FIXED_OPTIMAL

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


class Optimal(Planned, CompiledPolicy):
    """At each step, the allocation that most lowers the expected cost of the urns' red shares."""

    name = names.OPTIMAL

    def setup(self, network: UrnNetwork) -> None:
        self._planner = Planner(copy.copy(self), network, max_nodes=None)
        self._foresight = Foresight(network)
        self._feedback = Feedback()
        self._network = network
        vars(self).pop("_limit", None)
        self._rule: FeedbackRule | None = None

    def _outlook_at(self, step: int) -> Outlook:
        plan = self._planner.plan_at(step)
        return Outlook(self._foresight.cost_at(step, plan), plan.probability, plan.allocation)

    def rule_at(self, step: int, room: Array) -> FeedbackRule:
        outlook, last = self._outlook_at(step), self._rule
        if last is not None and last.outlook.cost is outlook.cost and not self._network.time_varying:
            return last
        levels = np.full((2, room.shape[-1]), FLOOD) if last is None else last.levels
        self._rule = FeedbackRule(outlook, urns_at(self._network, step), room, levels)
        return self._rule

    @cached_property
    def _limit(self) -> Limit:
        return limit_on(self._network, self, np.empty(0))

    def allocate(self, state: State) -> Array:
        return self._feedback(state, self._outlook_at(state.step), self._limit)
