"""One run beside graph-tool's SIS, where some Python has that."""

import os
import subprocess
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from ipcn_mesa import simulate

from . import systems
from .measure import rate, side_by_side, table

SIZE, STEPS = 10_000, 1000
_SCRIPT = Path(__file__).with_name("graph_tool_sis.py")


def _python_with_graph_tool() -> str | None:
    for python in filter(os.path.exists, (sys.executable, "/usr/bin/python3")):
        if subprocess.run([python, "-c", "import graph_tool"], capture_output=True).returncode == 0:
            return python
    return None


def _steps_of(peer: Any) -> float:
    print(STEPS, file=peer.stdin, flush=True)
    return float(peer.stdout.readline())


def report() -> None:
    """graph-tool gets one thread, and then two."""
    if not (python := _python_with_graph_tool()):
        print("Left out: graph-tool is not installed.")
        return
    graph = systems.scale_free(SIZE)
    works: dict[str, Any] = {"`simulate`, one run": partial(simulate, systems.on(graph), STEPS, rng=1)}
    with TemporaryDirectory() as folder, ExitStack() as peers:
        np.savetxt(edges := Path(folder, "edges.txt"), list(graph.edges), fmt="%d")
        for name, threads in (("one thread", "1"), ("two threads", "2")):
            peer = subprocess.Popen(
                [python, "-P", _SCRIPT, edges],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | {"OMP_NUM_THREADS": threads},
            )
            works[f"graph-tool's `SISState.iterate_sync`, {name}"] = partial(
                _steps_of, peers.enter_context(peer)
            )
        times = side_by_side(*works.values())
    rows = (
        [name, rate(SIZE * STEPS / time), f"{time / times[0]:.1f}"]
        for name, time in zip(works, times, strict=True)
    )
    table(["", "node-steps a second", "`simulate` ÷ this"], rows)
