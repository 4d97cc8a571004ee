"""Fitting: its speed, the coverage of its intervals, and its scores on real observations.

``python -m benchmarks.fitting [FOLDER]`` prints the tables of docs/evidence.md. FOLDER holds the real data
sets that the page credits, as flu/ and chickenpox/.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit

from ipcn_mesa import Fit, UrnNetwork, fit, read_graph, read_observations, simulate

from .measure import FIGURES, alone, seconds, table

_TRUTH = {"red": 5, "delta_red": 45, "delta_black": 20, "self_weight": 0.4}
_FITS = {"50% missing": 100}  # and 40 of every other kind
_POOR = {"sensitivity": 0.8, "specificity": 0.98}
_SEEN: dict[str, dict[str, Any]] = {
    "50% missing": {"missing": 0.5},
    "every seventh step alone": {"every": 7},
    "80% missing": {"missing": 0.8},
    "sensitivity 0.8, specificity 0.98": {"test": _POOR},
    "that, and 50% missing": {"test": _POOR, "missing": 0.5},
    "complete": {},
}
_NODES, _WEEKS, _HOLDOUT = 100, 208, 104
_REAL = {
    "influenza, any case": ("flu/neighbourhood_BYBW.txt", "flu/counts_flu_BYBW.txt", 1),
    "chickenpox, 30 cases or more": (
        "chickenpox/hungary_county_edges.csv",
        "chickenpox/hungary_chickenpox.csv",
        30,
    ),
}


def _simulated(size: int, steps: int, seed: int = 1, memory: int = 3) -> tuple[nx.Graph, pd.DataFrame]:
    graph = nx.barabasi_albert_graph(size, 2, seed=1)
    network = UrnNetwork.from_graph(graph, **_TRUTH, black=20, memory=memory)
    return graph, simulate(network, steps, rng=seed, record="nodes").node_frame()


def _fitted(seed: int, missing: float = 0, every: int = 1, test: Any = None, memory: int = 3) -> Fit:
    """To what is seen of 200 nodes and 200 steps."""
    (graph, draws), rng = _simulated(200, 200, seed, memory), np.random.default_rng(seed)
    unseen = (rng.random(draws.shape) < missing) | (np.arange(200) % every > 0)[:, None]
    if test:
        draws[:] = 1.0 * (
            rng.random(draws.shape) < np.where(draws, test["sensitivity"], 1 - test["specificity"])
        )
    return fit(graph, draws.mask(unseen), memory=memory, **test or {})


def _timed(size: int, steps: int) -> float:
    _ = fit(*_simulated(20, 20), memory=3).verdict  # which loads the compiled code
    graph, draws = _simulated(size, steps)
    return seconds(lambda: fit(graph, draws, memory=3).verdict)


def report() -> None:
    """One memory, with the profile intervals, the choice of terms, the network test and the free run."""
    rows = []
    for size, steps in ((1000, 1000), (10_000, 100), (10_000, 1000)):
        taken, peak = alone(_timed, size, steps)
        rows.append(
            [f"{size:,}", f"{steps:,}", f"{taken:.1f}", f"{taken / size / steps * 1e6:.1f}", f"{peak:,.0f}"]
        )
    table(["nodes", "steps", "seconds", "µs a draw", "peak MB"], rows)
    cost_of_the_filter()


def cost_of_the_filter() -> None:
    """A whole fit at memory 4, beside that to complete data. Each is the least of three."""
    kinds: dict[str, dict[str, Any]] = {
        "complete": {},
        "10% missing": {"missing": 0.1},
        "50% missing": {"missing": 0.5},
    }
    kinds["an imperfect test"] = {"test": _POOR}
    rounds = [
        [seconds(lambda seen=seen: _fitted(1, memory=4, **seen).verdict) for seen in kinds.values()]
        for _ in range(3)
    ]
    taken = np.min(rounds, axis=0)
    table(
        ["results", "seconds", "times"],
        ([name, f"{each:.1f}", f"{each / taken[0]:.1f}"] for name, each in zip(kinds, taken, strict=True)),
    )


def coverage(kinds: Any = _SEEN) -> None:
    """How often the 95% intervals hold the truth, the median estimate, and how often a term was added."""
    rows, truth = [], np.array([*_TRUTH.values()])
    for name in kinds:
        fits = (_fitted(seed, **_SEEN[name]) for seed in range(_FITS.get(name, 40)))
        found = [
            (each.table.loc[[*_TRUTH]], len(each.table) > 4 or np.ptp(each.network.red) > 0) for each in fits
        ]
        estimate, low, high = np.transpose([each for each, _ in found], (2, 0, 1))
        covered = ((low <= truth) & (truth <= high)).mean(axis=0)
        cells = (
            f"{share:.0%}, {middle:.3g}"
            for share, middle in zip(covered, np.median(estimate, axis=0), strict=True)
        )
        rows.append([name, *cells, f"{np.mean([added for _, added in found]):.0%}"])
    table(["results", *(f"{name} = {value}" for name, value in _TRUTH.items()), "needless terms"], rows)


def _independent(chances: np.ndarray, seed: int) -> np.ndarray:
    return np.random.default_rng([seed, 1]).random((_WEEKS, _NODES)) < expit(chances)


def _without_contagion(seed: int) -> dict[str, np.ndarray]:
    """Data sets in which a node's neighbours do not matter."""
    rng, weeks = np.random.default_rng(seed), np.arange(_WEEKS)[:, None]
    shocks = lfilter([0.6], [1, -0.8], rng.standard_normal(_WEEKS))[:, None]
    return {
        "a common season": _independent(1.5 * np.sin(2 * np.pi * weeks / 52) - 1.5, seed),
        "a trend": _independent(3 * weeks / _WEEKS - 3, seed),
        "a common shock": _independent(shocks - 1.5, seed),
        "shuffled labels": rng.permutation(_simulated(_NODES, _WEEKS, seed)[1].to_numpy(), axis=1),
        "unlike nodes": _independent(rng.standard_normal(_NODES) - 1.5, seed),
    }


def _with_contagion(seed: int) -> dict[str, np.ndarray]:
    def draws(weight: float) -> np.ndarray:
        network = UrnNetwork.from_graph(graph, **_TRUTH | {"self_weight": 1 - weight}, black=20, memory=3)
        return simulate(network, _WEEKS, rng=seed, record="draws").draws[0]

    graph = nx.barabasi_albert_graph(_NODES, 2, seed=1)
    return {f"the urns, neighbours' weight {weight}": draws(weight) for weight in (0.6, 0.1)}


def _findings(seed: int) -> dict[str, list[bool]]:
    graph, found = nx.barabasi_albert_graph(_NODES, 2, seed=1), {}
    for name, draws in (_without_contagion(seed) | _with_contagion(seed)).items():
        fitted = fit(graph, draws, memory=(1, 3, 6))
        has_effects = np.ptp(fitted.network.red) > 0
        found[name] = [fitted.network_test().p_value < 0.01, "mixing" in fitted.table.index, has_effects]
    return found


def false_alarms(sets: int = 50) -> None:
    """How often the network test fires and each term is kept, on data with and without contagion."""
    found = [_findings(seed) for seed in range(sets)]
    rows = ([name, *map(str, np.sum([each[name] for each in found], axis=0))] for name in found[0])
    table([f"of {sets} data sets with", "the network matters", "mixing", "node effects"], rows)


def _hhh4(graph: nx.Graph, counts: pd.DataFrame, threshold: float) -> list[float] | None:
    """Its three log losses and its three shares held, if R has the surveillance package."""
    has_it = shutil.which("Rscript") and not _r("-e", "library(surveillance)").returncode
    if not has_it:
        return None
    with TemporaryDirectory() as folder:
        files = Path(folder, "counts.csv"), Path(folder, "hops.csv")
        hops = nx.floyd_warshall_numpy(nx.relabel_nodes(graph, str), counts.columns, weight=None)
        counts.to_csv(files[0], index=False)
        pd.DataFrame(hops, columns=counts.columns).to_csv(files[1], index=False)
        done = _r(Path(__file__).with_name("hhh4.R"), *files, threshold, _HOLDOUT)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return [float(word) for word in done.stdout.split()[-6:]]


def _r(*arguments: object) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["Rscript", *map(str, arguments)], capture_output=True, text=True)


def influenza_picture(folder: Path) -> None:
    """The README's forecast and map."""
    observed = read_observations(folder / "flu/counts_flu_BYBW.txt")
    graph = read_graph(folder / "flu/neighbourhood_BYBW.txt", map=folder / "flu/districts.geojson")
    figure = fit(graph, observed, season=52).forecast(4, rng=1).plot("Influenza in southern Germany, by week")
    figure.savefig(FIGURES / "influenza.png", dpi=110)


def real_scores(folder: Path) -> None:
    """With a season, the log loss on the last 104 weeks, and how often the 95% fan held the rate."""
    for name, (network, counts, threshold) in _REAL.items():
        graph, observed = read_graph(folder / network), read_observations(folder / counts, threshold)
        plain = fit(graph, observed, season=52, mixing=False, node_effects=False, black_season=False)
        ours, without = (each.validate(_HOLDOUT).by_lead for each in (fit(graph, observed, season=52), plain))
        rows = {
            "urns": [*ours["urns"], *ours["fan_held"]],
            "urns without the optional terms": [*without["urns"], *without["fan_held"]],
            "logistic regression": [*ours["logistic regression"]],
            "own rate": [*ours["own rate"]],
        }
        numbers = pd.read_csv(folder / counts, sep=" " if counts.endswith(".txt") else ",")
        if theirs := _hhh4(graph, numbers.select_dtypes("number"), threshold):
            rows["hhh4"] = theirs
        shown = (
            [model, *(f"{each:.3f}" for each in row[:3]), ", ".join(f"{each:.0%}" for each in row[3:])]
            for model, row in rows.items()
        )
        table([name, "1 week ahead", "4", "8", "the fan held"], shown)


if __name__ == "__main__":
    coverage()
    false_alarms()
    for given in sys.argv[1:]:
        real_scores(Path(given))
        influenza_picture(Path(given))
