"""Timed contacts: read from a file and run."""

from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
import pandas as pd

from ipcn_mesa import UrnNetwork, read_contacts, simulate

from .measure import alone, seconds, table
from .systems import figure3_urns

_NODES, _STEPS, _RUNS = 10_000, 1000, 128


def _write(path: Path, contacts: int) -> None:
    """Random pairs at random times over 1,000 hours, as SocioPatterns lists them."""
    generator = np.random.default_rng(1)
    times = 20 * np.sort(generator.integers(_STEPS * 180, size=contacts))
    first = generator.integers(_NODES, size=contacts)
    second = (first + generator.integers(1, _NODES, size=contacts)) % _NODES
    pd.DataFrame({"t": times, "i": first, "j": second}).to_csv(path, sep=" ", index=False)


def _read_and_run(path: Path) -> tuple[float, float]:
    start = perf_counter()
    network = UrnNetwork.from_graphs(read_contacts(path, "1h"), **figure3_urns(_NODES), memory=3)
    reading = perf_counter() - start
    return reading, seconds(lambda: simulate(network, _STEPS, _RUNS, rng=1))


def _row(contacts: int) -> list[str]:
    with TemporaryDirectory() as folder:
        _write(path := Path(folder, "contacts.dat"), contacts)
        (reading, timed), peak = alone(_read_and_run, path)
    times = (f"{each:.1f}" for each in (reading, timed, reading + timed))
    return [f"{contacts:,}", *times, f"{peak:,.0f}"]


def report() -> None:
    """10,000 nodes, 1,000 steps and 128 runs."""
    header = ["contacts", "reading, s", "running, s", "both, s", "peak MB"]
    table(header, map(_row, (1_000_000, 10_000_000)))
