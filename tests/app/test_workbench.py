"""The data tab, and a fitted system on the page, without a browser."""

import io
import json
import re
import threading
import time
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from ipcn_mesa import IPCNModel, Scenario
from ipcn_mesa.app import charts, choices, uploads
from ipcn_mesa.app.close_up import urn_picture
from ipcn_mesa.app.history import history_of
from ipcn_mesa.app.session import Session, network_name
from ipcn_mesa.app.workbench import Workbench
from ipcn_mesa.report.palette import BLACK_BALL, RED_BALL
from ipcn_mesa.runtime.progress import progress_bar
from tests.app.test_session import TIMED, rates, run, small
from tests.helpers import weekly_cases

pytestmark = pytest.mark.xdist_group("workbench")


def settled(bench):
    deadline = time.monotonic() + 240
    while bench.progress.value:
        assert time.monotonic() < deadline, bench.progress.value
        time.sleep(0.01)
    return bench.state.value


def with_files(network, cases):
    bench = Workbench()
    for key, path in (("network.file", network), ("cases", cases)):
        bench.upload(key, path.name, path.read_bytes())
    return bench


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    bench = with_files(*weekly_cases(tmp_path_factory.mktemp("files")))
    for key, text in {
        "read.threshold": "30",
        "fit.memory": "1,2",
        "fit.season": "20",
        "fit.node_effects": "yes",
    }.items():
        bench.choose(bench.for_the_fit, key, text)
    bench.fit()
    assert not settled(bench).error
    return bench


def test_the_page_gives_the_files_of_the_commands_that_its_reports_name(fitted, ipcn, tmp_path):
    fitted.choose(fitted.for_the_plan, "horizon", "3")
    fitted.plan()
    weekly_cases(tmp_path)
    for folder, outcome in (("fit", settled(fitted).fit), ("plan", settled(fitted).plan)):
        ipcn(outcome.report.commands[-1][1].removeprefix("ipcn ") + f" --out {folder}")
        tables = [name for name in outcome.files if name.endswith(".csv")]
        assert len(tables) > 4
        assert all(Path(folder, name).read_bytes() == outcome.files[name] for name in tables)


def test_a_doubt_gets_its_box_and_the_box_settles_it(tmp_path):
    regions, cases = weekly_cases(tmp_path)
    pd.read_csv(cases, index_col=0).cumsum().to_csv(cases)
    bench = with_files(regions, cases)
    message = bench.in_words(settled(bench).error)
    assert message.startswith("cases.csv: ") and "the box “Cumulative” set to yes" in message
    assert "read.cumulative" in bench.for_the_fit.typed
    bench.choose(bench.for_the_fit, "read.cumulative", "yes")
    assert not settled(bench).error and len(settled(bench).accounts) == 2
    bench.choose(bench.for_the_fit, "read.threshold", "many")
    assert "“Threshold” cannot take 'many'" in bench.in_words(settled(bench).error)


def test_the_boxes_say_what_a_file_means(tmp_path):
    regions, cases = weekly_cases(tmp_path)
    counts = pd.read_csv(cases, index_col=0, parse_dates=True).rename_axis(index="week", columns="region")
    words = counts.map(lambda count: "high" if count >= 30 else "low").stack().rename("level").reset_index()
    words["week"] = words["week"].dt.strftime("%G/%V")
    pd.concat([words.assign(age="all"), words.assign(age="0-4", level="high")]).to_csv(cases, index=False)
    bench = with_files(regions, cases)
    bench.choose(bench.for_the_fit, "network.time_format", "%G/%V")
    bench.choose(bench.for_the_fit, "read.where", "age=all")
    assert "the box “Positive” set to" in bench.in_words(settled(bench).error)
    bench.choose(bench.for_the_fit, "read.positive", "high")
    assert f"{(counts >= 30).mean(axis=None):.1%} red" in settled(bench).accounts[1][0]


def test_each_box_has_a_name_of_its_own_and_none_takes_a_path():
    for keys in (choices.FOR_A_FIT, choices.FOR_A_PLAN):
        assert len({*map(choices.label_of, keys)}) == len(keys)
        assert not {*keys} & {"fit.groups", "fit.treated", "network.file", "network.map", "urns.table"}


def test_a_cancelled_job_stops_and_shows_nothing():
    bench, begun = Workbench(), threading.Event()

    def endless():
        with progress_bar(None, None, desc="fitting") as bar:
            while True:
                begun.set()
                bar.update()

    bench._fitted = endless
    bench.fit()
    job = bench.job
    assert begun.wait(60) and bench.progress.value
    bench.cancel()
    job.join(60)
    assert not job.is_alive() and bench.state.value.fit is None and not bench.state.value.error


def test_a_job_that_ends_does_not_cancel_one_begun_while_its_result_is_shown():
    bench, begun = Workbench(), threading.Event()

    def press_again(state):
        if state.panel == "first" and not begun.is_set():
            begun.set()
            bench.plan()

    bench._fitted, bench._planned = lambda: {"panel": "first"}, lambda: {"panel": "second"}
    bench.state.subscribe(press_again)
    bench.fit()
    assert begun.wait(60)
    assert settled(bench).panel == "second" and not bench.progress.value


def test_a_zipped_folder_opens_in_both_tabs_and_is_saved_again_with_its_table(fitted, tmp_path):
    files = fitted.state.value.fit.files
    packed = uploads.zipped({f"results/{name}": data for name, data in files.items()})
    bench, session = Workbench(), small()
    bench.upload("network.file", "results.zip", packed)
    assert any("Best-fitting memory" in each for each in settled(bench).fit.report.answer)
    session.upload("results.zip", packed)
    assert network_name(session.scenario) == "Fitted to cases.csv"
    run(session, 5)
    assert session.needs_a_folder
    zipfile.ZipFile(io.BytesIO(session.scenario_folder())).extractall(tmp_path)
    assert Scenario.load(tmp_path / "record.toml").simulate().infection_rate[0].tolist() == rates(session)


def test_a_zipped_record_never_reads_the_servers_files(write):
    session, there = small(), write("x,y", "there.csv")
    for path in (there, f"../../../../../../..{there}", "absent.csv"):
        record = f'version = 1\n[network]\nfile = "{path}"\n'.encode()
        session.upload("a.zip", uploads.zipped({"record.toml": record, "other": b""}))
        assert "the zipped folder lacks" in session.message.value[1]


def test_a_fitted_system_has_its_past_its_fan_and_its_season_until_the_network_changes(fitted, tmp_path):
    session = small()
    session.open(fitted.state.value.fit.files)
    calendar, counts = session.calendar, pd.read_csv(weekly_cases(tmp_path)[1], index_col=0)
    assert calendar.rates.tolist() == (counts >= 30).mean(axis=1).tolist()
    assert [calendar.when(step) for step in (calendar.first_step, 0, 1)] == [
        "2020-01-06",
        "2021-02-22",
        "2021-03-01",
    ]
    picture, _ = charts.chart(history_of(session.model.value), "infection_rate", charts.AT_FIRST, calendar)
    assert re.findall('data-curve="(.*?)"', picture) == ["observed", "fan", "fan", "simulation", "mean_field"]
    reds = [session.model.value.network.deltas(step)[0].mean() for step in range(1, 21)]
    assert f"Δ red from {min(reds):,.2f} to {max(reds):,.1f}" in calendar.season()
    session.change_network(generator="ring")
    assert (session.scenario.season, session.calendar.past) == (None, None)
    assert "season was dropped" in session.message.value[1]


def test_timed_contacts_show_their_clock():
    session = small()
    session.upload("timed.csv", TIMED)
    session.read_again(step_length=2)
    assert [session.calendar.when(step) for step in (1, 2, 3)] == [
        f"contacts of {time}" for time in (1, 3, 1)
    ]


def test_the_first_curves_are_the_run_and_the_mean_field():
    history = history_of(Session("figure3", IPCNModel).model.value)
    entries = json.loads(charts.legend(history, charts.AT_FIRST))
    assert [each["title"] for each in entries if each["on"]] == ["this run", "mean field"]
    assert not charts.notes(history, charts.AT_FIRST) and charts.notes(history, {"linear"})


def test_the_urns_dots_are_its_balls():
    model = IPCNModel(red=4, black=6, delta_red=8, delta_black=5, memory=3, rng=1)
    for _ in range(6):
        leaving = model.urn_agents[0].urn.leaving
        model.step()
    agent = model.urn_agents[0]
    picture = urn_picture(agent, True, leaving)
    inside, _, outside = picture.partition('class="ipcn-drawn"')
    unit = float(re.search(r"a dot is ([\d.]+)", picture)[1])
    assert [inside.count(colour) * unit for colour in (RED_BALL, BLACK_BALL)] == [
        agent.urn.red,
        agent.urn.black,
    ]
    assert ("drew red, so added 8" if agent.infected else "drew black, so added 5") in outside
    assert f"forgot the oldest {sum(leaving):g}" in outside


def test_a_new_file_does_not_inherit_the_answers_for_the_old_one(tmp_path):
    regions, cases = weekly_cases(tmp_path)
    bench = with_files(regions, cases)
    for key, text in (("read.cumulative", "yes"), ("fit.season", "52")):
        bench.choose(bench.for_the_fit, key, text)
    bench.upload("cases", "other.csv", cases.read_bytes())
    assert bench.for_the_fit.values() == {"fit.season": 52} and not settled(bench).error


def test_a_zipped_plan_fills_the_boxes_and_an_emptied_box_holds_no_more():
    record = Scenario().override(n_nodes=9, horizon=2, runs=4, policy="degree", budget=30, max_nodes=1)
    files = {"record.toml": record.override(**{"cure.policies": ["degree"]}).to_toml().encode(), "other": b""}
    bench = Workbench()
    bench.upload("network.file", "mine.zip", uploads.zipped(files))
    assert not settled(bench).error
    assert bench.for_the_plan.values() == {
        "curing.budget": 30,
        "horizon": 2,
        "curing.max_nodes": 1,
        "cure.policies": ["degree"],
    }
    bench.choose(bench.for_the_plan, "curing.max_nodes", None)
    bench.plan()
    plan = settled(bench).plan
    assert (pd.read_csv(io.BytesIO(plan.files["next.csv"]))["degree"] > 0).sum() == 9
    assert [command for _, command in plan.report.commands] == ["ipcn cure record.toml"]  # no flag empties
    assert not any("policy" in line for line, _ in plan.report.inputs)
    bench.choose(bench.for_the_plan, "curing.max_nodes", "2")
    bench.plan()
    assert "ipcn cure mine/record.toml" in settled(bench).plan.report.commands[-1][1]


def test_the_results_return_once_a_wrong_file_or_answer_is_taken_back(fitted):
    before = settled(fitted)
    fitted.upload("network.map", "truth.csv", b"a,b\n1,2\n")
    assert settled(fitted).error and not settled(fitted).fit
    fitted.remove("network.map")
    assert settled(fitted) == before
    fitted.choose(fitted.for_the_fit, "read.threshold", "31")
    assert not settled(fitted).fit
    fitted.choose(fitted.for_the_fit, "read.threshold", "30")
    assert settled(fitted) == before


def test_a_fitted_systems_step_cannot_be_changed():
    session = small()
    session.upload("timed.csv", TIMED)
    session.change(step_length=2, **{"fitted.threshold": 1})
    session.read_again(step_length=1)
    assert "fit again" in session.message.value[1] and session.scenario.network.step_length == 2


def test_a_long_run_that_is_slow_to_find_does_not_hold_the_page(monkeypatch):
    monkeypatch.setattr("ipcn_mesa.app.history._PATIENCE_SECONDS", 1000)
    assert history_of(small().model.value).level_title == "pair closure"
    monkeypatch.setattr("ipcn_mesa.app.history._PATIENCE_SECONDS", -1)
    assert history_of(small().model.value).level_title != "pair closure"


def test_the_example_ward_is_fitted_day_by_day_and_planned_in_doses():
    bench = Workbench()
    bench.load_the_example()
    assert not settled(bench).error and bench.for_the_fit.typed["network.step_length"] == "1d"
    read = settled(bench).accounts[0][0]
    bench.choose(bench.for_the_fit, "network.step_length", None)
    assert "added up" in settled(bench).accounts[0][1][0]  # a box that the user has emptied stays so
    for key, text in {"network.step_length": "1d", "fit.memory": "3", "fit.holdout": "0"}.items():
        bench.choose(bench.for_the_fit, key, text)
    bench.fit()
    fit = settled(bench).fit
    assert bench.for_the_plan.values() == {"curing.doses": 6}
    bench.choose(bench.for_the_plan, "cure.policies", "infected")
    bench.plan()
    plan = settled(bench).plan
    assert plan.report.inputs[0][0] == fit.report.inputs[0][0] == read
    contacts = pd.read_csv(io.BytesIO(next(data for name, data in fit.files.items() if "contacts" in name)))
    assert f"{len(contacts):,} edges" in fit.report.inputs[0][0]
    whom = pd.read_csv(io.BytesIO(plan.files["whom.csv"]))
    assert len(whom) == 6 and set(whom["last_result"]) == {"positive"}
    for outcome in (fit, plan):
        shown = outcome.report.html(choices.on_the_data_tab, whole=False)
        assert "Repeat last" in shown and not re.search(r"\s--[a-z]|your assumption", shown)

    bench.upload("network.file", "plan.zip", uploads.zipped(plan.files))
    assert not settled(bench).error and bench.for_the_plan.values()["cure.budgets"] == [0, 1, 3, 6, 12]
    bench.load_the_example()
    for key, text in {"fit.memory": "1", "fit.holdout": "0"}.items():
        bench.choose(bench.for_the_fit, key, text)
    bench.fit()
    assert not settled(bench).error and "cure.budgets" not in bench.for_the_plan.values()

    session = Session("karate", IPCNModel)
    session.open(fit.files)
    session.cure("degree", 6 * session.dose_worth, on=True)
    model = session.model.value
    model.step()
    assert sorted(agent.cure for agent in model.urn_agents) == pytest.approx(
        [0] * 42 + [session.dose_worth] * 6
    )
