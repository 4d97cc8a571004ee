"""The discrete-time network SIS model, matched to an IPCN.

At each step, for all nodes at once, an infected node i recovers with probability γ_i, and a healthy one
is infected with probability 1 − Π_j (1 − b_ij X_j).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from ..core.amounts import Amount, per_node
from ..core.checks import Array, require_memory, whole
from ..core.derived import settled_on_one_graph
from ..core.interaction import off_diagonal
from ..core.network import UrnNetwork, require_a_delayed_cure
from ..core.seeds import Seed, as_seed, run_seeds
from .linalg import solve, spectral_radius
from .linear import linear_parts
from .shares import lasting


@dataclass(frozen=True, eq=False)
class SIS:
    """An SIS model. Build one with `matched`.

    Attributes:
        network: The IPCN that it was matched to, at memory 1.
        transmission: b, sparse (N, N): the chance that infected j infects healthy i in one step.
        recovery: γ, (N,).
    """

    network: UrnNetwork
    transmission: sparse.csr_array
    recovery: Array

    @classmethod
    def matched(cls, network: UrnNetwork, cure: Amount = 0) -> Self:
        """Build the SIS model that agrees with the network's urns at memory 1.

        - b_ij = s_ij (β_1(1) − β_1(0))_j for j ≠ i: what a red draw of j adds to i's chance of red.
        - γ is such that the SIS mean field rests at the IPCN's exact long run, node by node.
        - `cure`, in balls for each node and step, scales the chance 1 − γ_i of staying infected as it
          scales the urn's red share after a black draw: by (T + Δ_b) / (T + Δ_b + cure).

        Args:
            network: The urns, on a fixed graph.
            cure: Balls for each node and step: a number, a sequence in node order or a mapping by label.

        Returns:
            The SIS model.

        Example:
            >>> net = Scenario.load("figure3").build()
            >>> analysis.SIS.matched(net).threshold() > 1 > analysis.SIS.matched(net, cure=100).threshold()
            True
        """
        network = settled_on_one_graph(network, "a matched SIS model").replace(memory=1)
        balls = per_node("cure", cure, network.nodes)
        if balls.any():
            require_a_delayed_cure(network)
        gain, constant, _ = linear_parts(network)
        level = solve(gain, constant)
        model = cls(network, off_diagonal(gain), np.zeros(network.n_nodes))
        recovery = (1 - level) * model._pressure(level) / level
        total = network.red + network.black + network.deltas(1)[1]
        return replace(model, recovery=1 - (1 - recovery) * total / (total + balls))

    def _pressure(self, probability: Array) -> Array:
        escape = self.transmission.copy()
        escape.data = np.log1p(-escape.data * probability[escape.indices])
        return -np.expm1(escape.sum(axis=1))

    def _start(self) -> Array:
        """The IPCN's P(1)."""
        red, black = lasting(self.network, 0)
        return self.network.interaction @ (red / (red + black))

    def threshold(self) -> float:
        """Return the number that tests the epidemic threshold. Below 1, the infection dies out quickly.

        Returns:
            The spectral radius of diag(1 − γ) + b.
        """
        return spectral_radius(sparse.csr_array(self.transmission + sparse.diags_array(1 - self.recovery)))

    def mean_field(self, steps: int) -> Array:
        """Predict each node's chance of infection at each step, taking the nodes to be independent.

        Args:
            steps: The number of steps.

        Returns:
            Each node's chance of being infected, of shape (steps, N); row 0 is the urns' P(1).
        """
        shape = whole("steps", steps), self.network.n_nodes
        require_memory(f"{steps:,} steps of SIS", 8 * shape[0] * shape[1], "Take fewer steps.")
        out, now = np.empty(shape), self._start()
        for step in range(shape[0]):
            out[step] = now
            now = (1 - self.recovery) * now + (1 - now) * self._pressure(now)
        return out

    def simulate(self, steps: int, runs: int = 1, *, rng: Seed = None) -> Array:
        """Run the SIS model. Run k depends on the seed and k alone.

        Args:
            steps: The number of steps in each run.
            runs: The number of independent Monte Carlo runs.
            rng: The seed. None takes a fresh one.

        Returns:
            The infection rate, of shape (runs, steps).
        """
        steps, runs, size = whole("steps", steps), whole("runs", runs), self.network.n_nodes
        require_memory(f"{runs:,} runs of SIS", runs * (8 * steps + 40 * size + 1000), "Take fewer runs.")
        generators = [np.random.default_rng(seed) for seed in run_seeds(as_seed(rng), runs)]
        escape = self.transmission.copy()
        escape.data = np.log1p(-escape.data)
        rate, chance = np.empty((runs, steps)), self._start()[:, None]
        for step in range(steps):
            infected = np.stack([generator.random(size) for generator in generators], axis=1) < chance
            rate[:, step] = infected.mean(axis=0)
            chance = np.where(infected, 1 - self.recovery[:, None], -np.expm1(escape @ infected))
        return rate
