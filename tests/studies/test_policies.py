import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from ipcn_mesa import InputError, Scenario, analysis, curing, simulate
from tests.helpers import dense, on_graph, scale_free

QUICK = {"steps": 120, "runs": 16, "rng": 1}


def test_the_reductions_interval_is_paired():
    network = scale_free()
    row = curing.compare_policies(network, 50, ["degree"], **QUICK).table.loc["degree"]
    before, after = (
        simulate(network, **QUICK, curing=cure).long_run for cure in (None, curing.policy("degree", 50))
    )
    assert_allclose(
        [row.reduction_low, row.reduction_high], stats.ttest_rel(before, after).confidence_interval()
    )


def test_the_command_saves_what_the_calls_return(ipcn):
    ipcn("cure karate_club --steps 120 --runs 16 --policy uniform,degree --target 0.3 --out out")
    network, policies = Scenario().override(generator="karate_club").build(), ["uniform", "degree"]
    for name, found in {
        "summary": curing.compare_policies(network, policies=policies, **QUICK),
        "treat": curing.whom_to_treat(network, policies=policies, **QUICK),
        "target": curing.least_budget(network, 0.3, policies, **QUICK),
    }.items():
        assert_allclose(pd.read_csv(f"out/{name}.csv", index_col=0).astype(float), found.table.astype(float))


def test_a_users_policies_are_compared_by_name():
    def first(state):
        return [state.budget, 0, 0]

    table = curing.whom_to_treat(dense(), 9, [first, "uniform", "uniform"], **QUICK).table.sort_index()
    assert table[["first", "uniform"]].T.to_numpy().tolist() == [[9, 0, 0], [3, 3, 3]]
    assert curing.compare_policies(dense(), 9, {"mine": first}, **QUICK).policies == ["mine"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policies": []}, "empty"),
        ({"policies": [lambda state: 0, lambda state: 1]}, "two rows or columns would be called '<lambda>'"),
        ({"policies": {0: 1, 1: 1, 2: 1}}, "in a list"),
        ({"baseline": dense(4)}, "baseline"),
        ({"policies": {"Ann": 5}}, "in a list"),
        ({"policies": [curing.policy("uniform", 1), curing.policy("degree", 2)]}, "different budgets"),
        ({"budgets": 100}, "budgets must be a list"),
        ({"baseline": nx.path_graph(3)}, "baseline must be an UrnNetwork"),
        ({"budget": -1}, "budget"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        curing.compare_policies(dense(), **options)


def test_a_policy_that_does_not_apply_is_noted_or_if_asked_for_refused():
    network = dense(memory=None)
    assert (
        "Left out: policy 'optimal' needs a finite memory"
        in curing.compare_policies(network, **QUICK).verdict
    )
    with pytest.raises(InputError, match="finite memory"):
        curing.compare_policies(network, policies=["optimal"], **QUICK)


@pytest.mark.parametrize(
    "study",
    [
        analysis.long_run,
        lambda network, **options: curing.compare_policies(network, 9, {"<b>$x_$": "degree"}, **options),
        lambda network, **options: curing.whom_to_treat(network, 9, "degree", **options),
        lambda network, **options: curing.least_budget(network, 0.3, {"<b>$x_$": "degree"}, **options),
    ],
)
def test_a_finding_shows_in_a_notebook_with_its_labels_as_text(study):
    found = study(on_graph(nx.path_graph(["a", "<b>$x_$", "c"])), **QUICK)
    page = found._repr_html_()
    assert ("<table" in page, "<p>" in page, "<b>" in page) == (True, True, False)
    assert found.verdict in repr(found)
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


def test_a_target_that_is_already_met_costs_nothing():
    found = curing.least_budget(dense(memory=1), 0.9, "uniform", **QUICK)
    assert (found.table["budget"].item(), found.verdict) == (
        0,
        "Infection averages under 90% without a budget.",
    )


def test_runs_are_paired_without_a_seed_too():
    found = curing.compare_policies(dense(), 9, ["uniform", "infected"], steps=10, runs=2)
    assert len({arm.seed for arm in found.ensembles.values()}) == 1


def test_a_policy_keeps_its_own_budget_unless_one_is_given():
    assert (
        curing.compare_policies(dense(), policies=[curing.policy("uniform", 7), "degree"], **QUICK).budget
        == 7
    )


@pytest.mark.parametrize(
    ("shares", "words"),
    [([0, 1, 0], "go to 1 (30)."), ([1, 1, 1], "every node gets 10 balls"), ([0, 0, 0], "nobody")],
)
def test_only_nodes_that_get_more_are_named(shares, words):
    assert words in curing.whom_to_treat(dense(), 30, [shares], **QUICK).verdict


def test_a_limited_cure_is_scored_by_the_infections_that_it_averts(ipcn):
    printed = ipcn("cure --cure-end 100 --policy uniform,degree --steps 600 --runs 16 --out out")
    assert "expected in steps 1 to 600" in printed and "policies compared is degree." in printed
    network = Scenario().build()
    before, after = (
        simulate(network, 600, 16, rng=1, curing=cure, record="draws").draws.sum(axis=(1, 2))
        for cure in (None, curing.policy("degree", 1000, end=100))
    )
    row = pd.read_csv("out/summary.csv", index_col="policy").loc["degree"]
    assert row.reduction == 0
    assert_allclose([row.averted_low, row.averted_high], stats.ttest_rel(before, after).confidence_interval())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"budget": 0}, "No policy lowers"),
        ({"start": 500}, "No policy lowers"),
        ({}, "uniform cannot be told apart from degree"),
        ({"runs": 1}, "One run gives no interval"),
    ],
)
def test_no_winner_is_named_within_noise(changes, words):
    found = curing.compare_policies(
        on_graph(nx.cycle_graph(30)), policies=["uniform", "degree"], **QUICK | changes
    )
    assert found.best is None
    assert words in found.verdict
    assert "The best" not in found.verdict


def test_no_cheapest_way_is_named_within_noise():
    found = curing.least_budget(on_graph(nx.cycle_graph(30)), 0.2, ["uniform", "degree"], **QUICK)
    assert "cannot be told apart from degree" in found.verdict


def test_a_plan_ranks_no_noise():
    def first(state):
        return state.budget * (np.arange(8) == 0) * state.draws

    ring = on_graph(nx.cycle_graph(8))
    assert "about the same" in curing.whom_to_treat(ring, 80, "optimal", **QUICK).verdict
    plan = curing.whom_to_treat(ring, 80, [first], **QUICK)
    runs = simulate(ring, **QUICK, curing=curing.policy(first, 80)).spending
    assert "go to 0 (" in plan.verdict
    assert_allclose(plan.table["standard_error"][0], stats.sem(runs.sum(axis=1)) / runs.any(axis=0).sum())
