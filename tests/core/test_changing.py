"""Networks whose contacts change, and cures in several periods."""

import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, analysis, curing, read_contacts, simulate
from ipcn_mesa.core import timeline
from ipcn_mesa.interventions.catalogue import POLICIES
from tests.helpers import assert_within_errors, changing, dense, mesa_draws, on_graph, on_graphs


def test_the_default_self_loop_is_the_mean_over_all_graphs():
    first = nx.Graph([("a", "b", {"weight": 1})])
    second = nx.MultiDiGraph(
        [("b", "a", {"weight": 2}), ("b", "a", {"weight": 3}), ("c", "c", {"weight": 4}), ("a", "c", {})]
    )
    network = on_graphs(iter([first, second, nx.Graph()]))
    assert network.nodes == ("a", "b", "c")
    expected = [
        [[3 / 4, 1 / 4, 0], [1 / 2, 1 / 2, 0], [0, 0, 1]],
        [[3 / 8, 5 / 8, 0], [0, 1, 0], [1 / 5, 0, 4 / 5]],
        np.eye(3),
    ]
    assert_allclose([network.interaction_at(step).toarray() for step in range(1, 7)], expected * 2)
    weighted = on_graphs([first, second], self_weight=0.3, reverse=True).interaction_at(2)
    assert_allclose(weighted.toarray(), [[0.3, 0, 0.7], [0.7, 0.3, 0], [0, 0, 1]])


@pytest.mark.parametrize("options", [{}, {"self_weight": 0}, {"weight": None}])
def test_equal_graphs_give_the_fixed_networks_draws(options):
    graph = nx.les_miserables_graph()
    networks = on_graph(graph, **options), on_graphs([graph] * 3, **options)
    assert_array_equal(*(simulate(each, 200, 20, rng=1, record="draws").draws for each in networks))
    for method in ("mean_field", "window_closure"):
        assert_allclose(*(analysis.equilibrium(each, method).probability for each in networks), atol=1e-9)


@pytest.mark.parametrize("rule", [None, *POLICIES])
def test_both_simulators_agree_under_every_intervention(rule, monkeypatch):
    monkeypatch.setattr(timeline, "_STACKED_STEPS", 5)
    network = curing.isolate(curing.vaccinate(changing(70), 100, "optimal"), range(20), 0.8, start=9, end=22)
    network = pickle.loads(pickle.dumps(network.starting_from(infected=range(30))))
    cure = rule and curing.policy(rule, 700, start=3)
    result = simulate(network, 40, 20, rng=4, curing=cure, record="draws")
    assert_array_equal(result.draws[19], mesa_draws(network, 40, rng=result.seeds[19], curing=cure))
    assert (result.draws.sum() < simulate(network, 40, 20, rng=4, record="draws").draws.sum()) == bool(rule)


def test_threads_that_share_one_run_follow_the_graphs(share_small_runs):
    network = on_graphs([nx.gnm_random_graph(600, 40_000, seed=seed) for seed in range(2)])
    assert_array_equal(*(simulate(network, 9, rng=1, record="draws", threads=each).draws for each in (1, 3)))


def test_isolation_cuts_each_steps_own_contacts():
    network = changing()
    cut, plain = (
        each.interaction_at(9).toarray() for each in (curing.isolate(network, range(9), start=9), network)
    )
    assert_allclose(cut[:9], np.eye(30)[:9])
    assert_allclose(cut.sum(axis=1), 1)
    assert_allclose(np.triu(cut[9:, 9:], 1), np.triu(plain[9:, 9:], 1))


@pytest.mark.parametrize("method", ["mean_field", "window_closure", "exact"])
def test_the_long_run_is_the_average_over_the_cycle(method):
    network = curing.isolate(changing(3, 4, memory=2), [0], 0.5, start=10)
    cure = curing.policy("uniform", 9, start=5)
    late = getattr(analysis, method)(network, 500, curing=cure)[-4:]
    assert np.ptp(late, axis=0).max() > 0.01
    assert_allclose(
        analysis.equilibrium(network, method, curing=cure).probability, late.mean(axis=0), atol=1e-9
    )


def test_a_simulated_long_run_keeps_whole_cycles_or_says_that_it_does_not():
    network = changing(length=30, memory=1)
    found = analysis.long_run(network, steps=150, runs=200, rng=1)
    assert found.ensemble.burn_in == 90
    assert_within_errors(found.ensemble.long_run, found.equilibria["mean_field"].rate)
    assert "whole cycles" not in found.verdict
    short = {"steps": 40, "runs": 4, "rng": 1}
    for text in (
        analysis.long_run(network, **short).verdict,
        analysis.compare(simulate(network, **short)).notes["simulation"],
        curing.compare_policies(network, policies="uniform", **short).verdict,
    ):
        assert "not whole cycles of the network's 30 steps" in text


def test_the_added_up_network_is_shown_beside_it():
    graphs = [nx.Graph([(step % 9, 2 * step % 9 + 9)]) for step in range(20)]
    found = analysis.long_run(on_graphs(graphs), steps=80, runs=16, rng=1)
    summed = nx.MultiGraph([edge for graph in graphs for edge in graph.edges])
    expected = simulate(on_graph(summed), 80, 16, rng=1).long_run.mean()
    assert found.table.loc["added_up", "long_run"] == expected
    assert f"would have said {expected:.1%}" in found.verdict


@pytest.mark.parametrize(
    "call",
    [
        lambda network: analysis.equilibrium(network, "linear"),
        analysis.linear_matrices,
        analysis.SIS.matched,
        lambda network: analysis.ExactChain(network).stationary(),
    ],
)
def test_what_needs_a_fixed_graph_says_so(call):
    with pytest.raises(InputError, match="fixed graph"):
        call(changing(3))


@pytest.mark.parametrize(
    ("graphs", "message"),
    [
        ([], "no graph"),
        (nx.path_graph(3), "not one Graph"),
        ([nx.Graph(), nx.Graph()], "no nodes"),
        ([nx.path_graph(2), np.eye(2)], "graph 2: .* not ndarray"),
        ([nx.path_graph(2), nx.Graph([("a", "b", {"weight": -1})])], "'a' → 'b' has weight -1"),
    ],
)
def test_bad_graphs_are_named(graphs, message):
    with pytest.raises(InputError, match=message):
        on_graphs(graphs)


def test_memory_grows_with_the_contacts_and_not_with_steps_times_nodes(write):
    path = write("".join(f"{20 * node} {node} {node + 1}\n" for node in range(1000)))

    simulate(on_graphs(read_contacts(path, 1000, time=1)), 2, rng=1)
    tracemalloc.start()
    simulate(on_graphs(read_contacts(path, 0.5, time=1)), 40_000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40_000 * 1000


def test_each_period_has_its_own_policy():
    def first(state):
        return [state.budget, 0, 0]

    network = dense()
    periods = [
        curing.policy("optimal", 30, start=12),
        curing.policy(first, 9, start=2, end=4),
        curing.policy("uniform", 3, start=7, end=9),
    ]
    result = simulate(network, 14, 5, rng=1, curing=periods, record="draws")
    assert_allclose(result.spending[4], [0, 9, 9, 9, 0, 0, 3, 3, 3, 0, 0, 30, 30, 30])
    assert_array_equal(result.draws[0], mesa_draws(network, 14, rng=1, curing=periods))
    assert_allclose(simulate(network, 11, rng=1, curing=periods, record="average").node_spending, [30, 3, 3])
    with pytest.raises(InputError, match="steps 7 and 9 overlap"):
        simulate(network, 5, curing=[periods[2], curing.policy("degree", 1, start=9)])


def test_fixed_periods_are_a_changing_black_delta():
    network, periods = dense(), [curing.policy([6, 0, 0], end=3), curing.policy("uniform", 9, start=6)]
    same = network.replace(
        delta_black=lambda step: network.delta_black + np.array([6, 0, 0]) * (step <= 3) + 3 * (step >= 6)
    )
    assert_allclose(analysis.exact(network, 9, curing=periods), analysis.exact(same, 9))
    assert_array_equal(
        simulate(network, 99, rng=1, curing=periods, record="draws").draws[0], mesa_draws(same, 99, rng=1)
    )
    assert (
        analysis.equilibrium(network, curing=periods).rate
        == analysis.equilibrium(network, curing=periods[1]).rate
    )
