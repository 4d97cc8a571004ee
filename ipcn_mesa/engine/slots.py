"""The kernels for urns kept in *slots*: what each of the last M steps added, summed anew at each step.

That costs M, so it is for a short memory. In return the runs share all but a bit for each draw, and the cure.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, store, unpack, where
from ..compiled.random import GROUP
from ..core.checks import Array
from ..treatment.max_nodes import Limit
from ..treatment.rules import LaneState
from .kernels import Runs, Task, Weights, chance_of_red, draw_group

MAX_MEMORY = 12


class Slots(NamedTuple):
    """Step t has the slot t mod M. One that no step has filled adds 0 balls."""

    draws: Array  # (M, N) bit k is run k
    delta_red: Array  # (M, N)
    delta_black: Array


class Cures(NamedTuple):
    """What slots hold besides, under a rule."""

    delay: int  # see `cure_delay`
    balls: Array  # (M, N, W) kept with each slot's reinforcement
    state: Array  # (3, N, W) room for the arrays of a `LaneState`
    offered: Array  # (N, W) in all; or empty, if that is not wanted
    trace: Array  # (steps, N, W) offered at each step; likewise


@inline
def _staying(tag: Any, runs: Runs, black: Array, slots: Slots, cures: Any, node: int, leaving: int) -> Any:
    """The red and the black balls of one urn, but for those of one slot. `black` never leave."""
    reds, blacks = cast(runs.red[node], runs.share, tag), cast(black[node], runs.share, tag)
    nothing = cast(0, runs.share, tag)
    for slot in range(np.uint32(runs.memory)):
        if slot != leaving:
            drew_red, if_black = unpack(slots.draws[slot, node], tag), nothing + slots.delta_black[slot, node]
            if cures is not None:
                cure = load(cures.balls, slot * len(runs.red) + node, tag)
                if cures.delay:
                    if_black = if_black + cure
                else:
                    blacks = blacks + cure
            reds = reds + where(drew_red, slots.delta_red[slot, node], nothing)
            blacks = blacks + where(drew_red, nothing, if_black)
    return reds, blacks


@inline
def _reinforce(
    tag: Any, runs: Runs, slots: Slots, task: Task, row: int, node: int, red: Any, black: Any, cure: Any
) -> None:
    """Put a node's new draw into its slot, and work out its share from the balls that stay."""
    step, of_amounts = task.first_step + row, np.uint32(min(row, len(task.delta_red) - 1))
    slot, nothing = np.uint32(step % runs.memory), cast(0, runs.share, tag)
    bits = slots.draws[slot, node] = task.draws[np.uint32(min(row, len(task.draws) - 1)), node]
    delta_red = slots.delta_red[slot, node] = task.delta_red[of_amounts, node]
    delta_black = slots.delta_black[slot, node] = task.delta_black[of_amounts, node]
    red = red + where(unpack(bits, tag), delta_red, nothing)
    black = black + where(unpack(bits, tag), nothing, cure + delta_black)
    store(runs.share, step % 2 * len(runs.red) + node, red / (red + black))


@kernel
def advance_slots(tag: Any, part: Any, weights: Weights, runs: Runs, task: Task, slots: Slots) -> None:
    """Carry out a task without a rule."""
    uniform, nothing = np.empty((GROUP, len(tag)), dtype=runs.share.dtype), cast(0, runs.share, tag)
    for row in range(len(task.infected)):
        leaving = (task.first_step + row) % runs.memory
        lasting_black = task.black[min(row, len(task.black) - 1)]
        for first in range(task.first_node, task.end_node, GROUP):
            for node in draw_group(tag, part, weights, runs, task, row, first, uniform, None):
                red, black = _staying(tag, runs, lasting_black, slots, None, node, leaving)
                _reinforce(tag, runs, slots, task, row, node, red, black, nothing)


@kernel
def advance_by_rule(
    tag: Any,
    part: Any,
    weights: Weights,
    runs: Runs,
    task: Task,
    slots: Slots,
    cures: Cures,
    rule: Any,
    budget: float,
    limit: Limit,
    spent: Array,
) -> None:
    """Carry out a task for all nodes under a rule, and write to `spent`, (steps, W), what it spends."""
    uniform = np.empty((GROUP, len(tag)), dtype=runs.share.dtype)
    chance, red, black = cures.state[0], cures.state[1], cures.state[2]
    size, lasting_black, nothing = len(runs.red), task.black[0], cast(0, runs.share, tag)
    for row in range(len(task.infected)):
        step = task.first_step + row
        leaving = step % runs.memory
        for node in range(np.uint32(task.end_node)):
            store(chance, node, chance_of_red(tag, weights, runs, step, row, node))
            urn = _staying(tag, runs, lasting_black, slots, cures, node, leaving if cures.delay else -1)
            store(red, node, urn[0])
            store(black, node, urn[1])
        cure = cures.balls[(step - 1 + cures.delay) % runs.memory]
        if budget > 0:
            state = LaneState(
                slots.draws[(step - 1) % runs.memory], chance, red, black, step, slots, cures.balls
            )
            store(spent, row, rule.allocate(tag, state, budget, limit, cure))
            for node in range(len(cures.offered)):
                store(cures.offered, node, load(cures.offered, node, tag) + load(cure, node, tag))
            for node in range(len(cure) if len(cures.trace) else 0):
                store(cures.trace, (step - 1) * len(cure) + node, load(cure, node, tag))
        else:
            cure[:] = 0
        if not cures.delay:  # the cure is in the urns already, so the draws have other chances
            for node in range(np.uint32(task.end_node)):
                total = load(red, node, tag) + load(black, node, tag) + load(cure, node, tag)
                store(runs.share, (step - 1) % 2 * size + node, load(red, node, tag) / total)
                urn = _staying(tag, runs, lasting_black, slots, cures, node, leaving)
                store(red, node, urn[0])
                store(black, node, urn[1])
                store(cures.balls, leaving * size + node, nothing)
            for node in range(np.uint32(task.end_node)):
                store(chance, node, chance_of_red(tag, weights, runs, step, row, node))
        with_black = cures.balls[leaving]
        for first in range(0, task.end_node, GROUP):
            for node in draw_group(tag, part, weights, runs, task, row, first, uniform, chance):
                staying = load(red, node, tag), load(black, node, tag)
                _reinforce(tag, runs, slots, task, row, node, *staying, load(with_black, node, tag))
