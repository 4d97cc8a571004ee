"""Scoring steps 1…H: in the studies, the commands and sweeps."""

import json
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import InputError, IPCNModel, Scenario, analysis, curing, simulate, sweep
from tests.helpers import on_graph, percentages, report_of

OUTBREAK = on_graph(nx.path_graph(4), red=0.5, delta_red=90, memory=2).starting_from(infected=[0])
NOVEL = (
    "les_miserables --infected Valjean,Marius,Gavroche --red 0.001 --black 25 --delta-black 50 --budget 500"
)


def exact(budget, steps=10):
    return analysis.exact(OUTBREAK, steps, curing=curing.policy("degree", budget))


def test_the_scores_are_the_exact_chains():
    result = curing.compare_policies(OUTBREAK, 80, ["degree"], horizon=10, runs=4000, rng=1)
    untreated, cured = result.table.loc["untreated"], result.table.loc["degree"]
    for truth, row, name in (
        (exact(0).sum(), untreated, "infections"),
        (exact(80).sum(), cured, "infections"),
        (exact(0).sum() - exact(80).sum(), cured, "averted"),
    ):
        assert abs(row[name] - truth) < row[f"{name}_high"] - row[f"{name}_low"]  # four standard errors
    curve = exact(80).mean(axis=1)
    assert (cured.peak, cured.peak_step) == (pytest.approx(curve.max(), abs=0.02), curve.argmax() + 1)
    assert f"avert about {cured.averted:.1f} (" in result.verdict
    assert "settl" not in f"{result!r} {list(result.table)} {list(result.by_budget)}"


def test_a_target_holds_at_every_step_that_the_cure_can_reach():
    network = OUTBREAK.starting_from(draws=[[1, 0, 0, 0]])
    result = curing.least_budget(network, 0.25, ["degree"], horizon=10, runs=4000, rng=1)
    budget = result.table.loc["degree", "budget"]
    at, below = (
        analysis.exact(network, 10, curing=curing.policy("degree", each)).mean(axis=1)
        for each in (budget, budget / 2)
    )
    assert at[1:].max() < 0.25 < below[1:].max()
    assert "from step 2 to 10" in result.verdict and "settl" not in repr(result)
    assert "it still reaches" in curing.least_budget(network, 0.01, ["degree"], horizon=10, rng=1).verdict
    with pytest.raises(InputError, match="first acts on step 2"):
        curing.least_budget(network, 0.25, ["degree"], horizon=1)


def test_a_cure_that_averts_infections_is_never_called_useless(ipcn):
    printed = ipcn(f"cure {NOVEL} --policy uniform,infected --runs 32 --steps 400 --out out")
    row = pd.read_csv("out/summary.csv", index_col="policy").loc["infected"]
    assert row.reduction_low <= 0 < row.averted_low and "settled" in row
    assert "No policy lowers" not in printed and "give --horizon" in report_of(printed)
    assert f"infected would avert about {row.averted:,.0f} (" in printed


def test_cure_lists_whom_to_treat_and_its_record_repeats_the_plan(ipcn):
    printed = ipcn(f"cure {NOVEL} --horizon 12 --runs 32 --max-nodes 3 --budgets 500 --out out")
    summary, plan = (pd.read_csv(f"out/{name}.csv", index_col=0) for name in ("summary", "next"))
    record = Scenario.load("out/record.toml")
    assert (record.version, record.horizon) == (3, 12) and "lookahead" in summary.index
    balls = plan[record.curing.policy]
    assert (balls > 0).sum() == 3 and balls.sum() == pytest.approx(500) and "settl" not in printed
    listed = re.findall(r"(\w+) (?:not )?infected (\S+%)", printed.partition("chance of infection")[2])[:3]
    assert [name for name, _ in listed] == balls.index[:3].tolist()
    assert_allclose([percentages(chance)[0] for _, chance in listed], plan["chance_of_red"][:3], atol=0.005)
    assert "settl" not in ipcn("run out/record.toml --out again")
    ran = pd.read_csv("again/curves.csv")["infection_rate"]
    assert_allclose(ran, pd.read_csv("out/curves.csv")[record.curing.policy])


def test_the_picture_shows_the_gains_and_the_plan():
    result = curing.compare_policies(OUTBREAK, 80, ["uniform", "infected"], horizon=10, budgets=[], rng=1)
    _, gains, _, network, _ = result.plot().axes
    by_label = {
        label.get_text(): bar.get_width()
        for label, bar in zip(gains.get_yticklabels(), gains.patches, strict=True)
    }
    assert by_label == result.table["averted"].drop("untreated").to_dict()
    plan = result.whom_to_treat()
    assert sorted(network.collections[-1].get_array()) == sorted(plan.next_step["chance_of_red"])
    treated = plan.next_step.index[plan.next_step[plan.policy] > 0]
    assert {text.get_text() for text in network.texts} == {*map(str, treated)}


def test_a_fitted_record_carries_its_horizon_until_steps_are_asked_for(ipcn):
    ipcn("run ring --n-nodes 9 --steps 60 --runs 1 --save-draws --out made")
    ipcn("fit ring --n-nodes 9 made/draws.csv --memory 2 --holdout 0 --horizon 7 --out fitted")
    record = Scenario.load("fitted/record.toml")
    assert record.horizon == 7 and record.override(steps=50).horizon is None
    assert "does not go with --steps" in ipcn("cure fitted/record.toml --horizon 5 --steps 9", status=2)
    with pytest.raises(InputError, match="does not go with `burn_in`"):
        curing.compare_policies(OUTBREAK, horizon=5, burn_in=2)


def test_who_is_reached_and_when_by_brute_force():
    network, cure = (
        on_graph(nx.path_graph(70), red=0.05).starting_from(infected=[0]),
        curing.policy("infected", 9),
    )
    result = analysis.reach(network, 25, curing=cure, runs=37, rng=1)
    draws = simulate(network, 25, 37, rng=1, curing=cure, record="draws").draws
    first = pd.DataFrame(np.where(draws.any(axis=1), draws.argmax(axis=1) + 1, np.nan))
    table = result.table.sort_index()
    assert_allclose(table["chance"], first.notna().mean())
    assert_allclose(table["median_step"], first.quantile(0.5, interpolation="lower"))
    healthy = simulate(network.starting_from(infected=[]), 25, 37, rng=1, record="draws").draws
    assert_allclose(table["chance_without_cases"], healthy.any(axis=1).mean(axis=0))
    assert f"reaches {table['chance'][1:].sum():.1f} of the 69 nodes" in result.verdict
    assert "first infection: 1 (" in result.verdict
    assert sorted(result.plot().axes[0].collections[-1].get_array()) == sorted(table["chance"])


def test_run_says_who_is_reached(ipcn):
    assert "By step 6, infection reaches" in ipcn("run ring --n-nodes 9 --infected 0 --horizon 6 --out out")
    assert len(pd.read_csv("out/reach.csv")) == 9 and Path("out/reach.png").exists()


@pytest.mark.parametrize("model", [None, IPCNModel])
def test_a_sweep_scores_a_horizon(tmp_path, model):
    grid = {"policy": ["degree", "lookahead"], "budget": [80]}
    table = sweep(
        OUTBREAK, grid, horizon=10, runs=16, rng=1, out=tmp_path, predictions=["exact"], model=model
    )
    for policy, rows in table.groupby("policy"):
        runs = simulate(OUTBREAK, 10, 16, rng=1, curing=curing.policy(policy, 80, horizon=10)).infection_rate
        assert_allclose(rows[["infections", "run_peak"]].T, [4 * runs.sum(axis=1), runs.max(axis=1)])
    assert table["exact"][0] == pytest.approx(exact(80).mean())
    assert "settled" not in table and not table["note"].dropna().str.contains("settl").any()
    assert json.loads((tmp_path / "sweep.json").read_text())["version"] == 3
    with pytest.raises(InputError, match="does not go with `steps`"):
        sweep(OUTBREAK, {"steps": [5]}, horizon=10, out=tmp_path / "other")


CURE_STUDIES = [(curing.compare_policies, 80), (curing.whom_to_treat, 80), (curing.least_budget, 0.5)]


@pytest.mark.parametrize("steps", [999, 1000])
@pytest.mark.parametrize(("study", "amount"), CURE_STUDIES)
def test_steps_beside_a_horizon_are_ignored_with_a_warning(study, amount, steps):
    options = {"horizon": 5, "runs": 8, "rng": 1}
    with pytest.warns(UserWarning, match="`steps` is ignored") as caught:
        table = study(OUTBREAK, amount, ["degree"], steps=steps, **options).table
    assert [each.filename for each in caught] == [__file__]
    assert table.equals(study(OUTBREAK, amount, ["degree"], **options).table)
    assert table.equals(study(OUTBREAK, amount, ["degree"], steps=5, burn_in=0, **options).table)


def test_a_sweep_over_horizons_warns_that_it_ignores_steps(tmp_path):
    with pytest.warns(UserWarning, match="`steps` is ignored") as caught:
        table = sweep(OUTBREAK, {"horizon": [3, 5]}, steps=1000, runs=4, out=tmp_path / "with")
    assert [each.filename for each in caught] == [__file__]
    assert table.equals(sweep(OUTBREAK, {"horizon": [3, 5]}, runs=4, out=tmp_path / "without"))
