"""What users hand over is taken for what it is."""

import pickle
from collections import Counter, defaultdict

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, IPCNModel, curing, read_contacts, simulate
from tests.helpers import on_graph, on_graphs, on_matrix


def ward():
    graph = nx.Graph()
    graph.add_nodes_from([("Ann", {"risk": 9}), ("Bo", {"risk": 2}), ("Cy", {"risk": 4, "age": 70})])
    graph.add_edges_from([("Ann", "Bo", {"minutes": 3}), ("Bo", "Cy")])
    return graph


def test_a_weight_that_no_edge_has_is_refused(write):
    with pytest.raises(InputError, match="no edge has the attribute 'minuets'. Did you mean 'minutes'"):
        on_graph(ward(), weight="minuets")
    with pytest.raises(InputError, match="no edge has the attribute 'wieght'"):
        on_graphs([ward(), ward()], weight="wieght")
    with pytest.raises(InputError, match="no edge has the attribute 'wieght'"):
        on_graphs(read_contacts(write("t,i,j\n1,a,b\n2,b,c\n"), step=1), weight="wieght")
    in_one_graph_only = on_graphs([nx.Graph([("Ann", "Cy")]), ward()], weight="minutes")
    assert in_one_graph_only.interaction_at(2)[0, 2] == 0.6


def test_networkx_views_are_amounts_by_label():
    graph = ward()
    network = on_graph(graph, delta_red=graph.degree, red=graph.nodes(data="risk"))
    assert (network.delta_red.tolist(), network.red.tolist()) == ([1, 2, 1], [9, 2, 4])
    assert curing.policy(graph.degree).budget == 4


def test_an_amount_may_name_a_node_attribute():
    network = on_graph(ward(), red="risk")
    assert network.red.tolist() == [9, 2, 4]
    assert on_graphs([ward(), ward()], black="risk").black.tolist() == [9, 2, 4]
    assert pickle.loads(pickle.dumps(network)).replace(delta_red="risk").delta_red.tolist() == [9, 2, 4]
    model = IPCNModel(network, black="risk")
    assert model.network.black.tolist() == [9, 2, 4]
    assert model.grid.G.nodes["Cy"]["age"] == 70
    with pytest.raises(InputError, match="red.*'rsik'. Did you mean 'risk'"):
        on_graph(ward(), red="rsik")
    with pytest.raises(InputError, match="attribute 'age'.* missing the nodes 'Ann', 'Bo'"):
        on_graph(ward(), red="age")


def test_a_defaultdict_gives_the_rest_alike_and_stays_as_it_was():
    red = defaultdict(lambda: 2, {"Bo": 20})
    network = on_graph(ward(), red=red, delta_red=Counter(["Cy"]))
    assert (network.red.tolist(), network.delta_red.tolist(), list(red)) == ([2, 20, 2], [0, 0, 1], ["Bo"])
    with pytest.raises(InputError, match="not in the network: 'Bob'"):
        on_graph(ward(), red=defaultdict(lambda: 2, {"Bob": 20}))


@pytest.mark.parametrize(
    "mask",
    [
        [False, False, False, True],
        np.arange(4) == 3,
        pd.Series({3: True, 0: False, 1: False, 2: False}),
        {3: True, 1: False},
        {3: 1, 1: 0},
    ],
)
def test_a_mask_chooses_the_nodes_that_it_marks(mask):
    network = on_graph(nx.complete_graph(4))
    assert curing.isolate(network, mask).interaction_at(1).diagonal().tolist() == [0.5, 0.5, 0.5, 1]
    assert [agent.infected for agent in IPCNModel(network.starting_from(infected=mask)).agents] == [
        0,
        0,
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("nodes", "message"), [([0, 0, 0, 1], "repeats 0"), ([True, False], "2 truth values")]
)
def test_what_may_be_a_mask_or_labels_is_refused(nodes, message):
    with pytest.raises(InputError, match=message):
        curing.isolate(on_graph(nx.complete_graph(4)), nodes)


def test_a_data_frame_is_read_by_its_labels():
    frame = pd.DataFrame([[0.1, 0.9], [0.7, 0.3]], index=["a", "b"], columns=["b", "a"])
    network = on_matrix(frame, red={"b": 1, "a": 2})
    assert (network.nodes, network.interaction.toarray().tolist()) == (("a", "b"), [[0.9, 0.1], [0.3, 0.7]])
    assert on_matrix(frame, nodes="ba").interaction.toarray().tolist() == [[0.7, 0.3], [0.1, 0.9]]
    assert on_matrix(frame.reset_index(drop=True)).nodes == ("b", "a")
    as_read_from_csv = frame.set_axis([7, 8]).set_axis(["8", "7"], axis=1)
    assert_array_equal(on_matrix(as_read_from_csv).interaction.toarray(), network.interaction.toarray())
    with pytest.raises(InputError, match="columns.*'c'"):
        on_matrix(frame.set_axis(["a", "c"], axis=1))


def test_an_allocation_may_name_the_treated_nodes_alone():
    network = on_graph(ward())
    for rule in ({"Bo": 6}, lambda state: {"Bo": state.budget}, lambda state: pd.Series({"Bo": 6})):
        found = simulate(network, 2, curing=curing.policy(rule, budget=6), record="average")
        assert found.node_spending.tolist() == [0, 12, 0]
    assert not simulate(network, 2, curing=curing.policy(lambda state: {}, budget=6)).spending.any()
    with pytest.raises(InputError, match="not in the network: 'Bob'"):
        simulate(network, 2, curing=curing.policy({"Bob": 6}))


def test_what_has_no_plain_total_or_has_holes_is_refused():
    with pytest.raises(InputError, match="needs a budget"):
        curing.policy(defaultdict(lambda: 7, {"Bo": 1}))
    with pytest.raises(InputError, match="masked"):
        on_graph(ward(), red=np.ma.array([1, 2, 3], mask=[0, 1, 0]))
