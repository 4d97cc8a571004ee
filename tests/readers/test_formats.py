import subprocess
import sys

import numpy as np
import pytest

from ipcn_mesa import InputError, read_observations
from ipcn_mesa.readers.networks import detection, formats
from ipcn_mesa.readers.networks.raw_edges import RawEdges
from tests.readers.helpers import edges, read


def read_chain(text, options):
    nodes = text.removeprefix("chain:").split()
    sources = np.arange(len(nodes) - 1)
    return RawEdges("a chain", nodes, sources, sources + 1, np.ones(len(sources)), None, directed=True)


def test_the_command_lists_every_format_that_has_a_reader():
    assert list(formats.FORMATS) == [*detection.TABLE_READERS, *detection.TEXT_READERS]


def test_a_format_is_a_reader_and_a_signature(write, monkeypatch):
    monkeypatch.setitem(detection.TEXT_READERS, "chain", read_chain)
    monkeypatch.setitem(detection.SIGNATURES, "chain", "^chain:")
    assert read("chain: a b c").graph["understood"].startswith("a chain, 3 nodes")
    assert edges(read("a b c", format="chain")) == {"a>b": 1, "b>c": 1}
    with pytest.raises(InputError, match="it is a chain, and not a table"):
        read_observations(write("chain: a b c"))


def test_the_list_of_formats_imports_no_reader():
    code = f"import sys, {formats.__name__}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
