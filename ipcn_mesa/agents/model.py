"""`IPCNModel`: the process as a Mesa model. What an agent does is in `agent.py`."""

import math
from operator import attrgetter

from ..compiled.random import uniforms
from ..core.network import UrnNetwork, cure_delay
from . import mesa3
from .base import BaseModel
from .cure import give_immediate_cures, not_offered_again
from .snapshot import snapshot


class IPCNModel(BaseModel):
    """The interacting Pólya contagion network, with an agent for each node.

    Give it an `UrnNetwork`, or plain values from which to build one; ``help(IPCNModel.__init__)`` lists
    them. Row t of the DataCollector's frame is step t. Row 0 is the start: its infection rate is that
    of the last past draws, or 0 without any.

    Attributes:
        infection_rate, empirical_sum, spending: Those of the last step.
        run_seed: The `rng` that repeats this run.

    Example:
        >>> model = IPCNModel(generator="ring", n_nodes=20, memory=3, rng=7)
        >>> for _ in range(50):
        ...     model.step()
        >>> model.datacollector.get_model_vars_dataframe().shape
        (51, 5)
    """

    def step(self) -> None:
        """All agents draw, then all reinforce, then each takes its own `step` if it has one."""
        step = mesa3.current_step(self)
        self._begin(step)
        self.uniforms = uniforms(self.run_seed, step, self.network.n_nodes).tolist()

        drawing = self.urn_agents
        cured = [] if cure_delay(self.network) else give_immediate_cures(drawing)
        for agent in list(self._urn_agent_set()):  # as `do("draw")`, but quicker
            agent.draw()
        with not_offered_again(cured):
            for agent in list(self._urn_agent_set()):
                agent.reinforce()
        self._count(step, drawing)

        self._agent_steps.take(self)
        self.running &= bool(self.urn_agents)
        self.datacollector.collect(self)

    @property
    def mean_red_share(self) -> float:
        """The mean over the urns of their red share."""
        return sum(map(attrgetter("_urn.share"), self.urn_agents)) / (len(self.urn_agents) or math.nan)

    def snapshot(self) -> UrnNetwork:
        """The system as it stands now, from which `simulate` branches futures.

        Its urns hold what the agents' urns hold, cure included. Amounts, isolations, graphs and rewired
        contacts go on from where they stand. The policy is no part of it, nor is a subclass's behaviour.

        Returns:
            The network whose step 1 is this model's next step.

        Example:
            >>> model = IPCNModel(n_nodes=30, rng=1)
            >>> for _ in range(10):
            ...     model.step()
            >>> simulate(model.snapshot(), steps=20, runs=1000, rng=2).infection_rate.shape
            (1000, 20)
        """
        return snapshot(self)

    def untreated_twin(self) -> "IPCNModel":
        """This model without its cure: its class, called again with the same arguments.

        Returns:
            A new model at step 0, on the same random numbers.

        Raises:
            InputError: It is a copy, whose class takes arguments of its own. Override this method then.
        """
        twin = self._built_again()
        twin.set_curing(None)
        twin._is_a_twin = True
        return twin
