"""A policy at work in a simulator: private copies, checked allocations and the spending."""

import copy
import random
import warnings
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import groupby
from typing import Any

import numpy as np

from ..compiled.jit import kernel
from ..core.amounts import balls_for, per_node
from ..core.checks import Array
from ..core.derived import with_future_amounts
from ..core.errors import InputError, NotApplicableError, brief
from ..core.network import UrnNetwork, require_a_delayed_cure
from ..core.timeline import known_changes, scheduled
from .max_nodes import concentrated, in_doses, tie_order
from .periods import Periods, budget_changes, parts_of
from .policy import Curing, FixedPolicy, Policy, RulePolicy, in_proportion, worth_of_a_dose
from .state import State

_ROUNDING = 1e-6  # the share of the budget by which a sum of floats may pass it


def as_policy(curing: Curing | None) -> Policy | None:
    """What a user passed as ``curing``. Each public function calls this once, and hands the `Policy` on."""
    return None if curing is None else _as_policy(curing)


def _as_policy(curing: Any) -> Policy:
    if isinstance(curing, Policy):
        return curing
    if isinstance(curing, list | tuple) and curing and all(hasattr(each, "allocate") for each in curing):
        return Periods([copy.copy(part) for each in curing for part in parts_of(_as_policy(each))])
    if hasattr(curing, "allocate") and hasattr(curing, "budget"):
        start, end = getattr(curing, "start", 1), getattr(curing, "end", None)
        return RulePolicy(curing, curing.budget, start=start, end=end)
    raise InputError(
        f"curing must be a policy, not {brief(curing)}; make one with curing.policy(…, budget=…)"
    )


def prepared(policy: Policy, network: UrnNetwork) -> Policy:
    """A private copy of the policy, set up for `network`."""
    for part in parts_of(policy):
        if part.dose_worth is not None and worth_of_a_dose(part) is None:
            warnings.warn(
                f"{part.name}.dose_worth is taken as an attribute of your own. For whole doses, give the "
                "policy to curing.policy(…, dose_worth=…)",
                stacklevel=2,
            )
    policy = copy.deepcopy(policy)
    policy.setup(network)
    return policy


def warn_of_cloned_generators(policy: Policy) -> None:
    """For a prepared policy that is about to be copied for several runs."""
    generators = np.random.Generator, np.random.RandomState, random.Random
    for part in parts_of(policy):
        owned = getattr(getattr(part, "rule", part), "__dict__", {}).values()
        if any(isinstance(value, generators) for value in owned):
            warnings.warn(
                f"policy {part.name!r} holds a random generator, and each run gets a copy that gives the "
                "same numbers; use state.rng in allocate",
                stacklevel=4,
            )


class Treatment:
    """A prepared policy applied to some runs that go side by side."""

    def __init__(self, policy: Policy, runs: int) -> None:
        self.policy, self.runs = policy, runs
        self._ties: Array | None = None
        self._copies_by_period = [
            [copy.deepcopy(part) for _ in range(1 if part.vectorized else runs)] for part in parts_of(policy)
        ]

    def set_up_again(self, network: UrnNetwork, built_in_only: bool) -> None:
        """Go on with another network."""
        self._ties = None
        for part, copies in zip(parts_of(self.policy), self._copies_by_period, strict=True):
            if not built_in_only or type(part).__module__.startswith("ipcn_mesa.interventions"):
                for each in copies:
                    each.setup(network)

    def _copies_at(self, step: int) -> list[Policy]:
        begun = [copies for copies in self._copies_by_period if copies[0].start <= step]
        return begun[-1] if begun else self._copies_by_period[0]

    def copies(self) -> list[Policy]:
        """Those of every period and run."""
        return [each for copies in self._copies_by_period for each in copies]

    def allocate(self, state: State, present: Array | None = None) -> tuple[Array, Array]:
        """The (runs or 1, N) allocation for a state of (runs, N) arrays, and what each row spends.

        With a mask of the nodes that are `present`, what the others would get goes to those.
        """
        copies = self._copies_at(state.step)
        block, spent = self._asked_of(copies, state)
        if present is not None:
            block = in_proportion(block * present, 1.0) * spent[:, None]
            spent = spent * block.any(axis=1)
        most, dose_worth = copies[0].max_nodes, worth_of_a_dose(copies[0])
        if not (most or dose_worth):
            return block, spent
        if self._ties is None:
            self._ties = tie_order(state.network)
        if dose_worth:
            block = in_doses(block, state.budget, dose_worth, self._ties)
            return block, dose_worth * np.count_nonzero(block, axis=1)
        if most and np.count_nonzero(block, axis=1).max() > most:
            block = concentrated(block, most, self._ties)
        return block, spent

    def _asked_of(self, copies: list[Policy], state: State) -> tuple[Array, Array]:
        where, nodes = f"policy {copies[0].name!r} at step {state.step}", state.network.nodes
        if copies[0].vectorized:
            given = copies[0].allocate(state)
            if isinstance(given, np.ndarray) and given.ndim == 2 and given.dtype.kind == "f":
                return self._checked_block(given, state, where)
            rows = [given]
        else:
            rows = [each.allocate(state._of_run(run)) for run, each in enumerate(copies)]
        block = np.array([balls_for(f"the allocation of {where}", row, nodes) for row in rows])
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


def is_fixed(policy: Policy) -> bool:
    """Whether the policy never reacts to the state."""
    return all(isinstance(part, FixedPolicy) for part in parts_of(policy))


def _fixed_parts(policy: Policy) -> list[FixedPolicy]:
    return [part for part in parts_of(policy) if isinstance(part, FixedPolicy)]


def _fixed_shares(part: FixedPolicy, step: int, network: UrnNetwork) -> Array:
    """The shares of a step's budget that a prepared fixed policy gives. Whole doses may leave some over."""
    proportions, budget = part.proportions_at(step), part.budget_at(step)
    if not (worth := worth_of_a_dose(part)):
        return proportions
    return in_doses(proportions, budget, worth, tie_order(network)) / budget


def _shares_key(part: FixedPolicy, step: int) -> tuple[int, float | None]:
    """It is equal for steps whose `_fixed_shares` are. Only whole doses make those depend on the budget."""
    return id(part.proportions_at(step)), part.budget_at(step) if worth_of_a_dose(part) else None


def _alike_steps(policy: Policy, steps: int, network: UrnNetwork) -> Iterator[tuple[Array, Array, Array]]:
    """Each stretch of steps at which a fixed policy has the same shares: its rows, budgets and shares."""
    for part in _fixed_parts(policy):
        with_a_budget = (step for step in range(1, steps + 1) if part.budget_at(step))
        for _, group in groupby(with_a_budget, key=partial(_shares_key, part)):
            alike = list(group)
            budgets = np.array([part.budget_at(step) for step in alike])
            yield np.array(alike) - 1, budgets, _fixed_shares(part, alike[0], network)


class FixedCure:
    """All that a prepared fixed policy gives in a run.

    Attributes:
        spent: (steps,) What it spends at each step.
        offered: What it offers to each node in all.
    """

    def __init__(self, policy: Policy, steps: int, network: UrnNetwork) -> None:
        self._stretches = list(_alike_steps(policy, steps, network))
        self._network = network
        self.spent, self.offered = np.zeros(steps), np.zeros(())
        for rows, budgets, shares in self._stretches:
            self.spent[rows] = budgets * shares.sum().round(9)
            self.offered = self.offered + budgets.sum() * shares

    def in_the_urns(self, first: int, steps: int) -> Array:
        """The balls of an immediate cure that the urns hold at some draws: (steps, N), or (1, N) for all."""
        budgets = [held[first - 1 : first - 1 + steps] for held, _ in self._held]
        if all((each == each[0]).all() for each in budgets):
            steps = 1
        balls = np.zeros((steps, self._network.n_nodes))
        for each, (_, shares) in zip(budgets, self._held, strict=True):
            if each.any():
                balls += each[:steps, None] * shares
        return balls

    @cached_property
    def _held(self) -> list[tuple[Array, Array]]:
        """For each set of shares, the sum of its last M budgets at each draw, and one draw beyond the run."""
        by_shares: dict[bytes, tuple[Array, Array]] = {}
        for rows, budgets, shares in self._stretches:
            held, _ = by_shares.setdefault(shares.tobytes(), (np.zeros(len(self.spent) + 1), shares))
            held[rows] = budgets
        for held, _ in by_shares.values():
            np.cumsum(held, out=held)
            if memory := self._network.memory:
                held[memory:] = held[memory:] - held[: max(len(held) - memory, 0)]
        return list(by_shares.values())


def with_fixed_cure(network: UrnNetwork, policy: Policy) -> UrnNetwork:
    """The network whose black reinforcement includes the delayed cure of a prepared fixed policy."""
    parts = _fixed_parts(policy)

    def delta_black(step: int) -> Array:
        cures = (
            budget * _fixed_shares(part, step, network) for part in parts if (budget := part.budget_at(step))
        )
        return network.deltas(step)[1] + sum(cures)

    changes = [known_changes(network.delta_black), budget_changes(policy)]
    changes += [part.changes() for part in parts]
    return with_future_amounts(network, delta_black=scheduled(delta_black, *changes))


def treated(network: UrnNetwork, policy: Policy | None) -> UrnNetwork:
    """The network as a deterministic system sees it under a fixed allocation, or under no cure."""
    if policy is None:
        return network
    if not is_fixed(policy):
        raise NotApplicableError(
            f"the theory takes fixed allocations only, and policy {policy.name!r} reacts to the state"
        )
    require_a_delayed_cure(network)
    return with_fixed_cure(network, prepared(policy, network))
