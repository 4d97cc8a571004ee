"""Each public function's docstring describes its arguments and its result, and has an example that runs."""

import doctest
import inspect
import re
import typing
import warnings
from pathlib import Path

import networkx as nx
import pytest

import ipcn_mesa
from ipcn_mesa.interventions.catalogue import POLICIES
from ipcn_mesa.interventions.names import BUILT_IN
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


def _functions():
    """Our public functions and methods, and the constructors that a user calls, each with its docstring."""
    for name, thing in PUBLIC.items():
        function = getattr(thing, "__func__", thing)
        if inspect.isfunction(function) and function.__module__.startswith("ipcn_mesa"):
            yield name, function, inspect.getdoc(function)
    for kind in (
        ipcn_mesa.IPCNModel,
        ipcn_mesa.UrnAgent,
        ipcn_mesa.curing.Policy,
        ipcn_mesa.analysis.ExactChain,
    ):
        yield kind.__name__, kind.__init__, inspect.cleandoc(kind.__init__.__doc__ or kind.__doc__)


def faults_of(function, text):
    """What `help` fails to tell of a function."""
    signature = inspect.signature(function)
    section = re.search(r"(?ms)^Args:\n(.*?)(?:^\S|\Z)", text)
    entries = re.findall(r"(?m)^    ([\w, ]+): (?!As for)", section[1]) if section else []
    described = {name for entry in entries for name in entry.split(", ")}
    for name, parameter in signature.parameters.items():
        if name in ("self", "cls") or name.startswith("_"):
            continue
        is_unpacked = typing.get_origin(parameter.annotation) is typing.Unpack
        names = typing.get_args(parameter.annotation)[0].__annotations__ if is_unpacked else [name]
        yield from (f"{each} is not described" for each in names if each not in described)
        if parameter.annotation in (parameter.empty, typing.Any):
            yield f"{name} has no real type"
    if signature.return_annotation in (signature.empty, typing.Any):
        yield "the result has no real type"
    if signature.return_annotation is not None and "\nReturns:\n" not in text:
        yield "the result is not described"


def test_help_describes_each_argument_and_the_result():
    def vague(a: typing.Any, b: int) -> int: ...

    assert list(faults_of(vague, "Args:\n    a: Some.\n    b: As for `other`.")) == [
        *("a has no real type", "b is not described", "the result is not described")
    ]
    assert [(name, fault) for name, *parts in _functions() for fault in faults_of(*parts)] == []


def test_each_built_in_policy_is_named_wherever_they_are_listed():
    assert (*POLICIES, ipcn_mesa.curing.policy("lookahead", 1, horizon=2).name) == BUILT_IN
    assert [name for name in BUILT_IN if f'"{name}"' not in ipcn_mesa.curing.policy.__doc__] == []


def test_the_api_page_lists_every_public_function_and_class():
    text = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    names = [name for name in PUBLIC if name.rpartition(".")[0] in MODULES and callable(PUBLIC[name])]
    assert len(names) > 40 and [name for name in names if f"`{name.rpartition('.')[2]}`" not in text] == []
