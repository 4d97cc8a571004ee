import subprocess
import sys

import pytest

from ipcn_mesa import InputError, read_observations
from ipcn_mesa.readers.networks import formats
from tests.readers.helpers import edges, read

CHAIN = """
import numpy as np

from ...signatures import signature
from ..raw_edges import RawEdges
from .base import TextFormat


def read_chain(text, options):
    nodes = text.removeprefix("chain:").split()
    sources = np.arange(len(nodes) - 1)
    return RawEdges(FORMAT.name, nodes, sources, sources + 1, np.ones(len(sources)), None, directed=True)


FORMAT = TextFormat("a chain", signature("^chain:"), read_chain)
"""


def test_a_format_is_one_module_and_its_line_in_the_list(write, monkeypatch):
    monkeypatch.setattr(formats, "__path__", [*formats.__path__, str(write(CHAIN, "chain.py").parent)])
    monkeypatch.setitem(formats.MODULES, "chain", "chain")
    assert read("chain: a b c").graph["understood"].startswith("a chain, 3 nodes")
    assert edges(read("a b c", format="chain")) == {"a>b": 1, "b>c": 1}
    with pytest.raises(InputError, match="it is a chain, and not a table"):
        read_observations(write("chain: a b c"))


def test_the_list_of_formats_imports_no_reader():
    code = f"import sys, {formats.__name__}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
