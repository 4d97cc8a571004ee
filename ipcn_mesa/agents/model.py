"""`IPCNModel`: the process as a Mesa model. What an agent does is in `agent.py`."""

from operator import attrgetter

from ..compiled.random import uniforms
from ..core.network import UrnNetwork
from . import mesa3
from .base import BaseModel
from .snapshot import snapshot


class IPCNModel(BaseModel):
    """The interacting Pólya contagion network, with an agent for each node.

    Give it an `UrnNetwork`, or plain values from which to build one; ``help(IPCNModel.__init__)`` lists
    them. Row t of the DataCollector's frame is step t. Row 0 is the start: its infection rate is that
    of the last past draws, or 0 without any.

    Attributes:
        network: The `UrnNetwork`.
        grid: A ``NetworkGrid`` in which an edge i → j of weight s_ij leads to each urn that i draws from.
        urn_agents: The agents, in the order of ``network.nodes``.
        run_seed: The `rng` that repeats this run.

    Example:
        >>> model = IPCNModel(generator="ring", n_nodes=20, memory=3, rng=7)
        >>> for _ in range(50):
        ...     model.step()
        >>> model.datacollector.get_model_vars_dataframe().shape
        (51, 5)
    """

    def step(self) -> None:
        """All agents draw, then all reinforce."""
        step = mesa3.current_step(self)
        if step > 1:  # the agents were made with the contacts and amounts of step 1
            self._follow_network(step)
        self._offer_cure(step)
        self.uniforms = uniforms(self.run_seed, step, len(self.urn_agents)).tolist()

        agents = self._urn_agent_set()
        agents.do("draw")
        agents.do("reinforce")

        infected = sum(map(attrgetter("infected"), self.urn_agents))
        self._red_draws += infected
        self.infection_rate = infected / len(self.urn_agents)
        self.empirical_sum = self._red_draws / (step * len(self.urn_agents))
        self.datacollector.collect(self)

    @property
    def mean_red_share(self) -> float:
        """The mean over the urns of their red share."""
        return sum(map(attrgetter("_urn.share"), self.urn_agents)) / len(self.urn_agents)

    def snapshot(self) -> UrnNetwork:
        """The network whose step 1 is this model's next step, from which `simulate` branches futures.

        Its urns hold what the agents' urns hold, cure included. Amounts, isolations and graphs go on from
        where they stand. The policy is no part of it, nor is anything that a subclass does.

        Example:
            >>> model = IPCNModel(n_nodes=30, rng=1)
            >>> for _ in range(10):
            ...     model.step()
            >>> simulate(model.snapshot(), steps=20, runs=1000, rng=2).infection_rate.shape
            (1000, 20)
        """
        return snapshot(self)

    def untreated_twin(self) -> "IPCNModel":
        """A new model on the same random numbers, without a cure. Override it if you change the arguments."""
        return type(self)(network=self.network, rng=self.run_seed, agent_class=self.agent_class)
