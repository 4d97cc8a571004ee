"""report.html, and the user's own terms from a fit to a plan."""

from pathlib import Path

import pandas as pd
import pytest

from ipcn_mesa import InputError, fit, read_graph, read_observations
from ipcn_mesa.core.calendar import Calendar
from ipcn_mesa.core.terms import Terms
from ipcn_mesa.core.times import Times, seconds_of
from tests.helpers import weekly_cases, words_in


def is_in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


def test_the_threshold_the_dates_and_the_names_last_from_a_fit_to_a_plan(ipcn, tmp_path):
    weekly_cases(tmp_path)
    ipcn("fit regions.geojson cases.csv --threshold 30 --memory 2 --holdout 0 --horizon 3 --out fit")
    printed = ipcn(
        "cure fit/record.toml --policy degree,infected --budget 160 --max-nodes 3 --runs 32 --out plan"
    )
    printed += ipcn("run fit/record.toml --steps 5 --runs 4 --out run")
    assert "file-" not in printed and str(tmp_path / "plan/report.html") in printed
    for folder in ("fit", "plan", "run"):
        words = words_in(folder)
        assert is_in_order(
            words,
            "?",
            "30 cases or more",
            "<img",
            "Limitations",
            "not clinical guidance",
            "Details",
            "begins on 2021-03-01",
            "Parameters",
            "Inputs",
            "regions.geojson",
            "ipcn ",
        )
    assert "<b>region" in words_in("plan")
    for table in ("fit/forecast.csv", "plan/curves.csv"):
        assert pd.read_csv(table)["date"].tolist() == ["2021-03-01", "2021-03-08", "2021-03-15"]
    verdict = Path("fit/verdict.txt").read_text(encoding="utf-8")
    assert all(" ".join(paragraph.split()) in words_in("fit") for paragraph in verdict.split("\n\n"))


def test_the_checks_of_the_theory_come_last_and_stay_off_the_terminal(ipcn):
    printed = ipcn("run karate_club --infected 0 --steps 20 --runs 4 --out out")
    assert "made-up" in printed and "mean field" not in printed
    assert is_in_order(words_in("out"), "made-up", "averages", "<img", "Details", "mean field", "ipcn run")


def test_a_sweep_prints_its_result_and_has_a_report(ipcn):
    printed = ipcn("sweep karate_club --vary memory=1,4 --steps 20 --runs 4 --out out")
    for value in pd.read_parquet("out/results.parquet").groupby("memory")["long_run_infection"].mean():
        assert f"{value:.1%}" in printed and f"{value:.1%}" in words_in("out")


@pytest.mark.parametrize(
    ("frequency", "length", "dates"),
    [
        ("MS", "1 month", ["2020-05-01", "2021-05-01"]),
        ("28D", "4w", ["2020-04-22", "2021-03-24"]),
        ("h", "an hour", ["2020-01-01 04:00:00", "2020-01-01 16:00:00"]),
    ],
)
def test_the_steps_after_the_data_keep_their_rhythm(frequency, length, dates):
    times = Times(seconds_of(pd.date_range("2020-01-01", periods=4, freq=frequency)), are_dates=True)
    terms = Terms.after(Calendar.of_steps(times), 4, None)
    assert [terms.date_of(1), terms.date_of(13)] == dates
    assert f"A step is {length}," in terms.in_words()[0]


def test_a_forecast_on_a_map_shades_each_regions_next_chance(tmp_path):
    regions, cases = weekly_cases(tmp_path)
    forecast = fit(read_graph(regions), read_observations(cases, 30), memory=2).forecast(2, runs=80, rng=1)
    (shaded,) = forecast.plot().axes[1].collections
    assert shaded.get_array().tolist() == forecast.table[1].tolist()


def test_a_records_date_is_not_guessed_at():
    with pytest.raises(InputError, match="such as 2021-03-01"):
        Terms(None, "01/02/2024", 86400).date_of(1)
