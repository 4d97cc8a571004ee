"""The held-out scores, against the same models fitted here with NumPy and SciPy alone."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import minimize
from scipy.special import expit

from ipcn_mesa import fit, simulate
from tests.helpers import on_graph

GRAPH = nx.barabasi_albert_graph(40, 2, seed=1)
ADJACENCY = nx.to_numpy_array(GRAPH)
TRUTH = {"red": 5, "delta_red": 45, "delta_black": 20, "self_weight": 0.4}
MEMORY, TRAINED, STEPS = 3, 80, 120
EARLY, LATE = slice(MEMORY, TRAINED), slice(TRAINED, None)


def draws_of(steps, seed=1, **changes):
    network = on_graph(GRAPH, **TRUTH | changes)
    return simulate(network, steps, rng=seed, record="draws").draws[0].astype(float)


@cache
def case(missing, period):
    """Draws whose held-out steps have fewer reds than the others, so that learning from them would show."""
    draws = draws_of(STEPS, delta_red=lambda step: (45 if step <= TRAINED else 20) * 2 ** np.sin(step / 2))
    draws[np.random.default_rng(1).random(draws.shape) < missing] = np.nan
    found = fit(GRAPH, draws, memory=MEMORY, season=period, fixed=TRUTH, mixing=False)
    return draws, found.validate(STEPS - TRAINED).table


def before(draws, lag=1):
    """For each row, the last draws known so many rows earlier."""
    return pd.DataFrame(draws).ffill().shift(lag).fillna(0).to_numpy()


def share(draws):
    return (np.nansum(draws) + 0.5) / (np.isfinite(draws).sum() + 1)


def log_losses(chances, draws):
    return -draws * np.log(chances) - (1 - draws) * np.log1p(-chances)


def constant(draws, period):
    return np.full(draws.shape, share(draws[EARLY]))


def own_last_draw(draws, period):
    last = before(draws)
    return np.choose(last.astype(int), [share(draws[EARLY][last[EARLY] == colour]) for colour in (0, 1)])


def sis(draws, period):
    last, stays_red = before(draws), own_last_draw(draws, period)

    def chances(logits):
        escapes_import, escapes_a_neighbour = expit(logits)
        return np.where(last, stays_red, 1 - escapes_import * escapes_a_neighbour ** (last @ ADJACENCY))

    def loss(logits):
        return np.nansum(log_losses(chances(logits), draws)[EARLY])

    return chances(minimize(loss, [1, 1], method="Nelder-Mead", tol=1e-7).x)


def logistic(draws, period):
    own = sum(before(draws, lag) for lag in range(1, MEMORY + 1))
    columns = [1, own, own @ ADJACENCY / ADJACENCY.sum(axis=0)]
    if period:
        angles = 2 * np.pi * np.arange(STEPS)[:, None] / period
        columns += [np.sin(angles), np.cos(angles)]
    features, known = np.stack(np.broadcast_arrays(*columns), axis=-1), np.isfinite(draws[EARLY])
    rows, drew, weights = features[EARLY][known], draws[EARLY][known], np.zeros(len(columns))
    for _ in range(12):  # Newton's method
        chances = expit(rows @ weights)
        weights += np.linalg.solve(rows.T * chances * (1 - chances) @ rows, rows.T @ (drew - chances))
    return expit(features @ weights)


BASELINES = {
    "constant": constant,
    "own last draw": own_last_draw,
    "SIS with import": sis,
    "logistic regression": logistic,
}


@pytest.mark.parametrize(("missing", "period"), [(0, None), (0.15, 4 * np.pi)], ids=["plain", "seasonal"])
@pytest.mark.parametrize("name", BASELINES)
def test_a_baseline_scores_as_an_independent_fit_to_the_early_steps(name, missing, period):
    draws, table = case(missing, period)
    chances = BASELINES[name](draws, period)
    expected = [np.nanmean(losses[LATE]) for losses in (log_losses(chances, draws), (chances - draws) ** 2)]
    assert_allclose(table.loc[name, ["log_loss", "brier"]], expected, atol=1e-5)


def test_the_held_out_steps_have_no_say_in_the_memory():
    strong = {"delta_red": 200, "delta_black": 200}
    draws = np.vstack([draws_of(30, memory=1, **strong), draws_of(200, memory=4, **strong)])
    found = fit(GRAPH, draws, memory=[1, 4], fixed=TRUTH | strong)
    assert (found.memory, found.validate(200).memory) == (4, 1)


def test_the_interval_of_an_excess_is_a_95_percent_one():
    """Against the spread of the excess when each held-out draw is made anew from its true chance."""
    draws = draws_of(2050)
    found = fit(GRAPH, draws, memory=MEMORY, fixed=TRUTH)
    row, true = found.validate(2000).table.loc["constant"], found.predict(draws).to_numpy()[50:]
    plain = share(draws[MEMORY:50])
    if_red, if_black = (log_losses(plain, drew) - log_losses(true, drew) for drew in (1, 0))
    error = np.sqrt(np.sum(true * (1 - true) * (if_red - if_black) ** 2)) / true.size
    reaches = [row.log_loss_excess - row.log_loss_excess_low, row.log_loss_excess_high - row.log_loss_excess]
    assert_allclose(reaches, stats.norm.ppf(0.975) * error, rtol=4 / np.sqrt(2 * 2000))


def test_a_model_is_called_better_or_worse_only_beyond_its_interval():
    seen = set()
    for seed in range(10):
        scored = fit(GRAPH, draws_of(40, seed), memory=MEMORY, fixed=TRUTH).validate(5)
        for name, row in scored.table.drop("urns").iterrows():
            reply = scored.verdict.split("\n")[0]
            worse_than, _, level_with = reply.partition("about as well as")
            is_unclear = row.log_loss_excess_low <= 0 <= row.log_loss_excess_high
            assert (name in level_with) == is_unclear
            assert (name in worse_than) == (row.log_loss_excess_high < 0)
            beaten = (scored.table["log_loss_excess_low"] > 0).sum()
            assert ("better than" in reply) == (beaten > 0)
            assert beaten in (0, 5) or f"better than {beaten} of the 5" in reply
            seen.add((is_unclear, row.log_loss_excess > 0))
    assert seen >= {(True, True), (True, False), (False, True)}
