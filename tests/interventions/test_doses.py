"""A budget in whole doses, one to a node."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import IPCNModel, Scenario, analysis, curing, fit, read_doses, simulate
from ipcn_mesa.interventions.names import BUILT_IN
from tests.fitting.test_filter import GRAPH, as_tested, under_a_cure, with_holes
from tests.helpers import on_graph, report_of

KARATE = on_graph(nx.karate_club_graph()).starting_from(infected=[0, 5, 33])


@pytest.mark.parametrize("rule", [*BUILT_IN, lambda state: state.budget * state.red / state.red.sum()])
def test_every_policy_gives_whole_doses_in_both_simulators(rule):
    cure = curing.policy(rule, lambda step: 260 if step < 4 else 130, dose_worth=60, horizon=6)
    runs = simulate(KARATE, 5, rng=1, curing=cure, record="draws", dtype="float64")
    model = IPCNModel(KARATE, curing=cure, rng=1)
    for step, most in enumerate([4, 4, 4, 2, 2]):
        model.step()
        given = [agent.cure for agent in model.agents if agent.cure]
        assert_allclose(given, 60)
        assert len(given) == most or (rule == "infected" and len(given) < most)
        assert runs.spending[0, step] == pytest.approx(sum(given))
        assert_array_equal([agent.infected for agent in model.agents], runs.draws[0, step])


def test_a_horizon_that_no_dose_reaches_is_said_to_be_the_cause():
    verdict = curing.compare_policies(
        KARATE, 120, ["degree"], horizon=1, runs=8, rng=1, dose_worth=60
    ).verdict
    assert "first acts on step 2, after the horizon" in verdict and "beyond noise" not in verdict


def test_the_theory_and_the_least_budget_count_whole_doses():
    cure, hubs = curing.policy("degree", 150, dose_worth=60), {33: 60, 0: 60}
    assert_allclose(
        *(simulate(KARATE, 9, 4, rng=1, curing=each).infection_rate for each in (cure, curing.policy(hubs)))
    )
    options = {"horizon": 6, "runs": 64, "rng": 1, "dose_worth": 60}
    found = curing.compare_policies(KARATE, 600, ["degree"], **options)
    assert found.budgets == [0, 120, 300, 600, 1200]
    target = found.curves["degree_high"][1:].max() + 1e-9
    assert found.least_budget(target).table.loc["degree", "budget"] in range(60, 601, 60)
    assert "No budget up to 34 doses a step" in found.least_budget(0).verdict


def test_doses_are_read_in_every_layout(write):
    texts = [
        "day,Ann,Bo\n3,2,\n7,0,1\n",
        "patient,day 3,day 7\nAnn,2,0\nBo,0,1\n",
        "day,patient,doses\n3,Ann,2\n7,Bo,1\n",
        "day,patient\n3,Ann\n7,Bo\n3,Ann\n",
    ]
    for text in texts:
        assert read_doses(write(text)).to_dict("index") == {3: {"Ann": 2, "Bo": 0}, 7: {"Ann": 0, "Bo": 1}}


def test_from_swabs_and_doses_to_a_list_of_whom_to_treat(ipcn):
    draws, doses = (each[:90] for each in under_a_cure(300))
    results = with_holes(as_tested(draws, sensitivity=0.9, specificity=1), 0.3)
    nx.write_edgelist(GRAPH, "net.txt", data=False)
    results.to_csv("swabs.csv")
    doses.stack().loc[lambda each: each > 0].index.to_frame().to_csv("doses.csv", index=False)
    flags = "--memory 3 --no-mixing --no-node-effects --sensitivity 0.9 --holdout 0 --horizon 3"
    assert "or by chance" in report_of(ipcn(f"fit net.txt swabs.csv --treated doses.csv {flags} --out fit"))
    options = {"memory": 3, "mixing": False, "node_effects": False, "sensitivity": 0.9}
    expected, record = fit(GRAPH, results, treated=doses, **options), Scenario.load("fit/record.toml")
    assert record.fitted.dose == pytest.approx(expected.table.loc["dose", "estimate"], rel=1e-3)
    assert_allclose(
        pd.read_csv("fit/infected.csv", index_col=0)[[*map(str, GRAPH)]], expected.infected, atol=1e-3
    )
    network = record.build()
    order = np.argsort(network.nodes)
    assert_allclose(
        analysis.mean_field(network, 3)[:, order], analysis.mean_field(expected.network, 3), atol=1e-3
    )

    printed = ipcn("cure fit/record.toml --doses 10 --policy centrality,degree --runs 16 --out plan")
    assert "Give one dose each to these 10 nodes" in printed
    assert "your assumption" not in printed
    assert "see who is truly infected" in report_of(printed)
    now = pd.read_csv("plan/next.csv", index_col=0)
    assert set(pd.read_csv("plan/whom.csv")["doses"]) == {1}
    assert_allclose(np.sort(now["centrality"]), [0] * 70 + [record.fitted.dose] * 10, rtol=1e-6)
    ipcn("cure plan/record.toml --out again")
    assert Path("again/next.csv").read_text() == Path("plan/next.csv").read_text()
    ipcn("sweep plan/record.toml --vary doses=0,5 --steps 4 --runs 2 --predict= --out swept")
    spent = pd.read_parquet("swept/results.parquet").groupby("doses")["spent_per_step"].mean()
    assert_allclose(spent, [0, 5 * record.fitted.dose])


def test_doses_need_a_worth(ipcn):
    assert "--treated, or assume one with --dose-worth" in ipcn("cure karate_club --doses 3", status=2)
    assert "not both" in ipcn("cure karate_club --doses 3 --budget 9 --dose-worth 3", status=2)
