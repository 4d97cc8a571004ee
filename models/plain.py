"""The paper's process in plain Mesa, to read or to start your own model from. It does not use ipcn_mesa."""

from collections import deque

import mesa
import networkx as nx
from mesa.space import NetworkGrid


class Node(mesa.Agent):
    """A node with an urn. Some balls stay for good, and the others leave after `memory` steps."""

    def __init__(self, model: "Contagion") -> None:
        super().__init__(model)
        self.added: deque[tuple[float, float]] = deque(maxlen=model.memory)  # red and black, at each step
        self.infected = False

    def red_share(self) -> float:
        red = self.model.red + sum(red for red, _ in self.added)
        black = self.model.black + sum(black for _, black in self.added)
        return red / (red + black)

    def draw(self) -> None:
        """Draw from its own urn and its neighbours', in proportion to the weights of the edges."""
        grid, chance, total = self.model.grid, 0.0, 0.0
        for other in grid.get_neighbors(self.pos):
            weight = grid.G[self.pos][other.pos].get("weight", 1)
            chance += weight * other.red_share()
            total += weight
        self.infected = self.random.random() < chance / total

    def reinforce(self) -> None:
        """Add balls of the colour that it drew. The deque forgets the oldest."""
        self.added.append((self.model.delta_red, 0) if self.infected else (0, self.model.delta_black))


class Contagion(mesa.Model):
    """On an undirected graph. A node's own urn has the weight 1, unless it has a self-loop with another."""

    def __init__(
        self,
        graph: nx.Graph,
        red: float = 5,
        black: float = 20,
        delta_red: float = 45,
        delta_black: float = 20,
        memory: int = 3,
        rng: int | None = None,
    ) -> None:
        super().__init__(rng=rng)
        self.red, self.black, self.memory = red, black, memory
        self.delta_red, self.delta_black = delta_red, delta_black
        graph = graph.copy()
        graph.add_edges_from((node, node) for node in graph)
        self.grid = NetworkGrid(graph)
        for node in graph:
            self.grid.place_agent(Node(self), node)
        self.datacollector = mesa.DataCollector({"infection_rate": Contagion.infection_rate})

    def infection_rate(self) -> float:
        return sum(self.agents.get("infected")) / len(self.agents)

    def step(self) -> None:
        """All draw before any reinforces, so the draws are simultaneous."""
        self.agents.do("draw")
        self.agents.do("reinforce")
        self.datacollector.collect(self)


if __name__ == "__main__":
    model = Contagion(nx.florentine_families_graph(), rng=1)
    for _ in range(1000):
        model.step()
    rates = model.datacollector.get_model_vars_dataframe()["infection_rate"]
    print(f"{rates[500:].mean():.0%} of the nodes are infected in the long run")
