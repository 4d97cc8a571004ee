"""The process, compiled, for a block of W runs side by side. Arrays are laid out (…, N, W).

Each run's arithmetic is the same at every width and for every split of the nodes, so its draws depend
on its seed alone. An urn is kept in one of three ways, none of which subtracts, so nothing drifts:

*Counts*, when the amounts are constant: the number of red draws in the window, and a ring of the draws
at one bit each. A step costs the same at any memory.

*Slots*, when amounts vary by step or by a built-in policy, and the memory is short; see `slots`.

*Ledger*, in every other case: the window is an older part and a newer part. The newer
is a running float64 sum. Every M steps it becomes the older, stored as the sum from each of its steps
to its end, so that what remains of it is a look-up.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, pack, prefetch, store, unpack, where
from ..compiled.random import GROUP, fill_group
from ..core.checks import Array

SPAN = 64  # terms summed in working precision before float64 takes over; 64 roundings stay below 4e-6


class Weights(NamedTuple):
    """S in CSR form. Unsigned indices spare Numba's check for negative ones."""

    starts: Array
    columns: Array
    values: Array
    coming: Array  # `columns` from some entries further on, whose shares are prefetched; or empty
    stride: int  # N if each step has its own rows, below those of the step before; else 0

    def after(self, steps: int) -> "Weights":
        """The weights of the steps that follow the first so many."""
        return self._replace(starts=self.starts[steps * self.stride :]) if self.stride else self


class Runs(NamedTuple):
    """What a block holds whichever way its urns are kept."""

    seeds: Array  # (W,)
    red: Array  # (N,) the red balls that never leave
    share: Array  # (2, N, W) U after the last even and the last odd step
    memory: int  # 0 where nothing leaves within the run
    past: int  # the steps that the windows hold before step 1


class Task(NamedTuple):
    """Some steps for some nodes. Anything but all nodes allows one step only."""

    first_step: int
    first_node: int  # a multiple of GROUP
    end_node: int
    delta_red: Array  # (steps, N), or (1, N) for all steps
    delta_black: Array
    black: Array  # likewise, those that never leave, plus any fixed immediate cure at the draw after the step
    infected: Array  # out: (steps, W) the number of red draws, which is added to zeros
    draws: Array  # out: (steps, N), or (1, N) for the last step; bit k is run k


@inline
def _partial_mix(weights: Weights, share: Array, offset: int, start: int, stop: int, tag: Any) -> Any:
    total, entries = cast(0, share, tag), range(np.uint64(start), np.uint64(stop))
    if stop <= len(weights.coming):
        for entry in entries:
            prefetch(share, offset + weights.coming[entry], tag)
            total = total + load(share, offset + weights.columns[entry], tag) * weights.values[entry]
    else:
        for entry in entries:
            total = total + load(share, offset + weights.columns[entry], tag) * weights.values[entry]
    return total


@inline
def _mix(weights: Weights, share: Array, offset: int, node: int, tag: Any) -> Any:
    """Σ_j s_ij U_j: the chance that `node` draws red."""
    start, stop = np.int64(weights.starts[node]), np.int64(weights.starts[np.uint32(node + 1)])
    if stop - start <= SPAN:
        return _partial_mix(weights, share, offset, start, stop, tag)
    total = cast(0, np.float64, tag)
    for first in range(start, stop, SPAN):
        total = total + _partial_mix(weights, share, offset, first, min(first + SPAN, stop), tag)
    return cast(total, share, tag)


@kernel
def mix(tag: Any, weights: Weights, runs: Runs, step: int, out: Array) -> None:
    """Write the (N, W) draw probabilities of `step` to `out`."""
    size = len(runs.red)
    for node in range(size):
        store(out, node, _mix(weights, runs.share, (step - 1) % 2 * size, node, tag))


@inline
def chance_of_red(tag: Any, weights: Weights, runs: Runs, step: int, row: int, node: int) -> Any:
    """That of one node at `step`, which is the `row` of its task."""
    before = (step - 1) % 2 * len(runs.red)
    return _mix(weights, runs.share, before, np.uint32(row * weights.stride + node), tag)


@inline
def draw_group(
    tag: Any,
    part: Any,
    weights: Weights,
    runs: Runs,
    task: Task,
    row: int,
    first: int,
    uniform: Array,
    chances: Any,
) -> Any:
    """Draw for the group that starts at node `first`, into the task. Returns its nodes.

    `chances` holds the (N, W) chances of red, or is None if they are yet to be worked out.
    Each stage of a step takes a short loop over the group, since one long loop runs out of registers.
    """
    step, draws = task.first_step + row, task.draws[min(row, len(task.draws) - 1)]
    infected = load(task.infected, row, tag)
    nodes = range(np.uint32(first), np.uint32(min(first + GROUP, task.end_node)))
    fill_group(uniform, runs.seeds, step, first, task.end_node, part)
    for node in nodes:
        if chances is None:
            chance = chance_of_red(tag, weights, runs, step, row, node)
        else:
            chance = load(chances, node, tag)
        drew_red = load(uniform, node - first, tag) < chance
        infected = infected + drew_red
        draws[node] = pack(drew_red)
    store(task.infected, row, infected)
    return nodes


@kernel
def advance_counts(
    tag: Any, part: Any, weights: Weights, runs: Runs, task: Task, reds: Array, ring: Array
) -> None:
    """Carry out a task on urns kept as `reds`, (N, W), and a `ring` of draws, (M, N)."""
    share, delta_red, delta_black = runs.share, task.delta_red[0], task.delta_black[0]
    uniform = np.empty((GROUP, len(tag)), dtype=share.dtype)
    for row in range(len(task.infected)):
        step = task.first_step + row
        after, slot = step % 2 * len(runs.red), ring[step % len(ring)]
        held = cast(min(runs.past + step, runs.memory) if runs.memory else runs.past + step, np.int32, tag)
        lasting_black = task.black[min(row, len(task.black) - 1)]
        draws = task.draws[min(row, len(task.draws) - 1)]
        for first in range(task.first_node, task.end_node, GROUP):
            nodes = draw_group(tag, part, weights, runs, task, row, first, uniform, None)
            for node in nodes:
                store(reds, node, load(reds, node, tag) + unpack(draws[node], tag) - unpack(slot[node], tag))
            if runs.memory:
                for node in nodes:
                    slot[node] = draws[node]
            for node in nodes:
                count = cast(load(reds, node, tag), np.int32, tag)
                red = cast(count, share, tag) * delta_red[node] + runs.red[node]
                black = cast(held - count, share, tag) * delta_black[node] + lasting_black[node]
                store(share, after + node, red / (red + black))


@inline
def _enter(amount: Any, newer: Array, older: Array, urn: int, step: int, memory: int, tag: Any) -> Any:
    """Add `amount` to one colour of one urn, and return all that the window holds of that colour."""
    total = load(newer, urn, tag) + amount
    if memory == 0:
        store(newer, urn, total)
        return total
    slot, stride = (step - 1) % memory, older.shape[1] * older.shape[2]
    store(older, slot * stride + urn, amount)
    if slot + 1 < memory:
        store(newer, urn, total)
        return total + load(older, (slot + 1) * stride + urn, tag)
    tail = cast(0, newer, tag)
    store(newer, urn, tail)
    for back in range(slot, -1, -1):
        tail = tail + load(older, back * stride + urn, tag)
        store(older, back * stride + urn, tail)
    return total


@kernel
def advance_ledger(
    tag: Any, part: Any, weights: Weights, runs: Runs, task: Task, newer: Array, older: Array, cure: Array
) -> None:
    """Carry out a task on urns kept as `newer`, (2, N, W), and `older`, (M, 2, N, W); red comes first.

    `cure` holds the (N, W) balls of a delayed cure, or is empty.
    """
    size, share = len(runs.red), runs.share
    uniform = np.empty((GROUP, len(tag)), dtype=share.dtype)
    nothing = cast(0, share, tag)
    for row in range(len(task.infected)):
        step = task.first_step + row
        delta_red = task.delta_red[min(row, len(task.delta_red) - 1)]
        delta_black = task.delta_black[min(row, len(task.delta_black) - 1)]
        lasting_black = task.black[min(row, len(task.black) - 1)]
        draws = task.draws[min(row, len(task.draws) - 1)]
        for first in range(task.first_node, task.end_node, GROUP):
            for node in draw_group(tag, part, weights, runs, task, row, first, uniform, None):
                drew_red, extra = unpack(draws[node], tag), load(cure, node, tag) if len(cure) else nothing
                added_red = where(drew_red, delta_red[node], nothing)
                added_black = where(drew_red, nothing, extra + delta_black[node])
                window_red = _enter(added_red, newer, older, node, step, runs.memory, tag)
                window_black = _enter(added_black, newer, older, size + node, step, runs.memory, tag)
                red = cast(window_red, share, tag) + runs.red[node]
                black = cast(window_black, share, tag) + lasting_black[node]
                store(share, step % 2 * size + node, red / (red + black))


@kernel
def cure_ledger(
    tag: Any, runs: Runs, black: Array, newer: Array, older: Array, cure: Array, taken: int
) -> None:
    """Add an immediate `cure`, (N, W), to the newest reinforcement after so many steps, and to the shares."""
    size, slot = len(black), taken % max(runs.memory, 1)
    for node in range(size):
        balls, urn = load(cure, node, tag), size + node
        if runs.memory and not slot:  # the newest is the last of the older part, so every sum there has it
            for each in range(runs.memory):
                store(older, 2 * each * size + urn, load(older, 2 * each * size + urn, tag) + balls)
        else:
            store(newer, urn, load(newer, urn, tag) + balls)
        if slot:
            newest = 2 * (slot - 1) * size + urn
            store(older, newest, load(older, newest, tag) + balls)
        reds = load(newer, node, tag) + load(older, 2 * slot * size + node, tag) + runs.red[node]
        blacks = load(newer, urn, tag) + load(older, 2 * slot * size + urn, tag) + black[node]
        store(runs.share, taken % 2 * size + node, reds / (reds + blacks))


@kernel
def holdings(
    tag: Any, initial: Array, newer: Array, older: Array, colour: int, slot: int, out: Array
) -> None:
    """Write to `out`, (N, W), a ledger's balls of one colour: its older part from `slot` on, or not at −1."""
    size = len(initial)
    for node in range(size):
        total = load(newer, colour * size + node, tag) + initial[node]
        if slot >= 0:
            total = total + load(older, (2 * slot + colour) * size + node, tag)
        store(out, node, total)


@kernel
def tally(tag: Any, draws: Array, reds: Array) -> None:
    """Add packed `draws`, (steps, N), to each run's count of `reds`, (N, W)."""
    for row in range(len(draws)):
        for node in range(len(reds)):
            store(reds, node, load(reds, node, tag) + unpack(draws[row, node], tag))
