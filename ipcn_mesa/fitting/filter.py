"""The filter: a pass through results that leave some draws unknown, since they are missing or may be wrong.

Such a draw is *open* while it is in its urn's window. Each node keeps the joint law q(w) of its open draws,
in which bit 0 of w is the newest. With e₁ and e₀ the chances of a node's result after a red and a black draw:

1. p_i = Σ_j s_ij E[U_j], the result has the chance L_i = e₀ + (e₁ − e₀) p_i, and its *surprise* is
   (e₁ − e₀) / L_i.
2. Each other urn j that i hears gains the factor 1 + s_ij · surprise_i · (U_j(w) − E[U_j]).
3. Node i adds its new draw, which is red with the chance p_i + s_ii (U_i(w) − E[U_i]), weighted by e₁ or e₀.

With mixing, step 2 would take N² factors. Their product is about 1 + x, where x sums their second terms, and
x + √(1 + x²) stands for it, which cannot be negative. A node keeps only so many draws open. One more closes
the oldest, which from then on counts as its chance of red.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, lean_kernel
from ..core.checks import Array
from .scan import (
    BLACK,
    DOSED,
    LEAST,
    RED,
    Model,
    Rows,
    Steps,
    entries_of,
    take_immediate_doses,
    top_of,
    weights_of,
)

_RESCALED_EVERY = 16  # factors, whose product would overflow at a hub


class Tape(NamedTuple):
    """All that the filter finds, row by row. The last of the laws is that after the data."""

    evidence: Array  # (3, 2) e₀ and e₁, for a negative result, a positive one, and none
    open_counts: Array  # (steps + 1, N) before each row
    row_starts: Array  # (steps + 2,) where each row's laws begin
    laws: Array  # each node's q, one after another
    truths: Array  # (steps, N) the chance that a draw was red, once it is closed
    chances: Array  # (steps, N) p


class Work(NamedTuple):
    """One row's terms: by node, and then laid out as its laws are."""

    starts: Array  # (N + 1,) of each node's states
    oldest: Array  # the row of its oldest open draw
    factors: Array  # how many it has gained
    known: Array  # (3, N) R, B and D of the draws that are known, as in `scan`
    mean_share: Array  # E[U]
    neighbours: Array  # Σ_j w_ij E[U_j]
    loop: Array  # w_ii
    surprise: Array
    excess: Array  # U(w) − E[U]
    per_ball: Array
    gain: Array  # the product of the factors

    @classmethod
    def for_tape(cls, tape: Tape) -> "Work":
        size, states = tape.open_counts.shape[1], int(np.diff(tape.row_starts).max())
        return cls(
            starts=np.zeros(size + 1, np.intp),
            oldest=np.zeros(size + 1, np.intp),
            factors=np.zeros(size + 1, np.intp),
            known=np.zeros((3, size)),
            mean_share=np.zeros(size),
            neighbours=np.zeros(size),
            loop=np.zeros(size),
            surprise=np.zeros(size),
            excess=np.zeros(states),
            per_ball=np.zeros(states),
            gain=np.zeros(states),
        )


@inline
def is_open(tape: Tape, result: int) -> bool:
    """Whether a result leaves its draw unknown."""
    return tape.evidence[result, 0] * tape.evidence[result, 1] > 0


@inline
def balls_of(rows: Rows, model: Model, row: int, node: int) -> tuple[float, float]:
    """Those that a red draw adds, and those that a black one does."""
    cure = model.dose * rows.doses[row, node] if len(rows.doses) else 0.0
    red = model.amounts[node, 1] * rows.seasons[row, RED, 0]
    return red, model.amounts[node, 2] * rows.seasons[row, BLACK, 0] + cure


@inline
def _count_the_known(rows: Rows, model: Model, tape: Tape, known: Array, row: int) -> None:
    known[:] = 0.0
    take_immediate_doses(known[DOSED], rows, row)
    for held in range(max(row - model.memory, 0), row):
        results = rows.draws[held]
        for colour in (RED, BLACK):
            factor, counts = rows.seasons[held, colour, 0] * (not is_open(tape, 1 - colour)), known[colour]
            for node in range(len(results)):
                counts[node] += factor * (results[node] == 1 - colour)
        for node in range(len(results) if len(rows.doses) and not is_open(tape, 0) else 0):
            known[DOSED, node] += rows.doses[held, node] * (results[node] == 0)


@inline
def _fill_urn(rows: Rows, model: Model, tape: Tape, work: Work, row: int, node: int) -> None:
    """One urn's share in each of its states."""
    red = model.amounts[node, 1] * work.known[RED, node]
    total = 1 + red + model.amounts[node, 2] * work.known[BLACK, node] + model.dose * work.known[DOSED, node]
    red += model.amounts[node, 0]
    first, end = np.uint64(work.starts[node]), np.uint64(work.starts[node + 1])
    if not tape.open_counts[row, node]:
        work.mean_share[node], work.excess[first], work.per_ball[first] = red / total, 0.0, 1 / total
        return
    reds, totals, states = work.excess, work.per_ball, np.uint64(1)
    reds[first] = totals[first] = 0.0
    for held in range(row - 1, max(row - model.memory, 0) - 1, -1):
        if not is_open(tape, rows.draws[held, node]):
            continue
        if_red, if_black = balls_of(rows, model, held, node)
        if first + states < end:
            for state in range(first, first + states):
                reds[state + states], totals[state + states] = reds[state] + if_red, totals[state] + if_red
                totals[state] += if_black
            states, work.oldest[node] = states + states, held
        else:
            red += tape.truths[held, node] * if_red
            total += if_black + tape.truths[held, node] * (if_red - if_black)
    before, mean = np.uint64(tape.row_starts[row]), 0.0
    for state in range(first, end):
        totals[state] = 1 / (totals[state] + total)
        reds[state] = (reds[state] + red) * totals[state]
        mean += tape.laws[before + state] * reds[state]
    for state in range(first, end):
        reds[state] -= mean
    work.mean_share[node] = mean


@inline
def states_of(work: Work, node: int) -> Any:
    """The places of one node's states."""
    return range(np.uint64(work.starts[node]), np.uint64(work.starts[np.intp(node) + 1]))


@lean_kernel
def hear(steps: Steps, rows: Rows, model: Model, tape: Tape, work: Work, row: int) -> None:
    """Steps 1 and 2 at one row."""
    size, starts, excess, gain = len(model.amounts), work.starts, work.excess, work.gain
    (own, around, each), top = weights_of(model), top_of(steps, row, size)
    counts = tape.open_counts[row]
    _count_the_known(rows, model, tape, work.known, row)
    for node in range(size):
        starts[node + 1] = starts[node] + (1 << np.intp(counts[node]))
        _fill_urn(rows, model, tape, work, row, node)
    gain[: starts[size]] = 1.0
    work.factors[:] = 0
    mixed = each * work.mean_share.sum()
    for node in range(size):
        entries = entries_of(steps, top + node)
        neighbours = loop = 0.0
        for entry in entries:
            neighbours += steps.weights[entry] * work.mean_share[np.uint64(steps.columns[entry])]
            loop += steps.weights[entry] * (steps.columns[entry] == node)
        chance = min(own * work.mean_share[node] + around * neighbours + mixed, 1.0)
        result = rows.draws[row, node]
        if_black, if_red = tape.evidence[result, 0], tape.evidence[result, 1]
        surprise = (if_red - if_black) / max(if_black * (1 - chance) + if_red * chance, 1e-15)
        tape.chances[row, node], work.surprise[node] = chance, surprise
        work.neighbours[node], work.loop[node] = neighbours, loop
        if surprise * around != 0:
            for entry in entries:
                other = np.uint32(steps.columns[entry])
                if counts[other] and other != node:
                    _learn(work, other, around * steps.weights[entry] * surprise)
    surprises = work.surprise.sum()
    for node in range(size if each else 0):
        for state in states_of(work, node):
            pull = each * (surprises - work.surprise[node]) * excess[state]
            gain[state] *= pull + np.sqrt(1 + pull * pull)


@inline
def _learn(work: Work, node: int, pull: float) -> None:
    states = states_of(work, node)
    for state in states:
        work.gain[state] *= max(1 + pull * work.excess[state], 1e-15)
    work.factors[node] += 1
    if work.factors[node] % _RESCALED_EVERY == 0:
        greatest = 0.0
        for state in states:
            greatest = max(greatest, work.gain[state])
        for state in states:
            work.gain[state] /= greatest


@inline
def change_of(rows: Rows, tape: Tape, row: int, node: int) -> tuple[Any, Any]:
    """1 if a node's new draw is open, and else 0; and the number of states of the draws that stay open."""
    opens = np.uint64(is_open(tape, rows.draws[row, node]))
    return opens, (np.uint64(1) << np.uint64(tape.open_counts[row + 1, node])) >> opens


@lean_kernel
def run_filter(steps: Steps, rows: Rows, model: Model, tape: Tape, work: Work) -> None:
    """Fill the tape at some steps."""
    (own, around, each), laws, one = weights_of(model), tape.laws, np.uint64(1)
    for row in range(steps.first, steps.first + steps.length):
        hear(steps, rows, model, tape, work, row)
        before, after = np.uint64(tape.row_starts[row]), np.uint64(tape.row_starts[row + 1])
        laws[tape.row_starts[row + 1] : tape.row_starts[row + 2]] = 0.0
        for node in range(len(model.amounts)):
            first, states = np.uint64(work.starts[node]), np.uint64(work.starts[node + 1] - work.starts[node])
            opens, staying = change_of(rows, tape, row, node)
            if states == one and not opens:
                laws[after], after = 1.0, after + one
                continue
            result, self_weight = rows.draws[row, node], own + around * work.loop[node] + each
            if_black, if_red = tape.evidence[result, 0], tape.evidence[result, 1]
            total = closed_red = 0.0
            for state in range(states):
                weight = laws[before + first + state] * work.gain[first + state]
                chance = tape.chances[row, node] + self_weight * work.excess[first + state]
                red, black = weight * chance * if_red, weight * max(1 - chance, 1e-16) * if_black
                place = after + ((state & (staying - one)) << opens)
                laws[place] += black
                laws[place + opens] += red
                total += red + black
                closed_red += (red + black) * (state >= staying)
            scale = 1 / max(total, LEAST)
            for place in range(after, after + (staying << opens)):
                laws[place] *= scale
            if states > staying:
                tape.truths[work.oldest[node], node] = closed_red * scale
            after += staying << opens
