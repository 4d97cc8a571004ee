"""Whole commands, start-up included. But for `first_minute`, the compiled code is already cached."""

import io
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from . import systems
from .measure import peak_memory, side_by_side, table

_SWEEP = "sweep barabasi_albert --vary memory=1:10:10 --vary delta_red=10:100:10 --steps 500 --runs 20"
_LAST_RELEASE = "cdf6122"  # 0.3.0
_TIMING_THE_COMPILER = """
from numba.core import event
from ipcn_mesa.cli import main
with event.install_listener("numba:compile", timer := event.TimingListener()):
    assert main() == 0
print(timer.duration if timer.done else 0)
"""
_BATCH_RUN = """
import mesa
from ipcn_mesa import IPCNModel
grid = {"memory": range(1, 11), "delta_red": range(10, 101, 10), "network_seed": 1, "rng": range(20)}
mesa.batch_run(IPCNModel, grid, number_processes=None, max_steps=500, display_progress=False)
"""


def _run(arguments: list[str], folder: str) -> tuple[float, float]:
    """The seconds that Python takes with these arguments, and its main process's peak memory."""
    start, peak = time.perf_counter(), np.nan
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = np.fmax(peak, peak_memory(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments)
    return time.perf_counter() - start, peak


def _ipcn(line: str, folder: str, rounds: int) -> tuple[float, float]:
    """The medians, after one run to fill the caches."""
    arguments = ["-m", "ipcn_mesa", *line.split()]
    found = [_run([*arguments, "--out", f"{time.time_ns()}"], folder) for _ in range(rounds + 1)]
    seconds, peak = np.median(found[1:], axis=0)
    return seconds, peak


def report() -> None:
    """Help, the paper's figures, and a large edge list read and simulated."""
    with TemporaryDirectory() as folder:
        edges = pd.DataFrame(np.transpose(systems.attachments(1_000_000, 5)))
        edges.to_csv(Path(folder, "5-million-edges.txt"), sep=" ", header=False, index=False)
        lines = ("run --help", "paper", "run 5-million-edges.txt --runs 1 --steps 10")
        found = ((line, *_ipcn(line, folder, rounds=1)) for line in lines)
        rows = ([f"`ipcn {line}`", f"{seconds:.1f}", f"{peak:,.0f}"] for line, seconds, peak in found)
        table(["command", "seconds", "peak MB"], rows)


@contextmanager
def _both_releases() -> Iterator[tuple[str, str]]:
    """Working folders for the last release and this one. Python prefers the working folder's package."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", _LAST_RELEASE, "ipcn_mesa"], cwd=root, capture_output=True)
    if archive.returncode:
        raise SystemExit("This section needs the git history.")
    with TemporaryDirectory() as old, TemporaryDirectory() as new:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as release:
            release.extractall(old, filter="data")
        yield old, new


def _influenza() -> list[str]:
    """Its two files, if IPCN_OBSERVED names the folder of the real data."""
    folder, names = os.environ.get("IPCN_OBSERVED"), ("neighbourhood", "counts_flu")
    return [str(Path(folder, "flu", f"{name}_BYBW.txt").absolute()) for name in names] if folder else []


def first_minute() -> None:
    """The seconds that Numba compiles in each of a new user's first commands, beside release 0.3.0."""
    lines = {"`run` on the karate club": ["run", "karate_club"]}
    if flu := _influenza():
        lines["then `fit` on the influenza data"] = [
            "fit",
            *flu,
            "--season",
            "52",
            "--memory",
            "2",
            "--out",
            "flu",
        ]
        lines["then `cure` on its record"] = ["cure", "flu/record.toml"]

    def compiling(line: list[str], folder: str) -> float:
        variables = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        command = [sys.executable, "-c", _TIMING_THE_COMPILER, *line]
        return float(subprocess.check_output(command, cwd=folder, env=variables, text=True).split()[-1])

    with _both_releases() as folders:
        times = {name: [compiling(line, folder) for folder in folders] for name, line in lines.items()}
    times["in all"] = np.sum([*times.values()], axis=0).tolist()
    rows = (
        [name, f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}"] for name, (before, now) in times.items()
    )
    table(["compiling for", "version 0.3.0, seconds", "this version, seconds", "ratio"], rows)


def fit_against_release_0_3() -> None:
    """`ipcn fit --season 52` on the influenza data, in turns, with each release's held-out log loss."""
    if not (flu := _influenza()):
        print("This section needs IPCN_OBSERVED.")
        return
    fitting = ["-m", "ipcn_mesa", "fit", *flu, "--season", "52", "--out", "flu", "--overwrite"]
    with _both_releases() as folders:
        times = side_by_side(*(partial(_run, fitting, where) for where in folders), rounds=3)
        losses = [pd.read_csv(Path(where, "flu/ahead.csv"))["urns"] for where in folders]
    rows = (
        [name, f"{taken:.1f}", f"{taken / times[0]:.2f}", ", ".join(f"{each:.4f}" for each in loss)]
        for name, taken, loss in zip(("0.3.0", "this version"), times, losses, strict=True)
    )
    table(["release", "seconds", "ratio", "log loss 1, 4 and 8 weeks ahead"], rows)


def cure_against_the_last_release() -> None:
    """`ipcn cure`, taking turns with release 0.3.0."""
    with _both_releases() as folders:
        cures = {"`karate_club --budget 300 --max-nodes 4`": "karate_club --budget 300 --max-nodes 4"}
        rows = []
        if flu := _influenza():
            for where in folders:
                _run(["-m", "ipcn_mesa", "fit", *flu, "--season", "52", "--out", "flu"], where)
            cures["the seasonal influenza record, 26 steps"] = "flu/record.toml --budget 2000 --horizon 26"
        for name, line in cures.items():
            curing = ["-m", "ipcn_mesa", "cure", *line.split(), "--out", "plan", "--overwrite"]
            works = (partial(_run, curing, where) for where in folders)
            before, now = side_by_side(*works, rounds=3)
            rows.append([name, f"{before:.1f}", f"{now:.1f}", f"{now / before:.2f}"])
    table(["`ipcn cure` on", "version 0.3.0, seconds", "this version, seconds", "ratio"], rows)


def sweep_against_batch_run() -> None:
    """100 points of 20 replicates, 100 nodes and 500 steps, both on all cores.

    Only the sweep also solves the mean field at each point, draws a heat map and writes files.
    """
    with TemporaryDirectory() as folder:
        ours, theirs = _ipcn(_SWEEP, folder, rounds=5)[0], _run(["-c", _BATCH_RUN], folder)[0]
    header = ["`mesa.batch_run`, seconds", "`ipcn sweep`, seconds", "ratio"]
    table(header, [[f"{theirs:.0f}", f"{ours:.2f}", f"{theirs / ours:.0f}"]])
