from pathlib import Path

import openpyxl
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import InputError, Scenario
from ipcn_mesa.scenario.files import PRESET_FOLDER, PRESETS

TABLE = "Urns\nDelta Red;Node;red\n1,5;b;2\n3;007;4\n"


@pytest.fixture
def scenario(write):
    write("007 b\n", "data/edges.txt")

    def scenario(table=TABLE, more=""):
        write(table, "data/urns.csv")
        text = f'version = 1\n[network]\nfile = "edges.txt"\n[urns]\ntable = "urns.csv"\n{more}'
        return Scenario.load(write(text.encode("utf-16"), "data/scenario.toml"))

    return scenario


def test_paths_tables_ranges_and_schedules(scenario):
    network = scenario(
        more='total = 10\ndelta_black = [{from = 1, value = 7}, {from = 5, value = "8..9"}]'
    ).build()
    assert (network.red.tolist(), network.black.tolist()) == ([4, 2], [6, 8])
    assert_allclose(network.deltas(4), [[3, 1.5], [7, 7]])
    assert set(network.deltas(5)[1]) <= {8, 9}


def test_an_override_wins_over_the_file(scenario, tmp_path):
    assert scenario().override(red=9).build().red.tolist() == [9, 9]
    assert scenario(more="red = 9").override(table=tmp_path / "data/urns.csv").build().red.tolist() == [4, 2]
    assert (
        Scenario.load("figure3").override(generator="karate_club", black=3).build().black.tolist() == [3] * 34
    )


def test_a_range_includes_both_ends():
    assert set(Scenario().override(n_nodes=500, red="2..5").build().red) == {2, 3, 4, 5}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("node,red\nb,1\n8,1\n", "not in the network: '8'; and is missing the nodes '007'"),
        ("node,red\nb,1\n007,1\nb,2\n", "repeats the labels 'b', the first on lines 2, 4"),
        ("node,red\nb,1\n007,x\n", "line 3"),
        ("node,red,delta_blak\nb,1,1\n007,1,1\n", "Did you mean 'delta_black'"),
    ],
)
def test_a_bad_table_names_its_labels(scenario, table, message):
    with pytest.raises(InputError, match=message):
        scenario(table).build()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 1\nmemroy = 2", "Did you mean 'memory'"),
        ("version = 1\n[urns]\ndelta_rde = 2", "Did you mean 'delta_red'"),
        ("version = 1\nred = 2", r"belongs in \[urns\]"),
        ("version = 1\nsteps = 'many'", "steps"),
        ("version = 1\n[urns]\ndelta_red = [{from = 3, value = 1}]", "start at 1"),
        ("version = 1\n[network]\ngenerator = 'ring'\nfile = 'x'", "file does not go"),
        ("version = 5", "version 5"),
        ("steps = 2", "version = 4"),
        ("version = 1\nsteps =", "TOML"),
        ("version = 1\nx = " + "[" * 99, "nested"),
    ],
)
def test_a_bad_scenario_is_explained(write, text, message):
    with pytest.raises(InputError, match=message):
        Scenario.load(write(text, "bad.toml"))


@pytest.mark.parametrize(
    "path", sorted(Path("models/scenarios").resolve().glob("*.toml")), ids=lambda path: path.stem
)
def test_the_shipped_scenarios_run_and_round_trip(path, write):
    loaded = Scenario.load(path)
    assert path.read_bytes() == (PRESET_FOLDER / path.name).read_bytes()
    assert sorted(each.stem for each in path.parent.iterdir()) == [*PRESETS]
    assert loaded == Scenario.load(path.stem) == Scenario.load(write(loaded.to_toml(), "again.toml"))
    assert 0 < loaded.override(runs=2, steps=30).simulate().infection_rate.mean() < 1


def test_a_new_table_replaces_the_amounts_of_the_chosen_sheet(tmp_path, ipcn):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name in ("red", "black"):
        sheet = book.create_sheet(name)
        for row in (["node", name], [0, 1], [1, 2], [2, 3]):
            sheet.append(row)
    book.save("urns.xlsx")
    stated = Scenario().override(generator="ring", n_nodes=3, red=7, total=15)
    network = stated.override(table="urns.xlsx", table_sheet="red").build()
    assert (network.red.tolist(), network.black.tolist()) == ([1, 2, 3], [14, 13, 12])
    network = stated.override(table_sheet="black", table="urns.xlsx").build()
    assert (network.red.tolist(), network.black.tolist()) == ([7, 7, 7], [1, 2, 3])
    assert stated.override(table="urns.xlsx", table_sheet="red", red=4).build().red.tolist() == [4, 4, 4]
    with pytest.raises(InputError, match="table_sheet"):
        stated.override(table="urns.xlsx", table_sheet=2)

    Path("study.toml").write_text(stated.override(table_sheet="black").to_toml())
    ipcn("run study.toml --node-table urns.xlsx --steps 4 --runs 2 --out out")
    network = Scenario.load("out/record.toml").build()
    assert (network.red.tolist(), network.black.tolist()) == ([7, 7, 7], [1, 2, 3])


def test_a_new_table_is_read_in_the_chosen_encoding(write):
    path = write("node;red\n0;1,5\n1;2\n".encode("cp037"), "urns.csv")
    stated = Scenario().override(generator="ring", n_nodes=2, red=7)
    network = stated.override(table=path, table_encoding="cp037", table_decimal=",").build()
    assert network.red.tolist() == [1.5, 2]
