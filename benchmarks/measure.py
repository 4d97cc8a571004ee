"""Clocks, peak memory and tables."""

import multiprocessing
import platform
import re
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from ipcn_mesa.runtime.process import cores

FIGURES = Path(__file__).parents[1] / "docs/figures"


def seconds(work: Callable[[], Any]) -> float:
    """The time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works: Callable[[], Any], rounds: int = 5) -> list[float]:
    """The median time of each, after a call to warm it up. They take turns, so a slow spell hits them all."""
    for work in works:
        work()
    return np.median([[seconds(work) for work in works] for _ in range(rounds)], axis=0).tolist()


def peak_memory(process: int | str = "self") -> float:
    """The most memory that a process has held, in MB; NaN off Linux.

    `getrusage` will not do: a new process inherits its parent's mark.
    """
    try:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    except OSError:
        found = None
    return int(found[1]) * 1024 / 1e6 if found else np.nan


def _with_peak(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    return function(*arguments), peak_memory()


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """What a function returns in a fresh process, and that whole process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def rate(value: float) -> str:
    """8.1e8."""
    return f"{value:.1e}".replace("e+0", "e")


def table(header: list[str], rows: Iterable[Iterable[Any]]) -> None:
    """Print a Markdown table, each row as it comes."""
    print(f"| {' | '.join(header)} |\n|---|{'---:|' * (len(header) - 1)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def machine() -> str:
    """The hardware and the versions."""
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    packages = ", ".join(f"{each} {version(each)}" for each in ("numpy", "scipy", "numba", "mesa"))
    return (
        f"{cores()} cores of {name[1] if name else platform.machine()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB; Python {platform.python_version()}, {packages}"
    )
