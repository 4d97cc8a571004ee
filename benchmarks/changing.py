"""``python -m benchmarks.changing`` prints the policies' results on changing systems."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ipcn_mesa import UrnNetwork, curing, simulate
from ipcn_mesa.core.amounts import Schedule
from ipcn_mesa.engine.result import estimate

from . import systems
from .measure import table

RULES_OF_THUMB = ("uniform", "degree", "infected", "centrality")
SIZE = 100


class Case(NamedTuple):
    """A system, and the terms on which every policy treats it."""

    network: UrnNetwork
    budget: Any
    max_nodes: int | None = None


def _season(period: float, phase: Any = 0) -> Any:
    return lambda step: 45 * np.exp(0.7 * np.sin(2 * np.pi * step / period + phase))


def _on_graphs(graphs: list[nx.Graph]) -> UrnNetwork:
    return UrnNetwork.from_graphs(
        [nx.compose(nx.empty_graph(SIZE), each) for each in graphs], **systems.figure3_urns(SIZE), memory=3
    )


def _ward() -> Iterator[nx.Graph]:
    """Four days by the hour: people of unequal activity meet at random by day, and hardly at all by night."""
    generator = np.random.default_rng(1)
    activity = generator.pareto(1.5, SIZE) + 0.1
    for hour in range(96):
        count = 120 if 7 <= hour % 24 < 20 else 4
        pairs = generator.choice(SIZE, (count, 2), p=activity / activity.sum())
        yield nx.Graph([(int(first), int(second)) for first, second in pairs if first != second])


def _moving_star(stay: int) -> list[nx.Graph]:
    return [
        nx.Graph([(hub, node) for node in range(SIZE) if node != hub])
        for hub in range(5)
        for _ in range(stay)
    ]


def cases() -> dict[str, Case]:
    """Each has 100 nodes, figure 3's urns and a memory of 3."""
    star, plain = systems.on(nx.star_graph(SIZE - 1)), systems.on(systems.scale_free(SIZE, 2))
    hubs, on_and_off, ward = range(6), star, _on_graphs(list(_ward()))
    for start in range(1, 1000, 20):
        on_and_off = curing.isolate(on_and_off, [0], start=start, end=start + 9)
    return {
        "star, hub isolated for steps 1–20": Case(curing.isolate(star, [0], end=20), 300),
        "star, hub isolated from step 50": Case(curing.isolate(star, [0], start=50), 1000),
        "star, hub isolated 10 steps in 20": Case(on_and_off, 300),
        "hubs isolated from step 100": Case(curing.isolate(plain, hubs, start=100), 1000),
        "budget 50, then 2,500": Case(plain, Schedule((1, 10), (50, 2500))),
        "budget 3,000 at every third step": Case(plain, lambda step: 3000 * (step % 3 == 0)),
        "budget in waves": Case(plain, lambda step: 1100 + 1000 * np.sin(step / 10)),
        "a season of 52 steps": Case(plain.replace(delta_red=_season(52)), 1000),
        "a season of 7 steps": Case(plain.replace(delta_red=_season(7)), 1000),
        "a season that travels": Case(plain.replace(delta_red=_season(52, np.linspace(0, 6, SIZE))), 1000),
        "timed contacts, day and night": Case(ward, 1000),
        "the same, budget 200": Case(ward, 200),
        "the same, budget 4,000": Case(ward, 4000),
        "the same, 10 nodes a step": Case(ward, 1000, 10),
        "a hub that moves at each step": Case(_on_graphs(_moving_star(1)), 300),
        "a hub that moves every 20 steps": Case(_on_graphs(_moving_star(20)), 300),
        "constant, 10 nodes a step": Case(plain, 1000, 10),
        "the same, budget 5,000": Case(plain, 5000, 10),
        "constant, 2 nodes a step": Case(plain, 1000, 2),
        "star, budget 2,000, 1 node a step": Case(star, 2000, 1),
    }


def long_runs(case: Case, steps: int, runs: int) -> dict[str, Any]:
    """Each policy's long-run infection in each run, on common random numbers."""
    names = (*RULES_OF_THUMB, "fixed-optimal", "optimal")
    cures = {name: curing.policy(name, case.budget, max_nodes=case.max_nodes) for name in names}
    return {
        name: simulate(case.network, steps, runs, rng=1, curing=cure).long_run for name, cure in cures.items()
    }


def _row(name: str, case: Case) -> list[str]:
    found = long_runs(case, steps=1000, runs=32)
    best = min(RULES_OF_THUMB, key=lambda rule: found[rule].mean())
    gain = estimate(found[best] - found["optimal"])
    means = (f"{found[each].mean():.3f}" for each in ("fixed-optimal", "optimal"))
    return [name, f"`{best}` {found[best].mean():.3f}", *means, f"{gain.low:.3f} to {gain.high:.3f}"]


if __name__ == "__main__":
    header = ["system", "best rule of thumb", "`fixed-optimal`", "`optimal`", "its lead over that rule"]
    table(header, (_row(name, case) for name, case in cases().items()))
