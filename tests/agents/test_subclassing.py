"""Subclasses, as Mesa's users write them."""

import abc
import inspect
import os
import subprocess
import sys

import mesa
import pandas as pd
import pytest

from ipcn_mesa import InputError, IPCNModel, UrnAgent, analysis, simulate
from tests.helpers import dense, rates, scale_free


class Passing(IPCNModel):
    def __init__(self, efficacy=0.5, **kw):
        super().__init__(**kw)


class Naming(IPCNModel, abc.ABC):
    def __init__(self, network, rng=None):
        super().__init__(network, rng=rng)


class Counting(UrnAgent):
    calls = reds = 0

    def step(self):
        self.calls += 1
        self.reds += self.infected


def batch(kind, parameters, **options):
    options = {"max_steps": 4, "data_collection_period": 1, "display_progress": False} | options
    return pd.DataFrame(mesa.batch_run(kind, {"network": scale_free(20)} | parameters, **options))


@pytest.mark.parametrize("kind", [Passing, Naming])
def test_a_subclass_gets_the_seeds_that_batch_run_sweeps(kind):
    assert batch(kind, {"rng": range(2)})["run_seed"].unique().tolist() == [0, 1]
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = batch(kind, {}, rng=[5, 6])
        assert rows["run_seed"].unique().tolist() == rows["rng"].unique().tolist() == [5, 6]


def test_an_agents_step_follows_its_draw_and_precedes_the_row():
    class Model(IPCNModel):
        agent_class = Counting
        extra_agent_reporters = {"reds": "reds"}

    rows = batch(Model, {"rng": 3}).query("Step == 4")
    draws = simulate(scale_free(20), 4, rng=3, record="draws").draws[0]
    assert dict(zip(rows["node"], rows["reds"], strict=True)) == dict(enumerate(draws.sum(axis=0)))


def test_an_agents_step_runs_once_where_the_user_calls_it():
    class Calling(IPCNModel):
        def step(self):
            super().step()
            self.agents.shuffle_do("step")

    inside, outside = Calling(dense(), agent_class=Counting), IPCNModel(dense(), agent_class=Counting)
    for _ in range(3):
        inside.step()
        outside.step()
        outside.agents.do("step")
    assert inside.agents.get("calls") == outside.agents.get("calls") == [3, 3, 3]


def test_a_model_step_that_forgets_the_agents_is_told():
    class Forgetting(IPCNModel):
        def step(self):
            super().step()

    with pytest.raises(InputError, match=r'self.agents.do\("step"\)'):
        rates(Forgetting(dense(), agent_class=Counting), 2)


@pytest.mark.parametrize("steps", [0, 3])
def test_setting_infected_points_to_the_way(steps):
    model = IPCNModel(dense(), rng=1)
    rates(model, steps)
    model.urn_agents[1].infected = not model.urn_agents[1].infected
    with pytest.raises(InputError, match="node 1.*starting_from"):
        model.step()


def test_infected_may_be_set_with_the_balls_to_match():
    model = IPCNModel(dense(), rng=1)
    for agent in model.agents:
        agent.infected = True
        agent.reinforce()
    assert rates(model)[1:] == rates(IPCNModel(dense().starting_from(draws=[[1, 1, 1]]), rng=1))[1:]


def test_reporters_may_use_what_is_set_after_the_base_class():
    class Model(IPCNModel):
        extra_reporters = {"efficacy": "efficacy", "twice": lambda model: 2 * model.efficacy}

        def __init__(self, efficacy, **kw):
            super().__init__(**kw)
            self.efficacy = efficacy
            self.extra_agent_reporters = {"age": "age"}
            self.agents.set("age", 7)

    rows = batch(Model, {"efficacy": 0.25})
    assert rows["Step"].unique().tolist() == [0, 1, 2, 3, 4]
    assert rows[["twice", "age"]].drop_duplicates().to_numpy().tolist() == [[0.5, 7]]


def test_a_misspelt_agent_column_is_refused():
    class Model(IPCNModel):
        extra_agent_reporters = {"x": "red_shar"}

    with pytest.raises(InputError, match="red_shar"):
        Model(dense()).step()


@pytest.mark.parametrize("own", [False, True])
def test_row_t_stays_step_t_however_often_a_model_collects(own):
    class Model(IPCNModel):
        def __init__(self, **kw):
            super().__init__(**kw)
            self.taken = 0
            if own:
                self.datacollector = mesa.DataCollector({"infection_rate": "infection_rate"})
            self.datacollector.model_reporters["taken"] = "taken"
            self.datacollector.model_vars["taken"] = []
            self.datacollector.collect(self)

        def step(self):
            super().step()
            self.taken += 1
            self.datacollector.collect(self)

    rows = batch(Model, {"rng": 1})
    assert rows["taken"].tolist() == rows["Step"].tolist() == [0, 1, 2, 3, 4]
    assert rows["infection_rate"].tolist() == rates(IPCNModel(scale_free(20), rng=1), 4)


def test_the_comparison_does_not_need_the_models_collector():
    model = IPCNModel(dense(), rng=1)
    model.datacollector = mesa.DataCollector({"other": "steps"})
    for _ in range(20):
        model.step()
    assert analysis.compare(model).rates[0].tolist() == rates(IPCNModel(dense(), rng=1))[1:]


def test_a_reported_deque_keeps_its_history():
    model = IPCNModel(dense(), rng=1)
    model.datacollector = mesa.DataCollector(agent_reporters={"held": lambda agent: agent.urn.reinforcements})
    for _ in range(4):
        model.step()
    held = model.datacollector.get_agent_vars_dataframe()["held"]
    assert held.map(len).tolist()[::3] == [1, 2, 3, 3]


WITHOUT_JIT = """
from ipcn_mesa import *
for policy in ("none", "infected", "optimal"):
    model = IPCNModel(n_nodes=70, rng=2**40 + 1, policy=policy, budget=300)
    for _ in range(5):
        model.step()
    print(model.empirical_sum)
"""


def test_without_the_compiler_the_model_draws_the_same_and_the_engine_says_why(capsys):
    exec(WITHOUT_JIT, {})
    done = subprocess.run(
        [sys.executable, "-c", f"{WITHOUT_JIT}simulate(model.network, 2)"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.stdout == capsys.readouterr().out, done.stderr
    assert "NUMBA_DISABLE_JIT" in done.stderr.splitlines()[-1]
