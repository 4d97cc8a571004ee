"""Who draws from whom in a model: the network's weights, with the user's edits, among the agents left.

An edit is kept as a factor on one pair's weight. So it outlasts a change of the graph, and isolation acts on
top of it. The grid shows the weights before they are scaled; an agent gets its own scaled to sum to 1.
"""

from collections.abc import Hashable
from dataclasses import replace
from math import fsum
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..core.checks import number
from ..core.errors import InputError, listing
from ..core.interaction import read_only_csr
from ..core.network import UrnNetwork, attributes_of, timeline_of
from . import mesa3
from .agent import NO_NEW_NODES, UrnAgent

Row = dict[int, float]  # one node's weights, by the index of the node that it hears

_ROUNDING = 1e-12  # a row whose sum is this close to 1 is left bit for bit as it is
_NEVER_RED = 1e15  # the black balls that stand for a removed node when a policy plans


class _Edit(NamedTuple):
    factor: float
    always: bool  # whether the pair is in contact even where the network has none


class Contacts:
    """The grid's edges are drawn, and watched for edits, only once somebody has asked for the grid."""

    def __init__(self, network: UrnNetwork) -> None:
        self._grid = mesa3.new_grid(network.nodes, attributes_of(network))
        self._graph, self._labels = self._grid.G, network.nodes
        self._place = {label: index for index, label in enumerate(network.nodes)}
        self._cells = mesa3.cells(self._grid)
        self._edits: dict[int, dict[int, _Edit]] = {}
        self._shown: list[dict[Hashable, float]] | None = None  # each row as we last put it on the grid
        self._positions: list[tuple[int, int]] = []
        self._vacancies = False  # whether a node may have no agent
        self._interaction: Any = None
        self.changes = 0  # a count that rises with each edit
        self.follow(network, 1)

    @property
    def grid(self) -> Any:
        """The grid, for the user to read or edit."""
        if self._shown is None:
            self._shown = [{} for _ in self._labels]
            self._positions = self._whereabouts()
            for node in range(len(self._labels)):
                self._show(node, self._row(node))
        return self._grid

    def follow(self, network: UrnNetwork, step: int) -> bool:
        """Take the weights of a step, and say whether the agents must meet their neighbours again."""
        interaction = network.interaction_at(step)
        self._network, self._step = network, step
        if interaction is self._interaction:
            return False
        self._interaction = interaction
        self._unisolated: Any = None
        self._listeners: Any = None
        for node in range(len(self._shown or ())):
            self._show(node, self._row(node))
        return True

    def place(self, agent: UrnAgent) -> None:
        """Put an agent on its own node."""
        self._grid.place_agent(agent, self._labels[agent.index])

    def take_off(self, agent: UrnAgent) -> None:
        """Empty the node of an agent that is removed."""
        self._vacancies = True
        if agent.pos is not None:
            self._cells[self._place[agent.pos]].remove(agent)
            agent.pos = None

    def hearers_of(self, node: int) -> list[UrnAgent]:
        """The agents that may draw from a node, whose agent has come or gone."""
        if self._listeners is None:
            self._listeners = self._contacts().T.tocsr()
        edited = [listener for listener, edits in self._edits.items() if node in edits]
        self.changes += 1
        self._show(node, self._row(node))
        listeners = {*_row_of(self._listeners, node), *edited}
        return [agent for listener in listeners for agent in self._agents_at(listener)]

    def set_strength(self, listener: UrnAgent, source: UrnAgent, strength: float) -> None:
        """Make one contact so many times as heavy as the network has it, or as an ordinary one."""
        node = self._place[listener.pos]
        self._read(node)
        self._edits.setdefault(node, {})[self._place[source.pos]] = _Edit(strength, always=True)
        self.changes += 1

    def sources_of(self, agent: UrnAgent) -> list[tuple[UrnAgent, float]]:
        """Each agent that one draws from, with weights that sum to 1. The grid's edits count from now on."""
        if agent.pos is None:
            return [(agent, 1.0)]
        node = self._place[agent.pos]
        self._read(node)
        row = self._row(node)
        self._show(node, row)
        return self._scaled(agent, row)

    def edited_agents(self, agents: list[UrnAgent]) -> list[UrnAgent]:
        """The agents whose sources have been changed on the grid since they last met them."""
        if self._shown is None:
            return []
        graph = self._grid.G
        if graph is not self._graph:
            raise InputError(
                "edit model.grid.G in place, or assign model.network; its graph cannot be replaced"
            )
        if strangers := [label for label in graph if label not in self._place]:
            raise InputError(f"the grid has the new nodes {listing(strangers)}. {NO_NEW_NODES}")
        if lost := [agent.pos for agent in agents if agent.pos is not None and agent.pos not in graph]:
            raise InputError(f"the grid has lost the nodes {listing(lost)}; call remove() on their agents")
        changed = [node for node in range(len(self._labels)) if self._read(node)]
        if (positions := self._whereabouts()) != self._positions:
            if any(node != index for node, index in positions):
                raise InputError(mesa3.NO_MOVES)
            self._positions, self._vacancies = positions, True
            self.changes += 1
            return agents
        return [agent for node in changed for agent in self._agents_at(node)]

    def as_network(self, agents: list[UrnAgent]) -> UrnNetwork | None:
        """The network with the edits built in; None if its graphs change, so that it cannot hold them."""
        network = self._network
        if not self.changes:
            return network
        if timeline_of(network).period > 1:
            return None
        absent = np.ones(network.n_nodes, dtype=bool)
        entries = []
        for agent in agents:
            absent[agent.index] = False
            row = {} if agent.pos is None else self._edited_row(self._place[agent.pos])
            entries += [(agent.index, other.index, weight) for other, weight in self._scaled(agent, row)]
        entries += [(node, node, 1.0) for node in np.flatnonzero(absent).tolist()]
        rows, columns, weights = zip(*entries, strict=True)
        matrix = read_only_csr(sparse.csr_array((weights, (rows, columns)), shape=network.interaction.shape))
        return replace(network, interaction=matrix, black=np.where(absent, _NEVER_RED, network.black))

    def _agents_at(self, node: int) -> list[UrnAgent]:
        return [agent for agent in self._cells[node] if isinstance(agent, UrnAgent)]

    def _whereabouts(self) -> list[tuple[int, int]]:
        return [
            (node, agent.index)
            for node, cell in enumerate(self._cells)
            for agent in cell
            if isinstance(agent, UrnAgent)
        ]

    def _scaled(self, agent: UrnAgent, row: Row) -> list[tuple[UrnAgent, float]]:
        pairs = [(other, weight) for node, weight in row.items() for other in self._agents_at(node)]
        total = fsum(weight for _, weight in pairs)
        if abs(total - 1) < _ROUNDING:
            return pairs
        return [(other, weight / total) for other, weight in pairs] if total else [(agent, 1.0)]

    def _contacts(self) -> sparse.csr_array:
        if self._unisolated is None:
            self._unisolated = timeline_of(self._network).contacts_at(self._step)
        return self._unisolated

    def _row(self, node: int) -> Row:
        """A node's weights at this step."""
        if node not in self._edits and not self._vacancies:
            return _row_of(self._interaction, node)
        return timeline_of(self._network).isolated_row(node, self._edited_row(node), self._step)

    def _edited_row(self, node: int) -> Row:
        """Likewise, before any isolation."""
        given = _row_of(self._contacts(), node)
        row = dict(given)
        for other, (factor, always) in self._edits.get(node, {}).items():
            row[other] = factor * given.get(other, _ordinary(node, given) * always)
        if not self._agents_at(node):
            return {}
        return {other: weight for other, weight in row.items() if weight and self._agents_at(other)}

    def _show(self, node: int, row: Row) -> None:
        if self._shown is not None and self._labels[node] in self._grid.G:
            self._shown[node] = {self._labels[other]: weight for other, weight in row.items()}
            mesa3.set_weights(self._grid, self._labels[node], self._shown[node])

    def _read(self, node: int) -> bool:
        """Take as edits whatever differs on the grid from what we put there, and say whether anything did."""
        label = self._labels[node]
        if self._shown is None or label not in self._grid.G:
            return False
        shown, on_grid = self._shown[node], mesa3.weights(self._grid, label)
        if on_grid == shown:
            return False
        if strangers := [other for other in on_grid if other not in self._place]:
            raise InputError(f"the grid has the new nodes {listing(strangers)}. {NO_NEW_NODES}")
        edits = {
            self._place[other]: self._edit(node, other, on_grid.get(other, 0))
            for other in shown | on_grid
            if on_grid.get(other, 0) != shown.get(other, 0)
        }
        self._edits.setdefault(node, {}).update(edits)
        self.changes += 1
        self._show(node, self._row(node))
        return True

    def _edit(self, node: int, source: Hashable, weight: Any) -> _Edit:
        """The edit that gives an edge of the grid its new weight."""
        if weight is None:
            return _Edit(1.0, always=True)
        weight = number(
            f"the weight of the grid's edge {self._labels[node]!r} → {source!r}", weight, high=1e300
        )
        other = self._place[source]
        if self._shown and (before := self._shown[node].get(source)):
            factor, always = self._edits.get(node, {}).get(other, _Edit(1.0, always=False))
            return _Edit(factor * weight / before, always)
        given = _row_of(self._contacts(), node)
        return _Edit(weight / given.get(other, _ordinary(node, given)), always=True)


def _row_of(matrix: sparse.csr_array, node: int) -> Row:
    entries = slice(matrix.indptr[node], matrix.indptr[node + 1])
    return dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))


def _ordinary(node: int, row: Row) -> float:
    """The weight of a node's mean contact; without any, that of its own urn."""
    others = [weight for other, weight in row.items() if other != node]
    return fsum(others) / len(others) if others else 1.0
