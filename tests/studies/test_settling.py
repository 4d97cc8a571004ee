"""A long run has been shown to have forgotten its start, or the output says that it has not."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from ipcn_mesa import IPCNModel, Scenario, UrnAgent, analysis, curing, simulate, sweep
from ipcn_mesa.core.amounts import Schedule
from ipcn_mesa.studies.runs import settling
from ipcn_mesa.studies.runs.summary import RunSummary
from tests.helpers import dense, on_graph, percentages, scale_free, wave


def bracket(text):
    assert "has not settled" in text
    assert "--steps" in text or "`steps`" in text
    return percentages(text.partition("the long run between")[2])[:2]


def test_a_target_claims_nothing_of_a_slow_system(ipcn):
    printed = ipcn("cure --memory 200 --delta-red 21 --policy uniform --target 0.4 --runs 16 --out out")
    low, high = bracket(printed)
    assert low < 0.90 < high
    assert "Nothing can be said of holding" in printed
    assert "stays under" not in printed
    assert pd.read_csv("out/target.csv")["budget"].isna().all()
    assert not pd.read_csv("out/budgets.csv")["settled"][0]


@pytest.mark.parametrize(
    ("line", "truth"),
    [
        ("--memory 1000 --delta-red 21 --n-nodes 10", 0.98),
        ("complete --n-nodes 3 --red 1 --black 9 --delta-red 30000 --delta-black 10000", 0.998),
    ],
)
def test_analyze_gives_the_bracket_and_blames_no_method(ipcn, line, truth):
    printed = ipcn(f"analyze {line} --out out")
    low, high = bracket(printed)
    assert low < truth <= high
    assert "the simulation." not in printed
    summary = pd.read_csv("out/summary.csv", index_col="method")
    assert summary["error"].isna().all()
    assert summary.loc["simulation", ["bracket_low", "bracket_high"]].tolist() == pytest.approx(
        [low, high], abs=1e-3
    )


def test_run_and_a_sweep_say_so_too(ipcn):
    assert bracket(ipcn("run ring --n-nodes 9 --memory 200 --delta-red 21 --runs 4"))
    assert bracket(ipcn("sweep ring --n-nodes 9 --vary memory=1,200 --delta-red 21 --runs 4 --out out"))
    table = pd.read_parquet("out/results.parquet").groupby("memory").first()
    assert table["settled"].tolist() == [True, False]
    assert table.loc[200, "bracket_low"] < 0.90 < table.loc[200, "bracket_high"]


def test_a_late_change_to_a_slow_system_is_not_settled_by_what_came_before():
    network = scale_free(
        30, memory=40, delta_red=Schedule((1, 440), (0, 22)), delta_black=Schedule((1, 440), (0, 20))
    )
    found = analysis.long_run(network, runs=16, rng=1)
    assert not found.settled
    assert found.bracket[0] < found.equilibria["mean_field"].rate < found.bracket[1]


def test_a_snapshots_cure_must_leave_first():
    model = IPCNModel(dense(memory=30, delta_red=0, delta_black=0), rng=1, policy="uniform", budget=900)
    for _ in range(30):
        model.step()
    assert [analysis.long_run(model.snapshot(), steps=steps, rng=1).settled for steps in (40, 80)] == [
        False,
        True,
    ]


@pytest.mark.parametrize("changes", [{"memory": 10**7}, {"memory": 150, "delta_red": wave}])
@pytest.mark.parametrize("cure", [None, curing.policy("infected", 1)])
def test_other_slow_systems(changes, cure):
    assert not RunSummary.of(simulate(dense(**changes), 100, 4, rng=1, curing=cure)).settling.settled


def test_infinite_memory_always_gets_its_caveat():
    network, runs = dense(memory=None, delta_red=0, delta_black=0), {"steps": 20, "runs": 4, "rng": 1}
    for text in (
        analysis.long_run(network, **runs).verdict,
        analysis.compare(simulate(network, **runs)).notes["simulation"],
        curing.compare_policies(network, **runs).verdict,
        curing.least_budget(network, 0.9, **runs).verdict,
    ):
        assert "the start is never forgotten" in text


@pytest.mark.parametrize("name", ["figure1", "figure2", "figure3", "figure4", "karate"])
@pytest.mark.parametrize("memory", [1, 2, 3])
def test_ordinary_runs_settle_for_a_small_part_of_their_work(name, memory, monkeypatch):
    steps = []

    def counted(network, length, runs, **options):
        steps.append(length * runs)
        return simulate(network, length, runs, **options)

    monkeypatch.setattr(settling, "simulate", counted)
    runs = Scenario.load(name).override(memory=memory).simulate()
    assert RunSummary.of(runs).settling.settled
    assert sum(steps) < runs.infection_rate.size / 3


def test_every_policy_settles_on_an_ordinary_system():
    found = curing.compare_policies(scale_free(), steps=400, runs=16, rng=1)
    assert found.table["settled"].all()
    assert found.by_budget["settled"].all()


def test_a_users_model_is_checked_by_its_own_runs(tmp_path):
    class Stubborn(UrnAgent):
        def draw(self):
            self.infected = self.infected or (self.model.stubborn == 0 and self.uniform < 0.5)

    class Model(IPCNModel):
        agent_class = Stubborn

        def __init__(self, stubborn, **options):
            self.stubborn = stubborn
            super().__init__(**options)

    scenario = Scenario().override(n_nodes=9, steps=60, runs=2)
    table = sweep(scenario, {"model.stubborn": [0, 1]}, out=tmp_path, model=Model, workers=1)
    assert table["settled"].tolist() == [True, True, False, False]
    assert table["mean_field"].isna().all()
    assert "No theory is shown" in table["note"][0]


def test_each_nodes_standard_error():
    result = simulate(scale_free(70), 40, 37, rng=1, record="draws", burn_in=7)
    by_run = result.draws[:, 7:].mean(axis=1)
    np.testing.assert_allclose(result.node_error, by_run.std(axis=0, ddof=1) / np.sqrt(37))


def test_nodes_that_do_not_differ_are_said_not_to_and_share_a_colour():
    found = analysis.long_run(on_graph(nx.cycle_graph(75)), steps=400, runs=32, rng=1)
    assert "nodes do not differ" in found.verdict
    assert (found.by_node["standard_error"] > 0).all()
    assert found.plot().axes[0].collections[-1].get_clim() == (0, 1)


def test_one_node_that_stands_out_among_many_is_a_difference():
    network = on_graph(nx.empty_graph(3000), memory=1, red=[9] + [5] * 2999)
    found = analysis.long_run(network, steps=400, runs=32, rng=1)
    assert "do not differ" not in found.verdict
    low, high = found.plot().axes[0].collections[-1].get_clim()
    assert 15 * found.by_node["standard_error"].mean() < high - low < 0.5


def test_default_urns_are_called_made_up(ipcn):
    short = "ring --n-nodes 5 --steps 4 --runs 2"
    for command in ("run --out out", "analyze", "cure --policy uniform", "sweep --vary memory=1"):
        assert "made-up urns: red = 5, black = 20" in ipcn(f"{command} {short}")
    assert "made-up urns" in ipcn("run out/record.toml")
    assert "made-up urns: delta_black = 20 by" in ipcn(f"run {short} --red 2 --total 9 --delta-red 3")
    assert "made-up" not in ipcn("run figure1 --steps 4 --runs 2")


def test_a_function_of_the_step_gets_its_caveat():
    network, runs = dense(memory=1, delta_red=wave), {"steps": 60, "runs": 4, "rng": 1}
    for found in (analysis.long_run(network, **runs), curing.least_budget(network, 0.9, "uniform", **runs)):
        assert "only an average of steps 31 to 60" in found.verdict
