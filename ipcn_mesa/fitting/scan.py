"""One pass through draws that are all known: each one's chance, and the log-likelihood with its derivatives.

Given the draws so far, every urn is known. In shares of its initial balls,

    U_j = (ρ + δ_r R_j) / (1 + δ_r R_j + δ_b B_j + dose · D_j),
    p_i = (1 − g) (s U_i + (1 − s) Σ_j w_ij U_j) + g · mean(U),

where R_j counts the red draws in the window and B_j the black ones, each times its season's factor. D_j
counts the delayed doses that came with the black ones, or else the immediate doses of this row and the
M − 1 before it. Draws that are not all known go through `filter`.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..core.checks import Array
from .parameters import OFF

MISSING = -1
RED, BLACK, DOSED = 0, 1, 2
LEAST = 1e-300  # for a chance that rounding has taken to 0


class Model(NamedTuple):
    """The parameters' values, as the passes take them."""

    amounts: Array  # (N, 3) each node's ρ, δ_r and δ_b
    amount_places: Array  # (N, 3) the parameter that each follows
    amount_slopes: Array  # (N, 3) and its derivative by that
    self_weight: float
    mixing: float
    dose: float
    memory: int
    places: Any  # `Places`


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
    seasons: Array  # (steps, 2, 3) for each colour the factor, and its derivatives by the two coefficients
    doses: Array  # (steps, N) the delayed ones, or empty
    doses_in_urn: Array  # (steps, N) the immediate ones that each row's draws meet, or empty
    scored_from: int


class Totals(NamedTuple):
    """What the pass carries along, and what it gathers."""

    sums: Array  # (3, 3, N) R and B, each with its two derivatives, and D
    gradient: Array
    information: Array  # its lower half
    chances: Array  # (steps, N) for p, or empty if that is not wanted


@inline
def weights_of(model: Model) -> tuple[float, float, float]:
    """What a node gives to its own urn, to its neighbours' together, and to each urn by mixing."""
    rest = 1 - model.mixing
    return rest * model.self_weight, rest * (1 - model.self_weight), model.mixing / len(model.amounts)


@inline
def top_of(steps: Steps, row: int, size: int) -> int:
    """Where a row's W begins among the stacked ones."""
    return (row - steps.first) * size if len(steps.starts) > size + 1 else 0


@inline
def entries_of(steps: Steps, line: int) -> Any:
    """Those of one line of W. Unsigned indices spare a check for negative ones."""
    return range(np.uint64(steps.starts[line]), np.uint64(steps.starts[line + 1]))


@kernel
def scan(steps: Steps, rows: Rows, model: Model, totals: Totals) -> float:
    """The log-likelihood of the scored rows among `steps`."""
    (sums, gradient, information, chances), at = totals, model.places
    size, count = sums.shape[2], len(gradient)
    urns = np.zeros((size, count + 1))  # each has the derivatives, then the value
    slope, mean = np.empty(count + 1), np.zeros(count + 1)
    total = 0.0
    for row in range(steps.first, steps.first + steps.length):
        of_step, top = 0.0, top_of(steps, row, size)
        take_immediate_doses(sums[DOSED, 0], rows, row)
        _fill_urns(urns, mean, sums, model)
        for node in range(size):
            drew = rows.draws[row, node]
            for k in range(count + 1):
                slope[k] = 0.0
            for entry in entries_of(steps, top + node):
                other, weight = np.uint32(steps.columns[entry]), steps.weights[entry]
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
            if len(chances):
                chances[row, node] = chance
            if row >= rows.scored_from:
                of_step += np.log(max(chance if drew else 1 - chance, LEAST))
                precision = 1 / max(chance * (1 - chance), LEAST)
                for k in range(count):
                    scaled = slope[k] * precision
                    gradient[k] += (drew - chance) * scaled
                    for earlier in range(k + 1):
                        information[k, earlier] += scaled * slope[earlier]
        count_row(sums, rows, row, 1.0)
        if row >= model.memory:
            count_row(sums, rows, row - model.memory, -1.0)
        total += of_step
    return total


@inline
def count_row(sums: Array, rows: Rows, row: int, sign: float) -> None:
    """Put a row's draws into the windows' sums, or with a `sign` of −1 take them out."""
    draws = rows.draws[row]
    for colour in (RED, BLACK):
        for k in range(sums.shape[1]):
            factor, of_colour = sign * rows.seasons[row, colour, k], sums[colour, k]
            for node in range(len(draws)):
                of_colour[node] += factor * (draws[node] != colour)
    for node in range(len(draws) if len(rows.doses) else 0):
        sums[DOSED, 0, node] += sign * (1 - draws[node]) * rows.doses[row, node]


@inline
def take_immediate_doses(counts: Array, rows: Rows, row: int) -> None:
    """Set D for a row's draws. Immediate doses do not depend on the draws in the window."""
    for node in range(len(counts) if len(rows.doses_in_urn) else 0):
        counts[node] = rows.doses_in_urn[row, node]


@inline
def _fill_urns(urns: Array, mean: Array, sums: Array, model: Model) -> None:
    """Each urn's red share with its derivatives, and under mixing their mean."""
    size, count, at = len(urns), len(mean) - 1, model.places
    for k in range(count + 1):
        mean[k] = 0.0
    for node in range(size):
        delta_red, delta_black = model.amounts[node, 1], model.amounts[node, 2]
        reds, blacks = max(sums[RED, 0, node], 0.0), max(sums[BLACK, 0, node], 0.0)
        per_ball = 1 / (1 + delta_red * reds + delta_black * blacks + model.dose * sums[DOSED, 0, node])
        share = (model.amounts[node, 0] + delta_red * reds) * per_ball
        by_red, by_black = (1 - share) * per_ball, -share * per_ball  # for one more ball of that colour
        for k in range(count):
            urns[node, k] = 0.0
        for k, by_amount in enumerate((per_ball, by_red * reds, by_black * blacks)):
            urns[node, model.amount_places[node, k]] = by_amount * model.amount_slopes[node, k]
        if at.season_sin != OFF:
            urns[node, at.season_sin] = by_red * delta_red * sums[RED, 1, node]
            urns[node, at.season_cos] = by_red * delta_red * sums[RED, 2, node]
        if at.black_season_sin != OFF:
            urns[node, at.black_season_sin] = by_black * delta_black * sums[BLACK, 1, node]
            urns[node, at.black_season_cos] = by_black * delta_black * sums[BLACK, 2, node]
        if at.dose != OFF:
            urns[node, at.dose] = by_black * sums[DOSED, 0, node]
        urns[node, count] = share
        if at.mixing != OFF:
            for k in range(count + 1):
                mean[k] += urns[node, k] / size
