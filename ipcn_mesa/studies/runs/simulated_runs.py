"""Simulated infection rates, from whichever simulator made them."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core.amounts import DEFAULT_URNS
from ...core.checks import Array
from ...core.errors import InputError, listing
from ...core.fingerprint import fingerprint
from ...core.network import UrnNetwork
from ...engine.result import Ensemble, policy_of
from ...engine.simulate import simulate
from ...interventions import names
from ...interventions.catalogue import policy as named_policy
from ...treatment.policy import Policy
from ...treatment.treatment import as_policy

# The model's parameters that make two runs different systems, when batch_run varies them.
_GRAPH_COLUMNS = ("network", "generator", "n_nodes", "degree", "rewiring", "self_weight", "network_seed")
_PROCESS_COLUMNS = ("red", "black", "delta_red", "delta_black", "memory", "curing", "policy", "budget")
_SYSTEM_COLUMNS = _GRAPH_COLUMNS + _PROCESS_COLUMNS


class SimulatedRuns(NamedTuple):
    """Rates of shape (runs, steps), with what the source knows of how they came about."""

    rates: Array
    network: UrnNetwork | None = None
    policy: Policy | None = None
    cured: bool = False
    seeds: Sequence[int] = ()  # of each run, if they are known

    def without_repeats(self) -> "SimulatedRuns":
        """Each run once. Runs with one seed are copies of each other, and no evidence."""
        if not self.seeds:
            return self
        first_of: dict[tuple[int, bytes], int] = {}
        for run, seed in enumerate(self.seeds):
            first_of.setdefault((seed, self.rates[run].tobytes()), run)
        kept = list(first_of.values())
        return self._replace(rates=self.rates[kept], seeds=[self.seeds[run] for run in kept])

    def follows(self, network: UrnNetwork, policy: Policy | None) -> bool:
        """Whether the engine repeats each run from its seed, as it does if this system made them."""
        options: dict[str, Any] = {"curing": policy, "dtype": "float64", "progress": False, "threads": 1}
        return all(
            np.array_equal(simulate(network, len(rates), rng=seed, **options).infection_rate[0], rates)
            for seed, rates in zip(self.seeds, self.rates, strict=False)
        )


def runs_of(source: Any) -> SimulatedRuns:
    """From an `Ensemble`; from models or DataCollectors, one or a list; or from batch_run's rows."""
    if isinstance(source, Ensemble):
        cured = bool(source.spending.any())
        return SimulatedRuns(
            source.infection_rate, source.network, policy_of(source), cured, source.seeds.tolist()
        )
    items = source if isinstance(source, list | tuple) else [source]
    if hasattr(source, "pivot") or (items and isinstance(items[0], Mapping)):
        return _from_rows(source)
    columns = [_columns(item) for item in items]
    if not items or not all("infection_rate" in each for each in columns):
        raise InputError(
            "source must be an Ensemble, models or DataCollectors with an infection_rate, or batch_run's rows"
        )
    curves = [each["infection_rate"][1:] for each in columns]
    if len(lengths := sorted({len(curve) for curve in curves})) > 1 or lengths == [0]:
        raise InputError(
            f"every model must have taken the same number of steps, at least 1, not {listing(lengths)}"
        )
    from ...agents.run import run_if_any  # it imports Mesa, which the user of a model has done already

    cures = [run.cure.whole() if run else None for run in map(run_if_any, items)]
    if not _all_alike(cures):
        raise InputError("the models were cured differently; pass those of one system")
    networks = [getattr(item, "network", None) for item in items]
    shared = networks[0] if isinstance(networks[0], UrnNetwork) and _all_alike(networks) else None
    cured = any(any(each.get("spending", ())) for each in columns)
    seeds = [each["run_seed"][0] for each in columns] if all("run_seed" in each for each in columns) else []
    return SimulatedRuns(np.array(curves, dtype=float), shared, cures[0], cured, seeds)


def _columns(item: object) -> Mapping[str, Any]:
    """A model's own account of its run, since its collector may be the user's; or else the collector's."""
    from ...agents.run import run_if_any

    if (run := run_if_any(item)) and run.rates:
        return {
            "infection_rate": [0, *run.rates],
            "spending": run.spendings,
            "run_seed": [run.model.run_seed],
        }
    return getattr(getattr(item, "datacollector", item), "model_vars", {})


def _all_alike(values: Sequence[object]) -> bool:
    distinct = {id(value): value for value in values}.values()
    return len(distinct) == 1 or len(set(map(_identity, distinct))) == 1


def _from_rows(rows: Any) -> SimulatedRuns:
    import pandas as pd

    frame = pd.DataFrame(rows)
    if missing := [name for name in ("RunId", "Step", "infection_rate") if name not in frame]:
        raise InputError(f"batch_run's rows lack {listing(missing)}")
    runs = frame.drop_duplicates("RunId")
    if varied := [name for name in _SYSTEM_COLUMNS if name in runs and not _all_alike(runs[name].tolist())]:
        raise InputError(
            f"the rows come from systems that differ in {listing(varied)}; pass those of one system"
        )
    steps = frame[frame["Step"] > 0].drop_duplicates(["RunId", "Step"])  # agent reporters repeat a step
    table = steps.pivot(index="RunId", columns="Step", values="infection_rate")
    skips_steps = list(table.columns) != list(range(1, table.shape[1] + 1))
    if table.empty or table.isna().any(axis=None) or skips_steps:
        raise InputError(
            "the rows must hold every step of every run; give batch_run data_collection_period=1"
        )
    first = runs.iloc[0]
    network = first.get("network")
    if network is not None:  # the model puts these in place of the network's own
        changes = {name: first[name] for name in (*DEFAULT_URNS, "memory") if name in runs}
        has_text = any(isinstance(value, str) for value in changes.values())
        network = None if has_text else network.replace(**changes)
    cure = as_policy(first.get("curing"))
    if first.get("policy") not in (None, names.NONE):
        cure = named_policy(first["policy"], first["budget"])
    cured = "spending" in frame and bool(frame["spending"].any())
    seeds = runs.set_index("RunId")["run_seed"][table.index].tolist() if "run_seed" in runs else []
    return SimulatedRuns(table.to_numpy(dtype=float), network, cure, cured, seeds)


def _identity(value: object) -> object:
    """What is equal for copies of one value that came back from different processes."""
    return "missing" if isinstance(value, float) and np.isnan(value) else fingerprint(value)
