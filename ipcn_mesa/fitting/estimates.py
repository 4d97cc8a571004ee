"""The estimates at each memory, the intervals of the likeliest, and other points that the data allow."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from ..core.checks import Array
from ..core.errors import ConvergenceError, InputError
from .data import Data
from .likelihood import Evaluation, Likelihood
from .parameters import Parameters
from .scan import MISSING
from .search import HigherPointError, best_of, newton_step, profile_end

_MANY_DRAWS = 1_000_000  # from here on, a first search on the early steps saves passes through them all
_MOST_CLIMBS = 5


class Estimate(NamedTuple):
    """The likeliest point at one memory."""

    likelihood: Likelihood
    best: Evaluation


class Estimates:
    """Every memory is scored on the same draws: those after the longest one's window.

    Attributes:
        by_memory: The estimate of each memory that converged.
        failures: What happened to the others.
    """

    def __init__(
        self, data: Data, parameters: Parameters, memories: Sequence[int], tick: Callable[[], Any]
    ) -> None:
        self.given = max(memories)
        _check_there_is_something_to_fit(data, self.given)
        self.by_memory: dict[int, Estimate] = {}
        self.failures: list[str] = []
        for memory in memories:
            likelihood = Likelihood(data, parameters, memory, self.given, tick)
            try:
                self.by_memory[memory] = Estimate(likelihood, best_of(likelihood, _starts(likelihood)))
            except ConvergenceError as error:
                self.failures.append(str(error))
        if not self.by_memory:
            raise ConvergenceError(f"{self.failures[0]}; hold a parameter fixed, or give more data")

    @property
    def memory(self) -> int:
        """The likeliest; of equal ones, the shortest."""
        return max(self.by_memory, key=lambda memory: round(self.by_memory[memory].best.value, 3))

    @property
    def chosen(self) -> Estimate:
        return self.by_memory[self.memory]

    def intervals(self) -> tuple[Array, Array]:
        """The values at which the profiles end; NaN for a held parameter. They may improve the estimate."""
        for _ in range(_MOST_CLIMBS):
            likelihood, best = self.chosen
            try:
                return _ends(likelihood, best, -1), _ends(likelihood, best, 1)
            except HigherPointError as higher:
                self.by_memory[self.memory] = Estimate(likelihood, best_of(likelihood, [higher.found.point]))
        raise ConvergenceError("the likelihood keeps rising along its profiles; hold a parameter fixed")

    def plausible(self, count: int, rng: np.random.Generator) -> Iterator[Estimate]:
        """Memories by their likelihood, and points by the normal law about each one's estimate."""
        estimates = list(self.by_memory.values())
        weights = np.exp([each.best.value - self.chosen.best.value for each in estimates])
        evenly = (np.arange(count // 2) + rng.random()) / (count // 2)
        for place in np.searchsorted(np.cumsum(weights / weights.sum()), evenly):
            likelihood, best = estimates[min(place, len(estimates) - 1)]
            push = rng.standard_normal(len(best.point))
            for side in (-1, 1):
                yield Estimate(
                    likelihood, _within_reason(likelihood, best, _pushed(likelihood, best, side * push))
                )


def _check_there_is_something_to_fit(data: Data, given: int) -> None:
    scored = data.draws[given:]
    if len(scored) < 2:
        raise InputError(
            f"there are {len(data.draws)} steps to fit, and a memory of {given} needs at least {given + 2}; "
            "give a shorter memory"
        )
    for colour, name in ((1, "red"), (0, "black")):
        if not (scored == colour).any():
            why = "all are missing" if (scored == MISSING).all() else "try another threshold"
            raise InputError(
                f"no draw after the first {given} steps is {name}, so there is nothing to fit; {why}"
            )


def _starts(likelihood: Likelihood) -> list[Array]:
    data, parameters = likelihood.data, likelihood.parameters
    starts = parameters.starts(data.rate)
    if data.draws.size < _MANY_DRAWS:
        return starts
    early = data.with_draws(data.draws[: likelihood.given + len(data.draws) // 20 + 1])
    try:
        return [best_of(Likelihood(early, parameters, likelihood.memory, likelihood.given), starts).point]
    except ConvergenceError:
        return starts


def _ends(likelihood: Likelihood, best: Evaluation, side: int) -> Array:
    parameters = likelihood.parameters
    ends = np.where(parameters.free, parameters.open_ends()[side > 0], np.nan)
    for place in np.flatnonzero(parameters.free).tolist():
        if (end := profile_end(likelihood, best, place, side)) is not None:
            ends[place] = parameters.values_at(np.where(np.arange(len(ends)) == place, end, best.point))[
                place
            ]
    return ends


def _pushed(likelihood: Likelihood, best: Evaluation, push: Array) -> Array:
    """The move to a draw from the normal law. At a limit, the other parameters make up for it."""
    parameters = likelihood.parameters
    free = parameters.free
    if likelihood.memory == 1:  # the two deltas can then give any urn that all three amounts can
        free = free & (parameters.kinds != "red")
    move = np.zeros(len(free))
    if free.any():
        move[free] = newton_step(likelihood, best, free, push[free])
    return move


def _within_reason(likelihood: Likelihood, best: Evaluation, move: Array) -> Evaluation:
    """The point after a move, shortened where the likelihood falls far faster than the normal law."""
    parameters = likelihood.parameters
    most_fall = chdtri(max(parameters.free.sum(), 1), 0.001) / 2
    while True:
        found = likelihood.at(np.clip(best.point + move, parameters.low, parameters.high))
        if best.value - found.value <= most_fall:
            return found
        move = 0.7 * move
