"""One pass through observed draws: each one's chance, and the log-likelihood with its exact derivatives.

Given the draws so far, every urn is known. In shares of its initial balls,

    U_j = (ρ + δ_r R_j) / (1 + δ_r R_j + δ_b B_j),    p_i = s U_i + (1 − s) Σ_j w_ij U_j,

where R_j counts the red draws in the window, each times its season's factor, and B_j the black ones. A
missing draw gives no term, and enters the window as its chance p. That depends on the parameters, so its
derivatives go into the window with it.

The parameters are ρ, δ_r and δ_b of each group, then s, and then the season's two coefficients if there is
one.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array

MISSING = -1
_LEAST = 1e-300  # for a chance that rounding has taken to 0


class Windows(NamedTuple):
    """What the urns remember. Step t has the slot t mod M."""

    draws: Array  # (M, N), with its chance for a missing one
    is_missing: Array  # (M, N)
    seasons: Array  # (M, 3) the factor, and its derivatives by the two coefficients
    sums: Array  # (N, 4) of the draws, and of the draws times each of those three
    slopes: Array  # (M, N, P) the derivatives of the missing draws; empty if none is missing
    slope_sums: Array  # (N, 2, P) of those, and of those times the factor

    @classmethod
    def empty(cls, memory: int, size: int, parameters: int, any_missing: bool) -> "Windows":
        held = size if any_missing else 0
        draws, is_missing = np.zeros((memory, size)), np.zeros((memory, size), dtype=bool)
        slopes = np.zeros((memory, held, parameters)), np.zeros((held, 2, parameters))
        return cls(draws, is_missing, np.zeros((memory, 3)), np.zeros((size, 4)), *slopes)


class Steps(NamedTuple):
    """Consecutive steps of the data."""

    first: int  # the number of steps before them
    draws: Array  # (steps, N) 1, 0 or MISSING
    seasons: Array  # (steps, 3), as in `Windows`
    starts: Array  # W, the S of self-weight 0, in CSR form: one for all steps, or one each, stacked
    columns: Array
    weights: Array
    chances: Array  # (steps, N) for p, or empty if that is not wanted


@kernel
def scan(
    steps: Steps,
    windows: Windows,
    groups: Array,
    parameters: Array,
    scored_from: int,
    totals: tuple[Array, Array],
) -> float:
    """The log-likelihood from row `scored_from` on. `totals` gains its gradient and information."""
    size, count, memory = len(groups), len(parameters), len(windows.draws)
    own = 3 * (groups.max() + 1)  # the place of s
    self_weight, (gradient, information) = parameters[own], totals
    urns, slope = np.zeros((size, count + 1)), np.empty(count + 1)  # each has the derivatives, then the value
    stride = size if len(steps.starts) > size + 1 else 0
    total = 0.0
    for row in range(len(steps.draws)):
        step = steps.first + row
        slot, of_step = step % memory, 0.0
        _fill_urns(urns, windows, groups, parameters, min(step, memory))
        for node in range(size):
            drew = steps.draws[row, node]
            for k in range(count + 1):
                slope[k] = 0.0
            for entry in range(steps.starts[row * stride + node], steps.starts[row * stride + node + 1]):
                other, weight = steps.columns[entry], steps.weights[entry]
                for k in range(count + 1):
                    slope[k] += weight * urns[other, k]
            by_self_weight = urns[node, count] - slope[count]
            for k in range(count + 1):
                slope[k] += self_weight * (urns[node, k] - slope[k])
            slope[own] += by_self_weight
            chance = slope[count]
            if len(steps.chances):
                steps.chances[row, node] = chance
            if drew != MISSING and step >= scored_from:
                of_step += np.log(max(chance if drew else 1 - chance, _LEAST))
                precision = 1 / max(chance * (1 - chance), _LEAST)
                for k in range(count):
                    scaled = slope[k] * precision
                    gradient[k] += (drew - chance) * scaled
                    for other in range(k + 1):
                        information[k, other] += scaled * slope[other]
            if drew == MISSING or windows.is_missing[slot, node]:
                for k in range(count):
                    new, old = slope[k] * (drew == MISSING), windows.slopes[slot, node, k]
                    windows.slope_sums[node, 0, k] += new - old
                    windows.slope_sums[node, 1, k] += (
                        new * steps.seasons[row, 0] - old * windows.seasons[slot, 0]
                    )
                    windows.slopes[slot, node, k] = new
                windows.is_missing[slot, node] = drew == MISSING
            new, old = chance if drew == MISSING else float(drew), windows.draws[slot, node]
            windows.sums[node, 0] += new - old
            for k in range(3):
                windows.sums[node, 1 + k] += new * steps.seasons[row, k] - old * windows.seasons[slot, k]
            windows.draws[slot, node] = new
        for k in range(3):
            windows.seasons[slot, k] = steps.seasons[row, k]
        total += of_step
    return total


@kernel
def _fill_urns(urns: Array, windows: Windows, groups: Array, parameters: Array, held: int) -> None:
    """Each urn's red share, and its derivatives."""
    count, own = len(parameters), 3 * (groups.max() + 1)
    for node in range(len(groups)):
        first = 3 * groups[node]
        delta_red, delta_black = parameters[first + 1], parameters[first + 2]
        reds, blacks = max(windows.sums[node, 1], 0.0), max(held - windows.sums[node, 0], 0.0)
        per_ball = 1 / (1 + delta_red * reds + delta_black * blacks)
        share = (parameters[first] + delta_red * reds) * per_ball
        by_red, by_black = (1 - share) * per_ball, -share * per_ball  # for one more ball of that colour
        for k in range(count):
            urns[node, k] = 0.0
        if len(windows.slope_sums):
            for k in range(count):
                urns[node, k] += by_red * delta_red * windows.slope_sums[node, 1, k]
                urns[node, k] -= by_black * delta_black * windows.slope_sums[node, 0, k]
        urns[node, first] += per_ball
        urns[node, first + 1] += by_red * reds
        urns[node, first + 2] += by_black * blacks
        for k in range(own + 1, count):
            urns[node, k] += by_red * delta_red * windows.sums[node, 1 + k - own]
        urns[node, count] = share
