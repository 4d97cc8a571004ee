"""A plan has one conclusion, and its words, list, figure and files all follow from it."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ipcn_mesa import Scenario, curing, fit, simulate
from ipcn_mesa.core.messages import Option, spelled
from ipcn_mesa.core.wording import shown_amount, shown_percent, shown_range
from ipcn_mesa.jobs import cure_report
from ipcn_mesa.jobs.cure import CureJob
from ipcn_mesa.report.document import Picture, Table
from ipcn_mesa.report.plots.network import treated_figure
from ipcn_mesa.scenario.flags import on_the_command_line, with_options
from ipcn_mesa.scenario.setup import Setup
from ipcn_mesa.studies.fits.doses import risk_reductions
from tests.helpers import on_graph, report_of, words_in

KARATE = "karate_club --infected 0,1,2,33 --red 0.001 --black 25 --delta-black 55 --budget 400"
IMMUNITY = "The model has no immunity. Do not trust this system's forecasts or plans."
FITTED = {
    "memory": 2,
    "horizon": 6,
    "runs": 64,
    "network": {"generator": "karate_club"},
    "urns": {"red": 3, "black": 22, "delta_red": 45, "delta_black": 20},
    "past": {"draws": [[0, 5], [0, 33]]},
    "fitted": {
        "dose": 100,
        "dose_low": 40,
        "dose_high": 300,
        "next_date": "2024-07-01",
        "step_seconds": 86400,
    },
}


def fitted_record(**changes):
    Path("fitted.toml").write_text(
        Scenario.checked(FITTED | {"fitted": FITTED["fitted"] | changes}).to_toml()
    )
    return "fitted.toml --policy degree,infected"


def headline_range(printed):
    return [float(end) for end in re.search(r"plausible range ([\d.]+) to ([\d.]+)", printed).groups()]


def averted(folder, policy):
    return pd.read_csv(f"{folder}/summary.csv", index_col="policy").loc[policy, "averted"]


@st.composite
def small_plans(draw):
    horizon = draw(st.sampled_from([None, 1, 2, 8]))
    changes = {
        "generator": draw(st.sampled_from(["ring", "star"])),
        "n_nodes": 7,
        "red": draw(st.sampled_from([0.001, 5])),
        "black": 25,
        "delta_red": 45,
        "delta_black": draw(st.sampled_from([20, 55])),
        "infected": draw(st.sampled_from([None, [0], [0, 1, 2]])),
        "runs": draw(st.sampled_from([1, 6, 32])),
        "seed": draw(st.integers(1, 50)),
        "cure.policies": draw(
            st.lists(st.sampled_from(["uniform", "degree", "infected"]), min_size=1, unique=True)
        ),
        "cure.budgets": [0.0],
        "vaccination.budget": draw(st.sampled_from([None, None, 30.0])),
    }
    changes |= {"horizon": horizon} if horizon else {"steps": 60}
    changes |= draw(
        st.sampled_from([{"budget": 0}, {"budget": 0.5}, {"budget": 200}, {"doses": 2, "dose_worth": 90}])
    )
    fitted = draw(st.sampled_from([None, {"warnings": [IMMUNITY]}]))
    return Scenario.checked({"fitted": fitted}).override(**changes)


@settings(max_examples=50)
@given(small_plans())
def test_no_part_of_a_plan_contradicts_another(tmp_path_factory, scenario):
    folder, charts = tmp_path_factory.mktemp("plan"), []
    with pytest.MonkeyPatch.context() as patch:
        for name in ("plan_figure", "cure_figure", "treated_figure"):
            patch.setattr(cure_report, name, lambda shown, *_: charts.append(shown))
        patch.setattr(cure_report, "in_the_users_terms", lambda *_: None)
        patch.setattr(cure_report, "picture", lambda *_: Picture(b"", ""))
        report = CureJob(Setup(scenario)).run(folder)
    report.write(folder)
    answer, words = " ".join(each for each in report.answer if isinstance(each, str)), words_in(folder)
    named = re.findall(r"by the policy (\w+)", words)
    drawn = [name.removeprefix("recommended: ") for name in charts[0] if name.startswith("recommended")]
    recorded = Scenario.load(folder / "record.toml").curing.policy
    whom = pd.read_csv(folder / "whom.csv") if (folder / "whom.csv").exists() else None
    summary = pd.read_csv(folder / "summary.csv", index_col="policy")
    assert named == drawn == ([] if recorded == "none" else [recorded])
    assert bool(re.search("No policy lowers|averts nothing|no policy is recommended", words)) == (not named)
    if named:
        assert max(summary.loc[recorded, ["averted_low", "reduction_low"]]) > 0
        assert set(re.findall(r"(?:compared is|the policies:) (\w+)", words)) <= {recorded}
    else:
        assert not any(isinstance(each, Table) for each in report.answer)
        assert not re.search("Treat |Give one|Under |compared is|no clear winner", words)
        assert whom is None or whom.empty
    if named and whom is not None:
        next_step = pd.read_csv(folder / "next.csv")
        assert whom["node"].tolist() == next_step["node"][next_step[recorded] > 0].tolist()
        assert "your assumption" in answer
    if scenario.fitted:
        assert words.index(IMMUNITY) < words.index(answer[:20])


def test_an_outbreak_that_dies_out_is_planned_with_the_policy_that_shortens_it(ipcn):
    printed = ipcn(f"cure {KARATE} --policy uniform,infected --budgets 0 --out out")
    assert "No policy" not in printed and "uniform" not in printed
    assert f"infected would avert about {averted('out', 'infected'):.0f} " in printed
    assert sorted(pd.read_csv("out/whom.csv")["node"]) == [0, 1, 2, 33]


def test_without_a_benefit_the_verdict_names_nobody_and_the_tables_keep_their_shape():
    network = on_graph(nx.star_graph(5)).starting_from(infected=[0])
    plan = curing.whom_to_treat(network, 50, ["degree"], horizon=1, rng=1)
    assert "averts nothing" in plan.verdict and "go to" not in plan.verdict
    assert plan.next_step["degree"].sum() == pytest.approx(50) and len(plan.table) == 6


def test_the_headline_holds_the_benefit_at_both_ends_of_the_doses_interval(ipcn):
    printed = ipcn(f"cure {fitted_record()} --doses 3 --out plan")
    policy, (low, high) = Scenario.load("plan/record.toml").curing.policy, headline_range(printed)
    assert "infected person-days" in printed and "on 2024-07-01" in printed
    assert "assumption" not in printed and "balls" not in printed
    assert "uncertainty of the dose's worth and" in report_of(printed)  # this record has no samples
    for worth in (40, 300):
        assumed = ipcn(f"cure fitted.toml --policy {policy} --doses 3 --dose-worth {worth} --out {worth}")
        assert f"That a dose is worth {worth} balls is your assumption" in assumed
    assert low <= averted("40", policy) < averted("plan", policy) < averted("300", policy) <= high
    assert high - low < 2 * (averted("300", policy) - averted("40", policy))


def test_the_headline_of_a_fit_without_doses_widens_as_its_data_get_fewer(ipcn):
    draws = simulate(on_graph(nx.karate_club_graph(), memory=2), 400, rng=1, record="draws").node_frame()
    widths = []
    for steps in (25, 400):
        draws[-steps:].astype(int).to_csv("cases.csv")
        ipcn(f"fit karate_club cases.csv --memory 2 --holdout 0 --horizon 6 --out fit{steps}")
        flags = "--policy degree --budget 300 --budgets 0 --runs 400"
        low, high = headline_range(ipcn(f"cure fit{steps}/record.toml {flags} --out plan{steps}"))
        row = pd.read_csv(f"plan{steps}/summary.csv", index_col="policy").loc["degree"]
        assert low <= row.averted_low and row.averted_high <= high
        widths.append(high / low)
    assert widths[0] > 1.5 * widths[1]
    assert "not the fitted system" not in words_in("plan400")
    assert "uncertainty of the fitted parameters" in words_in("plan400")
    changed = ipcn("cure fit400/record.toml --policy degree --runs 4 --memory 1 --delta-red 99")
    assert (
        "Warning: This is not the fitted system, since you have changed its delta_red and memory" in changed
    )


def test_a_dose_that_may_do_nothing_lists_nobody_unless_its_worth_is_assumed(ipcn):
    record = fitted_record(dose_low=0, warnings=["The data show no effect of a dose."])
    printed = ipcn(f"cure {record} --doses 3 --out plan")
    assert "Nobody is listed" in printed and pd.read_csv("plan/whom.csv").empty
    printed = ipcn(f"cure {record} --doses 3 --dose-worth 80")
    assert printed.index("Warning: The data show no effect") < printed.index("Give one dose each")


def test_a_budget_in_balls_is_not_called_an_assumption_once_a_dose_is_measured(ipcn):
    printed = ipcn(f"cure {fitted_record()} --budget 300")
    assert "measured a dose at 100 balls" in printed and "assumption" not in report_of(printed)


def test_doses_that_follow_the_results_are_listed_for_the_day_of_the_last_ones(ipcn):
    assert "on 2024-06-30, after the results" in ipcn(
        f"cure {fitted_record(treated_after=True)} --doses 3 --out a"
    )
    assert set(pd.read_csv("a/whom.csv")["date"]) == {"2024-06-30"}


@pytest.mark.parametrize(
    ("typed", "doses"), [("2,8", [2, 8]), ("2,49", [2, 49]), ("200,800", [2, 8]), ("250,850", [2, 8])]
)
def test_with_doses_the_budgets_count_doses_and_balls_still_work(ipcn, typed, doses):
    printed = ipcn(f"cure {fitted_record()} --doses 4 --runs 4 --budgets {typed} --out out")
    assert sorted(set(pd.read_csv("out/budgets.csv")["budget"] / 100)) == [0, *doses]
    assert sorted(set(pd.read_csv("out/budgets.csv")["doses"])) == [0, *doses]
    assert ("read as balls" in printed) == (typed == "250,850")


def test_the_simple_rule_is_shown_although_it_was_not_compared(ipcn):
    printed = ipcn(f"cure {KARATE} --horizon 10 --policy uniform --out one")
    ipcn(f"cure {KARATE} --horizon 10 --policy infected --out other")
    assert f"would avert about {averted('other', 'infected'):.0f}, which is better" in printed
    assert "infected" not in pd.read_csv("one/summary.csv")["policy"].tolist()


def test_another_worth_does_not_take_over_a_records_budgets_and_a_run_calls_it_an_assumption(ipcn):
    ipcn(f"cure {fitted_record()} --doses 4 --runs 16 --out plan")
    assert "assumption" not in report_of(ipcn("run plan/record.toml"))
    ipcn("cure plan/record.toml --dose-worth 500 --out other")
    assert set(pd.read_csv("other/budgets.csv")["doses"]) == {0, 1, 2, 4, 8}
    assert "worth 500 balls is your assumption" in report_of(ipcn("run other/record.toml"))


def test_the_headline_names_a_short_period_and_any_other_measure(ipcn):
    printed = ipcn(f"cure {fitted_record()} --doses 4 --cure-end 2 --vaccinate 300")
    assert "Treatment from 2024-07-01 to 2024-07-02" in printed and "together with the vaccination" in printed
    printed = ipcn("analyze karate_club --policy degree --budget 99 --cure-end 12 --steps 100 --runs 4")
    assert "The treatment ends at step 12" in printed


def test_the_risk_that_a_dose_takes_is_that_of_the_urns_formula():
    """A lone urn of memory 1 without reinforcement has the share 5 / (25 + dose) after a black draw."""
    rng = np.random.default_rng(1)
    doses, draws = rng.random((200, 30)) < 0.3, np.zeros((200, 30), bool)
    for step in range(1, 200):
        draws[step] = rng.random(30) < 5 / (25 + 75 * (doses[step - 1] & ~draws[step - 1]))
    held = {"red": 5, "delta_red": 0, "delta_black": 0, "self_weight": 1}
    found = fit(nx.empty_graph(30), draws, memory=1, fixed=held, treated=doses * 1, cure_timing="delayed")
    healthy = (~draws[:-1])[doses[:-1]].mean()
    assert risk_reductions(found._estimate, [25, 75]) == pytest.approx([healthy / 2, healthy * 3 / 4])


def test_every_treated_node_is_named_in_the_picture():
    network = on_graph(nx.barabasi_albert_graph(100, 2, seed=1))
    balls = (np.arange(100) % 3 == 0) * 5.0
    axes = treated_figure(network, np.zeros(100), balls).axes[0]
    assert sorted(int(text.get_text()) for text in axes.texts) == list(range(0, 100, 3))
    assert (np.array(axes.collections[-1].get_linewidth()) > 1).sum() == 34


def test_an_infection_lasts_as_long_as_a_geometric_law_says():
    """Without reinforcement, a lone node is red with the same chance at each step."""
    draws = np.random.default_rng(1).random((300, 40)) < 0.75
    found = fit(nx.empty_graph(40), draws, memory=1, fixed={"delta_red": 0, "delta_black": 0})
    model, seen = re.search(
        r"About (\S+) steps on average in the fitted model, and (\S+) in", found.verdict
    ).groups()
    error = np.sqrt(0.75) / 0.25 / np.sqrt(draws.size * 0.75 * 0.25)
    assert [float(model), float(seen)] == pytest.approx([4, 4], abs=3 * error + 0.05)


@pytest.mark.parametrize(
    "named", [Option("fit.repeat_last"), Option("fit.match", "rows"), Option("fit.treated_after", True)]
)
def test_a_stored_warning_gets_its_options_back(named):
    text = f"Give {on_the_command_line(named)}. The node '--match' is text."
    assert with_options(text).pieces == ("Give ", named, ". The node '--match' is text.")
    assert spelled(with_options(text), on_the_command_line) == text


def test_numbers_have_few_digits_and_a_range_is_rounded_outwards():
    assert [shown_amount(each) for each in (0.148, 62.46, 106.96, 7701.2)] == ["0.15", "62.5", "107", "7,700"]
    assert [shown_percent(each) for each in (0, 0.00047, 0.581, 0.999, 1)] == [
        "0%",
        "0.047%",
        "58%",
        ">99%",
        "100%",
    ]
    assert (shown_range(41.9, 85.1), shown_range(-0.25, 1.31)) == ("41 to 86", "-0.3 to 1.4")
