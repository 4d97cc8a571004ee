"""The "super urn" of the paper's introduction: a node draws from its neighbourhood's pooled balls.

The standard agent averages its neighbours' red shares. Here a fuller urn counts for more.
"""

from ipcn_mesa import IPCNModel, UrnAgent


class SuperUrnAgent(UrnAgent):
    def draw_probability(self):
        urns = [other.urn for other, _ in self.neighbors]  # its own is among them
        return sum(urn.red for urn in urns) / sum(urn.red + urn.black for urn in urns)


if __name__ == "__main__":
    for kind in (UrnAgent, SuperUrnAgent):
        model = IPCNModel(n_nodes=50, memory=3, rng=7, agent_class=kind)
        for _ in range(200):
            model.step()
        print(kind.__name__, model.empirical_sum)
