"""A curing policy of your own: treat the urns that are reddest and most listened to."""

from ipcn_mesa import Scenario, curing, simulate


class RedAndHeard(curing.Policy):
    def setup(self, network):
        self.influence = network.interaction.sum(axis=0)

    def allocate(self, state):
        score = self.influence * state.red / (state.red + state.black)
        return state.budget * score / score.sum()


if __name__ == "__main__":
    network = Scenario.load("figure3").build()
    for policy in (curing.policy("uniform", budget=1000), RedAndHeard(budget=1000)):
        print(policy.name, simulate(network, steps=300, runs=20, rng=7, curing=policy).long_run.mean())
