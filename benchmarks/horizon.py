"""Planning over a horizon.

``python -m benchmarks.horizon [FOLDER]`` prints the tables that docs/evidence.md draws on.
FOLDER holds the influenza data that it credits, as flu/.
"""

import sys
from pathlib import Path

import networkx as nx
import numpy as np

from ipcn_mesa import UrnNetwork, curing, fit, read_graph, read_observations, simulate
from ipcn_mesa.engine.result import estimate
from ipcn_mesa.interventions.catalogue import POLICIES

from . import changing, systems
from .changing import Case
from .measure import alone, seconds, table
from .optimum import least_infection

_RUNS, _SEED = 1024, 2


def _on(graph: nx.Graph, *urns: float) -> UrnNetwork:
    names = ("red", "black", "delta_red", "delta_black", "memory")
    return UrnNetwork.from_graph(graph, **dict(zip(names, urns, strict=True)))


def young_outbreak() -> UrnNetwork:
    """Three cases among 200 nodes, whose urns hold hardly any red of their own."""
    return _on(systems.scale_free(200, 2), 0.05, 25, 90, 20, 4).starting_from(infected=[0, 50, 120])


def _cases(folder: Path | None) -> dict[str, tuple[Case, int]]:
    """Each with its horizon."""
    cases = {}
    if folder:
        graph = read_graph(folder / "flu/neighbourhood_BYBW.txt")
        plain = dict.fromkeys(["mixing", "node_effects", "black_season"], False)
        flu = fit(graph, read_observations(folder / "flu/counts_flu_BYBW.txt"), season=52, **plain).network
        for budget, horizon in ((2000, 26), (8000, 26), (2000, 4)):
            cases[f"influenza, {horizon} weeks, budget {budget:,}"] = Case(flu, budget), horizon
    small_world = _on(nx.watts_strogatz_graph(200, 4, 0.05, seed=1), 0.02, 25, 120, 20, 3)
    cases["scale-free from empty windows"] = Case(_on(systems.scale_free(200, 2), 5, 20, 45, 20, 3), 2000), 60
    for name, network in (
        ("scale-free", young_outbreak()),
        ("small world", small_world.starting_from(infected=[0, 1])),
    ):
        cases |= {
            f"{name} outbreak, budget {budget:,}": (Case(network, budget), 40) for budget in (200, 1000)
        }
    cases |= {name: (case, 120) for name, case in changing.cases().items()}
    novel = _on(nx.les_miserables_graph(), 0.001, 25, 45, 50, 3).starting_from(
        infected=["Valjean", "Marius", "Gavroche"]
    )
    lattice = _on(nx.grid_2d_graph(12, 12), 0.1, 25, 60, 20, 6).starting_from(infected=[(5, 5), (5, 6)])
    return cases | {
        "† Les Misérables outbreak": (Case(novel, 500), 30),
        "† the same, 3 nodes a step": (Case(novel, 500, 3), 30),
        "† lattice outbreak at memory 6": (Case(lattice, 300), 50),
        "† karate club at memory 1": (Case(_on(nx.karate_club_graph(), 2, 23, 200, 10, 1), 300), 20),
        "† karate club at infinite memory": (Case(_on(nx.karate_club_graph(), 5, 20, 45, 20, None), 200), 20),
    }


def _row(name: str, case: Case, horizon: int) -> list[str]:
    def infection(rule: str, **terms: int) -> np.ndarray:
        cure = curing.policy(rule, case.budget, max_nodes=case.max_nodes, **terms)
        return simulate(case.network, horizon, _RUNS, rng=_SEED, curing=cure).infection_rate.mean(axis=1)

    rules = [rule for rule in POLICIES if case.network.memory or "optimal" not in rule]
    others, ours = {rule: infection(rule) for rule in rules}, infection("lookahead", horizon=horizon)
    best = min(others, key=lambda rule: others[rule].mean())
    lead = estimate(others[best] - ours)
    shown = f"{lead.low:.4f} to {lead.high:.4f}" if lead.error else "the same runs"
    return [name, str(horizon), f"`{best}` {others[best].mean():.3f}", f"{ours.mean():.3f}", shown]


def _immediate(case: Case) -> Case:
    return case._replace(network=case.network.replace(cure_timing="immediate"))


def _against_the_optimum(name: str, network: UrnNetwork, budget: float) -> list[str]:
    horizon, parts = 12, 12 if network.n_nodes == 3 else 6
    least, means = least_infection(network, budget, horizon, parts), {}
    for rule in ("lookahead", "optimal"):
        cure = curing.policy(rule, budget, horizon=horizon)
        means[rule] = simulate(network, horizon, 200_000, rng=_SEED, curing=cure).infection_rate.mean()
    untreated = simulate(network, horizon, 200_000, rng=_SEED).infection_rate.mean()
    return [
        name,
        f"{untreated:.4f}",
        f"{least:.4f}",
        *(f"{mean / least - 1:+.1%}" for mean in means.values()),
    ]


def _small_systems() -> dict[str, tuple[UrnNetwork, float]]:
    unlike = [2, 9, 4], [23, 16, 21], [90, 30, 60], [10, 25, 15]
    return {
        "path of 3, budget 30": (_on(nx.path_graph(3), 5, 20, 45, 20, 2), 30),
        "path of 3, budget 150": (_on(nx.path_graph(3), 5, 20, 45, 20, 2), 150),
        "triangle of unlike urns, budget 60": (_on(nx.cycle_graph(3), *unlike, 2), 60),
        "star of 4, budget 80": (_on(nx.star_graph(3), 5, 20, 90, 10, 2), 80),
        "path of 4, rare infection, budget 100": (_on(nx.path_graph(4), 1, 24, 200, 10, 2), 100),
    }


def _planning_time(size: int) -> float:
    def plan(nodes: int) -> None:
        network = systems.on(graphs[nodes]).starting_from(infected=range(0, nodes, 100))
        curing.policy("lookahead", 10 * nodes, horizon=26).setup(network)

    graphs = {nodes: systems.scale_free(nodes) for nodes in (2001, size)}
    plan(2001)  # which loads the compiled code
    return seconds(lambda: plan(size))


def planning() -> None:
    """The time and the memory to plan 26 steps."""
    time, peak = alone(_planning_time, 10_000)
    table(["nodes", "seconds", "peak MB"], [["10,000", f"{time:.1f}", f"{peak:,.0f}"]])


if __name__ == "__main__":
    cases = _cases(Path(sys.argv[1]) if sys.argv[1:] else None)
    header = ["system", "H", "best other policy", "`lookahead`", "its lead"]
    table(header, (_row(name, *case) for name, case in cases.items()))
    print("With an immediate cure:\n")
    table(header, (_row(name, _immediate(case), horizon) for name, (case, horizon) in cases.items()))
    header = ["system", "untreated", "optimum", "`lookahead`", "`optimal`"]
    table(header, (_against_the_optimum(name, *system) for name, system in _small_systems().items()))
