"""``python -m benchmarks.accuracy`` makes the tables and the figure of docs/theory.md."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ipcn_mesa import Scenario, UrnNetwork, analysis, simulate
from ipcn_mesa.core.errors import NotApplicableError
from ipcn_mesa.engine.result import estimate
from ipcn_mesa.report.output import write_figure
from ipcn_mesa.report.palette import INK, METHOD_LINES
from ipcn_mesa.report.plots.base import band, legend_below, new_figure
from ipcn_mesa.theory.methods import TITLES

from .measure import FIGURES, table

AXES: dict[str, list[float]] = {
    "memory": [1, 2, 3, 5, 8, 12],
    "self_weight": [0, 0.2, 0.5, 0.8, 0.95, 1],
    "degree": [2, 4, 8, 16, 64],
    "n_nodes": [10, 100, 1000, 10_000, 100_000],
}
URNS = {"figure3": "figure 3's urns", "figure2": "figure 2's urns"}
APPROXIMATIONS = ("mean_field", "window_closure", "pair_closure", "linear")
RUNS = 64
_NODE_STEPS = 1e9  # of each simulation


def _network(preset: str, **changes: Any) -> UrnNetwork:
    """A preset's urns on a Barabási–Albert graph of 1,000 nodes and mean degree 4, at memory 3."""
    graph = {"generator": "barabasi_albert", "n_nodes": 1000}
    return Scenario.load(preset).override(**graph | changes).build()


def _errors(network: UrnNetwork) -> dict[str, float]:
    steps = int(np.clip(_NODE_STEPS / RUNS / network.n_nodes, 600, 200_000))
    truth = estimate(simulate(network, steps, RUNS, rng=1, progress=False).long_run)
    errors = dict.fromkeys(APPROXIMATIONS, np.nan)
    for method in APPROXIMATIONS:
        with suppress(NotApplicableError):
            if (found := analysis.equilibrium(network, method)).unique:
                errors[method] = found.rate - truth.mean
    return {"truth": truth.mean, "error": truth.error, "half": truth.high - truth.mean, **errors}


def _signed(error: float) -> str:
    return "–" if np.isnan(error) else f"{round(error, 4) + 0.0:+.4f}".replace("-", "−")


def _draw(found: pd.DataFrame) -> None:
    figure, grid = new_figure(len(URNS), len(AXES), (12, 6.2), sharey="row")
    for row, (preset, title) in zip(grid, URNS.items(), strict=True):
        row[0].set_ylabel(f"{title}\nerror of the long-run rate")
        for axes, (name, values) in zip(row, AXES.items(), strict=True):
            part = found.loc[preset, name]
            axes.axhline(0, color=INK, linewidth=0.6)
            for method in APPROXIMATIONS:
                (colour, dashes), error = METHOD_LINES[method], part[method]
                curves = error, error - part["half"], error + part["half"]
                band(axes, values, curves, colour, TITLES[method], dashes=dashes, marker="o", markersize=4)
            if name in ("degree", "n_nodes"):
                axes.set_xscale("log")
                axes.minorticks_off()
            if name != "self_weight":
                axes.set_xticks(values, [f"{value:,}" for value in values], fontsize=9)
            axes.set_xlabel({"n_nodes": "nodes", "degree": "mean degree"}.get(name, name.replace("_", "-")))
    legend_below(figure, 4)
    write_figure(FIGURES / "approximations", figure, ("png",))


def _against_the_chain() -> Iterator[list[str]]:
    urns = {"red": 1, "black": 1, "delta_red": [100, 1], "delta_black": [1, 100], "memory": 5}
    systems = {
        **{
            f"6 nodes, self-weight {weight:g}": _network("figure3", n_nodes=6, self_weight=weight)
            for weight in (0, 0.5, 0.9, 1)
        },
        "10 nodes, memory 2": _network("figure3", n_nodes=10, memory=2),
        "two urns that hear only each other": UrnNetwork.from_matrix([[0, 1], [1, 0]], **urns),
    }
    for name, network in systems.items():
        truth = analysis.equilibrium(network, "exact")
        found = (analysis.equilibrium(network, method) for method in APPROXIMATIONS[:3])
        worst = (
            f"{np.abs(each.probability - truth.probability).max():.4f}"
            if each.unique
            else "several equilibria"
            for each in found
        )
        yield [name, f"{truth.rate:.4f}", *worst]


def main() -> None:
    """Print the tables and save the figure."""
    cases = [(preset, name, value) for preset in URNS for name, values in AXES.items() for value in values]
    found = pd.DataFrame(
        [_errors(_network(preset, **{name: value})) for preset, name, value in cases],
        pd.MultiIndex.from_tuples(cases),
    )
    for preset, title in URNS.items():
        rows = (
            [f"{name} {value:,g}", f"{row.truth:.4f}", *(_signed(row[method]) for method in APPROXIMATIONS)]
            for (name, value), row in found.loc[preset].iterrows()
        )
        table([title, "simulated", *map(TITLES.__getitem__, APPROXIMATIONS)], rows)
    print(f"The largest standard error is {found['error'].max():.5f}.\n")
    table(
        ["error at the worst node", "exact rate", "mean field", "window closure", "pair closure"],
        _against_the_chain(),
    )
    _draw(found.sort_index())


if __name__ == "__main__":
    main()
