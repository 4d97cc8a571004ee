import gzip

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, read_observations
from ipcn_mesa.readers.source import HeldFile
from tests.readers.helpers import written

NAN = np.nan
EXPECTED = [[0, 1], [NAN, 1], [1, 0]]
FRAME = pd.DataFrame(
    {"Ann": [0, None, 2], "Bo": [3, 1, 0]}, pd.date_range("2020-03-13", periods=3, name="date")
)
LONG = FRAME.rename_axis(columns="region").stack(future_stack=True).rename("cases").reset_index()


def read(content, **options):
    return read_observations(
        HeldFile("cases", content if isinstance(content, bytes) else content.encode()), **options
    )


def wide(header, *times):
    return "\n".join([f"{header},Ann,Bo", *map(",".join, zip(times, ("0,3", "NA,1", "2,0"), strict=True))])


FILES = {
    "columns": FRAME.to_csv(),
    "no times": FRAME.to_csv(index=False),
    "pandas' row numbers": FRAME.reset_index().to_csv(),
    "write.table": '"Ann" "Bo"\n"1" 0 3\n"2" NA 1\n"3" 2 0\n',
    "rows": FRAME.T.to_csv(),
    "rows, numbered": "node,1,2,3\nAnn,0,,2\nBo,3,1,0\n",
    "rows, among other columns": "name,lat,3/13/20,3/14/20,3/15/20\nAnn,51.2,0,,2\nBo,-3,3,1,0\n",
    "rows, as R respells dates": "id,X2020.03.13,X2020.03.14,X2020.03.15\nAnn,0,NA,2\nBo,3,1,0\n",
    "rows, with totals": "region,pop,w1,w2,w3,Total\nAnn,90,0,,2,2\nBo,80,3,1,0,4\n",
    "rows, by month's name": "region,Jan,Feb,Mar,Total\nAnn,0,,2,2\nBo,3,1,0,4\n",
    "MMWR weeks": wide("MMWR Year,MMWR Week", "2019,52", "2020,1", "2020,2"),
    "long": LONG.to_csv(index=False),
    "long, in any order": LONG.iloc[:, ::-1].to_csv(),
    "long, with an unlisted pair": LONG.dropna().to_csv(index=False),
    "long, under other names": LONG.to_csv(index=False, header=["when", "who", "ill"]),
    "day first": wide("Date", "12/03/2020", "13/03/2020", "14/03/2020"),
    "year and week": wide("year,week", "2020,52", "2020,53", "2021,1"),
    "52 weeks a year": wide("yearweek", "202051", "202052", "202101"),
    "ISO weeks": wide("week", "2019-W52", "2020-W01", "2020-W02"),
    "months": wide("month", "2020-01", "2020-02", "2020-03"),
    "counted": wide("t", "day 9", "day 10", "day 11"),
    "truth values": "t,Ann,Bo\n1,FALSE,TRUE\n2,,yes\n3,Positive,no\n",
    "spreadsheet": "Cases, 2020\n\nweek;Ann;Bo\r\n1;0,5;3\r\n2;#N/A;1,0\r\n3;2;0\r\n".encode("utf-16"),
    "packed": gzip.compress(FRAME.to_csv().encode()),
    "xlsx": written(FRAME.to_excel),
    "parquet": written(FRAME.to_parquet),
    "json": LONG.to_json(orient="records", date_format="iso"),
}


@pytest.mark.parametrize("content", FILES.values(), ids=FILES)
def test_every_layout_gives_the_same_draws(content):
    assert_array_equal(read(content)[["Ann", "Bo"]], EXPECTED)


def test_the_threshold_and_the_dates_are_kept():
    found = read(FILES["columns"], threshold=3)
    assert_array_equal(found, [[0, 1], [NAN, 0], [0, 0]])
    assert found.index.tolist() == FRAME.index.tolist()
    assert "20.0% red at a threshold of 3, 1 missing" in found.attrs["understood"]


def test_a_list_of_cases_is_counted_by_step():
    cases = "id,onset,ward,age\n1,2020-03-13,A,71\n2,2020-03-19,A,5\n3,2020-03-27,B,33\n"
    assert_array_equal(read(cases, step="1w", whole_last_step=True), [[1, 0], [0, 0], [0, 1]])
    assert_array_equal(read(cases, step="1w", threshold=2, whole_last_step=True), [[1, 0], [0, 0], [0, 0]])
    assert_array_equal(read("t,node\n0,7\n25,8\n", step=10), [[1, 0], [0, 0], [0, 1]])
    with pytest.raises(InputError, match="needs a step length"):
        read(cases)


def test_counts_add_up_within_a_step_and_a_hole_hides_only_a_black_draw():
    days = "day,a,b,c\n1,1,0,0\n2,1,,0\n3,2,0,1\n4,,0,1\n"
    assert_array_equal(read(days, step=2, threshold=2), [[1, NAN, 0], [1, 0, 1]])


def test_a_code_for_missing_may_be_a_float_and_a_day_may_have_23_hours():
    assert_array_equal(read("t,a\n1,999.0\n2,\n3,1.0\n", missing=[999])["a"], [NAN, NAN, 1])
    days = wide("t", "2020-03-28T00:00+01:00", "2020-03-29T00:00+01:00", "2020-03-30T00:00+02:00")
    assert_array_equal(read(days, step="1d"), EXPECTED)


def test_the_networks_labels_settle_a_table_of_numbers():
    table = ",0,1,2\n0,1,0,0\n1,1,1,0\n"
    assert read(table, nodes=range(3)).shape == (2, 3)
    assert read(table, nodes=range(2)).shape == read(table, layout="rows").shape == (3, 2)
    assert "`layout`" in read(table).attrs["notes"][0]


@pytest.mark.parametrize(
    ("content", "expected", "note"),
    [
        ("t,a\n1,1\n2,0\n4,1\n", [1, 0, NAN, 1], "gaps of 1 steps in all, the first after 2"),
        ("t,a\n2,0\n1,1\n3,1\n", [1, 0, 1], "out of order"),
        ("t,a\n0,0\n7,1\n14,1\n24,0\n", [0, 1, 1, 0], "unevenly"),
        ("a,b\n1,0\n0,0\n,\n1,1\n", [1, 0, NAN, 1], "blank rows"),
        ("t,a\n1,-9\n2,0\n3,1\n", [NAN, 0, 1], "negative"),
        ("t,a\n1,30\n2,50\n", [1, 1], "nearly all draws are red"),
        ("t,node,n\n1,a,1\n2,b,1\n3,a,4\n", [1, 0, 1], "no 0 at all"),
        ("1,0,1\n0,0,1\n", [1, 0], "taken as data"),
    ],
)
def test_each_doubt_is_noted(content, expected, note):
    found = read(content)
    assert_array_equal(found.iloc[:, 0], expected)
    assert note in " ".join(found.attrs["notes"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,a,b\n1,0,0\n2,*,1\n3,1,1\n", "line 3: '.' is not a number.*missing="),
        ("t,a,b,c\n1,0,1,0\n2,0,1\n", "line 3: has fewer"),
        ("t,a,b,c\n1,0,1,0\n1,0,1,1\n", 'layout="columns"'),
        ("t,a,b,c\n1,0,1,0\n1,0,1,1\n2,0,0,0\n3,1,1,1\n4,0,0,0\n", "the time 1 stands 2 times"),
        ("t,a,a,c\n1,0,1,0\n", "repeats the labels 'a'"),
        ("date,a\n01/02/2020,1\n02/02/2020,0\n", "day_first=True"),
        ("week,a\n51,0\n52,1\n1,1\n2,0\n", "start again"),
        ("season,week,region,n\n2018/19,50,a,1\n2018/19,51,a,0\n", "could each hold the time"),
        ("t,a,b\n", "no observations"),
        ("t,a\n1,0\n2,1\n3,1\n99999999,0\n", "limit"),
        ("<graphml/>", "not a table"),
    ],
)
def test_a_bad_file_is_named(content, message):
    with pytest.raises(InputError, match=f"cases: .*{message}"):
        read(content)
