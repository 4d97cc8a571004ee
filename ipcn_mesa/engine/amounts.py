"""The reinforcements of each step, as the kernels take them."""

from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork

_TABLE_BYTES = 2**27


class Amounts:
    """Amounts that change are worked out once for all the blocks, where a table of them fits."""

    def __init__(self, network: UrnNetwork, steps: int, dtype: Any, is_shared: bool) -> None:
        self._network, self._dtype = network, dtype
        self._constant = None if network.time_varying else self._worked_out(1, 1)
        fits = 2 * steps * network.n_nodes * dtype.itemsize <= _TABLE_BYTES
        self._table = self._worked_out(1, steps) if network.time_varying and is_shared and fits else None

    def of_steps(self, first: int, steps: int) -> Array:
        """Δ_r and Δ_b, each (steps, N), or (1, N) if they are constant."""
        if self._constant is not None:
            return self._constant
        if self._table is not None:
            return self._table[:, first - 1 : first - 1 + steps]
        return self._worked_out(first, steps)

    def _worked_out(self, first: int, steps: int) -> Array:
        table = np.empty((2, steps, self._network.n_nodes), self._dtype)
        for row in range(steps):
            table[0, row], table[1, row] = self._network.deltas(first + row)
        return table
