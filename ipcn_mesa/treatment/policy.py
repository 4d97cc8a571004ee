"""The policy interface."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Protocol, TypeAlias

import numpy as np

from ..core.amounts import Amount, balls_for
from ..core.checks import Array, number, period, whole
from ..core.network import UrnNetwork
from ..core.portable import Portable
from .max_nodes import concentrated, tie_order
from .state import State

Budget: TypeAlias = float | Callable[[int], float]


class Policy(Portable):
    """Spreads a budget of black balls over the nodes at each step. Subclass it and write `allocate`.

    The network's ``cure_timing`` says when the balls enter an urn: with the step's black draw, if there is
    one, or before the draw. They are charged either way, and count in M draws.

    A simulator calls `setup` on a private copy of the policy and copies that for each run, so nothing that
    one run stores reaches another. For random choices, use ``state.rng``. A generator of
    your own would be copied, and so give every run the same numbers.

    Args:
        budget: Balls for each step, or a function of the step.
        start, end: The first and last step of treatment; an `end` of None is never.
        max_nodes: The most nodes to treat at one step. If `allocate` names more, the same total goes to
            those that it gives most, and among equals to the most influential.
    """

    vectorized: ClassVar[bool] = False
    """Set this to see many runs at once, as (runs, N) arrays, which is much faster in `simulate`."""

    budget: Budget = 0.0
    start: int = 1
    end: int | None = None
    max_nodes: int | None = None
    dose_worth: float | None = None
    """The balls in a whole dose, as `curing.policy` sets it. On your own class, the name is yours to use."""
    _has_whole_doses = False  # for a user's class, whose `dose_worth` may otherwise be its own

    def __init__(
        self, budget: Budget, *, start: int = 1, end: int | None = None, max_nodes: int | None = None
    ) -> None:
        self.budget = budget if callable(budget) else number("budget", budget)
        self.start, self.end = period(start, end)
        self.max_nodes = None if max_nodes is None else whole("max_nodes", max_nodes)

    @property
    def name(self) -> str:
        """What tables and errors call this policy."""
        return type(self).__name__

    def budget_at(self, step: int) -> float:
        """The budget of one step.

        Args:
            step: The step, from 1.

        Returns:
            The balls that may be spent: 0 before the start and after the end, and else any whole doses.
        """
        if step < self.start or (self.end is not None and step > self.end):
            return 0.0
        budget = self.budget(step) if callable(self.budget) else self.budget
        budget = number(f"the budget of policy {self.name!r} at step {step}", budget)
        if not (worth := worth_of_a_dose(self)):
            return budget
        return worth * whole_doses(budget, worth, self.max_nodes)

    def _check(self, network: UrnNetwork) -> None:
        """Refuse a system that a built-in policy cannot treat, without any of the work of `setup`."""

    def setup(self, network: UrnNetwork) -> None:
        """Work out whatever depends on the network alone.

        Args:
            network: The system that is about to be treated.
        """

    def allocate(self, state: State) -> Amount:
        """Choose one step's cure.

        Args:
            state: The system before the step, read-only.

        Returns:
            The balls for each node, or a mapping of the treated ones: at most ``state.budget`` in all.
        """
        raise NotImplementedError(f"{self.name} must define allocate(state)")

    def __repr__(self) -> str:
        return f"{self.name}(budget={self.budget!r})"


def whole_doses(budget: float, worth: float, max_nodes: int | None = None) -> int:
    """How many doses of this worth a budget buys, for at most so many nodes."""
    doses = int(budget / worth + 1e-9)
    return min(doses, max_nodes) if max_nodes else doses


def is_built_in(policy: Policy) -> bool:
    return type(policy).__module__.partition(".")[0] == "ipcn_mesa"


def worth_of_a_dose(policy: Policy) -> float | None:
    """The balls in one, if the policy gives whole doses."""
    return policy.dose_worth if policy._has_whole_doses or is_built_in(policy) else None


class Allocator(Protocol):
    """An object of the user's that can stand in for a `Policy`. It may have `setup`, `start` and `end`."""

    budget: Budget

    def allocate(self, state: State) -> Amount: ...


Curing: TypeAlias = Policy | Allocator | Sequence[Policy | Allocator]
"""What a user may pass as ``curing``: a policy, or a list of them for periods that do not overlap."""


class RulePolicy(Policy):
    """A user's function of the state, or an object with an ``allocate`` method, as a policy."""

    def __init__(self, rule: Any, budget: Budget, *, start: int = 1, end: int | None = None) -> None:
        super().__init__(budget, start=start, end=end)
        self.rule = rule

    @property
    def name(self) -> str:
        return getattr(self.rule, "__name__", type(self.rule).__name__)

    def setup(self, network: UrnNetwork) -> None:
        if hasattr(self.rule, "setup"):
            self.rule.setup(network)

    def allocate(self, state: State) -> Amount:
        return getattr(self.rule, "allocate", self.rule)(state)


class FixedPolicy(Policy):
    """Divides the budget in proportions that do not depend on the state."""

    vectorized = True
    proportions: Array = np.empty(0)

    def weights(self, network: UrnNetwork) -> Array:
        """(N,) numbers to which the allocation is proportional."""
        raise NotImplementedError

    def setup(self, network: UrnNetwork) -> None:
        self.proportions = self._for_all_nodes = in_proportion(self.weights(network), 1.0)
        if self.max_nodes:
            self.proportions = concentrated(self.proportions, self.max_nodes, tie_order(network))

    def proportions_at(self, step: int) -> Array:
        """The (N,) shares of one step's budget: the same object for as long as they do not change."""
        return self.proportions

    def changes(self) -> set[int] | None:
        """The steps at which the proportions may change; None if they are not known ahead."""
        return set()

    def allocate(self, state: State) -> Array:
        return state.budget * self.proportions_at(state.step)


class GivenPolicy(FixedPolicy):
    """Divides the budget in the user's proportions."""

    name = "fixed"

    def __init__(self, amounts: Amount, budget: Budget, *, start: int = 1, end: int | None = None) -> None:
        super().__init__(budget, start=start, end=end)
        self.amounts = amounts

    def weights(self, network: UrnNetwork) -> Array:
        return balls_for("the fixed allocation", self.amounts, network.nodes)

    def allocate(self, state: State) -> Array:
        """The simulator keeps it to `max_nodes`, once it has left out any nodes that were removed."""
        return state.budget * self._for_all_nodes


def in_proportion(weights: Array, budget: float) -> Array:
    """`budget` divided in proportion to `weights` along the last axis; all-zero weights get nothing."""
    total = weights.sum(axis=-1, keepdims=True)
    return weights * (budget / np.where(total > 0, total, 1))
