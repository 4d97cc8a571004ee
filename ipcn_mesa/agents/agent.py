"""`UrnAgent`: one node of the network."""

from collections.abc import Hashable
from typing import TYPE_CHECKING

import mesa

from ..core.network import past_of
from .urn import Urn

if TYPE_CHECKING:
    from .model import IPCNModel


class UrnAgent(mesa.Agent):
    """A node that draws from its neighbours' urns and reinforces its own.

    Override `draw_probability`, `draw` or `reinforce` to change the process. All agents draw before any
    reinforces, so their order does not matter as long as `draw` leaves the urns alone.

    Attributes:
        pos: The node's label.
        index: Its place in ``model.network.nodes``.
        infected: Whether its last draw was red.
        delta_red, delta_black: This step's reinforcements.
        cure: The black balls that the curing policy offers it at this step.
    """

    def __init__(self, model: "IPCNModel", index: int) -> None:
        super().__init__(model)
        network = model.network
        self.index = index
        self._urn = Urn(float(network.red[index]), float(network.black[index]), network.memory)
        self._neighbors: tuple[UrnAgent, ...] = ()
        self._sources: tuple[tuple[Urn, float], ...] = ()
        past = past_of(network)
        for red, black in zip(past.red[:, index].tolist(), past.black[:, index].tolist(), strict=True):
            self._urn.add(red, black)
        self.infected: bool = bool(past.steps and past.draws[-1, index])
        self.delta_red = self.delta_black = self.cure = 0.0

    @property
    def node(self) -> Hashable:
        """The node's label."""
        return self.model.network.nodes[self.index]

    @property
    def urn(self) -> Urn:
        """Its own urn."""
        return self._urn

    @property
    def neighbors(self) -> "tuple[tuple[UrnAgent, float], ...]":
        """(agent, s_ij) for each urn that it draws from, its own included, as last read from the grid."""
        return tuple(
            (agent, weight) for agent, (_, weight) in zip(self._neighbors, self._sources, strict=True)
        )

    @property
    def red_share(self) -> float:
        """The red share of its urn."""
        return self._urn.share

    @property
    def uniform(self) -> float:
        """Its random number for this step: the one that the engine gives the same node."""
        return self.model.uniforms[self.index]

    def meet_neighbors(self) -> None:
        """Read the neighbours and their weights from the grid."""
        grid = self.model.grid
        weights = grid.G.adj[self.pos]
        self._neighbors = tuple(each for each in grid.get_neighbors(self.pos) if isinstance(each, UrnAgent))
        # A draw's cost is in cache misses, so it skips the agents, and `+ 0.0` puts a weight by its pair.
        self._sources = tuple((each.urn, weights[each.pos]["weight"] + 0.0) for each in self._neighbors)

    def draw_probability(self) -> float:
        """The chance of red: Σ_j s_ij U_j."""
        total = 0.0
        for urn, weight in self._sources:
            total += weight * urn.share
        return total

    def draw(self) -> None:
        """Set `infected`."""
        self.infected = self.uniform < self.draw_probability()

    def reinforce(self) -> None:
        """Add balls of the colour drawn."""
        if self.infected:
            self._urn.add(self.delta_red, 0.0)
        else:
            self._urn.add(0.0, self.delta_black + self.cure)
