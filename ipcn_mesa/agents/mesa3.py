"""All that the model takes from Mesa 3 and that Mesa 4 drops, and the one repair that Mesa 3.3 needs."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import networkx as nx
from mesa.space import NetworkGrid
from scipy import sparse


def new_grid(nodes: Sequence[Hashable]) -> NetworkGrid:
    """A grid over a directed graph of its own, with no edges yet."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    return NetworkGrid(graph)


def set_weights(grid: NetworkGrid, nodes: Sequence[Hashable], interaction: sparse.csr_array) -> None:
    """Give the grid an edge i → j of weight s_ij for each urn j that i draws from."""
    entries = interaction.tocoo()
    triples = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    grid.G.clear_edges()
    grid.G.add_weighted_edges_from((nodes[i], nodes[j], weight) for i, j, weight in triples)


def current_step(model: Any) -> int:
    """The step under way, or between steps the last one taken."""
    return int(model.steps)


class _WeakCounters(WeakKeyDictionary[Any, Iterator[int]]):
    def __getitem__(self, model: Any) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


# Mesa 3.3 numbers agents through a dict keyed by the model, which keeps every model alive for good.
if isinstance(getattr(mesa.Agent, "_ids", None), defaultdict):
    mesa.Agent._ids = _WeakCounters(mesa.Agent._ids)
