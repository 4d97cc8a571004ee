"""One step of `lookahead`: the x that minimises Σ_j (1 − p_j) Σ_k c_j(t+k) · red_jk / (total_jk + x_j).

A cure at step t is heard at the steps t + k, for k = 1 … M. red_jk and total_jk are the urn to expect then,
after a black draw now: what stays of the run's own window, and new draws at the pilot runs' mean chance plus
the run's present excess, which fades. Each node's sum is fitted by w / (d + x), to its first two derivatives,
and those are water-filled.

An immediate cure is heard at k = 0 … M − 1, whatever is drawn. So it has no factor 1 − p_j, and the first urn
is the run's own as it stands.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, sqrt, store, unpack, where
from ..core.checks import Array
from ..treatment.max_nodes import Limit, equal_part
from ..treatment.rules import LaneState
from .waterfill import FLOOD, pour_on_few

# What is left of a run's excess chance after a step. Simulation finds little to choose from 0.5 to 0.8.
_FADING = 0.7


class Prospect(NamedTuple):
    """What is expected of the steps up to the horizon. The tables are (H, N), and row 0 is step 1."""

    price: Array  # c: the infections that each urn's red share costs, for being heard at that step
    chance: Array  # of red
    delta_red: Array
    delta_black: Array
    later_cure: Array  # that is kept with the step's reinforcement
    red: Array  # (N,) the balls that never leave
    black: Array
    lags: int  # the steps for which a cure stays, up to the horizon
    delay: int = 1  # see `cure_delay`


class LookaheadRule(NamedTuple):
    """The compiled rule, which serves every step."""

    prospect: Prospect
    room: Array
    windows: Array  # (M, 2, W) room for what is left of one node's window at each step that hears the cure
    levels: Array

    def allocate(self, tag: Any, state: LaneState, budget: float, limit: Limit, out: Array) -> Any:
        worth, depth, slots, memory = self.room[0], self.room[1], state.slots, len(self.windows)
        nothing, delay = cast(0, out, tag), self.prospect.delay
        for node in range(len(out)):
            red = black = nothing
            slot = state.step % memory
            for age in range(memory - 1 - delay, -1, -1):  # the newest draw stays longest
                slot = slot - 1 if slot else memory - 1
                drew_red = unpack(slots.draws[slot, node], tag)
                cure = load(state.cures, slot * len(out) + node, tag)
                if_black = cure + slots.delta_black[slot, node]
                red = red + where(drew_red, slots.delta_red[slot, node], nothing)
                black = black + where(drew_red, nothing if delay else cure, if_black)
                store(self.windows, 2 * age, red)
                store(self.windows, 2 * age + 1, black)
            chance = load(state.probability, node, tag)
            _weigh(tag, self.prospect, state.step, node, chance, self.windows, budget, limit, worth, depth)
        return pour_on_few(tag, worth, depth, budget, limit, self.levels, out)


@inline
def _weigh(
    tag: Any,
    prospect: Prospect,
    step: int,
    node: int,
    chance: Any,
    windows: Array,
    budget: float,
    limit: Limit,
    worth: Array,
    depth: Array,
) -> None:
    """Write one node's terms of the water-filling, and under a limit its gain from an equal part."""
    zero, one, delay = cast(0, chance, tag), cast(1, chance, tag), prospect.delay
    new_red, new_black = zero + prospect.red[node], zero + prospect.black[node]
    if delay:
        new_black = new_black + prospect.delta_black[step - 1, node]
    excess, dose = chance - prospect.chance[step - 1, node], equal_part(limit, budget)
    slope = curvature = gain = zero  # the first two in units of `scale`, or they would leave float32's range
    scale = new_red + new_black + load(windows, 0, tag) + load(windows, 1, tag)
    first_row = step - 1 + delay
    for lag in range(min(prospect.lags, len(prospect.price) - first_row)):
        row, age = first_row + lag, min(lag, len(windows) - 1)
        red = new_red + load(windows, 2 * age, tag)
        total = red + new_black + load(windows, 2 * age + 1, tag)
        ratio, cost = scale / total, red * prospect.price[row, node]
        slope, curvature = slope + cost * ratio * ratio, curvature + cost * ratio * ratio * ratio
        if limit.most:
            gain = gain + cost / total / (total + dose) * dose
        if row >= step:
            excess = excess * _FADING
        coming = excess + prospect.chance[row, node]
        coming = where(coming < zero, zero, where(one < coming, one, coming))
        new_red = new_red + coming * prospect.delta_red[row, node]
        if delay:
            if_black = prospect.delta_black[row, node] + prospect.later_cure[row, node]
            new_black = new_black + (one - coming) * if_black
        else:
            new_black = new_black + (one - coming) * prospect.delta_black[row, node]
            new_black = new_black + prospect.later_cure[row, node]
    takes_it = where(chance < one, one - chance, zero) if delay else one
    relative_depth = where(zero < curvature, slope / curvature, one)
    store(worth, node, relative_depth * sqrt(slope * takes_it))
    store(depth, node, relative_depth * scale)
    store(limit.marks, node, gain * takes_it)


@kernel
def allocate(
    prospect: Prospect, step: int, chances: Array, windows: Array, budget: float, limit: Limit
) -> Array:
    """The rule for runs one at a time, from a `State`'s arrays."""
    tag, (runs, size) = (0,), chances.shape
    out, worth, depth = np.empty((runs, size, 1)), np.empty((size, 1)), np.empty((size, 1))
    levels = np.full((2, 1), FLOOD)
    for run in range(runs):
        for node in range(size):
            chance = load(chances, run * size + node, tag)
            _weigh(tag, prospect, step, node, chance, windows[run, node], budget, limit, worth, depth)
        pour_on_few(tag, worth, depth, budget, limit, levels, out[run])
    return out.reshape(runs, size)
