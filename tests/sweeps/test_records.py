"""A record repeats what it is the record of, and a resumed sweep is the same sweep."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, sweep
from ipcn_mesa.readers import nodes
from ipcn_mesa.readers.networks import graphs
from ipcn_mesa.sweeps.code_digest import code_digest
from tests.release.pin import STORED

SHORT = "--steps 6 --runs 2"
AGENTS = """from ipcn_mesa import UrnAgent
class Agent(UrnAgent):
    def draw(self):
        from limits import LIMIT
        self.infected = self.uniform < LIMIT
"""
MODEL = """from agents import Agent
from ipcn_mesa import IPCNModel
class Model(IPCNModel):
    agent_class = Agent
"""


def test_a_models_sweep_is_refused_without_it_or_after_an_edit(write, ipcn, tmp_path):
    for name, text in {"agents": AGENTS, "model": MODEL, "limits": "LIMIT = 0.1"}.items():
        write(text, f"code/{name}.py")

    def command():
        line = f"-m ipcn_mesa sweep ring --vary memory=1 {SHORT} --model code/model.py:Model --out out"
        return subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)

    assert "1 of 1 points done" in command().stdout
    assert "resuming: 1 of 1" in command().stdout
    write("LIMIT = 0.25", "code/limits.py")
    assert "the code that the model uses has changed" in command().stderr
    for name in ("sweep", "run"):
        assert "give that class as --model" in ipcn(f"{name} out/record.toml", status=2)


def test_a_released_record_of_a_model_is_refused_without_it(tmp_path):
    with pytest.raises(InputError, match="Milder"):
        sweep(STORED / "release-0.1.0/sweep-model/record.toml", out=tmp_path)


def test_a_class_in_a_notebook_is_known_by_what_it_does():
    def digest(factor=2, limit=0.1, extra=0):
        cell = {"__name__": "notebook", "IPCNModel": IPCNModel, "LIMITS": {"low": limit}, "unused": extra}
        exec(f"def scaled(x):\n    return {factor} * x * LIMITS['low']", cell)
        exec("class Model(IPCNModel):\n    def step(self):\n        super().step()\n        scaled(1)", cell)
        return code_digest(cell["Model"])

    assert digest() == digest(extra=1)
    assert len({digest(), digest(factor=3), digest(limit=0.2)}) == 3


def test_swept_files_are_copied_into_the_record(write, ipcn):
    files = write("a b\n", "one.txt"), write("a b\nb c\n", "two.txt")
    ipcn(f"sweep one.txt --vary file=one.txt,two.txt {SHORT} --out out")
    for file in files:
        file.unlink()
    shutil.move("out", "moved")
    assert "resuming: 2 of 2" in ipcn("sweep moved/record.toml --out moved")
    ipcn("sweep moved/record.toml --out again")
    assert_array_equal(
        *(pd.read_parquet(f"{each}/results.parquet")["long_run_infection"] for each in ("moved", "again"))
    )


def test_overwrite_leaves_nothing_of_earlier_results(write, ipcn):
    write("a b\n")
    ipcn(f"cure network --policy uniform --target 0.9 {SHORT} --out out")
    write("mine", "out/nodes.csv")
    ipcn(f"cure ring --policy uniform {SHORT} --out out --overwrite")
    assert not [*Path("out").glob("target.csv"), *Path("out").glob("inputs/*")]
    ipcn(f"run ring {SHORT} --out out --overwrite")
    left = {path.stem for path in Path("out").iterdir() if path.is_file()}
    assert left == {"infection", "curves", "summary", "record", "nodes", "report"}


@pytest.mark.parametrize("flags", ["network", "network --step-length 1", "--interaction s.csv"])
def test_a_record_does_not_depend_on_detection(write, ipcn, monkeypatch, flags):
    write("t,from,to,minutes\n1,a,b,3\n2,b,c,1\n")
    write(",a,b,c\na,1,0,0\nb,0.5,0.5,0\nc,0,0.2,0.8\n", "s.csv")
    write("node,red\nc,3\na,1\nb,2\n", "urns.csv")
    ipcn(f"run {flags} --node-table urns.csv {SHORT} --out out")

    def later_release(*arguments):
        raise InputError("detection has changed")

    monkeypatch.setattr(graphs, "_parse", later_release)
    monkeypatch.setattr(nodes, "_split", later_release)
    assert "as the record read it" in ipcn("run out/record.toml --out again")
    assert Path("again/curves.csv").read_text() == Path("out/curves.csv").read_text()
    assert "detection has changed" in ipcn("run out/record.toml --encoding latin-1", status=2)
    Path(Scenario.load("out/record.toml").record.readings).write_text("damaged")
    assert "not a valid readings file" in ipcn("run out/record.toml", status=2)


def test_points_of_version_1_are_not_said_to_have_settled(tmp_path):
    folder = shutil.copytree(STORED / "release-0.1.0/sweep", tmp_path / "sweep")
    table = sweep(folder / "record.toml", out=folder)
    assert table["settled"].isna().all()
    assert table["note"].str.contains("did not check").all()
    assert json.loads((folder / "sweep.json").read_text())["version"] == 1


def test_overwrite_spares_the_users_files_and_the_commands_own_input(write, ipcn):
    mine = [
        write("node,red\n0,1\n1,2\n2,3\n", f"out/{name}")
        for name in ("verdict.txt", "nodes.csv", "treat.csv")
    ]
    for _ in range(2):
        ipcn(f"run ring {SHORT} --out out --overwrite")
    line = f"analyze ring --n-nodes 3 --node-table out/nodes.csv {SHORT} --out out --overwrite"
    assert "is an input" in ipcn(line, status=2)
    assert [file.read_text()[:8] for file in mine] == ["node,red"] * 3


def test_a_record_says_when_its_file_has_changed(write, ipcn):
    write("a b\n")
    ipcn(f"run network {SHORT} --out out")
    next(Path("out/inputs").glob("file-*")).write_text("a b\nb c\n")
    assert "not as the record had it" in ipcn("run out/record.toml")
