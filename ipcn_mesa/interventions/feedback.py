"""The feedback rule: at each step, the x that minimises Σ_j cost_j (1 − p_j) red_j / (total_j + x_j).

red_j and total_j stand for urn j after a black draw without a cure. The cure will stay for M steps, while
the urn's other M − 1 reinforcements give way to ones not yet drawn. So they are a blend of the urn as it
is and the urn that is expected, at a chance of red halfway between p_j and the long run's.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, prefetch, sqrt, store, where
from ..core.checks import Array, read_only
from ..core.network import UrnNetwork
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
        seen = tuple(
            read_only(np.pad(array.T, [(0, 0), (0, spare)]) if spare else np.ascontiguousarray(array.T))
            for array in (state.probability, state.staying_red, state.staying_black)
        )
        urns = urns_at(state.network, state.step)
        limit = limit._replace(marks=np.empty((state.network.n_nodes, lanes)))
        return _allocate((0,) * lanes, outlook, urns, seen, state.budget, limit, self._levels)[:, :runs].T


class FeedbackRule(NamedTuple):
    """`Feedback` as a compiled rule, while the outlook and the amounts stay as they are."""

    outlook: Outlook
    urns: Any
    room: Array
    levels: Array

    def allocate(self, tag: Any, state: LaneState, budget: float, limit: Limit, out: Array) -> Any:
        worth, depth = self.room[0], self.room[1]
        seen = state.probability, state.staying_red, state.staying_black
        for node in range(len(out)):
            _weigh(tag, self.outlook, self.urns, seen, node, node, worth, depth)
        for node in range(len(out) if limit.most else 0):
            store(
                limit.marks,
                node,
                _gain(tag, self.outlook, self.urns, seen, node, node, equal_part(limit, budget)),
            )
        return pour_on_few(tag, worth, depth, budget, limit, self.levels, out)


def urns_at(network: UrnNetwork, step: int) -> tuple[Array, Array, Array, Array, int]:
    """R, B, Δ_r, Δ_b and M − 1."""
    return network.red, network.black, *network.deltas(step), (network.memory or 1) - 1


@inline
def _weigh(
    tag: Any, outlook: Outlook, urns: Any, seen: Any, node: int, row: int, worth: Array, depth: Array
) -> None:
    """Write one node's terms of the water-filling, from a row of the arrays that are `seen`."""
    (red, black, delta_red, delta_black, others), (probability, staying_red, staying_black) = urns, seen
    chance, nothing = load(probability, row, tag), cast(0, worth, tag)
    coming_reds = (chance + outlook.probability[node]) * (others / 2)
    coming_blacks = cast(others, worth, tag) - coming_reds
    expected_red = coming_reds * delta_red[node] + red[node]
    expected_black = coming_blacks * (delta_black[node] + outlook.allocation[node]) + black[node]
    reds = load(staying_red, row, tag) * (1 - FORESIGHT) + expected_red * FORESIGHT
    blacks = load(staying_black, row, tag) * (1 - FORESIGHT) + expected_black * FORESIGHT
    marginal_cost = (cast(1, worth, tag) - chance) * reds * outlook.cost[node]
    store(worth, node, sqrt(where(nothing < marginal_cost, marginal_cost, nothing)))
    store(depth, node, reds + blacks + delta_black[node])


@inline
def _gain(tag: Any, outlook: Outlook, urns: Any, seen: Any, node: int, row: int, dose: float) -> Any:
    """For choosing a few nodes: by how much so many balls would lower the cost of one urn.

    It blends the urn as it is with the one to expect once its earlier cures have left and no more have come.
    """
    (red, black, delta_red, delta_black, others), (probability, staying_red, staying_black) = urns, seen
    chance = load(probability, row, tag)
    nothing, coming_reds = cast(0, chance, tag), (chance + outlook.probability[node]) * (others / 2)
    uncured_red = coming_reds * delta_red[node] + red[node]
    uncured_black = (nothing + others - coming_reds) * delta_black[node] + black[node]
    now = _fall(load(staying_red, row, tag), load(staying_black, row, tag) + delta_black[node], dose)
    uncured = _fall(uncured_red, uncured_black + delta_black[node], dose)
    gain = (nothing + 1 - chance) * (now * (1 - _UNCURED) + uncured * _UNCURED) * outlook.cost[node]
    return where(nothing < gain, gain, nothing)


@inline
def _fall(red: Any, black: Any, dose: float) -> Any:
    """That of an urn's red share."""
    total = red + black
    return red / total / (total + dose) * dose


@kernel
def _allocate(
    tag: Any, outlook: Outlook, urns: Any, seen: Any, budget: float, limit: Limit, levels: Array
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
