"""The feedback rule: at each step, the x that minimises Σ_j cost_j (1 − p_j) red_j / (total_j + x_j).

red_j and total_j stand for urn j after a black draw without a cure. The cure will stay for M steps, while
the urn's other M − 1 reinforcements give way to ones not yet drawn. So they are a blend of the urn as it
is and the urn that is expected, at a chance of red halfway between p_j and the long run's.

An immediate cure enters the urn as it is, whatever is drawn. So there is then no factor 1 − p_j, and no
black draw to add.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, prefetch, sqrt, store, where
from ..core.checks import Array, read_only
from ..core.network import UrnNetwork, cure_delay
from ..treatment.max_nodes import Limit, equal_part
from ..treatment.rules import LaneState
from ..treatment.state import State
from .waterfill import FLOOD, pour_on_few

FORESIGHT = 1 / 3  # the expected urn's part in the blend; simulation finds little to choose from ¼ to ½
_UNCURED = 0.15  # the best of five values from 0 to 1, on fifteen systems with `max_nodes`
_LANES = 8
_AHEAD = 8  # nodes that are prefetched, since a part's rows lie far apart


class Outlook(NamedTuple):
    """What is to come: the costs, and the long run under the best fixed allocation.

    Arrays have shape (N,).
    """

    cost: Array  # of each urn's red share
    probability: Array
    allocation: Array


class Feedback:
    """The rule for some runs. Between steps it keeps each one's water level, only to find the next sooner."""

    def __init__(self) -> None:
        self._levels = np.empty(0)

    def __call__(self, state: State, outlook: Outlook, limit: Limit) -> Array:
        """The (runs, N) allocation."""
        runs = len(state.probability)
        lanes = _LANES if runs > 1 else 1
        spare = -runs % lanes
        if self._levels.shape != (shape := ((runs + spare) // lanes, 2, lanes)):
            self._levels = np.full(shape, FLOOD)
        urn = (
            (state.staying_red, state.staying_black)
            if cure_delay(state.network)
            else (state.red, state.black)
        )
        seen = tuple(
            read_only(np.pad(array.T, [(0, 0), (0, spare)]) if spare else np.ascontiguousarray(array.T))
            for array in (state.probability, *urn)
        )
        urns = urns_at(state.network, state.step)
        limit = limit._replace(marks=np.empty((state.network.n_nodes, lanes)))
        return _allocate((0,) * lanes, outlook, urns, seen, state.budget, limit, self._levels)[:, :runs].T


class FeedbackRule(NamedTuple):
    """`Feedback` as a compiled rule, while the outlook and the amounts stay as they are."""

    outlook: Outlook
    urns: "Urns"
    room: Array
    levels: Array

    def allocate(self, tag: Any, state: LaneState, budget: float, limit: Limit, out: Array) -> Any:
        worth, depth = self.room[0], self.room[1]
        seen = state.probability, state.red, state.black
        for node in range(len(out)):
            _weigh(tag, self.outlook, self.urns, seen, node, node, worth, depth)
        for node in range(len(out) if limit.most else 0):
            store(
                limit.marks,
                node,
                _gain(tag, self.outlook, self.urns, seen, node, node, equal_part(limit, budget)),
            )
        return pour_on_few(tag, worth, depth, budget, limit, self.levels, out)


class Urns(NamedTuple):
    """The amounts of one step, and how a cure meets them."""

    red: Array
    black: Array
    delta_red: Array
    delta_black: Array
    delay: int
    unknown: int  # the reinforcements in the urn that is expected, beside a delayed cure's black draw
    foresight: float  # the expected urn's part in the blend
    uncured: float  # likewise, in choosing a few nodes


def urns_at(network: UrnNetwork, step: int) -> Urns:
    """At memory 1 a cure counts in a single draw, so there is nothing to foresee."""
    memory, delay = network.memory or 1, cure_delay(network)
    blend = (FORESIGHT, _UNCURED) if delay or memory > 1 else (0.0, 0.0)
    return Urns(network.red, network.black, *network.deltas(step), delay, memory - delay, *blend)


@inline
def _weigh(
    tag: Any, outlook: Outlook, urns: Urns, seen: Any, node: int, row: int, worth: Array, depth: Array
) -> None:
    """Write one node's terms of the water-filling, from a row of the arrays that are `seen`."""
    probability, red, black = seen
    chance, nothing = load(probability, row, tag), cast(0, worth, tag)
    coming_reds = (chance + outlook.probability[node]) * (urns.unknown / 2)
    coming_blacks = cast(urns.unknown, worth, tag) - coming_reds
    with_black = outlook.allocation[node] * urns.delay
    lasting_black = urns.black[node] + (outlook.allocation[node] - with_black) * (urns.unknown - 1)
    expected_red = coming_reds * urns.delta_red[node] + urns.red[node]
    expected_black = coming_blacks * (urns.delta_black[node] + with_black) + lasting_black
    reds = load(red, row, tag) * (1 - urns.foresight) + expected_red * urns.foresight
    blacks = load(black, row, tag) * (1 - urns.foresight) + expected_black * urns.foresight
    marginal_cost = (cast(1, worth, tag) - chance * urns.delay) * reds * outlook.cost[node]
    store(worth, node, sqrt(where(nothing < marginal_cost, marginal_cost, nothing)))
    store(depth, node, reds + blacks + urns.delta_black[node] * urns.delay)


@inline
def _gain(tag: Any, outlook: Outlook, urns: Urns, seen: Any, node: int, row: int, dose: float) -> Any:
    """For choosing a few nodes: by how much so many balls would lower the cost of one urn.

    It blends the urn as it is with the one to expect once its earlier cures have left and no more have come.
    """
    probability, red, black = seen
    chance, own_draw = load(probability, row, tag), urns.delta_black[node] * urns.delay
    nothing, coming_reds = cast(0, chance, tag), (chance + outlook.probability[node]) * (urns.unknown / 2)
    uncured_red = coming_reds * urns.delta_red[node] + urns.red[node]
    uncured_black = (nothing + urns.unknown - coming_reds) * urns.delta_black[node] + urns.black[node]
    now = _fall(load(red, row, tag), load(black, row, tag) + own_draw, dose)
    uncured = _fall(uncured_red, uncured_black + own_draw, dose)
    fall = now * (1 - urns.uncured) + uncured * urns.uncured
    gain = (nothing + 1 - chance * urns.delay) * fall * outlook.cost[node]
    return where(nothing < gain, gain, nothing)


@inline
def _fall(red: Any, black: Any, dose: float) -> Any:
    """That of an urn's red share."""
    total = red + black
    return red / total / (total + dose) * dose


@kernel
def _allocate(
    tag: Any, outlook: Outlook, urns: Urns, seen: Any, budget: float, limit: Limit, levels: Array
) -> Array:
    size, parts = len(seen[0]), len(levels)
    out = np.empty(seen[0].shape)
    worth, depth, balls = np.empty((size, len(tag))), np.empty((size, len(tag))), np.empty((size, len(tag)))
    for part in range(parts):
        for node in range(size):
            row = node * parts + part
            for array in seen:
                prefetch(array, row + _AHEAD * parts, tag)
            _weigh(tag, outlook, urns, seen, node, row, worth, depth)
            if limit.most:
                store(
                    limit.marks, node, _gain(tag, outlook, urns, seen, node, row, equal_part(limit, budget))
                )
        pour_on_few(tag, worth, depth, budget, limit, levels[part], balls)
        for node in range(size):
            store(out, node * parts + part, load(balls, node, tag))
    return out
