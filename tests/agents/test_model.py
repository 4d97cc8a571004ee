import gc
import inspect
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import IPCNModel, Scenario, UrnAgent, analysis, simulate
from ipcn_mesa.agents.urn import Urn
from tests.helpers import dense, lemma_share, mesa_draws, rates, scale_free, wave


def test_row_t_is_step_t():
    network = dense(5, delta_red=wave)
    model = IPCNModel(network=network, rng=2, collect_agents=True)
    rates(model, 12)
    frame, agents = (
        model.datacollector.get_model_vars_dataframe(),
        model.datacollector.get_agent_vars_dataframe(),
    )
    draws = agents["infected"].to_numpy().reshape(13, 5)[1:]
    assert_allclose(frame["infection_rate"][1:], draws.mean(axis=1))
    for step in range(13):
        assert_allclose(agents.loc[step, "red_share"], lemma_share(network, draws[:step]))
        assert frame["mean_red_share"][step] == pytest.approx(lemma_share(network, draws[:step]).mean())
    assert frame["empirical_sum"][12] == pytest.approx(draws.mean())


def test_a_subclassed_draw_changes_the_run():
    class Immune(UrnAgent):
        def draw(self):
            self.infected = False

    assert not mesa_draws(dense(), 20, rng=1, agent_class=Immune).any()


def test_agent_order_does_not_matter():
    shuffled = IPCNModel(rng=3)
    shuffled.agents.shuffle(inplace=True)
    assert list(shuffled.agents) != shuffled.urn_agents
    assert rates(shuffled) == rates(IPCNModel(rng=3))


def test_one_seed_fixes_the_graph_the_urns_and_the_draws():
    options = {"n_nodes": 40, "red": "1..9", "delta_red": "30.5..50"}
    expected = [0, *Scenario().override(seed=6, steps=20, runs=1, **options).simulate().infection_rate[0]]
    assert rates(IPCNModel(rng=6, **options)) == rates(IPCNModel(rng="6", **options)) == expected
    assert rates(IPCNModel(rng=7, **options)) != expected


def test_counts_do_not_drift_over_a_million_fractional_steps():
    urn, amounts = Urn(0.1, 0.3, 5), (np.random.default_rng(0).random((10**6 + 3, 2)) * 1000).tolist()
    for red, black in amounts:
        urn.add(red, black)
    assert_allclose([urn.red, urn.black], np.sum(amounts[-5:], axis=0) + np.array([0.1, 0.3]), rtol=1e-14)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"network": dense(), "n_nodes": 5}, "not both"),
        ({"budget": 5}, "needs a policy"),
        ({"memory": 0}, "memory"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        IPCNModel(**options)


def batch(parameters, **options):
    options = {"max_steps": 15, "data_collection_period": 1, "display_progress": False} | options
    return pd.DataFrame(mesa.batch_run(IPCNModel, parameters, **options)).sort_values(["RunId", "Step"])


def test_batch_rows_line_up_with_steps_in_one_process_or_several():
    parameters = {
        "network": [scale_free(20), dense(4)],
        "rng": [1, 2],
        "policy": ["none", "degree"],
        "budget": 50,
    }
    rows = batch(parameters)
    assert_array_equal(rows["infection_rate"], batch(parameters, number_processes=2)["infection_rate"])
    assert rows["RunId"].nunique() == 8
    for _, run in rows[rows["policy"] == "none"].groupby("RunId"):
        assert run["Step"].tolist() == list(range(16))
        expected = simulate(run["network"].iloc[0], 15, rng=run["rng"].iloc[0]).infection_rate[0]
        assert_array_equal(run["infection_rate"][1:], expected)


def test_mesas_own_replicates_differ_and_can_be_repeated():
    takes_seeds = "rng" in inspect.signature(mesa.batch_run).parameters
    system = {"generator": "erdos_renyi", "n_nodes": 30, "network_seed": 4}
    rows = batch(system, **({"rng": [1, 2, None]} if takes_seeds else {"iterations": 3}))
    runs = {run["run_seed"].iloc[0]: tuple(run["infection_rate"]) for _, run in rows.groupby("RunId")}
    assert len(set(runs.values())) == 3
    network = IPCNModel(**system).network
    for seed, curve in runs.items():
        assert tuple(rates(IPCNModel(network, rng=seed), 15)) == curve


def test_finished_models_are_freed():
    models = [weakref.ref(IPCNModel(generator="ring", n_nodes=3, rng=seed)) for seed in range(1000)]
    gc.collect()
    assert not any(model() for model in models)


def test_the_analysis_takes_batch_rows_of_one_system():
    network = dense()
    rows = batch({"network": network, "memory": [1, 2], "rng": range(4)})
    found = analysis.compare(rows[rows["memory"] == 2].to_dict("records"))
    assert found.rates.shape == (4, 15)
    assert_allclose(found.predictions["exact"], analysis.exact(network.replace(memory=2), 15).mean(axis=1))
    with pytest.raises(ValueError, match="differ in 'memory'"):
        analysis.compare(rows)
    with pytest.raises(ValueError, match="data_collection_period=1"):
        analysis.compare(batch({"network": network}, data_collection_period=-1))


def test_an_overridden_uniform_decides_the_draw():
    class Unlucky(UrnAgent):
        @property
        def uniform(self):
            return 0.0

    assert mesa_draws(dense(), 20, rng=1, agent_class=Unlucky).all()
