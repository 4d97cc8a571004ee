"""Simulated infection rates, from whichever simulator made them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.amounts import DEFAULT_URNS
from ..core.checks import Array
from ..core.errors import InputError, listing
from ..core.network import UrnNetwork
from ..cures.catalogue import policy
from ..engine.result import Ensemble

# The model's parameters that make two runs different systems, when batch_run varies them.
_SYSTEM_COLUMNS = (
    *("network", "generator", "n_nodes", "degree", "rewiring", "self_weight", "network_seed"),
    *("red", "black", "delta_red", "delta_black", "memory", "curing", "policy", "budget"),
)


class Observed(NamedTuple):
    """Rates of shape (runs, steps), with what the source knows of how they came about."""

    rates: Array
    network: UrnNetwork | None = None
    curing: Any = None
    cured: bool = False


def observe(source: Any) -> Observed:
    """From an `Ensemble`; from models or DataCollectors, one or a list; or from batch_run's rows."""
    if isinstance(source, Ensemble):
        return Observed(source.infection_rate, source.network, source.curing, bool(source.spending.any()))
    items = source if isinstance(source, list | tuple) else [source]
    if hasattr(source, "pivot") or (items and isinstance(items[0], Mapping)):
        return _from_rows(source)
    collectors: list[Any] = [getattr(item, "datacollector", item) for item in items]
    if not items or not all("infection_rate" in getattr(each, "model_vars", ()) for each in collectors):
        raise InputError(
            "source must be an Ensemble, models or DataCollectors with an infection_rate, or batch_run's rows"
        )
    curves = [each.model_vars["infection_rate"][1:] for each in collectors]
    if len(lengths := sorted({len(curve) for curve in curves})) > 1 or lengths == [0]:
        raise InputError(
            f"every model must have taken the same number of steps, at least 1, not {listing(lengths)}"
        )
    cured = any(any(each.model_vars.get("spending", ())) for each in collectors)
    networks = [getattr(item, "network", None) for item in items]
    shared = networks[0] if all(network is networks[0] for network in networks) else None
    return Observed(np.array(curves, dtype=float), shared, getattr(items[0], "curing", None), cured)


def _from_rows(rows: Any) -> Observed:
    import pandas as pd

    frame = pd.DataFrame(rows)
    if missing := [name for name in ("RunId", "Step", "infection_rate") if name not in frame]:
        raise InputError(f"batch_run's rows lack {listing(missing)}")
    runs = frame.drop_duplicates("RunId")
    if varied := [
        name for name in _SYSTEM_COLUMNS if name in runs and len(set(map(_identity, runs[name]))) > 1
    ]:
        raise InputError(
            f"the rows come from systems that differ in {listing(varied)}; pass those of one system"
        )
    steps = frame[frame["Step"] > 0].drop_duplicates(["RunId", "Step"])  # agent reporters repeat a step
    table = steps.pivot(index="RunId", columns="Step", values="infection_rate")
    if (
        table.empty
        or table.isna().any(axis=None)
        or list(table.columns) != list(range(1, table.shape[1] + 1))
    ):
        raise InputError(
            "the rows must hold every step of every run; give batch_run data_collection_period=1"
        )
    first = runs.iloc[0]
    network = first.get("network")
    if network is not None:  # the model puts these in place of the network's own
        changes = {name: first[name] for name in (*DEFAULT_URNS, "memory") if name in runs}
        network = (
            None if any(isinstance(value, str) for value in changes.values()) else network.replace(**changes)
        )
    curing = first.get("curing")
    if first.get("policy") not in (None, "none"):
        curing = policy(first["policy"], first["budget"])
    return Observed(
        table.to_numpy(dtype=float), network, curing, "spending" in frame and frame["spending"].any()
    )


def _identity(value: Any) -> Any:
    """What is equal for copies of one value that came back from different processes."""
    if not isinstance(value, UrnNetwork):
        return repr(value)
    arrays = value.interaction.data, value.interaction.indices, value.red, value.black, *value.deltas(1)
    return value.memory, *(array.tobytes() for array in arrays)
