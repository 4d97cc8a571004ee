import re
import shutil
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from ipcn_mesa import Scenario, analysis
from ipcn_mesa.cli import ipcn as commands
from ipcn_mesa.cli import ipcn as group
from ipcn_mesa.cli import main
from ipcn_mesa.report import record
from ipcn_mesa.report.plots.network import network_figure
from tests.helpers import on_graph, report_of

QUICK = "--steps 60 --runs 16"


@pytest.mark.draws
def test_paper(ipcn, tmp_path):
    assert "diverges" in report_of(ipcn(f"paper --out out {QUICK}"))
    assert len([*tmp_path.glob("out/figure?.png"), *tmp_path.glob("out/figure?.pdf")]) == 8
    summary = pd.read_csv("out/summary.csv").query("figure == 'figure4' and method == 'mean_field'")
    assert_allclose(summary["long_run"], [12 / 25] * 3)
    ipcn("run out/figure3-M2-record.toml --out again")
    of_the_paper = pd.read_csv("out/figure3-M2.csv")
    assert pd.read_csv("again/curves.csv")[of_the_paper.columns].equals(of_the_paper)
    assert "pair_closure" not in of_the_paper


def test_a_moved_record_repeats_its_run(ipcn, write, tmp_path):
    network = write("a b 2\nb c 1\n")
    printed = ipcn(
        f"run network --out out {QUICK} --red 1..9 --policy degree --budget 9"
        " --isolate b --isolate-start 9 --vaccinate 5"
    )
    assert "edge list, 3 nodes, 2 edges, undirected, weights from column 3" in printed
    network.unlink()
    shutil.move("out", "moved")
    ipcn("run moved/record.toml --out again")
    assert (tmp_path / "again/curves.csv").read_text() == (tmp_path / "moved/curves.csv").read_text()


def test_results_are_whole_and_never_replaced_unasked(ipcn, write, tmp_path, monkeypatch):
    ipcn(f"run ring --out out {QUICK}")
    mine, before = write("mine", "out/notes.txt"), (tmp_path / "out/curves.csv").read_text()
    assert "--overwrite" in ipcn(f"run star --out out {QUICK}", status=2)

    def full(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(record, "write_record", full)
        for folder in ("out", "new"):
            assert "No space" in ipcn(f"run star --out {folder} --overwrite {QUICK}", status=1)
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert (tmp_path / "out/curves.csv").read_text() == before
    ipcn(f"run star --out out --overwrite {QUICK}")
    assert (tmp_path / "out/curves.csv").read_text() != before
    assert mine.read_text() == "mine"


@pytest.mark.draws
def test_analyze_keeps_labels_as_text(ipcn, write):
    write("source,target\n=1+1,<b>\n<b>,$x_$\n")
    assert "gives the true long run" in report_of(ipcn("analyze network --out out --runs 200"))
    nodes = pd.read_csv("out/nodes.csv")
    assert nodes["node"].tolist() == ["'=1+1", "<b>", "$x_$"]
    summary = pd.read_csv("out/summary.csv", index_col="method")
    assert (
        abs(summary.loc["exact", "error"])
        < summary.loc["simulation", "high"] - summary.loc["simulation", "low"]
    )
    figure = network_figure(on_graph(nx.path_graph(["$x_$", "b"])), nodes["exact"].to_numpy()[:2], "", "")
    assert r"\$x_\$" in [text.get_text() for text in figure.axes[0].texts]


def test_an_interaction_file_is_s_itself(ipcn, write):
    write("0,1\n1,0\n", "s.csv")
    write("node,delta_red,delta_black\n0,100,1\n1,1,100\n", "urns.csv")
    printed = ipcn(f"analyze --interaction s.csv --node-table urns.csv --red 1 --black 1 --memory 5 {QUICK}")
    assert "mean field has several equilibria" in report_of(printed)
    write("0,1\n1,1\n", "s.csv")
    assert "row 1" in ipcn("run --interaction s.csv", status=2)


def test_cure_compares_and_finds_the_least_budget(ipcn):
    ipcn(
        "cure karate_club --policy uniform,optimal --budget 300 --target 0.2 --out out --steps 160 --runs 16"
    )
    summary, least = (pd.read_csv(f"out/{name}.csv", index_col="policy") for name in ("summary", "target"))
    assert summary.loc["optimal", "reduction_low"] > summary.loc["uniform", "reduction_high"] > 0
    assert_allclose(pd.read_csv("out/treat.csv")[["uniform", "optimal"]].sum(), 300)
    scenario, budget = (
        Scenario.load("out/record.toml").override(policy="uniform"),
        least.loc["uniform", "budget"],
    )
    at, below = (
        analysis.compare(scenario.override(budget=each).simulate()).table.loc["simulation"]
        for each in (budget, 0.98 * budget)
    )
    student = 2.1314  # the 97.5% point at 15 degrees of freedom
    assert at.long_run + student * at.standard_error < 0.2 < below.long_run + student * below.standard_error
    assert "No budget up to" in ipcn(
        "cure ring --policy uniform --cure-end 3 --target 0.01 --steps 400 --runs 16"
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run karate_clb", "Did you mean 'karate_club'"),
        ("run ring --memory 2.5", "memory"),
        ("run ring --red 0", "red is 0"),
        ("run ring --red many", "range"),
        ("run ring --degree 3", "degree does not apply"),
        ("run ring --weight w", "weight does not go"),
        ("run ring --policy optimal", "needs a budget"),
        ("run ring --isolate zz", "'zz'"),
        ("run --network nothing.csv", "cannot be read"),
        ("run ring --steps 2000000000", "GB"),
        ("cure ring --policy best", "unknown policy"),
        ("sweep ring --vary memroy=1,2", "Did you mean 'memory'"),
        ("sweep ring --vary red=1:2:100000 --vary black=1:2:100000", "limit"),
    ],
)
def test_bad_input_is_a_message_and_writes_nothing(ipcn, tmp_path, line, message):
    assert message in ipcn(line, status=2)
    assert not list(tmp_path.iterdir())


def test_a_flag_has_one_type_in_every_command():
    seen = {}
    for command in group.commands.values():
        for option in command.params:
            # Cure takes several policies. Fit chooses memory, mixing and timing, and holds given amounts.
            is_its_own = option.opts[0] == "--policy" or option.name.startswith(
                ("fit__memory", "fit__horizon", "fit__mixing", "fit__cure_timing", "held__")
            )
            if option.opts[0].startswith("--") and not is_its_own:
                assert seen.setdefault(option.opts[0], (option.name, option.help)) == (
                    option.name,
                    option.help,
                )
    assert "--memory" in seen


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from ipcn_mesa.cli import main; main(['--help'])", "numpy pydantic"),
        ("from ipcn_mesa import *", "solara dask matplotlib"),
    ],
)
def test_imports_are_light(code, absent):
    check = f"{code}; import sys; sys.exit([m for m in {absent.split()} if m in sys.modules] or 0)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stderr == ""


def test_help_lists_the_flags_under_headings(ipcn):
    printed = ipcn("cure --help")
    marks = [
        "Comparing policies:",
        "--target F",
        "Runs:",
        "--steps",
        "Urns:",
        "--memory",
        "Network:",
        "--n-nodes",
    ]
    places = [printed.index(mark) for mark in marks]
    assert places == sorted(places)


def test_run_py_is_the_command_with_its_collector_setting(pytestconfig):
    code = "import atexit, gc, runpy; atexit.register(lambda: print(gc.get_threshold()[0]))"
    code += "; runpy.run_path('run.py', run_name='__main__')"
    line = [sys.executable, "-c", code, "--version"]
    printed = subprocess.run(line, cwd=pytestconfig.rootpath, capture_output=True, text=True).stdout
    assert printed.split()[-1] == "50000"


@pytest.mark.parametrize("name", commands.commands)
def test_the_short_help_has_an_example_that_parses_and_fits_on_a_screen(name, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    helps = []
    for flag in ("-h", "--help"):
        assert main([name, flag]) == 0
        helps.append(capsys.readouterr().out)
    short, full = helps
    assert len(short.splitlines()) < 50 and full.splitlines()[2].startswith("Example")
    assert set(re.findall(r"--[a-z-]+[a-z]\b(?!-)", short)) <= set(re.findall(r"--[a-z-]+", full))
    examples = re.findall(rf"^  ipcn {name}(.*)", short, re.MULTILINE)
    assert examples
    for arguments in examples:
        commands.commands[name].make_context(name, arguments.split())


def test_the_list_of_commands_cuts_off_no_description(ipcn):
    assert "..." not in ipcn("-h").partition("Commands:")[2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run edges.csv", "there is no file 'edges.csv'"),
        ("run ring --memory 0", "--memory must be a whole number"),
        ("run ring --self-weight 2", "--self-weight must be"),
        ("cure ring --target 10", "--target must be"),
        ("cure ring --budget 9 --doses 3", "give --budget or --doses"),
    ],
)
def test_a_common_error_names_the_flag_that_was_typed(ipcn, line, words):
    assert words in ipcn(line, status=2)
