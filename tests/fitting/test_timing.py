"""Dated contacts beside dated cases: their match, an incomplete last step, and the contacts to come."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import InputError, Scenario, analysis, fit, read_contacts, read_observations
from tests.fitting.test_fit import TRUTH, draws_of, plain_chances
from tests.helpers import on_graphs, report_of

DAYS = pd.date_range("2021-03-01", periods=40)
GRAPHS = [nx.gnm_random_graph(10, 12, seed=day) for day in range(40)]
NETWORK = on_graphs(GRAPHS, **TRUTH)
CASES = draws_of(NETWORK, 40).set_axis(DAYS)
KNOWN = {"memory": 3, "fixed": TRUTH}
FLAGS = "--memory 3 --red 5 --delta-red 45 --delta-black 20 --self-weight 0.4 --holdout 0 --horizon 2"


@pytest.fixture
def contacts(write):
    """Those of the first day come late, so that steps from the first contact would cut every other day."""

    def contacts(days=slice(None), shown=str):
        rng = np.random.default_rng(1)
        rows = [
            f"{shown(day + pd.Timedelta(hours=rng.integers(24) if number else 15))},{source},{target}\n"
            for number, (day, graph) in enumerate(zip(DAYS[days], GRAPHS[days], strict=True))
            for source, target in graph.edges
        ]
        return write("time,source,target\n" + "".join(rows), "contacts.csv")

    return contacts


def weights(network, step):
    order = np.argsort(network.nodes)
    return network.interaction_at(step).toarray()[np.ix_(order, order)]


@pytest.mark.parametrize("shown", [str, lambda time: int(time.timestamp())])
def test_cases_that_begin_later_get_the_contacts_of_their_own_days(contacts, shown):
    found = fit(read_contacts(contacts(shown=shown), "1d"), CASES[5:], **KNOWN)
    assert_allclose(found.predict(CASES[5:])[3:], plain_chances(NETWORK, CASES)[8:])
    assert "from 2021-03-06 to 2021-04-09 were used" in found.verdict
    assert "the first 5 steps of contacts" in found.verdict


@pytest.mark.parametrize(
    ("heading", "times"),
    [("Datum", 44_256 + np.arange(40)), ("time", 1_614_556_800 + 86_400 * np.arange(40))],
)
def test_cases_under_a_spreadsheets_or_unix_dates_are_matched_by_date(contacts, write, heading, times):
    path = write(CASES.set_axis(times)[5:].rename_axis(heading).to_csv(), "cases.csv")
    cases = read_observations(path, step="1d", nodes=range(10))
    found = fit(read_contacts(contacts(), "1d"), cases, **KNOWN)
    assert_allclose(found.predict(cases)[3:], plain_chances(NETWORK, CASES)[8:])


def test_other_contacts_for_a_fitted_record_do_not_start_at_their_own_first_day(contacts, ipcn):
    CASES.rename_axis("date").to_csv("cases.csv")
    ipcn(f"fit {contacts()} cases.csv --step-length 1d {FLAGS} --out fitted")
    plan = report_of(ipcn("cure fitted/record.toml --policy degree --runs 4"))
    assert "are taken to repeat" in plan and "too narrow" not in plan
    assert "fit again" in ipcn(f"cure fitted/record.toml --network {contacts()}", status=2)
    told = Scenario.load("fitted/record.toml").override(file=contacts(), first_graph=9).build()
    assert_allclose(weights(told, 1), weights(NETWORK, 9))
    of_snapshots = Scenario.checked(
        {"network": {"file": "days.zip", "first_graph": 1}, "fitted": {"threshold": 1}}
    )
    with pytest.raises(InputError, match="fit again"):
        of_snapshots.override(step_length="12h")


def test_only_the_overlap_is_used(contacts):
    graphs = read_contacts(contacts(slice(4, 30)), "1d")
    found = fit(graphs, CASES, **KNOWN, weight=None)
    assert found.log_likelihood == pytest.approx(fit(GRAPHS[4:30], CASES[4:30], **KNOWN).log_likelihood)
    assert "first 4 rows of observations" in found.verdict
    assert "last 10 rows" in found.verdict
    assert found.predict(CASES).notna().all(axis=1).tolist() == [False] * 4 + [True] * 36
    assert (
        "There are 26 graphs, which repeat, for 40 rows" in fit(graphs, CASES, **KNOWN, match="rows").verdict
    )


def test_numbers_are_matched_when_the_user_says_so(contacts):
    graphs, cases = (
        read_contacts(contacts(shown=lambda time: time.day_of_year), 1),
        CASES.set_axis(DAYS.day_of_year)[5:],
    )
    assert 'count from the same zero, give match="times"' in fit(graphs, cases, **KNOWN).verdict
    assert_allclose(
        fit(graphs, cases, **KNOWN, match="times").predict(cases)[3:], plain_chances(NETWORK, CASES)[8:]
    )


def test_steps_that_cannot_agree_are_refused(contacts, write):
    daily = read_contacts(contacts(), "1d")
    with pytest.raises(InputError, match="steps of 1d and the observations in steps of 1w"):
        fit(daily, CASES[::7], memory=1)
    with pytest.raises(InputError, match="no step in common"):
        fit(daily, CASES.shift(365, freq="D"), memory=1)
    for day in DAYS[::7]:
        folder = write("1 2\n2 3\n", f"weeks/{day.date()}.txt").parent
    with pytest.raises(InputError, match='cannot agree.*origin="2021-03-01"'):
        fit(read_contacts(folder), CASES[2::7][[1, 2, 3]], memory=1)


@pytest.mark.parametrize(
    ("rows", "repeat_last", "next_days"),
    [(40, None, [*range(33, 40), 33]), (37, None, [37, 38, 39, 33]), (40, 1, [39, 39]), (40, "all", [0, 1])],
)
def test_a_forecast_repeats_the_latest_contacts_and_the_record_does_too(
    contacts, ipcn, rows, repeat_last, next_days
):
    CASES[2 * (repeat_last != "all") : rows].rename_axis("date").to_csv("cases.csv")
    found = fit(
        read_contacts(contacts(), "1d"), read_observations("cases.csv"), **KNOWN, repeat_last=repeat_last
    )
    choice = f"--repeat-last {repeat_last}" if repeat_last else ""
    printed = ipcn(f"fit contacts.csv cases.csv --step-length 1d {FLAGS} {choice} --out fit")
    assert f"the contacts are taken to repeat those of {DAYS[min(next_days)].date()}" in report_of(printed)
    record = Scenario.load("fit/record.toml").build()
    for step, day in enumerate(next_days, start=1):
        assert_allclose(weights(found.network, step), weights(NETWORK, day + 1))
        assert_allclose(weights(record, step), weights(NETWORK, day + 1))
    assert_allclose(analysis.mean_field(record, 4), analysis.mean_field(found.network, 4))


def test_an_incomplete_last_week_of_contacts_is_not_the_one_to_repeat(contacts):
    weeks = read_contacts(contacts(slice(36)), "1w", origin="2021-03-01")
    found = fit(weeks, CASES[:36:7], **KNOWN)
    assert (
        "repeat those of 2021-03-29. The last step of contacts is incomplete"
        in found.forecast(1, runs=40).verdict
    )


def test_a_list_that_ends_in_midweek_loses_that_week_unless_it_is_called_whole(write):
    def cases(last):
        return write("date,ward\n" + "".join(f"{day.date()},A\n" for day in DAYS[:last]))

    short = read_observations(cases(15), step="1w")
    assert len(short) == 2
    assert "from 2021-03-15, is incomplete and was left out" in short.attrs["notes"][0]
    assert "weeks that begin on Monday" in short.attrs["understood"]
    assert len(read_observations(cases(15), step="1w", whole_last_step=True)) == 3
    assert len(read_observations(cases(21), step="1w")) == 3
    assert read_observations(cases(19), step="1w", origin="2021-01-02").index[-1] == pd.Timestamp(
        "2021-03-13"
    )


@pytest.mark.parametrize(
    ("days", "weeks"), [(DAYS[:16], 2), (DAYS[:15:7], 3), (DAYS[:19][DAYS[:19].day_of_week < 5], 3)]
)
def test_counts_are_incomplete_if_other_steps_reach_further(write, days, weeks):
    table = write("date,A,B\n" + "".join(f"{day.date()},1,0\n" for day in days))
    assert read_observations(table, step="1w").to_numpy().tolist() == [[1, 0]] * weeks


def test_thin_contacts_and_a_start_in_the_past_reach_the_record(contacts, ipcn):
    with contacts(slice(20)).open("a") as file:
        file.write("2021-03-28 10:00,0,1\n")
    CASES.rename_axis("date").to_csv("cases.csv")
    ipcn(f"fit contacts.csv cases.csv --step-length 1d {FLAGS} --out fit")
    warnings = " ".join(Scenario.load("fit/record.toml").fitted.warnings)
    assert "Those steps have 0.1 contacts each" in warnings
    assert "The next step is 2021-03-29, where the contacts end" in warnings


@pytest.mark.parametrize("argument", [{"match": ""}, {"repeat_last": 0}])
def test_a_fixed_graph_refuses_an_empty_argument_for_changing_ones_by_its_own_name(argument):
    with pytest.raises(InputError, match=f"`{next(iter(argument))}` is for contacts that change"):
        fit(nx.path_graph(2), np.eye(2), **argument)


def test_dated_contacts_that_are_added_up_beside_dated_results_are_warned_of(contacts, ipcn):
    CASES.rename_axis("date").to_csv("cases.csv")
    assert "Warning: The contacts have dates" in ipcn(f"fit {contacts()} cases.csv {FLAGS} --out fitted")
    assert "fit with --step-length 1d" in report_of(ipcn("cure fitted/record.toml --policy degree --runs 4"))
    CASES.reset_index(drop=True).to_csv("cases.csv")
    assert "have dates" not in ipcn(f"fit {contacts()} cases.csv {FLAGS}")
