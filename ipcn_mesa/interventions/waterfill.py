"""Water-filling: the x ≥ 0 with Σ x = budget that minimises Σ_j a_j² / (d_j + x_j).

The solution is x_j = max(0, a_j L − d_j), for the one level L that spends the budget. Spending is convex
and piecewise linear in L, so Newton's method is above L after one pass and ends after a few more.
"""

from typing import Any

import numpy as np

from ..compiled.jit import inline, kernel
from ..compiled.lanes import cast, load, pack, store, where
from ..core.checks import Array
from ..treatment.max_nodes import Limit, give_doses, mark_largest

FLOOD = 1e200  # a level at which every node of any worth is wet
_SPAN = 16  # terms summed in working precision before float64 takes over


@inline
def _newton(tag: Any, worth: Array, depth: Array, budget: float, level: Any) -> Any:
    worths = depths = nothing = cast(0, np.float64, tag)
    rounded, zero = cast(level, worth, tag), cast(0, worth, tag)
    for first in range(0, len(worth), _SPAN):
        some_worths = some_depths = zero
        for node in range(first, min(first + _SPAN, len(worth))):
            a, d = load(worth, node, tag), load(depth, node, tag)
            wet = d < a * rounded
            some_worths, some_depths = some_worths + where(wet, a, zero), some_depths + where(wet, d, zero)
        worths, depths = worths + some_worths, depths + some_depths
    return where(nothing < worths, (depths + budget) / worths, FLOOD)


@inline
def pour(tag: Any, worth: Array, depth: Array, budget: float, levels: Array, out: Array) -> Any:
    """Solve W problems side by side. `worth` (a), `depth` (d) and `out` (x) are (N, W).

    `levels`, (W,), holds a guess, and is left with L. A problem without any worth gets nothing.
    Returns what each spends.
    """
    level = _newton(tag, worth, depth, budget, load(levels, 0, tag))
    while True:
        lower = _newton(tag, worth, depth, budget, level)
        if not pack(lower < level):
            break
        level = where(lower < level, lower, level)
    store(levels, 0, level)
    spent = nothing = cast(0, np.float64, tag)
    for node in range(len(worth)):
        balls = level * load(worth, node, tag) - load(depth, node, tag)
        balls = where(nothing < balls, balls, nothing)
        spent = spent + balls
        store(out, node, balls)
    # A small budget can drown in the depths' rounding, so what is handed out is scaled to it.
    allowed, is_spending = budget * (1e-9 if worth.itemsize == 8 else 5e-7), nothing < spent
    error = where(is_spending, spent - budget, nothing)
    is_off = nothing + allowed * allowed < error * error
    if pack(is_off):
        scale = where(is_off, (nothing + budget) / spent, 1.0)
        for node in range(len(worth)):
            store(out, node, scale * load(out, node, tag))
    return where(is_spending, budget, nothing)


@inline
def pour_on_few(
    tag: Any, worth: Array, depth: Array, budget: float, limit: Limit, levels: Array, out: Array
) -> Any:
    """`pour`; and where that wets too many nodes, again on those with the largest gains in `limit.marks`.

    `levels` is (2, W), with a row for each of the two. Whole doses go by the gains alone.
    """
    if limit.dose_worth:
        for node in range(len(out)):
            store(out, node, load(limit.marks, node, tag))
        return give_doses(tag, budget, limit, out)
    zero, one = cast(0, out, tag), cast(1, out, tag)
    for attempt in range(2):  # a loop, so that `pour` is compiled once
        spent = pour(tag, worth, depth, budget, levels[attempt], out)
        if attempt or not limit.most:
            break
        wet = zero
        for node in range(len(out)):
            wet = wet + where(zero < load(out, node, tag), one, zero)
        too_many = zero + limit.most < wet
        if not pack(too_many):
            break
        mark_largest(tag, limit.marks, limit, limit.most)
        for node in range(len(out)):
            store(worth, node, load(worth, node, tag) * where(too_many, load(limit.marks, node, tag), one))
    return spent


@kernel
def _pour_one(worth: Array, depth: Array, budget: float) -> None:
    pour((0,), worth, depth, budget, np.full(1, FLOOD), worth)


def water_fill(worth: Array, depth: Array, budget: float) -> Array:
    """x for one problem; all arrays have shape (N,)."""
    out = np.array(worth[:, None])
    _pour_one(out, np.array(depth[:, None]), budget)
    return out[:, 0]
