"""`IPCNModel`: the process as a Mesa model."""

from operator import attrgetter
from typing import Any, ClassVar

import mesa
import numpy as np

from ..compiled.random import uniforms
from ..core.checks import Array
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.seeds import Seed, as_seed
from ..policies.state import State
from ..policies.treatment import Treatment, prepared
from . import mesa3
from .agent import UrnAgent
from .parameters import UNSET, build_network, build_policy

MODEL_REPORTERS = ("infection_rate", "empirical_sum", "mean_red_share", "spending", "run_seed")
AGENT_REPORTERS = ("node", "infected", "red_share", "cure")


class IPCNModel(mesa.Model):
    """The interacting Pólya contagion network, with an agent for each node.

    Give an `UrnNetwork`, or plain values from which to build one. Row t of the DataCollector's frame
    is step t. Row 0 is the start, at which nobody has drawn and the rates are 0.

    Args:
        network: The system. The amounts and `memory`, where given, replace its own.
        generator, n_nodes, degree, rewiring: The graph, as for `generate_graph`.
        self_weight: As for `UrnNetwork.from_graph`.
        red, black, delta_red, delta_black: Amounts as for `UrnNetwork`, or a range such as ``"5..23"``
            from which each node draws. They default to 5, 20, 45 and 20.
        memory: 3 by default; None is infinite.
        curing: A policy object.
        policy, budget: Or a policy's name, and its balls for each step.
        rng: The seed of the graph, the drawn amounts and the draws. None takes a fresh one.
        network_seed: A seed of their own for the graph and the amounts, to hold them while `rng` varies.
        seed: Where Mesa 3.5's ``batch_run`` puts its seeds, which leaves `rng` free to be swept. Given
            both, the model takes a seed that depends on the two.
        collect_agents: Whether the DataCollector also records each agent.
        agent_class: A subclass of `UrnAgent`. A subclass of the model can set the class attribute.

    Attributes:
        network: The `UrnNetwork`.
        grid: A ``NetworkGrid`` in which an edge i → j of weight s_ij leads to each urn that i draws from.
        urn_agents: The agents, in the order of ``network.nodes``.
        run_seed: The `rng` that repeats this run.
    """

    agent_class: type[UrnAgent] = UrnAgent
    extra_reporters: ClassVar[dict[str, Any]] = {}
    """More model reporters for the DataCollector, for a subclass to set."""

    def __init__(
        self,
        network: UrnNetwork | None = None,
        *,
        generator: str | None = None,
        n_nodes: int | None = None,
        degree: float | None = None,
        rewiring: float | None = None,
        self_weight: float | None = None,
        red: Any = UNSET,
        black: Any = UNSET,
        delta_red: Any = UNSET,
        delta_black: Any = UNSET,
        memory: Any = UNSET,
        curing: Any = None,
        policy: str | None = None,
        budget: float | None = None,
        rng: Seed = None,
        network_seed: Seed = None,
        seed: Seed = None,
        collect_agents: bool = False,
        agent_class: type[UrnAgent] | None = None,
    ) -> None:
        if rng is not None and seed is not None:
            rng = np.random.SeedSequence([as_seed(rng), as_seed(seed, "seed")])
        run_seed = as_seed(seed, "seed") if rng is None else as_seed(rng)
        super().__init__(rng=run_seed)
        self.run_seed = run_seed
        self.network = build_network(
            network,
            {
                "generator": generator,
                "n_nodes": n_nodes,
                "degree": degree,
                "rewiring": rewiring,
                "self_weight": self_weight,
            },
            {
                "red": red,
                "black": black,
                "delta_red": delta_red,
                "delta_black": delta_black,
                "memory": memory,
            },
            run_seed if network_seed is None else as_seed(network_seed, "network_seed"),
        )
        self.agent_class = agent_class or self.agent_class
        if not (isinstance(self.agent_class, type) and issubclass(self.agent_class, UrnAgent)):
            raise InputError(f"agent_class must be a subclass of UrnAgent, not {self.agent_class!r}")
        self.infection_rate = self.empirical_sum = self.spending = 0.0
        self.uniforms: list[float] = []
        self._red_draws = 0
        self._interaction: Any = None
        self._treatment: Treatment | None = None
        self.set_curing(build_policy(curing, policy, budget))

        self.grid = mesa3.new_grid(self.network.nodes)
        self.urn_agents = [self.agent_class(self, index) for index in range(self.network.n_nodes)]
        for agent, node in zip(self.urn_agents, self.network.nodes, strict=True):
            self.grid.place_agent(agent, node)
        self._follow_network(1)
        self.datacollector = mesa.DataCollector(
            model_reporters={name: name for name in MODEL_REPORTERS} | self.extra_reporters,
            agent_reporters={name: name for name in AGENT_REPORTERS} if collect_agents else None,
        )
        self.datacollector.collect(self)

    @property
    def mean_red_share(self) -> float:
        """The mean over the urns of their red share."""
        return sum(map(attrgetter("_urn.share"), self.urn_agents)) / len(self.urn_agents)

    @property
    def curing(self) -> Any:
        """The model's own copy of the policy in force, or None."""
        return self._treatment and self._treatment.policy

    def set_curing(self, curing: Any) -> None:
        """Start, change or (with None) stop the cure, from the next step on."""
        self._treatment = None if curing is None else Treatment(prepared(curing, self.network), runs=1)

    def untreated_twin(self) -> "IPCNModel":
        """A new model on the same random numbers, without a cure. Override it if you change the arguments."""
        return type(self)(network=self.network, rng=self.run_seed, agent_class=self.agent_class)

    def step(self) -> None:
        """All agents draw, then all reinforce."""
        step = mesa3.current_step(self)
        if step > 1:
            self._follow_network(step)
        self._treat(step)
        self.uniforms = uniforms(self.run_seed, step, len(self.urn_agents)).tolist()
        agents = self.agents
        if len(agents) != len(self.urn_agents):  # a subclass has added agents of another kind
            agents = agents.select(agent_type=UrnAgent)
        agents.do("draw")
        agents.do("reinforce")
        infected = sum(map(attrgetter("infected"), self.urn_agents))
        self._red_draws += infected
        self.infection_rate = infected / len(self.urn_agents)
        self.empirical_sum = self._red_draws / (step * len(self.urn_agents))
        self.datacollector.collect(self)

    def _follow_network(self, step: int) -> None:
        """Bring the grid and the agents' amounts in line with the network at `step`."""
        if (interaction := self.network.interaction_at(step)) is not self._interaction:
            self._interaction = interaction
            mesa3.set_weights(self.grid, self.network.nodes, interaction)
            for agent in self.urn_agents:
                agent.meet_neighbors()
        if step == 1 or self.network.time_varying:
            red, black = (delta.tolist() for delta in self.network.deltas(step))
            for agent in self.urn_agents:
                agent.delta_red, agent.delta_black = red[agent.index], black[agent.index]

    def _treat(self, step: int) -> None:
        if self._treatment and (budget := self._treatment.policy.budget_at(step)):
            allocation, spent = self._treatment.allocate(State(self.network, step, budget, self._observe))
            cures, self.spending = allocation[0].tolist(), float(spent[0])
        elif self.spending:
            cures, self.spending = [0.0] * len(self.urn_agents), 0.0
        else:
            return
        for agent, cure in zip(self.urn_agents, cures, strict=True):
            agent.cure = cure

    def _observe(self, name: str) -> Array:
        return np.array([list(map(_OBSERVERS[name], self.urn_agents))])


_OBSERVERS: dict[str, Any] = {
    "draws": lambda agent: bool(agent.infected),
    "probability": lambda agent: agent.draw_probability(),
    "red": lambda agent: agent.urn.red,
    "black": lambda agent: agent.urn.black,
    "staying_red": lambda agent: max(agent.urn.red - agent.urn.leaving[0], agent.urn.initial[0]),
    "staying_black": lambda agent: max(agent.urn.black - agent.urn.leaving[1], agent.urn.initial[1]),
}
