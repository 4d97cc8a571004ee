"""What ``--vary`` takes for a range, and what for a list."""

import pandas as pd
import pytest

from ipcn_mesa.cli.sweep import _axis


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("origin=07:30,08:00", ["07:30", "08:00"]),
        ("origin=10:30,11:15", ["10:30", "11:15"]),
        ("origin=07:30:00", ["07:30:00"]),
        ('origin="10:30:15"', ["10:30:15"]),
        ("network.origin=2021-03-01 10:30:15", ["2021-03-01 10:30:15"]),
        (r"file=C:\a.csv,C:\b.csv", [r"C:\a.csv", r"C:\b.csv"]),
        ("table=C:/a.csv,D:/b.csv", ["C:/a.csv", "D:/b.csv"]),
        ("infected=aa:bb:cc", ["aa:bb:cc"]),
        ("model.opens=10:30,11:15", ["10:30", "11:15"]),
    ],
)
def test_times_paths_and_labels_keep_their_colons(text, values):
    assert _axis(text)[1] == values


@pytest.mark.parametrize("name", ["budget", "origin", "step-length", "curing.2.budget", "model.rate"])
def test_three_numbers_are_a_range(name):
    assert _axis(f"{name}=-0.5:1e2:11")[1] == {"from": -0.5, "to": 100, "count": 11}
    assert _axis(f"{name}=0: 60 :4")[1] == {"from": 0, "to": 60, "count": 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("red=x:9:3", "from of red must be a number"),
        ("red=1:2,5:3", "to of red must be a number"),
        ("red=1:9:3,4", "count of red must be a whole number"),
        ("origin=0:x:3", "to of origin must be a number"),
        ("red=1:9", "FROM:TO:COUNT"),
        ("red=1:9:3:4", "FROM:TO:COUNT"),
    ],
)
def test_a_malformed_range_is_explained(ipcn, text, message):
    assert message in ipcn(f"sweep ring --vary {text}", status=2)


def test_times_of_day_can_be_swept(ipcn, write):
    write("time,source,target\n08:10,a,b\n08:40,b,c\n10:20,a,c\n", "met.csv")
    ipcn("sweep met.csv --step-length 1h --vary origin=07:30,08:00 --steps 12 --runs 2 --out out")
    assert pd.read_parquet("out/results.parquet")["origin"].unique().tolist() == ["07:30", "08:00"]
