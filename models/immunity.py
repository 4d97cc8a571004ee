"""Immunity, deaths and births: one who recovers is immune for good, and a newborn takes each empty place."""

from ipcn_mesa import IPCNModel, UrnAgent


class Person(UrnAgent):
    was_ill = immune = False

    def draw_probability(self):
        return 0.0 if self.immune else super().draw_probability()

    def step(self):
        self.immune |= self.was_ill and not self.infected
        self.was_ill = self.infected
        if self.random.random() < self.model.death_rate:
            self.remove()
            Person(self.model, self.index)  # a newborn, with an empty window


class Village(IPCNModel):
    agent_class = Person
    extra_reporters = {"immune": lambda model: sum(model.agents.get("immune")) / len(model.agents)}

    def __init__(self, death_rate=0.02, **kwargs):
        super().__init__(**kwargs)
        self.death_rate = death_rate


if __name__ == "__main__":
    for death_rate in (0, 0.02, 0.1):
        model = Village(death_rate, n_nodes=100, rng=7)
        for _ in range(100):
            model.step()
        last = model.datacollector.get_model_vars_dataframe()[50:].mean()
        print(f"death rate {death_rate}: {last.infection_rate:.3f} infected, {last.immune:.3f} immune")
