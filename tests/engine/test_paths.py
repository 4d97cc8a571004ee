"""The engine's quicker paths give the draws of its general ones."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import curing, simulate
from ipcn_mesa.engine import block, slots
from ipcn_mesa.interventions.heuristics import Infected
from tests.helpers import changing, on_graph, random_draws, scale_free, wave

RULES = ["infected", "centrality", "optimal"]


def eventful(memory):
    network = changing(memory=memory, delta_red=wave).starting_from(draws=random_draws(2, 30))
    return curing.isolate(network, [0, 1], start=5, end=12)


def by_slots_and_by_ledger(monkeypatch, *arguments, **options):
    quick = simulate(*arguments, rng=1, record="draws", **options)
    monkeypatch.setattr(slots, "MAX_MEMORY", 0)
    return quick, simulate(*arguments, rng=1, record="draws", **options)


@pytest.mark.parametrize("memory", [1, 3, 12])
@pytest.mark.parametrize("rule", [None, *RULES])
def test_slots_and_rules_agree_with_the_ledger_and_python(rule, memory, monkeypatch):
    cure = rule and [
        curing.policy(rule, lambda step: 100 * (step // 3 % 3), start=2, end=14),
        curing.policy("centrality", 250, start=20, end=26),
    ]
    quick, general = by_slots_and_by_ledger(monkeypatch, eventful(memory), 45, 16, curing=cure, threads=1)
    assert_array_equal(quick.draws, general.draws)
    assert_allclose(quick.spending, general.spending, rtol=1e-6)
    assert_allclose(quick.node_spending, general.node_spending, rtol=1e-4, atol=1e-2)


@pytest.mark.parametrize("max_nodes", [1, 4, 29])
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_keeps_to_max_nodes_as_python_does(rule, max_nodes, monkeypatch):
    cure = curing.policy(rule, 300, max_nodes=max_nodes)
    quick, general = by_slots_and_by_ledger(monkeypatch, eventful(3), 30, 16, curing=cure, threads=1)
    assert_array_equal(quick.draws, general.draws)
    assert_allclose(quick.node_spending, general.node_spending, rtol=1e-4, atol=1e-2)


@pytest.mark.parametrize("budget", [1e-7, 3, 3000, 1e12])
@pytest.mark.parametrize("rule", RULES)
def test_a_rule_in_float32_offers_what_it_says_that_it_spends(rule, budget):
    cure = curing.policy(rule, budget)
    runs = simulate(scale_free(300), 20, 16, rng=1, curing=cure, record="average", threads=1)
    assert runs.spending.max() == budget
    assert runs.node_spending.sum() == pytest.approx(runs.spending.sum(axis=1).mean(), rel=1e-5)


@pytest.mark.parametrize("rule", RULES)
def test_a_run_under_a_rule_depends_on_its_seed_alone(rule):
    cure = curing.policy(rule, 900)
    many = simulate(scale_free(), 60, 16, rng=1, curing=cure, threads=1)
    assert_array_equal(
        simulate(scale_free(), 60, rng=many.seeds[9], curing=cure).infection_rate[0], many.infection_rate[9]
    )


def test_a_subclass_of_a_built_in_policy_allocates_in_its_own_way():
    class Half(Infected):
        def allocate(self, state):
            return super().allocate(state) / 2

    assert simulate(scale_free(), 9, rng=1, curing=Half(100)).spending.max() == pytest.approx(50)


def test_amounts_too_large_for_a_table_are_the_same(monkeypatch):
    network = scale_free(delta_red=wave)
    tabled = simulate(network, 30, 70, rng=1)
    monkeypatch.setattr(block, "_TABLE_BYTES", 0)
    assert_array_equal(simulate(network, 30, 70, rng=1).infection_rate, tabled.infection_rate)


@pytest.mark.parametrize("memory", [3, 300, None])
def test_a_single_run_in_slices_is_the_run_in_a_block(memory):
    graph = nx.barabasi_albert_graph(1003, 4, seed=1)
    assert max(dict(graph.degree).values()) > 64
    network = on_graph(graph, memory=memory, red=np.arange(1003) % 7 + 1).starting_from(
        draws=random_draws(2, 1003)
    )
    network = curing.isolate(network, [0, 5], start=120, end=130)
    one, block = (simulate(network, 350, runs, rng=1, record="draws", threads=1) for runs in (1, 16))
    assert_array_equal(one.draws, block.draws[:1])
    assert_array_equal(one.infection_rate, block.infection_rate[:1])


def test_a_budget_that_drowns_in_rounding_counts_as_spent_only_where_it_is():
    runs = simulate(scale_free(33), 40, rng=1, curing=curing.policy("optimal", 1e-14), record="average")
    assert runs.spending.sum() == pytest.approx(runs.node_spending.sum(), rel=1e-5, abs=0)
