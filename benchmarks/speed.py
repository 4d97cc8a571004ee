"""The engine against the baseline, against itself at other sizes, and under a cure."""

from functools import partial
from typing import Any

import numpy as np

from ipcn_mesa import UrnNetwork, curing, simulate
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.interventions.names import BUILT_IN, LOOKAHEAD

from . import baseline, systems
from .measure import alone, rate, side_by_side, table

# Nodes, new edges a node, runs and steps.
_CASES = ((10_000, 5, 128, 100), (100, 5, 128, 1000), (1_000_000, 5, 1, 50), (2000, 105, 128, 100))


def _run_alone(size: int, new_edges: int, runs: int, steps: int) -> None:
    simulate(systems.on(systems.scale_free(size, new_edges)), steps, runs, rng=1)


def against_baseline() -> None:
    """The engine's speed as a multiple of the baseline's, in both precisions."""

    def row(size: int, new_edges: int, runs: int, steps: int) -> list[str]:
        network = systems.on(systems.scale_free(size, new_edges))
        ours, double, single = side_by_side(
            partial(simulate, network, steps, runs, rng=1),
            *(partial(baseline.simulate, network, steps, runs, dtype) for dtype in (np.float64, np.float32)),
        )
        peak = alone(_run_alone, size, new_edges, runs, steps)[1]
        found = rate(size * runs * steps / ours), f"{double / ours:.1f}", f"{single / ours:.1f}"
        return [
            f"{size:,} × {runs} × {steps:,}",
            f"{network.interaction.nnz / size - 1:.0f}",
            *found,
            f"{peak:,.0f}",
        ]

    header = [
        "nodes × runs × steps",
        "mean degree",
        "node-steps a second",
        "÷ float64 baseline",
        "÷ float32 baseline",
    ]
    table([*header, "peak MB"], (row(*case) for case in _CASES))


def scaling() -> None:
    """The time of a changed job, as a multiple of the time before the change."""
    sizes = (100, 1000, 10_000, 100_000)
    networks = {size: systems.on(systems.scale_free(size)) for size in sizes}
    plain, million = (networks[10_000], 100, 128), systems.on(systems.scale_free(1_000_000))
    changes = {
        "memory 3 → 100, 1,000 steps": ((plain[0], 1000, 128), (plain[0].replace(memory=100), 1000, 128)),
        "steps 100 → 1,000": (plain, (plain[0], 1000, 128)),
        "runs 128 → 1,280": (plain, (plain[0], 100, 1280)),
        **{
            f"nodes {size:,} → {10 * size:,}": ((networks[size], 100, 128), (networks[10 * size], 100, 128))
            for size in sizes[:-1]
        },
        "nodes 100,000 → 1,000,000, one run": ((networks[100_000], 100, 1), (million, 100, 1)),
    }
    times = (
        (name, side_by_side(*(partial(simulate, *job, rng=1) for job in jobs), rounds=3))
        for name, jobs in changes.items()
    )
    table(
        ["change", "time ÷ time before"], ([name, f"{after / before:.1f}"] for name, (before, after) in times)
    )


def _shares_of_the_speed(size: int, new_edges: int, steps: int) -> dict[str, str]:
    network = systems.on(systems.scale_free(size, new_edges))
    run = partial(simulate, steps=steps, runs=128, rng=1)
    long = network.replace(memory=20)

    def cured(system: UrnNetwork, rule: str, **terms: Any) -> Any:
        return partial(run, system, curing=curing.policy(rule, 10 * size, **terms))

    def changing(system: UrnNetwork) -> Any:
        return partial(
            run, system.replace(delta_red=lambda step: system.deltas(1)[0] * (1 + np.sin(step) / 5))
        )

    works = {f"`{name}`": cured(network, name) for name in POLICIES} | {
        "amounts that change at each step": changing(network),
        "the same, at memory 20": changing(long),
        "`optimal` at memory 20": cured(long, "optimal"),
    }
    for rule in ("infected", "centrality", "optimal"):
        works[f"`{rule}` with `max_nodes`"] = cured(network, rule, max_nodes=size // 10)
    pairs = {name: side_by_side(partial(run, network), work, rounds=3) for name, work in works.items()}
    return {name: f"{plain / time:.2f}" for name, (plain, time) in pairs.items()}


def policies() -> None:
    """The speed under each policy, as a share of the untreated speed. Plans are made in the warm-up."""
    small, large = _shares_of_the_speed(1000, 2, 1000), _shares_of_the_speed(10_000, 5, 200)
    table(
        ["", "1,000 nodes, degree 4", "10,000 nodes, degree 10"],
        ([name, small[name], large[name]] for name in small),
    )


def _immediate_against_delayed(size: int, new_edges: int, steps: int, memory: int) -> dict[str, str]:
    delayed = systems.on(systems.scale_free(size, new_edges), memory=memory)
    networks = delayed, delayed.replace(cure_timing="immediate")
    ratios = {}
    for name in BUILT_IN:
        cure = curing.policy(name, 10 * size, horizon=steps if name == LOOKAHEAD else None)
        works = [partial(simulate, network, steps, 128, rng=1, curing=cure) for network in networks]
        of_delayed, of_immediate = side_by_side(*works, rounds=9)
        ratios[name] = f"{of_delayed / of_immediate:.2f}"
    return ratios


def timings() -> None:
    """Each policy's speed under the immediate timing, as a share of its speed under the delayed one."""
    cases = {
        "1,000 nodes, degree 4": (1000, 2, 200, 3),
        "the same, at memory 20": (1000, 2, 200, 20),
        "10,000 nodes, degree 10": (10_000, 5, 50, 3),
    }
    columns = [_immediate_against_delayed(*case) for case in cases.values()]
    table(["", *cases], ([f"`{name}`", *(column[name] for column in columns)] for name in BUILT_IN))
