"""A built-in policy at work on one block, as compiled rules."""

import copy
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ..core.checks import Array
from ..treatment.periods import parts_of
from ..treatment.policy import Policy
from ..treatment.rules import IDLE
from . import kernels
from .block import Block, aligned
from .slots import Cures, advance_by_rule


class CompiledCure:
    """A prepared policy whose every period has a rule, and the arrays that it needs."""

    def __init__(self, policy: Policy, block: Block, keeps_offers: bool) -> None:
        layout = block.layout
        self._parts: list[Any] = copy.deepcopy(parts_of(policy))
        self._block, self._room = block, aligned((2, layout.size, layout.width), layout.dtype)
        self._cures = Cures(
            balls=aligned((layout.memory, layout.size, layout.width), layout.dtype),
            state=aligned((3, layout.size, layout.width), layout.dtype),
            offered=aligned((layout.size * keeps_offers, layout.width), np.float64),
        )

    @property
    def offered(self) -> Array:
        """The (runs, N) balls offered so far."""
        return self._cures.offered[:, : self._block.count].T

    def _terms_at(self, step: int) -> tuple[float, Any]:
        """A step's budget and rule. Without a budget, the rule is never applied."""
        for part in self._parts:
            if budget := part.budget_at(step):
                return float(budget), part.rule_at(step, self._room)
        return 0.0, IDLE

    def advance(
        self, weights: kernels.Weights, steps: int, keep_draws: bool
    ) -> Iterator[tuple[Array, Array, Array]]:
        """`Block.advance` for each segment with one budget and rule, and then its (runs, steps) spending."""
        block, first = self._block, self._block.step
        terms = [self._terms_at(step) for step in range(first + 1, first + steps + 1)]
        for _, group in groupby(terms, key=lambda each: (each[0], id(each[1]))):
            alike = list(group)
            (budget, rule), spent = alike[0], np.zeros((len(alike), block.layout.width))
            coming = weights.after(block.step - first)
            infected, draws = block.call(
                advance_by_rule, coming, len(alike), keep_draws, self._cures, rule, budget, spent
            )
            yield infected, draws, spent[:, : block.count].T
