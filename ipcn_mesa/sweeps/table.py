"""A sweep's tidy table."""

import json
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from .folder import VERSION
from .grid import Grid


def build_table(
    grid: Grid, results: list[dict[str, Any]], predictions: list[str], has_a_horizon: bool
) -> pa.Table:
    """A row for each point and replicate, in order; a point that failed has a single row."""
    counts = np.array([len(result["seeds"]) or 1 for result in results])
    points = np.repeat(np.arange(len(results)), counts)

    def by_replicate(values: Any, kind: Any) -> pa.Array:
        return pa.array(chain.from_iterable(values(result) or [None] for result in results), kind)

    def by_point(values: Any, kind: Any) -> pa.Array:
        return pa.array(map(values, results), kind).take(points)

    columns = _axes(grid, points) | {
        "replicate": by_replicate(lambda result: range(len(result["seeds"])), pa.int64()),
        "seed": by_replicate(lambda result: result["seeds"], pa.int64()),
        "mean_infection" if has_a_horizon else "long_run_infection": by_replicate(
            lambda result: result["infection"], pa.float64()
        ),
        "spent_per_step": by_replicate(lambda result: result["spending"], pa.float64()),
    }
    if has_a_horizon:
        columns["infections"] = by_replicate(_infections, pa.float64())
        columns["run_peak"] = by_replicate(lambda result: result["peaks"], pa.float64())
    for method in predictions:
        columns[method] = by_point(
            lambda result, method=method: result["predictions"].get(method), pa.float64()
        )
    columns["note"] = by_point(lambda result: result["note"] or None, pa.string())
    columns["error"] = by_point(lambda result: result["error"], pa.string())
    if not has_a_horizon:
        columns["settled"] = by_point(lambda result: result["settled"], pa.bool_())
        columns["bracket_low"] = by_point(lambda result: result["bracket"][0], pa.float64())
        columns["bracket_high"] = by_point(lambda result: result["bracket"][1], pa.float64())
    runs = [
        run
        for result, count in zip(results, counts, strict=True)
        for run in result["columns"] or [{}] * count
    ]
    return _with_own(columns, {name: [run.get(name) for run in runs] for name in _names(runs)})


def build_agent_table(grid: Grid, results: list[dict[str, Any]]) -> pa.Table | None:
    """A row for each agent at the end of each run, if the agents have columns of their own."""
    runs = [
        (result["point"], replicate, agents)
        for result in results
        for replicate, agents in enumerate(result["agents"])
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


def _infections(result: dict[str, Any]) -> list[float]:
    return [round(rate * result["draws"], 6) for rate in result["infection"]]


def _axes(grid: Grid, points: Any) -> dict[str, pa.Array]:
    columns = {"point": pa.array(points)}
    for name, indices in grid.indices(points).items():
        # A row's own seed has the plain name.
        columns["scenario_seed" if name == "seed" else name] = _column(grid.axes[name]).take(indices)
    return columns


def _names(rows: Any) -> list[str]:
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
