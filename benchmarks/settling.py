"""What the check for settling adds to a simulation."""

from functools import partial

from ipcn_mesa import Ensemble, curing, simulate
from ipcn_mesa.studies.runs.summary import RunSummary

from . import systems
from .measure import side_by_side, table


def _check(runs: Ensemble) -> bool:
    return RunSummary.of(runs).settling.settled


def _row(size: int) -> list[str]:
    network, shares = systems.on(systems.scale_free(size, 2)), []
    for name in (None, "uniform", "optimal"):
        run = partial(simulate, network, 1000, 100, rng=1, curing=name and curing.policy(name, 10 * size))
        simulating, checking = side_by_side(run, partial(_check, run()), rounds=3)
        shares.append(f"{checking / simulating:.2f}")
    return [f"{size:,}", *shares]


def report() -> None:
    """The check's time as a share of that of 100 runs of 1,000 steps."""
    table(["nodes", "untreated", "`uniform`", "`optimal`"], map(_row, (10, 100, 1000, 5000)))
