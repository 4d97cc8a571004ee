"""Sweeps of the user's own network, policy and model."""

from collections import defaultdict

import mesa
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, UrnAgent, curing, simulate, sweep
from ipcn_mesa.sweeps.code_digest import code_digest
from tests.helpers import changing, dense

SHORT = {"steps": 12, "runs": 3, "rng": 4}


def reddest(state):
    return {state.network.nodes[state.red.argmax()]: state.budget}


def test_a_network_is_swept_with_all_that_it_holds(tmp_path):
    network = curing.isolate(changing(delta_black=lambda step: step), [0]).starting_from(infected=[1])
    table = sweep(network, {"memory": [1, 4], "delta_red": [9]}, out=tmp_path, **SHORT)
    for memory, rows in table.groupby("memory"):
        expected = simulate(network.replace(memory=memory, delta_red=9), **SHORT).long_run
        assert_array_equal(rows["long_run_infection"], expected)
    with pytest.raises(InputError, match="given the network from Python"):
        Scenario.load(tmp_path / "record.toml")
    with pytest.raises(InputError, match="n_nodes cannot be swept"):
        sweep(network, {"n_nodes": [5]}, out=tmp_path)


def test_own_policies_are_swept_by_budget_and_beside_ours(tmp_path):
    late = curing.policy(reddest, budget=1, start=9)
    table = sweep(dense(), {"budget": [0, 90]}, curing=late, out=tmp_path / "a", **SHORT)
    assert table["spent_per_step"].tolist() == [0] * 3 + [30] * 3
    table = sweep(dense(), {"policy": ["degree", reddest], "budget": [90]}, out=tmp_path / "b", **SHORT)
    for name, rule in (("degree", "degree"), ("reddest", reddest)):
        expected = simulate(dense(), curing=curing.policy(rule, 90), **SHORT).long_run
        assert_array_equal(table.loc[table["policy"] == name, "long_run_infection"], expected)


def test_such_a_sweep_resumes_only_with_the_same_objects(tmp_path):
    def run(network, allocation):
        return sweep(network, {"memory": [1]}, curing=curing.policy(allocation), out=tmp_path, **SHORT)

    assert run(dense(), {0: 5}).equals(run(dense(), {0: 5}))
    with pytest.raises(InputError, match="the network has changed"):
        run(dense(red=3), {0: 5})
    with pytest.raises(InputError, match="the policy fixed has changed"):
        run(dense(), {1: 5})
    assert code_digest(defaultdict(int)) != code_digest(defaultdict(lambda: 5))


def test_a_model_that_swallows_its_seed_or_cure_gets_a_note(tmp_path):
    class Deaf(IPCNModel):
        def __init__(self, network, **kw):
            super().__init__(network)

    note = sweep(dense(), {"budget": [9]}, curing="uniform", model=Deaf, out=tmp_path, **SHORT)["note"][0]
    assert "rng" in note
    assert "curing" in note
    with pytest.raises(InputError, match="either curing or"):
        sweep(dense(), {"policy": ["degree"]}, curing=reddest, out=tmp_path)


class Counting(UrnAgent):
    reds = 0

    def step(self):
        self.reds += self.infected


class Reporting(IPCNModel):
    agent_class = Counting
    extra_reporters = {"clock": "steps", "seed": lambda model: "=text"}
    extra_agent_reporters = {"reds": "reds"}


def test_a_models_own_columns_reach_the_tables(tmp_path):
    table = sweep(dense(), {"memory": [3]}, model=Reporting, out=tmp_path, csv=True, **SHORT)
    reds = simulate(dense(), record="draws", **SHORT).draws.sum(axis=1)
    assert table.loc[0, ["clock", "long_run_clock", "own_seed"]].tolist() == [12, 9.5, "=text"]
    assert_allclose(table["mean_reds"], reds.mean(axis=1))
    agents = pd.read_csv(tmp_path / "agents.csv")
    assert_array_equal(agents.pivot(index="replicate", columns="node", values="reds"), reds)


class Twice(IPCNModel):
    def step(self):
        super().step()
        self.datacollector.collect(self)


class OwnCollector(IPCNModel):
    def __init__(self, **kw):
        super().__init__(**kw)
        self.datacollector = mesa.DataCollector({"clock": "steps"})


@pytest.mark.parametrize("kind", [Twice, OwnCollector])
def test_a_sweep_does_not_rest_on_the_models_collector(kind, tmp_path):
    table = sweep(dense(), {"budget": [100]}, curing="uniform", model=kind, out=tmp_path, **SHORT)
    assert_allclose(table["spent_per_step"], 100)
    expected = simulate(dense(), curing=curing.policy("uniform", 100), **SHORT).long_run
    assert_allclose(table["long_run_infection"], expected)


def test_a_model_that_is_not_standard_waits_for_old_balls_to_leave(tmp_path):
    class Immune(UrnAgent):
        def draw(self):
            self.infected = False

    class Model(IPCNModel):
        agent_class = Immune

    table = sweep(
        dense(), {"end": [4, 2]}, curing=curing.policy("uniform", 9), model=Model, out=tmp_path, **SHORT
    )
    assert table.groupby("end")["settled"].all().to_dict() == {2: True, 4: False}


def test_a_model_may_import_its_neighbours_as_a_package(write, ipcn):
    write(
        "from ipcn_mesa import UrnAgent\nclass Immune(UrnAgent):\n    def draw(self): pass", "own/agents.py"
    )
    write(
        "from ipcn_mesa import IPCNModel\nfrom .agents import Immune\nclass M(IPCNModel):"
        " agent_class = Immune",
        "own/model.py",
    )
    ipcn("sweep ring --vary memory=1 --steps 4 --runs 1 --model own/model.py:M --out out")
    assert pd.read_parquet("out/results.parquet")["long_run_infection"].tolist() == [0]
