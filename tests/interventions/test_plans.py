"""Plans that follow a changing system, and teams that reach only a few nodes."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks import changing
from ipcn_mesa import InputError, IPCNModel, Scenario, analysis, curing, simulate
from ipcn_mesa.core.amounts import Schedule
from ipcn_mesa.interventions import foresight, optimiser, planner
from ipcn_mesa.interventions.catalogue import POLICIES
from tests.helpers import mesa_draws, on_graph, on_graphs, scale_free, wave

CASES = changing.cases()


@pytest.mark.parametrize("name", CASES)
def test_optimal_is_never_worse_than_a_rule_of_thumb(name):
    found = changing.long_runs(CASES[name], steps=400, runs=16)
    for rule in changing.RULES_OF_THUMB:
        excess = found["optimal"] - found[rule]
        assert excess.mean() <= 3 * excess.std(ddof=1) / 4, rule


@pytest.mark.parametrize("rule", ["fixed-optimal", "optimal"])
def test_an_early_state_leaves_no_mark_on_the_plan(rule):
    star = on_graph(nx.star_graph(99))

    def long_run(network, budget):
        return simulate(network, 400, 8, rng=1, curing=curing.policy(rule, budget)).long_run.mean()

    assert long_run(curing.isolate(star, [0], end=20), 300) == pytest.approx(long_run(star, 300), abs=0.005)
    assert long_run(scale_free(), Schedule((1, 10), (50, 2500))) == pytest.approx(
        long_run(scale_free(), 2500), abs=0.005
    )


def test_the_theory_and_both_simulators_follow_the_same_plans():
    network = curing.isolate(scale_free(12, memory=1, delta_red=wave), [0, 1], start=9, end=20)
    cure = curing.policy("fixed-optimal", lambda step: 4 * wave(2 * step))
    result = simulate(network, 30, 4000, rng=1, curing=cure, record="draws")
    assert_array_equal(result.draws[0], mesa_draws(network, 30, rng=1, curing=cure))
    assert_allclose(
        result.draws.mean(axis=0),
        analysis.mean_field(network, 30, curing=cure),
        atol=4.5 * 0.5 / np.sqrt(4000),
    )
    assert result.node_spending.sum() == pytest.approx(result.spending[0].sum())


def test_the_number_of_plans_is_bounded(monkeypatch):
    made = []
    monkeypatch.setattr(
        planner, "optimise_cure", lambda *task: made.append(task) or optimiser.optimise_cure(*task)
    )
    network = scale_free(12, delta_red=lambda step: np.random.default_rng(step).uniform(0, 200, 12))
    simulate(network, 200, 70, rng=1, curing=curing.policy("optimal", 100))
    assert len(made) == planner.MOST_PLANS


def test_on_equal_graphs_the_costs_to_come_are_the_plans_own():
    graph = nx.karate_club_graph()
    plan = optimiser.optimise(on_graph(graph, memory=2), "delta_black", 300.0)
    assert plan.slope.max() < 0.9
    assert_allclose(
        foresight.Foresight(on_graphs([graph] * 2, memory=2)).cost_at(5, plan), plan.cost, rtol=1e-6
    )


def test_vaccination_plans_for_the_isolation():
    def long_run(by):
        changes = {"isolation.nodes": [0], "vaccination.budget": 3000, "vaccination.by": by}
        return analysis.equilibrium(Scenario().override(generator="star", **changes).build()).rate

    assert long_run("optimal") < long_run("uniform")


@pytest.mark.parametrize("rule", [*POLICIES, lambda state: state.budget * state.red / state.red.sum()])
def test_max_nodes_holds_at_every_step_in_both_simulators(rule):
    network = scale_free(40).starting_from(infected=range(20))
    cure = curing.policy(rule, 400, max_nodes=3)
    model = IPCNModel(network, rng=1, curing=cure)
    for draws in simulate(network, 25, 20, rng=1, curing=cure, record="draws").draws[0]:
        model.step()
        cures = [agent.cure for agent in model.urn_agents]
        assert 0 < np.count_nonzero(cures) <= 3
        assert sum(cures) == pytest.approx(400)
        assert [agent.infected for agent in model.urn_agents] == draws.tolist()


def test_max_nodes_reaches_the_commands(ipcn):
    ipcn("cure star --n-nodes 9 --policy uniform --max-nodes 1 --steps 20 --runs 8 --out out")
    assert Scenario.load("out/record.toml").simulate("average").node_spending.tolist() == [1800] + [0] * 8
    with pytest.raises(InputError, match="max_nodes"):
        curing.policy("optimal", 5, max_nodes=0)


def test_each_run_under_max_nodes_is_that_of_its_own_seed():
    network, cure = on_graph(nx.karate_club_graph()), curing.policy("optimal", 340, max_nodes=10)
    runs = simulate(network, 60, 32, rng=1, curing=cure)
    alone = [simulate(network, 60, rng=seed, curing=cure) for seed in runs.seeds.tolist()]
    assert [each.infection_rate[0].tolist() for each in alone] == runs.infection_rate.tolist()
    assert (
        mesa_draws(network, 60, rng=1, curing=cure).mean(axis=1).tolist() == runs.infection_rate[0].tolist()
    )
