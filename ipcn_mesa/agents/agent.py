"""`UrnAgent`: one node of the network."""

import inspect
import math
from collections.abc import Hashable
from functools import cached_property
from numbers import Real
from operator import attrgetter
from typing import TYPE_CHECKING, Any

import mesa

from ..core.checks import number
from ..core.errors import InputError, brief
from ..core.network import past_of
from ..core.portable import Portable
from .mesa3 import current_step
from .subclasses import AgentSteps
from .urn import Urn

if TYPE_CHECKING:
    from .model import IPCNModel

NO_NEW_NODES = "A node cannot be added to a model; put it in the network from the start, without contacts."


DELTAS = ("delta_red", "delta_black")


def _amount(name: str) -> Any:
    """An amount that follows the network until it is set, and again once it is deleted."""

    def take(agent: "UrnAgent", balls: float) -> None:
        setattr(
            agent,
            f"_{name}",
            balls if type(balls) is float and 0 <= balls < math.inf else number(name, balls),
        )
        agent._own = agent._own | {name}

    def give_back(agent: "UrnAgent") -> None:
        agent._own = agent._own - {name}
        agent.model._urn_run.population.give_amounts([agent])

    return property(attrgetter(f"_{name}"), take, give_back, "The network's, until you set it.")


class _OnTheClass(property):
    """An amount that a subclass sets on its class, where it can still be read."""

    balls: Any

    def __get__(self, agent: Any, owner: Any = None) -> Any:
        return self.balls if agent is None else super().__get__(agent)


def _keep_amount(kind: Any, name: str) -> None:
    """Let a value on an agent's class count as set on each agent. None sets nothing."""
    balls = inspect.getattr_static(kind, name)
    if inspect.isdatadescriptor(balls) or isinstance(balls, cached_property):
        return
    ours = vars(UrnAgent)[name]
    setattr(kind, name, amount := _OnTheClass(ours.fget, ours.fset, ours.fdel))
    amount.balls, kind._own = balls, kind._own - {name}
    if balls is not None:
        setattr(kind, f"_{name}", number(name, balls))
        kind._own |= {name}


class UrnAgent(Portable, mesa.Agent):
    """A node that draws from its neighbours' urns and reinforces its own.

    Override `draw_probability`, `draw` or `reinforce` to change the process. All agents draw before any
    reinforces, so their order does not matter as long as `draw` leaves the urns alone. Write a `step` for
    what an agent does after all have reinforced. `remove` takes it out of the process.

    Attributes:
        pos: The node's label.
        index: Its index in ``model.network.nodes``.
        infected: Whether its last draw was red.
        delta_red, delta_black: This step's reinforcements: the network's, unless you have set them.
        cure: The black balls that the curing policy offers it at this step. An immediate cure is in
            the urn before the draw, so `reinforce` then sees 0 here.
    """

    delta_red, delta_black = map(_amount, DELTAS)
    _own: frozenset[str] = frozenset()  # the amounts that the user has set
    _delta_red = _delta_black = 0.0

    def __init__(self, model: "IPCNModel", index: int) -> None:
        """The model makes its agents. Make one yourself only to take the node of one that was removed.

        Args:
            model: The model that it joins.
            index: Its node's index in ``model.network.nodes``. That node must have no agent.
        """
        if not model._urn_run.population.is_vacant(index):
            raise InputError(f"there is no node without an agent at index {brief(index)}. {NO_NEW_NODES}")
        super().__init__(model)
        self.index = index
        self._neighbors: tuple[int, ...] = ()  # their indices, since a chain of agents is too deep to copy
        self._sources: tuple[tuple[Urn, float], ...] = ()
        cure = getattr(type(self), "cure", 0.0)
        self.cure = number("cure", cure) if isinstance(cure, Real) else 0.0
        self._fill_urn()
        model._urn_run.population.admit(self)

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in DELTAS:
            _keep_amount(cls, name)
        if cls.step is not mesa.Agent.step and not hasattr(cls.step, "is_watched"):
            cls.step = AgentSteps.watching(cls.step)

    def _fill_urn(self) -> None:
        """Take the urn and the last draw with which the network starts. A newborn's window is empty."""
        network, index = self.model.network, self.index
        self._urn = Urn(float(network.red[index]), float(network.black[index]), network.memory)
        self.infected: bool = False
        past = past_of(network)
        if not past.steps or current_step(self.model):
            return
        for red, black in zip(past.red[:, index].tolist(), past.black[:, index].tolist(), strict=True):
            self._urn.add(red, black)
        self.infected = bool(past.draws[-1, index])

    def __setstate__(self, state: Any) -> None:
        attributes = state[0] if isinstance(state, tuple) else state
        for name in attributes.keys() & DELTAS:  # as layout 1 has them
            if isinstance(inspect.getattr_static(type(self), name), property):
                attributes[f"_{name}"] = attributes.pop(name)
        super().__setstate__(state)

    @property
    def node(self) -> Hashable:
        """The node's label."""
        return self.model.network.nodes[self.index]

    @property
    def urn(self) -> Urn:
        """Its own urn."""
        return self._urn

    @property
    def neighbors(self) -> "tuple[tuple[UrnAgent, float], ...]":
        """(agent, s_ij) for each urn that it draws from, its own included. The weights sum to 1."""
        pairs = zip(self._neighbors, self._sources, strict=True)
        agents = self.model._urn_run.population.by_index
        return tuple((agents[index], weight) for index, (_, weight) in pairs)

    @property
    def red_share(self) -> float:
        """The red share of its urn."""
        return self._urn.share

    @property
    def uniform(self) -> float:
        """Its random number for this step: the one that the engine gives the same node."""
        try:
            return self.model.uniforms[self.index]
        except IndexError:
            raise InputError(
                "an agent was asked to draw before the step had begun. In your model's "
                "step, call super().step(), which has all agents draw and then reinforce; "
                "their order makes no difference"
            ) from None

    def draw_probability(self) -> float:
        """The chance of red at the next draw.

        Returns:
            Σ_j s_ij U_j, over the urns that it draws from.
        """
        total = 0.0
        for urn, weight in self._sources:
            total += weight * urn.share
        return total

    def draw(self) -> None:
        """Set `infected`."""
        self.infected = self.uniform < self.draw_probability()

    def reinforce(self) -> None:
        """Add balls of the colour drawn.

        If you override this, add the cure after a black draw, since it is charged in any case:
        ``self.urn.add(black=self.delta_black + self.cure)``.
        """
        if self.infected:
            self._urn.add(self.delta_red, 0.0)
        elif not self.cure:
            self._urn.add(0.0, self.delta_black)
        else:
            balls = self.delta_black + self.cure
            self._urn.add(0.0, balls if 0.0 <= balls < math.inf else number("delta_black + cure", balls))

    def connect(self, other: "UrnAgent", strength: float = 1.0, *, both_ways: bool = True) -> None:
        """Draw from another agent's urn from now on.

        Args:
            other: An agent of the same model.
            strength: At 1 the contact weighs what it does in the network, or if the network has none, as much
                as the agent's mean contact. Each agent's weights are then scaled to sum to 1.
            both_ways: Whether the same goes for the other agent.

        Example:
            >>> first, _, third, _ = IPCNModel(generator="ring", n_nodes=4).urn_agents
            >>> first.connect(third)
            >>> [weight for _, weight in first.neighbors]
            [0.25, 0.25, 0.25, 0.25]
        """
        strength = number("strength", strength)
        if not (isinstance(other, UrnAgent) and other.model is self.model):
            raise InputError(f"a contact must be an UrnAgent of the same model, not {brief(other)}")
        if self.pos is None or other.pos is None:
            raise InputError("an agent that has been removed has no contacts")
        for listener, source in [(self, other), (other, self)][: 1 + both_ways]:
            self.model._urn_run.population.contacts.set_strength(listener, source, strength)
            listener.meet_neighbors()

    def disconnect(self, other: "UrnAgent", *, both_ways: bool = True) -> None:
        """Stop drawing from another agent's urn, until `connect` is called.

        Args:
            other: An agent of the same model.
            both_ways: Whether the same goes for the other agent.

        Example:
            >>> first, second, _ = IPCNModel(generator="ring", n_nodes=3).urn_agents
            >>> first.disconnect(second)
            >>> [(other.node, weight) for other, weight in first.neighbors]
            [(0, 0.5), (2, 0.5)]
        """
        self.connect(other, 0.0, both_ways=both_ways)

    def meet_neighbors(self) -> None:
        """Update its neighbours from the grid. The model calls this before a step, when it is needed."""
        sources = self.model._urn_run.population.contacts.sources_of(self)
        self._neighbors = tuple(other.index for other, _ in sources)
        # A draw's cost is in cache misses, so it skips the agents, and `+ 0.0` puts a weight by its pair.
        self._sources = tuple((other.urn, weight + 0.0) for other, weight in sources)
