"""The timing of a dose, what the fit says of it, and the advice on a ward where the model is false."""

import re
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import ward
from ipcn_mesa import InputError, Scenario, analysis, curing, fit, simulate
from ipcn_mesa.core.errors import NotApplicableError
from ipcn_mesa.fitting.rolling import ConditionalRuns
from ipcn_mesa.studies.fits.doses import count_doses
from ipcn_mesa.studies.fits.wording import caveats_of
from tests.fitting.test_fit import GRAPH, TRUTH, with_holes
from tests.helpers import assert_within_errors, on_graph, report_of

PLAIN = {"mixing": False, "node_effects": False}
CONTACTS = ward.generated_contacts()
CLEARS, TO_POSITIVES, _, PROTECTS, _, USELESS = ward.DRUGS.values()


@cache
def from_the_urns(timing, worth=80, memory=2, seed=1):
    doses = np.random.default_rng(seed).random((150, 80)) < 0.2
    cure = curing.policy(lambda state: worth * doses[state.step - 1], 80 * worth)
    network = on_graph(GRAPH, **TRUTH, memory=memory, cure_timing=timing)
    return simulate(network, 150, rng=seed, curing=cure, record="nodes").node_frame(), doses


@cache
def on_the_ward(drug, seed=0, memory=(1, 2)):
    history = ward.with_a_history(CONTACTS, drug, seed)
    return history, ward.fitted(CONTACTS, history, memory=memory, **PLAIN)


@pytest.mark.parametrize("missing", [0, 0.2])
@pytest.mark.parametrize(("timing", "words"), [("delayed", "to prevent"), ("immediate", "to clear")])
def test_the_fit_finds_the_timing_and_the_worth(timing, words, missing):
    worths = []
    for seed in range(6):
        draws, doses = from_the_urns(timing, seed=seed)
        found = fit(GRAPH, with_holes(draws, missing), memory=2, treated=doses, **PLAIN)
        assert found.network.cure_timing == timing
        worths.append(found.table.loc["dose", "estimate"])
    assert_within_errors(np.log(worths), np.log(80), errors=3.5)
    assert f"A dose seems {words} infections" in found.verdict
    assert "The counts show" not in found.verdict and "useless drug" not in found.verdict


def test_a_useless_dose_keeps_the_delayed_timing_and_a_given_timing_holds():
    draws, doses = from_the_urns("immediate", worth=1e-6)
    found = fit(GRAPH, draws, memory=2, treated=doses, **PLAIN)
    assert found.network.cure_timing == "delayed"
    assert "The data show no effect of a dose" in found.verdict and "A dose seems" not in found.verdict
    assert fit(GRAPH, draws, memory=2, cure_timing="immediate", **PLAIN).network.cure_timing == "immediate"
    with pytest.raises(InputError, match="Did you mean 'immediate'"):
        fit(GRAPH, draws, cure_timing="imediate")


def test_runs_from_a_row_have_the_chances_of_the_likelihood():
    draws, doses = from_the_urns("immediate")
    found = fit(GRAPH, draws, memory=2, treated=doses, **PLAIN)
    chances, *_ = next(ConditionalRuns(found._estimate, 2).from_row(50, 1))
    assert_allclose(chances, found.predict(draws).iloc[50])


def test_the_counts_are_by_each_nodes_next_result():
    results = np.array([[1, 1, np.nan, 0, 0, 1], [0, 0, 1, 1, np.nan, 1]]).T
    doses = np.array([[0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 1, 0]]).T
    verdict = fit(nx.path_graph(2), results, memory=1, treated=doses, **PLAIN).verdict
    assert "clear at their next result in 0 of 0 cases with a dose, and in 0 of 2 (0%)" in verdict
    assert "positive in 0 of 0 cases with a dose, and in 2 of 4 (50%) without" in verdict
    weekly = (
        np.insert(results, range(1, 6), np.nan, axis=0),
        np.insert(doses, range(1, 6), 1 - doses[1:], axis=0),
    )
    verdict = fit(nx.path_graph(2), weekly[0], memory=1, treated=weekly[1], **PLAIN).verdict
    assert "positive in 2 of 4 (50%) cases with a dose, and in 0 of 0 without" in verdict
    assert "came 2 steps after" in verdict


def test_missing_results_do_not_make_the_counts_favour_a_useless_dose():
    history = ward.with_a_history(CONTACTS, ward.Drug(), seed=0)
    results = with_holes(pd.DataFrame(history.results[-182:], dtype=float), 0.7).to_numpy()
    doses = np.random.default_rng(1).random(results.shape) < 0.2
    found = fit(CONTACTS, results, memory=1, treated=doses, cure_timing="delayed", **PLAIN)
    counts = count_doses(found._estimate)
    assert not counts.carriers.shows_an_effect and not counts.healthy.shows_harm


def test_a_harmful_dose_is_not_said_to_have_no_effect():
    _, found = on_the_ward(ward.Drug(protects=-2.0))
    assert "Those dosed were more often positive" in " ".join(caveats_of(found))
    assert "The data show no effect" not in found.verdict
    assert "more often positive" not in on_the_ward(USELESS)[1].verdict


def test_what_a_dose_does_for_the_healthy_is_an_assumption_if_none_got_one():
    assert "No healthy node was ever dosed" in " ".join(caveats_of(on_the_ward(TO_POSITIVES, seed=1)[1]))
    assert "No healthy node" not in on_the_ward(CLEARS)[1].verdict


def test_an_effect_that_the_counts_show_and_the_urns_lack_is_warned_of():
    history, _ = on_the_ward(CLEARS)
    found = ward.fitted(CONTACTS, history, memory=1, cure_timing="delayed", **PLAIN)
    assert "The counts show that a dose clears carriers" in " ".join(caveats_of(found))
    assert "The data show no effect" not in found.verdict
    assert "The counts show" not in on_the_ward(CLEARS)[1].verdict


def test_doses_for_positives_need_the_sensitivity():
    history, found = on_the_ward(USELESS)
    assert found.table.loc["dose", "low"] == 0
    assert "a useless drug can look effective" in " ".join(caveats_of(found))
    assert "useless drug" not in ward.fitted(CONTACTS, history, memory=1, sensitivity=0.99, **PLAIN).verdict


def test_the_first_steps_count_where_only_they_have_undosed_carriers():
    history = ward.with_a_history(CONTACTS, TO_POSITIVES, seed=1)
    assert ward.fitted(CONTACTS, history, memory=8, **PLAIN).network.cure_timing == "delayed"
    found = ward.fitted(CONTACTS, history, memory=[1, 8], **PLAIN)
    assert found.network.cure_timing == "immediate"
    assert "Memories above 1 fitted worse" in found.verdict


def test_on_an_sis_ward_the_list_is_about_as_good_as_dosing_the_positives():
    history, found = on_the_ward(CLEARS)
    assert found.network_test().p_value < 0.01
    rules = ward.nobody, ward.last_positives, lambda *state: ward.our_list(found, *state)
    untreated, positives, ours = (ward.infected_days(history, rule, 0, futures=1) for rule in rules)
    assert ours < 0.6 * untreated and ours - positives < 0.15 * untreated


def test_on_an_sis_ward_a_protective_dose_goes_to_the_healthy():
    history, found = on_the_ward(PROTECTS)
    listed = ward.our_list(found, history, None)
    assert listed.sum() == 6 and not history.results[-1][listed].any()


def write_files(draws, doses):
    nx.write_edgelist(GRAPH, "graph.txt", data=False)
    draws.astype(int).to_csv("results.csv")
    pd.DataFrame(1 * doses, draws.index, draws.columns).to_csv("doses.csv")
    return "fit graph.txt results.csv --treated doses.csv --no-mixing --no-node-effects"


def test_the_record_carries_the_timing_and_the_doses_that_are_still_in_the_urns(ipcn):
    draws, doses = from_the_urns("immediate", memory=3)
    assert "A dose seems to clear" in ipcn(f"{write_files(draws, doses)} --memory 3 --holdout 0 --out fitted")
    recorded = Scenario.load("fitted/record.toml").build()
    found = fit(GRAPH, draws, memory=3, treated=doses, **PLAIN)
    following = found.predict(np.vstack([draws, draws[-1:]]), np.vstack([doses, 0 * doses[-1:]])).iloc[-1]
    assert recorded.cure_timing == "immediate"
    assert_allclose(analysis.mean_field(recorded, 1)[0], following[[*map(int, recorded.nodes)]], rtol=1e-4)
    cure = "cure fitted/record.toml --doses 3 --policy infected --runs 8"
    assert "that worth does not apply" not in ipcn(cure)
    assert "that worth does not apply" in ipcn(f"{cure} --cure-timing delayed")
    sweep = "sweep fitted/record.toml --runs 2 --predict= --vary cure_timing=delayed,immediate"
    assert "that worth does not apply" in ipcn(sweep)
    with pytest.raises(NotApplicableError, match="delayed cure only"):
        analysis.SIS.matched(recorded, cure=10)


def test_an_estimate_at_the_limit_is_not_called_a_measurement(ipcn):
    doses = np.random.default_rng(1).random((60, 80)) < 0.2
    draws = from_the_urns("delayed")[0][:60].mask(doses, 0)  # a dose never fails
    printed = report_of(ipcn(f"{write_files(draws, doses)} --memory 1 --holdout 0 --out fitted"))
    printed += report_of(ipcn("cure fitted/record.toml --doses 3 --policy infected --runs 8"))
    assert Scenario.load("fitted/record.toml").fitted.dose > 240_000
    assert "A dose is worth at least" in printed and "a dose is worth at least" in printed
    assert not re.search("(worth|dose at|counts as|dose) 250,000", printed)


@pytest.mark.workers
def test_a_held_out_fit_in_a_second_process_gives_the_same_files(ipcn, monkeypatch):
    line = f"{write_files(*from_the_urns('immediate'))} --memory 2"
    ipcn(f"{line} --out alone")
    monkeypatch.setattr("ipcn_mesa.jobs.fit._WORTH_A_PROCESS", 0)
    monkeypatch.setattr("ipcn_mesa.jobs.fit.cores", lambda: 2)
    monkeypatch.setattr("ipcn_mesa.studies.fits.validation.Estimates", None)  # so this process cannot score
    ipcn(f"{line} --out beside")
    for name in ("scores.csv", "ahead.csv", "parameters.csv"):
        pd.testing.assert_frame_equal(*(pd.read_csv(Path(each, name)) for each in ("alone", "beside")))
