"""An agent of your own: after drawing red twice running, it takes care and adds fewer red balls."""

from ipcn_mesa import IPCNModel, UrnAgent


class CautiousAgent(UrnAgent):
    def reinforce(self):
        was_red = self.urn.reinforcements and self.urn.reinforcements[-1][0] > 0
        if self.infected and was_red:
            self.urn.add(red=self.delta_red / 2)
        else:
            super().reinforce()


class CautiousModel(IPCNModel):
    agent_class = CautiousAgent


if __name__ == "__main__":
    for kind in (IPCNModel, CautiousModel):
        model = kind(n_nodes=100, memory=3, rng=7)
        for _ in range(300):
            model.step()
        print(kind.__name__, model.empirical_sum)
