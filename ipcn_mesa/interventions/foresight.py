"""What an urn's red share will cost over the contacts that are to come.

A cure given at step t is heard at steps t + 1 … t + M. The mean field's adjoint, run backwards in time, is
λ(t) = 1/N + g′ c(t), with c(t) the mean of S(t + k)ᵀ λ(t + k) over k = 1 … M. On a constant system c is the
plan's own cost, which is also where each backward pass begins, a horizon beyond the steps that it serves.
An immediate cure is heard one step sooner, so its cost is c(t − 1).
"""

from collections import deque

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork, cure_delay, timeline_of
from .optimiser import Plan

_MEMORIES_AHEAD = 8
_MOST_AHEAD = 128  # steps
_STEEPEST = 0.9  # a lone urn's slope can pass 1 in the mean field, though a true urn always forgets


class Foresight:
    """The costs of consecutive steps. Each backward pass serves as many steps as it looks beyond them."""

    def __init__(self, network: UrnNetwork) -> None:
        self._network, self._memory = network, network.memory or 1
        self._horizon = min(_MEMORIES_AHEAD * self._memory, _MOST_AHEAD)
        self._latest: tuple[int, Plan, list[Array]] | None = None

    def cost_at(self, step: int, plan: Plan) -> Array:
        """c(step), with the slopes of the plan that holds then."""
        first = step - (step - 1) % self._horizon
        if not timeline_of(self._network).contacts_change(step, first + 2 * self._horizon):
            return plan.cost
        if self._latest is None or self._latest[0] != first or self._latest[1] is not plan:
            self._latest = first, plan, self._backward_pass(first, plan)
        return self._latest[2][step - first]

    def _backward_pass(self, first: int, plan: Plan) -> list[Array]:
        heard_from = first + cure_delay(self._network)
        matrices = list(
            timeline_of(self._network).interactions(heard_from, heard_from + 2 * self._horizon - 1)
        )
        slope, share = np.minimum(plan.slope, _STEEPEST), 1 / len(plan.cost)
        heard: deque[Array] = deque()
        cost, costs = plan.cost, []
        for matrix in reversed(matrices):
            heard.append((share + slope * cost) @ matrix)
            leaving = heard.popleft() if len(heard) > self._memory else plan.cost
            cost = cost + (heard[-1] - leaving) / self._memory
            costs.append(cost)
        return costs[::-1][: self._horizon]
