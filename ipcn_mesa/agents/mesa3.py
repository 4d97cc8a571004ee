"""All that the model takes from Mesa 3 and that Mesa 4 drops, and the repairs that Mesa 3.3 needs."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import mesa
import networkx as nx
from mesa.space import NetworkGrid

from ..core.errors import InputError

NO_MOVES = (
    "an agent with an urn cannot move, since it is its node. Change its contacts with agent.connect and "
    "agent.disconnect; or remove it, and make a new agent on a vacant node"
)


class _Grid(NetworkGrid):
    def move_agent(self, agent: Any, node_id: Any) -> None:
        if hasattr(agent, "urn") and node_id != agent.pos:
            raise InputError(NO_MOVES)
        super().move_agent(agent, node_id)


def new_grid(nodes: Sequence[Hashable], attributes: Mapping[Hashable, dict[str, Any]]) -> NetworkGrid:
    """A grid over a directed graph of its own, with no edges yet."""
    graph = nx.DiGraph()
    graph.add_nodes_from((node, attributes.get(node, {})) for node in nodes)
    return _Grid(graph)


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


def number(agent: Any, unique_id: int) -> None:
    """Mesa 3.3 counts in a dict by model, which keeps each alive for good, and starts a copy at 1 again."""
    if hasattr(mesa.Agent, "_ids"):
        mesa.Agent._ids.pop(agent.model, None)
        agent.unique_id = unique_id
