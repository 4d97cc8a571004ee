"""The two optimised policies."""

from weakref import WeakKeyDictionary

from ..core.checks import Array
from ..core.network import UrnNetwork
from ..policies.base import FixedPolicy, Policy
from ..policies.feedback import Feedback, Outlook
from ..policies.state import State
from ..theory.shares import finite_memory, frozen_at
from .optimiser import Plan, optimise

_LOOK_AHEAD = 10_000  # steps searched for the first budget above 0

# The last plan of each living network, since the policies and each simulation would ask for it again.
_PLANS: WeakKeyDictionary[UrnNetwork, tuple[tuple[int, float], Plan]] = WeakKeyDictionary()


def _plan(policy: Policy, network: UrnNetwork) -> Plan:
    """The best fixed plan for the budget and the system of the first step that has a budget."""
    finite_memory(network, f"policy {policy.name!r}")
    steps = range(policy.start, policy.start + _LOOK_AHEAD)
    step = next((step for step in steps if policy.budget_at(step)), policy.start)
    key = step, policy.budget_at(step)
    known = _PLANS.get(network)
    if known is None or known[0] != key:
        known = _PLANS[network] = key, optimise(frozen_at(network, step), "delta_black", key[1])
    return known[1]


class FixedOptimal(FixedPolicy):
    """The fixed allocation that minimises the mean field's long-run infection."""

    name = "fixed-optimal"

    def weights(self, network: UrnNetwork) -> Array:
        plan = _plan(self, network)
        return plan.allocation if plan.allocation.any() else plan.cost


class Optimal(Policy):
    """At each step, the allocation that most lowers the expected long-run cost of the urns' red shares."""

    name = "optimal"
    vectorized = True
    _feedback: Feedback

    def setup(self, network: UrnNetwork) -> None:
        plan = _plan(self, network)
        self._feedback = Feedback(Outlook(plan.cost, plan.probability, plan.allocation))

    def allocate(self, state: State) -> Array:
        return self._feedback(state)
