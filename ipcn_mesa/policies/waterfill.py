"""Water-filling: the x ≥ 0 with Σ x = budget that minimises Σ_j a_j² / (d_j + x_j).

The solution is x_j = max(0, a_j L − d_j), for the one level L that spends the budget.
"""

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array


@kernel
def water_fill(worth: Array, depth: Array, budget: float) -> Array:
    """x for each column of `worth` (a) and `depth` (d), all of shape (N, columns).

    Spending is convex and piecewise linear in L, so Newton's method from above ends after a few passes.
    A column without any worth gets nothing.
    """
    size, columns = worth.shape
    level = np.full(columns, 1e200)
    falling = True
    while falling:
        worths, depths = np.zeros(columns), np.zeros(columns)
        for node in range(size):
            for column in range(columns):
                wet = worth[node, column] * level[column] > depth[node, column]
                worths[column] += worth[node, column] if wet else 0.0
                depths[column] += depth[node, column] if wet else 0.0
        falling = False
        for column in range(columns):
            lower = (budget + depths[column]) / worths[column]
            if lower < level[column]:
                level[column], falling = lower, True
    out, spent = np.empty((size, columns)), np.zeros(columns)
    for node in range(size):
        for column in range(columns):
            out[node, column] = max(worth[node, column] * level[column] - depth[node, column], 0.0)
            spent[column] += out[node, column]
    for column in range(columns):
        if spent[column] > budget * (1 + 1e-9):  # a budget so small that it drowns in the depths' rounding
            out[:, column] *= budget / spent[column]
    return out
