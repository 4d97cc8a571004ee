"""`Population`: a model's agents, kept in line with its network and its grid, whichever of them changes."""

import math
from collections import deque
from typing import TYPE_CHECKING, Any

import mesa

from ..core.errors import InputError
from ..core.fingerprint import fingerprint
from ..core.network import UrnNetwork, past_of, start_of
from . import mesa3
from .agent import UrnAgent
from .contacts import Contacts
from .draws import check_draws

if TYPE_CHECKING:
    from .model import IPCNModel


class Population:
    """The agents that have urns.

    Attributes:
        by_index: Each node's agent, or the last one that it had.
        removed: The indices of the nodes without an agent.
        step: The one whose contacts and amounts the agents have.
        drawn: The agents that drew last, and what they drew.
    """

    last_id = 0
    _present: list[UrnAgent] | None = None
    _amounts: tuple[Any, ...] = ()  # a network, a step, and its two lists of amounts

    def __init__(self, model: "IPCNModel") -> None:
        self.model, self.contacts, self.step = model, Contacts(model.network), 1
        self.by_index: list[UrnAgent] = []
        self.removed: set[int] = set()
        self.drawn: tuple[list[UrnAgent], list[bool]] = [], []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_amounts": ()}

    def make_agents(self) -> None:
        kind = self.model.agent_class
        if not (isinstance(kind, type) and issubclass(kind, UrnAgent)):
            raise InputError(f"agent_class must be a subclass of UrnAgent, not {kind!r}")
        for index in range(self.model.network.n_nodes):
            self.by_index.append(kind(self.model, index))
            self.contacts.place(self.by_index[-1])
        self._present = None
        self._start()

    def _start(self) -> None:
        past, agents = past_of(self.model.network), self.present
        _meet(agents)
        self.give_amounts(agents)
        self.note_draws(agents, [bool(past.steps and past.draws[-1, agent.index]) for agent in agents])

    @property
    def present(self) -> list[UrnAgent]:
        if self._present is None:
            self._present = [agent for agent in self.by_index if agent.index not in self.removed]
        return self._present

    def agent_set(self) -> Any:
        """Mesa's set of them, without any agents of another kind that a subclass has added."""
        agents = self.model.agents
        return agents if len(agents) == len(self.present) else agents.select(agent_type=UrnAgent)

    def agent_at(self, index: int) -> UrnAgent | None:
        """The agent of a node, unless it has been removed."""
        return None if index in self.removed else self.by_index[index]

    def is_vacant(self, index: Any) -> bool:
        being_built = len(self.by_index) < self.model.network.n_nodes
        return index == len(self.by_index) if being_built else index in self.removed

    def number(self, agent: mesa.Agent) -> None:
        """Give an agent of any kind its ``unique_id``."""
        if isinstance(agent, UrnAgent) and hasattr(agent, "_urn") and agent.index in self.removed:
            raise InputError("a removed agent cannot come back; make a new one with the same index")
        self.last_id += 1
        mesa3.number(agent, self.last_id)

    def admit(self, agent: UrnAgent) -> None:
        """Give a new agent its amounts, and let it take the node of one that was removed."""
        self.give_amounts([agent])
        if agent.index in self.removed:
            self.model.running |= len(self.removed) == len(self.by_index)  # it stopped for want of agents
            self.removed.remove(agent.index)
            self.by_index[agent.index], self._present = agent, None
            self.drawn[0].append(agent)
            self.drawn[1].append(agent.infected)
            self.contacts.place(agent)
            for each in {agent, *self.contacts.hearers_of(agent.index)}:
                UrnAgent.meet_neighbors(each)  # a subclass's own may need what its constructor has yet to set

    def take_out(self, agent: mesa.Agent) -> None:
        if isinstance(agent, UrnAgent) and self.by_index[agent.index] is agent:
            self.removed.add(agent.index)
            self._present = None
            self.contacts.take_off(agent)
            _meet(self.contacts.hearers_of(agent.index))

    def restarts_with(self, network: UrnNetwork) -> bool:
        """Whether the urns must be filled again for a network, which is refused if it cannot be taken."""
        old = self.model.network
        if network.nodes != old.nodes:
            raise InputError("model.network must keep the same nodes, in their order; or build a new model")
        if not mesa3.current_step(self.model):
            return bool(past_of(network).steps or past_of(old).steps)
        if start_of(network) and fingerprint(start_of(network)) != fingerprint(start_of(old)):
            raise InputError("the run has begun, so it cannot take another start; build a new model for that")
        return False

    def follow(self, old: UrnNetwork, restarts: bool) -> None:
        """Take the model's network in place of an old one."""
        network = self.model.network
        self.contacts.follow(network, self.step)
        if restarts:
            for agent in self.present:
                agent._fill_urn()
            self._start()
            return
        for agent in self.present:
            _refit(agent, old, network)
        self.give_amounts(self.present)
        _meet(self.present)

    def go_to(self, step: int) -> None:
        """Give the agents the contacts and the amounts of a step."""
        self.step = step
        if self.contacts.follow(self.model.network, step):
            _meet(self.present)
        if self.model.network.time_varying:
            self.give_amounts(self.present)

    def take_changes(self) -> None:
        """Take up what the user has done to the agents and the grid since the last draws."""
        agents = self.model.agents
        if len(agents) != len(self.present) or len(self.model.agent_types) > 1:
            for agent in [agent for agent in self.present if agent not in agents]:
                agent.remove()
        check_draws(*self.drawn)
        self.take_grid_edits()

    def take_grid_edits(self) -> None:
        _meet(self.contacts.edited_agents(self.present))

    def amounts(self) -> tuple[list[float], list[float]]:
        """The network's Δ_r and Δ_b at this step."""
        network, step, *_ = self._amounts or (None, 0)
        if network is not self.model.network or step != self.step:
            deltas = (each.tolist() for each in self.model.network.deltas(self.step))
            self._amounts = self.model.network, self.step, *deltas
        return self._amounts[2], self._amounts[3]

    def give_amounts(self, agents: list[UrnAgent]) -> None:
        """Give some agents the network's amounts, but for those that the user has set."""
        reds, blacks = self.amounts()
        for agent in agents:
            if "delta_red" not in agent._own:
                agent._delta_red = reds[agent.index]
            if "delta_black" not in agent._own:
                agent._delta_black = blacks[agent.index]

    def note_draws(self, agents: list[UrnAgent], draws: list[bool]) -> None:
        """Keep what some agents drew, and set the model's `infection_rate`."""
        self.drawn = list(agents), draws
        self.model.infection_rate = sum(draws) / len(draws) if draws else math.nan


def _meet(agents: list[UrnAgent]) -> None:
    for agent in agents:
        agent.meet_neighbors()


def _refit(agent: UrnAgent, old: UrnNetwork, new: UrnNetwork) -> None:
    """Give an urn the initial balls and the memory of a new network. What the user added to it stays."""
    before, after = ((float(each.red[agent.index]), float(each.black[agent.index])) for each in (old, new))
    if before != after or old.memory != new.memory:
        urn = agent.urn
        urn.reinforcements = deque(urn.reinforcements, maxlen=new.memory)
        red, black = (own - was + now for own, was, now in zip(urn.initial, before, after, strict=True))
        urn.initial = red, black
