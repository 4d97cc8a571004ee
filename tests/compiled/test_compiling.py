"""What keeps the first wait short, and explains it."""

import ast
import logging
from collections import defaultdict
from pathlib import Path

import numba
import numpy as np

import ipcn_mesa
from ipcn_mesa.engine import simulate as engine
from ipcn_mesa.runtime.process import announce_compiling
from tests.helpers import scale_free


def test_the_command_says_once_that_it_compiles(caplog):
    caplog.set_level(logging.INFO, "ipcn_mesa")
    function = numba.njit(lambda number: number + 1)
    function(1)
    announce_compiling()
    function(2)
    assert "Compiling" not in caplog.text
    function(1.0), function(1j)
    assert caplog.text.count("Compiling") == 1


def test_another_width_is_compiled_only_once_it_is_worth_it(monkeypatch):
    monkeypatch.setattr(engine, "_TIME_LOST", defaultdict(float))
    network, single = scale_free(100), np.dtype("float32")
    assert {engine._layout(network, 1000, runs, single, 2, None).width for runs in (1, 8, 32, 100, 1000)} == {
        32
    }
    assert engine._layout(network, 10**6, 1, single, 2, None).width == 1


def kind_of(function):
    decorators = {ast.unparse(each) for each in function.decorator_list}
    if "inline" in decorators:
        return "inline"
    is_a_rule = function.name == "allocate" and "tag" in ast.unparse(function.args)
    return "kernel" if is_a_rule or decorators & {"kernel", "lean_kernel"} else "python"


def test_python_calls_no_inlined_helper():
    """It has no entry for Python, and a call would crash the process."""
    functions = defaultdict(list)
    for path in Path(ipcn_mesa.__file__).parent.rglob("*.py"):
        parts = [*ast.walk(ast.parse(path.read_bytes()))]
        imported = {each.name for each in parts if isinstance(each, ast.alias)}
        for each in parts:
            if isinstance(each, ast.FunctionDef):
                functions[kind_of(each)].append((path, each, imported))
    assert len(functions["inline"]) > 20
    for path, function, imported in functions["python"]:
        helpers = {
            each.name for home, each, _ in functions["inline"] if home == path or each.name in imported
        }
        assert not helpers & {each.id for each in ast.walk(function) if isinstance(each, ast.Name)}, (
            function.name
        )
