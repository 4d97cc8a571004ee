"""Where the engine's time goes: its stages timed one by one, on one core."""

from functools import partial
from typing import Any

import numba
import numpy as np

from ipcn_mesa.compiled.random import GROUP, fill_group
from ipcn_mesa.core.checks import Array
from ipcn_mesa.engine import kernels
from ipcn_mesa.engine.block import Amounts, Block, BlockLayout

from . import systems
from .measure import side_by_side, table

WIDTH = 32
_NODE_STEPS = 2_000_000  # of each run


@numba.njit
def _random_numbers(part: Any, seeds: Array, size: int, steps: int) -> Array:
    out = np.empty((GROUP, len(seeds)), np.float32)
    for step in range(steps):
        for first in range(0, size, GROUP):
            fill_group(out, seeds, step, first, size, part)
    return out


@numba.njit
def _products(tag: Any, weights: kernels.Weights, runs: kernels.Runs, steps: int) -> None:
    for step in range(steps):
        kernels.mix(tag, weights, runs, step + 1, runs.share[(step + 1) % 2])


def _stages(size: int) -> list[str]:
    network, steps = systems.on(systems.scale_free(size)), _NODE_STEPS // size
    layout = BlockLayout(size, WIDTH, np.dtype(np.float32), 3, "counts")
    block = Block(
        network, layout, Amounts(network, steps, layout.dtype, False), np.arange(WIDTH, dtype=np.uint64)
    )
    weights = layout.weights(network.interaction)
    times = side_by_side(
        partial(block.advance, weights, steps, False),
        partial(_products, block.tags[0], weights, block.runs, steps),
        partial(_random_numbers, block.tags[1], block.runs.seeds, size, steps),
    )
    whole, product, random = np.array(times) * 1e9 / (_NODE_STEPS * WIDTH)
    return [f"{size:,}", *(f"{time:.1f}" for time in (whole, product, random, whole - product - random))]


def report() -> None:
    """Nanoseconds for each node-step."""
    header = ["nodes", "whole step, ns", "sparse product", "random numbers", "the rest: draws and urns"]
    table(header, map(_stages, (100, 1000, 10_000, 100_000)))
