"""The feedback rule, given the long-run cost of each urn's red share."""

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array
from .state import State
from .waterfill import water_fill


def feedback_allocation(cost: Array, state: State) -> Array:
    """The (runs, N) x that minimises Σ_j cost_j (1 − p_j) red_j / (total_j + x_j) in each run.

    red_j and total_j are the urn as it would stand after a black draw without a cure.
    """
    by_node = (np.ascontiguousarray(a.T) for a in (state.probability, state.staying_red, state.staying_black))
    terms = _terms(cost, state.network.deltas(state.step)[1], *by_node)
    return water_fill(*terms, state.budget).T


@kernel
def _terms(
    cost: Array, delta_black: Array, probability: Array, red: Array, black: Array
) -> tuple[Array, Array]:
    worth, depth = np.empty(red.shape), np.empty(red.shape)
    for node in range(red.shape[0]):
        for run in range(red.shape[1]):
            worth[node, run] = np.sqrt(cost[node] * max(1 - probability[node, run], 0.0) * red[node, run])
            depth[node, run] = red[node, run] + black[node, run] + delta_black[node]
    return worth, depth
