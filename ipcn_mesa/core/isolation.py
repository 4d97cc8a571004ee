"""`Isolation`: some nodes' contacts, weakened for a period. What a row of S loses goes to s_ii."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from .checks import Array
from .interaction import read_only_csr


@dataclass(frozen=True, eq=False)
class Isolation:
    """The contacts of the `chosen` nodes (a mask) are cut by `strength` from step `start` to `end`."""

    chosen: Array
    strength: float
    start: int
    end: int | None

    def holds_at(self, step: int) -> bool:
        return self.start <= step and (self.end is None or step <= self.end)

    def lost(self, listeners: Any, sources: Any, weights: Any) -> Any:
        """The part of each weight s_ij that is cut. The arguments are arrays of i, j and s_ij, or numbers."""
        is_cut = (listeners != sources) & (self.chosen[listeners] | self.chosen[sources])
        return weights * self.strength * is_cut

    def applied_to(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """S under this isolation. `matrix` may also be several S, one below the other."""
        entries, rows, size = matrix.tocoo(), np.arange(matrix.shape[0]), len(self.chosen)
        cuts = self.lost(entries.row % size, entries.col, entries.data)
        lost = sparse.csr_array((cuts, entries.coords), shape=matrix.shape)
        gained = sparse.csr_array((lost.sum(axis=1), (rows, rows % size)), shape=matrix.shape)
        return read_only_csr(sparse.csr_array(matrix - lost + gained))
