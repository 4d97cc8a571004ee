import pickle

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

from ipcn_mesa import IPCNModel, analysis, curing, simulate
from ipcn_mesa.interventions import heuristics
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.interventions.optimiser import evaluate, optimise
from ipcn_mesa.interventions.waterfill import water_fill
from tests.helpers import assert_within_errors, bistable, dense, mesa_draws, on_graph, scale_free, wave


class Grudge(curing.Policy):
    """It remembers, and it reads every field of the state."""

    reds = 0

    def allocate(self, state):
        self.reds = self.reds + state.draws
        score = (
            self.reds + state.probability + state.red / state.staying_black + state.staying_red / state.black
        )
        return state.budget * score / score.sum()


@pytest.mark.parametrize("rule", [*POLICIES, Grudge])
def test_one_policy_object_gives_the_same_run_in_both_simulators(rule):
    network = scale_free(40)
    policy = pickle.loads(pickle.dumps(curing.policy(rule, budget=wave, start=5, end=70)))
    result = simulate(network, 80, 20, rng=4, curing=policy, record="draws")
    for run in (0, 19):
        assert_array_equal(result.draws[run], mesa_draws(network, 80, rng=result.seeds[run], curing=policy))
    assert_allclose(result.spending[0], [wave(step) * (5 <= step <= 70) for step in range(1, 81)])
    assert result.node_spending.sum() == pytest.approx(result.spending.sum(axis=1).mean())
    untreated = simulate(network, 80, 20, rng=4, record="draws").draws
    assert_array_equal(result.draws[:, :5], untreated[:, :5])
    assert (result.draws <= untreated).all()  # on the same random numbers, a cure infects nobody
    assert result.draws.sum() < untreated.sum()


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("balls", "message"),
    [
        ([-1, 0, 0], "is -1"),
        ([np.nan, 0, 0], "is nan"),
        ([4, 4, 4], "over its budget"),
        ([5, 5, 0.001], "over its budget"),
        ([1], "3"),
    ],
)
def test_a_bad_allocation_names_the_policy_and_the_step(balls, message, vectorized):
    class Faulty(curing.Policy):
        def allocate(self, state):
            return np.array([balls] if vectorized else balls, dtype=float)

    Faulty.vectorized = vectorized
    for run in (simulate, mesa_draws):
        with pytest.raises(ValueError, match=f"'Faulty' at step 3.*{message}"):
            run(dense(), 5, curing=Faulty(10, start=3))


def test_the_state_is_read_only():
    with pytest.raises(ValueError, match="read-only"):
        simulate(dense(), 2, curing=curing.policy(lambda state: state.red.fill(0), budget=1))


def test_a_fixed_allocation_is_a_larger_black_delta():
    network, policy = dense(), curing.policy({0: 5, 1: 0, 2: 30})
    same = network.replace(delta_black=network.delta_black + np.array([5, 0, 30]))
    assert_allclose(analysis.mean_field(network, 9, curing=policy), analysis.mean_field(same, 9))
    assert_array_equal(mesa_draws(network, 99, rng=1, curing=policy), mesa_draws(same, 99, rng=1))
    with pytest.raises(ValueError, match="fixed allocations only"):
        analysis.equilibrium(network, curing=curing.policy("infected", 5))


@pytest.mark.parametrize("lever", ["delta_black", "black"])
def test_the_adjoint_gradient_matches_finite_differences(lever):
    network, balls = scale_free(12), np.linspace(1, 20, 12)

    def rate(extra):
        return analysis.equilibrium(network.replace(**{lever: getattr(network, lever) + extra})).rate

    differences = [(rate(balls + nudge) - rate(balls - nudge)) / 2e-3 for nudge in 1e-3 * np.eye(12)]
    assert_allclose(evaluate(network, lever, balls).gradient, differences, rtol=1e-5)


def test_water_filling_matches_a_general_optimiser():
    worth, depth = np.random.default_rng(1).uniform(1, 9, (2, 8))
    spend = {"type": "eq", "fun": lambda x: x.sum() - 6}
    best = optimize.minimize(
        lambda x: (worth**2 / (depth + x)).sum(),
        np.ones(8),
        bounds=[(0, 6)] * 8,
        constraints=spend,
        tol=1e-12,
    )
    assert_allclose(water_fill(worth, depth, 6.0), best.x, atol=1e-4)


@pytest.mark.parametrize("balls", [5, 10, 25])
def test_optimal_beats_every_other_policy(balls):
    network = scale_free(1000)
    found = {
        name: simulate(network, 300, 32, rng=1, curing=curing.policy(name, 1000 * balls)).long_run.mean()
        for name in POLICIES
    }
    assert found["optimal"] == min(found.values()) < 0.9 * found["centrality"]


def test_looking_ahead_beats_the_rule_for_one_step():
    class OneStep(curing.Policy):
        def allocate(self, state):
            worth = np.sqrt(cost * (1 - state.probability) * state.staying_red)
            return water_fill(worth, state.staying_red + state.staying_black + network.delta_black, 1e4)

    network = scale_free(1000)
    cost = optimise(network, "delta_black", 1e4).cost
    ours, theirs = (
        simulate(network, 400, 20, rng=1, curing=curing.policy(rule, 1e4)).long_run
        for rule in ("optimal", OneStep)
    )
    assert (theirs - ours).mean() > 4.5 * (theirs - ours).std(ddof=1) / np.sqrt(20)


def test_closeness_is_that_of_networkx_and_its_estimate_is_near(monkeypatch):
    graph = nx.gnp_random_graph(400, 0.01, seed=1, directed=True)
    matrix, expected = on_graph(graph).interaction, list(nx.closeness_centrality(graph.reverse()).values())
    assert_allclose(heuristics.closeness(matrix), expected)
    monkeypatch.setattr(heuristics, "EXACT_CLOSENESS_NODES", 10)
    assert np.corrcoef(heuristics.closeness(matrix), expected)[0, 1] > 0.95


def test_vaccination_spends_its_budget_and_the_optimiser_does_best():
    network = scale_free()
    vaccinated = [curing.vaccinate(network, 800, by) for by in ("optimal", "degree", "uniform")]
    assert_allclose([(each.black - network.black).sum() for each in vaccinated], 800)
    assert (np.diff([analysis.equilibrium(each).rate for each in (*vaccinated, network)]) > 0).all()


def test_isolation_moves_weight_to_the_diagonal_for_a_period():
    network = curing.isolate(on_graph(nx.path_graph(3), red=[1, 9, 30]), [0], 0.5, start=3, end=5)
    during = [[3 / 4, 1 / 4, 0], [1 / 6, 1 / 2, 1 / 3], [0, 1 / 2, 1 / 2]]
    model = IPCNModel(network, rng=1)
    for step in range(1, 8):
        model.step()
        assert_allclose(
            nx.to_numpy_array(model.grid.G), during if 3 <= step <= 5 else network.interaction.toarray()
        )
    draws = simulate(network, 8, 20_000, rng=1, record="draws").draws
    assert_within_errors(draws, analysis.exact(network, 8))
    assert_array_equal(draws[0], mesa_draws(network, 8, rng=1))


def test_degree_counts_whom_a_node_can_infect():
    network = on_graph(nx.DiGraph([(0, 1), (0, 2), (1, 2)]))
    offered = simulate(network, 1, rng=1, curing=curing.policy("degree", 9), record="average").node_spending
    assert_allclose(offered, [6, 3, 0])


def test_the_optimiser_plans_for_the_worst_of_several_equilibria():
    assert_allclose(evaluate(bistable(), "black", np.zeros(2)).probability, [0.836339, 0.994811], atol=1e-6)


@pytest.mark.parametrize("rule", ["uniform", "lookahead", [1, 2]])
@pytest.mark.parametrize("end", [0, 3.5])
def test_a_horizon_does_not_hide_a_wrong_end(rule, end):
    with pytest.raises(ValueError, match="end must be a whole number from 1"):
        curing.policy(rule, 10, end=end, horizon=5)


@pytest.mark.parametrize(("end", "last"), [(None, 5), (3, 3), (9, 5), (float("inf"), 5)])
def test_a_cure_stops_at_its_end_or_its_horizon_whichever_is_first(end, last):
    assert [curing.policy(rule, 10, end=end, horizon=5).end for rule in ("uniform", "lookahead")] == [
        last
    ] * 2
