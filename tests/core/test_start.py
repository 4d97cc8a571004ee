"""Starting from a past, in both simulators and in the theory."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, analysis, curing, simulate
from ipcn_mesa.compiled.random import uniforms
from tests.helpers import (
    assert_within_errors,
    changing,
    dense,
    lemma_share,
    mesa_draws,
    on_graph,
    path_law,
    random_draws,
    scale_free,
    wave,
)

SYSTEMS = [analysis.mean_field, analysis.linear, analysis.window_closure]


@pytest.mark.parametrize("changes", [{}, {"delta_red": wave}], ids=["counts", "ledger"])
@pytest.mark.parametrize(
    ("memory", "rows"), [(1, 2), (3, 1), (3, 3), (4, 9), (24, 7), (300, 290), (99, 5), (None, 6)]
)
def test_every_draw_follows_from_the_past(memory, rows, changes):
    past = random_draws(rows, 70)
    network = scale_free(70, memory=memory, **changes).starting_from(draws=past)
    result = simulate(network, 20, 20, rng=3, record="draws")
    draws, seed = result.draws[19], int(result.seeds[19])
    for step in range(20):
        chance = network.interaction @ lemma_share(network, draws[:step], past)
        assert_array_equal(draws[step], uniforms(seed, step + 1, 70) < chance)
    assert_array_equal(draws, mesa_draws(network, 20, rng=seed))


def test_infected_fills_the_window_at_whatever_memory():
    plain = on_graph(nx.path_graph(["Ann", "Bo", ("c", 1)]))
    for labels, row in (
        ("Bo", [0, 1, 0]),
        (("c", 1), [0, 0, 1]),
        ([], [0, 0, 0]),
        ({"Ann", "Bo"}, [1, 1, 0]),
    ):
        network = pickle.loads(pickle.dumps(plain.starting_from(infected=labels))).replace(memory=5)
        expected = plain.interaction @ lemma_share(network, [], [row] * 5)
        assert_allclose(analysis.mean_field(network, 1)[0], expected)


def test_a_frame_goes_by_label_and_is_copied():
    network, frame = (
        on_graph(nx.path_graph("abc")),
        pd.DataFrame({"c": [1, 1], "a": [0.0, 1.0], "b": [False, False]}),
    )
    array = np.array([[0, 0, 1], [1, 0, 1]], dtype=bool)
    started = [network.starting_from(draws=each) for each in (frame, array)]
    array[:] = False
    assert_array_equal(*(analysis.exact(each, 3) for each in started))


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize(
    "changes", [{"memory": 1}, {"delta_red": 9, "delta_black": 9}, {"delta_red": wave, "delta_black": wave}]
)
def test_each_method_stays_exact_where_it_was(system, changes):
    network = changing(3, 4, **changes).starting_from(draws=random_draws(2, 3))
    assert_allclose(system(network, 12), analysis.exact(network, 12))


def test_the_mean_field_is_the_same_by_either_of_its_recursions():
    network = dense(memory=5).starting_from(draws=random_draws(4, 3))
    as_function = network.replace(delta_red=lambda step: network.delta_red)
    for system in (analysis.mean_field, analysis.linear):
        assert_allclose(system(network, 12), system(as_function, 12))
        assert_allclose(system(network.replace(memory=None), 12), system(network.replace(memory=99), 12))


def test_brute_force_with_a_start_and_changing_contacts_and_amounts():
    past = [[1, 0, 0], [1, 1, 0]]
    network = changing(3, 3, memory=2, delta_red=wave, delta_black=lambda step: [step, 9, 30 - step])
    network = curing.isolate(network, [0], 0.5, start=2, end=3).starting_from(draws=past)
    expected = sum(mass * np.array(path) for path, mass in path_law(network, 4, past).items())
    assert_allclose(analysis.exact(network, 4), expected)
    draws = simulate(network, 4, 20_000, rng=1, record="draws").draws
    assert_within_errors(draws, expected)
    assert_array_equal(draws[0], mesa_draws(network, 4, rng=1))


def test_the_chains_state_holds_the_past():
    law = analysis.ExactChain(dense(2, memory=2).starting_from(draws=[[0, 1], [1, 0]])).law(1)
    assert law.reshape(4, 4)[0b10].sum() == pytest.approx(1)


def test_a_policy_sees_the_past_and_adds_no_cure_to_it():
    past, seen = random_draws(3, 40), []
    network = scale_free(40).starting_from(draws=past)

    def watch(state):
        seen.append([state.draws, state.red, state.staying_black])
        return 0

    for run in (simulate, mesa_draws):
        run(network, 1, rng=1, curing=curing.policy(watch, 1))
    expected = [
        past[-1],
        network.red + past.sum(axis=0) * network.delta_red,
        network.black + (~past[1:]).sum(axis=0) * network.delta_black,
    ]
    assert_allclose(seen, [expected] * 2)
    cure = curing.policy("uniform", 4000)
    assert_allclose(analysis.mean_field(network, 1, curing=cure), analysis.mean_field(network, 1))
    draws = simulate(network, 9, rng=1, curing=cure, record="draws").draws[0]
    assert_array_equal(draws, mesa_draws(network, 9, rng=1, curing=cure))


def test_the_comparison_follows_the_start_and_the_equilibrium_forgets_it():
    plain = scale_free(memory=1)
    network = plain.starting_from(infected=range(50))
    row = analysis.compare(simulate(network, 4, 2000, rng=1)).table.loc["mean_field"]
    assert row["rms_error"] < 2.5 * row["rms_standard_error"]
    assert analysis.equilibrium(network).rate == analysis.equilibrium(plain).rate
    assert_allclose(analysis.SIS.matched(network).mean_field(1), analysis.mean_field(network, 1))


@pytest.mark.parametrize("memory", [3, 20, None])
def test_a_snapshot_goes_on_as_the_model_does(memory):
    network = changing(memory=memory, delta_red=wave).starting_from(draws=random_draws(2, 30))
    network = curing.isolate(curing.isolate(network, [1], end=4), range(9), start=7, end=12)
    model = IPCNModel(network, rng=1, curing=curing.policy("infected", 500, end=9))
    for _ in range(9):
        model.step()
    twin = IPCNModel(model.snapshot(), rng=2)
    chances = [agent.draw_probability() for agent in twin.urn_agents]
    assert_allclose(analysis.linear(twin.network, 1)[0], chances)
    engine = simulate(twin.network, 12, rng=twin.run_seed, record="draws").draws[0]

    class Follower(model.agent_class):
        uniform = property(lambda agent: twin.uniforms[agent.index])

    for agent in model.urn_agents:
        agent.__class__ = Follower
    for draws in engine:
        twin.step()
        model.step()
        assert [agent.infected for agent in model.urn_agents] == draws.tolist()
        assert_allclose(*([agent.red_share for agent in each.urn_agents] for each in (model, twin)))


def test_a_snapshot_keeps_a_schedule_known_and_refuses_edited_agents():
    network = Scenario.load("karate").build()
    model = IPCNModel(network, rng=1)
    for _ in range(10):
        model.step()
    later = model.snapshot()
    assert [later.deltas(step)[0][0] for step in (89, 90)] == [25, 45]
    assert analysis.equilibrium(later).rate == analysis.equilibrium(network).rate
    model.urn_agents[4].delta_red = 0
    with pytest.raises(InputError, match="nodes 4"):
        model.snapshot()


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({}, "either infected or draws"),
        ({"infected": [0], "draws": [[0, 0, 0]]}, "either infected or draws"),
        ({"infected": [0, "Zoe"]}, "not in the network: 'Zoe'"),
        ({"infected": [True, False]}, "truth values"),
        ({"infected": [0, 0, 1]}, "repeats 0"),
        ({"infected": {0: 2, 1: 0}}, "True or False"),
        ({"draws": [[0, 1, 0], [0, 2, 0]]}, "2 at node 1 in row 2"),
        ({"draws": [[0, np.nan, 0]]}, "nan at node 1"),
        ({"draws": [["0", "1", "0"]]}, "'0' at node 0"),
        ({"draws": [0, 1, 0]}, "shape"),
        ({"draws": [[0, 1, 0], [1]]}, "same number"),
        ({"draws": pd.DataFrame({0: [1], 1: [0], "x": [0]})}, "'x'; and is missing the nodes 2"),
    ],
)
def test_a_bad_start_is_named(start, message):
    with pytest.raises(InputError, match=message):
        dense().starting_from(**start)


def test_what_does_not_go_with_a_start_is_refused():
    with pytest.raises(InputError, match="give the past draws"):
        dense(memory=None).starting_from(infected=[0])
    with pytest.raises(InputError, match="zero start"):
        analysis.mean_field(dense().starting_from(infected=[0]), 5, start="zero")
