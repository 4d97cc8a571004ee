"""The kernel for one run with constant amounts. It has no other runs to fill its lanes, so nodes do.

Each node's arithmetic is that of `kernels.advance_counts`, in the same order, so the draws are the same.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import kernel
from ..compiled.lanes import cast, gather, load, store
from ..compiled.random import GROUP, fill_group
from ..core.checks import Array
from .kernels import SPAN, Runs, Task, Weights, chance_of_red

LEAST_NODES, LEAST_STEPS = 1000, 100  # from which it pays to make the slices
_SIDE_BY_SIDE = (0,) * 8
_ROWS = len(_SIDE_BY_SIDE)


class Slices(NamedTuple):
    """S with its rows sorted by length, `_ROWS` side by side in a slice, and padded with weights of 0."""

    starts: Array  # of each slice's entries
    columns: Array  # (entries, _ROWS)
    values: Array
    nodes: Array  # whose rows these are
    hubs: Array  # the other nodes, whose rows are too long for a sum in working precision


def sliced(weights: Weights) -> Slices:
    """The slices of a fixed graph's weights."""
    lengths = np.diff(weights.starts).astype(np.int64)
    order = np.argsort(lengths, kind="stable").astype(np.uint32)
    nodes, hubs = np.split(order, [np.count_nonzero(lengths <= SPAN)])
    longest = np.maximum.reduceat(lengths[nodes], np.arange(0, len(nodes), _ROWS))
    starts = np.r_[0, np.cumsum(longest)]
    shape = starts[-1], _ROWS
    slices = Slices(starts, np.zeros(shape, np.uint32), np.zeros(shape, weights.values.dtype), nodes, hubs)
    _fill(slices, weights)
    return slices


@kernel
def _fill(slices: Slices, weights: Weights) -> None:
    for index, node in enumerate(slices.nodes):
        first, lane = slices.starts[index // _ROWS], index % _ROWS
        for below, entry in enumerate(range(weights.starts[node], weights.starts[node + 1])):
            slices.columns[first + below, lane] = weights.columns[entry]
            slices.values[first + below, lane] = weights.values[entry]


@kernel
def _chances(
    tag: Any, weights: Weights, slices: Slices, runs: Runs, step: int, by_place: Array, out: Array
) -> None:
    share, rows = runs.share[(step - 1) % 2], _SIDE_BY_SIDE
    for each in range(len(slices.starts) - 1):
        total = cast(0, share, rows)
        for entry in range(slices.starts[each], slices.starts[each + 1]):
            total = total + gather(share, load(slices.columns, entry, rows)) * load(
                slices.values, entry, rows
            )
        store(by_place, each, total)
    for index in range(len(slices.nodes)):
        out[slices.nodes[index]] = by_place[index]
    for node in slices.hubs:
        store(out, node, chance_of_red(tag, weights, runs, step, 0, node))


@kernel
def advance_single(
    tag: Any, part: Any, weights: Weights, runs: Runs, task: Task, reds: Array, ring: Array, slices: Slices
) -> None:
    """`kernels.advance_counts` for all nodes of one run. The compiler turns the plain loops into lanes."""
    size, real = len(runs.red), runs.share.dtype.type
    uniform, chance, by_place = np.empty((3, size + _ROWS), runs.share.dtype)
    counts, delta_red, delta_black = reds.reshape(size), task.delta_red[0], task.delta_black[0]
    for row in range(len(task.infected)):
        step = task.first_step + row
        draws, slot = task.draws[min(row, len(task.draws) - 1)], ring[step % len(ring)]
        _chances(tag, weights, slices, runs, step, by_place, chance)
        for first in range(0, size, GROUP):
            fill_group(uniform[first:], runs.seeds, step, first, size, part)
        for node in range(size):
            draws[node] = uniform[node] < chance[node]
            counts[node] = counts[node] + np.int32(draws[node]) - slot[node]
        if runs.memory:
            for node in range(size):
                slot[node] = draws[node]
        task.infected[row, 0] = draws.sum()
        held = min(runs.past + step, runs.memory) if runs.memory else runs.past + step
        share = runs.share[step % 2].reshape(size)
        lasting_black = task.black[min(row, len(task.black) - 1)]
        for node in range(size):
            red = real(counts[node]) * delta_red[node] + runs.red[node]
            black = real(held - counts[node]) * delta_black[node] + lasting_black[node]
            share[node] = red / (red + black)
