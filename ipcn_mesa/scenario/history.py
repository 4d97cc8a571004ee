"""`History`: the observations, the forecast and the parameter samples that a fitted record keeps.

The file is a NumPy .npz of plain arrays, whose form belongs to the scenario's version.
"""

import io
from typing import Any, NamedTuple, Self

import numpy as np

from .. import readers
from ..core.checks import Array
from ..core.errors import InputError
from .samples import Sample
from .setup import Setup

FAN = ("low_95", "low_50", "median", "high_50", "high_95")


class History(NamedTuple):
    """The last row of the draws is step 0."""

    draws: Array  # (steps, N) 1, 0 or −1 for missing, in node order
    fan: Array  # (5, horizon), as in `FAN`
    rates: Array | None = None  # (steps,) if they include nodes that have left, which the draws do not
    samples: Array | None = None  # a `Sample` in each row, of which the first is the estimate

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
            samples = arrays["samples"].astype(float) if "samples" in arrays else None
            has_odd_samples = samples is not None and samples.shape[1:] != (len(Sample._fields),)
            has_odd_shapes = draws.ndim != 2 or fan.shape[:-1] != (len(FAN),)
            if has_odd_shapes or not draws.size or not fan.size or has_odd_rates or has_odd_samples:
                raise InputError("its arrays are not those of a fit's history")
            return cls(draws, fan, rates, samples)


def observed_past(setup: Setup) -> History | None:
    """That of a fit, while the scenario still starts from its observations."""
    fitted, start = setup.scenario.fitted, setup.scenario.past
    if not (fitted and fitted.history and start and start.draws is not None):
        return None
    history = History.load(setup.inputs.file(fitted.history))
    if history.draws.shape[1] != len(setup.nodes):
        raise InputError("fitted.history is not of this network's nodes")
    return history


def samples_of(setup: Setup) -> list[Sample]:
    """The estimate and then the samples; none unless a fit has kept them."""
    fitted = setup.scenario.fitted
    if not (fitted and fitted.history):
        return []
    samples = History.load(setup.inputs.file(fitted.history)).samples
    return [] if samples is None else [Sample(*row) for row in samples.tolist()]


def changed_since_the_fit(setup: Setup) -> list[str]:
    """The parameters of a fitted scenario that no longer have their estimates."""
    samples = samples_of(setup)
    if not samples:
        return []
    scenario = setup.scenario
    now = {name: np.nan if callable(each) else np.mean(each) for name, each in setup._amounts().items()}
    now |= {
        "memory": setup.untreated.memory or np.inf,
        "self_weight": np.nan if scenario.network.self_weight is None else scenario.network.self_weight,
        "mixing": scenario.network.mixing or 0.0,
    }
    return [name for name, value in now.items() if not np.isclose(value, getattr(samples[0], name))]
