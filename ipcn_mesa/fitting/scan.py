"""One pass through observed draws: each one's chance, and the log-likelihood with its exact derivatives.

Given the draws so far, every urn is known. In shares of its initial balls,

    U_j = (ρ + δ_r R_j) / (1 + δ_r R_j + δ_b B_j),
    p_i = (1 − g) (s U_i + (1 − s) Σ_j w_ij U_j) + g · mean(U),

where R_j counts the red draws in the window and B_j the black ones, each times its season's factor. A
missing draw gives no term, and enters the window as its chance p. That depends on the parameters, so its
derivatives go into the window with it.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array
from .parameters import OFF

MISSING = -1
RED, BLACK = 0, 1
LEAST = 1e-300  # for a chance that rounding has taken to 0


class Model(NamedTuple):
    """The parameters' values, as the passes take them."""

    amounts: Array  # (N, 3) each node's ρ, δ_r and δ_b
    amount_places: Array  # (N, 3) the parameter that each follows
    amount_slopes: Array  # (N, 3) and its derivative by that
    self_weight: float
    mixing: float
    places: Any  # `Places`


class Windows(NamedTuple):
    """What the urns remember. Step t has the slot t mod M."""

    draws: Array  # (M, N), with its chance for a missing one
    is_missing: Array  # (M, N)
    seasons: Array  # (M, 2, 3) for each colour the factor, and its derivatives by the two coefficients
    sums: Array  # (N, 2, 3) of that colour's draws, times each of those
    slopes: Array  # (M, N, P) the derivatives of the missing draws; empty if none is missing
    slope_sums: Array  # (N, 2, P) of those, times each colour's factor

    @classmethod
    def empty(cls, memory: int, size: int, parameters: int, any_missing: bool) -> "Windows":
        held = size if any_missing else 0
        draws, is_missing = np.zeros((memory, size)), np.zeros((memory, size), dtype=bool)
        slopes = np.zeros((memory, held, parameters)), np.zeros((held, 2, parameters))
        return cls(draws, is_missing, np.zeros((memory, 2, 3)), np.zeros((size, 2, 3)), *slopes)


class Steps(NamedTuple):
    """Consecutive steps of the data."""

    first: int  # the number of steps before them
    length: int
    starts: Array  # W, the S of self-weight 0, in CSR form: one for all steps, or one each, stacked
    columns: Array
    weights: Array


class Rows(NamedTuple):
    """What belongs to each row of the data."""

    draws: Array  # (steps, N) 1, 0 or MISSING
    seasons: Array  # (steps, 2, 3), as in `Windows`
    chances: Array  # (steps, N) for p, or empty if that is not wanted
    scored_from: int


@kernel
def scan(steps: Steps, rows: Rows, model: Model, windows: Windows, totals: tuple[Array, Array]) -> float:
    """The log-likelihood of the scored rows among `steps`. `totals` gains its gradient and information."""
    (gradient, information), at, seasons = totals, model.places, rows.seasons
    (memory, size), count = windows.draws.shape, len(gradient)
    urns = np.zeros((size, count + 1))  # each has the derivatives, then the value
    slope, mean = np.empty(count + 1), np.zeros(count + 1)
    stride = size if len(steps.starts) > size + 1 else 0
    total = 0.0
    for row in range(steps.first, steps.first + steps.length):
        slot, of_step, top = row % memory, 0.0, (row - steps.first) * stride
        _fill_urns(urns, mean, windows, model)
        for node in range(size):
            drew = rows.draws[row, node]
            for k in range(count + 1):
                slope[k] = 0.0
            for entry in range(steps.starts[top + node], steps.starts[top + node + 1]):
                other, weight = steps.columns[entry], steps.weights[entry]
                for k in range(count + 1):
                    slope[k] += weight * urns[other, k]
            by_self_weight = urns[node, count] - slope[count]
            for k in range(count + 1):
                slope[k] += model.self_weight * (urns[node, k] - slope[k])
            slope[at.self_weight] += by_self_weight
            if at.mixing != OFF:
                by_mixing = mean[count] - slope[count]
                for k in range(count + 1):
                    slope[k] += model.mixing * (mean[k] - slope[k])
                slope[at.mixing] += by_mixing
            chance = slope[count]
            if len(rows.chances):
                rows.chances[row, node] = chance
            if drew != MISSING and row >= rows.scored_from:
                of_step += np.log(max(chance if drew else 1 - chance, LEAST))
                precision = 1 / max(chance * (1 - chance), LEAST)
                for k in range(count):
                    scaled = slope[k] * precision
                    gradient[k] += (drew - chance) * scaled
                    for other in range(k + 1):
                        information[k, other] += scaled * slope[other]
            if drew == MISSING or windows.is_missing[slot, node]:
                for k in range(count):
                    new, old = slope[k] * (drew == MISSING), windows.slopes[slot, node, k]
                    for colour in (RED, BLACK):
                        change = new * seasons[row, colour, 0] - old * windows.seasons[slot, colour, 0]
                        windows.slope_sums[node, colour, k] += change
                    windows.slopes[slot, node, k] = new
                windows.is_missing[slot, node] = drew == MISSING
            new, old = chance if drew == MISSING else float(drew), windows.draws[slot, node]
            for k in range(3):
                windows.sums[node, RED, k] += new * seasons[row, RED, k] - old * windows.seasons[slot, RED, k]
                windows.sums[node, BLACK, k] += (1 - new) * seasons[row, BLACK, k]
                windows.sums[node, BLACK, k] -= (1 - old) * windows.seasons[slot, BLACK, k]
            windows.draws[slot, node] = new
        for k in range(3):
            for colour in (RED, BLACK):
                windows.seasons[slot, colour, k] = seasons[row, colour, k]
        total += of_step
    return total


@kernel
def _fill_urns(urns: Array, mean: Array, windows: Windows, model: Model) -> None:
    """Each urn's red share with its derivatives, and under mixing their mean."""
    size, count, at, sums = len(urns), len(mean) - 1, model.places, windows.sums
    for k in range(count + 1):
        mean[k] = 0.0
    for node in range(size):
        delta_red, delta_black = model.amounts[node, 1], model.amounts[node, 2]
        reds, blacks = max(sums[node, RED, 0], 0.0), max(sums[node, BLACK, 0], 0.0)
        per_ball = 1 / (1 + delta_red * reds + delta_black * blacks)
        share = (model.amounts[node, 0] + delta_red * reds) * per_ball
        by_red, by_black = (1 - share) * per_ball, -share * per_ball  # for one more ball of that colour
        for k in range(count):
            urns[node, k] = 0.0
        if len(windows.slope_sums):
            for k in range(count):
                urns[node, k] += by_red * delta_red * windows.slope_sums[node, RED, k]
                urns[node, k] -= by_black * delta_black * windows.slope_sums[node, BLACK, k]
        for k, by_amount in enumerate((per_ball, by_red * reds, by_black * blacks)):
            urns[node, model.amount_places[node, k]] += by_amount * model.amount_slopes[node, k]
        if at.season_sin != OFF:
            urns[node, at.season_sin] += by_red * delta_red * sums[node, RED, 1]
            urns[node, at.season_cos] += by_red * delta_red * sums[node, RED, 2]
        if at.black_season_sin != OFF:
            urns[node, at.black_season_sin] += by_black * delta_black * sums[node, BLACK, 1]
            urns[node, at.black_season_cos] += by_black * delta_black * sums[node, BLACK, 2]
        urns[node, count] = share
        if at.mixing != OFF:
            for k in range(count + 1):
                mean[k] += urns[node, k] / size
