"""`Cycle`: the S of each step of a network whose contacts change and then repeat."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from .checks import Array
from .graphs import spread_out
from .interaction import Edges, from_edges, read_only_csr


@dataclass(frozen=True, eq=False)
class Cycle:
    """A node without a contact has s_ii = 1, so only the other rows are kept: memory grows with the contacts.

    Attributes:
        length: The number of steps after which the graphs repeat.
        rows: The N rows of the identity, and then a row of S for each of the `keys`.
        keys: Sorted, each a graph's index × N + a node that has a contact in that graph.
        most_weights: The most entries that one step's S has.
        offset: The index of the graph of step 1.
    """

    length: int
    rows: sparse.csr_array
    keys: Array
    most_weights: int
    offset: int = 0

    @classmethod
    def of(cls, edges: Edges, steps: Array, length: int, self_weight: float | None, reverse: bool) -> Self:
        """The cycle for some edges, given the index of each one's graph."""
        size = len(edges.nodes)
        identity = sparse.eye_array(size, format="csr")
        if not len(steps):
            return cls(length, identity, np.empty(0, np.int64), size)
        spread, indices, owners = spread_out(edges, steps)
        among_copies = from_edges(spread, self_weight, reverse, owners)
        parts = among_copies.data, owners.astype(np.int32)[among_copies.indices], among_copies.indptr
        among_nodes = sparse.csr_array(parts, shape=(len(owners), size))
        beyond_identity = np.bincount(indices, np.diff(among_nodes.indptr) - 1)
        rows = read_only_csr(sparse.vstack([identity, among_nodes], format="csr"))
        return cls(length, rows, indices * size + owners, size + int(beyond_identity.max()))

    def stacked(self, first: int, count: int) -> sparse.csr_array:
        """The S of `count` steps from step `first` on, one below the other: (count · N, N)."""
        size = self.rows.shape[1]
        indices = (self.offset + first - 1 + np.arange(count)) % self.length
        begins = np.searchsorted(self.keys, indices * size)
        counts = np.searchsorted(self.keys, (indices + 1) * size) - begins
        kept = np.repeat(begins - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        picks = np.tile(np.arange(size), (count, 1))
        picks[np.repeat(np.arange(count), counts), self.keys[kept] % size] = size + kept
        return read_only_csr(self.rows[picks.ravel()])

    def mean(self) -> sparse.csr_array:
        """The mean of S over the cycle."""
        size = self.rows.shape[1]
        owners = self.keys % size
        alone = self.length - np.bincount(owners, minlength=size)
        times_used = np.concatenate([alone, np.ones(len(owners))])
        indices = np.concatenate([np.arange(size), owners]), np.arange(len(times_used))
        return read_only_csr(sparse.csr_array((times_used / self.length, indices)) @ self.rows)


class StepMatrix:
    """One step of a stacked S. Making a SciPy matrix for each step would cost more than using it."""

    __array_ufunc__ = None  # so that NumPy leaves `vector @ matrix` to us

    def __init__(self, stacked: sparse.csr_array, step: int, diagonal: Array) -> None:
        size = stacked.shape[1]
        starts = stacked.indptr[step * size : (step + 1) * size + 1]
        entries = slice(starts[0], starts[-1])
        self._values, self._columns = stacked.data[entries], stacked.indices[entries]
        self._starts, self._diagonal = starts[:-1] - starts[0], diagonal

    def __matmul__(self, vector: Array) -> Array:
        return np.add.reduceat(self._values * vector[self._columns], self._starts)  # no row is empty

    def __rmatmul__(self, vector: Array) -> Array:
        lengths = np.diff(self._starts, append=len(self._values))
        return np.bincount(self._columns, self._values * np.repeat(vector, lengths), minlength=len(vector))

    def diagonal(self) -> Array:
        return self._diagonal


def step_matrices(stacked: sparse.csr_array) -> list[StepMatrix]:
    """Each step of a stacked S."""
    rows, size = np.arange(stacked.shape[0]), stacked.shape[1]
    diagonals = stacked[rows, rows % size].reshape(-1, size)
    return [StepMatrix(stacked, step, diagonal) for step, diagonal in enumerate(diagonals)]
