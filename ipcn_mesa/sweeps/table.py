"""A sweep's tidy table."""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ..core.checks import Array
from .folder import VERSION
from .grid import Grid
from .outcome import Outcome


def build_table(grid: Grid, outcomes: list[Outcome], predictions: list[str], has_a_horizon: bool) -> pa.Table:
    """A row for each point and replicate, in order; a point that failed has a single row."""
    counts = np.array([len(each.seeds) or 1 for each in outcomes])
    points = np.repeat(np.arange(len(outcomes)), counts)

    def by_replicate(lists: Iterable[Sequence[object]], kind: pa.DataType) -> pa.Array:
        return pa.array(chain.from_iterable(values or [None] for values in lists), kind)

    def by_point(values: Iterable[object], kind: pa.DataType) -> pa.Array:
        return pa.array(values, kind).take(points)

    measure = "mean_infection" if has_a_horizon else "long_run_infection"
    columns = _axes(grid, points) | {
        "replicate": by_replicate((range(len(each.seeds)) for each in outcomes), pa.int64()),
        "seed": by_replicate((each.seeds for each in outcomes), pa.int64()),
        measure: by_replicate((each.infection for each in outcomes), pa.float64()),
        "spent_per_step": by_replicate((each.spending for each in outcomes), pa.float64()),
    }
    if has_a_horizon:
        columns["infections"] = by_replicate(map(_infections, outcomes), pa.float64())
        columns["run_peak"] = by_replicate((each.peaks for each in outcomes), pa.float64())
    for method in predictions:
        columns[method] = by_point((each.predictions.get(method) for each in outcomes), pa.float64())
    columns["note"] = by_point((each.note or None for each in outcomes), pa.string())
    columns["error"] = by_point((each.error for each in outcomes), pa.string())
    if not has_a_horizon:
        columns["settled"] = by_point((each.settled for each in outcomes), pa.bool_())
        columns["bracket_low"] = by_point((each.bracket[0] for each in outcomes), pa.float64())
        columns["bracket_high"] = by_point((each.bracket[1] for each in outcomes), pa.float64())
    runs = []
    for outcome, count in zip(outcomes, counts, strict=True):
        runs += outcome.columns or [{}] * count
    return _with_own(columns, {name: [run.get(name) for run in runs] for name in _names(runs)})


def build_agent_table(grid: Grid, outcomes: list[Outcome]) -> pa.Table | None:
    """A row for each agent at the end of each run, if the agents have columns of their own."""
    runs = [
        (outcome.point, replicate, agents)
        for outcome in outcomes
        for replicate, agents in enumerate(outcome.agents)
        if agents
    ]
    if not runs:
        return None
    points, replicates, tables = zip(*runs, strict=True)
    counts = [len(table["node"]) for table in tables]
    columns = _axes(grid, np.repeat(points, counts)) | {"replicate": pa.array(np.repeat(replicates, counts))}
    own = {
        name: [value for table in tables for value in table.get(name, [None] * len(table["node"]))]
        for name in _names(tables)
    }
    return _with_own(columns, own)


def _infections(outcome: Outcome) -> list[float]:
    return [round(rate * outcome.draws, 6) for rate in outcome.infection]


def _axes(grid: Grid, points: Array) -> dict[str, pa.Array]:
    columns = {"point": pa.array(points)}
    for name, indices in grid.indices(points).items():
        # A row's own seed has the plain name.
        columns["scenario_seed" if name == "seed" else name] = _column(grid.axes[name]).take(indices)
    return columns


def _names(rows: Iterable[Mapping[str, object]]) -> list[str]:
    return list(dict.fromkeys(chain.from_iterable(rows)))


def _with_own(columns: dict[str, pa.Array], own: dict[str, list[Any]]) -> pa.Table:
    """Our columns and then the model's, which give way if a name is taken."""
    for name, values in own.items():
        while name in columns:
            name = f"own_{name}"
        columns[name] = _column(values)
    return pa.table(columns, metadata={"ipcn_mesa_sweep_version": str(VERSION)})


def _column(values: list[Any]) -> pa.Array:
    """Numbers or truth values if all are, and else text."""
    known = [value for value in values if value is not None]
    kinds = set(map(type, known))
    has_a_huge_integer = any(type(value) is int and abs(value) >= 2**53 for value in known)
    if kinds == {bool} or (kinds <= {int, float} and not has_a_huge_integer):
        return pa.array(values)
    return pa.array([value if isinstance(value, str | None) else json.dumps(value) for value in values])
