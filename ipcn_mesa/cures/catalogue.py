"""Policies by name, and the user's own under the same interface."""

import copy
from typing import Any

import numpy as np

from ..core.amounts import per_node
from ..core.checks import one_of
from ..core.errors import InputError, brief
from ..policies.base import Budget, GivenPolicy, Policy, RulePolicy
from ..policies.heuristics import Centrality, Degree, Infected, Uniform
from .optimal import FixedOptimal, Optimal

POLICIES: dict[str, type[Policy]] = {
    "uniform": Uniform,
    "degree": Degree,
    "infected": Infected,
    "centrality": Centrality,
    "fixed-optimal": FixedOptimal,
    "optimal": Optimal,
}


def policy(
    rule: Any, budget: Budget | None = None, *, start: int | None = None, end: int | None = None
) -> Policy:
    """A curing policy, for `simulate` and `IPCNModel` alike.

    Args:
        rule: ``"uniform"``, ``"degree"``, ``"infected"``, ``"centrality"``, ``"fixed-optimal"`` or
            ``"optimal"``. Or your own: a `Policy`, an object with ``allocate(state)``, a function of the
            state, or a fixed allocation as a sequence in node order or a mapping by label.
        budget: Balls for each step, or a function of the step. A `Policy` keeps its own by default.
            A fixed allocation is taken as balls, or with a budget as proportions.
        start, end: The first and last step of treatment; by default from step 1 on.
    """
    fixed = hasattr(rule, "items") or isinstance(rule, list | tuple | np.ndarray)
    if budget is None:
        budget = _total(rule) if fixed else getattr(rule, "budget", None)
    if budget is None:
        raise InputError(f"policy {brief(rule)} needs a budget, in balls for each step")
    start = getattr(rule, "start", 1) if start is None else start
    end = getattr(rule, "end", None) if end is None else end
    if isinstance(rule, Policy):
        changed = copy.copy(rule)
        Policy.__init__(changed, budget, start=start, end=end)
        return changed
    if isinstance(rule, type) and issubclass(rule, Policy):
        return rule(budget, start=start, end=end)
    if fixed:
        return GivenPolicy(rule, budget, start=start, end=end)
    if callable(rule) or hasattr(rule, "allocate"):
        return RulePolicy(rule, budget, start=start, end=end)
    return POLICIES[one_of("policy", rule, POLICIES)](budget, start=start, end=end)


def _total(allocation: Any) -> float:
    labels = (
        [label for label, _ in allocation.items()] if hasattr(allocation, "items") else range(len(allocation))
    )
    return float(per_node("the fixed allocation", allocation, labels).sum())
