"""A policy at work in a simulator: private copies, checked allocations and the spending."""

import copy
from typing import Any

import numpy as np

from ..compiled.jit import kernel
from ..core.amounts import Schedule, per_node
from ..core.checks import Array
from ..core.errors import InputError, NotApplicableError, brief
from ..core.network import UrnNetwork
from .base import FixedPolicy, Policy, RulePolicy
from .state import State

_ROUNDING = 1e-6  # the share of the budget by which a sum of floats may pass it


def as_policy(curing: Any) -> Policy:
    """`curing` as a `Policy`; any object with ``allocate`` and ``budget`` will do."""
    if isinstance(curing, Policy):
        return curing
    if hasattr(curing, "allocate") and hasattr(curing, "budget"):
        start, end = getattr(curing, "start", 1), getattr(curing, "end", None)
        return RulePolicy(curing, curing.budget, start=start, end=end)
    raise InputError(
        f"curing must be a policy, not {brief(curing)}; make one with curing.policy(…, budget=…)"
    )


def prepared(curing: Any, network: UrnNetwork) -> Policy:
    """A private copy of the policy, set up for `network`."""
    policy = copy.deepcopy(as_policy(curing))
    policy.setup(network)
    return policy


class Treatment:
    """A prepared policy applied to some runs that go side by side."""

    def __init__(self, policy: Policy, runs: int) -> None:
        self.policy, self.runs = policy, runs
        self._copies = [copy.deepcopy(policy) for _ in range(1 if policy.vectorized else runs)]

    def allocate(self, state: State) -> tuple[Array, Array]:
        """The (runs or 1, N) allocation for a state of (runs, N) arrays, and what each row spends."""
        where, nodes = f"policy {self.policy.name!r} at step {state.step}", state.network.nodes
        if self.policy.vectorized:
            given = self._copies[0].allocate(state)
            if isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype.kind == "f":
                return self._checked_block(given, state, where)
            rows = [given]
        else:
            rows = [each.allocate(state._of_run(run)) for run, each in enumerate(self._copies)]
        block = np.array([per_node(f"the allocation of {where}", row, nodes) for row in rows])
        return self._checked_block(block, state, where)

    def _checked_block(self, block: Array, state: State, where: str) -> tuple[Array, Array]:
        if block.shape not in ((1, state.network.n_nodes), (self.runs, state.network.n_nodes)):
            raise InputError(
                f"the allocation of {where} has shape {block.shape}, not {(self.runs, state.network.n_nodes)}"
            )
        spent = _totals(np.require(block.T, np.float64, ["C", "W"]))
        if not spent.max() <= state.budget * (1 + _ROUNDING):
            for row in block:
                per_node(f"the allocation of {where}", row, state.network.nodes)
            raise InputError(f"{where} spends {spent.max():.9g} balls, over its budget of {state.budget:.9g}")
        return block, spent


@kernel
def _totals(by_node: Array) -> Array:
    """The sum of each column, in the same order however many there are; NaN if an entry is negative."""
    totals = np.zeros(by_node.shape[1])
    for node in range(len(by_node)):
        for run in range(len(totals)):
            totals[run] += by_node[node, run] if by_node[node, run] >= 0 else np.nan
    return totals


def with_fixed_cure(network: UrnNetwork, policy: Any) -> UrnNetwork:
    """The network whose black reinforcement includes the allocation of a prepared `FixedPolicy`."""

    def delta_black(step: int) -> Array:
        return network.deltas(step)[1] + policy.budget_at(step) * policy.proportions

    changes = {1, policy.start, 1 if policy.end is None else policy.end + 1}
    for part in (network.delta_black, policy.budget):
        if isinstance(part, Schedule):
            changes.update(part.first_steps)
        elif callable(part):
            return network.replace(delta_black=delta_black)
    steps = tuple(sorted(changes))
    values = tuple(delta_black(step) for step in steps)
    return network.replace(delta_black=Schedule(steps, values) if len(steps) > 1 else values[0])


def treated(network: UrnNetwork, curing: Any) -> UrnNetwork:
    """The network as a deterministic system sees it under `curing`: None or a fixed allocation."""
    if curing is None:
        return network
    policy = as_policy(curing)
    if not isinstance(policy, FixedPolicy):
        raise NotApplicableError(
            f"the theory takes fixed allocations only, and policy {policy.name!r} reacts to the state"
        )
    return with_fixed_cure(network, prepared(policy, network))
