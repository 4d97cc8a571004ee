"""The pair closure's covariances between windows: for all pairs of nodes, or along the edges alone.

For i ≠ k the new draws have Cov(Z_i, w_k) = Σ_j s_ij Cov(U_j, w_k) and
Cov(Z_i, Z_k) = Σ_{j,l} s_ij s_kl Cov(U_j, U_l). The rest of C_ik shifts by one step.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..compiled.jit import inline, kernel
from ..core.checks import Array
from ..core.network import UrnNetwork

_DENSE_SPEED = 15  # how many times quicker a dense product is than a sparse one, for each entry


class Urns(NamedTuple):
    """What the nodes' own laws say before a step."""

    slopes: Array  # (M, N) g
    windows: Array  # (M, M, N) V
    variance: Array  # (N,) Var(U)


class AllPairs:
    """C as an (N, N) matrix for each two lags. `advance` is as for `AlongEdges`."""

    def __init__(self, network: UrnNetwork) -> None:
        memory, size = network.memory or 1, network.n_nodes
        self.by_lags = np.zeros((memory, memory, size, size))

    @staticmethod
    def cost(network: UrnNetwork) -> float:
        """Nanoseconds for one step."""
        memory, size = network.memory or 1, network.n_nodes
        products = min(network.interaction.nnz, size**2 / _DENSE_SPEED) * size
        return (4 * memory**2 + 10) * size**2 + 0.5 * (memory + 2) * products

    @staticmethod
    def nbytes(network: UrnNetwork) -> float:
        return 8 * (2 * (network.memory or 1) ** 2 + 2 * (network.memory or 1) + 4) * network.n_nodes**2

    def advance(self, interaction: sparse.csr_array, urns: Urns, probability: Array) -> tuple[Array, Array]:
        old, nodes = self.by_lags, np.arange(len(probability))
        matrix: Any = (
            interaction.toarray() if interaction.nnz * _DENSE_SPEED > len(nodes) ** 2 else interaction
        )
        old[:, :, nodes, nodes] = urns.windows
        urn_with_window = np.einsum("aj,abjk->bjk", urns.slopes, old)
        urn_with_urn = np.einsum("bjk,bk->jk", urn_with_window, urns.slopes)
        urn_with_urn[nodes, nodes] = urns.variance
        draw_with_window = np.array([matrix @ each for each in urn_with_window])
        new = self.by_lags = np.empty_like(old)
        new[1:, 1:] = old[:-1, :-1]
        new[0, 1:] = draw_with_window[:-1]
        new[1:, 0] = draw_with_window[:-1].transpose(0, 2, 1)
        new[0, 0] = matrix @ (matrix @ urn_with_urn).T
        of_chance = new[0, 0].diagonal().copy()
        new[0, 0, nodes, nodes] = probability * (1 - probability)
        return draw_with_window[:, nodes, nodes], of_chance

    def of_the_total(self) -> float | None:
        """The variance of the last step's red draws in all."""
        return float(self.by_lags[0, 0].sum())


class AlongEdges:
    """C for each two nodes that are ever in contact, either way round; it is 0 for all others."""

    def __init__(self, network: UrnNetwork) -> None:
        self._pairs = pairs = _pairs_in_contact(network)
        numbered = sparse.csr_array((np.arange(1, pairs.nnz + 1), pairs.indices, pairs.indptr), pairs.shape)
        self._mirror = numbered.T.tocsr().data - 1  # where each pair stands the other way round
        self._own_pairs = numbered.diagonal() - 1
        memory = network.memory or 1
        self._by_pair = np.zeros((pairs.nnz, memory, memory))

    @staticmethod
    def cost(network: UrnNetwork) -> float:
        memory, degrees = network.memory or 1, np.diff(_pairs_in_contact(network).indptr).astype(float)
        return 3 * degrees @ degrees + (150 + 10 * memory**2) * degrees.sum()

    @staticmethod
    def nbytes(network: UrnNetwork) -> float:
        return 16 * ((network.memory or 1) + 2) ** 2 * (network.interaction.nnz + network.n_nodes)

    def advance(self, interaction: sparse.csr_array, urns: Urns, probability: Array) -> tuple[Array, Array]:
        """Take a step. Returns each node's Cov(Z_i, w_i), of shape (M, N), and the variance of its chance."""
        pairs, weights = (self._pairs.indptr, self._pairs.indices), interaction
        slopes = np.ascontiguousarray(urns.slopes.T)
        of_urns, heard = np.zeros((2, len(self._by_pair), len(urns.slopes) + 1))
        _of_the_urns(*pairs, self._by_pair, slopes, urns.windows, urns.variance, of_urns)
        contacts = weights.indptr, weights.indices, weights.data
        _hear(*pairs, self._mirror, contacts, of_urns, heard)
        _write_the_draws(*pairs, self._mirror, contacts, of_urns[:, -1].copy(), heard, self._by_pair)
        chance_with_urn = sparse.csr_array((heard[:, -1], *pairs[::-1]), shape=interaction.shape)
        return heard[self._own_pairs, :-1].T, interaction.multiply(chance_with_urn).sum(axis=1)

    def of_the_total(self) -> float | None:
        """None, since far pairs add much to it."""
        return None


def _pairs_in_contact(network: UrnNetwork) -> sparse.csr_array:
    """Each node with itself too. Where graphs change, `interaction` has all their contacts."""
    matrix = network.interaction
    pairs = sparse.csr_array(matrix + matrix.T + sparse.eye_array(network.n_nodes))
    pairs.sort_indices()
    return pairs


@kernel
def _of_the_urns(
    starts: Array,
    others: Array,
    by_pair: Array,
    slopes: Array,
    windows: Array,
    variance: Array,
    of_urns: Array,
) -> None:
    """Write Cov(U_j, w_k) and then Cov(U_j, U_k) for each pair (j, k). Each C is then shifted by a step."""
    memory = slopes.shape[1]
    for j in range(len(slopes)):
        for pair in range(starts[j], starts[j + 1]):
            k, both = others[pair], 0.0
            for b in range(memory):
                total = 0.0
                for a in range(memory):
                    total += slopes[j, a] * (windows[a, b, j] if k == j else by_pair[pair, a, b])
                of_urns[pair, b] = total
                both += total * slopes[k, b]
            of_urns[pair, memory] = variance[j] if k == j else both
            for a in range(memory - 1, 0, -1):
                for b in range(memory - 1, 0, -1):
                    by_pair[pair, a, b] = by_pair[pair, a - 1, b - 1]


@kernel
def _hear(starts: Array, others: Array, mirror: Array, contacts: Any, of_urns: Array, heard: Array) -> None:
    """Add Σ_j s_ij x_jk for each pair (i, k), where `of_urns` holds some numbers x for each pair (j, k).

    Where i has fewer pairs than k, its own weights are gone through, and else those of k. So a hub's long row
    is not read again for each of its small neighbours.
    """
    rows, columns, weights = contacts
    size = len(starts) - 1
    pair_with, weight_of = np.full(size, -1, np.int32), np.zeros(size)  # of each node, with the one at hand
    for node in range(size):
        count = starts[node + 1] - starts[node]
        for pair in range(starts[node], starts[node + 1]):
            pair_with[others[pair]] = pair
        for entry in range(rows[node], rows[node + 1]):
            weight_of[columns[entry]] = weights[entry]
        for pair in range(starts[node], starts[node + 1]):
            small = others[pair]
            if not _is_smaller(starts, small, node, count):
                continue
            for entry in range(rows[small], rows[small + 1]):  # i is the small one, and k the one at hand
                shared = pair_with[columns[entry]]
                if shared >= 0:
                    for b in range(of_urns.shape[1]):
                        heard[mirror[pair], b] += weights[entry] * of_urns[mirror[shared], b]
            for back in range(starts[small], starts[small + 1] if small != node else 0):  # and the reverse
                weight = weight_of[others[back]]
                if weight:
                    for b in range(of_urns.shape[1]):
                        heard[pair, b] += weight * of_urns[mirror[back], b]
        for pair in range(starts[node], starts[node + 1]):
            pair_with[others[pair]], weight_of[others[pair]] = -1, 0.0


@inline
def _is_smaller(starts: Array, node: int, than: int, its_count: int) -> bool:
    """Whether a node has fewer pairs than another, or as many and no later an index."""
    count = starts[node + 1] - starts[node]
    return count < its_count or (count == its_count and node <= than)


@kernel
def _write_the_draws(
    starts: Array, others: Array, mirror: Array, contacts: Any, with_urn: Array, heard: Array, by_pair: Array
) -> None:
    """Write the new draws' covariances. `heard` has Cov(Z_i, w_k), and `with_urn` Cov(U_j, U_l)."""
    rows, columns, weights = contacts
    size = len(starts) - 1
    chance_with_urn, whose = np.zeros(size), np.full(size, -1, np.int32)  # Cov(p_i, U_l), where `whose` is i
    for i in range(size):
        count, has_them = starts[i + 1] - starts[i], False
        for pair in range(starts[i], starts[i + 1]):
            k, back = others[pair], mirror[pair]
            for b in range(heard.shape[1] - 2):
                by_pair[pair, 0, b + 1] = heard[pair, b]
                by_pair[pair, b + 1, 0] = heard[back, b]
            if k == i or not _is_smaller(starts, k, i, count):
                continue
            for entry in range(rows[i], rows[i] if has_them else rows[i + 1]):
                j = columns[entry]
                for onward in range(starts[j], starts[j + 1]):
                    far = others[onward]
                    so_far = chance_with_urn[far] if whose[far] == i else 0.0
                    chance_with_urn[far], whose[far] = so_far + weights[entry] * with_urn[onward], i
            has_them, both = True, 0.0
            for entry in range(rows[k], rows[k + 1]):
                if whose[columns[entry]] == i:
                    both += weights[entry] * chance_with_urn[columns[entry]]
            by_pair[pair, 0, 0] = both
            by_pair[back, 0, 0] = both
