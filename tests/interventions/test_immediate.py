"""The immediate timing of a cure, against a plain reference, the closed form and brute force."""

import itertools
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.horizon import young_outbreak
from ipcn_mesa import InputError, IPCNModel, Scenario, UrnAgent, analysis, curing, simulate, sweep
from ipcn_mesa.compiled.random import uniforms
from ipcn_mesa.interventions import lookahead
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.interventions.names import BUILT_IN
from ipcn_mesa.interventions.pilots import Pilots
from ipcn_mesa.sweeps.code_digest import code_digest
from tests.helpers import (
    assert_within_errors,
    changing,
    mesa_draws,
    on_graph,
    on_matrix,
    random_draws,
    scale_free,
    wave,
)

NOW = {"cure_timing": "immediate"}


def reference(network, steps, seed, cure, past=()):
    """The definition, with the cures in a list of their own. `cure(step, last draws)` gives the balls."""
    added = [(network.deltas(1), drew) for drew in past]
    cures, draws, last = [], [], past[-1] if len(past) else np.zeros(network.n_nodes, bool)
    remembered = slice(-(network.memory or 0), None)
    for step in range(1, steps + 1):
        cures.append(cure(step, last))
        red = network.red + sum(deltas[0] * drew for deltas, drew in added[remembered])
        black = network.black + sum(deltas[1] * ~drew for deltas, drew in added[remembered])
        shares = red / (red + black + sum(cures[remembered]))
        last = uniforms(int(seed), step, network.n_nodes) < network.interaction_at(step) @ shares
        added.append((network.deltas(step), last))
        draws.append(last)
    return np.array(draws)


def budget(step):
    return 300.0 * (step // 2 % 3 != 1)


def eventful(memory, past):
    network = changing(memory=memory, delta_red=wave, mixing=0.1, **NOW)
    return curing.isolate(
        network.starting_from(draws=past) if len(past) else network, [0, 1], start=5, end=12
    )


@pytest.mark.parametrize("past", [(), random_draws(2, 30)], ids=["empty", "from a past"])
@pytest.mark.parametrize("memory", [1, 3, 14, None])
@pytest.mark.parametrize("rule", ["uniform", "infected", "own"])
def test_both_simulators_give_the_references_draws(rule, memory, past):
    def balls(step, last):
        weights = np.ones(30) if rule == "uniform" else last
        return budget(step) * weights / max(weights.sum(), 1)

    network = eventful(memory, past)
    cure = curing.policy((lambda state: balls(state.step, state.draws)) if rule == "own" else rule, budget)
    runs = simulate(network, 32, 16, rng=1, curing=cure, record="draws")
    expected = reference(network, 32, runs.seeds[3], balls, past)
    assert_array_equal(runs.draws[3], expected)
    assert_array_equal(mesa_draws(network, 32, rng=runs.seeds[3], curing=cure), expected)


@pytest.mark.parametrize(("size", "runs"), [(100, 16), (1000, 1)])
def test_a_fixed_cure_on_constant_amounts_gives_the_references_draws(size, runs, monkeypatch):
    monkeypatch.setattr("ipcn_mesa.engine.simulate._PATIENCE", -1)
    network, first = scale_free(size, **NOW), np.arange(size) < 10
    cure = [curing.policy("uniform", 20 * size, end=40), curing.policy(90.0 * first, start=42)]
    found = simulate(network, 110, runs, rng=1, curing=cure, record="draws")

    def balls(step, _):
        return np.full(size, 20.0) if step <= 40 else 90.0 * first * (step >= 42)

    assert_array_equal(found.draws[0], reference(network, 110, found.seeds[0], balls))
    assert_allclose(found.spending[0, 39:42], [20 * size, 0, 900])


def test_a_lone_node_has_the_closed_forms_chances():
    network = on_matrix([[1]], memory=1, **NOW)
    draws = simulate(network, 400, 200, rng=1, curing=curing.policy([60]), record="draws").draws[..., 0]
    before, after = draws[:, :-1], draws[:, 1:]
    assert_within_errors(after[before], (5 + 45) / (25 + 45 + 60))
    assert_within_errors(after[~before], 5 / (25 + 20 + 60))
    assert_within_errors(draws[:, 0], 5 / (25 + 60))


@pytest.mark.parametrize("terms", [{}, {"max_nodes": 3}, {"dose_worth": 70}], ids=str)
@pytest.mark.parametrize("rule", BUILT_IN)
def test_every_policy_gives_one_run_in_both_simulators(rule, terms):
    network = eventful(3, random_draws(2, 30))
    cure = curing.policy(rule, budget, horizon=14, **terms)
    runs = simulate(network, 16, 16, rng=1, curing=cure, record="draws")
    assert_array_equal(mesa_draws(network, 16, rng=runs.seeds[5], curing=cure), runs.draws[5])


@pytest.mark.parametrize("memory", [1, 3, 14, None])
def test_the_priced_rule_gives_one_run_in_both_simulators(memory):
    network, cure = eventful(memory, random_draws(2, 30)), lookahead.Priced(budget, end=20)
    cure.prospect = Pilots(network, 20).priced(curing.policy("infected", 200))[1]
    runs = simulate(network, 24, 16, rng=1, curing=cure, record="draws")
    assert_array_equal(mesa_draws(network, 24, rng=runs.seeds[5], curing=cure), runs.draws[5])


@pytest.mark.parametrize("memory", [1, 3, None])
@pytest.mark.parametrize("rule", ["uniform", "infected"])
def test_a_snapshot_holds_the_cures_that_are_in_the_urns(rule, memory):
    model = IPCNModel(scale_free(30, memory=memory, **NOW), rng=1, curing=curing.policy(rule, 300))
    for _ in range(2):
        model.step()
    snapshot, cure = pickle.loads(pickle.dumps(model.snapshot())), curing.policy("infected", 200)
    assert snapshot.cure_timing == "immediate"
    assert_allclose(
        [each.urn.black for each in IPCNModel(snapshot).urn_agents],
        [each.urn.black for each in model.urn_agents],
    )
    runs = simulate(snapshot, 8, 16, rng=2, curing=cure, record="draws")
    assert_array_equal(mesa_draws(snapshot, 8, rng=runs.seeds[1], curing=cure), runs.draws[1])


def test_an_agent_that_adds_its_cure_itself_does_not_get_it_twice():
    class Agent(UrnAgent):
        def reinforce(self):
            self.urn.add(*((self.delta_red, 0) if self.infected else (0, self.delta_black + self.cure)))

    network, cure = scale_free(30, **NOW), curing.policy("uniform", 900)
    own = mesa_draws(network, 20, rng=1, curing=cure, agent_class=Agent)
    assert_array_equal(own, mesa_draws(network, 20, rng=1, curing=cure))
    model = IPCNModel(network, rng=1, curing=cure)
    model.step()
    assert model.urn_agents[0].cure == 30


def test_a_policy_sees_the_urns_before_its_own_balls():
    seen = []

    def rule(state):
        seen.append((state.black[0], state.probability[0]))
        return [100]

    simulate(on_matrix([[1]], **NOW), 1, curing=curing.policy(rule, 100))
    IPCNModel(on_matrix([[1]], **NOW), curing=curing.policy(rule, 100)).step()
    assert_allclose(seen, [(20, 0.2)] * 2, rtol=1e-6)


@pytest.mark.parametrize("rule", ["optimal", "lookahead"])
def test_the_planned_policies_dose_carriers_and_a_delayed_cure_does_not(rule):
    """The nodes are alone, and a red draw all but fixes the next one, so a delayed cure is lost on it."""
    urns = {"red": 1, "black": 24, "delta_red": 2000, "delta_black": 1, "memory": 1}
    for timing, expected in (("immediate", [0, 1]), ("delayed", [2, 3])):
        network = on_matrix(np.eye(4), **urns, cure_timing=timing).starting_from(infected=[0, 1])
        plan = curing.whom_to_treat(network, 4000, rule, horizon=5, dose_worth=2000, runs=16, rng=1)
        assert sorted(plan.next_step.index[plan.next_step[rule] > 0]) == expected


def test_for_one_step_the_priced_rule_gives_the_best_split_by_brute_force():
    network = on_graph(nx.path_graph(3), red=[2, 9, 4], memory=2, **NOW).starting_from(infected=[0])
    red, total = np.array([92, 9, 4]), np.array([112, 69, 64])

    def infections(balls):
        return (network.interaction @ (red / (total + balls))).sum()

    splits = (np.array([a, b, 400 - a - b]) for a, b in itertools.product(range(0, 401, 2), repeat=2))
    least = min(infections(each) for each in splits if each.min() >= 0)
    cure = lookahead.Priced(400)
    cure.prospect = Pilots(network, 1).priced(curing.policy("infected", 400))[1]
    balls = simulate(network, 1, curing=cure, record="average").node_spending
    assert infections(balls) == pytest.approx(least, rel=1e-4)
    verdict = curing.compare_policies(network, 400, "lookahead", horizon=1, runs=64, rng=1).verdict
    assert "lookahead would avert" in verdict


def test_the_best_fixed_cure_is_the_best_vaccine_spread_over_the_memory():
    network = scale_free(30, **NOW)
    given = simulate(network, 1, curing=curing.policy("fixed-optimal", 200), record="average").node_spending
    assert_allclose(3 * given, curing.vaccinate(network, 600, "optimal").black - network.black, atol=1e-6)


def test_lookahead_beats_every_other_policy_on_a_young_outbreak():
    result = curing.compare_policies(young_outbreak().replace(**NOW), 200, horizon=40, runs=64, rng=1)
    infection = result.table["infection"]
    assert infection["lookahead"] < infection[[*POLICIES]].min()


def test_the_theory_refuses_an_immediate_cure_and_the_studies_go_on():
    network, cure = scale_free(30, **NOW), curing.policy("uniform", 300)
    with pytest.raises(InputError, match="delayed cure only"):
        analysis.mean_field(network, 5, curing=cure)
    with pytest.raises(InputError, match="delayed cure only"):
        analysis.equilibrium(network, curing=cure)
    result = analysis.long_run(network, curing=cure, steps=200, runs=16, rng=1)
    assert result.settled and "delayed cure only" in result.verdict
    assert_array_equal(analysis.mean_field(network, 5), analysis.mean_field(scale_free(30), 5))


def test_an_unknown_timing_is_refused():
    with pytest.raises(InputError, match="Did you mean 'immediate'"):
        scale_free(30, cure_timing="immediat")
    with pytest.raises(InputError, match="Did you mean 'immediate'"):
        Scenario().override(cure_timing="immediat")


def test_a_record_carries_the_timing_and_its_past_cures(ipcn):
    ipcn(
        "run ring --n-nodes 4 --steps 9 --runs 2 --policy uniform --budget 90 --cure-timing immediate --out a"
    )
    record = Scenario.load("a/record.toml")
    assert (record.version, record.build().cure_timing) == (4, "immediate")
    assert record.override(cure_timing=None).version == 1
    ipcn("run a/record.toml --out b")
    assert Path("a/curves.csv").read_text() == Path("b/curves.csv").read_text()
    past = {"past.draws": [[0], [0]], "past.cures": [{"0": 7.0}, {"0": 100.0}]}
    for memory, in_the_urn in ((1, 0), (2, 100), (3, 107)):
        model = IPCNModel(record.override(memory=memory, **past).build())
        assert model.urn_agents[0].urn.black == 20 + in_the_urn


def test_a_sweep_varies_the_timing_and_knows_a_networks_own(tmp_path):
    network, options = scale_free(30), {"steps": 20, "runs": 4, "rng": 1}
    cure = curing.policy("infected", 300)
    both = sweep(
        network, {"cure_timing": ["delayed", "immediate"]}, curing=cure, out=tmp_path / "a", **options
    )
    own = sweep(network.replace(**NOW), {"memory": [3]}, curing=cure, out=tmp_path / "b", **options)
    expected = [simulate(each, curing=cure, **options).long_run for each in (network, network.replace(**NOW))]
    assert_allclose(both["long_run_infection"], np.concatenate(expected))
    assert_allclose(own["long_run_infection"], expected[1])
    assert code_digest(network) != code_digest(network.replace(**NOW))
