"""The long run by each method, with a verdict on how far to trust it."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.errors import ConvergenceError, NotApplicableError, shown_rate
from ..core.network import UrnNetwork, timeline_of
from . import closure, cycles
from .chain import ExactChain
from .linalg import delayed_radius, solve, spectral_radius
from .linear import linear_parts, linear_radius
from .meanfield import MeanField

if TYPE_CHECKING:
    from .methods import Method

SAME = 1e-7  # two equilibria closer than this at every node are one
_LOST_CHANCE = 1e-13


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
    least, greatest = (cycles.extreme(method, network, greatest) for greatest in (False, True))
    return _monotone(method, network, least, greatest, None)


def of_mean_field(method: "Method", network: UrnNetwork) -> Solution:
    system = MeanField(network)
    least, greatest = system.extreme(greatest=False), system.extreme(greatest=True)
    points = [least] if np.abs(greatest - least).max() < SAME else [least, greatest]
    radius = max(spectral_radius(sparse.csr_array(system.jacobian(point))) for point in points)
    return _monotone(method, network, least, greatest, delayed_radius(radius / system.memory, system.memory))


def of_window_closure(method: "Method", network: UrnNetwork) -> Solution:
    least, greatest = closure.extreme(network, greatest=False), closure.extreme(network, greatest=True)
    return _monotone(method, network, least, greatest, None)


def of_linear(method: "Method", network: UrnNetwork) -> Solution:
    gain, constant, memory = linear_parts(network)
    radius = linear_radius(network)
    try:
        value = solve(memory * gain, constant)
    except ConvergenceError:
        if radius < 1:
            raise
        value = np.full(network.n_nodes, np.nan)
    valid = radius < 1 and bool(value.max() <= 1 + 1e-9)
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
