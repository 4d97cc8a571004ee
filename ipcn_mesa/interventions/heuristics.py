"""Rules of thumb for whom to treat."""

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.fingerprint import LruCache
from ..core.interaction import off_diagonal
from ..core.network import UrnNetwork, without_mixing
from ..treatment.policy import FixedPolicy, in_proportion
from ..treatment.rules import CompiledPolicy, Proportional
from ..treatment.state import State
from . import names

EXACT_CLOSENESS_NODES = 2000
CLOSENESS_PIVOTS = 64

_CLOSENESS = LruCache[Array](1)  # a study sets the policy up for each budget


def degrees(network: UrnNetwork) -> Array:
    """How many other nodes each node can infect; all 1 in a network without edges."""
    counts = np.bincount(off_diagonal(without_mixing(network).interaction).indices, minlength=network.n_nodes)
    return counts.astype(float) if counts.any() else np.ones(network.n_nodes)


def closeness(interaction: sparse.csr_array) -> Array:
    """The share of the others that a node can reach, over its mean number of hops to them.

    On a large graph the others are a seeded sample of pivots.
    """
    from scipy.sparse.csgraph import dijkstra

    size = interaction.shape[0]
    pivots = np.arange(size)
    if size > EXACT_CLOSENESS_NODES:
        pivots = np.random.default_rng(0).choice(size, CLOSENESS_PIVOTS, replace=False)
    graph, reached, hops = interaction.copy(), np.zeros(size), np.zeros(size)
    for some in np.array_split(pivots, min(len(pivots), 16)):
        # S points from a node to those that infect it, so these are the distances *to* each pivot.
        distance = dijkstra(graph, indices=some, unweighted=True)
        distance[np.isinf(distance)] = 0
        reached += (distance > 0).sum(axis=0)
        hops += distance.sum(axis=0)
    others = len(pivots) - np.bincount(pivots, minlength=size)
    return reached**2 / np.maximum(others * hops, 1)


class Uniform(FixedPolicy):
    """The same for every node."""

    name = names.UNIFORM

    def weights(self, network: UrnNetwork) -> Array:
        return np.ones(network.n_nodes)


class Degree(FixedPolicy):
    """In proportion to the number of nodes that a node can infect."""

    name = names.DEGREE

    def weights(self, network: UrnNetwork) -> Array:
        return degrees(network)


class Infected(CompiledPolicy):
    """In equal parts to those who last drew red. When nobody did, nothing is spent."""

    name = names.INFECTED

    def setup(self, network: UrnNetwork) -> None:
        self._rule = Proportional(np.ones(network.n_nodes), by_draw=True)

    def rule_at(self, step: int, room: Array) -> Proportional:
        return self._rule

    def allocate(self, state: State) -> Array:
        return in_proportion(state.draws, state.budget)


class Centrality(CompiledPolicy):
    """In proportion to degree × closeness × draw probability."""

    name = names.CENTRALITY
    score: Array = np.empty(0)

    def setup(self, network: UrnNetwork) -> None:
        graph = without_mixing(network).interaction
        score = degrees(network) * _CLOSENESS.get(graph, lambda: closeness(graph))
        self.score = score if score.any() else np.ones(network.n_nodes)
        self._rule = Proportional(self.score, by_draw=False)

    def rule_at(self, step: int, room: Array) -> Proportional:
        return self._rule

    def allocate(self, state: State) -> Array:
        return in_proportion(state.probability * self.score, state.budget)
