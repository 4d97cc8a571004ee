"""The engine against the baseline, against itself at other sizes, and under a cure."""

from functools import partial

import numpy as np

from ipcn_mesa import curing, simulate
from ipcn_mesa.interventions.catalogue import POLICIES

from . import baseline, systems
from .measure import alone, rate, side_by_side, table

_CASES = ((10_000, 128, 100), (100, 128, 1000), (1_000_000, 1, 50))  # nodes, runs and steps


def _run_alone(size: int, runs: int, steps: int) -> None:
    simulate(systems.on(systems.scale_free(size)), steps, runs, rng=1)


def against_baseline() -> None:
    """The engine's speed as a multiple of the baseline's, in both precisions."""

    def row(size: int, runs: int, steps: int) -> list[str]:
        network = systems.on(systems.scale_free(size))
        ours, double, single = side_by_side(
            partial(simulate, network, steps, runs, rng=1),
            *(partial(baseline.simulate, network, steps, runs, dtype) for dtype in (np.float64, np.float32)),
        )
        peak = alone(_run_alone, size, runs, steps)[1]
        found = rate(size * runs * steps / ours), f"{double / ours:.1f}", f"{single / ours:.1f}"
        return [f"{size:,} × {runs} × {steps:,}", *found, f"{peak:,.0f}"]

    header = ["nodes × runs × steps", "node-steps a second", "÷ float64 baseline", "÷ float32 baseline"]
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


def policies() -> None:
    """The speed under each policy, as a share of the untreated speed. Plans are made in the warm-up."""
    columns = []
    for size, new_edges, steps in ((1000, 2, 1000), (10_000, 5, 200)):
        network = systems.on(systems.scale_free(size, new_edges))
        cures = [None, *(curing.policy(name, 10 * size) for name in POLICIES)]
        untreated, *times = side_by_side(
            *(partial(simulate, network, steps, 128, rng=1, curing=cure) for cure in cures), rounds=3
        )
        columns.append([f"{untreated / time:.2f}" for time in times])
    table(
        ["policy", "1,000 nodes, degree 4", "10,000 nodes, degree 10"], zip(POLICIES, *columns, strict=True)
    )
