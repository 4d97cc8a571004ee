"""Files on which a guess went wrong. Each is read rightly, or refused with advice that reads it rightly."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import shapefile
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, Scenario, fit, read_contacts, read_doses, read_graph, read_observations
from ipcn_mesa.core.messages import message_of
from tests.readers.test_meanings import INPUTS, NAN, notes

PEOPLE, TOWNS = ["Ann", "Bo", "Cy", "Di", "Ed"], ["Alby", "Brill"]


def first_advice(text):
    name, value = re.search(r'(\w+)=(True|False|[\d.]+|"[^"]*")', text).groups()
    return {name: json.loads(value.lower() if value[0] in "TF" else value)}


def following_advice(read, path, complaint, **options):
    """What is read once each refusal's first advice has been taken. The first refusal has the `complaint`."""
    with pytest.raises(InputError, match=complaint) as refusal:
        read(path, **options)
    options |= first_advice(str(refusal.value))
    try:
        return read(path, **options)
    except InputError as error:
        return read(path, **options | first_advice(str(error)))


def edges(graph):
    return {(*sorted(map(str, edge)), weight) for *edge, weight in graph.edges(data="weight")}


@pytest.mark.parametrize("nodes", [PEOPLE, None])
@pytest.mark.parametrize(
    ("name", "options", "black"),
    [("screening-negatives-become-cases", {"step": "1d"}, 3), ("swabs-no-growth", {}, 4)],
)
def test_negative_swabs_are_no_cases(name, options, black, nodes):
    values = rf"'No growth' \({black}\), 'MRSA' \(2\)"
    found = following_advice(read_observations, INPUTS / f"{name}.csv", values, nodes=nodes, **options)
    assert ((found == 1).sum().sum(), (found == 0).sum().sum()) == (2, black)
    assert f"negative: 'No growth' ({black})" in notes(found)


def test_words_in_a_named_column_or_a_wide_table_ask_for_positive(write):
    named = following_advice(read_observations, INPUTS / "swabs-no-growth.csv", "No growth", value="result")
    wide = write("date,Ann,Bo,Cy\n2024-01-01,No growth,MRSA,No growth\n2024-01-02,No growth,No growth,mrsa\n")
    assert_array_equal(named, [[0, 1, 0], [0, 0, 1]])
    for nodes in (PEOPLE[:3], None):
        assert_array_equal(read_observations(wide, nodes=nodes, positive=["MRSA"]), named)


def test_positive_takes_codes_and_leaves_blanks_missing(write):
    coded = write("day,node,outcome\n1,a,2\n1,b,1\n2,a,\n2,b,3\n3,a,9\n3,b,2.0\n")
    found = read_observations(coded, value="outcome", positive=[2, 3, 7], missing=9)
    assert_array_equal(found, [[1, 0], [NAN, 1], [NAN, 1]])
    assert "no cell is '7'" in notes(found)
    with pytest.raises(InputError, match="no cell is 'VRE'"):
        read_observations(coded, value="outcome", positive="VRE")


def test_a_line_list_reads_with_its_ids_and_ages_and_with_an_outcome_once_the_user_says(write):
    rows = ["C7,2024-01-01,Alby,71,F,2024-01-04", "C2,2024-01-02,Brill,8,M,", "C9,2024-01-02,Alby,71,M,"]
    plain = write("case id,onset,town,age,sex,report date\n" + "\n".join(rows))
    assert read_observations(plain, step="1d", nodes=TOWNS, time="onset").sum().sum() == 3
    outcomes = write(
        "onset,town,outcome\n2024-01-01,Alby,died\n2024-01-02,Brill,well\n2024-01-02,Alby,well\n"
    )
    with pytest.raises(InputError, match="'outcome'.*layout=\"cases\""):
        read_observations(outcomes, step="1d", nodes=TOWNS)
    assert read_observations(outcomes, step="1d", nodes=TOWNS, layout="cases").sum().sum() == 3


def test_counts_by_age_ask_for_their_column_and_then_for_the_rows():
    path, options = INPUTS / "counts-by-age-with-all-ages.tsv", {"nodes": TOWNS, "threshold": 10}
    added = following_advice(read_observations, path, "Fallzahl", **options)
    assert "added up; `where` keeps" in notes(added)
    for value in ({"value": "Fallzahl"}, {}):
        found = read_observations(path, **options, **value, where={"Alter": "00+"})
        assert_array_equal(found, [[0, 1], [1, 0]])
    assert "left out for their 'Alter': the rows with '15+' (3), '00-14' (2)" in notes(found)
    by_age = read_observations(path, **options, value="Fallzahl", where={"alter": ["00-14", "15+"]})
    assert_array_equal(by_age, found)
    with pytest.raises(InputError, match=r"no row has '65\+' in 'Alter', which holds '00\+' \(4\)"):
        read_observations(path, **options, where={"Alter": "65+"})
    with pytest.raises(InputError, match="Did you mean 'Alter'"):
        read_observations(path, **options, where={"Altre": "00+"})


@pytest.mark.parametrize("step", [None, "1d"])
@pytest.mark.parametrize("layout", ["columns", "rows", "long"])
def test_running_totals_are_not_added_over_time(write, layout, step):
    path = INPUTS / "running-totals-date-twice.csv"
    table = pd.read_csv(path, index_col=0).rename_axis(columns="town")
    others = {"rows": table.T, "long": table.stack().rename("cases")}
    path = path if layout == "columns" else write(others[layout].to_csv())
    found = read_observations(path, nodes=TOWNS, cumulative=True, step=step)
    assert_array_equal(found.T, [[NAN, 1, 0, 1], [NAN, 0, 0, 1]])


def test_a_case_number_that_fits_the_labels_does_not_win():
    path, options = INPUTS / "line-list-id-and-pen.csv", {"step": "1d", "nodes": [1, 2, 3, 4]}
    found = following_advice(read_observations, path, "several columns hold the network's labels", **options)
    assert found.sum().to_dict() == {3: 2, 1: 1, 2: 1}


def test_nodes_are_told_without_the_networks_labels():
    assert read_observations(INPUTS / "yearweek-under-semaine.csv").columns.tolist() == TOWNS
    counties = following_advice(read_observations, INPUTS / "same-name-two-states.csv", "names the nodes")
    assert counties.sum().to_dict() == {"01001": 1, "02001": 1, "02003": 1}
    patients = read_observations(INPUTS / "r-matrix-rows-are-patients.csv", layout="rows")
    assert_array_equal(patients.T, [[NAN, 0, 1, NAN], [NAN, NAN, 0, 1], [NAN, 0, NAN, 0]])


def test_a_person_with_two_columns_is_refused_and_read_from_a_frame():
    path = INPUTS / "household-and-member.csv"
    with pytest.raises(InputError, match="two columns.*'h1' and 'm1'.*DataFrame"):
        read_graph(path)
    table = pd.read_csv(path, dtype=str)
    graph = read_graph(table.assign(source=table.h1 + table.m1, target=table.h2 + table.m2))
    assert edges(graph) == {("P1", "P2", 20), ("P1", "P3", 40), ("Q1", "Q2", 20), ("P2", "Q2", 60)}


@pytest.mark.parametrize(
    ("name", "pairs", "rows"), [("time-first-no-header.csv", 4, 7), ("time-last-no-header.dat", 3, 6)]
)
def test_a_time_without_a_header_gets_a_note_whose_advice_works(name, pairs, rows):
    graph = read_graph(INPUTS / name, **first_advice(read_graph(INPUTS / name).graph["notes"][0]))
    assert (graph.is_directed(), graph.size(), graph.size("weight")) == (False, pairs, rows)


def test_a_year_and_a_number_are_weeks_or_months_by_their_heading_or_are_refused(write):
    path = INPUTS / "yearweek-read-as-months.csv"
    assert read_observations(path, nodes=TOWNS).index[0] == pd.Timestamp("2021-02-22")
    text = path.read_text()
    assert read_observations(write(text.replace("week", "month"))).index[0] == pd.Timestamp("2021-08-01")
    for unnamed in (
        text.replace("week", "periode"),
        text.replace("week", "jahr,kw").replace("2021", "2021,"),
    ):
        found = following_advice(read_observations, write(unnamed), '"%G%V".*"%Y%m"', nodes=TOWNS)
        assert found.index[0] == pd.Timestamp("2021-02-22")
        assert read_observations(write(unnamed), nodes=TOWNS, time_format="%Y%m").index[0].month == 8


def test_a_spreadsheets_times_are_not_all_one_step():
    graphs = following_advice(
        read_contacts, INPUTS / "spreadsheet-serial-times.csv", "spreadsheet", step="1d"
    )
    assert [graph.size() for graph in graphs] == [1, 1, 0, 1]


def test_days_and_then_weeks_need_a_step():
    found = following_advice(read_observations, INPUTS / "daily-then-weekly.csv", "unevenly", nodes="AB")
    assert found.index.tolist() == pd.date_range("2021-03-01", periods=5, freq="7D").tolist()


def test_a_list_by_week_keeps_its_last_week():
    assert len(read_observations(INPUTS / "line-list-by-iso-week.csv", step="1w", nodes=TOWNS)) == 3


def test_a_row_or_a_column_outside_the_network_has_no_say(write):
    found = read_observations(INPUTS / "one-zero-flips-unlisted.csv", nodes=TOWNS)
    assert_array_equal(found[TOWNS], [[1, 0], [1, 0], [0, 1]])
    assert "50.0% red" in found.attrs["understood"]
    wide = write("day,Alby,Brill,Unknown\n1,2,,0\n2,,,0\n3,,1,0\n")
    assert following_advice(read_observations, wide, "blank", nodes=TOWNS)[TOWNS].mean(axis=None) == 1 / 3


PATH = {("a", "b", 1), ("b", "c", 1)}
NETWORKS = {
    "edges-after-a-node-count.txt": {("1", "2", 0.5), ("2", "3", 0.7), ("3", "4", 2)},
    "gwt-header-starts-with-1.gwt": {("1", "2", 1), ("2", "3", 1)},
    "last-cell-empty.tsv": {("Ann", "Bo", 2), ("Bo", "Cy", 3), ("Cy", "Di", 1)},
    "matrix-under-a-year.csv": PATH,
    "2021,,,\n,a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n": PATH,
    "3\n0 1 5\n1 2 7\n": {("0", "1", 5), ("1", "2", 7)},
    "3\na b 4.5\nb a 4.5\nb c 7\nc b 7\n": PATH,
    "0 3 2020 ID\na 1\nb\nb 2\na c\nc 1\nb\n": PATH,
    "0 3 2020\na 1\nb\nb 2\na c\nc 1\nb\n": PATH,
    "0 1 friend\n1 2 friend\n": {("0", "1", 1), ("1", "2", 1)},
}


@pytest.mark.parametrize("file", NETWORKS)
def test_the_format_is_not_mistaken(write, file):
    graph = read_graph(write(file) if "\n" in file else INPUTS / file)
    assert not graph.is_directed() and edges(graph) == NETWORKS[file]
    assert len(graph) == len(NETWORKS[file]) + 1


def test_groups_may_have_a_title(write, ipcn):
    write("a b\n", "graph.txt")
    pd.DataFrame(np.random.default_rng(1).integers(2, size=(30, 2)), columns=["a", "b"]).to_csv("cases.csv")
    groups = INPUTS / "groups-under-a-title.csv"
    assert "groups from column 'ward': '1', '2'" in ipcn(
        f"fit graph.txt cases.csv --groups {groups} --memory 1 --holdout 0"
    )


@pytest.mark.parametrize(
    "content", ["*Vertices 2\n*Edges\n1 2 3\n", "2\na 1\nb\nb 1\na\n", ",a,b\na,0,1\nb,1,0\n"]
)
def test_an_option_that_a_format_lacks_is_not_ignored(write, content):
    with pytest.raises(InputError, match="`weight`.*'nonsense'"):
        read_graph(write(content), weight="nonsense")
    assert read_graph(write(content), weight="weight").size() == 1
    for option in ("sheet",) if "," in content else ("source", "sheet"):
        assert f"`{option}` was not used" in " ".join(
            read_graph(write(content), **{option: "1"}).graph["notes"]
        )


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"decimal": "comma"}, "decimal mark 'comma'"),
        ({"header": "no"}, "True or False"),
        ({"time_format": "%d.%m.%Y"}, "time_format"),
        ({"time_format": "%d"}, "year"),
        ({"time_format": "%Y%Q"}, "time_format"),
        ({"layout": "cases", "value": "Alby", "step": 1}, "each row is one case"),
        ({"where": ["Alby"]}, "where"),
    ],
)
def test_a_bad_option_for_observations_is_refused(write, options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_observations(write('day;Alby;Brill\n1;"1,250";0\n2;0;1\n'), **options)


def test_an_error_in_a_matrix_is_not_called_cases(write):
    matrix = pd.DataFrame(1 - np.eye(12, dtype=int), *[[f"n{each}" for each in range(12)]] * 2)
    matrix.iloc[3, 5] = -1
    with pytest.raises(InputError, match="line 5: entry '-1' is negative$"):
        read_graph(write(matrix.to_csv()))
    with pytest.raises(InputError, match="a matrix of 9 rows needs 9 entries"):
        read_graph(write(matrix[:9].to_csv()))


@pytest.mark.parametrize(
    ("pattern", "first", "length"),
    [("%d%b%y", "2020-12-30", "1d"), ("S%V/%G", "2020-12-21", "1w"), ("%Hh %d|%m|%Y %z", "2020-12-30", "1d")],
)
def test_a_time_format_reads_every_kind_of_file(write, pattern, first, length):
    days = pd.date_range(first, periods=4, freq=length.upper().replace("1W", "7D"))
    times = days.tz_localize("Asia/Tokyo").strftime(pattern)
    table = pd.DataFrame(np.eye(4, 2, dtype=int), pd.Index(times, name="quand"), pd.Index(TOWNS, name="town"))
    for written in (table, table.T, table.stack().rename("cases")):
        found = read_observations(write(written.to_csv()), nodes=TOWNS, time_format=pattern)
        assert found.index.tolist() == days.tolist()
        assert_array_equal(found, table)
    doses = write("who,quand\n" + "".join(f"Alby,{time}\n" for time in times))
    assert read_doses(doses, nodes=TOWNS, time_format=pattern).index.tolist() == days.tolist()
    contacts = write("time,source,target\n" + "".join(f"{time},a,b\n" for time in times[[0, 3]]))
    assert [each.size() for each in read_contacts(contacts, length, time_format=pattern)] == [1, 0, 0, 1]


def test_a_week_that_the_year_lacks_does_not_fit_the_format(write):
    with pytest.raises(InputError, match="line 4"):
        read_observations(write("week,a\n202151,1\n202152,0\n202153,5\n"), time_format="%G%V")


def test_frames_are_read_as_their_files_are(write):
    days = pd.date_range("2024-03-30", periods=3, tz="Europe/Berlin", name="date")
    wide = pd.DataFrame({"Alby": [1, 0, NAN], "Brill": [0, 3, 1]}, days).rename_axis(columns="town")
    long = wide.stack().dropna().rename("cases")
    for frame in (
        wide,
        wide.T,
        long.to_frame(),
        long.reset_index(),
        long.reset_index()[::-1],
        wide.tz_localize(None).to_period(),
    ):
        found = read_observations(frame, nodes=TOWNS)
        assert_array_equal(found[TOWNS], [[1, 0], [0, 1], [NAN, 1]])
        assert found.index.tolist() == days.tz_localize(None).tolist()
    assert read_doses(long.reset_index(), value="cases", where={"town": "Brill"}).sum().to_dict() == {
        "Brill": 4
    }
    contacts = pd.DataFrame({"when": days[[0, 2]], "x": ["#a", 7], "y": ["b, c", "#a"]})
    assert [list(each.edges) for each in read_contacts(contacts, "1d")] == [
        [("#a", "b, c")],
        [],
        [("#a", "7")],
    ]
    assert edges(read_graph(pd.DataFrame([[5, 6], [6, 7]]))) == {("5", "6", 1), ("6", "7", 1)}
    path = np.eye(3, k=1) + np.eye(3, k=-1)
    assert edges(read_graph(pd.DataFrame(path, [*"abc"], [*"abc"]))) == PATH
    assert edges(read_graph(pd.DataFrame(path))) == {("0", "1", 1), ("1", "2", 1)}
    with pytest.raises(InputError, match="the DataFrame: .*no observations"):
        read_observations(wide[:0])


def test_the_flags_say_what_a_file_means_and_the_record_keeps_the_time_format(write, ipcn):
    rng, days = np.random.default_rng(1), pd.date_range("2024-01-01", periods=20)
    swabs = (
        f"{day:%Y%j},{name},{site},{rng.choice(['MRSA', 'none seen']) if site == 'nose' else 'MRSA'}\n"
        for day in days
        for name in PEOPLE[:3]
        for site in ("nose", "wound")
    )
    write("tag,patient,site,culture\n" + "".join(swabs), "swabs.csv")
    write(
        "time,source,target\n" + "".join(f"{day:%d%b%Y},Ann,{rng.choice(PEOPLE[1:3])}\n" for day in days),
        "c.csv",
    )
    options = "--step-length 1d --time-format %d%b%Y --observed-time-format %Y%j --memory 1"
    options += " --where site=nose --where site=throat"
    assert "--positive" in ipcn(f"fit c.csv swabs.csv {options}", status=2)
    assert "negative: 'none seen'" in ipcn(
        f"fit c.csv swabs.csv {options} --positive MRSA --holdout 0 --out f"
    )
    record = Scenario.load("f/record.toml")
    assert (record.version, record.network.time_format) == (4, "%d%b%Y")
    assert record.override(**{"record.readings": None}).build().n_nodes == 3
    assert "COLUMN=VALUE" in ipcn("fit c.csv swabs.csv --where nose", status=2)
    assert "--step-length" in ipcn("run c.csv --time-format %d%b%Y", status=2)


def test_a_workbook_that_fails_lists_its_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"Notes": [f"remark {each}" for each in range(9)]}).to_excel(
            book, sheet_name="About", index=False
        )
        pd.DataFrame({"day": [1, 2], "Alby": [0, 1]}).to_excel(book, sheet_name="Cases", index=False)
    for read in (read_graph, lambda path: read_observations(path, nodes=TOWNS)):
        with pytest.raises(InputError, match="'About', 'Cases'.*`sheet`"):
            read(path)


@pytest.mark.parametrize(
    ("declared", "encoding"), [("88591", "latin-1"), ("65001", "utf-8"), ("8859-15", "iso8859-15")]
)
def test_a_shapefile_with_a_numbered_encoding_and_a_deleted_row(write, declared, encoding):
    parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**parts, encoding=encoding) as writer:
        writer.field("name", "C", 10)
        for west, name in enumerate(["Åby", "gone", "Öre", "Ed"]):
            writer.poly([[(west, 0), (west, 1), (west + 1, 1), (west + 1, 0), (west, 0)]])
            writer.record(name)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("map.cpg", declared)
        for suffix, content in parts.items():
            archive.writestr(f"map.{suffix}", content.getvalue().replace(b" gone", b"*gone"))
    graph = read_graph(write(packed.getvalue()))
    assert list(graph) == ["Åby", "Öre", "Ed"] and edges(graph) == {("Ed", "Öre", 1)}


@pytest.mark.parametrize(("encoding", "names"), [("gbk", ["北京", "上海"]), ("cp1251", ["Тула", "Орел"])])
def test_labels_that_do_not_match_suggest_the_encoding(write, encoding, names):
    cases = f"day,{','.join(names)}\n1,0,1\n2,1,0\n3,1,1\n"
    graph = read_graph(write(",".join(names), "graph.csv"))
    garbled = write(cases.encode(encoding))
    for attempt in (
        lambda: read_observations(garbled, nodes=graph, encoding="cp1252"),
        lambda: fit(graph, read_observations(garbled, encoding="cp1252")),
    ):
        with pytest.raises(InputError, match="`encoding`") as refusal:
            attempt()
        assert "garbled" in message_of(refusal.value)
    assert read_observations(garbled, nodes=graph, encoding=encoding).columns.tolist() == names


def test_running_totals_of_parts_still_add_up(write):
    rows = "".join(f"{day},Alby,{total}\n{day},Alby,7\n" for day, total in enumerate([1, 3, 3, 4], start=1))
    assert_array_equal(
        read_observations(write("day,town,cases\n" + rows), cumulative=True).T, [[NAN, 1, 0, 1]]
    )


def test_a_frames_default_index_can_hold_its_labels():
    matrix = pd.DataFrame(np.eye(5, k=1) + np.eye(5, k=-1))[[4, 2, 0, 1, 3]]
    assert edges(read_graph(matrix)) == {(str(node), str(node + 1), 1) for node in range(4)}
    by_node = pd.DataFrame(np.eye(4, 3), columns=pd.date_range("2024-01-01", periods=3))
    assert_array_equal(read_observations(by_node, nodes=range(4)), by_node.T)


def test_a_column_of_yes_and_no_does_not_win_over_the_result(write):
    swabs = write(
        "date,patient,result,antibiotics\n2024-01-01,Ann,MRSA,no\n2024-01-01,Bo,None,yes\n2024-01-02,Bo,MSSA,no\n"
    )
    found = following_advice(read_observations, swabs, "'result' has")
    assert_array_equal(found, [[1, 0], [NAN, 0]])
    died = write("onset,town,died\n2024-01-01,Alby,0\n2024-01-03,Brill,1\n2024-01-04,Alby,0\n")
    assert 'layout="cases"' in notes(read_observations(died, step="1d"))


def test_an_odd_word_among_known_results_is_offered_as_missing(write):
    swabs = write("day,node,result\n1,a,Negative\n1,b,Positive\n2,a,Inconclusive\n2,b,Negative\n")
    assert_array_equal(following_advice(read_observations, swabs, "Inconclusive"), [[0, 1], [NAN, 0]])


@pytest.mark.parametrize(
    ("times", "pattern"), [("1032024 2032024", "%d%m%Y"), ("01/03/2024 02/03/2024", "%d/%M/%Y")]
)
def test_a_time_format_is_not_stretched_to_fit(write, times, pattern):
    with pytest.raises(InputError, match="time_format"):
        read_observations(
            write("date,a\n" + "".join(f"{time},1\n" for time in times.split())), time_format=pattern
        )
