"""The systems that are measured: figure 3's urns on graphs of any size."""

from typing import Any

import networkx as nx
import numpy as np

from ipcn_mesa import UrnNetwork
from ipcn_mesa.core.checks import Array
from ipcn_mesa.core.interaction import Edges


def figure3_urns(size: int) -> dict[str, Any]:
    """Seeded draws from the ranges of the paper's figure 3."""
    generator = np.random.default_rng(0)
    red = generator.integers(1, 11, size)
    deltas = {"delta_red": generator.integers(40, 51, size), "delta_black": generator.integers(15, 26, size)}
    return {"red": red, "black": 25 - red, **deltas}


def on(graph: Any, **changes: Any) -> UrnNetwork:
    """Figure 3's urns and a memory of 3 on a graph."""
    size = len(graph.nodes)
    return UrnNetwork.from_graph(graph, **figure3_urns(size) | {"memory": 3} | changes)


def scale_free(size: int, new_edges: int = 5) -> Any:
    """A Barabási–Albert graph: NetworkX's, or above 100,000 nodes one that is built in arrays."""
    if size <= 100_000:
        return nx.barabasi_albert_graph(size, new_edges, seed=1)
    sources, targets = attachments(size, new_edges)
    return Edges(range(size), sources, targets, np.ones(len(sources)), directed=False)


def attachments(size: int, new_edges: int) -> tuple[Array, Array]:
    """Preferential attachment: each new edge ends where a random end of an earlier edge lies.

    Unlike NetworkX's generator, it repeats a few edges, and adds little to the peak memory.
    """
    sources = np.repeat(np.arange(size, dtype=np.int32), new_edges)
    earlier_ends = 2 * new_edges * np.maximum(sources, 1)
    picks = np.random.default_rng(1).integers(earlier_ends, dtype=np.int32)
    picks[:new_edges] = 0
    while (copied := np.flatnonzero(picks % 2)).size:  # an odd end is a target, itself a copy
        picks[copied] = picks[picks[copied] // 2]
    return sources, sources[picks // 2]
