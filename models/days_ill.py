"""An agent with a column of its own, swept by Mesa's batch_run and by ipcn's sweep."""

import mesa
import pandas as pd

from ipcn_mesa import IPCNModel, UrnAgent, sweep


class Patient(UrnAgent):
    days_ill = 0

    def draw_probability(self):
        return (1 - self.model.efficacy) * super().draw_probability()

    def step(self):
        self.days_ill += self.infected


class Ward(IPCNModel):
    agent_class = Patient
    extra_agent_reporters = {"days_ill": "days_ill"}
    extra_reporters = {"never_ill": lambda model: model.agents.get("days_ill").count(0)}

    def __init__(self, efficacy=0.5, **kwargs):
        super().__init__(**kwargs)
        self.efficacy = efficacy


if __name__ == "__main__":
    network = IPCNModel(n_nodes=30, rng=1).network

    parameters = {"network": network, "efficacy": [0, 0.5], "rng": range(4)}
    rows = mesa.batch_run(Ward, parameters, max_steps=50, display_progress=False)
    print(pd.DataFrame(rows).groupby("efficacy")["days_ill"].mean())

    table = sweep(network, {"model.efficacy": [0, 0.5]}, model=Ward, steps=50, runs=4, out="results/days-ill")
    print(table.groupby("model.efficacy")["mean_days_ill"].mean())
