"""The long run by each method, with a verdict on how far to trust it."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.derived import with_full_windows
from ..core.errors import ConvergenceError, NotApplicableError
from ..core.network import UrnNetwork, timeline_of
from ..core.wording import shown_rate
from ..runtime.progress import counted
from . import closure
from .chain import ExactChain
from .linalg import delayed_radius, solve, spectral_radius
from .linear import exceeds_one, linear_parts, linear_radius
from .meanfield import MeanField
from .shares import finite_memory, window_memory, window_shares

if TYPE_CHECKING:
    from .methods import Method

SAME = 1e-7  # two equilibria closer than this at every node are one
_LOST_CHANCE = 1e-13
_TOLERANCE = 1e-11
_LOOK_EVERY = 20  # steps, at the least
_LEAST_LOOKS = 4  # one to leave the start, and three to see the moves shrink
_MAX_CYCLE_STEPS, _MAX_CYCLE_WORK = 400_000, 4e9  # the work in numbers touched, about a minute
_MAX_CLOSURE_STEPS, _MAX_CLOSURE_WORK = 200_000, 2e10  # in window entries updated, about two minutes


@dataclass(frozen=True, eq=False)
class Solution:
    """What a method's solver finds. `analysis.Equilibrium` describes the fields."""

    method: str
    nodes: tuple[Hashable, ...] = field(repr=False)
    least: Array = field(repr=False)
    greatest: Array = field(repr=False)
    unique: bool
    stable: bool
    spectral_radius: float | None
    is_probability: bool
    verdict: str
    spread: float | None = None
    pairs: str | None = None
    doubt: str = ""

    @property
    def value(self) -> Array:
        """The equilibrium, whether or not it is a probability; the least, if there are several."""
        return self.least

    @property
    def probability(self) -> Array:
        """Each node's long-run chance of red: `value`, or NaN where `is_probability` is False."""
        return self.least if self.is_probability else np.full(len(self.nodes), np.nan)

    @property
    def rate(self) -> float:
        """The long-run infection rate: the mean of `probability`."""
        return float(self.probability.mean())


def limit(
    looks: Iterator[Array], look_every: int, most_steps: int, what: str, tolerance: float = _TOLERANCE
) -> Array:
    """Where some probabilities, seen every so many steps, come to rest.

    The distance still to go is estimated from the rate at which the moves shrink.
    """
    previous, last_move, move = next(looks), np.inf, np.inf
    for look, probability in enumerate(counted(islice(looks, max(most_steps // look_every - 1, 0)), what)):
        # The move is relative, since a tiny chance that is still growing has not come to rest.
        move = float((np.abs(probability - previous) / np.maximum(probability, 1e-300)).max())
        rate = move / last_move
        at_rest = move < 1e-15
        nearly_there = rate < 1 and move / (1 - rate) < tolerance
        if look > 0 and (at_rest or nearly_there):
            return probability
        previous, last_move = probability, max(move, 1e-300)
    raise ConvergenceError(f"the {what} did not converge: after {most_steps:,} steps it moved by {move:.1e}")


def _monotone(
    method: "Method", network: UrnNetwork, least: Array, greatest: Array, radius: float | None
) -> Solution:
    apart = float(np.abs(greatest - least).max())
    period = timeline_of(network).period
    if apart >= SAME and greatest.max() > 1 - _LOST_CHANCE:
        raise NotApplicableError(
            f"a chance of black under {_LOST_CHANCE:g} is lost to rounding, so the {method.title} "
            "cannot tell whether all red is an equilibrium"
        )
    if apart < SAME and period > 1:
        verdict = (
            f"From every start, the {method.title} settles into the network's cycle of {period:,} steps, "
            f"over which it averages {shown_rate(least.mean())}."
        )
    elif apart < SAME:
        verdict = (
            f"The {method.title} has one equilibrium, "
            f"{shown_rate(least.mean())}, and it attracts every start."
        )
    else:
        verdict = (
            f"The {method.title} has several equilibria, so where it ends depends on the start: the least "
            f"averages {shown_rate(least.mean())}, the greatest {shown_rate(greatest.mean())}, and at one "
            f"node they are {apart:.3f} apart. The true process has a single long run all the same, and may "
            "dwell near either for a long time. Trust neither."
        )
    # Both solvers return only an equilibrium towards which the system is seen to contract.
    return Solution(method.name, network.nodes, least, greatest, apart < SAME, True, radius, True, verdict)


def over_a_cycle(method: "Method", network: UrnNetwork) -> Solution:
    """For graphs that repeat: the average of P over the cycle that a monotone method settles into."""
    if not method.monotone:
        raise NotApplicableError(f"the {method.title} has a long run on a fixed graph only")
    memory, period = finite_memory(network, f"a long run of the {method.title}"), timeline_of(network).period
    look_every = period * math.ceil(max(_LOOK_EVERY, memory) / period)
    most_steps = _most_cycle_steps(method, network)
    if most_steps < _LEAST_LOOKS * look_every:
        raise NotApplicableError(
            f"the {method.title} would be too slow over a cycle of {period:,} steps at this size and memory"
        )

    def averages(red: bool) -> Iterator[Array]:
        steps = method.trajectory(with_full_windows(network, red), False)
        while True:
            yield sum(islice(steps, look_every), np.zeros(network.n_nodes)) / look_every

    least, greatest = (limit(averages(red), look_every, most_steps, method.title) for red in (False, True))
    return _monotone(method, network, least, greatest, None)


def _most_cycle_steps(method: "Method", network: UrnNetwork) -> int:
    steps = _MAX_CYCLE_STEPS
    if method.work:
        return int(min(steps, _MAX_CYCLE_WORK / (method.work(network) + 4 * network.n_nodes)))
    while steps and not method.is_quick(network, steps):
        steps //= 2
    return steps


def of_mean_field(method: "Method", network: UrnNetwork) -> Solution:
    system = MeanField(network)
    least, greatest = system.extreme(greatest=False), system.extreme(greatest=True)
    points = [least] if np.abs(greatest - least).max() < SAME else [least, greatest]
    radius = max(spectral_radius(sparse.csr_array(system.jacobian(point))) for point in points)
    return _monotone(method, network, least, greatest, delayed_radius(radius / system.memory, system.memory))


def of_window_closure(method: "Method", network: UrnNetwork) -> Solution:
    least, greatest = window_closure_limit(network, red=False), window_closure_limit(network, red=True)
    return _monotone(method, network, least, greatest, None)


def window_closure_limit(network: UrnNetwork, red: bool) -> Array:
    """The closure is monotone, so all-red windows give its greatest equilibrium, and all-black its least."""
    first_law = closure.one_colour(network, red)
    memory, own = window_memory(network, "the window closure"), network.interaction.diagonal()
    shares = window_shares(network, memory, None)

    def looks(law: Array) -> Iterator[Array]:
        while True:
            for _ in range(_LOOK_EVERY):
                probability, law = closure.advance(law, shares, network.interaction, own)
            yield probability

    most_steps = int(min(_MAX_CLOSURE_STEPS, _MAX_CLOSURE_WORK / first_law.size))
    return limit(looks(first_law), _LOOK_EVERY, most_steps, "window closure")


def of_linear(method: "Method", network: UrnNetwork) -> Solution:
    gain, constant, memory = linear_parts(network)
    radius = linear_radius(network)
    try:
        value = solve(memory * gain, constant)
    except ConvergenceError:
        if radius < 1:
            raise
        value = np.full(network.n_nodes, np.nan)
    valid = radius < 1 and not exceeds_one(value)
    if radius >= 1:
        outcome = "diverges, so it predicts nothing"
    elif valid:
        outcome = f"converges to {shown_rate(value.mean())}"
    else:
        outcome = (
            "converges to values that are not probabilities "
            f"(mean {value.mean():.3f}, greatest {value.max():.3f})"
        )
    verdict = f"The linear system {outcome}; its spectral radius is {radius:.4f}."
    solved = not np.isnan(value).any()
    return Solution(method.name, network.nodes, value, value, solved, radius < 1, radius, valid, verdict)


def of_exact(method: "Method", network: UrnNetwork) -> Solution:
    chain = ExactChain(network)
    value = chain.marginals(chain.stationary())
    verdict = (
        f"The exact chain of {chain.n_states:,} states gives the true long run, {shown_rate(value.mean())}."
    )
    return Solution(method.name, network.nodes, value, value, True, True, None, True, verdict)
