"""What `IPCNModel` stands on: its arguments, its grid, and its ties to the network and the policy."""

import copy
from collections.abc import Callable
from itertools import zip_longest
from typing import Any, ClassVar

import mesa
import numpy as np

from ..core.checks import Array
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.seeds import Seed, as_seed
from ..treatment.periods import clipped, joined
from ..treatment.policy import Policy
from ..treatment.state import State
from ..treatment.treatment import Treatment, as_policy, prepared
from . import mesa3
from .agent import UrnAgent
from .parameters import UNSET, build_network, build_policy, build_seed

MODEL_REPORTERS = ("infection_rate", "empirical_sum", "mean_red_share", "spending", "run_seed")
AGENT_REPORTERS = ("node", "infected", "red_share", "cure")

# How a policy's `State` reads each of its arrays from an agent.
_OBSERVERS: dict[str, Callable[[UrnAgent], float]] = {
    "draws": lambda agent: bool(agent.infected),
    "probability": lambda agent: agent.draw_probability(),
    "red": lambda agent: agent.urn.red,
    "black": lambda agent: agent.urn.black,
    "staying_red": lambda agent: max(agent.urn.red - agent.urn.leaving[0], agent.urn.initial[0]),
    "staying_black": lambda agent: max(agent.urn.black - agent.urn.leaving[1], agent.urn.initial[1]),
}


class BaseModel(mesa.Model):
    """All of `IPCNModel` but the process."""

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
        """Give an `UrnNetwork`, or plain values from which to build one.

        Args:
            network: The system. The amounts and `memory`, where given, replace its own.
            generator, n_nodes, degree, rewiring: The graph, as for `generate_graph`.
            self_weight: As for `UrnNetwork.from_graph`.
            red, black, delta_red, delta_black: Amounts as for `UrnNetwork`, or a range such as ``"5..23"``
                from which each node draws. They default to 5, 20, 45 and 20.
            memory: 3 by default; None is infinite.
            curing: A policy object, or a list of them for periods that do not overlap.
            policy, budget: Or a policy's name, and its balls for each step.
            rng: The seed of the graph, the drawn amounts and the draws. None takes a fresh one.
            network_seed: A seed of their own for the graph and the amounts, to hold them while `rng` varies.
            seed: Where Mesa 3.5's ``batch_run`` puts its seeds, which leaves `rng` free to be swept. Given
                both, the model takes a seed that depends on the two.
            collect_agents: Whether the DataCollector also records each agent.
            agent_class: A subclass of `UrnAgent`. A subclass of the model can set the class attribute.
        """
        run_seed = build_seed(rng, seed)
        super().__init__(rng=run_seed)
        self.run_seed = run_seed
        graph = {"generator": generator, "n_nodes": n_nodes, "degree": degree, "rewiring": rewiring}
        urns = {"red": red, "black": black, "delta_red": delta_red, "delta_black": delta_black}
        self.network = build_network(
            network,
            graph | {"self_weight": self_weight},
            urns | {"memory": memory},
            run_seed if network_seed is None else as_seed(network_seed, "network_seed"),
        )
        self.agent_class = agent_class or self.agent_class
        self.infection_rate = self.empirical_sum = self.spending = 0.0
        self.uniforms: list[float] = []
        self._red_draws = 0
        self._interaction: Any = None
        self._treatment: Treatment | None = None
        self._cures: dict[int, Policy | None] = {}  # each policy that was set, by the step from which it held
        self.set_curing(build_policy(curing, policy, budget))
        self._place_agents()
        self.infection_rate = sum(agent.infected for agent in self.urn_agents) / len(self.urn_agents)
        self.datacollector = mesa.DataCollector(
            model_reporters={name: name for name in MODEL_REPORTERS} | self.extra_reporters,
            agent_reporters={name: name for name in AGENT_REPORTERS} if collect_agents else None,
        )
        self.datacollector.collect(self)

    def _place_agents(self) -> None:
        if not (isinstance(self.agent_class, type) and issubclass(self.agent_class, UrnAgent)):
            raise InputError(f"agent_class must be a subclass of UrnAgent, not {self.agent_class!r}")
        self.grid = mesa3.new_grid(self.network.nodes)
        self.urn_agents = [self.agent_class(self, index) for index in range(self.network.n_nodes)]
        for agent, node in zip(self.urn_agents, self.network.nodes, strict=True):
            self.grid.place_agent(agent, node)
        self._follow_network(1)

    def _urn_agent_set(self) -> Any:
        """The agents that have urns, without any of another kind that a subclass has added."""
        if len(self.agents) == len(self.urn_agents):
            return self.agents
        return self.agents.select(agent_type=UrnAgent)

    @property
    def curing(self) -> Any:
        """The model's own copy of the policy in force, or None."""
        return self._treatment and self._treatment.policy

    def set_curing(self, curing: Any) -> None:
        """Start, change or (with None) stop the cure, from the next step on."""
        self._treatment = None if curing is None else Treatment(prepared(curing, self.network), runs=1)
        self._cures[mesa3.current_step(self) + 1] = (
            None if curing is None else copy.deepcopy(as_policy(curing))
        )

    def _whole_cure(self) -> Policy | None:
        """The one policy that does what all those that were set did, each in its time."""
        parts: list[Policy] = []
        for (first, policy), following in zip_longest(self._cures.items(), list(self._cures)[1:]):
            if policy is not None:
                parts += clipped(policy, first, following and following - 1)
        return joined(parts)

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

    def _offer_cure(self, step: int) -> None:
        """Set each agent's `cure`, and `spending`, as the policy decides."""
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
