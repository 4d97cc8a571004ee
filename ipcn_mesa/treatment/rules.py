"""Policies as compiled rules, which the engine applies to its lanes without returning to Python.

A rule is a NamedTuple of arrays and numbers, with a method that Numba can compile:

    def allocate(self, tag, state, budget, limit, out)

It writes the (N, W) cure to `out`, within the `Limit` on the nodes, and returns what each lane spends.
Nothing checks it, so this is for the built-in policies alone.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload_method

from ..compiled.jit import INLINED
from ..compiled.lanes import cast, load, store, unpack, where
from ..core.checks import Array
from .max_nodes import Limit, give_doses, mark_largest
from .policy import Policy


class LaneState(NamedTuple):
    """What a rule sees before a step: `State`, for W runs side by side."""

    draws: Array  # (N,) bit k is run k
    probability: Array  # (N, W)
    red: Array  # the balls that a cure will meet: those that stay, or if it is immediate all of them
    black: Array
    step: int
    slots: Any  # the windows, as the engine's `Slots`
    cures: Array  # (M, N, W) kept with each slot's reinforcement


class Proportional(NamedTuple):
    """In proportion to each node's score, times its last draw or else its chance of red."""

    score: Array
    by_draw: bool

    def allocate(self, tag: Any, state: LaneState, budget: float, limit: Limit, out: Array) -> Any:
        total = nothing = cast(0, np.float64, tag)
        for node in range(len(out)):
            factor = (
                cast(unpack(state.draws[node], tag), out, tag)
                if self.by_draw
                else load(state.probability, node, tag)
            )
            store(out, node, factor * self.score[node])
            total = total + load(out, node, tag)
        if limit.dose_worth:
            return give_doses(tag, budget, limit, out)
        if limit.most:
            mark_largest(tag, out, limit, limit.most)
            total = nothing
            for node in range(len(out)):
                store(out, node, load(out, node, tag) * load(limit.marks, node, tag))
                total = total + load(out, node, tag)
        spent = where(nothing < total, budget, nothing)
        scale = where(nothing < total, spent / total, nothing)
        for node in range(len(out)):
            store(out, node, scale * load(out, node, tag))
        return spent


IDLE = Proportional(np.empty(0), False)  # stands in at the steps without a budget


class CompiledPolicy(Policy):
    """A policy that can also give its `allocate` as a rule."""

    vectorized = True

    @property
    def is_compiled(self) -> bool:
        """Whether, now that it is set up, it has such a rule."""
        return True

    def rule_at(self, step: int, room: Array) -> Any:
        """A step's rule: the same object for as long as it does not change.

        `room` is two (N, W) arrays for the rule to work in.
        """
        raise NotImplementedError


def has_a_rule(policy: Policy) -> bool:
    """Whether the rule is all that the policy does. A subclass may allocate in its own way."""
    is_built_in = "rule_at" in vars(type(policy)) and "allocate" not in vars(policy)
    return is_built_in and isinstance(policy, CompiledPolicy) and policy.is_compiled


@overload_method(types.BaseNamedTuple, "allocate", strict=False, jit_options=INLINED)
def _allocate(self: Any, tag: Any, state: Any, budget: Any, limit: Any, out: Any) -> Any:
    """Numba does not know a NamedTuple's methods."""
    return self.instance_class.allocate
