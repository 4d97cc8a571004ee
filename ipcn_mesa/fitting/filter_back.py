"""The filter's adjoint: the derivatives of a weighted sum of its chances, from the last row to the first.

A name that begins with ``by_`` is that sum's derivative by the term of that name in `filter`.
"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline, lean_kernel
from ..core.checks import Array
from .filter import Tape, Work, balls_of, change_of, hear, is_open, states_of
from .scan import BLACK, LEAST, RED, Model, Rows, Steps, entries_of, top_of, weights_of
from .scan_back import Slopes


class Back(NamedTuple):
    """What the pass carries back, and one row's terms."""

    seeds: Array  # (steps, N) each chance's weight in the sum
    by_truth: Array  # (M + 1, N) row t has the slot t mod (M + 1)
    by_law: Array  # (2, states) row t has the slot t mod 2
    effects: Array  # (M, N, 2) of one more ball of each colour in an urn, on each of the M later rows
    worth: Array  # (N, 2) their sum, which is that of a ball from a known draw of the row before
    by_log_gain: Array
    by_excess: Array
    by_chance: Array  # (N,)
    by_surprise: Array
    by_mean_share: Array

    @classmethod
    def of(cls, seeds: Array, work: Work, memory: int) -> "Back":
        size, states = seeds.shape[1], len(work.gain)
        return cls(
            seeds=seeds,
            by_truth=np.zeros((memory + 1, size)),
            by_law=np.zeros((2, states)),
            effects=np.zeros((memory, size, 2)),
            worth=np.zeros((size, 2)),
            by_log_gain=np.zeros(states),
            by_excess=np.zeros(states),
            by_chance=np.zeros(size),
            by_surprise=np.zeros(size),
            by_mean_share=np.zeros(size),
        )


@lean_kernel
def filter_back(
    steps: Steps, rows: Rows, model: Model, tape: Tape, work: Work, back: Back, out: Slopes
) -> None:
    """Add the derivatives at some steps of a filled tape."""
    size, (own, around, each) = len(model.amounts), weights_of(model)
    excess, by_log_gain, by_excess = work.excess, back.by_log_gain, back.by_excess
    by_own = by_around = by_each = 0.0
    for row in range(steps.first + steps.length - 1, steps.first - 1, -1):
        hear(steps, rows, model, tape, work, row)
        top, surprises, shares = top_of(steps, row, size), work.surprise.sum(), work.mean_share.sum()
        after, by_surprises, by_chances = np.uint64(0), 0.0, 0.0
        for node in range(size):
            by_self_weight, after = _new_draw_back(rows, model, tape, work, back, row, node, after)
            by_own += by_self_weight
            by_around += by_self_weight * work.loop[node]
            by_each += by_self_weight
            back.by_surprise[node] = back.by_mean_share[node] = 0.0
        for node in range(size if model.places.mixing >= 0 else 0):
            others, by_pull = surprises - work.surprise[node], 0.0
            for state in states_of(work, node):
                slope = by_log_gain[state] / np.sqrt(1 + (each * others * excess[state]) ** 2)
                by_excess[state] += slope * each * others
                by_pull += slope * excess[state]
            by_each += by_pull * others
            by_surprises += by_pull * each
            back.by_surprise[node] = -by_pull * each
        for node in range(size):
            surprise, by_surprise = work.surprise[node], back.by_surprise[node] + by_surprises
            entries = entries_of(steps, top + node)
            for entry in entries:
                other, weight = np.uint32(steps.columns[entry]), steps.weights[entry]
                if tape.open_counts[row, other] and surprise != 0 and other != node:
                    pull, by_pull = around * weight * surprise, 0.0
                    for state in states_of(work, other):
                        slope = by_log_gain[state] / max(1 + pull * excess[state], 1e-15)
                        by_excess[state] += slope * pull
                        by_pull += slope * excess[state]
                    by_surprise += by_pull * around * weight
                    by_around += by_pull * surprise * weight
            by_chance = back.by_chance[node] + back.seeds[row, node] - by_surprise * surprise**2
            by_own += by_chance * work.mean_share[node]
            by_around += by_chance * work.neighbours[node]
            by_chances += by_chance
            back.by_mean_share[node] += by_chance * own
            for entry in entries:
                back.by_mean_share[np.uint32(steps.columns[entry])] += (
                    by_chance * around * steps.weights[entry]
                )
        by_each += by_chances * shares
        back.by_truth[row % len(back.by_truth)] = 0.0
        effects = back.effects[row % model.memory]
        for node in range(size):
            back.by_mean_share[node] += each * by_chances
            by_red, by_black = _urn_back(rows, model, tape, work, back, out, row, node)
            out.by_amount[node, 0] += by_red - by_black
            if len(rows.doses_in_urn):
                out.by_term[2] += by_black * rows.doses_in_urn[row, node]
            back.worth[node, RED] += by_red - effects[node, RED]
            back.worth[node, BLACK] += by_black - effects[node, BLACK]
            effects[node, RED], effects[node, BLACK] = by_red, by_black
            drew = rows.draws[row - 1, node]
            if row and not is_open(tape, drew):
                _credit(
                    rows,
                    model,
                    out,
                    row - 1,
                    node,
                    drew * back.worth[node, RED],
                    (1 - drew) * back.worth[node, BLACK],
                )
    out.by_term[0] += (1 - model.mixing) * (by_own - by_around)
    out.by_term[1] += by_each / size - model.self_weight * by_own - (1 - model.self_weight) * by_around


@inline
def _new_draw_back(
    rows: Rows, model: Model, tape: Tape, work: Work, back: Back, row: int, node: int, after: Any
) -> tuple[float, Any]:
    """Step 3 at one node, whose next law begins at `after`. It gives by s_ii, and where that law ends."""
    (own, around, each), one = weights_of(model), np.uint64(1)
    first, states = np.uint64(work.starts[node]), np.uint64(work.starts[node + 1] - work.starts[node])
    opens, staying = change_of(rows, tape, row, node)
    if states == one and not opens:
        back.by_chance[node] = back.by_log_gain[first] = back.by_excess[first] = 0.0
        return 0.0, after + one
    law, by_next = tape.laws[tape.row_starts[row] + work.starts[node] :], back.by_law[(row + 1) % 2]
    result, self_weight = rows.draws[row, node], own + around * work.loop[node] + each
    if_black, if_red = tape.evidence[result, 0], tape.evidence[result, 1]
    by_truth = back.by_truth[work.oldest[node] % len(back.by_truth), node] if states > staying else 0.0
    total = 0.0
    for state in range(states):
        chance = tape.chances[row, node] + self_weight * work.excess[first + state]
        total += law[state] * work.gain[first + state] * (chance * if_red + (1 - chance) * if_black)
    mean = by_truth * tape.truths[work.oldest[node], node] if states > staying else 0.0
    for place in range(after, after + (staying << opens)):
        mean += by_next[place] * tape.laws[np.uint64(tape.row_starts[row + 1]) + place]
    scale, by_chances, by_self_weight = 1 / max(total, LEAST), 0.0, 0.0
    for state in range(states):
        place, rest = after + ((state & (staying - one)) << opens), by_truth * (state >= staying) - mean
        gain, excess = work.gain[first + state] * scale, work.excess[first + state]
        by_black, by_red = (by_next[place] + rest) * if_black, (by_next[place + opens] + rest) * if_red
        by_law = gain * (by_black + (tape.chances[row, node] + self_weight * excess) * (by_red - by_black))
        by_chance = law[state] * gain * (by_red - by_black)
        back.by_law[row % 2, first + state] = by_law
        back.by_log_gain[first + state] = by_law * law[state]
        back.by_excess[first + state] = by_chance * self_weight
        by_chances += by_chance
        by_self_weight += by_chance * excess
    back.by_chance[node] = by_chances
    return by_self_weight, after + (staying << opens)


@inline
def _urn_back(
    rows: Rows, model: Model, tape: Tape, work: Work, back: Back, out: Slopes, row: int, node: int
) -> tuple[float, float]:
    """From one urn's shares to its law and its unknown draws. It gives by one more red and black ball."""
    first, end = work.starts[node], work.starts[node + 1]
    if not tape.open_counts[row, node]:
        by_ball = back.by_mean_share[node] * work.per_ball[first]
        return by_ball * (1 - work.mean_share[node]), -by_ball * work.mean_share[node]
    by_reds, by_blacks = back.by_excess[first:end], back.by_log_gain[first:end]  # their room is free by now
    law, states, by_mean = tape.laws[tape.row_starts[row] + first :], end - first, back.by_mean_share[node]
    for state in range(np.uint64(states)):
        by_mean -= by_reds[state]
    by_any_red = by_any_black = 0.0
    for state in range(np.uint64(states)):
        share = work.excess[np.uint64(first) + state] + work.mean_share[node]
        by_ball = (by_reds[state] + by_mean * law[state]) * work.per_ball[np.uint64(first) + state]
        back.by_law[row % 2, np.uint64(first) + state] += by_mean * share
        by_reds[state], by_blacks[state] = by_ball * (1 - share), -by_ball * share
        by_any_red += by_reds[state]
        by_any_black += by_blacks[state]
    for held in range(row - 1, max(row - model.memory, 0) - 1, -1):
        if not is_open(tape, rows.draws[held, node]):
            continue
        if states > 1:
            states //= 2
            by_red = by_black = 0.0
            for state in range(states):
                by_red += by_reds[2 * state + 1]
                by_black += by_blacks[2 * state]
                by_reds[state] = by_reds[2 * state] + by_reds[2 * state + 1]
                by_blacks[state] = by_blacks[2 * state] + by_blacks[2 * state + 1]
        else:
            truth, (if_red, if_black) = tape.truths[held, node], balls_of(rows, model, held, node)
            by_red, by_black = by_any_red * truth, by_any_black * (1 - truth)
            back.by_truth[held % len(back.by_truth), node] += by_any_red * if_red - by_any_black * if_black
        _credit(rows, model, out, held, node, by_red, by_black)
    return by_any_red, by_any_black


@inline
def _credit(
    rows: Rows, model: Model, out: Slopes, row: int, node: int, by_red: float, by_black: float
) -> None:
    """From `balls_of` one draw to the parameters."""
    out.by_amount[node, 1] += by_red * rows.seasons[row, RED, 0]
    out.by_amount[node, 2] += by_black * rows.seasons[row, BLACK, 0]
    out.by_factor[row, RED] += by_red * model.amounts[node, 1]
    out.by_factor[row, BLACK] += by_black * model.amounts[node, 2]
    if len(rows.doses):
        out.by_term[2] += by_black * rows.doses[row, node]
