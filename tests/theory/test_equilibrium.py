import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from ipcn_mesa import ConvergenceError, analysis
from ipcn_mesa.theory import equilibrium, linalg
from tests.helpers import (
    assert_within_errors,
    bistable,
    dense,
    figure3_urns,
    on_graph,
    on_matrix,
    scale_free,
    wave,
)

GRAPHS = {
    "periodic": nx.cycle_graph(600, nx.DiGraph),
    "disconnected": nx.disjoint_union_all([nx.star_graph(300), nx.cycle_graph(300), nx.empty_graph(5)]),
    "acyclic": nx.path_graph(600, nx.DiGraph),
    "scale-free": nx.barabasi_albert_graph(600, 2, seed=1),
}


@pytest.mark.parametrize("graph", GRAPHS.values(), ids=GRAPHS)
@pytest.mark.parametrize("method", ["mean_field", "linear", "window_closure"])
def test_the_equilibrium_is_where_the_trajectory_ends(method, graph):
    network = on_graph(graph, **figure3_urns(len(graph)) | {"delta_black": 60}, self_weight=0)
    found = analysis.equilibrium(network, method)
    assert (found.stable, found.unique, found.is_probability) == (True, True, True)
    assert_allclose(found.probability, getattr(analysis, method)(network, 1000)[-1], atol=1e-9)


def test_several_equilibria_are_told():
    network = bistable()
    found = analysis.equilibrium(network)
    assert not found.unique
    assert "several equilibria" in found.verdict
    assert_allclose([found.least, found.greatest], [[0.005189, 0.163661], [0.836339, 0.994811]], atol=1e-6)
    assert analysis.equilibrium(network, "exact").unique


def test_a_very_slow_mean_field_still_ends_at_rho():
    found = analysis.equilibrium(dense(red=3, black=7, delta_red=500, delta_black=500, memory=200))
    assert found.unique
    assert_allclose(found.probability, 0.3)


def test_the_mean_fields_radius_is_its_rate_of_approach():
    network = dense()
    found = analysis.equilibrium(network)
    distance = np.abs(analysis.mean_field(network, 60) - found.probability).max(axis=1)
    assert found.spectral_radius == pytest.approx(distance[59] / distance[58], rel=1e-3)


def test_the_linear_system_is_never_clipped_or_called_a_probability():
    too_high, diverging = (analysis.equilibrium(scale_free(memory=memory), "linear") for memory in (2, 3))
    assert (too_high.stable, too_high.is_probability) == (True, False)
    assert too_high.value.mean() > 1
    assert np.isnan(too_high.probability).all()
    assert (diverging.stable, diverging.is_probability) == (False, False)
    assert "diverges" in diverging.verdict


def test_the_radius_of_a_long_cycle_is_the_geometric_mean():
    weights = np.random.default_rng(0).uniform(0.5, 1.5, 3000)
    cycle = sparse.csr_array((weights, (np.arange(3000), np.roll(np.arange(3000), 1))))
    assert linalg.spectral_radius(cycle) == pytest.approx(np.exp(np.log(weights).mean()), rel=1e-7)


def test_no_answer_without_convergence_or_a_long_run(monkeypatch):
    monkeypatch.setattr(equilibrium, "_MAX_CLOSURE_STEPS", 60)
    with pytest.raises(ConvergenceError):
        analysis.equilibrium(dense(), "window_closure")
    with pytest.raises(ValueError, match="function of the step"):
        analysis.equilibrium(dense(delta_red=wave))


def test_sis_is_matched_at_memory_1_and_a_cure_ends_it():
    network = scale_free(60, delta_red=200)
    model, level = analysis.SIS.matched(network), analysis.linear(network.replace(memory=1), 500)[-1]
    assert_allclose(model.mean_field(3000)[-1], level, atol=1e-6)
    assert_within_errors(model.simulate(2, 2000, rng=1), model.mean_field(2).mean(axis=1))  # exact so far
    cured = analysis.SIS.matched(network, cure=1000)
    assert cured.threshold() < 1 < model.threshold()
    assert not cured.simulate(300, 10, rng=1)[:, -1].any()


def test_one_node_above_1_makes_the_linear_system_no_probability():
    found = analysis.equilibrium(on_matrix(np.eye(4), delta_red=[46, 20, 20, 20], memory=2), "linear")
    assert found.stable
    assert found.value.mean() < 1 < found.value.max()
    assert not found.is_probability


@pytest.mark.parametrize("method", ["window_closure", "mean_field"])
def test_a_tiny_chance_that_grows_is_no_equilibrium(method):
    ring = nx.cycle_graph(6)
    found, nearly = (analysis.equilibrium(on_graph(ring, red=red), method) for red in (1e-18, 1e-7))
    assert found.unique
    assert_allclose(found.probability, nearly.probability, atol=1e-6)


def test_a_chance_of_black_that_rounding_loses_is_refused():
    with pytest.raises(ValueError, match="lost to rounding"):
        analysis.equilibrium(
            on_graph(nx.cycle_graph(6), black=1e-18, delta_red=20, delta_black=200), "window_closure"
        )
