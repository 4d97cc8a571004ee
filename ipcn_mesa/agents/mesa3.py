"""All that the model takes from Mesa 3 and that Mesa 4 drops, and the repairs that Mesa 3.3 needs."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import mesa
import networkx as nx
from mesa.space import NetworkGrid


def new_grid(nodes: Sequence[Hashable], attributes: Mapping[Hashable, dict[str, Any]]) -> NetworkGrid:
    """A grid over a directed graph of its own, with no edges yet."""
    graph = nx.DiGraph()
    graph.add_nodes_from((node, attributes.get(node, {})) for node in nodes)
    return NetworkGrid(graph)


def cells(grid: NetworkGrid) -> list[list[Any]]:
    """The very lists in which the grid keeps each node's agents."""
    return [agents for _, agents in grid.G.nodes(data="agent")]


def weights(grid: NetworkGrid, node: Hashable) -> dict[Hashable, Any]:
    """The weight of each edge that leaves a node, or None where it has none."""
    return {other: data.get("weight") for other, data in grid.G._adj[node].items()}  # `adj` is thrice as slow


def set_weights(grid: NetworkGrid, node: Hashable, row: Mapping[Hashable, float]) -> None:
    """Make these the edges that leave a node."""
    grid.G.remove_edges_from([(node, other) for other in grid.G.adj[node] if other not in row])
    grid.G.add_weighted_edges_from((node, other, weight) for other, weight in row.items())


def current_step(model: Any) -> int:
    """The step under way, or between steps the last one taken."""
    return int(model.steps)


def number_agents_from(model: Any, first: int) -> None:
    """Mesa 3.3 counts a model's agents outside it, so a copy would start at 1 again."""
    if hasattr(mesa.Agent, "_ids"):
        mesa.Agent._ids[model] = itertools.count(first)


class _WeakCounters(WeakKeyDictionary[Any, Iterator[int]]):
    def __getitem__(self, model: Any) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


# Mesa 3.3 numbers agents through a dict keyed by the model, which keeps every model alive for good.
if isinstance(getattr(mesa.Agent, "_ids", None), defaultdict):
    mesa.Agent._ids = _WeakCounters(mesa.Agent._ids)
