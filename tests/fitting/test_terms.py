"""Mixing, node effects and the season on Δ_b: their likelihood, and when they are kept."""

import pickle
from dataclasses import replace
from functools import cache

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime
from scipy.special import expit, logit

from ipcn_mesa import InputError, analysis, fit
from ipcn_mesa.fitting import node_effects
from ipcn_mesa.fitting.likelihood import Effects, PointEstimate
from ipcn_mesa.studies.fits import fit as fit_module
from tests.fitting.test_fit import (
    GRAPH,
    GRAPHS,
    GROUPS,
    TRUTH,
    draws_of,
    observed,
    plain_chances,
    seasonal,
)
from tests.helpers import on_graph, on_graphs

EVERY_TERM = {
    "mixing": 0.3,
    "season_sin": 0.5,
    "season_cos": -0.3,
    "black_season_sin": -0.4,
    "black_season_cos": 0.8,
}
EFFECTS = np.random.default_rng(1).normal(0, 0.5, (12, 3))


def waves(amounts, sine, cosine):
    return lambda step: (
        amounts * np.exp(sine * np.sin(2 * np.pi * step / 7) + cosine * np.cos(2 * np.pi * step / 7))
    )


@cache
def with_every_term():
    """A likelihood on changing graphs with groups, a point, and the draws."""
    draws = draws_of(seasonal(), 40)
    held = TRUTH | EVERY_TERM
    likelihood = fit(GRAPHS, draws, memory=3, season=7, groups=GROUPS, fixed=held)._estimate.likelihood
    point = likelihood.parameters.near({})
    free = likelihood.parameters.changed(likelihood.parameters.options, {})
    return replace(likelihood, parameters=free, effects=Effects(EFFECTS)), point, draws


def test_the_chances_and_the_fitted_system_are_those_of_the_balls():
    likelihood, point, draws = with_every_term()
    red = 25 * expit(logit(0.2) + EFFECTS[:, 0])
    deltas = {
        "delta_red": waves(45 * np.exp(EFFECTS[:, 1]), 0.5, -0.3),
        "delta_black": waves(20 * np.exp(EFFECTS[:, 2]), -0.4, 0.8),
    }
    network = on_graphs(GRAPHS, red=red, black=25 - red, **deltas, self_weight=0.4, mixing=0.3)
    expected = plain_chances(network, np.vstack([draws, np.full((1, 12), np.nan)]))
    assert_allclose(likelihood.chances(point), expected[:-1])
    network = PointEstimate(likelihood, likelihood.at(point)).network()
    assert_allclose(analysis.mean_field(network, 1)[0], expected[-1])


def test_both_passes_give_the_exact_gradient():
    likelihood, point, _ = with_every_term()
    forward, back = likelihood.at(point), likelihood.by_node(point)
    assert back.value == pytest.approx(forward.value)
    assert_allclose(
        forward.gradient, approx_fprime(point, lambda each: likelihood.at(each).value, 1e-7), atol=1e-4
    )
    assert_allclose(back.gradient, forward.gradient, atol=1e-9)

    def given(effects):
        return replace(likelihood, effects=Effects(effects.reshape(-1, 3))).at(point).value

    assert_allclose(back.by_effect.ravel(), approx_fprime(EFFECTS.ravel(), given, 1e-7), atol=1e-4)


def test_a_nodes_information_is_fishers():
    likelihood, point, _ = with_every_term()
    chances = likelihood.chances(point)[3:].ravel()

    def given(effects):
        return replace(likelihood, effects=Effects(effects.reshape(-1, 3))).chances(point)[3:].ravel()

    slopes = approx_fprime(EFFECTS.ravel(), given, 1e-7).reshape(-1, 12, 3)
    expected = np.einsum("dni,dnj,d->nij", slopes, slopes, 1 / (chances * (1 - chances)))
    assert_allclose(likelihood.by_node(point, with_information=True).information, expected, atol=1e-5)


def test_data_from_the_plain_model_get_the_plain_fit():
    for seed in range(8):
        plain = fit(GRAPH, observed(seed), memory=3, mixing=False, node_effects=False)
        assert fit(GRAPH, observed(seed), memory=3).table.equals(plain.table)
    assert "do not clearly call for it: mixing and node effects." in fit(GRAPH, observed(), memory=3).verdict


def test_mixing_is_found():
    found = fit(GRAPH, observed(mixing=0.5, delta_red=100, delta_black=100, steps=400), memory=3)
    estimate, low, high = found.table.loc["mixing"]
    assert estimate == pytest.approx(0.5, abs=high - low)
    assert high - low < 0.25
    assert "clearly call for mixing." in found.verdict
    assert "a cure may avert far less" in found.verdict


def test_a_season_on_the_black_balls_is_found():
    found = fit(GRAPH, observed(delta_black=waves(20, 0, 1.5)), memory=3, season=7)
    estimate, low, high = found.table.loc["black_season_cos"]
    assert estimate == pytest.approx(1.5, abs=high - low)  # about four standard errors
    assert "clearly call for a season in delta_black." in found.verdict


def test_unlike_nodes_are_not_read_as_memory_and_their_rates_are_found():
    rng = np.random.default_rng(1)
    rates = expit(rng.normal(-1, 0.8, 80))
    draws = rng.random((200, 80)) < rates
    found = fit(GRAPH, draws, memory=[1, 4, 8])
    assert "try longer" in fit(GRAPH, draws, memory=[1, 4, 8], node_effects=False).verdict
    assert "try longer" not in found.verdict
    assert "clearly call for node effects." in found.verdict
    assert found._estimate.likelihood.effects.spread == pytest.approx(0.8, abs=3 * 0.8 / np.sqrt(160))
    errors = found.predict(draws).mean() - rates
    assert np.sqrt(np.mean(errors**2)) < 1.2 * np.sqrt(np.mean(rates * (1 - rates)) / 200)


def test_differences_that_do_not_last_are_shrunk_further():
    rng = np.random.default_rng(1)
    spells = np.repeat(expit(rng.normal(-1, 1.5, (4, 80))), 40, axis=0)
    effects = fit(GRAPH, rng.random((160, 80)) < spells, memory=1, fixed={"delta_red": 0, "delta_black": 0})
    assert effects._estimate.likelihood.effects.spread < 0.35  # their mean differs by about 0.55


def test_an_amount_that_is_held_is_alike_at_every_node():
    red = np.linspace(1, 20, 80)
    draws = draws_of(on_graph(GRAPH, **TRUTH | {"red": red}, black=25 - red))
    network = fit(GRAPH, draws, memory=3, fixed={"delta_black": 20}, node_effects=True).network
    assert_allclose(network.delta_black, 20)
    assert np.ptp(network.red) > 1


def test_past_its_limit_mixing_is_left_out_in_words_and_the_test_still_runs(monkeypatch):
    monkeypatch.setattr(fit_module, "MOST_MIXED_NODES", 79)
    found = fit(GRAPH, observed(mixing=0.5, delta_red=100, delta_black=100, steps=400), memory=3)
    assert "mixing" not in found.table.index
    assert "Mixing was left out" in found.verdict
    assert found.network_test().table.loc["with neighbours", "mixing"] > 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixing": 0.2}, "True, False or"),
        ({"black_season": True}, "needs the period"),
        ({"mixing": False, "fixed": {"mixing": 0.2}}, "parameter to hold"),
        ({"graph": nx.empty_graph(4001), "mixing": True}, "4,000 nodes"),
    ],
)
def test_a_bad_choice_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit(**{"graph": GRAPH, "observed": observed()} | options)


def test_node_effects_that_do_not_converge_take_no_other_term_with_them(monkeypatch):
    monkeypatch.setattr(node_effects, "_MOST_STEPS", 1)
    log_odds = np.linspace(-2, 1, 80) + np.sin(np.arange(120) / 5)[:, None]
    found = fit(GRAPH, np.random.default_rng(1).random((120, 80)) < expit(log_odds), memory=3)
    assert "mixing" in found.table.index
    assert "Left out: node_effects, since" in found.verdict


def test_a_fit_and_its_results_can_be_pickled():
    found = fit(GRAPH, observed(steps=40), memory=3, mixing=True, node_effects=True, progress=True)
    for result in (found, found.validate(), found.network_test()):
        assert pickle.loads(pickle.dumps(result)).verdict == result.verdict
