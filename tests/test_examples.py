"""The examples in models/, and the code in the README and the docs, run as written."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import nbformat
import networkx as nx
import numpy as np
import pytest

from docs import examples
from ipcn_mesa import IPCNModel, UrnNetwork, analysis
from tests.helpers import assert_within_errors

ROOT = Path(__file__).parents[1]
PAGES = examples.PAGES
README, TUTORIAL = ROOT / "README.md", ROOT / "docs/tutorial.md"
# A new user follows the README and then the tutorial, in one folder.
TOGETHER = [
    [README, TUTORIAL],
    *([page] for page in PAGES if page not in (README, TUTORIAL) and "```" in page.read_text()),
]


@pytest.fixture
def run_example(tmp_path, monkeypatch, capsys):
    def run_example(name):
        monkeypatch.chdir(tmp_path)
        runpy.run_path(str(ROOT / "models" / name), run_name="__main__")
        return capsys.readouterr().out

    return run_example


@pytest.mark.parametrize("name", ["custom_policy.py", "cautious_agent.py", "dropping_contacts.py"])
def test_the_example_lowers_the_infection(name, run_example):
    plain, ours = (float(line.split()[1]) for line in run_example(name).splitlines())
    assert ours < 0.9 * plain


def test_under_immunity_only_births_keep_the_infection_going(run_example):
    none, few, many = map(float, re.findall(r"([\d.]+) infected", run_example("immunity.py")))
    assert none == 0 < few < many


def test_both_sweeps_of_the_ward_show_the_efficacy(run_example):
    days = re.findall(r"^0\.[05] +(\S+)$", run_example("days_ill.py"), re.MULTILINE)
    assert [float(each) > 15 for each in days] == [True, False, True, False]


def test_the_super_urn_pools_the_balls(run_example):
    assert "SuperUrnAgent" in run_example("super_urn.py")
    agent_class = runpy.run_path(ROOT / "models/super_urn.py")["SuperUrnAgent"]
    model = IPCNModel(generator="complete", n_nodes=2, red=[1, 30], black=[9, 10], agent_class=agent_class)
    assert model.urn_agents[0].draw_probability() == 31 / 50


def test_the_plain_model_has_the_exact_chains_long_run(run_example):
    assert "infected in the long run" in run_example("plain.py")
    graph = nx.Graph(
        [(0, 1, {"weight": 3}), (1, 2, {"weight": 1}), *((n, n, {"weight": 1}) for n in range(3))]
    )
    urns = {"red": 5, "black": 20, "delta_red": 45, "delta_black": 20, "memory": 2}
    model = runpy.run_path(ROOT / "models/plain.py")["Contagion"](graph, **urns, rng=1)
    draws = []
    for _ in range(20_500):
        model.step()
        draws.append(model.agents.get("infected"))
    batches = np.reshape(draws[500:], (40, -1, 3)).mean(axis=1)
    exact = analysis.equilibrium(UrnNetwork.from_graph(graph, **urns), "exact").probability
    assert_within_errors(batches, exact)


def test_the_batch_example_compares_each_memory():
    done = subprocess.run(
        [sys.executable, ROOT / "models/batch.py"], capture_output=True, text=True, check=True
    )
    assert done.stdout.count("window_closure") == 2


@pytest.mark.filterwarnings("ignore:::(solara|reacton|traitlets|ipy|mesa.visualization).*")
@pytest.mark.parametrize("pages", TOGETHER, ids=lambda pages: pages[-1].name)
def test_a_page_shows_what_its_examples_print(pages, tmp_path, monkeypatch):
    """`make examples` renews the outputs and the figures."""
    monkeypatch.chdir(tmp_path)
    for page in pages:
        text = page.read_text(encoding="utf-8")
        for output in examples.run(text):
            assert output.is_current, (
                f"{page.name} shows\n{output.shown}but its example prints\n{output.printed}"
            )
        for name in re.findall(r'savefig\("(.*?)"', text):
            assert Path(name).stat().st_size and f"(figures/{name})" in text


def test_a_stale_output_is_noticed():
    stale, current = examples.run(
        "```python\nprint(1, 2)\n```\n```text\n1 3\n```\n"
        + "```python\nprint(1, 2)\n```\n```text\n1 ...\n```\n"
    )
    assert (stale.is_current, current.is_current) == (False, True)


def test_the_notebook_is_the_quickstart():
    saved = examples.QUICKSTART.with_suffix(".ipynb").read_text(encoding="utf-8")
    assert saved == examples.notebook_of(examples.QUICKSTART.read_text(encoding="utf-8"))
    nbformat.validate(nbformat.reads(saved, 4))


def test_the_example_says_that_it_is_simulated_and_replaces_nothing(ipcn):
    Path("empty").mkdir()
    assert "SIMULATED" in ipcn("example empty") and "SIMULATED" in Path("empty/SIMULATED.txt").read_text()
    Path("empty/swabs.csv").write_text("mine")
    assert "name a new one" in ipcn("example empty", status=2)
    assert Path("empty/swabs.csv").read_text() == "mine"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text()
    for target in re.findall(r"\]\((?!https:)([^)#]+)", text):
        assert (page.parent / target).exists()
    tests = "".join(path.read_text() for path in ROOT.glob("tests/**/*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in tests] == []
