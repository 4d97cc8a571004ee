"""Averages of a function of the number of red draws, when the draws are independent."""

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array


@kernel
def poisson_binomial_mean(values: Array, chances: Array) -> Array:
    """E[values[j, K_j]] for K_j a sum of Bernoulli(chances[j, ·]); shapes (N, m + 1) and (N, m).

    This is the Poisson-binomial recursion run on the values instead of the law. It takes convex
    combinations only, so nothing cancels or underflows. It costs m²/2 a node.
    """
    size, held = chances.shape
    out, work = np.empty(size), np.empty(held + 1)
    for node in range(size):
        for k in range(held + 1):
            work[k] = values[node, k]
        for draw in range(held):
            chance = chances[node, draw]
            for k in range(held - draw):
                work[k] = (1 - chance) * work[k] + chance * work[k + 1]
        out[node] = work[0]
    return out


@kernel
def binomial_mean(values: Array, chances: Array) -> Array:
    """E[values[j, K_j]] for K_j ~ Binomial(m, chances[j]), at a cost of m a node.

    The weights are built outward from the mode and scaled at the end, so none overflows.
    """
    size, held = values.shape[0], values.shape[1] - 1
    out = np.empty(size)
    for node in range(size):
        chance = min(max(chances[node], 0.0), 1.0)
        mode = min(int((held + 1) * chance), held)
        odds = chance / (1 - chance)
        total, mass, weight = values[node, mode], 1.0, 1.0
        for k in range(mode, held):
            weight *= odds * (held - k) / (k + 1)
            total += weight * values[node, k + 1]
            mass += weight
            if weight < 1e-200:
                break
        weight = 1.0
        for k in range(mode, 0, -1):
            weight *= k / (odds * (held - k + 1))
            total += weight * values[node, k - 1]
            mass += weight
            if weight < 1e-200:
                break
        out[node] = total / mass
    return out
