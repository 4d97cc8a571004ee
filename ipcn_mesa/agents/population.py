"""Keeping a model's agents in line with its network, its grid and its cure, whichever of them changes."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import mesa

from ..core.errors import InputError
from ..core.fingerprint import fingerprint
from ..core.network import UrnNetwork, checked_network, past_of, start_of
from ..core.portable import Portable
from ..treatment.policy import Curing, Policy
from ..treatment.treatment import as_policy
from . import mesa3
from .agent import UrnAgent
from .contacts import Contacts
from .cure import Cure
from .draws import check_draws
from .subclasses import AgentSteps, has_its_own


class Population(Portable, mesa.Model):
    """The part of `IPCNModel` that holds the agents."""

    agent_class: type[UrnAgent]
    run_seed: int
    running: bool
    spending: float
    _collect_the_start: Callable[[], None]
    _offered: Sequence[float] = ()  # the cures that the policy last gave
    _amounts: tuple[Any, ...] = ()  # a network, a step, and its two lists of amounts
    _last_id = 0
    _is_stepping = _is_a_twin = False

    def _populate(self, network: UrnNetwork) -> None:
        if not (isinstance(self.agent_class, type) and issubclass(self.agent_class, UrnAgent)):
            raise InputError(f"agent_class must be a subclass of UrnAgent, not {self.agent_class!r}")
        self._network = self._first_network = network
        self._contacts, self._cure, self._agent_steps = Contacts(network), Cure(), AgentSteps()
        self._planned_for = 0  # the contacts' count of changes when the policy was last set up
        self._step_followed, self._is_checked = 1, False
        self._by_index: list[UrnAgent] = []  # those that were removed too
        self._removed: set[int] = set()
        self._present: list[UrnAgent] | None = None
        for index in range(network.n_nodes):
            self._by_index.append(self.agent_class(self, index))
            self._contacts.place(self._by_index[-1])
        self._present = None
        self._start_agents()

    def _start_agents(self) -> None:
        for agent in self.urn_agents:
            agent.meet_neighbors()
        self._give_amounts(self.urn_agents)
        past, agents = past_of(self.network), self.urn_agents
        self._note_draws(agents, [bool(past.steps and past.draws[-1, agent.index]) for agent in agents])

    @property
    def urn_agents(self) -> list[UrnAgent]:
        """The agents, in the order of ``network.nodes``, without any that have been removed."""
        if self._present is None:
            self._present = [agent for agent in self._by_index if agent.index not in self._removed]
        return self._present

    def _urn_agent_set(self) -> Any:
        """The agents that have urns, without any of another kind that a subclass has added."""
        if len(self.agents) == len(self.urn_agents):
            return self.agents
        return self.agents.select(agent_type=UrnAgent)

    @property
    def grid(self) -> Any:
        """A ``NetworkGrid`` with the graph's node attributes, and an edge i → j to each urn that i hears."""
        return self._contacts.grid

    @property
    def network(self) -> UrnNetwork:
        """The system. Assign another one on the same nodes, and it holds from the next step on."""
        return self._network

    @network.setter
    def network(self, network: UrnNetwork) -> None:
        if "_contacts" not in vars(self):  # a subclass keeps it here before it calls our constructor
            self._network = network
            return
        old, restarts = self._network, self._restarts_with(checked_network(network))
        self._take_grid_edits()
        self._cure.follow(network, built_in_only=False)
        self._network, self._planned_for = network, 0
        self._contacts.follow(network, self._step_followed)
        for agent in self.urn_agents:
            if restarts:
                agent._fill_urn()
            else:
                _refit(agent, old, network)
        if restarts:
            self._start_agents()
        else:
            self._give_amounts(self.urn_agents)
            self._meet(self.urn_agents)
        if not mesa3.current_step(self):
            self._first_network = network
            self._collect_the_start()

    def _restarts_with(self, network: UrnNetwork) -> bool:
        """Whether the urns must be filled again for a network, which is refused if it cannot be taken."""
        if network.nodes != self._network.nodes:
            raise InputError("model.network must keep the same nodes, in their order; or build a new model")
        if not mesa3.current_step(self):
            return bool(past_of(network).steps or past_of(self._network).steps)
        if start_of(network) and fingerprint(start_of(network)) != fingerprint(start_of(self._network)):
            raise InputError("the run has begun, so it cannot take another start; build a new model for that")
        return False

    def _is_vacant(self, index: Any) -> bool:
        being_built = len(self._by_index) < self.network.n_nodes
        return index == len(self._by_index) if being_built else index in self._removed

    def _admit(self, agent: UrnAgent) -> None:
        """Give a new agent its amounts, and let it take the node of one that was removed."""
        self._give_amounts([agent])
        if agent.index in self._removed:
            self.running |= len(self._removed) == len(self._by_index)  # it stopped for want of agents
            self._removed.remove(agent.index)
            self._by_index[agent.index], self._present = agent, None
            self._drawn[0].append(agent)
            self._drawn[1].append(agent.infected)
            self._contacts.place(agent)
            for each in {agent, *self._contacts.hearers_of(agent.index)}:
                UrnAgent.meet_neighbors(each)  # a subclass's own may need what its constructor has yet to set

    def register_agent(self, agent: mesa.Agent) -> None:
        """What a new agent calls. It gets the next ``unique_id`` of this model, or of the one that it copies.

        Args:
            agent: The agent that is being made.
        """
        if isinstance(agent, UrnAgent) and hasattr(agent, "_urn") and agent.index in self._removed:
            raise InputError("a removed agent cannot come back; make a new one with the same index")
        self._last_id += 1
        mesa3.number(agent, self._last_id)
        super().register_agent(agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """What ``agent.remove()`` calls: nobody draws from its urn any more, and it is no longer counted.

        Args:
            agent: The agent that is being removed.
        """
        if isinstance(agent, UrnAgent) and self._by_index[agent.index] is agent:
            self._removed.add(agent.index)
            self._present = None
            self._contacts.take_off(agent)
            self._meet(self._contacts.hearers_of(agent.index))
        super().deregister_agent(agent)

    @property
    def curing(self) -> Policy | None:
        """The model's own copy of the policy in force, or None."""
        return self._cure.treatment.policy if self._cure.treatment else None

    @curing.setter
    def curing(self, curing: Curing | None) -> None:
        self.set_curing(curing)

    def set_curing(self, curing: Curing | None) -> None:
        """Start, change or stop the cure, from the next step on.

        Args:
            curing: A policy, a list of them for periods that do not overlap, or None for no cure.
        """
        if self._is_a_twin and self._is_stepping:  # its own step would make it treated
            return
        self._cure.set(as_policy(curing), self.network, mesa3.current_step(self) + 1)
        self._planned_for = 0

    def _check_between_steps(self) -> None:
        if mesa3.current_step(self):
            self._agent_steps.check(self)
        self._take_changes()
        self._is_checked = not has_its_own(type(self), "step")  # which may change more before it calls ours

    def _take_changes(self) -> None:
        """Take up what the user has done to the agents and the grid since the last draws."""
        if len(self.agents) != len(self.urn_agents) or len(self.agent_types) > 1:
            for agent in [agent for agent in self.urn_agents if agent not in self.agents]:
                agent.remove()
        check_draws(*self._drawn)
        self._take_grid_edits()

    def _take_grid_edits(self) -> None:
        self._meet(self._contacts.edited_agents(self.urn_agents))

    def _meet(self, agents: list[UrnAgent]) -> None:
        for agent in agents:
            agent.meet_neighbors()

    def _begin(self, step: int) -> None:
        """Give the agents the contacts, the amounts and the cure of a step."""
        if not self._is_checked:
            self._take_changes()
        self._is_checked = False
        if step > 1:  # the agents were made with those of step 1
            self._step_followed = step
            if self._contacts.follow(self.network, step):
                self._meet(self.urn_agents)
            if self.network.time_varying:
                self._give_amounts(self.urn_agents)
        self._offer_cure(step)

    def _give_amounts(self, agents: list[UrnAgent]) -> None:
        """Give some agents the network's amounts of this step, but for those that the user has set."""
        network, step, *_ = self._amounts or (None, 0)
        if network is not self.network or step != self._step_followed:
            deltas = (each.tolist() for each in self.network.deltas(self._step_followed))
            self._amounts = self.network, self._step_followed, *deltas
        _, _, reds, blacks = self._amounts
        for agent in agents:
            if "delta_red" not in agent._own:
                agent._delta_red = reds[agent.index]
            if "delta_black" not in agent._own:
                agent._delta_black = blacks[agent.index]

    def _offer_cure(self, step: int) -> None:
        """Set each agent's `cure`, and `spending`, as the policy decides."""
        if self._cure.budget_at(step) and self.urn_agents:
            if self._planned_for != self._contacts.changes:
                self._planned_for = self._contacts.changes
                if edited := self._contacts.as_network(self.urn_agents):
                    self._cure.follow(edited, built_in_only=True)
            cures, self.spending = self._cure.allocate(self.urn_agents, step, self.run_seed)
        elif self.spending:
            cures, self.spending = [0.0] * len(self.urn_agents), 0.0
        else:
            return
        self._offered = cures
        for agent, cure in zip(self.urn_agents, cures, strict=True):
            agent.cure = cure

    def _note_draws(self, agents: list[UrnAgent], draws: list[bool]) -> None:
        """Keep what some agents drew, and set `infection_rate`."""
        self._drawn = list(agents), draws
        self.infection_rate = sum(draws) / len(draws) if draws else math.nan


def _refit(agent: UrnAgent, old: UrnNetwork, new: UrnNetwork) -> None:
    """Give an urn the initial balls and the memory of a new network. What the user added to it stays."""
    before, after = ((float(each.red[agent.index]), float(each.black[agent.index])) for each in (old, new))
    if before != after or old.memory != new.memory:
        urn = agent.urn
        urn.reinforcements = deque(urn.reinforcements, maxlen=new.memory)
        red, black = (own - was + now for own, was, now in zip(urn.initial, before, after, strict=True))
        urn.initial = red, black
