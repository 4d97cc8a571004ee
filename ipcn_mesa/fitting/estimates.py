"""The estimates at each memory, the intervals of the likeliest, and other points that the data allow."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from ..core.checks import DELAYED, IMMEDIATE, Array
from ..core.errors import ConvergenceError, InputError
from .data import Data
from .inputs import FitInputs
from .likelihood import Evaluation, Likelihood, PointEstimate
from .node_effects import lasting_part, shrunk
from .parameters import Parameters
from .scan import MISSING
from .search import HigherPointError, best_of, newton_step, profile_limit, warm_starts
from .selection import refitted, with_terms

# The log-likelihood by which the immediate timing must lead. A useless dose gets there once in 140 fits.
CLEARLY_BETTER_TIMING = 3.0
_MOST_CLIMBS = 5
_DIP = 2.0  # in log-likelihood
_RULED_OUT = 7.0  # a memory whose log-likelihood is so much lower has no say in a forecast


class Specification(NamedTuple):
    """The models to try, whatever the data."""

    parameters: Parameters
    memories: Sequence[int]
    forced: Collection[str] = ()  # optional terms that the model must have
    if_clear: Collection[str] = ()  # and those that it has if the data clearly call for them
    timings: Sequence[str] = (DELAYED,)


class Problem(NamedTuple):
    """All that a fit is given, once it has been checked."""

    data: Data
    specification: Specification
    inputs: FitInputs


class Estimates:
    """The maximum likelihood estimate at each memory.

    The plain model chooses the timing of the doses. The terms are then chosen at its likeliest memory.

    Attributes:
        conditioning_steps: The first steps, which only fill the windows. They are as many as the longest
            memory, so that every memory is scored on the same draws.
        by_memory: The estimate of each memory that converged.
        failures: What happened to the others.
        gain_of_immediate: Its log-likelihood less that of the delayed timing, if both were fitted.
    """

    def __init__(self, data: Data, specification: Specification, on_pass: Callable[[], object]) -> None:
        self.specification, self.conditioning_steps = specification, max(specification.memories)
        _check_there_is_something_to_fit(data, self.conditioning_steps)
        self.failures: list[str] = []
        fits = {timing: self._plain_fits(data, timing, on_pass) for timing in specification.timings}
        highest = {
            timing: max(each.best.value for each in found.values()) for timing, found in fits.items() if found
        }
        self.gain_of_immediate: float | None = None
        timing = next(iter(highest), specification.timings[0])
        if len(highest) > 1:
            self.gain_of_immediate = highest[IMMEDIATE] - highest[DELAYED]
            timing = IMMEDIATE if self.gain_of_immediate > CLEARLY_BETTER_TIMING else DELAYED
        self.by_memory = fits[timing]
        if not self.by_memory:
            raise ConvergenceError(f"{self.failures[0]}; hold a parameter fixed, or give more data")
        failures: list[str] = []
        richer = with_terms(self.chosen, specification.forced, specification.if_clear, failures)
        if richer is not self.chosen:
            self._take_the_terms_of(richer)
        self.failures += failures

    def _plain_fits(self, data: Data, timing: str, on_pass: Callable[[], object]) -> dict[int, PointEstimate]:
        parameters, fits = self.specification.parameters, {}
        for memory in self.specification.memories:
            likelihood = Likelihood(
                data, parameters, memory, self.conditioning_steps, on_pass, cure_timing=timing
            )
            try:
                starts = warm_starts(likelihood, parameters.starts(data.rate))
                fits[memory] = PointEstimate(likelihood, best_of(likelihood, starts))
            except ConvergenceError as error:
                is_one_of_two = len(self.specification.timings) > 1
                self.failures.append(f"with {timing} doses, {error}" if is_one_of_two else str(error))
        return fits

    @contextmanager
    def _noting_a_failure(self) -> Iterator[None]:
        try:
            yield
        except ConvergenceError as error:
            self.failures.append(str(error))

    def _take_the_terms_of(self, first: PointEstimate) -> None:
        """Fit every memory again, each from the nearest that is done."""
        middle = first.likelihood.memory
        done, self.failures = {middle: first}, []
        for memory in sorted(self.specification.memories, key=lambda memory: abs(memory - middle))[1:]:
            _, nearest = min((abs(each - memory), each) for each in done)
            with self._noting_a_failure():
                done[memory] = refitted(done[nearest], memory=memory)
        self.by_memory = dict(sorted(done.items()))
        self._fill_the_dips(middle)
        if first.likelihood.effects:
            with self._noting_a_failure():
                self._shrink_to_what_lasts()

    def _fill_the_dips(self, middle: int) -> None:
        """A memory that is worse than both its neighbours may lie on a lower peak than the outer one."""
        memories, done = list(self.by_memory), self.by_memory
        triples = zip(memories, memories[1:], memories[2:], strict=False)
        for shorter, memory, longer in sorted(triples, key=lambda each: -abs(each[1] - middle)):
            if done[memory].best.value < min(done[shorter].best.value, done[longer].best.value) - _DIP:
                with suppress(ConvergenceError):
                    again = refitted(done[longer if memory > middle else shorter], memory=memory)
                    done[memory] = max(done[memory], again, key=lambda each: each.best.value)

    def _shrink_to_what_lasts(self) -> None:
        """This comes last, or a long memory would stand in for the part of the effects that is taken away."""
        lasting, least = lasting_part(self.chosen), self.chosen.best.value - _RULED_OUT
        for memory, estimate in self.by_memory.items():
            if lasting < 1 and estimate.best.value > least:
                self.by_memory[memory] = shrunk(estimate, lasting)

    @property
    def memory(self) -> int:
        """The likeliest; of equal ones, the shortest."""
        return max(self.by_memory, key=lambda memory: round(self.by_memory[memory].best.value, 3))

    @property
    def chosen(self) -> PointEstimate:
        return self.by_memory[self.memory]

    def intervals(self) -> tuple[Array, Array]:
        """The 95% profile likelihood intervals, given any node effects; NaN for a held parameter.

        They may find a higher peak.
        """
        for _ in range(_MOST_CLIMBS):
            likelihood, best = self.chosen
            failures: list[str] = []
            try:
                low, high = (_confidence_limits(likelihood, best, side, failures) for side in (-1, 1))
                self.failures += failures
                return low, high
            except HigherPointError as higher:
                peak = best_of(likelihood, [higher.evaluation.point])
                self.by_memory[self.memory] = PointEstimate(likelihood, peak)
        raise ConvergenceError("the likelihood keeps rising along its profiles; hold a parameter fixed")

    def sampled(self, count: int, rng: np.random.Generator) -> Iterator[PointEstimate]:
        """Memories by their likelihood, and points by the normal law about each one's estimate."""
        estimates = list(self.by_memory.values())
        weights = np.exp([each.best.value - self.chosen.best.value for each in estimates])
        evenly = (np.arange(count // 2) + rng.random()) / (count // 2)
        for index in np.searchsorted(np.cumsum(weights / weights.sum()), evenly):
            likelihood, best = estimates[min(index, len(estimates) - 1)]
            push = rng.standard_normal(len(best.point))
            for side in (-1, 1):
                move = _sampled_move(likelihood, best, side * push)
                yield PointEstimate(likelihood, _shortened(likelihood, best, move))


def _check_there_is_something_to_fit(data: Data, conditioning_steps: int) -> None:
    scored = data.draws[conditioning_steps:]
    if len(scored) < 2:
        advice = "; give a shorter memory" if conditioning_steps > 1 else ""
        raise InputError(
            f"there are {len(data.draws)} steps to fit, and a memory of {conditioning_steps} needs at least "
            f"{conditioning_steps + 2}{advice}"
        )
    for colour, name in ((1, "positive"), (0, "negative")):
        if not (scored == colour).any():
            why = "all are missing" if (scored == MISSING).all() else "try another threshold"
            raise InputError(
                f"no result after the first {conditioning_steps} steps is {name}, "
                f"so there is nothing to fit; {why}"
            )


def _confidence_limits(likelihood: Likelihood, best: Evaluation, side: int, failures: list[str]) -> Array:
    """An end that cannot be found is left open, and `failures` says so."""
    parameters = likelihood.parameters
    lowest, highest = parameters.open_ends
    limits = np.where(parameters.free, highest if side > 0 else lowest, np.nan)
    for index in np.flatnonzero(parameters.free).tolist():
        try:
            end = profile_limit(likelihood, best, index, side)
        except ConvergenceError as error:
            failures.append(f"an interval's {'upper' if side > 0 else 'lower'} end, since {error}")
            continue
        if end is not None:
            point = np.where(np.arange(len(limits)) == index, end, best.point)
            limits[index] = parameters.values_at(point)[index]
    return limits


def _sampled_move(likelihood: Likelihood, best: Evaluation, push: Array) -> Array:
    """The move to a draw from the normal law. At a limit, the other parameters make up for it."""
    parameters = likelihood.parameters
    free = parameters.free
    if likelihood.memory == 1:  # the two deltas can then give any urn that all three amounts can
        free = free & (parameters.kinds != "red")
    move = np.zeros(len(free))
    if free.any():
        move[free] = newton_step(likelihood, best, free, push[free])
    return move


def _shortened(likelihood: Likelihood, best: Evaluation, move: Array) -> Evaluation:
    """The point after a move, shortened where the likelihood falls far faster than the normal law."""
    parameters = likelihood.parameters
    most_fall = chdtri(max(parameters.free.sum(), 1), 0.001) / 2
    while True:
        evaluation = likelihood.at(np.clip(best.point + move, parameters.low, parameters.high))
        if best.value - evaluation.value <= most_fall:
            return evaluation
        move = 0.7 * move
