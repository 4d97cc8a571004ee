"""Our two simulators beside the peers, on one graph.

The peers run SIS, not our process, with rates that keep about half of the nodes infected. Each
contestant has a process of its own, for its peak memory; building the model is not timed.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias
from unittest.mock import patch

import numpy as np

from . import baseline, systems
from .measure import alone, rate, side_by_side, table

SIZE, RUNS, STEPS = 10_000, 128, 100
AGENT_STEPS = 20

Contestant: TypeAlias = tuple[Callable[[], float], int]
"""Some work that returns the infection at its end, and the steps that it takes in all runs."""


def engine(graph: Any) -> Contestant:
    from ipcn_mesa import simulate

    network = systems.on(graph)
    return lambda: simulate(network, STEPS, RUNS, rng=1).infection_rate[:, -1].mean(), STEPS * RUNS


def numpy_baseline(graph: Any, dtype: Any) -> Contestant:
    network = systems.on(graph)
    return lambda: baseline.simulate(network, STEPS, RUNS, dtype)[:, -1].mean(), STEPS * RUNS


def sparse_product(graph: Any) -> Contestant:
    matrix = systems.on(graph).interaction.astype(np.float32)
    shares = np.random.default_rng(1).random((SIZE, RUNS), np.float32)
    return _repeated(lambda: matrix @ shares, lambda: np.nan)[0], AGENT_STEPS * RUNS


def _repeated(step: Callable[[], Any], infection: Callable[[], float]) -> Contestant:
    def work() -> float:
        for _ in range(AGENT_STEPS):
            step()
        return infection()

    return work, AGENT_STEPS


def mesa_model(graph: Any) -> Contestant:
    from ipcn_mesa import IPCNModel

    model = IPCNModel(network=systems.on(graph), rng=1)
    return _repeated(model.step, lambda: model.infection_rate)


def mesa_example(graph: Any) -> Contestant:
    from mesa.examples.basic.virus_on_network.model import VirusOnNetwork, number_infected

    with patch("networkx.erdos_renyi_graph", return_value=graph):  # it takes no graph as an argument
        model = VirusOnNetwork(
            num_nodes=SIZE,
            initial_outbreak_size=SIZE // 2,
            virus_spread_chance=0.05,
            virus_check_frequency=1,
            recovery_chance=0.2,
            gain_resistance_chance=0,
        )
    return _repeated(model.step, lambda: number_infected(model) / SIZE)


def ndlib_sis(graph: Any) -> Contestant:
    from ndlib.models.epidemics import SISModel
    from ndlib.models.ModelConfig import Configuration

    model, settings = SISModel(graph, seed=1), Configuration()
    for name, value in {"beta": 0.05, "lambda": 0.2, "fraction_infected": 0.5}.items():
        settings.add_model_parameter(name, value)
    model.set_initial_status(settings)
    return _repeated(partial(model.iteration, node_status=False), lambda: sum(model.status.values()) / SIZE)


def eon_sis(graph: Any) -> Contestant:
    from EoN import basic_discrete_SIS

    # Its infected nodes all recover after one step, so the infection cannot average more than a half.
    return lambda: basic_discrete_SIS(graph, 0.4, rho=0.45, tmax=AGENT_STEPS)[2][-1] / SIZE, AGENT_STEPS


CONTESTANTS: dict[str, Callable[[Any], Contestant]] = {
    "`simulate`": engine,
    "NumPy/SciPy baseline, float64": partial(numpy_baseline, dtype=np.float64),
    "NumPy/SciPy baseline, float32": partial(numpy_baseline, dtype=np.float32),
    "SciPy's float32 sparse product alone": sparse_product,
    "`IPCNModel`": mesa_model,
    "Mesa's virus_on_network (SIS)": mesa_example,
    "NDlib (SIS)": ndlib_sis,
    "EoN (discrete SIS)": eon_sis,
}


def _measure(name: str) -> tuple[float, float]:
    work, steps = CONTESTANTS[name](systems.scale_free(SIZE))
    return SIZE * steps / side_by_side(work)[0], work()


def report() -> None:
    """Node-steps a second and peak memory of each contestant."""
    found = {name: alone(_measure, name) for name in CONTESTANTS}
    engine_speed, model_speed = (found[name][0][0] for name in ("`simulate`", "`IPCNModel`"))
    rows = (
        [
            *(name, rate(speed), f"{engine_speed / speed:,.1f}"),
            f"{model_speed / speed:.1f}" if "SIS" in name else "",
            *(f"{peak:,.0f}", "" if np.isnan(infection) else f"{infection:.2f}"),
        ]
        for name, ((speed, infection), peak) in found.items()
    )
    table(["", "node-steps a second", "`simulate` ÷ this", "`IPCNModel` ÷ this", "peak MB", "infected"], rows)
