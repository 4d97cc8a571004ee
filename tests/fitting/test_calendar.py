"""Results define the steps, and contacts and doses land in them however their times are written."""

from datetime import date, timedelta

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ipcn_mesa import InputError, Scenario, fit, read_contacts, read_doses, read_observations
from ipcn_mesa.core.graphs import timed_edges
from ipcn_mesa.studies.fits.wording import caveats_of
from tests.fitting.test_fit import TRUTH
from tests.fitting.test_timing import FLAGS

NODES = ["Ann", "Bo", "Cy"]
GRAPH = nx.path_graph(NODES)
HELD = {"memory": 1, "fixed": TRUTH | {"dose": 50}, "mixing": False, "node_effects": False}
BERLIN = "Europe/Berlin"


def fitted(*arguments, **options):
    held = HELD if "treated" in options else HELD | {"fixed": TRUTH}
    return fit(*arguments, **held, **options)


def results(times, heading="time"):
    rows = (f"{time},{row % 2},{row // 2 % 2},0\n" for row, time in enumerate(times))
    return f"{heading},Ann,Bo,Cy\n" + "".join(rows)


def doses(times, heading="time"):
    return f"{heading},person,doses\n" + "".join(f"{time},Ann,1\n" for time in times)


def contacts(times, heading="time"):
    return f"{heading},source,target\n" + "".join(f"{time},Ann,Bo\n{time},Bo,Cy\n" for time in times)


def rows_of_doses(found):
    counts = found._data.doses.sum(axis=1).astype(int)
    return np.repeat(np.arange(len(counts)), counts).tolist()


def rows_of_contacts(found):
    return np.unique(timed_edges(found._data.graph)[1]).tolist()


def warnings(found):
    return " ".join(caveats_of(found))


@pytest.fixture
def with_doses(write):
    def with_doses(of_results, of_doses, heading="time", **reading):
        observed = read_observations(write(results(of_results, heading), "r.csv"), nodes=NODES, **reading)
        treated = read_doses(write(doses(of_doses), "d.csv"), nodes=NODES, value="doses")
        return fitted(GRAPH, observed, treated=treated)

    return with_doses


def mmwr_week(day):
    """By the CDC's rule: a week runs from Sunday, and belongs to the year of its Wednesday."""
    wednesday = day - timedelta((day.weekday() + 1) % 7 - 3)
    return f"{wednesday.year}-W{(wednesday.timetuple().tm_yday - 1) // 7 + 1:02}"


NAIVE = {
    "dates": lambda time: f"{time:%Y-%m-%d %H:%M:%S}",
    "Unix times": lambda time: int(time.timestamp()),
    "milliseconds": lambda time: 1000 * int(time.timestamp()),
    "day numbers": lambda time: f"{(time - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.10f}",
}
ZONED = {
    "local": lambda time: time.isoformat(),
    "UTC": lambda time: f"{time.tz_convert('UTC'):%Y-%m-%dT%H:%M:%SZ}",
    "Pacific": lambda time: time.tz_convert("America/Los_Angeles").isoformat(),
    "Unix times": lambda time: int(time.timestamp()),
}
KINDS = {  # the pandas frequency, the step length, the zone, and the results' and the other files' notations
    "days": ("D", "1d", None, NAIVE, NAIVE),
    "days as written": ("D", "1d", None, {"dates": NAIVE["dates"]}, {"Tokyo": lambda time: f"{time}+09:00"}),
    "hours": ("h", "1h", None, NAIVE, NAIVE),
    "local days": ("D", "1d", BERLIN, {"local": ZONED["local"]}, ZONED),
    "local hours": ("h", "1h", BERLIN, ZONED, ZONED),
    "ISO weeks": ("W-MON", "1w", None, *[NAIVE | {"weeks": lambda time: f"{time:%G-W%V}"}] * 2),
    "MMWR weeks": ("W-SUN", "1w", None, NAIVE, NAIVE | {"weeks": mmwr_week}),
    "months": ("MS", "1month", None, *[NAIVE | {"months": lambda time: f"{time:%Y-%m}"}] * 2),
}
# Each is shortly before a change of the clocks, a leap day, or a year at which the calendars of weeks part.
BEGINNINGS = ["2024-03-30 19:00", "2024-10-26 20:00", "2020-11-25", "2025-12-01", "2015-12-06", "2024-02-24"]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=12, derandomize=True, deadline=None, database=None)
@given(data=st.data())
def test_the_same_events_land_in_the_same_steps_however_they_are_written(tmp_path_factory, kind, data):
    frequency, length, zone, for_results, for_others = KINDS[kind]
    first = data.draw(st.sampled_from(BEGINNINGS))
    bounds = pd.date_range(first, periods=11, freq=frequency, tz=zone, normalize=frequency != "h")
    parts = st.sampled_from([0, 0.01, 0.3, 0.6, 0.99])
    events = st.lists(st.tuples(st.integers(0, 9), parts), max_size=6).map(lambda some: [(0, 0.3), *some])

    def written(name, table, some, notations):
        notation = data.draw(st.sampled_from(list(notations)), name)
        seconds = (round(part * (bounds[row + 1] - bounds[row]).total_seconds()) for row, part in some)
        times = [bounds[row] + pd.Timedelta(seconds=each) for (row, _), each in zip(some, seconds)]  # noqa: B905
        path = tmp_path_factory.getbasetemp() / f"{name}.csv"
        path.write_text(table(map(notations[notation], times), "date"))
        return path

    given_at, met_at = data.draw(events), [*data.draw(events), (9, 0.6)]
    swabs = written("results", results, [(row, 0) for row in range(10)], for_results)
    found = fitted(
        read_contacts(written("contacts", contacts, met_at, for_others), length, time="date"),
        read_observations(swabs, nodes=NODES, step=data.draw(st.sampled_from([None, length]))),
        treated=read_doses(written("doses", doses, given_at, for_others), nodes=NODES, value="doses"),
    )
    assert len(found.infected) == 10
    assert rows_of_doses(found) == sorted(row for row, _ in given_at)
    assert rows_of_contacts(found) == sorted({row for row, _ in met_at})


def test_hourly_files_in_one_zone_keep_their_hours(with_doses):
    hours = [f"2024-06-01T{hour:02}:00+02:00" for hour in range(4, 14)]
    found = with_doses(hours, ["2024-06-01T06:30+02:00"])
    assert rows_of_doses(found) == [2]
    assert "step 1 begins on 2024-06-01 14:00:00" in found.verdict
    assert "zone" not in found.verdict


def test_tables_with_a_zone_of_their_own_are_matched_by_the_instant():
    hours = pd.date_range("2024-10-26 22:00", periods=10, freq="h", tz=BERLIN)
    observed = pd.DataFrame(np.eye(10, 3), hours, NODES)
    treated = pd.DataFrame({"Ann": [1, 1]}, hours[[4, 5]].tz_convert("UTC"))
    assert rows_of_doses(fitted(GRAPH, observed, treated=treated)) == [4, 5]


def test_an_evening_contact_counts_on_its_own_day_and_the_fit_says_whose_zone_it_took(write):
    times = ["2024-03-01T09:00-08:00", "2024-03-04T17:00-08:00", "2024-03-08T10:00-08:00"]
    observed = read_observations(write(results(pd.date_range("2024-03-01", periods=8).date), "r.csv"))
    found = fitted(read_contacts(write(contacts(times)), "1d"), observed)
    assert rows_of_contacts(found) == [0, 3, 7]
    assert "Only the contacts have a time zone (UTC-08:00)" in warnings(found)


def test_doses_without_a_zone_are_in_that_of_the_results_across_a_change_of_the_clocks(with_doses):
    hours = pd.date_range("2024-03-30 22:00", periods=10, freq="h", tz=BERLIN)
    found = with_doses([each.isoformat() for each in hours], ["2024-03-31 01:30", "2024-03-31 03:30"])
    assert rows_of_doses(found) == [3, 4]
    assert "Only the results have a time zone" in warnings(found)


def test_doses_follow_the_results_calendar_across_a_week_53_in_which_they_have_none(with_doses):
    weeks = [f"{day:%G-W%V}" for day in pd.date_range("2020-12-07", periods=9, freq="W-MON")]
    assert rows_of_doses(with_doses(weeks, ["2020-W51", "2021-W02"])) == [1, 5]
    weeks.remove("2020-W53")
    found = with_doses(weeks, ["2020-W51", "2021-W02"])
    assert rows_of_doses(found) == [1, 4]
    assert "one after another" in warnings(found)
    with pytest.raises(InputError, match="week 53 of 2020"):
        with_doses(weeks, ["2020-W51", "2020-W53"])


@pytest.mark.parametrize("year", range(2014, 2028))
def test_mmwr_weeks_begin_on_their_own_sundays(write, year):
    sundays = pd.date_range(f"{year - 1}-12-10", periods=6, freq="W-SUN")
    labels = [mmwr_week(day).replace("-W", ",") for day in sundays]
    observed = read_observations(write(results(labels, "MMWR year,MMWR week")))
    assert observed.index.tolist() == sundays.tolist()
    assert "MMWR weeks" in observed.attrs["understood"]


def test_weeks_that_could_be_either_are_iso_weeks_and_dated_doses_bring_a_warning(with_doses):
    weeks = [f"2026-W{week:02}" for week in range(1, 9)]
    found = with_doses(weeks, ["2026-01-06"])
    assert rows_of_doses(found) == [1]
    assert "taken as ISO weeks" in warnings(found)
    assert "ISO" not in warnings(with_doses(weeks, ["2026-W02"]))
    assert rows_of_doses(with_doses(weeks, ["2026-01-06"], heading="MMWR week")) == [0]


def test_a_list_of_cases_may_skip_week_53(write):
    cases = write("week,person\n2020-W52,Ann\n2021-W01,Bo\n")
    assert read_observations(cases, step="1w").index[-1] == pd.Timestamp(date.fromisocalendar(2021, 1, 1))


def test_a_list_of_cases_by_month_keeps_its_last_month(write):
    cases = write("month,person\n2020-01,Ann\n2020-02,Bo\n2020-04,Bo\n")
    assert read_observations(cases, step="1month")["Bo"].tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize("frequency", ["MS", "ME"])
@pytest.mark.parametrize("step", [None, "30d", "1month"])
def test_a_month_holds_its_own_days(with_doses, frequency, step):
    months = pd.date_range("2022-08-01", periods=8, freq=frequency).date
    given_on = ["2023-01-31", "2023-03-02", "2023-03-30"]
    found = with_doses([*months[:6], months[7]], given_on, step=step)
    assert rows_of_doses(found) == [5, 7, 7]
    assert "step 1 begins on 2023-04-01" in found.verdict


def test_daily_counts_add_up_in_months_and_hourly_ones_in_a_short_day(write):
    days = pd.date_range("2023-01-01", "2023-04-30").date
    by_month = read_observations(
        write("date,A,B\n" + "".join(f"{day},1,0\n" for day in days)), 30, step="1month"
    )
    assert by_month.to_numpy().tolist() == [[1, 0], [0, 0], [1, 0], [1, 0]]
    hours = pd.date_range("2024-03-29", "2024-04-01 23:00", freq="h", tz=BERLIN)
    by_day = read_observations(
        write("date,A,B\n" + "".join(f"{hour},1,0\n" for hour in hours)), 24, step="1d"
    )
    assert by_day.to_numpy().tolist() == [[1, 0], [1, 0], [0, 0], [1, 0]]


def test_steps_that_begin_in_the_morning_keep_their_bounds(with_doses):
    mornings = [f"2024-03-{day:02} 09:00" for day in range(1, 9)]
    steps = {"step": "1d", "origin": "2024-03-01 08:00"}
    assert rows_of_doses(with_doses(mornings, ["2024-03-03 07:00", "2024-03-03 08:00"], **steps)) == [1, 2]
    assert rows_of_doses(with_doses(mornings, ["2024-03-03"], **steps)) == [2]
    assert rows_of_doses(with_doses(mornings, ["2024-03-03 07:00"])) == [2]


@pytest.mark.parametrize("step", [None, "1h"])
@pytest.mark.parametrize("year", ["2123", "1923"])
def test_a_stray_date_is_refused_by_its_line(write, step, year):
    hours = [str(each) for each in pd.date_range("2023-05-01", periods=48, freq="h")]
    hours[20] = hours[20].replace("2023", year)
    with pytest.raises(InputError, match=f"line 22: its time lies far from the others.*{year}-05-01"):
        read_observations(write(results(hours)), step=step)


def test_a_stray_contact_is_refused_by_the_fit_and_a_stray_dose_is_named(write, with_doses):
    days = [str(each) for each in pd.date_range("2023-05-01", periods=9).date]
    graphs = read_contacts(write(contacts([*days, "2123-05-04"])), "1d")
    with pytest.raises(InputError, match="line 20: its time lies far"):
        fitted(graphs, read_observations(write(results(days), "r.csv")))
    assert "line 11: its time lies far" in warnings(with_doses(days, [*days, "2123-05-04"]))


def test_what_a_reader_assumed_of_the_times_reaches_the_record(write, ipcn):
    write(results([f"{day}/03/24" for day in range(11, 21)]), "r.csv")
    write("Ann Bo\nBo Cy\n", "g.txt")
    ipcn(f"fit g.txt r.csv {FLAGS} --out fitted")
    assert "two digits were taken as the year" in " ".join(
        Scenario.load("fitted/record.toml").fitted.warnings
    )


@pytest.mark.parametrize(
    ("frequency", "length", "notation", "version"),
    [("D", "1d", "UTC", 4), ("h", "1h", "Pacific", 4), ("MS", "30d", "local", 4), ("D", "1d", "naive", 3)],
)
def test_a_record_cuts_the_contacts_as_its_fit_did(write, ipcn, frequency, length, notation, version):
    bounds = pd.date_range("2024-03-24", periods=200 if frequency == "h" else 12, freq=frequency, tz=BERLIN)
    rng, shown = np.random.default_rng(1), (ZONED | {"naive": NAIVE["dates"]})[notation]
    times = bounds[0] + (bounds[-1] - bounds[0]) * np.sort(rng.random(40 * len(bounds)))
    rows = (
        f"{shown(time.floor('s', ambiguous=True))},{','.join(rng.permutation(NODES)[:2])}\n" for time in times
    )
    write("time,source,target\n" + "".join(rows), "c.csv")
    write(results(each.isoformat() for each in bounds[:-1]), "r.csv")
    ipcn(f"fit c.csv r.csv --step-length {length} --repeat-last all {FLAGS} --out fitted")
    observed = read_observations("r.csv")
    found = fit(read_contacts("c.csv", length), observed, memory=3, fixed=TRUTH, repeat_last="all")
    record = Scenario.load("fitted/record.toml")
    assert record.version == version
    for built in (record.build(), record.override(**{"record.readings": None}).build()):
        for step in range(1, len(bounds)):
            assert_allclose(
                built.interaction_at(step).toarray(), found.network.interaction_at(step).toarray()
            )


STEPS = pd.DataFrame(np.random.default_rng(1).integers(2, size=(40, 3)), columns=NODES)
GIVEN = pd.DataFrame(np.random.default_rng(2).integers(2, size=(40, 3)), columns=NODES)


@pytest.mark.parametrize("index", [pd.RangeIndex(40), pd.RangeIndex(1, 41, name="step")])
def test_tables_of_equal_length_are_matched_by_their_index(index):
    found = fitted(GRAPH, STEPS.set_axis(index)[10:], treated=GIVEN.set_axis(index)[:-10])
    assert_array_equal(found._data.doses, np.vstack([GIVEN[10:30], np.zeros((10, 3))]))


def test_doses_with_no_index_of_their_own_go_in_order_with_a_warning():
    found = fitted(GRAPH, STEPS.set_axis(pd.date_range("2024-01-01", periods=40)), treated=GIVEN)
    assert_array_equal(found._data.doses, GIVEN)
    assert "in order" in warnings(found)


def test_labels_that_are_no_times_are_matched_too():
    labels = [f"visit {each}" for each in range(40)]
    found = fitted(GRAPH, STEPS.set_axis(labels), treated=GIVEN.set_axis(labels)[::-1])
    assert_array_equal(found._data.doses, GIVEN)


@pytest.mark.parametrize("rows", [39, 41])
def test_an_array_of_doses_needs_a_row_for_each_result(rows):
    with pytest.raises(InputError, match=rf"shape \(40, 3\).*\({rows}, 3\)"):
        fitted(GRAPH, STEPS.to_numpy(), treated=np.ones((rows, 3)))


@pytest.mark.parametrize("as_given", [pd.DataFrame.copy, pd.DataFrame.to_numpy])
def test_later_rows_do_not_get_the_fitted_doses_again(as_given, caplog):
    found = fitted(GRAPH, as_given(STEPS[:20]), treated=as_given(GIVEN[:20]))
    own = found.predict(as_given(STEPS[:20]))
    assert_array_equal(own, found.predict(as_given(STEPS[:20]), as_given(GIVEN[:20])))
    assert "no dose" not in caplog.text
    later = found.predict(as_given(STEPS[20:]))
    assert_array_equal(later, found.predict(as_given(STEPS[20:]), np.zeros((20, 3))))
    assert "no dose" in caplog.text
    assert_array_equal(found.predict(as_given(STEPS))[:20], own)


def test_equally_long_tables_with_other_numbers_bring_a_warning(caplog):
    found = fitted(GRAPH, STEPS, treated=GIVEN.set_axis(range(1, 41)))
    assert "matched by it, and not row by row" in warnings(found) and "not row by row" in caplog.text
    assert "row by row" not in warnings(fitted(GRAPH, STEPS, treated=GIVEN))


@pytest.mark.parametrize("index", [lambda days: days.date, lambda days: days.to_period()])
def test_doses_may_be_indexed_by_dates_or_periods(index):
    days = pd.date_range("2024-01-01", periods=40)
    found = fitted(GRAPH, STEPS.set_axis(days)[5:], treated=GIVEN.set_axis(index(days)))
    assert_array_equal(found._data.doses, GIVEN[5:])


@pytest.mark.parametrize(("of_contacts", "of_doses"), [("Pacific", "UTC"), ("Unix times", "Pacific")])
def test_results_without_a_zone_take_the_local_one_of_two(write, of_contacts, of_doses):
    evenings = pd.date_range("2024-06-01 18:00", periods=8, freq="D", tz="America/Los_Angeles")
    found = fitted(
        read_contacts(write(contacts(map(ZONED[of_contacts], evenings[[0, 3, 7]]))), "1d"),
        read_observations(write(results(evenings.date), "r.csv")),
        treated=read_doses(write(doses(map(ZONED[of_doses], evenings[[2]])), "d.csv"), value="doses"),
    )
    assert (rows_of_contacts(found), rows_of_doses(found)) == ([0, 3, 7], [2])
    assert "have no time zone, and were taken to be in UTC-07:00" in warnings(found)
    assert "Only the" not in warnings(found)


def test_between_two_results_the_clocks_change_on_sunday_night(with_doses):
    mornings = pd.date_range("2024-03-06 09:00", periods=8, freq="D", tz="America/New_York")
    found = with_doses([each.isoformat() for each in mornings], ["2024-03-10T04:30Z", "2024-03-11T04:30Z"])
    assert rows_of_doses(found) == [3, 5]


def test_shifts_across_a_change_of_the_clocks_bring_a_note(write):
    rounds = pd.date_range("2024-03-28 08:00", periods=12, freq="12h").tz_localize(BERLIN)
    observed = read_observations(write(results(each.isoformat() for each in rounds)), step="12h")
    assert "the clocks change" in observed.attrs["calendar"]["assumed"][0]


def test_a_result_that_is_a_year_late_is_named(with_doses):
    days = [str(each) for each in pd.date_range("2023-05-01", periods=90).date]
    days[9] = days[9].replace("2023", "2024")
    assert "line 11: its time lies far" in warnings(with_doses(days, days[:3]))


def test_a_date_begins_its_week_and_the_fit_says_so(with_doses):
    found = with_doses(pd.date_range("2024-01-06", periods=8, freq="7D").date, ["2024-01-18"])
    assert rows_of_doses(found) == [1]
    assert "taken to begin its step" in found.verdict


def test_doses_outside_the_results_are_refused_with_both_spans(with_doses):
    with pytest.raises(InputError, match="from 2025-01-03 to 2025-01-04.*from 2024-01-01 to 2024-01-08"):
        with_doses(pd.date_range("2024-01-01", periods=8).date, ["2025-01-03", "2025-01-04"])


def test_a_list_of_doses_is_no_running_total_for_each_nodes_first(write):
    rows = "".join(f"{day},P{day % 12},2\n" for day in range(1, 30))
    assert read_doses(write("day,person,doses\n" + rows)).to_numpy().sum() == 58
