"""Mixing: each node gives the weight g to all urns alike, so that S = (1 − g) S_graph + g/N is dense."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import sparse

from .checks import number
from .cycle import Cycle
from .errors import InputError
from .interaction import read_only_csr
from .messages import option

MOST_MIXED_NODES = 4000  # S then takes 200 MB


def checked_mixing(mixing: float, size: int) -> float:
    """`mixing`, if it is a weight and so many nodes can have it."""
    weight = number("mixing", mixing, high=1)
    if weight and size > MOST_MIXED_NODES:
        raise InputError(
            option("mixing") + f" makes S dense, so it takes up to {MOST_MIXED_NODES:,} nodes, not {size:,}"
        )
    return weight


def mixed(matrix: sparse.csr_array, mixing: float) -> sparse.csr_array:
    """S with mixing. `matrix` may also be several S, one below the other."""
    rows, size = matrix.shape
    weights = matrix.toarray().ravel()
    weights *= 1 - mixing
    weights += mixing / size
    columns = np.tile(np.arange(size, dtype=np.int32), rows)
    starts = size * np.arange(rows + 1, dtype=np.int32)
    return read_only_csr(sparse.csr_array((weights, columns, starts), shape=matrix.shape))


@dataclass(frozen=True, eq=False)
class MixedCycle(Cycle):
    """Changing contacts, with mixing at every step."""

    mixing: float = 0.0

    @classmethod
    def on(cls, cycle: Cycle, mixing: float) -> Self:
        return cls(cycle.length, cycle.rows, cycle.keys, cycle.rows.shape[1] ** 2, cycle.offset, mixing)

    def unmixed(self) -> Cycle:
        return Cycle(*(getattr(self, each.name) for each in fields(Cycle)))

    def stacked(self, first: int, count: int) -> sparse.csr_array:
        return mixed(super().stacked(first, count), self.mixing)

    def mean(self) -> sparse.csr_array:
        return mixed(super().mean(), self.mixing)
