"""What a study tells its user to do or to believe, against closed forms and plain simulations."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.optimize import brentq

from ipcn_mesa import analysis, curing, simulate
from tests.helpers import dense, on_graph, scale_free

QUICK = {"steps": 120, "runs": 16, "rng": 1}
STAR = on_graph(nx.star_graph(19))


def long_runs(network, rule=None, budget=0):
    return simulate(network, **QUICK, curing=rule and curing.policy(rule, budget)).long_run


def interval(values):
    return stats.ttest_1samp(values, 0).confidence_interval()


@pytest.mark.parametrize(
    ("level", "error", "gap", "is_settled"),
    [
        (0.5, 0, 0.0005, True),
        (0.5, 0, 0.002, False),  # over 0.001
        (0.02, 0, 0.0006, False),  # over 1% of the value
        (0.5, 0.008, 0.003, True),  # within half a standard error
        (0.5, 0.004, 0.003, False),
        (0.5, 0.05, 0.008, False),  # over 0.005, however noisy
    ],
)
def test_a_long_run_has_settled_only_if_its_start_can_bias_it_little(level, error, gap, is_settled):
    """A lone urn of memory 1 with equal deltas keeps the share Δ / (25 + Δ) of its start's mark each step."""
    kept = brentq(lambda share: np.mean(share ** np.arange(11, 21)) - gap, 0, 1)
    delta = 25 * kept / (1 - kept)
    urns = {"red": 25 * level, "black": 25 * (1 - level), "delta_red": delta, "delta_black": delta}
    runs = simulate(on_graph(nx.empty_graph(5000), **urns, memory=1), 20, 16, rng=1)
    with_that_error = level + error * np.sqrt(15) * np.tile([[-1], [1]], (8, 20))
    notes = analysis.compare(replace(runs, infection_rate=with_that_error), methods=[]).notes
    assert ("not settled" not in notes.get("simulation", "")) == is_settled


def test_a_comparisons_long_run_and_its_errors_leave_out_the_burn_in():
    network = dense(memory=2).starting_from(infected=[0, 1, 2])
    runs = simulate(network, 12, 50, rng=1, burn_in=4)
    rates, curve = runs.infection_rate, analysis.mean_field(network, 12).mean(axis=1)
    expected = {
        "long_run": curve[4:].mean(),
        "error": curve[4:].mean() - rates[:, 4:].mean(),
        "standard_error": stats.sem(rates[:, 4:].mean(axis=1)),
        "rms_error": np.linalg.norm(curve - rates.mean(axis=0)) / np.sqrt(12),
        "rms_standard_error": np.linalg.norm(stats.sem(rates)) / np.sqrt(12),
        "sum_standard_error": stats.sem(rates.mean(axis=1)),
    }
    row = analysis.compare(runs, methods=["mean_field"]).table.loc["mean_field"]
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_pairing_finds_a_winner_whose_own_interval_overlaps_its_rivals():
    policies = {"even": [1] * 20, "hub first": [1.2] + [1] * 19}
    even, hub_first = (long_runs(STAR, shares, 100) for shares in policies.values())
    assert interval(hub_first).high > interval(even).low
    assert interval(even - hub_first).low > 0
    assert curing.compare_policies(STAR, 100, policies, **QUICK).best == "hub first"


def test_a_policy_gets_no_credit_for_the_vaccination():
    found = curing.compare_policies(curing.vaccinate(STAR, 400), 0, ["uniform"], baseline=STAR, **QUICK)
    assert found.table.loc["uniform", "reduction_low"] > 0
    assert found.best is None
    assert "No policy lowers" in found.verdict


def test_the_vaccine_counts_once_in_what_is_spent():
    found = curing.compare_policies(curing.vaccinate(STAR, 400), 10, ["uniform"], baseline=STAR, **QUICK)
    expected = {"untreated": 0, "no policy": 400, "uniform": 400 + 10 * 120}
    assert found.table["spent_in_all"].to_dict() == pytest.approx(expected)


def test_the_plan_is_the_best_policys_wherever_that_is_listed():
    policies = {"a leaf": np.eye(20)[7], "the hub": np.eye(20)[0], "another leaf": np.eye(20)[9]}
    plan = curing.whom_to_treat(STAR, 100, policies, **QUICK)
    assert (plan.policy, plan.table.index[0]) == ("the hub", 0)


def test_a_plans_balls_are_for_each_step_of_treatment():
    plan = curing.whom_to_treat(STAR, 100, ["uniform"], start=11, end=40, **QUICK)
    assert_allclose(plan.table["uniform"], 100 / 20)


def test_the_least_budget_holds_the_whole_interval_under_the_target_and_1_percent_less_does_not():
    network = scale_free(30)
    found = curing.least_budget(network, 0.3, ["uniform", "degree"], **QUICK)
    for rule, budget in found.table["budget"].items():
        enough, less = (interval(long_runs(network, rule, each)).high for each in (budget, 0.99 * budget))
        assert enough < 0.3 <= less


def test_the_cheapest_way_is_the_policy_that_needs_the_least():
    found = curing.least_budget(STAR, 0.2, ["uniform", "degree"], **QUICK)
    assert found.table.loc["degree", "budget"] < found.table.loc["uniform", "budget"]
    assert "cheapest" in found.verdict
    assert ("degree" in found.verdict, "uniform" in found.verdict) == (True, False)
