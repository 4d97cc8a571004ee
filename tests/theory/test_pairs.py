"""The pair closure against the exact chain and long simulations."""

import itertools

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import ConvergenceError, InputError, analysis, curing, simulate, sweep
from ipcn_mesa.theory import closure, pair_equilibrium, pairs
from ipcn_mesa.theory.shares import window_shares
from tests.helpers import bistable, changing, dense, on_graph, on_graphs, on_matrix, scale_free, wave

KINDS = pytest.mark.parametrize("kind", ["all", "edges"])


def eventful(**changes):
    """A start, changing graphs, and an isolation."""
    graphs = [nx.path_graph(4), nx.empty_graph(4), nx.star_graph(3)]
    return curing.isolate(on_graphs(graphs, **changes), [1], 0.5, start=3, end=5).starting_from(infected=[0])


@KINDS
@pytest.mark.parametrize(
    "network",
    [eventful(memory=1, delta_red=wave), eventful(delta_red=20), on_matrix(np.eye(2), delta_red=wave)],
    ids=["memory 1", "equal deltas", "no contacts"],
)
def test_it_is_exact_where_the_others_are(network, kind):
    assert_allclose(analysis.pair_closure(network, 15, pairs=kind), analysis.exact(network, 15), atol=1e-12)


@pytest.mark.parametrize("changes", [{"memory": 1}, {"memory": 2, "delta_red": 30, "delta_black": 30}])
def test_its_covariances_are_the_chains_where_shares_are_linear(changes):
    network = on_graph(nx.path_graph(4), red=[2, 9, 5, 1], **changes)
    chain = analysis.ExactChain(network)
    draws = np.array(list(itertools.product((0, 1), repeat=4 * network.memory)))[:, -4:]
    expected = np.cov(draws.T, aweights=chain.stationary(), ddof=0)
    system = pairs.PairClosure(network, "all", closure.one_colour(network, red=False))
    for _ in range(200):
        system.advance(window_shares(network, network.memory, None), network.interaction)
    assert_allclose(system.covariances.by_lags[0, 0], expected, atol=1e-9)
    assert analysis.equilibrium(network, "pair_closure").spread == pytest.approx(
        np.sqrt(expected.sum()) / 4, 1e-8
    )


def test_where_all_pairs_are_edges_the_two_kinds_agree():
    network = dense(5, delta_red=wave).starting_from(infected=[0])
    assert_allclose(*(analysis.pair_closure(network, 20, pairs=kind) for kind in ("all", "edges")))
    spreads = [analysis.equilibrium(dense(5), "pair_closure", pairs=kind).spread for kind in ("all", "edges")]
    assert spreads[0] == pytest.approx(spreads[1], rel=1e-3)


@KINDS
def test_it_follows_the_chain_far_closer_than_the_window_closure(kind):
    network, cure = eventful(delta_red=lambda step: 30 + wave(step)), curing.policy("uniform", 8, start=4)
    truth = analysis.exact(network, 30, curing=cure)
    ours = np.abs(analysis.pair_closure(network, 30, curing=cure, pairs=kind) - truth).max()
    assert ours < np.abs(analysis.window_closure(network, 30, curing=cure) - truth).max() / 3


def test_the_shortcut_of_large_networks_ends_at_the_same_equilibrium(monkeypatch):
    expected = analysis.pair_closure(scale_free(), 300, pairs="edges")[-1]
    monkeypatch.setattr(pair_equilibrium, "_COSTLY", 0)
    assert_allclose(
        analysis.equilibrium(scale_free(), "pair_closure", pairs="edges").probability, expected, atol=2e-6
    )


def test_on_a_thousand_nodes_it_has_a_twentieth_of_the_mean_fields_error_and_the_spread():
    network = scale_free(1000)
    runs, found = simulate(network, 4000, 64, rng=1), analysis.equilibrium(network, "pair_closure")
    truth = runs.long_run.mean()
    assert abs(found.rate - truth) < abs(analysis.equilibrium(network).rate - truth) / 20
    assert found.spread == pytest.approx(runs.infection_rate[:, 2000:].std(), rel=0.03)
    assert (found.pairs, analysis.equilibrium(scale_free(), "pair_closure").pairs) == ("edges", "all")
    assert "along the edges" in found.verdict
    assert "not proved" in found.verdict


@KINDS
def test_over_a_cycle_it_gives_the_average_and_each_steps_spread(kind):
    rates = simulate(changing(), 1400, 256, rng=1).infection_rate[:, 700:]
    found = analysis.equilibrium(changing(), "pair_closure", pairs=kind)
    assert (
        abs(found.rate - rates.mean())
        < abs(analysis.equilibrium(changing(), "window_closure").rate - rates.mean()) / 3
    )
    assert found.spread == pytest.approx(np.sqrt(rates.var(axis=0).mean()), rel=0.05)


@pytest.mark.parametrize("size", [60, 600])
def test_runs_lie_in_the_band_from_the_first_step_on(size):
    runs = simulate(scale_free(size).starting_from(infected=[0, 1]), 25, 4000, rng=1)
    found = analysis.compare(runs)
    assert_allclose(found.spread, runs.infection_rate.std(axis=0), rtol=0.07)
    low, high = found.curves[["one_run_low", "one_run_high"]].to_numpy().T
    assert ((low <= runs.infection_rate) & (runs.infection_rate <= high)).mean() == pytest.approx(
        0.95, abs=0.015
    )
    assert "where one run should lie (95%)" in [each.get_label() for each in found.plot().axes[0].collections]


def test_it_is_not_trusted_beside_a_mean_field_with_several_equilibria(tmp_path):
    assert "not to be trusted" in analysis.equilibrium(bistable(), "pair_closure").verdict
    table = sweep(bistable(), {"memory": [5]}, predictions=["pair_closure"], steps=9, runs=1, out=tmp_path)
    assert "not to be trusted" in table["note"][0]


@pytest.mark.parametrize(
    ("network", "kind", "message"),
    [
        (dense(memory=11), None, "up to 10"),
        (dense(memory=None), None, "infinite"),
        (on_graph(nx.star_graph(30_000)), None, "hubs"),
        (on_graph(nx.empty_graph(30_000)), "all", "all pairs"),
        (dense(), "some", "pairs"),
    ],
)
def test_its_limits_are_refused_at_once(network, kind, message):
    with pytest.raises(InputError, match=message):
        analysis.pair_closure(network, 5, pairs=kind)


def test_a_value_that_is_no_probability_or_has_not_converged_is_reported(monkeypatch):
    monkeypatch.setattr(pair_equilibrium, "_MAX_STEPS", 16)
    with pytest.raises(ConvergenceError, match="pair closure"):
        analysis.equilibrium(dense(), "pair_closure")
    advance = pairs.PairClosure.advance
    monkeypatch.setattr(pairs.PairClosure, "advance", lambda *args: 2 * advance(*args))
    with pytest.raises(InputError, match=r"leaves \[0, 1\]"):
        analysis.pair_closure(dense(), 50)
    assert "leaves [0, 1]" in analysis.compare(simulate(dense(), 50, rng=1)).notes["pair_closure"]


def test_a_spread_that_no_rate_can_have_is_not_given():
    hub = on_graph(nx.star_graph(400), red=1, black=1, delta_red=100, delta_black=100)
    found = analysis.equilibrium(hub, "pair_closure")
    assert found.rate == pytest.approx(0.5)
    assert np.isnan(found.spread) and "gives no spread" in found.verdict
    curves = analysis.compare(simulate(hub, 120, 2, rng=1), methods=["pair_closure"]).curves
    assert curves["spread"].max() <= 0.5 and np.isnan(curves["spread"].iloc[-1])


def test_a_large_correction_is_doubted_but_a_large_self_weight_is_not():
    rare = on_graph(nx.cycle_graph(600), red=0.001, black=20, delta_red=15, delta_black=0)
    found = analysis.equilibrium(rare, "pair_closure")
    assert found.rate > 10 * simulate(rare, 2000, 4, rng=1).long_run.mean()
    assert "simulate" in found.doubt and found.doubt in found.verdict
    assert not analysis.equilibrium(on_graph(nx.cycle_graph(50), self_weight=0.95), "pair_closure").doubt


def test_the_long_run_says_when_the_runs_spread_otherwise():
    hub = on_graph(nx.star_graph(60), red=0.1, black=5, delta_red=100, delta_black=70)
    assert "The simulated runs' standard deviation is 0.3" in str(
        analysis.long_run(hub, steps=40_000, runs=32, rng=1)
    )
    assert "simulated runs' standard deviation" not in str(analysis.long_run(scale_free(60), rng=1))
