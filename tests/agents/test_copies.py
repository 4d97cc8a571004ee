"""Copies and pickles go on as the model would have."""

import copy
import pickle

import mesa
import networkx as nx
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from ipcn_mesa import InputError, IPCNModel, curing, simulate
from tests.helpers import dense, on_graph, rates, scale_free

COPIERS = [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))]


class Tallying(IPCNModel):
    def __init__(self, **kw):
        super().__init__(**kw)
        self.tally = 0
        self.extra_reporters = {"tally": lambda model: self.tally, "method": self.doubled}
        self.extra_agent_reporters = {"balls": lambda agent: agent.urn.red}

    def doubled(self):
        return 2 * self.tally

    def step(self):
        self.tally += self.random.random()
        super().step()


def test_a_large_model_is_copied_and_pickled():
    model = IPCNModel(on_graph(nx.cycle_graph(20_000)), rng=1)
    model.step()
    copies = [copier(model) for copier in COPIERS]
    assert rates(copies[0], 2) == rates(copies[1], 2) == rates(model, 2)


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_keeps_its_edits_cure_and_columns(copier):
    network = scale_free(20, delta_red=lambda step: 40 + step)
    periods = [
        curing.policy("optimal", budget=lambda step: 10 * step, end=5),
        curing.policy(lambda state: {int(state.rng.integers(20)): 50}, budget=50, start=6),
    ]
    model = Tallying(network=network, rng=1, curing=periods, collect_agents=True)
    model.urn_agents[0].disconnect(model.urn_agents[1])
    model.urn_agents[5].remove()
    rates(model, 3)
    model.grid.G.add_edge(2, 19)
    twin = copier(model)
    for each in (twin, model):
        rates(each, 6)
    for frame in ("get_model_vars_dataframe", "get_agent_vars_dataframe"):
        assert_frame_equal(getattr(twin.datacollector, frame)(), getattr(model.datacollector, frame)())
    assert mesa.Agent(twin).unique_id == 21


@pytest.mark.parametrize("copier", COPIERS)
def test_copies_branch_by_their_seeds(copier):
    model = IPCNModel(scale_free(30), rng=1)
    past = rates(model, 5)
    futures = []
    for seed in (2, 2, 3):
        branch = copier(model)
        branch.reset_rng(seed)
        futures.append(rates(branch))
    assert futures[0] == futures[1] != futures[2]
    assert futures[2][:6] == past


def test_a_pickle_of_another_layout_is_refused():
    state = IPCNModel(dense()).__getstate__() | {"_layout": 99}
    with pytest.raises(InputError, match="another release"):
        IPCNModel.__new__(IPCNModel).__setstate__(state)


def test_lambdas_reach_the_processes_of_batch_run():
    network = dense(delta_red=lambda step: 45 if step < 3 else 2)
    policy = curing.policy("uniform", budget=lambda step: step)
    parameters = {"network": network, "curing": policy, "rng": 1}
    rows = mesa.batch_run(
        IPCNModel, parameters, 2, max_steps=9, data_collection_period=1, display_progress=False
    )
    expected = simulate(network, 9, rng=1, curing=policy).infection_rate[0]
    assert pd.DataFrame(rows)["infection_rate"][1:].tolist() == expected.tolist()
