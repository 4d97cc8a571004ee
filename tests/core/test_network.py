import copy
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from ipcn_mesa import IPCNModel, generate_graph
from ipcn_mesa.core.generators import BUNDLED, GENERATORS
from tests.helpers import on_graph, on_matrix


def test_an_unweighted_graph_gives_the_row_scaled_a_plus_i():
    graph = nx.gnp_random_graph(12, 0.2, seed=1)
    expected = nx.to_numpy_array(graph) + np.eye(12)
    assert_allclose(on_graph(graph).interaction.toarray(), expected / expected.sum(axis=1, keepdims=True))


def test_direction_parallel_edges_loops_and_isolated_nodes():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(["a", ("b", 1), 3, "alone"])
    graph.add_weighted_edges_from([("a", 3, 1), ("a", 3, 2), (3, "a", 1), ("a", "a", 3)])
    graph.add_edge(("b", 1), 3)
    before = copy.deepcopy(graph)
    network = on_graph(graph)
    IPCNModel(network=network).step()
    assert network.nodes == ("a", ("b", 1), 3, "alone")
    expected = [[3 / 4, 0, 1 / 4, 0], [0, 1, 0, 0], [3 / 6, 1 / 6, 2 / 6, 0], [0, 0, 0, 1]]
    assert_allclose(network.interaction.toarray(), expected)
    assert_allclose(on_graph(graph.reverse(), reverse=True).interaction.toarray(), expected)
    expected = [[0.2, 0, 0.8, 0], [0, 1, 0, 0], [0.6, 0.2, 0.2, 0], [0, 0, 0, 1]]
    assert_allclose(on_graph(graph, self_weight=0.2).interaction.toarray(), expected)
    assert nx.utils.graphs_equal(graph, before)


def test_a_graph_without_edges_is_the_identity():
    assert_array_equal(on_graph(nx.empty_graph(3)).interaction.toarray(), np.eye(3))


def test_amounts_go_by_label():
    graph = nx.path_graph("xyz")
    for red in ({"z": 3, "x": 1, "y": 2}, pd.Series([3, 1, 2], list("zxy")), [1, 2, 3]):
        assert on_graph(graph, red=red).red.tolist() == [1, 2, 3]


def test_a_network_is_immutable_and_its_own():
    matrix, red = sparse.csr_array(np.eye(2)), np.array([1.0, 2.0])
    network = on_matrix(matrix, red=red)
    matrix.data[:], red[:] = 9, 9
    for each in (network, pickle.loads(pickle.dumps(network))):
        assert (each.red.tolist(), each.interaction.data.tolist()) == ([1, 2], [1, 1])
        for array in (each.red, each.interaction.data):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = 5
    with pytest.raises(TypeError):
        iter(network)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"red": -1}, "red is -1"),
        ({"black": [1, 0]}, "black is 0 at node 1"),
        ({"delta_red": [1, np.nan]}, "delta_red is nan at node 1"),
        ({"delta_black": lambda step: -1}, "delta_black at step 1"),
        ({"red": [1, 2, 3]}, "length 3, but the network has 2"),
        ({"red": {0: 1, 1: 1, "x": 1}}, "not in the network: 'x'"),
        ({"red": {0: 1}}, "missing the nodes 1"),
        ({"red": "5"}, "red must be a number"),
        ({"memory": 0}, "memory"),
        ({"memory": 2.5}, "memory"),
        ({"matrix": [[1, 0], [0.5, 0.4]]}, "row 1 .* sums to 0.9"),
        ({"matrix": [[1.5, -0.5], [0, 1]]}, "-0.5 in row 0, column 1"),
        ({"matrix": [[1, 0], [0, 0]], "normalize": True}, "row 1 .* sums to 0"),
        ({"matrix": [[1, 0]]}, "square"),
        ({"nodes": "aa"}, "repeats"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        on_matrix(**{"matrix": np.eye(2)} | changes)


@pytest.mark.parametrize("weight", [-1, np.nan, "heavy"])
def test_a_bad_weight_names_its_edge(weight):
    with pytest.raises(ValueError, match="'a' → 'b'"):
        on_graph(nx.Graph([("a", "b", {"weight": weight})]))


@pytest.mark.parametrize("name", GENERATORS)
def test_generators_are_seeded_and_sized(name):
    first, again = (generate_graph(name, 30, rng=4) for _ in range(2))
    assert len(first) == 30
    assert nx.utils.graphs_equal(first, again)


def test_named_graphs_are_those_of_networkx():
    assert [len(generate_graph(name)) for name in BUNDLED] == [34, 77, 15, 32]
    assert generate_graph("barabasi_albert", 50, rng=1).edges == nx.barabasi_albert_graph(50, 2, seed=1).edges
    assert nx.is_isomorphic(generate_graph("grid", 9), nx.grid_2d_graph(3, 3))
    with pytest.raises(ValueError, match="GB of memory"):
        generate_graph("complete", 10**7)
