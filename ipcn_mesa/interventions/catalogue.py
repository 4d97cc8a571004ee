"""Policies by name, and the user's own under the same interface."""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..core.amounts import Amount, as_mapping, per_node
from ..core.checks import number, one_of, whole
from ..core.errors import InputError, brief
from ..core.messages import option
from ..treatment.periods import Periods
from ..treatment.policy import (
    Allocator,
    Budget,
    GivenPolicy,
    Policy,
    RulePolicy,
    is_built_in,
    worth_of_a_dose,
)
from ..treatment.state import State
from . import names
from .heuristics import Centrality, Degree, Infected, Uniform
from .lookahead import Lookahead
from .optimal import FixedOptimal, Optimal

POLICIES: dict[str, type[Policy]] = {  # those that need no horizon
    kind.name: kind for kind in (Uniform, Degree, Infected, Centrality, FixedOptimal, Optimal)
}

Rule: TypeAlias = str | Policy | type[Policy] | Allocator | Callable[[State], Amount] | Amount
"""Anything that `policy` can make a policy of."""


def policy(
    rule: Rule,
    budget: Budget | None = None,
    *,
    start: int | None = None,
    end: int | None = None,
    max_nodes: int | None = None,
    horizon: int | None = None,
    dose_worth: float | None = None,
) -> Policy:
    """Make a curing policy, which works in both `simulate` and `IPCNModel`.

    Args:
        rule: ``"uniform"``, ``"degree"``, ``"infected"``, ``"centrality"``, ``"fixed-optimal"``,
            ``"optimal"`` or ``"lookahead"``. Or your own: a `Policy`, an object with ``allocate(state)``, a
            function of the state, or a fixed allocation as a sequence in node order or a mapping by label.
        budget: Balls for each step, or a function of the step. A `Policy` keeps its own by default. A fixed
            allocation is taken as balls, or with a budget as proportions.
        start, end: The first and last step of treatment; by default from step 1 on.
        max_nodes: The most nodes to treat at one step; see `Policy`.
        horizon: The last step that counts, after which nothing is spent. ``"lookahead"`` needs it, and plans
            to make the infections of steps 1…horizon fewest.
        dose_worth: The balls in one dose. The budget then comes in whole doses, and a node gets at most one
            a step.

    Returns:
        The policy. One that was passed in is left as it was.

    Example:
        >>> cure = curing.policy("degree", budget=500, start=10)
        >>> cure.budget_at(9), cure.budget_at(10)
        (0.0, 500.0)
    """
    is_a_list_of_policies = isinstance(rule, list | tuple) and any(isinstance(each, Policy) for each in rule)
    if isinstance(rule, Periods) or is_a_list_of_policies:
        raise InputError("each of several periods of cure keeps its own budget; give one policy here")
    rule = as_mapping(rule)
    fixed = hasattr(rule, "items") or isinstance(rule, list | tuple | np.ndarray)
    if budget is None:
        budget = _total(rule) if fixed else getattr(rule, "budget", None)
    if budget is None:
        raise InputError(f"policy {brief(rule)} needs a budget, in balls for each step")
    start = getattr(rule, "start", 1) if start is None else start
    end = getattr(rule, "end", None) if end is None else end
    horizon = None if horizon is None else whole("horizon", horizon)
    if looks_ahead(rule):
        horizon = getattr(rule, "horizon", None) if horizon is None else horizon
        made: Policy = Lookahead(budget, horizon=horizon, start=start, end=end)
    else:
        if horizon is not None:
            end = horizon if end is None else min(end, horizon)
        made = _new_policy(rule, fixed, budget, start, end)
    max_nodes = getattr(rule, "max_nodes", None) if max_nodes is None else max_nodes
    made.max_nodes = None if max_nodes is None else whole("max_nodes", max_nodes)
    if dose_worth is None and isinstance(rule, Policy):
        dose_worth = worth_of_a_dose(rule)
    if dose_worth is not None:
        made.dose_worth = number(option("dose_worth"), dose_worth, low=1e-6)
        if not is_built_in(made):
            made._has_whole_doses = True
    return made


def looks_ahead(rule: Rule) -> bool:
    """Whether a rule is `lookahead`, by name or as a policy."""
    return isinstance(rule, Lookahead) or (isinstance(rule, str) and rule == names.LOOKAHEAD)


def _new_policy(rule: Any, fixed: bool, budget: Budget, start: Any, end: int | None) -> Policy:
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
    return POLICIES[one_of("policy", rule, names.BUILT_IN)](budget, start=start, end=end)


def _total(allocation: Any) -> float | None:
    """None if it gives balls to nodes that it does not name, since their number is not known here."""
    if (factory := getattr(allocation, "default_factory", None)) and factory():
        return None
    is_a_mapping = hasattr(allocation, "items")
    labels = [label for label, _ in allocation.items()] if is_a_mapping else range(len(allocation))
    return float(per_node("the fixed allocation", allocation, labels).sum())
