"""The log-likelihood's gradient by every node's own amounts, in one pass from the last row to the first.

`scan` carries a derivative for each parameter, which 3N of them would make too slow. This is its adjoint.
JAX would spare us this module, but on 140 nodes and 416 steps its pass was no faster. It also compiles for
some seconds at each memory and size, and is an install of 380 MB.
"""

from typing import NamedTuple

import numpy as np

from ..compiled.jit import inline, kernel
from ..core.checks import Array
from .scan import (
    BLACK,
    DOSED,
    LEAST,
    RED,
    Model,
    Rows,
    Steps,
    count_row,
    entries_of,
    take_immediate_doses,
    top_of,
    weights_of,
)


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
    """The log-likelihood of the scored rows among `steps`.

    Each stage of a row is a short loop over the nodes, which the compiler can turn into SIMD.
    """
    memory, size, _ = adjoint.effects.shape
    counts, amounts = adjoint.counts[:, 0], model.amounts
    shares, per_ball, neighbours, chances, by_chance, by_share = np.empty((6, size))
    (own, around, each), nodes = weights_of(model), range(np.uint64(size))
    columns, weights = steps.columns, steps.weights
    total = 0.0
    for row in range(steps.first + steps.length - 1, steps.first - 1, -1):
        _move_the_window(adjoint.counts, rows, row, memory)
        take_immediate_doses(counts[DOSED], rows, row)
        _credit_the_draws(rows, model, adjoint.worth, slopes, row)
        for node in nodes:
            red = amounts[node, 1] * max(counts[RED, node], 0.0)
            black = amounts[node, 2] * max(counts[BLACK, node], 0.0) + model.dose * counts[DOSED, node]
            per_ball[node] = 1 / (1 + red + black)
            shares[node] = (amounts[node, 0] + red) * per_ball[node]
        by_share[:] = 0.0
        if row >= rows.scored_from:
            mean, top, drew = shares.mean(), top_of(steps, row, size), rows.draws[row]
            for node in nodes:
                heard = 0.0
                for entry in entries_of(steps, top + np.intp(node)):
                    heard += weights[entry] * shares[np.uint32(columns[entry])]
                neighbours[node] = heard
            for node in nodes:
                chance = chances[node] = own * shares[node] + around * neighbours[node] + model.mixing * mean
                by_chance[node] = (drew[node] - chance) / max(chance * (1 - chance), LEAST)
            total += _log_likelihood(chances, drew)
            by_chances = by_own = by_around = 0.0
            for node in nodes:
                by_chances += by_chance[node]
                by_own += by_chance[node] * shares[node]
                by_around += by_chance[node] * neighbours[node]
                for entry in entries_of(steps, top + np.intp(node)):
                    by_share[np.uint32(columns[entry])] += by_chance[node] * weights[entry]
            for node in nodes:
                by_share[node] = around * by_share[node] + own * by_chance[node] + each * by_chances
            slopes.by_term[0] += (1 - model.mixing) * (by_own - by_around)
            slopes.by_term[1] += mean * by_chances - by_around - model.self_weight * (by_own - by_around)
            if len(adjoint.information):
                _add_information(steps, model, adjoint, row, shares, per_ball, chances)
        worth, effects, by_amount = adjoint.worth, adjoint.effects[row % memory], slopes.by_amount
        for node in nodes:
            by_ball = by_share[node] * per_ball[node]
            by_red, by_black = by_ball * (1 - shares[node]), -by_ball * shares[node]
            by_amount[node, 0] += by_ball
            worth[node, RED] += by_red - effects[node, RED]
            worth[node, BLACK] += by_black - effects[node, BLACK]
            effects[node, RED], effects[node, BLACK] = by_red, by_black
        for node in range(size if len(rows.doses_in_urn) else 0):
            slopes.by_term[2] += effects[node, BLACK] * rows.doses_in_urn[row, node]
    return total


@inline
def _log_likelihood(chances: Array, drew: Array) -> float:
    """That of one row. A logarithm is slow, so chances are multiplied while a float can hold them."""
    total, product = 0.0, 1.0
    for node in range(np.uint64(len(chances))):
        chance = max(chances[node] if drew[node] else 1 - chances[node], LEAST)
        if product * chance < 1e-280:
            total, product = total + np.log(product), 1.0
        product *= chance
    return total + np.log(product)


@inline
def _credit_the_draws(rows: Rows, model: Model, worth: Array, slopes: Slopes, row: int) -> None:
    """From the worth of the balls that one row's draws added, to the parameters."""
    drew, amounts, by_amount = rows.draws[row], model.amounts, slopes.by_amount
    red_season, black_season = rows.seasons[row, RED, 0], rows.seasons[row, BLACK, 0]
    by_reds = by_blacks = 0.0
    for node in range(np.uint64(len(drew))):
        by_red, by_black = worth[node, RED] * drew[node], worth[node, BLACK] * (1 - drew[node])
        by_amount[node, 1] += by_red * red_season
        by_amount[node, 2] += by_black * black_season
        by_reds += by_red * amounts[node, 1]
        by_blacks += by_black * amounts[node, 2]
    slopes.by_factor[row, RED], slopes.by_factor[row, BLACK] = by_reds, by_blacks
    for node in range(len(drew) if len(rows.doses) else 0):
        slopes.by_term[2] += worth[node, BLACK] * rows.doses[row, node] * (1 - drew[node])


@kernel
def _add_information(
    steps: Steps, model: Model, adjoint: Adjoint, row: int, shares: Array, per_ball: Array, chances: Array
) -> None:
    """Add one row's information on each node's amounts."""
    size, counts, (own, around, each) = len(shares), adjoint.counts[:, 0], weights_of(model)
    heard, precisions, top = (
        np.zeros(size),
        0.0,
        top_of(steps, row, size),
    )  # `heard` gets Σ_i s_ij² / (p_i q_i)
    for node in range(size):
        precision = 1 / max(chances[node] * (1 - chances[node]), LEAST)
        precisions += precision
        heard[node] += precision * own * (own + 2 * each)
        for entry in entries_of(steps, top + node):
            other, weight = steps.columns[entry], around * steps.weights[entry]
            heard[other] += precision * weight * (weight + 2 * each + 2 * own * (other == node))
    for node in range(size):
        by_red, by_black = (1 - shares[node]) * per_ball[node], -shares[node] * per_ball[node]
        of_urn = per_ball[node], by_red * counts[RED, node], by_black * counts[BLACK, node]
        weight = heard[node] + each * each * precisions
        for k in range(3):
            for other in range(3):
                adjoint.information[node, k, other] += weight * of_urn[k] * of_urn[other]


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
