"""Fits to simulated draws, against brute force and the truth that made them."""

from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime, minimize

from ipcn_mesa import ConvergenceError, InputError, analysis, fit, simulate
from ipcn_mesa.fitting import search
from tests.helpers import assert_within_errors, on_graph, on_graphs, path_law

GRAPH = nx.barabasi_albert_graph(80, 2, seed=1)
TRUTH = {"red": 5, "delta_red": 45, "delta_black": 20, "self_weight": 0.4}


def draws_of(network, steps=200, seed=1):
    return simulate(network, steps, rng=seed, record="nodes").node_frame()


@cache
def observed(seed=1, steps=200, **changes):
    return draws_of(on_graph(GRAPH, **TRUTH | changes), steps, seed)


def with_holes(frame, share=0.1, seed=0):
    return frame.mask(np.random.default_rng(seed).random(frame.shape) < share)


def plain_filter(network, results, sensitivity=1, specificity=1, cures=None, at_once=False):
    """Each draw's chance from the balls themselves, with a law over all 2^M windows of every node."""
    size, memory = network.n_nodes, network.memory
    windows = np.array([*product((0, 1), repeat=memory)])  # oldest first
    law, added, chances = np.tile(~windows.any(axis=1), (size, 1)) * 1.0, np.zeros((memory, 2, size)), []
    for step, seen in enumerate(np.asarray(results, float), start=1):
        red, black = network.red + windows @ added[:, 0], network.black + (1 - windows) @ added[:, 1]
        if at_once:
            black = black + cures[max(step - memory, 0) : step].sum(axis=0)
        shares, weights = (red / (red + black)).T, network.interaction_at(step).toarray()
        excess = shares - (means := (law * shares).sum(axis=1))[:, None]
        chances.append(weights @ means)
        if_red = np.select([seen == 1, seen == 0], [sensitivity, 1 - sensitivity], 1)
        if_black = np.select([seen == 1, seen == 0], [1 - specificity, specificity], 1)
        surprise = (if_red - if_black) / (if_black + (if_red - if_black) * chances[-1])
        pulls = (weights - np.diag(weights.diagonal())) * surprise[:, None]
        law = law * np.prod(1 + pulls[..., None] * excess, axis=0)
        own = chances[-1][:, None] + weights.diagonal()[:, None] * excess
        law = np.stack([law * (1 - own) * if_black[:, None], law * own * if_red[:, None]], axis=-1)
        law = law.reshape(size, 2, -1).sum(axis=1)
        law /= law.sum(axis=1, keepdims=True)
        balls = np.array(network.deltas(step))
        balls[1] += 0 if cures is None or at_once else cures[step - 1]
        added = np.concatenate([added[1:], [balls]])
    return np.array(chances)


def plain_chances(network, draws):
    """Each draw's chance, from the balls themselves."""
    added, chances = [], []
    for step, drew in enumerate(np.asarray(draws, float), start=1):
        red, black = sum(added[-network.memory :], np.array([network.red, network.black]))
        chances.append(network.interaction_at(step) @ (red / (red + black)))
        added.append(np.array(network.deltas(step)) * [drew, 1 - drew])
    return np.array(chances)


def log_likelihood(chances, draws, given):
    return np.nansum((draws * np.log(chances) + (1 - draws) * np.log1p(-chances))[given:])


def test_the_likelihood_is_the_chance_of_the_path():
    path, draws = nx.path_graph(3), ((1, 0, 0), (0, 1, 0), (1, 1, 0), (0, 1, 1))
    network = on_graph(path, **TRUTH, memory=2)
    given_the_first_two = path_law(network, 4)[draws] / path_law(network, 2)[draws[:2]]
    assert fit(path, draws, memory=2, fixed=TRUTH).log_likelihood == pytest.approx(
        np.log(given_the_first_two)
    )


def test_it_is_the_exact_chains_too():
    pair, draws = nx.path_graph(2), np.array([[1, 0], [1, 1], [0, 1], [0, 0]])
    network = on_graph(pair, **TRUTH, memory=2)
    expected = [analysis.exact(network.starting_from(draws=draws[:row]), 1)[0] for row in (2, 3)]
    assert_allclose(fit(pair, draws, memory=2, fixed=TRUTH).predict(draws)[2:], expected)


GRAPHS = [nx.gnm_random_graph(12, 9, seed=seed) for seed in range(5)]
GROUPS = {node: "ab"[node % 2] for node in range(12)}
ALL_AT_ONCE = TRUTH | {"red[b]": 9, "delta_black[b]": 3, "season_sin": 0.5, "season_cos": -0.3}


def seasonal():
    def delta_red(step):
        return 45 * np.exp(0.5 * np.sin(2 * np.pi * step / 7) - 0.3 * np.cos(2 * np.pi * step / 7))

    urns = {"red": [5, 9] * 6, "black": [20, 16] * 6, "delta_black": [20, 3] * 6, "delta_red": delta_red}
    return on_graphs(GRAPHS, **urns, self_weight=0.4)


def test_a_season_groups_changing_graphs_and_holes_all_at_once():
    draws = with_holes(draws_of(seasonal(), 43), 0.3)
    found = fit(GRAPHS, draws, memory=3, season=7, groups=GROUPS, fixed=ALL_AT_ONCE)
    expected = plain_filter(seasonal(), np.vstack([draws, np.full((1, 12), np.nan)]))
    assert_allclose(found.predict(draws), expected[:-1])
    assert found.log_likelihood == pytest.approx(log_likelihood(expected[:-1], draws.to_numpy(), 3))
    assert_allclose(analysis.mean_field(found.network, 1)[0], expected[-1])
    assert_allclose(found.network.deltas(2), seasonal().deltas(45))
    assert_allclose(found.network.interaction_at(2).toarray(), seasonal().interaction_at(45).toarray())


def test_later_rows_alone_keep_their_season_and_graphs():
    draws = draws_of(seasonal(), 60)
    found = fit(GRAPHS, draws[:41], memory=3, season=7, groups=GROUPS, fixed=ALL_AT_ONCE)
    for first in (30, 44):
        assert_allclose(found.predict(draws[first:])[3:], found.predict(draws)[first + 3 :])


def test_the_gradient_is_exact():
    found = fit(GRAPHS, with_holes(draws_of(seasonal(), 60), 0.3), memory=3, season=7, groups=GROUPS)
    likelihood = found._estimate.likelihood
    point = likelihood.parameters.starts(0.3)[1] + 0.1
    differences = approx_fprime(point, lambda each: likelihood.at(each).value, 1e-7)
    assert_allclose(likelihood.at(point).gradient, differences, atol=1e-4)


def test_the_estimate_is_the_maximum_and_an_intervals_ends_lie_on_its_profile():
    draws = observed(steps=40)
    found = fit(GRAPH, draws, memory=3)

    def loss(values):
        urns = dict(zip(TRUTH, values, strict=True))
        chances = plain_chances(on_graph(GRAPH, **urns, black=25 - urns["red"]), draws)
        return -log_likelihood(chances, draws.to_numpy(), 3)

    best = minimize(loss, [*TRUTH.values()], bounds=[(0.1, 24), (0, 999), (0, 999), (0, 1)], tol=1e-12)
    assert found.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    for name, row in found.table.iterrows():
        for end in (row.low, row.high):
            fall = found.log_likelihood - fit(GRAPH, draws, memory=3, fixed={name: end}).log_likelihood
            assert fall == pytest.approx(1.92, abs=0.02) or (end == 0 and fall < 1.92)


@pytest.mark.parametrize("memory", [1, 2, 5])
def test_the_right_memory_is_chosen(memory):
    found = fit(GRAPH, observed(memory=memory, delta_red=200, delta_black=200), memory=range(1, 7))
    assert found.memory == memory
    assert ("cannot be told apart" in found.verdict) == (memory == 1)


@pytest.mark.parametrize("missing", [0, 0.1])
def test_intervals_cover_the_truth_and_estimates_lie_about_it(missing):
    tables = np.array(
        [fit(GRAPH, with_holes(observed(seed), missing, seed), memory=3).table for seed in range(20)]
    )
    truth = np.array([*TRUTH.values()])
    assert ((tables[:, :, 1] <= truth) & (truth <= tables[:, :, 2])).sum(axis=0).min() >= 16
    assert_within_errors(tables[:, :, 0], truth, errors=3.5)


def test_groups_come_from_an_attribute_and_a_season_is_found():
    graph = GRAPH.copy()
    nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "ward")

    def delta_red(step):
        return np.array([15, 90] * 40) * np.exp(np.cos(2 * np.pi * (step - 5) / 20))

    found = fit(
        graph,
        draws_of(on_graph(graph, **TRUTH | {"delta_red": delta_red}), 400),
        memory=3,
        groups="ward",
        season=20,
    )
    assert found.table.loc["delta_red[a]", "high"] < 30 < 60 < found.table.loc["delta_red[b]", "low"]
    assert "highest at row 5," in found.verdict
    assert "no season" in fit(GRAPH, observed(), memory=3, season=20).verdict


def test_what_the_data_cannot_tell_is_said():
    coins = np.random.default_rng(1).random((30, 80)) < 0.5
    found = fit(nx.empty_graph(80), coins, memory=[2, 3])
    assert found.table.loc["self_weight", ["low", "high"]].tolist() == [0, 1]
    for words in ("cannot tell it from", "next to nothing of self_weight", "from 0: delta_red, delta_black"):
        assert words in found.verdict
    clear = fit(GRAPH, observed(), memory=[2, 3], fixed={"red": 5}).verdict
    assert "Held as given: red." in clear
    assert "longest that was tried" in clear
    assert "cannot" not in clear


def test_a_search_that_stalls_gives_no_answer(monkeypatch):
    monkeypatch.setattr(search, "minimize", lambda *args, **options: None)
    with pytest.raises(ConvergenceError, match="did not converge"):
        fit(GRAPH, observed(), memory=3)


def test_an_end_whose_profile_fails_is_left_open_in_words(monkeypatch):
    monkeypatch.setattr(search, "_PROFILE_STEPS", 0)
    found = fit(GRAPH, observed(steps=40), memory=3)
    assert found.table.loc["delta_red", ["low", "high"]].tolist() == [0, np.inf]
    assert "upper end, since the profile of delta_red did not converge" in found.verdict


def test_columns_go_by_label_and_a_mismatch_is_named():
    draws, expected = observed(), fit(GRAPH, observed(), memory=3)
    shuffled = draws.iloc[:, ::-1].rename(columns=str).assign(Zoe=1)
    found = fit(GRAPH, shuffled, memory=3)
    assert_allclose(found.table, expected.table)
    assert_allclose(found.predict(shuffled)["7"], expected.predict(draws)[7])
    assert "'Zoe'" in found.verdict
    assert "The nodes 7 are not observed" in fit(GRAPH, draws.drop(columns=7), memory=3).verdict
    with pytest.raises(InputError, match="'Zoe'.* 7"):
        fit(GRAPH, shuffled.drop(columns="7"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"observed": observed() * 2}, "threshold"),
        ({"observed": observed() * 0}, "nothing to fit"),
        ({"observed": observed()[:9]}, "at least 10"),
        ({"observed": np.zeros((9, 3))}, "shape"),
        ({"memory": 0}, "memory"),
        ({"memory": range(10**9)}, "candidates"),
        ({"season": 1}, "period"),
        ({"fixed": {"delta": 1}}, "Did you mean"),
        ({"fixed": {"red": 25}}, "red must be"),
        ({"groups": "ward"}, "groups"),
        ({"groups": range(80)}, "limit is 20"),
        ({"graph": on_graph(GRAPH)}, "graph itself"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        fit(**{"graph": GRAPH, "observed": observed()} | options)


def test_the_scores_are_of_held_out_steps_alone():
    draws = with_holes(observed())
    scored, held_out = fit(GRAPH, draws, memory=[2, 3]).validate(50), draws.to_numpy()[150:]
    chances = fit(GRAPH, draws[:150], memory=[2, 3]).predict(draws).to_numpy()[150:]
    known = np.isfinite(held_out).sum()
    assert scored.table.loc["urns", "log_loss"] == pytest.approx(
        -log_likelihood(chances, held_out, 0) / known
    )
    assert scored.table.loc["urns", "brier"] == pytest.approx(np.nanmean((chances - held_out) ** 2))
    constant = np.nanmean(draws[3:150])
    assert scored.table.loc["constant", "brier"] == pytest.approx(
        np.nanmean((constant - held_out) ** 2), abs=1e-5
    )
    assert "better than 4 of the 5 simpler models" in scored.verdict
    assert "worse than" not in scored.verdict


def test_the_paired_interval_is_as_wide_as_the_luck():
    errors = []
    for seed in range(20):
        draws = observed(seed, 100).to_numpy()
        found = fit(GRAPH, draws, memory=3, fixed=TRUTH)
        row, true = found.validate(50).table.loc["constant"], found.predict(draws).to_numpy()[50:]
        expected = (log_likelihood(true, true, 0) - log_likelihood(draws[3:50].mean(), true, 0)) / true.size
        errors.append((row.log_loss_excess - expected) / (row.log_loss_excess_high - row.log_loss_excess) * 2)
    assert 0.6 < np.sqrt(np.mean(np.square(errors))) < 1.5


def test_a_baseline_that_made_the_data_wins_and_the_verdict_says_so():
    rng, neighbours, rows = np.random.default_rng(1), nx.to_numpy_array(GRAPH), [np.zeros(80)]
    chances = []
    for _ in range(400):
        chances.append(np.where(rows[-1], 0.3, 1 - 0.98 * 0.6 ** (neighbours @ rows[-1])))
        rows.append(1.0 * (rng.random(80) < chances[-1]))
    scored = fit(GRAPH, rows[1:], memory=[1, 2]).validate()
    truth = -log_likelihood(np.array(chances), np.array(rows[1:]), 300) / 8000
    assert scored.table.loc["SIS with import", "log_loss"] == pytest.approx(truth, abs=0.002)
    assert "it did worse than SIS with import" in scored.verdict


def test_the_forecast_is_the_exact_chains_when_the_urns_are_known():
    path = nx.path_graph(3)
    draws = draws_of(on_graph(path, **TRUTH), 30)
    forecast = fit(path, draws, memory=3, fixed=TRUTH).forecast(4, runs=20_000, rng=1)
    expected = analysis.exact(on_graph(path, **TRUTH).starting_from(draws=draws), 4)
    assert np.abs(forecast.table.T - expected).max(axis=None) < 4 * 0.5 / np.sqrt(20_000)
    assert_within_errors(forecast.rates, expected.mean(axis=1))


def test_doubt_in_the_parameters_widens_the_fan():
    found = fit(GRAPH, observed(steps=9), memory=3)
    known = fit(GRAPH, observed(steps=9), memory=3, fixed=found.table["estimate"].to_dict())
    doubtful, sure = (each.forecast(30, runs=800, rng=1).rates[:, -1].std() for each in (found, known))
    assert doubtful > 1.3 * sure


def test_a_fan_is_called_too_narrow_where_the_nodes_move_together():
    in_waves = observed(delta_red=lambda step: 45 * 8 ** np.sin(step / 3))
    for draws, is_too_narrow in ((in_waves, True), (observed(), False)):
        assert (
            "too narrow" in fit(GRAPH, draws, memory=3).forecast(1, runs=40, rng=1).verdict
        ) == is_too_narrow


def test_the_plots_show_the_data():
    found = fit(GRAPH, observed(), memory=[2, 3])
    rates, calibration, by_memory = found.plot().axes
    assert_allclose(rates.lines[0].get_ydata(), observed().mean(axis=1))
    assert_allclose(rates.lines[1].get_ydata(), found.predict(observed()).mean(axis=1))
    assert_allclose(*calibration.collections[0].get_offsets().T, atol=0.1)
    assert by_memory.lines[0].get_ydata()[1] == 0
    forecast = found.forecast(3, runs=80, rng=1)
    assert_allclose(forecast.plot().axes[0].lines[1].get_ydata(), np.median(forecast.rates, axis=0))


def few_draws(seed):
    graph, rng = nx.barabasi_albert_graph(15, 2, seed=seed), np.random.default_rng(seed)
    urns = dict(zip(("delta_red", "delta_black"), 10 ** rng.uniform(0, 2.5, 2), strict=True))
    return graph, draws_of(on_graph(graph, **urns, red=2, black=23, memory=6), 60, seed)


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 7])
def test_on_few_draws_an_interval_still_ends_on_the_profile_or_not_at_all(seed):
    found = fit(*few_draws(seed), memory=6)
    for name, row in found.table.iterrows():
        for end in (end for end in (row.low, row.high) if end not in (0, 1, 25, np.inf)):
            fall = found.log_likelihood - fit(*few_draws(seed), memory=6, fixed={name: end}).log_likelihood
            assert fall == pytest.approx(1.92, abs=0.1)


def test_deltas_that_can_grow_together_have_no_upper_end():
    draws = draws_of(on_graph(GRAPH, **TRUTH | {"delta_red": 2e7, "delta_black": 1e7}), 25)
    assert (
        fit(GRAPH, draws, memory=3).table.loc[["delta_red", "delta_black"], "high"].tolist() == [np.inf] * 2
    )


def test_a_forecast_centres_on_an_estimate_that_lies_at_a_limit():
    found = fit(GRAPH, observed(3, 30, delta_red=10, delta_black=0), memory=3)
    assert found.table.loc["delta_black", "estimate"] == 0
    expected = analysis.window_closure(found.network, 6).mean()
    assert found.forecast(6, rng=1).rates.mean() == pytest.approx(expected, abs=0.005)


def test_rows_out_of_order_or_with_gaps_are_refused():
    dated = observed().set_axis(pd.date_range("2020-01-06", periods=200, freq="7D"))
    for rows in (dated[::-1], dated.drop(dated.index[50:57])):
        with pytest.raises(InputError, match="reindex"):
            fit(GRAPH, rows, memory=3)
