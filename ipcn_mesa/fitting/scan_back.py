"""The log-likelihood's gradient by every node's own amounts, in one pass from the last row to the first.

`scan` carries a derivative for each parameter, which 3N of them would make too slow. This is its adjoint.
JAX would spare us this module, but on 140 nodes and 416 steps its pass was no faster. It also compiles for
some seconds at each memory and size, and is an install of 380 MB.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..core.checks import Array
from .scan import BLACK, DOSED, LEAST, RED, Model, Rows, Steps, count_row


class Slopes(NamedTuple):
    """The derivatives that a pass back gathers."""

    by_amount: Array  # (N, 3)
    by_factor: Array  # (steps, 2) by each colour's season
    by_term: Array  # (3,) by the self-weight, the mixing and the dose

    @classmethod
    def empty(cls, steps: int, size: int) -> "Slopes":
        return cls(np.zeros((size, 3)), np.zeros((steps, 2)), np.zeros(3))


class Adjoint(NamedTuple):
    """What the pass carries back."""

    counts: Array  # (3, 1, N) R, B and D
    effects: Array  # (M, N, 2) of one more ball of each colour in an urn, on each of the M later rows
    worth: Array  # (N, 2) their sum, which is that of a ball that is added now
    information: Array  # (N, 3, 3) on each node's amounts alone; empty if that is not wanted

    @classmethod
    def empty(cls, memory: int, size: int, with_information: bool) -> "Adjoint":
        information = np.zeros((size if with_information else 0, 3, 3))
        return cls(np.zeros((3, 1, size)), np.zeros((memory, size, 2)), np.zeros((size, 2)), information)


@kernel
def scan_back(steps: Steps, rows: Rows, model: Model, adjoint: Adjoint, slopes: Slopes) -> float:
    """The log-likelihood of the scored rows among `steps`."""
    memory, size, _ = adjoint.effects.shape
    counts, worth, amounts = adjoint.counts[:, 0], adjoint.worth, model.amounts
    (by_amount, by_factor, by_term), wants_information = slopes, len(adjoint.information) > 0
    shares, per_ball, by_share, heard = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    own, around = (1 - model.mixing) * model.self_weight, (1 - model.mixing) * (1 - model.self_weight)
    each = model.mixing / size
    stride = size if len(steps.starts) > size + 1 else 0
    total = 0.0
    for row in range(steps.first + steps.length - 1, steps.first - 1, -1):
        _move_the_window(adjoint.counts, rows, row, memory)
        for node in range(size):
            red = amounts[node, 1] * max(counts[RED, node], 0.0)
            black = amounts[node, 2] * max(counts[BLACK, node], 0.0) + model.dose * counts[DOSED, node]
            per_ball[node] = 1 / (1 + red + black)
            shares[node] = (amounts[node, 0] + red) * per_ball[node]
            by_share[node] = heard[node] = 0.0
        mean, top, factors = shares.mean(), (row - steps.first) * stride, rows.seasons[row]
        by_chances = precisions = by_reds = by_blacks = by_self_weight = by_mixing = by_dose = 0.0
        for node in range(size):
            entries = range(steps.starts[top + node], steps.starts[top + node + 1])
            neighbours = 0.0
            for entry in entries:
                neighbours += steps.weights[entry] * shares[steps.columns[entry]]
            chance = own * shares[node] + around * neighbours + model.mixing * mean
            drew = rows.draws[row, node]
            if_red, if_black = worth[node, RED] * factors[RED, 0], worth[node, BLACK] * factors[BLACK, 0]
            by_amount[node, 1] += if_red * drew
            by_amount[node, 2] += if_black * (1 - drew)
            by_reds += worth[node, RED] * amounts[node, 1] * drew
            by_blacks += worth[node, BLACK] * amounts[node, 2] * (1 - drew)
            if len(rows.doses):
                by_dose += worth[node, BLACK] * rows.doses[row, node] * (1 - drew)
            by_chance = precision = 0.0
            if row >= rows.scored_from:
                total += np.log(max(chance if drew else 1 - chance, LEAST))
                precision = 1 / max(chance * (1 - chance), LEAST)
                by_chance = (drew - chance) * precision
            by_self_weight += by_chance * (1 - model.mixing) * (shares[node] - neighbours)
            by_mixing += by_chance * (mean - neighbours - model.self_weight * (shares[node] - neighbours))
            by_chances += by_chance
            by_share[node] += by_chance * own
            for entry in entries:
                by_share[steps.columns[entry]] += by_chance * around * steps.weights[entry]
            if wants_information:  # `heard` gets Σ_i s_ij² / (p_i q_i)
                precisions += precision
                heard[node] += precision * own * (own + 2 * each)
                for entry in entries:
                    other, weight = steps.columns[entry], around * steps.weights[entry]
                    heard[other] += precision * weight * (weight + 2 * each + 2 * own * (other == node))
        by_factor[row, RED], by_factor[row, BLACK] = by_reds, by_blacks
        for k, slope in enumerate((by_self_weight, by_mixing, by_dose)):
            by_term[k] += slope
        for node in range(size):
            by_urn = by_share[node] + each * by_chances
            by_balls = (1 - shares[node]) * per_ball[node], -shares[node] * per_ball[node]
            by_amount[node, 0] += by_urn * per_ball[node]
            for colour in (RED, BLACK):
                worth[node, colour] += by_urn * by_balls[colour] - adjoint.effects[row % memory, node, colour]
                adjoint.effects[row % memory, node, colour] = by_urn * by_balls[colour]
            if wants_information:
                of_urn = (
                    per_ball[node],
                    by_balls[RED] * counts[RED, node],
                    by_balls[BLACK] * counts[BLACK, node],
                )
                weight = heard[node] + each * each * precisions
                for k in range(3):
                    for other in range(3):
                        adjoint.information[node, k, other] += weight * of_urn[k] * of_urn[other]
    return total


@inline
def _move_the_window(counts: Array, rows: Rows, row: int, memory: int) -> None:
    """From the window that the next row hears, if there is one, to this row's."""
    if row == len(rows.draws) - 1:
        for held in range(max(row - memory, 0), row):
            count_row(counts, rows, held, 1.0)
        return
    count_row(counts, rows, row, -1.0)
    if row >= memory:
        count_row(counts, rows, row - memory, 1.0)
