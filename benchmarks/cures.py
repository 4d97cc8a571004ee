"""``python -m benchmarks.cures`` makes docs/evidence.md's long-run table, and the figure of SIS."""

from typing import Any

import numpy as np

from ipcn_mesa import UrnNetwork, analysis, curing, simulate
from ipcn_mesa.engine.result import Estimate, estimate
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.report.output import write_figure
from ipcn_mesa.report.palette import BLUE, VERMILION
from ipcn_mesa.report.plots.base import band, legend_below, new_figure

from . import systems
from .measure import FIGURES, table

SIZE, STEPS, RUNS = 1000, 1000, 32
BUDGETS = (5, 10, 25)  # balls for each node and step


def _long_run(network: UrnNetwork, policy: str = "uniform", budget: float = 0) -> Estimate:
    cure = curing.policy(policy, budget * SIZE)
    return estimate(simulate(network, STEPS, RUNS, rng=1, curing=cure, progress=False).long_run)


def _policies(network: UrnNetwork) -> None:
    found = {name: [_long_run(network, name, budget) for budget in BUDGETS] for name in POLICIES}
    rows = ([f"`{name}`", *(f"{each.mean:.3f}" for each in row)] for name, row in found.items())
    table(["balls for each node and step", *map(str, BUDGETS)], rows)
    error = max(each.error for row in found.values() for each in row)
    print(f"Untreated: {_long_run(network).mean:.3f}. The largest standard error is {error:.4f}.")


def _panel(axes: Any, x: Any, urns: list[Estimate], models: list[Any]) -> None:
    simulated = [
        estimate(model.simulate(STEPS, RUNS, rng=1)[:, STEPS // 2 :].mean(axis=1)) for model in models
    ]
    for found, colour, label in ((urns, BLUE, "IPCN, simulated"), (simulated, VERMILION, "SIS, simulated")):
        mean, _, low, high = np.transpose(found)
        band(axes, x, (mean, low, high), colour, label, marker="o", markersize=4)
    predicted = [model.mean_field(STEPS)[-1].mean() for model in models]
    axes.plot(x, predicted, color=VERMILION, dashes=(5, 2), label="SIS, mean field")
    axes.set(ylabel="long-run infection rate", ylim=(-0.01, None))


def _beside_sis(network: UrnNetwork) -> None:
    figure, grid = new_figure(1, 2, (10, 4.2))
    memories, budgets = [1, 2, 3, 5, 8, 12, 20], [0, 1, 2, 3, 5, 10, 15, 20, 30, 45, 60]
    networks = [network.replace(memory=memory) for memory in memories]
    _panel(grid[0, 0], memories, [*map(_long_run, networks)], [*map(analysis.SIS.matched, networks)])
    grid[0, 0].set(title="As memory grows", xlabel="memory", xticks=memories)
    cured = [_long_run(networks[0], "uniform", budget) for budget in budgets]
    _panel(grid[0, 1], budgets, cured, [analysis.SIS.matched(network, budget) for budget in budgets])
    grid[0, 1].set(title="Under the same uniform cure, at memory 1", xlabel="balls for each node and step")
    legend_below(figure, 3)
    write_figure(FIGURES / "sis", figure, ("png",))


def main() -> None:
    """Print the table and save the figure."""
    network = systems.on(systems.scale_free(SIZE, 2))
    _policies(network)
    _beside_sis(network)


if __name__ == "__main__":
    main()
