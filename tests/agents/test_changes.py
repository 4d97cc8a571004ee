"""Changing a model in mid-run. Each change is held to a network that has it built in."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, IPCNModel, UrnAgent, analysis, curing, simulate
from tests.helpers import changing, dense, on_graph, on_graphs, rates, scale_free


def weights(model):
    """S, as the agents draw by it."""
    matrix = np.zeros((model.network.n_nodes,) * 2)
    for agent in model.urn_agents:
        for other, weight in agent.neighbors:
            matrix[agent.index, other.index] += weight
        assert agent.draw_probability() == pytest.approx(sum(o.red_share * w for o, w in agent.neighbors))
    return matrix


def weights_of(graph):
    return on_graph(graph).interaction.toarray()


@pytest.mark.parametrize("self_weight", [None, 0])
@pytest.mark.parametrize("meet", [False, True])
def test_cutting_every_contact_on_the_grid_is_isolation(meet, self_weight):
    network = scale_free(30, self_weight=self_weight)
    model = IPCNModel(network, rng=1)
    rates(model, 3)
    model.grid.G.remove_edges_from([(i, j) for i, j in model.grid.G.edges if i != j])
    if meet:
        model.agents.do("meet_neighbors")
    assert rates(model, 27) == rates(IPCNModel(curing.isolate(network, range(30), start=4), rng=1), 30)


def test_an_added_edge_is_scaled_and_by_default_an_ordinary_contact():
    model = IPCNModel(on_graph(nx.path_graph(4)))
    model.grid.G.add_edges_from([(0, 3), (3, 0)])
    model.step()
    assert_allclose(weights(model), weights_of(nx.cycle_graph(4)))
    model.grid.G.add_edge(1, 3, weight=1)
    model.urn_agents[1].meet_neighbors()
    assert_allclose(weights(model)[1], [1 / 6, 1 / 6, 1 / 6, 1 / 2])


def test_a_row_edited_in_stages_ends_as_it_was_written():
    model = IPCNModel(on_graph(nx.path_graph(2)))
    for node, weight in ((1, 0.1), (0, 0.9)):
        model.grid.G[0][node]["weight"] = weight
        model.urn_agents[0].meet_neighbors()
    assert_allclose(weights(model)[0], [0.9, 0.1])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda model: model.grid.G.add_edge(0, 1, weight=-1), "0 → 1"),
        (lambda model: model.grid.G.add_edge(0, 1, weight="x"), "0 → 1"),
        (lambda model: model.grid.G.add_edge(0, "new"), "cannot be added"),
        (lambda model: model.grid.G.remove_node(1), r"remove\(\)"),
        (lambda model: setattr(model.grid, "G", nx.complete_graph(3)), "in place"),
        (lambda model: UrnAgent(model, 3), "cannot be added"),
        (lambda model: UrnAgent(model, 0), "cannot be added"),
        (lambda model: model.urn_agents[0].connect(1), "UrnAgent"),
        (lambda model: setattr(model, "network", dense(4)), "same nodes"),
        (lambda model: setattr(model, "network", dense().starting_from(infected=[0])), "has begun"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(edit, message):
    model = IPCNModel(dense())
    model.step()
    with pytest.raises(InputError, match=message):
        edit(model)
        model.step()
    assert len(model.agents) == 3


def test_connecting_and_disconnecting_rewire_the_graph_and_the_grid():
    model = IPCNModel(on_graph(nx.path_graph(4)))
    agents, grid = model.urn_agents, model.grid
    agents[0].connect(agents[3])
    agents[1].disconnect(agents[2])
    graph = nx.path_graph(4)
    graph.add_edge(0, 3)
    graph.remove_edge(1, 2)
    assert_allclose(weights(model), weights_of(graph))
    assert set(grid.get_neighbors(1)) == {agents[0], agents[1]}
    agents[1].connect(agents[2], both_ways=False)
    assert (weights(model)[1, 2], weights(model)[2, 1]) == (pytest.approx(1 / 3), 0)


def test_edits_outlast_isolation_and_are_subject_to_it():
    model = IPCNModel(curing.isolate(on_graph(nx.path_graph(4)), [3], 0.5, start=2, end=2))
    model.grid.G.add_edges_from([(0, 3), (3, 0)])
    expected = curing.isolate(on_graph(nx.cycle_graph(4)), [3], 0.5, start=2, end=2)
    for step in (1, 2, 3):
        model.step()
        assert_allclose(weights(model), expected.interaction_at(step).toarray())


def test_a_cut_holds_on_changing_contacts():
    model = IPCNModel(on_graphs([nx.empty_graph(3), nx.complete_graph(3)]))
    model.urn_agents[0].disconnect(model.urn_agents[2])
    for graph in [nx.empty_graph(3), nx.path_graph(3)] * 2:
        model.step()
        assert_allclose(weights(model), weights_of(graph))


@pytest.mark.parametrize(
    "remove",
    [
        lambda model, agent: agent.remove(),
        lambda model, agent: (model.grid.remove_agent(agent), agent.remove()),
        lambda model, agent: (model.grid.G.remove_node(agent.pos), agent.remove()),
        lambda model, agent: model.agents.remove(agent),
    ],
)
@pytest.mark.parametrize("policy", ["none", "uniform", "degree", "infected"])
def test_removed_agents_leave_the_smaller_network(remove, policy):
    graph = nx.complete_graph(20)
    model = IPCNModel(on_graph(graph), rng=1, policy=policy, budget=170)
    for agent in model.urn_agents[17:]:
        remove(model, agent)
    smaller = IPCNModel(on_graph(graph.subgraph(range(17))), rng=1, policy=policy, budget=170)
    assert rates(model) == rates(smaller)
    assert_allclose(*(each.datacollector.get_model_vars_dataframe()[1:] for each in (model, smaller)))


def test_agents_may_remove_themselves_until_none_is_left():
    class Mortal(UrnAgent):
        def step(self):
            if self.infected:
                self.remove()

    model = IPCNModel(changing(), rng=1, agent_class=Mortal, policy="optimal", budget=5)
    model.run_model()
    assert not model.urn_agents
    assert model.infection_rate == 1
    model.step()
    assert np.isnan(model.infection_rate)


@pytest.mark.parametrize("policy", ["degree", "centrality", "fixed-optimal", "optimal"])
def test_the_built_in_policies_plan_for_the_rewired_network(policy):
    model = IPCNModel(on_graph(nx.path_graph(5)), rng=1, policy=policy, budget=100)
    model.urn_agents[0].connect(model.urn_agents[4])
    model.urn_agents[0].connect(model.urn_agents[2])
    graph = nx.path_graph(5)
    graph.add_edges_from([(0, 4), (0, 2)])
    built = IPCNModel(on_graph(graph), rng=1, policy=policy, budget=100)
    assert rates(model, 5) == rates(built, 5)
    assert_allclose(model.agents.get("cure"), built.agents.get("cure"), atol=1e-3)
    assert_allclose(model.snapshot().interaction.toarray(), weights_of(graph))


def test_an_assigned_network_holds_from_the_next_step():
    network = scale_free(30, delta_red=45)
    model = IPCNModel(network, rng=1)
    rates(model, 10)
    model.network = curing.isolate(model.network.replace(delta_red=5), [0], start=15)
    scheduled = network.replace(delta_red=lambda step: 45 if step <= 10 else 5)
    assert rates(model, 20) == rates(IPCNModel(curing.isolate(scheduled, [0], start=15), rng=1), 30)
    assert not analysis.compare(model).predictions
    assert model.untreated_twin().network is network


def test_an_assigned_network_vaccinates_and_shortens_the_memory():
    model = IPCNModel(dense(), rng=1)
    rates(model, 5)
    newest = np.array([agent.urn.reinforcements[-1] for agent in model.urn_agents])
    model.network = curing.vaccinate(model.network, 300).replace(memory=1)
    assert_allclose([agent.urn.black for agent in model.urn_agents], dense().black + 100 + newest[:, 1])


def test_a_start_may_be_assigned_before_the_first_step():
    model = IPCNModel(dense(), rng=1)
    model.network = model.network.starting_from(infected=[0])
    assert rates(model) == rates(IPCNModel(dense().starting_from(infected=[0]), rng=1))


def test_reset_rng_gives_the_draws_of_that_seed():
    model = IPCNModel(dense(), rng=1)
    model.reset_rng(2)
    assert_array_equal(rates(model)[1:], simulate(dense(), 20, rng=2).infection_rate[0])


def test_a_snapshot_is_of_the_assigned_network():
    model = IPCNModel(dense(), rng=1)
    model.step()
    model.network = model.network.replace(black=120, delta_red=3)
    assert (model.snapshot().black.tolist(), model.snapshot().delta_red.tolist()) == ([120] * 3, [3] * 3)


def test_a_removed_node_takes_no_place_among_the_few_treated():
    model = IPCNModel(dense(), curing=curing.policy({1: 30, 2: 10}, max_nodes=1))
    model.urn_agents[1].remove()
    model.step()
    assert model.agents.get("cure") == [0, 40]
