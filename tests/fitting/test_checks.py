"""What a fit says of data for which the model is false."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from scipy.special import expit

from ipcn_mesa import analysis, fit, simulate
from ipcn_mesa.studies.fits.dose_wording import on_the_order
from ipcn_mesa.studies.fits.wording import caveats_of
from tests.fitting.test_fit import GRAPH, TRUTH, log_likelihood, observed, with_holes
from tests.helpers import on_graph, on_graphs

STEPS = np.arange(120)[:, None]
LOG_ODDS = {
    "season": lambda rng: 1.5 * np.sin(STEPS / 4) - 1.5,
    "trend": lambda rng: STEPS / 40 - 3,
    "shock": lambda rng: lfilter([0.6], [1, -0.8], rng.standard_normal(120))[:, None] - 1.5,
    "unlike": lambda rng: rng.standard_normal(80) - 1.5,
}


def without_contagion(kind, seed=1):
    rng = np.random.default_rng(seed)
    if kind == "shuffled":
        return rng.permutation(observed(seed).to_numpy(), axis=1)
    return rng.random((120, 80)) < expit(LOG_ODDS[kind](rng))


@pytest.mark.parametrize("kind", [*LOG_ODDS, "shuffled"])
def test_the_network_gets_no_credit_for_what_it_did_not_do(kind):
    found = fit(GRAPH, without_contagion(kind), memory=3, mixing=False, node_effects=False)
    assert found.network_test().p_value > 0.01
    assert found.verdict.startswith("Does the network matter? There is no clear sign")


def plain_score(draws, graphs):
    """The statistic from a design matrix with a row for each result that counts."""
    (steps, size), rows, exposures, results = draws.shape, [], [], []
    for step in range(steps):
        earlier = [[each for each in draws[:step, node] if not np.isnan(each)] for node in range(size)]
        for node in range(size):
            if earlier[node][-1:] == [0] and not np.isnan(draws[step, node]):
                rows.append([*np.eye(steps)[step], *np.eye(size)[node], sum(earlier[node][-3:])])
                met = [earlier[other][-1:] == [1] for other in graphs[step % len(graphs)][node]]
                exposures.append(np.mean(met) if met else 0)
                results.append(draws[step, node])
    design, weights = np.array(rows), np.zeros(steps + size + 1)
    for _ in range(30):
        chances = expit(design @ weights)
        weighted = design.T * chances * (1 - chances)
        curvature = weighted @ design + np.eye(len(weights)) / 4
        weights += np.linalg.solve(curvature, design.T @ (results - chances) - weights / 4)
    exposures = exposures - design @ np.linalg.solve(curvature, weighted @ exposures)
    by_step = design[:, :steps].T @ ((results - chances) * exposures)
    return by_step.sum() / np.linalg.norm(by_step)


@pytest.mark.parametrize(("count", "missing"), [(1, 0), (3, 0.3)])
def test_the_statistic_is_that_of_a_plain_regression(count, missing):
    graphs = [nx.gnm_random_graph(20, 25, seed=seed) for seed in range(count)]
    network = on_graphs(graphs, self_weight=0.3, memory=1, delta_red=200, delta_black=200)
    draws = simulate(network, 40, rng=1, record="draws").draws[0].astype(float)
    draws[np.random.default_rng(1).random(draws.shape) < missing] = np.nan
    test, z = fit(graphs, draws, memory=1).network_test(), plain_score(draws, graphs)
    assert z > 2.5
    assert test.statistic == pytest.approx(z**2, abs=0.005)
    assert test.p_value == pytest.approx(stats.norm.sf(z), rel=0.01)


def test_contagion_is_found_and_the_table_has_the_urns_with_and_without_neighbours():
    draws = observed(self_weight=0.85, steps=100)
    free, alone = (fit(GRAPH, draws, memory=3, mixing=True, fixed=held) for held in ({}, {"self_weight": 1}))
    test = fit(GRAPH, draws, memory=3).network_test()
    assert_allclose(test.table["log_likelihood"], [free.log_likelihood, alone.log_likelihood], atol=0.01)
    assert test.verdict.startswith("Does the network matter? Yes.") and "ignores onward" not in test.verdict
    widths = [bar.get_width() for bar in test.plot().axes[0].patches]
    assert_allclose(widths, test.table[["own", "neighbours", "mixing"]].T.to_numpy().ravel())


def test_without_any_contact_there_is_no_sign_of_contagion():
    assert fit(nx.empty_graph(80), observed(steps=30), memory=1).network_test().p_value == 1


def test_an_outbreak_with_immunity_is_warned_of_and_its_last_cases_name_no_winner():
    onsets = np.random.default_rng(1).normal(20, 6, 80).round()
    draws = (onsets <= STEPS[:48]) & (STEPS[:48] < onsets + 4)
    found = fit(GRAPH, draws, memory=2)
    assert found.verdict.startswith("The data show signs of immunity: there were 0 reinfections")
    assert "too few to say" in found.validate().verdict
    assert "better than" not in found.validate().verdict
    assert "immunity" not in fit(GRAPH, observed(), memory=3).verdict


def test_a_free_run_is_called_unlike_the_data_only_where_it_is():
    strengths = np.repeat([0.3, 1, 0.5, 3, 0.3, 1], 20)[:, None]
    chances = np.minimum(0.02 + 0.3 * strengths * np.sin(np.pi * STEPS / 20) ** 4, 1)
    draws = np.random.default_rng(1).random((120, 80)) < chances
    found = fit(GRAPH, draws, memory=2, season=20, mixing=False)
    assert f"(the data: {draws.mean(axis=1).max():.0%})" in found.verdict
    assert "does not behave like the data" in found.verdict
    forecast = found.forecast(2, runs=40, rng=1).verdict
    assert "too narrow" in forecast
    assert "such as a season" not in forecast
    assert "does not behave" not in fit(GRAPH, observed(), memory=3).verdict


def test_the_chances_some_steps_ahead_are_the_exact_chains_and_give_the_scores():
    path = GRAPH.subgraph(range(4))
    draws = observed(steps=60).iloc[:, :4]
    scored = fit(path, draws, memory=2, fixed=TRUTH).validate(20)
    network, chances = on_graph(path, **TRUTH, memory=2), scored.chances
    for lead in (1, 4, 8):
        starts = (network.starting_from(draws=draws[: row - lead + 1]) for row in range(40, 60))
        expected = np.array([analysis.exact(start, lead)[-1] for start in starts])
        given = chances[f"chance_{lead}"].to_numpy().reshape(20, 4)
        assert np.sqrt(np.mean((given - expected) ** 2)) < 0.5 / np.sqrt(200)
        loss = -log_likelihood(given, chances["observed"].to_numpy().reshape(20, 4), 0) / 80
        assert scored.by_lead.loc[lead, "urns"] == pytest.approx(loss)
    assert chances.index[0] == (41, 0)


def test_no_forecast_sees_the_rows_after_its_origin():
    draws = with_holes(observed(steps=80))
    changed = draws.copy()
    changed.iloc[-4:] = 1 - changed.iloc[-4:]
    before, after = (fit(GRAPH, each, memory=3).validate(20).chances for each in (draws, changed))
    assert before[["chance_4", "chance_8"]].equals(after[["chance_4", "chance_8"]])


def test_a_widened_fan_holds_the_rate_where_the_runs_do_not():
    rng = np.random.default_rng(1)
    draws = rng.random((480, 80)) < expit(0.6 * rng.standard_normal((480, 1)) - 1)
    found = fit(GRAPH, draws, memory=1)
    held = found.validate(120).by_lead
    assert held["runs_held"].max() < 0.75
    assert held["fan_held"].min() > 0.95 - 3 * np.sqrt(2 * 0.05 * 0.95 / 120)
    forecast = found.forecast(1, runs=800, rng=1)
    assert "times too narrow" in caveats_of(forecast)[0]
    curves = forecast.curves.iloc[0]
    expected = np.quantile(draws.mean(axis=1), [0.025, 0.25, 0.75, 0.975])
    assert_allclose(curves[["low_95", "low_50", "high_50", "high_95"]], expected, atol=0.07)


def test_own_rate_is_each_nodes_share_and_the_logistic_regression_has_the_urns_terms():
    draws = without_contagion("unlike")
    table = fit(GRAPH, draws, memory=1).validate(40).table["log_loss"]
    shares = (draws[1:80].sum(axis=0) + 1) / (79 + 4)
    assert table["own rate"] == pytest.approx(-log_likelihood(shares, draws * 1.0, 80) / 3200, abs=0.002)
    assert table["logistic regression"] == pytest.approx(table["own rate"], abs=0.005)
    assert table["constant"] > table["own rate"] + 0.04


def test_a_region_that_is_never_observed_raises_no_alarm_and_is_warned_of():
    ring = nx.watts_strogatz_graph(40, 4, 0.1, seed=1)
    for seed in range(4):
        rng = np.random.default_rng(seed)
        draws = 1.0 * (rng.random((100, 40)) < np.repeat(rng.choice([0.03, 0.2, 0.6], 20), 5)[:, None])
        draws[:, 20:] = np.nan
        found = fit(ring, draws, memory=2)
        assert found.network_test().p_value > 0.01
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    warnings = " ".join(caveats_of(found))
    assert "The nodes 20, 21," in warnings


def test_a_young_outbreak_that_cannot_rule_out_immunity_says_so():
    onsets = np.where(np.arange(80) < 8, 3 * np.arange(80), 99)
    found = fit(GRAPH, (onsets <= STEPS[:30]) & (STEPS[:30] < onsets + 4), memory=2)
    assert "too few to tell immunity from chance" in found.verdict


def test_contagion_that_the_urns_leave_out_is_warned_of():
    found = fit(GRAPH, observed(), memory=3, fixed={"self_weight": 1})
    assert "Does the network matter? Yes." in found.verdict
    assert "ignores onward transmission" in " ".join(caveats_of(found))


def test_doses_that_end_before_the_results_are_noticed():
    draws, doses = np.zeros((20, 2)), np.ones((20, 2))
    data = SimpleNamespace(draws=draws, doses=doses, next_doses=None)
    assert "none at the last" not in " ".join(on_the_order(data, False))
    assert "none at the last" in " ".join(on_the_order(data, True))
    doses[-1] = 0
    assert "none at the last" in " ".join(on_the_order(data, False))
