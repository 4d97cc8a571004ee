"""The long run by each method, with a verdict on how far to trust it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.checks import Array, one_of
from ..core.errors import ConvergenceError
from ..core.interaction import off_diagonal
from ..core.methods import TITLES
from ..core.network import UrnNetwork, checked_network
from ..core.tables import node_index
from ..policies.treatment import treated
from . import closure
from .chain import ExactChain
from .linalg import delayed_radius, solve, spectral_radius
from .linear import linear_parts, linear_radius
from .meanfield import MeanField
from .shares import settled

if TYPE_CHECKING:
    import pandas as pd

_SAME = 1e-7  # two equilibria closer than this at every node are one


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """The long run by one method. Arrays have shape (N,).

    Attributes:
        method: The method's name.
        least, greatest: The extreme equilibria, as solved for. The linear system's are never clipped;
            they are NaN if it diverges and its equations could not be solved.
        unique: Whether the two coincide.
        stable: Whether the system returns to them after a small push. For the linear system: whether
            it converges.
        spectral_radius: That of one step's Jacobian (the paper's J, for the linear system), and the
            larger if there are two equilibria. None for the window closure and the exact chain.
        is_probability: False for a linear system that diverges or settles outside [0, 1].
        verdict: All of this in words.
    """

    method: str
    nodes: tuple[Hashable, ...] = field(repr=False)
    least: Array = field(repr=False)
    greatest: Array = field(repr=False)
    unique: bool
    stable: bool
    spectral_radius: float | None
    is_probability: bool
    verdict: str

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

    def to_frame(self) -> "pd.DataFrame":
        """`probability`, `least` and `greatest` by label."""
        import pandas as pd

        columns = {name: getattr(self, name) for name in ("probability", "least", "greatest")}
        return pd.DataFrame(columns, index=node_index(self.nodes))


def is_exact(network: UrnNetwork, method: str) -> bool:
    """Whether a method is known to give the true P for a constant system."""
    alone = method == "window_closure" and off_diagonal(network.interaction).nnz == 0
    return method == "exact" or alone or network.memory == 1 or np.array_equal(*network.deltas(1))


def _monotone(
    method: str, network: UrnNetwork, least: Array, greatest: Array, radius: float | None
) -> Equilibrium:
    apart = float(np.abs(greatest - least).max())
    if apart < _SAME:
        verdict = (
            f"The {TITLES[method]} has one equilibrium, {least.mean():.4f}, and it attracts every start."
        )
    else:
        verdict = (
            f"The {TITLES[method]} has several equilibria, so where it ends depends on the start: the least "
            f"averages {least.mean():.4f}, the greatest {greatest.mean():.4f}, and at one node they are "
            f"{apart:.3f} apart. The true process has a single long run all the same, and may dwell near "
            "either for a long time. Trust neither."
        )
    # Both solvers return only an equilibrium towards which the system is seen to contract.
    return Equilibrium(method, network.nodes, least, greatest, apart < _SAME, True, radius, True, verdict)


def _mean_field(network: UrnNetwork) -> Equilibrium:
    system = MeanField(network)
    least, greatest = system.extreme(greatest=False), system.extreme(greatest=True)
    points = [least] if np.abs(greatest - least).max() < _SAME else [least, greatest]
    radius = max(spectral_radius(system.jacobian(point)) for point in points)
    return _monotone(
        "mean_field", network, least, greatest, delayed_radius(radius / system.memory, system.memory)
    )


def _window_closure(network: UrnNetwork) -> Equilibrium:
    least, greatest = closure.extreme(network, greatest=False), closure.extreme(network, greatest=True)
    return _monotone("window_closure", network, least, greatest, None)


def _linear(network: UrnNetwork) -> Equilibrium:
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
        outcome = f"converges to {value.mean():.4f}"
    else:
        outcome = (
            "converges to values that are not probabilities "
            f"(mean {value.mean():.3f}, greatest {value.max():.3f})"
        )
    verdict = f"The linear system {outcome}; its spectral radius is {radius:.4f}."
    solved = not np.isnan(value).any()
    return Equilibrium("linear", network.nodes, value, value, solved, radius < 1, radius, valid, verdict)


def _exact(network: UrnNetwork) -> Equilibrium:
    chain = ExactChain(network)
    value = chain.marginals(chain.stationary())
    verdict = f"The exact chain of {chain.n_states:,} states gives the true long run, {value.mean():.4f}."
    return Equilibrium("exact", network.nodes, value, value, True, True, None, True, verdict)


_SOLVERS: dict[str, Callable[[UrnNetwork], Equilibrium]] = {
    "mean_field": _mean_field,
    "linear": _linear,
    "window_closure": _window_closure,
    "exact": _exact,
}


def equilibrium(network: UrnNetwork, method: str = "mean_field", *, curing: Any = None) -> Equilibrium:
    """The long run by ``"mean_field"``, ``"linear"``, ``"window_closure"`` or ``"exact"``.

    `curing` takes a fixed allocation. A schedule or an isolation counts as it stands after its last change.

    Raises:
        InputError: The method cannot take this system; the message says why.
        ConvergenceError: The solver did not reach its tolerance.
    """
    solver = _SOLVERS[one_of("method", method, _SOLVERS)]
    return solver(settled(treated(checked_network(network), curing)))
