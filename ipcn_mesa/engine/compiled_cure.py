"""A built-in policy at work on one block, as compiled rules."""

import copy
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.network import cure_delay, past_of
from ..treatment.max_nodes import Limit, limit_on
from ..treatment.periods import parts_of
from ..treatment.policy import Policy
from ..treatment.rules import IDLE
from . import kernels
from .block import Block, aligned
from .slots import Cures, advance_by_rule


class CompiledCure:
    """A prepared policy whose every period has a rule, and the arrays that it needs."""

    def __init__(self, policy: Policy, block: Block, keeps_offers: bool, traced_steps: int) -> None:
        layout = block.layout
        self._parts: list[Any] = copy.deepcopy(parts_of(policy))
        self._block, self._room = block, aligned((2, layout.size, layout.width), layout.dtype)
        self._cures = Cures(
            delay=cure_delay(block.network),
            balls=aligned((layout.memory, layout.size, layout.width), layout.dtype),
            state=aligned((3, layout.size, layout.width), layout.dtype),
            offered=aligned((layout.size if keeps_offers else 0, layout.width), np.float64),
            trace=aligned((traced_steps, layout.size, layout.width), layout.dtype),
        )
        past = past_of(block.network)  # black balls beside a red draw are those of an immediate cure
        self._cures.balls[np.arange(1 - past.steps, 1) % layout.memory] = (past.black * past.draws)[..., None]
        marks = aligned((layout.size, layout.width), layout.dtype)
        self._limits = [limit_on(block.network, part, marks) for part in self._parts]

    @property
    def offered(self) -> Array:
        """The (runs, N) balls offered so far."""
        return self._cures.offered[:, : self._block.count].T

    @property
    def trace(self) -> Array:
        """The (steps, N, runs) balls offered at each step, if they were to be kept."""
        return self._cures.trace[..., : self._block.count]

    def _terms_at(self, step: int) -> tuple[Any, float, Limit]:
        """A step's rule, budget and limit. Without a budget, the rule is never applied."""
        for part, limit in zip(self._parts, self._limits, strict=True):
            if budget := part.budget_at(step):
                return part.rule_at(step, self._room), float(budget), limit
        return IDLE, 0.0, self._limits[0]

    def advance(
        self, weights: kernels.Weights, steps: int, keep_draws: bool
    ) -> Iterator[tuple[Array, Array, Array]]:
        """`Block.advance` for each segment with one budget and rule, and then its (runs, steps) spending."""
        block, first = self._block, self._block.step
        terms = [self._terms_at(step) for step in range(first + 1, first + steps + 1)]
        for _, group in groupby(terms, key=lambda each: (id(each[0]), each[1], id(each[2]))):
            alike = list(group)
            spent = np.zeros((len(alike), block.layout.width))
            coming = weights.after(block.step - first)
            infected, draws = block.call(
                advance_by_rule, coming, len(alike), keep_draws, self._cures, *alike[0], spent
            )
            yield infected, draws, spent[:, : block.count].T
