"""Each public function's docstring has an example, and it runs as written."""

import doctest
import inspect
import warnings
from pathlib import Path

import networkx as nx
import pytest

import ipcn_mesa
from tests.release.interface import MODULES, public_objects

with warnings.catch_warnings(action="ignore"):  # Solara's remarks on Mesa's code
    PUBLIC = {name: getattr(thing, "f", thing) for name, thing in public_objects()}  # f: of a component
EXAMPLES = {name: thing for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")}


def test_each_public_function_has_an_example():
    top_level = [name for name in PUBLIC if name.rpartition(".")[0] in MODULES]
    functions = [name for name in top_level if inspect.isfunction(PUBLIC[name])]
    assert "ipcn_mesa.simulate" in functions
    assert [name for name in functions if name not in EXAMPLES] == []


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {each: getattr(ipcn_mesa, each) for each in (*ipcn_mesa.__all__, "app")} | {
        "nx": nx,
        "Path": Path,
    }
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name].__doc__, names, name, None, None)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
