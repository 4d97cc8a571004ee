"""Missing results, imperfect tests and doses: the filter against plain versions, and the truth."""

from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from ipcn_mesa import InputError, analysis, curing, fit, simulate
from ipcn_mesa.fitting import data as data_module
from ipcn_mesa.fitting import likelihood as likelihood_module
from ipcn_mesa.fitting.likelihood import Effects
from ipcn_mesa.studies.fits.wording import caveats_of
from tests.fitting.test_fit import (
    ALL_AT_ONCE,
    GRAPH,
    GRAPHS,
    GROUPS,
    TRUTH,
    draws_of,
    log_likelihood,
    observed,
    plain_filter,
    seasonal,
    with_holes,
)
from tests.fitting.test_terms import EFFECTS, EVERY_TERM
from tests.helpers import assert_within_errors, on_graph, path_law

PLAIN = {"memory": 3, "mixing": False, "node_effects": False}
POOR = {"sensitivity": 0.8, "specificity": 0.98}
DOSES = np.random.default_rng(2).poisson(0.4, (41, 12))


def as_tested(draws, seed=0, sensitivity=0.8, specificity=0.98):
    luck = np.random.default_rng([seed, 1]).random(draws.shape)
    return (luck < np.where(draws, sensitivity, 1 - specificity)) + 0.0 * draws


def fit_of_known_urns(missing, test, memory=3, terms=ALL_AT_ONCE, timing="delayed"):
    results = with_holes(as_tested(draws_of(seasonal(), 40), **test), missing)
    held = terms | {"dose": 60}
    options = {"memory": memory, "season": 7, "groups": GROUPS, "treated": DOSES[:40], **test}
    options["cure_timing"] = timing
    return results, fit(GRAPHS, results, fixed=held, **options, mixing="mixing" in terms, node_effects=False)


@pytest.mark.parametrize(
    ("missing", "sensitivity", "specificity"),
    [(0, 1, 1), (0.5, 1, 1), (0, 0.8, 1), (0.2, 1, 0.9), (0.3, 0.8, 0.9)],
)
@pytest.mark.parametrize("timing", ["delayed", "immediate"])
def test_the_chances_are_those_of_a_law_over_all_windows(missing, sensitivity, specificity, timing):
    test = {"sensitivity": sensitivity, "specificity": specificity}
    results, found = fit_of_known_urns(missing, test, timing=timing)
    cures = {"cures": 60 * np.vstack([DOSES[:40], np.zeros(12)]), "at_once": timing == "immediate"}
    chances = plain_filter(seasonal(), np.vstack([results, np.full(12, np.nan)]), **test, **cures)
    positive = sensitivity * chances[:-1] + (1 - specificity) * (1 - chances[:-1])
    assert_allclose(found.predict(results), positive)
    assert found.log_likelihood == pytest.approx(log_likelihood(positive, results.to_numpy(), 3))
    assert_allclose(analysis.mean_field(found.network, 1)[0], chances[-1])


def test_mixing_is_close_to_a_factor_for_every_pair():
    network = on_graph(GRAPH, **TRUTH, mixing=0.5)
    results = with_holes(draws_of(network, 30), 0.5)
    found, expected = (
        fit(GRAPH, results, memory=3, fixed=TRUTH | {"mixing": 0.5}),
        plain_filter(network, results),
    )
    assert_allclose(found.predict(results), expected, atol=0.001)


def test_for_lone_nodes_the_likelihood_and_the_true_states_are_exact():
    graph, results = nx.empty_graph(1), np.array([1, 0, np.nan, 0, 1, 1, np.nan])
    found = fit(graph, results[:, None], memory=2, fixed=TRUTH, **POOR)
    law = path_law(on_graph(graph, **TRUTH, memory=2), 7)
    paths, chances = np.array([*law])[..., 0], np.array([*law.values()])
    positive = np.where(paths, 0.8, 0.02)
    evidence = np.select([results == 1, results == 0], [positive, 1 - positive], 1).cumprod(axis=1)
    assert found.log_likelihood == pytest.approx(
        np.log(chances @ evidence[:, -1] / (chances @ evidence[:, 1]))
    )
    weights = chances[:, None] * evidence[:, np.minimum(np.arange(7) + 2, 6)]
    assert_allclose(found.infected[0], (weights * paths).sum(axis=0) / weights.sum(axis=0))


@cache
def with_every_term(missing, memory, timing="delayed"):
    test = POOR if missing else {"sensitivity": 1, "specificity": 1}
    likelihood = fit_of_known_urns(missing, test, memory, TRUTH | EVERY_TERM, timing)[1]._estimate.likelihood
    free = likelihood.parameters.changed(likelihood.parameters.options, {})
    return replace(likelihood, parameters=free, effects=Effects(EFFECTS)), likelihood.parameters.near({})


@pytest.mark.parametrize(("missing", "memory"), [(0, 3), (0.3, 1), (0.3, 3), (0.3, 11)])
@pytest.mark.parametrize("timing", ["delayed", "immediate"])
def test_the_gradient_is_exact_with_every_term(missing, memory, timing):
    likelihood, point = with_every_term(missing, memory, timing)
    differences = approx_fprime(point, lambda each: likelihood.at(each).value, 1e-7)
    assert_allclose(likelihood.at(point).gradient, differences, atol=1e-4)
    assert_allclose(likelihood.by_node(point).gradient, differences, atol=1e-4)

    def given(effects):
        return replace(likelihood, effects=Effects(effects.reshape(-1, 3))).at(point).value

    expected = approx_fprime(EFFECTS.ravel(), given, 1e-7)
    assert_allclose(likelihood.by_node(point).by_effect.ravel(), expected, atol=1e-4)


def test_the_information_is_fishers(monkeypatch):
    likelihood, point = with_every_term(0.3, 3)
    known = likelihood.data.draws[3:] >= 0
    chances = likelihood.chances(point)[3:][known]
    slopes = approx_fprime(point, lambda each: likelihood.chances(each)[3:][known], 1e-7)
    assert_allclose(
        likelihood.at(point).information, slopes.T / (chances * (1 - chances)) @ slopes, atol=1e-3
    )

    def given(effects):
        return replace(likelihood, effects=Effects(effects.reshape(-1, 3))).chances(point)[3:][known]

    expected = 1 / (chances * (1 - chances)) @ approx_fprime(EFFECTS.ravel(), given, 1e-7) ** 2
    monkeypatch.setattr(likelihood_module, "_PROBES", 800)
    sampled = likelihood.by_node(point, with_information=True).information
    assert_allclose(np.einsum("nii->ni", sampled).ravel(), expected, rtol=4 * np.sqrt(2 / 800))


def test_closing_old_draws_changes_little_and_is_said(monkeypatch):
    results = with_holes(observed(steps=60), 0.5)
    whole = fit(GRAPH, results, **PLAIN, fixed=TRUTH)
    expected = whole.predict(results)
    assert "can follow only" not in whole.verdict
    monkeypatch.setattr(data_module, "_MOST_STATES", 0)
    monkeypatch.setattr(data_module, "_STATES_A_DRAW", 3)
    closed = fit(GRAPH, results, **PLAIN, fixed=TRUTH)
    assert 0 < np.abs(closed.predict(results) - expected).mean(axis=None) < 0.005
    assert "At memory 3, the fit can follow only the newest 2 unknown draws" in closed.verdict


def test_a_hub_that_thousands_hear_does_not_overflow():
    results = np.ones((6, 3001))
    results[:, 0], results[:, 1] = np.nan, 0
    found = fit(nx.star_graph(3000), results, **PLAIN, fixed=TRUTH | {"self_weight": 0})
    assert_allclose(found.infected[0][:5], 1)


@pytest.mark.parametrize(("missing", "test"), [(0.5, {}), (0, POOR)])
def test_the_truth_is_as_likely_as_it_should_be(missing, test):
    """Twice the gain over the truth is χ² with 4 degrees of freedom. A draw as its chance gave 50 or more."""
    gains = []
    for seed in range(6):
        results = with_holes(as_tested(observed(seed), seed) if test else observed(seed), missing, seed)
        fits = (fit(GRAPH, results, **PLAIN, **test, fixed=held) for held in ({}, TRUTH))
        gains.append(2 * (next(fits).log_likelihood - next(fits).log_likelihood))
    assert np.mean(gains) < 4 + 3 * np.sqrt(8 / 6)


def test_the_true_states_are_calibrated_and_the_forecast_starts_from_them():
    truth = observed(steps=60)
    results = with_holes(as_tested(truth), 0.5)
    found = fit(GRAPH, results, **PLAIN, fixed=TRUTH, **POOR)
    assert_within_errors((found.infected - truth).mean().to_numpy(), 0)
    assert ((found.infected - truth) ** 2).mean(axis=None) < 0.7 * truth.var(axis=0).mean()
    expected = plain_filter(on_graph(GRAPH, **TRUTH), np.vstack([results, np.full((3, 80), np.nan)]), **POOR)
    forecast = found.forecast(3, rng=1).table.T
    assert_allclose(forecast, expected[-3:], atol=0.04)
    assert_allclose(forecast.mean(axis=1), expected[-3:].mean(axis=1), atol=0.01)
    planned = simulate(found.network, 3, 1000, rng=1).infection_rate.mean(axis=0)
    assert_allclose(planned, expected[-3:].mean(axis=1), atol=0.012)


def test_held_out_scores_are_for_what_is_seen():
    results = as_tested(observed(steps=80), sensitivity=0.5)
    scored = fit(GRAPH, results, **PLAIN, fixed=TRUTH, sensitivity=0.5, specificity=0.98).validate()
    for name in ("chance_1", "chance_4"):
        by_step = (scored.chances[name] - scored.chances["observed"]).groupby("time").mean()
        assert abs(by_step.mean()) < 0.03
    assert scored.by_lead["runs_held"].min() >= 0.8


def test_sparse_visits_are_warned_of_and_drawn_as_points():
    results = observed().copy()
    results[results.index % 7 != 0] = np.nan
    found = fit(GRAPH, results, **PLAIN)
    assert "86% of the results are missing. With so little" in found.verdict
    poor = fit(GRAPH, with_holes(observed(), 0.5), **PLAIN, fixed=TRUTH, sensitivity=0.8, specificity=0.98)
    assert "missing and the test errs. With so little" in poor.verdict
    assert "With so little" not in fit(GRAPH, with_holes(observed(), 0.5), **PLAIN, fixed=TRUTH).verdict
    points, predicted, _ = found.plot().axes[0].lines
    assert (points.get_marker(), points.get_linestyle()) == ("o", "None")
    assert len(predicted.get_ydata()) == np.isfinite(predicted.get_ydata()).sum() == 28


def test_those_who_have_long_had_no_result_are_named():
    results = with_holes(observed(), 0.5)
    assert "have left" not in fit(GRAPH, results, **PLAIN, fixed=TRUTH).verdict
    results.iloc[-40:, [3, 7]] = np.nan
    assert "The nodes 3, 7 have had no result" in fit(GRAPH, results, **PLAIN, fixed=TRUTH).verdict
    results.iloc[-40:] = np.nan
    assert "have left" not in fit(GRAPH, results, **PLAIN, fixed=TRUTH).verdict


class ToThoseSeenIll(curing.Policy):
    given = []

    def allocate(self, state):
        ill = np.flatnonzero(state.draws)
        self.given.append(np.isin(np.arange(80), state.rng.permutation(ill)[:15]))
        return self.given[-1] * state.budget / 15


def under_a_cure(worth, seed=1):
    ToThoseSeenIll.given.clear()
    cure = ToThoseSeenIll(15 * worth)
    draws = simulate(on_graph(GRAPH, **TRUTH), 200, rng=seed, curing=cure, record="nodes").node_frame()
    return draws, pd.DataFrame(1 * np.array(ToThoseSeenIll.given), draws.index, draws.columns)


def test_the_worth_of_a_dose_is_found_although_it_went_to_the_ill():
    tables = []
    for seed in range(8):
        draws, doses = under_a_cure(60, seed)
        found = fit(GRAPH, draws, **PLAIN, treated=doses)
        tables.append(found.table["estimate"])
    assert_within_errors(np.array(tables), [*TRUTH.values(), 60], errors=3.5)
    assert "A dose is worth" in found.verdict
    assert "doses went by what these data show, or by chance" in found.verdict
    assert "Untreated data" not in found.verdict


def test_a_useless_dose_shows_no_effect_and_ill_timed_ones_are_named():
    draws, doses = under_a_cure(1e-6)
    found = fit(GRAPH, draws, **PLAIN, treated=doses)
    assert "The data show no effect of a dose" in found.verdict
    assert "very step" not in found.verdict
    assert (
        "give treated_after=True" in fit(GRAPH, draws, **PLAIN, treated=doses.shift(-1, fill_value=0)).verdict
    )


def test_doses_go_into_the_step_that_holds_their_time():
    draws, doses = under_a_cure(60)
    weeks = pd.date_range("2021-03-01", periods=200, freq="7D")
    listed = doses.set_axis(weeks + pd.Timedelta(days=6, hours=23)).iloc[::-1, ::-1].rename(columns=str)
    listed.loc[pd.Timestamp("2021-02-28")] = 1
    found = fit(GRAPH, draws.set_axis(weeks), **PLAIN, treated=listed)
    assert_allclose(found.table, fit(GRAPH, draws, **PLAIN, treated=doses.to_numpy()).table)
    assert "outside the fitted steps: 80 doses" in found.verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensitivity": 80}, "from 0 to 1"),
        ({"sensitivity": 0.3, "specificity": 0.7}, "more than 1"),
        ({"treated": -observed()}, "negative"),
        ({"treated": 0 * observed()}, "no dose"),
        ({"treated": np.ones((200, 3))}, "each of the 80 nodes"),
        ({"treated": observed().rename(columns={0: "Zoe"})}, "'Zoe'"),
        ({"treated": observed().set_axis(pd.date_range("2021", periods=200))}, "both have dates"),
        ({"repeat_last": 3}, "this graph is fixed"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit(GRAPH, observed(), memory=3, **options)


def test_an_impossible_test_a_stale_end_and_pooled_doses_are_said():
    results = observed(steps=20).copy()
    results[-4:] = np.nan
    doses = pd.DataFrame(1.0, np.arange(1, 20, 0.5), results.columns)
    found = fit(GRAPH, results, **PLAIN, fixed=TRUTH | {"dose": 1}, sensitivity=0.2, treated=doses)
    assert "Check both numbers" in " ".join(caveats_of(found))
    assert "The last 4 steps have no result" in found.verdict
    assert "The doses have finer times" in found.verdict
