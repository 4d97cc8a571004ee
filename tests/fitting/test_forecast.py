"""The forecast against futures of the system that made the data, and against closed forms."""

from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.special import expit

from ipcn_mesa import fit, simulate
from tests.helpers import assert_within_errors, on_graph, percentages

TRUTH = {"red": 5, "delta_red": 45, "delta_black": 20, "self_weight": 0.4}


@cache
def forecasts_and_futures():
    """For each of some data sets: its forecast, and the rates of true runs that go on from it."""
    graph = nx.barabasi_albert_graph(100, 2, seed=1)
    truth, pairs = on_graph(graph, **TRUTH), []
    for seed, draws in enumerate(simulate(truth, 150, 8, rng=1, record="draws").draws):
        futures = simulate(truth.starting_from(draws=draws), 4, 512, rng=100 + seed).infection_rate
        pairs.append((fit(graph, draws, memory=3).forecast(4, runs=640, rng=seed), futures))
    return pairs


@pytest.mark.parametrize("percent", [50, 95])
def test_a_band_holds_its_share_of_the_true_futures(percent):
    shares = []
    for forecast, futures in forecasts_and_futures():
        low, high = (forecast.curves[f"{end}_{percent}"].to_numpy() for end in ("low", "high"))
        # Rates are multiples of 1/100, so one that lies on an end counts half.
        below, above = (np.heaviside(gap.round(6), 0.5).mean() for gap in (low - futures, futures - high))
        shares.append([1 - below - above, below, above])
    level = percent / 100
    assert_within_errors(shares, [level, (1 - level) / 2, (1 - level) / 2], errors=3.5)


def test_the_verdict_quotes_the_95_percent_range_of_the_first_and_the_last_step():
    forecast, _ = forecasts_and_futures()[0]
    quoted = percentages(forecast.verdict.replace("95% prediction", ""))[:6]
    expected = [[each.mean(), *np.quantile(each, [0.025, 0.975])] for each in forecast.rates.T[[0, -1]]]
    assert quoted == pytest.approx(np.ravel(expected), abs=0.0051)
    assert "95%" in forecast.verdict


def lone_chance(window):
    """Of red, for a node without neighbours."""
    reds = sum(window)
    return (5 + 45 * reds) / (25 + 45 * reds + 20 * (len(window) - reds))


def lone_fit(draws):
    """The fit of one node's draws at memory 1 or 4, and by how much 4 leads in log-likelihood."""
    lead = 0
    for row in range(4, len(draws)):
        short, long = (lone_chance(draws[row - memory : row]) for memory in (1, 4))
        lead += np.log(long / short if draws[row] else (1 - long) / (1 - short))
    return fit(nx.empty_graph(1), np.array(draws)[:, None], memory=[1, 4], fixed=TRUTH), lead


@pytest.mark.parametrize("draws", [[0, 1, 0, 1, 1, 0, 0], [0, 1, 1, 0, 1, 0]])
def test_memories_count_by_their_likelihood(draws):
    found, lead = lone_fit(draws)
    short, long, weight = lone_chance(draws[-1:]), lone_chance(draws[-4:]), expit(lead)
    assert 0.25 < abs(weight - 0.5) < 0.4  # neither alike nor the likeliest alone
    tolerance = 3 * 0.5 / np.sqrt(40_000) + abs(long - short) / 20  # weights come in twentieths
    chance = found.forecast(1, runs=40_000, rng=1).table.iloc[0, 0]
    assert chance == pytest.approx(short + weight * (long - short), abs=tolerance)


@pytest.mark.parametrize(
    ("draws", "is_in_doubt"), [([0, 0, 0, 1, 0, 1, 1], True), ([0, 0, 1, 1, 0, 1, 1], False)]
)
def test_a_memory_within_2_in_log_likelihood_is_not_ruled_out(draws, is_in_doubt):
    found, lead = lone_fit(draws)
    assert lead == pytest.approx(1.9 if is_in_doubt else 2.1, abs=0.05)
    assert ("cannot tell" in found.verdict) == is_in_doubt
