"""Fitting: its speed, the coverage of its intervals, and its scores on real observations.

``python -m benchmarks.fitting [FOLDER]`` prints the tables of docs/fitting.md. FOLDER holds the real data
sets that the page credits, as flu/ and chickenpox/.
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pandas as pd

from ipcn_mesa import UrnNetwork, fit, read_graph, read_observations, simulate

from .measure import alone, seconds, table

_TRUTH = {"red": 5, "delta_red": 45, "delta_black": 20, "self_weight": 0.4}
_FITS = 400
_REAL = {
    "flu, any case": ("flu/neighbourhood_BYBW.txt", "flu/counts_flu_BYBW.txt", 1),
    "chickenpox, 30 cases or more": (
        "chickenpox/hungary_county_edges.csv",
        "chickenpox/hungary_chickenpox.csv",
        30,
    ),
}


def _simulated(size: int, steps: int, seed: int = 1, missing: float = 0) -> tuple[nx.Graph, pd.DataFrame]:
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    network = UrnNetwork.from_graph(graph, **_TRUTH, black=20, memory=3)
    draws = simulate(network, steps, rng=seed, record="nodes").node_frame()
    return graph, draws.mask(np.random.default_rng(seed).random(draws.shape) < missing) if missing else draws


def _timed(size: int, steps: int) -> float:
    fit(*_simulated(20, 20), memory=3)  # which loads the compiled code
    graph, draws = _simulated(size, steps)
    return seconds(lambda: fit(graph, draws, memory=3))


def report() -> None:
    """One memory, with the four profile intervals."""
    rows = []
    for size, steps in ((1000, 1000), (10_000, 100), (10_000, 1000)):
        taken, peak = alone(_timed, size, steps)
        rows.append(
            [f"{size:,}", f"{steps:,}", f"{taken:.1f}", f"{taken / size / steps * 1e6:.1f}", f"{peak:,.0f}"]
        )
    table(["nodes", "steps", "seconds", "µs a draw", "peak MB"], rows)


def coverage() -> None:
    """How often the 95% intervals hold the truth, and the mean estimate, on 200 nodes and 200 steps."""
    rows, truth = [], np.array([*_TRUTH.values()])
    for missing in (0, 0.1):
        tables = [fit(*_simulated(200, 200, seed, missing), memory=3).table for seed in range(_FITS)]
        estimate, low, high = np.transpose(tables, (2, 0, 1))
        covered = ((low <= truth) & (truth <= high)).mean(axis=0)
        rows.append(
            [
                f"{missing:.0%}",
                *(
                    f"{share:.1%}, {mean:.3g}"
                    for share, mean in zip(covered, estimate.mean(axis=0), strict=True)
                ),
            ]
        )
    table(["missing", *(f"{name} = {value}" for name, value in _TRUTH.items())], rows)


def real_scores(folder: Path) -> None:
    """The log loss on the last 104 weeks, and the time of the whole command."""
    rows = []
    for name, (network, counts, threshold) in _REAL.items():
        graph, observed = read_graph(folder / network), read_observations(folder / counts, threshold)
        plain = fit(graph, observed).validate(104)
        same_memory = fit(graph, observed, memory=plain.memory, season=52).validate(104)
        own_memory = fit(graph, observed, season=52).validate(104)
        for title, scored in ((name, plain), ("with a season", same_memory), ("and its own M", own_memory)):
            rows.append([title, scored.memory, *(f"{each:.3f}" for each in scored.table["log_loss"])])
    table(["", "M", *plain.table.index], rows)
    with TemporaryDirectory() as out:
        files = [folder / name for name in _REAL["flu, any case"][:2]]
        command = [sys.executable, "-m", "ipcn_mesa", "fit", *files, "--out", out]
        print(
            "ipcn fit on the flu: "
            f"{seconds(lambda: subprocess.run(command, check=True, capture_output=True)):.1f} s"
        )


if __name__ == "__main__":
    coverage()
    for given in sys.argv[1:]:
        real_scores(Path(given))
