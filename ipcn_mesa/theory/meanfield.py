"""Equilibria of the mean field: P = S g(P), with g_j(p) = E[β_M(K)] for K ~ Binomial(M, p).

β rises with k, so the map is monotone: from all 0 its iterates rise to the least equilibrium, and from
all 1 they fall to the greatest. That can take very long, so Newton's method jumps ahead. Its root is
accepted only if the map contracts on the box between the iterate and the root, which proves that no
equilibrium was jumped over. β is a Möbius function of k, so g′ is monotone and peaks at a box's end.
"""

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.errors import ConvergenceError
from ..core.network import UrnNetwork
from .averages import binomial_mean
from .linalg import DENSE, contracts, scale_columns, solve
from .shares import beta, finite_memory

_MAX_STEPS = 2**18
_MAX_WORK = 1e10  # weights and table entries visited, about a minute
_NEWTON_STEPS = 12


class MeanField:
    """The mean-field map of a constant system."""

    def __init__(self, network: UrnNetwork) -> None:
        self.memory = finite_memory(network, "an equilibrium of the mean field")
        self._weights = network.interaction.nnz
        self.interaction = network.interaction.toarray() if network.n_nodes <= DENSE else network.interaction
        self.shares = beta(network, self.memory)
        self._slopes = self.memory * np.maximum(np.diff(self.shares), 0)

    def __call__(self, probability: Array) -> Array:
        return self.interaction @ binomial_mean(self.shares, probability)

    def iterate(self, probability: Array, steps: int) -> Array:
        """The map applied `steps` times."""
        for _ in range(steps):
            probability = self(probability)
        return probability

    def slopes(self, point: Array) -> Array:
        """g′ at a point."""
        return binomial_mean(self._slopes, point)

    def jacobian(self, *points: Array) -> Array | sparse.csr_array:
        """S diag(g′) at a point; given several, with the greatest g′ among them."""
        slopes = np.max([self.slopes(point) for point in points], axis=0)
        return scale_columns(self.interaction, slopes)

    def newton(self, probability: Array) -> Array | None:
        """An equilibrium near `probability`, or None if Newton's method finds none."""
        for _ in range(_NEWTON_STEPS):
            try:
                move = solve(self.jacobian(probability), self(probability) - probability, rough=True)
            except ConvergenceError:
                return None
            probability = self(probability + move)
            if (np.abs(move) <= 1e-8 * probability).all():
                return probability
        return None

    def extreme(self, greatest: bool) -> Array:
        """The least or the greatest equilibrium."""
        bound = np.full(len(self.shares), float(greatest))
        most = min(_MAX_STEPS, _MAX_WORK / (self._weights + 4 * self.shares.size))
        taken, steps = 0, 32
        while taken <= most:
            bound = self.iterate(bound, steps)
            root = self.newton(bound)
            if root is not None and contracts(self.jacobian(bound, root)):
                return root
            taken = steps = taken + steps
        raise ConvergenceError(
            f"the mean field did not converge in {taken:,} steps: it is at or very near a critical point"
        )
