import gzip
import io
import shutil
import tarfile
from datetime import datetime, timedelta

import networkx as nx
import openpyxl
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import InputError, read_contacts, read_graph
from tests.helpers import on_graphs

MOMENTS = [datetime(2020, 3, 12, 23, 30) + timedelta(minutes=each) for each in (0, 59, 180, 60)]
PAIRS = [("a", "b"), ("b", "a"), ("b", "c"), ("a", "c")]
HOURLY = [{"ab": 2}, {"ac": 1}, {}, {"bc": 1}]


def weights(graphs):
    def name(graph, ends):
        return "".join(map(str, ends if graph.is_directed() else sorted(ends)))

    return [{name(graph, ends): weight for *ends, weight in graph.edges(data="weight")} for graph in graphs]


def contacts(spell, row="{t},{i},{j}", header="time,source,target\n"):
    return header + "".join(
        row.format(t=spell(t), i=i, j=j) + "\n" for t, (i, j) in zip(MOMENTS, PAIRS, strict=True)
    )


def unix(moment):
    return int((moment - datetime(1970, 1, 1)).total_seconds())


@pytest.mark.parametrize(
    "spelling",
    [
        *(
            "%Y-%m-%d %H:%M",
            "%Y-%m-%dT%H:%M:%S.000Z",
            "%Y-%m-%dT%H:%M:%S+02:00",
            "%Y/%m/%d %H:%M:%S",
            "%Y%m%d%H%M",
        ),
        *("%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%d %B %Y %H:%M", "%d-%b-%Y %H:%M"),
        *('"%b %d, %Y %I:%M%p"', '"%a, %d %b %Y %H:%M:%S GMT"'),
    ],
)
def test_dates_as_people_write_them(write, spelling):
    assert weights(read_contacts(write(contacts(lambda moment: moment.strftime(spelling))), "1h")) == HOURLY


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (contacts(unix, "{t} {i} {j}", ""), {}),
        (contacts(unix, "{i} {j} {t}", ""), {}),
        (contacts(unix, "{i} {j} 1 {t}", "% sym positive\n"), {}),
        (contacts(lambda moment: 1000 * unix(moment)), {}),
        (contacts(lambda moment: (unix(moment) - unix(MOMENTS[0])) // 60, header="time (min),i,j\n"), {}),
        (contacts(str, "{t} {i} {j}", ""), {}),
        (contacts(str, "{i};{j};{t}", ""), {}),
        (contacts(str, header="when,who,whom\n"), {}),
        (contacts(lambda moment: f"{moment:%d/%m/%Y,%H:%M}", header="date,time,from,to\n"), {}),
        (contacts(unix, "7,{i},{j},{t}", "day,from,to,seen\n"), {"time": "seen"}),
        (contacts(unix, "{i},{t},{j},3", ""), {"time": 2}),
    ],
)
def test_the_column_of_times_is_found(write, text, options):
    assert weights(read_contacts(write(text), timedelta(hours=1), **options)) == HOURLY


def test_a_workbooks_own_dates(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Date", "From", "To"), *((t, *pair) for t, pair in zip(MOMENTS, PAIRS, strict=True))]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert weights(read_contacts(tmp_path / "book.xlsx", "60 min")) == HOURLY


def test_a_time_on_an_edge_starts_the_later_step(write):
    path = write("t,i,j\n" + "".join(f"{tenth / 10},a,b\n" for tenth in range(1, 40)))
    assert weights(read_contacts(path, 0.1)) == [{"ab": 1}] * 39


def test_direction_and_weights(write):
    path = write("t,from,to,weight\n1,a,b,2\n1,b,a,3\n1,a,b,4\n2,b,c,5\n")
    assert weights(read_contacts(path, 1)) == [{"ab": 9}, {"bc": 5}]
    assert weights(read_contacts(path, 1, directed=True)) == [{"ab": 6, "ba": 3}, {"bc": 5}]
    assert weights(read_contacts(path, 1, weight="none")) == [{"ab": 1}, {"bc": 1}]


@pytest.mark.parametrize("options", [{}, {"weight": None}])
@pytest.mark.parametrize("part", [slice(None), slice(1, None), slice(None, None, -3)])
def test_the_sequence_is_like_the_list_of_its_graphs(write, part, options):
    graphs = read_contacts(write(contacts(str)), "1h")
    assert list(graphs[2]) == ["a", "b", "c"]
    for step in (1, 2, 3):
        both = (on_graphs(each[part], **options).interaction_at(step) for each in (graphs, list(graphs)))
        assert_allclose(*(matrix.toarray() for matrix in both))
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        graphs[0].remove_edge("a", "b")


def test_what_was_understood_is_said(write):
    path = write(contacts(str))
    assert "over 4 steps of 1h" in read_contacts(path, "1h").understood
    assert "of which 1 are empty; after the last, the steps repeat" in read_contacts(path, "1h").understood
    assert "`step` in read_contacts" in read_graph(path).graph["notes"][0]
    assert weights([read_graph(write(contacts(str, header="")))]) == [{"ab": 2, "ac": 1, "bc": 1}]


def test_an_ambiguous_date_needs_a_word(write):
    path = write("date,i,j\n01/02/2020,a,b\n02/02/2020,b,c\n")
    with pytest.raises(InputError, match="line 2.*day_first=True or day_first=False"):
        read_contacts(path, "1d")
    assert [len(read_contacts(path, "1d", day_first=each)) for each in (True, False)] == [2, 32]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        *(
            (contacts(str), {"step": step}, "step length must be")
            for step in (0, "0h", -1, "1m", "soon", True)
        ),
        (contacts(str), {"step": None}, "needs the length of a step"),
        (contacts(str), {"step": 5}, "needs a unit"),
        (contacts(unix), {"step": 1e-4}, "108,000,00. steps, and the limit"),
        (contacts(str) + "now,a,b\n", {}, "line 6: its time cannot be read"),
        (contacts(str) + "2020-02-30,a,b\n", {}, "line 6: its time cannot be read"),
        (contacts(unix) + ",a,b\n", {}, "line 6: its time is not a number"),
        ("date,i,j\n13/01/2020,a,b\n01/14/2020,a,b\n", {}, "line 3: its date has the month first"),
        ("date,i,j\n13/01/2020,a,b\n", {"day_first": False}, "month above 12"),
        ("day,t,i,j\n1,1,a,b\n", {}, "'day' and 't' could each hold the time"),
        (contacts(str), {"time": "tiem"}, "Did you mean 'time'"),
        ("a b\nb c\n", {}, "`time`"),
        ("*Vertices 2\n*Edges\n1 2\n", {}, "this is Pajek"),
    ],
)
def test_bad_input_is_named(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_contacts(write(text), **{"step": "1h"} | options)


def test_a_folder_or_an_archive_with_a_file_for_each_step(write, tmp_path):
    files = {
        "day10.csv": "7,9,4\n",
        "day8.csv": "7,8,2\n8,7,3\n",
        "day9.csv": "",
        "README": "?",
        ".DS_Store": "?",
    }
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, text in files.items():
            archive.add(write(text, f"days/{name}"), name)
    zipped = shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "days")
    for path in (tmp_path / "days", zipped, write(gzip.compress(packed.getvalue()))):
        graphs = read_contacts(path)
        assert weights(graphs) == [{"78": 2, "87": 3}, {}, {"79": 4}]
        assert list(graphs[1]) == [7, 8, 9]
        assert "'README'" in graphs.notes[0]
    with pytest.raises(InputError, match="read_contacts"):
        read_graph(zipped)


def test_files_go_by_their_dates(write, tmp_path):
    for date, pair in (("31-01-2020", "a b"), ("01-02-2020", "b c"), ("03-02-2020", "b c")):
        write(pair, f"days/{date}.txt")
    graphs = read_contacts(tmp_path / "days")
    assert weights(graphs) == [{"ab": 1}, {"bc": 1}, {"bc": 1}]
    assert "unevenly spaced" in graphs.notes[0]
    assert weights(read_contacts(tmp_path / "days", "1d")) == [{"ab": 1}, {"bc": 1}, {}, {"bc": 1}]
    assert weights(read_contacts(tmp_path / "days", "1w")) == [{"ab": 1, "bc": 2}]


def test_files_whose_names_tell_no_order_are_refused(write, tmp_path):
    for name in ("nodes.csv", "edges.csv"):
        write("a,b\n", f"both/{name}")
    with pytest.raises(InputError, match="differ only in a number or a date"):
        read_contacts(tmp_path / "both")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (contacts(lambda moment: f"{moment:%Y-%m-%d,%H:%M}", header="date,time,from,to\n"), {"time": "time"}),
        (contacts(lambda moment: f"{moment:%H:%M,%Y-%m-%d}", header="time,date,from,to\n"), {}),
        (contacts(lambda moment: f"{unix(moment) / 86_400 + 25_569:.10f}", header="Date,i,j\n"), {}),
        (contacts(lambda moment: unix(moment) / 3600, header="t (h),i,j\n"), {}),
    ],
)
def test_times_in_two_columns_or_in_other_units(write, text, options):
    assert weights(read_contacts(write(text), "1h", **options)) == HOURLY


@pytest.mark.parametrize("row", ["year,month,day,i,j\n2024,3,31,a,b", "date,hour,i,j\n2024-03-04,8,a,b"])
def test_a_time_in_parts_is_refused_and_a_chosen_part_noted(write, row):
    with pytest.raises(InputError, match="join them"):
        read_contacts(write(row), "1d")
    assert "part of the time" in " ".join(read_contacts(write(row), 1, time=2).notes)


@pytest.mark.parametrize("spell", [str, unix, lambda moment: f"{moment:%H:%M}"])
def test_daily_files_keep_the_times_inside_them(write, tmp_path, spell):
    for day in (12, 13):
        rows = [f"{spell(t)},{i},{j}" for t, (i, j) in zip(MOMENTS, PAIRS, strict=True) if t.day == day]
        write("\n".join(["time,source,target", *rows]), f"days/{day}032020.csv")
    assert weights(read_contacts(tmp_path / "days", "1h", day_first=True)) == HOURLY


def test_doubts_about_the_order_of_files_are_told(write, tmp_path):
    for name in ("30-01", "01-02"):
        write("t,i,j\n5,a,b\n9,b,c\n", f"days/{name}.csv")
    assert "several numbers" in read_contacts(tmp_path / "days").notes[0]
    with pytest.raises(InputError, match="start again"):
        read_contacts(tmp_path / "days", 1)
