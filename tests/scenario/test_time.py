"""A start, timed contacts and several periods in scenarios, records and sweeps."""

import shutil

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, Scenario, curing, read_contacts, simulate
from tests.helpers import on_graphs

CONTACTS = "seen,from,to\n" + "".join(
    f"0{1 + row // 8}/02/2020 {row % 8}:00,{row % 5},{row % 3 + 5}\n" for row in range(16)
)
TIMED = "--time-column seen --day-first --infected 0,5 --steps 70 --runs 4"
PERIODS = """version = 2
steps = 20
runs = 2
[network]
generator = "ring"
n_nodes = 6
[past]
draws = [[0], [], ["1", 2]]
[[curing]]
policy = "infected"
budget = 30
end = 5
[[curing]]
policy = "uniform"
budget = 60
start = 9
[[isolation]]
nodes = [0]
end = 7
[[isolation]]
nodes = [3, 4]
start = 5
"""


def test_a_moved_record_repeats_timed_contacts_and_the_start(ipcn, write):
    path = write(CONTACTS)
    assert "over 16 steps of 2h" in ipcn(f"run network --step-length 2h {TIMED} --out out")
    network = on_graphs(read_contacts(path, "2h", day_first=True)).starting_from(infected=[0, 5])
    path.unlink()
    shutil.move("out", "moved")
    record = Scenario.load("moved/record.toml")
    assert record.version == 2
    assert_array_equal(record.simulate().infection_rate, simulate(network, 70, 4, rng=1).infection_rate)


def test_a_folder_is_copied_into_the_record(ipcn, write):
    for day, pair in enumerate(("a b", "b c")):
        write(pair, f"days/{day}.txt")
    assert "contacts added up" in ipcn("analyze days --steps 20 --runs 4 --out out")
    shutil.rmtree("days")
    assert Scenario.load("out/record.toml").build().interaction_at(2)[0, 0] == 1
    assert "record.toml" in ipcn("run out", status=2)


@pytest.mark.workers
def test_the_step_length_can_be_swept(ipcn, write):
    path = write(CONTACTS)
    ipcn(f"sweep network --vary step_length=20min,1d {TIMED} --out out")
    table = pd.read_parquet("out/results.parquet").set_index("step_length")
    for length in ("20min", "1d"):
        network = on_graphs(read_contacts(path, length, day_first=True)).starting_from(infected=[0, 5])
        assert_array_equal(table.loc[length, "long_run_infection"], simulate(network, 70, 4, rng=1).long_run)
    assert table["note"].str.contains("whole cycles", na=False).tolist() == [True] * 4 + [False] * 4


def test_several_periods(write):
    scenario = Scenario.load(write(PERIODS, "periods.toml"))
    assert Scenario.load(write(scenario.to_toml(), "again.toml")) == scenario
    past = [[1, 0, 0, 0, 0, 0], [0] * 6, [0, 1, 1, 0, 0, 0]]
    network = Scenario().override(generator="ring", n_nodes=6).build().starting_from(draws=past)
    network = curing.isolate(curing.isolate(network, [0], end=7), [3, 4], start=5)
    cures = [curing.policy("infected", 30, end=5), curing.policy("uniform", 7, start=9)]
    found = scenario.override(**{"curing.2.budget": 7}).simulate("draws")
    assert_array_equal(found.draws, simulate(network, 20, 2, rng=1, curing=cures, record="draws").draws)
    assert found.spending[0, -1] == pytest.approx(7)


def test_a_period_is_named_by_its_number(ipcn, write):
    write(PERIODS + "[sweep.grid]\ncuring.2.budget = [0, 600]\n", "periods.toml")
    ipcn("sweep periods.toml --out out")
    low, high = pd.read_parquet("out/results.parquet").groupby("curing.2.budget")["spent_per_step"].mean()
    assert high - low == pytest.approx(600 * 12 / 20, abs=8)
    assert "does not say which" in ipcn("run periods.toml --budget 5", status=2)
    assert "does not have" in ipcn("sweep periods.toml --vary curing.3.budget=1,2", status=2)
    assert "over one period" in ipcn("cure periods.toml", status=2)
    with pytest.raises(InputError, match="curing.2.budget"):
        Scenario.load(write(PERIODS.replace("60", "'x'"), "bad.toml"))


def test_a_scenario_without_the_new_keys_stays_version_1():
    assert Scenario().override(infected=[0]).override(infected=None).to_toml().startswith("version = 1")
