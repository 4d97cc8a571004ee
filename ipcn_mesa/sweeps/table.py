"""A sweep's tidy table."""

import json
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from .folder import VERSION
from .grid import Grid


def build_table(grid: Grid, results: list[dict[str, Any]], predictions: list[str]) -> pa.Table:
    """A row for each point and replicate, in order; a point that failed has a single row."""
    counts = np.array([len(result["seeds"]) or 1 for result in results])
    points = np.repeat(np.arange(len(results)), counts)

    def by_replicate(values: Any, kind: Any) -> pa.Array:
        return pa.array(chain.from_iterable(values(result) or [None] for result in results), kind)

    def by_point(values: Any, kind: Any) -> pa.Array:
        return pa.array(map(values, results), kind).take(points)

    columns = {"point": pa.array(points)}
    for name, places in grid.places(points).items():
        # A row's own seed has the plain name.
        columns["scenario_seed" if name == "seed" else name] = _column(grid.axes[name]).take(places)
    columns |= {
        "replicate": by_replicate(lambda result: range(len(result["seeds"])), pa.int64()),
        "seed": by_replicate(lambda result: result["seeds"], pa.int64()),
        "long_run_infection": by_replicate(lambda result: result["infection"], pa.float64()),
        "spent_per_step": by_replicate(lambda result: result["spending"], pa.float64()),
    }
    for method in predictions:
        columns[method] = by_point(
            lambda result, method=method: result["predictions"].get(method), pa.float64()
        )
    columns["note"] = by_point(lambda result: result["note"] or None, pa.string())
    columns["error"] = by_point(lambda result: result["error"], pa.string())
    columns["settled"] = by_point(lambda result: result["settled"], pa.bool_())
    columns["bracket_low"] = by_point(lambda result: result["bracket"][0], pa.float64())
    columns["bracket_high"] = by_point(lambda result: result["bracket"][1], pa.float64())
    return pa.table(columns, metadata={"ipcn_mesa_sweep_version": str(VERSION)})


def _column(values: list[Any]) -> pa.Array:
    """Numbers or truth values if all are, and else text."""
    kinds = set(map(type, values))
    if kinds == {bool} or (kinds <= {int, float} and all(not abs(value) >= 2**53 for value in values)):
        return pa.array(values)
    return pa.array([value if isinstance(value, str) else json.dumps(value) for value in values])
