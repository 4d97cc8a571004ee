"""Mixing, against the matrix that its definition gives."""

import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, UrnNetwork, analysis, curing, simulate
from ipcn_mesa.report.layout import positions
from tests.helpers import on_graph, on_graphs

STAR = nx.star_graph(5)
GRAPHS = [nx.gnm_random_graph(6, 3, seed=seed) for seed in range(3)]


@pytest.mark.parametrize(("build", "graph"), [(on_graph, STAR), (on_graphs, GRAPHS)], ids=["fixed", "timed"])
def test_each_step_has_the_graphs_weights_and_an_even_share(build, graph):
    plain, mixed = build(graph), pickle.loads(pickle.dumps(build(graph, mixing=0.3)))
    for step in (1, 2, 5):
        expected = 0.7 * plain.interaction_at(step).toarray() + 0.3 / 6
        assert_allclose(mixed.interaction_at(step).toarray(), expected)
    apart = curing.isolate(mixed, [0]).interaction_at(2).toarray()
    assert apart[0, 0] == pytest.approx(1)
    assert_allclose(apart[1:, 0], 0)

    model = IPCNModel(network=mixed, rng=3)
    for _ in range(8):
        model.step()
    assert model.infection_rate == simulate(mixed, 8, rng=3, dtype="float64").infection_rate[0, -1]


def test_with_all_the_weight_every_node_has_the_same_chance():
    chances = analysis.mean_field(on_graphs(GRAPHS, mixing=1).starting_from(infected=[0]), 4)
    assert_allclose(np.ptp(chances, axis=1), 0, atol=1e-12)


def test_the_rules_of_thumb_and_the_pictures_go_by_the_graph():
    plain, mixed = on_graph(STAR), on_graph(STAR, mixing=0.5)
    plan = curing.whom_to_treat(mixed, 100, ["degree", "centrality"], steps=4, runs=2, rng=1).table
    assert_allclose(plan.loc[0, "degree"], 50, rtol=1e-5)
    assert plan.loc[0, "centrality"] > 50
    assert_array_equal(positions(mixed), positions(plain))


def test_a_scenario_has_it_from_version_3():
    scenario = Scenario().override(generator="star", n_nodes=6, mixing=0.25)
    assert scenario.version == 3
    assert scenario.build().interaction.toarray().min() == pytest.approx(0.25 / 6)


@pytest.mark.parametrize(("size", "mixing", "message"), [(3, 1.5, "from 0 to 1"), (4001, 0.1, "4,000 nodes")])
def test_a_bad_weight_or_too_many_nodes_is_refused(size, mixing, message):
    with pytest.raises(InputError, match=message):
        UrnNetwork.from_graph(
            nx.empty_graph(size), red=1, black=1, delta_red=1, delta_black=1, memory=1, mixing=mixing
        )
