"""What the columns and counts of surveillance files mean. A refusal's advice must give the right result."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, read_doses, read_graph, read_observations
from tests.readers.test_observations import read

INPUTS = Path(__file__).with_name("inputs")
REGIONS = ["North", "Mid", "South"]
NAN = np.nan
with_or_without_labels = pytest.mark.parametrize("nodes", [REGIONS, None], ids=["labels", "no labels"])


def observed(name, **options):
    return read_observations(INPUTS / f"{name}.csv", **options)


def notes(frame):
    return " ".join(frame.attrs["notes"])


def advised(content, **options):
    """What is read once the first option that the refusal names is added."""
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    name, value = re.search(r'(\w+)=(True|"[^"]*")', str(refusal.value)).groups()
    return read(content, **options, **{name: value == "True" or value.strip('"')})


@with_or_without_labels
def test_running_totals_are_refused_until_the_user_says(nodes):
    new = advised((INPUTS / "cumulative-counts.csv").read_text(), nodes=nodes)
    assert new.sum().sum() == 8
    assert new.isna().sum(axis=1).tolist() == [3] + [0] * 11
    assert observed("cumulative-counts", cumulative=False).sum().sum() == 27


def test_running_totals_with_a_late_start_a_gap_and_a_correction():
    totals = "day,state,cases\n1,a,1\n2,a,3\n3,a,2\n3,b,4\n4,b,4\n5,a,5\n5,b,6\n6,a,5\n6,b,6\n7,a,5\n7,b,7\n"
    found = read(totals, cumulative=True)
    assert_array_equal(found.T, [[NAN, 1, 0, 0, 1, 0, 0], [NAN, 0, 1, 0, 1, 0, 1]])
    assert "fall 1 times" in notes(found)
    assert_array_equal(read(totals, cumulative=True, unlisted="missing")["a"], [NAN, 1, 0, NAN, NAN, 0, 0])
    by_two = read(totals, threshold=3, cumulative=True, step=2, origin=0)
    assert_array_equal(by_two.T, [[NAN, 0, 1, 0], [NAN, 1, 0, 0]])


@with_or_without_labels
def test_the_user_says_what_a_blank_is(nodes):
    assert advised((INPUTS / "blank-means-zero.csv").read_text(), nodes=nodes).mean(axis=None) == 1 / 3
    assert observed("blank-means-zero", unlisted="missing").isna().sum().sum() == 10
    assert observed("blank-means-zero", unlisted="missing", blank="zero").notna().all(axis=None)
    assert observed("blank-means-zero", unlisted="zero", blank="missing").isna().sum().sum() == 10


@with_or_without_labels
def test_a_suppressed_cell_counts_where_it_settles_the_draw(nodes):
    assert_array_equal(
        observed("mostly-suppressed-column", nodes=nodes, threshold=5)["North"], [0, 0, 1, 0, 0]
    )
    found = observed("mostly-suppressed-column", nodes=nodes, threshold=4)
    assert_array_equal(found["North"], [NAN, NAN, 1, NAN, NAN])
    assert "4 cells such as '<5'" in notes(found)


TOTALS = [
    (INPUTS / "total-column.csv").read_text(),
    "Woche,North,Mid,South,Gesamt\n1,2,0,0,2\n2,0,1,0,1\n3,0,0,0,0\n4,1,0,3,4\nSumme,3,1,3,7\n",
    "region,1,2,3,4,Total\nNorth,2,0,0,1,3\nMid,0,1,0,0,1\nSouth,0,0,0,3,3\nTotal,2,1,0,4,7\n",
    "week,region,cases\n1,North,2\n1,All,2\n2,Mid,1\n4,North,1\n4,South,3\n4,All,4\nTotal,North,3\n",
]


@with_or_without_labels
@pytest.mark.parametrize("content", TOTALS)
def test_totals_are_left_out_in_any_layout_and_language(content, nodes):
    found = read(content, nodes=nodes)
    assert found.columns.tolist() == REGIONS
    assert_array_equal(found, [[1, 0, 0], [0, 1, 0], [0, 0, 0], [1, 0, 1]])
    assert "total" in notes(found)


@with_or_without_labels
def test_a_long_table_under_unknown_names(nodes):
    found = observed("long-with-unlisted-column-names", nodes=nodes)
    assert (found.columns.tolist(), found.mean(axis=None)) == (REGIONS, 1 / 3)
    for step in (None, "1w"):
        admitted = advised((INPUTS / "long-with-unlisted-value-name.csv").read_text(), nodes=nodes, step=step)
        assert_array_equal(admitted, found)


def test_labels_and_values_tell_the_columns_in_any_language():
    rows = [(day, node, int(day == node - 9)) for day in (1, 2, 3, 4) for node in (10, 11, 12)]
    table = "Fälle,Kreis,Tag\n" + "".join(f"{count},{node},{day}\n" for day, node, count in rows)
    assert_array_equal(read(table, nodes=[10, 11, 12]), np.eye(4, 3))
    by_week = "año,semana,lugar,casos\n" + "".join(f"2021,{20 + day},{node},{n}\n" for day, node, n in rows)
    assert str(read(by_week, nodes=[10, 11, 12]).index[0].date()) == "2021-05-24"


def test_two_readings_are_refused_with_the_columns():
    two_places = "date,home,work\n2021-03-01,North,Mid\n2021-03-02,Mid,South\n"
    assert advised(two_places, nodes=REGIONS, step="1d").columns.tolist() == ["North", "Mid"]
    swabs = "id,date,bed,mrsa\n1,2021-03-01,North,neg\n2,2021-03-01,North,pos\n3,2021-03-02,Mid,neg\n"
    assert_array_equal(advised(swabs, nodes=REGIONS, step="1d"), [[1, NAN], [NAN, 0]])
    with pytest.raises(InputError, match="none of the network's labels.*'home', 'work'"):
        read(two_places, nodes=["East"])
    assert advised(",vår,höst\nNorth,0,1\nMid,1,0\n").columns.tolist() == ["North", "Mid"]


@with_or_without_labels
def test_lists_of_cases_and_calendars(nodes):
    assert observed("line-list-with-status", nodes=nodes, step="1d", layout="cases").sum().sum() == 3
    assert_array_equal(observed("daily-reports-clock-shifts", nodes=nodes, step="1d"), np.eye(4, 3, -1))
    weekly = observed("weekly-line-list-starts-midweek", nodes=nodes, step="1w")
    assert "begin on Thursday" in weekly.attrs["understood"]
    assert "incomplete" in notes(weekly)
    assert observed("weeks-in-german", nodes=nodes).shape == (4, 3)


def test_codes_are_matched_without_their_zeros_and_incomplete_rows_can_be_skipped():
    graph = read_graph(INPUTS / "codes-with-zeros.csv")
    found = observed("line-list-codes-lost-zeros", nodes=graph, step="1d")
    assert found.columns.tolist() == ["01001", "01003", "10005"]
    assert "1001 to 01001" in notes(found)
    for name, nodes in (("long-with-a-blank-code", graph), ("line-list-with-unknown-onset", REGIONS)):
        with pytest.raises(InputError, match="1 of its 4 rows"):
            observed(name, nodes=nodes, step="1d")
        skipped = advised((INPUTS / f"{name}.csv").read_text(), nodes=nodes, step="1d")
        assert "1 of the 4 rows" in notes(skipped)


def test_several_rows_for_one_node_add_up():
    table = "Province,Country,Lat,1/22/20,1/23/20\n,Chad,15,0,2\nA,Peru,9,1,0\n,Peru,8,1,0\n,Fiji,1,0,0\n"
    found = read(table, threshold=2)
    assert found.to_dict("list") == {"Chad": [0, 1], "Peru": [1, 0], "Fiji": [0, 0]}
    assert "'Peru' have several rows" in notes(found)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Woche,0,1,2\n2,0,4,0\n1,4,0,0\n", {}),
        ("Krankheit,Woche,0,1,2\nMasern,1,4,0,0\nMasern,2,0,4,0\n", {}),
        (
            "Datum,Kreis,Anzahl\n"
            + "".join(f"2021-03-0{d + 1},{k},{2 * (d == k)}\n" for d in (0, 1) for k in range(3)),
            {},
        ),
        ("t,node,sex,cases\n1,0,m,2\n1,1,m,1\n1,1,Total,1\n2,1,f,2\n2,2,f,1\n", {}),
        ("t,0,1,2\n1,2-4,0-1,0\n2,0,>4,<2\n", {}),
        ("t,node,n\n1,0,2\n,1,0\n,2,0\n,0,0\n2,1,2\n2,2,1\n", {"skip_incomplete": True}),
    ],
)
def test_awkward_tables(content, options):
    assert_array_equal(read(content, nodes=range(3), threshold=2, **options), np.eye(2, 3))


def test_what_could_be_read_two_ways_is_not_guessed(write):
    with pytest.raises(InputError, match='node="Kreis"'):
        read("Woche,Kreis,Anzahl\n1,1,0\n1,2,5\n2,1,3\n2,2,0\n3,1,1\n3,2,0\n")
    with pytest.raises(InputError, match="whether a column counts the doses"):
        read_doses(write("date,patient,batch\n2021-03-01,A,4711\n2021-03-22,A,4712\n2021-03-02,B,4711\n"))
    with pytest.raises(InputError, match="line 3: its year"):
        read("date,region\n2021-03-01,A\n9999-12-31,C\n", step="1d")


def test_a_listed_dose_without_a_number_gets_a_note(write):
    listed = write("date,person,doses\n2021-03-13,a,n/a\n2021-03-14,b,2\n2021-03-15,c,0\n")
    doses = read_doses(listed, nodes="abc")
    assert (
        doses.sum().tolist() == [0, 2, 0]
        and "1 of its numbers of doses are not known" in doses.attrs["notes"][0]
    )


def test_labels_that_change_their_case_keep_their_cases():
    content = "date,region\n2024-01-01,North\n2024-01-02,NORTH\n2024-01-02,mid\n2024-01-03,South\n"
    found = read(content, nodes=REGIONS, step="1d")
    assert_array_equal(found[REGIONS], [[1, 0, 0], [1, 1, 0], [0, 0, 1]])
    assert "as NORTH to North" in notes(found)
    assert list(read("week,a,A\n1,0,1\n2,1,1\n", nodes=["A", "a"])["a"]) == [0, 1]


@pytest.mark.parametrize("case", ["2", "+"])
def test_a_dash_in_a_table_without_zeros_may_be_no_case(case):
    content = f"week,North,Mid,South\n1,{case},-,-\n2,-,{case},-\n3,{case},{case},-\n"
    assert_array_equal(advised(content, nodes=REGIONS), [[1, 0, 0], [0, 1, 0], [1, 1, 0]])
    assert np.isnan(read(content + "4,0,0,0\n", blank="zero").iloc[0, 1])
    assert np.isnan(read(content, missing="-").iloc[0, 1])


def test_results_and_counts_as_laboratories_and_the_french_write_them():
    swabs = "date,person,result\n2024-01-13,North,Detected\n2024-01-13,Mid,Not detected\n"
    assert read(swabs, nodes=REGIONS).to_numpy().tolist() == [[1, 0]]
    counts = "date;North;Mid\n2024-01-01;1 200;0\n2024-01-02;980;1\u202f050\n"
    assert read(counts, threshold=1000).to_numpy().tolist() == [[1, 0], [0, 1]]
    with pytest.raises(InputError, match="is not a number; write it as one"):
        read("week,North,Mid\n1,0,1\n2,weak,0\n3,1,1\n")


def test_totals_that_start_again_are_not_read_as_no_cases():
    content = "week,North,Mid,South\n1,40,20,9\n2,42,20,10\n3,2,0,1\n4,2,1,0\n"
    found = read(content, cumulative=True)
    assert_array_equal(found, [[NAN] * 3, [1, 0, 1], [NAN] * 3, [0, 1, 0]])
    assert "start again" in notes(found) and "fall 1 times" in notes(found)


def test_weeks_that_are_not_the_calendars_get_a_note():
    content = "week,North,Mid\n{0}-W51,1,0\n{0}-W52,0,1\n{1}-W01,1,1\n"
    assert "one after another" in notes(read(content.format(2020, 2021)))  # 2020 has a week 53
    assert not notes(read(content.format(2021, 2022)))
