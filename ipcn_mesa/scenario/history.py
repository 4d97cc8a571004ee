"""`History`: the observations and the forecast that a fitted record keeps, for the page to show.

The file is a NumPy .npz of plain arrays, whose form belongs to the scenario's version.
"""

import io
from typing import Any, NamedTuple, Self

import numpy as np

from .. import readers
from ..core.checks import Array
from ..core.errors import InputError

FAN = ("low_95", "low_50", "median", "high_50", "high_95")


class History(NamedTuple):
    """The last row of the draws is step 0."""

    draws: Array  # (steps, N) 1, 0 or −1 for missing, in node order
    fan: Array  # (5, horizon), as in `FAN`
    rates: Array | None = None  # (steps,) if they include nodes that have left, which the draws do not

    def dump(self) -> bytes:
        file = io.BytesIO()
        arrays: dict[str, Any] = {name: each for name, each in self._asdict().items() if each is not None}
        np.savez_compressed(file, **arrays)
        return file.getvalue()

    @classmethod
    def load(cls, file: readers.HeldFile) -> Self:
        with readers.naming(file), readers.parsing("history"):
            arrays = readers.read_arrays(file.data)
            draws, fan = arrays["draws"].astype(np.int8), arrays["fan"].astype(float)
            rates = arrays["rates"].astype(float) if "rates" in arrays else None
            has_odd_rates = rates is not None and rates.shape != draws.shape[:1]
            if (
                draws.ndim != 2
                or fan.shape[:-1] != (len(FAN),)
                or not draws.size
                or not fan.size
                or has_odd_rates
            ):
                raise InputError("its arrays are not those of a fit's history")
            return cls(draws, fan, rates)
