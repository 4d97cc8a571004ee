"""A message names an option once, and each front end spells it."""

import ast
import pickle
import re
from pathlib import Path

import networkx as nx
import pytest

import ipcn_mesa
from ipcn_mesa import analysis
from ipcn_mesa.core.errors import NotApplicableError, cause_of
from ipcn_mesa.core.messages import joined, message_of, option, spelled
from ipcn_mesa.scenario.flags import _SPELLINGS, on_the_command_line
from tests.helpers import on_graph
from tests.release import interface


@pytest.mark.parametrize(
    ("named", "in_python", "as_a_flag"),
    [
        (option("burn_in"), "`burn_in`", "--burn-in"),
        (option("network.header", False), "network.header=False", "--no-header"),
        (option("network.weight", "in all"), 'network.weight="in all"', "--weight 'in all'"),
        (option("sheet"), "`sheet`", "--observed-sheet"),
        (option("day_first", False), "day_first=False", "--month-first"),
        (option("overwrite", True), "overwrite=True", "--overwrite"),
        (option("urns.table_sheet"), "`urns.table_sheet`", "`urns.table_sheet` in a scenario file"),
    ],
)
def test_each_front_end_spells_an_option(named, in_python, as_a_flag):
    message = joined(["{0} --label `steps`", "", "see " + named], "; ")
    assert message == f"{{0}} --label `steps`; see {in_python}"
    assert spelled(message, on_the_command_line) == f"{{0}} --label `steps`; see {as_a_flag}"


def test_an_error_keeps_its_options_and_its_cause_across_processes():
    error = pickle.loads(pickle.dumps(NotApplicableError("too many " + option("runs"), "Take fewer.")))
    assert spelled(message_of(error), on_the_command_line) == "too many --runs. Take fewer."
    assert cause_of(error) == "too many `runs`"


def test_each_flag_that_a_message_can_name_is_a_commands():
    real = {key.split()[1] for key in interface.flags()}
    assert {flag for spelling in _SPELLINGS.values() for flag in spelling.split("/")} <= real


def test_no_message_below_the_command_spells_a_flag():
    package = Path(ipcn_mesa.__file__).parent
    for file in set(package.rglob("*.py")) - {*package.glob("cli/*"), package / "scenario/flags.py"}:
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = [
            node.value for node in nodes if isinstance(node, ast.Constant) and id(node) not in docstrings
        ]
        assert [text for text in texts if re.search(r"(?<![\w-])--[a-z]{2}", str(text))] == [], file


def test_a_verdict_names_the_argument_in_python_and_the_flag_in_a_command(ipcn):
    slow = on_graph(nx.cycle_graph(5), memory=200, delta_red=21)
    assert "Raise `steps`." in analysis.long_run(slow, steps=100, runs=4, rng=1).verdict
    assert "Raise --steps." in ipcn("run ring --n-nodes 5 --memory 200 --delta-red 21 --steps 100 --out a")
    assert "Raise --steps." in Path("a/summary.csv").read_text()
