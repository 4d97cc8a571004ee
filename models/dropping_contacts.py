"""Agents that keep away from their infected contacts, and meet them again once they are well."""

from ipcn_mesa import IPCNModel, UrnAgent


class WaryAgent(UrnAgent):
    def step(self):
        for other in self.contacts:
            if other.infected:
                self.disconnect(other, both_ways=False)
            else:
                self.connect(other, both_ways=False)


class WaryModel(IPCNModel):
    agent_class = WaryAgent

    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        for agent in self.urn_agents:
            agent.contacts = [other for other, _ in agent.neighbors if other is not agent]


if __name__ == "__main__":
    for kind in (IPCNModel, WaryModel):
        model = kind(n_nodes=50, memory=3, rng=7)
        for _ in range(100):
            model.step()
        print(kind.__name__, model.empirical_sum)
