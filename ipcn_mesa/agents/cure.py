"""The cure in a Mesa model: the policy in force, what it sees, and those that came before it."""

import copy
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from ..core.checks import Array, number
from ..core.network import UrnNetwork
from ..treatment.periods import clipped, joined
from ..treatment.policy import Policy
from ..treatment.state import State
from ..treatment.treatment import Treatment, prepared
from .agent import UrnAgent
from .contacts import Contacts
from .subclasses import names_used_by

# How a policy's `State` reads each of its arrays from an agent.
_OBSERVERS: dict[str, Callable[[UrnAgent], float]] = {
    "draws": lambda agent: bool(agent.infected),
    "probability": lambda agent: agent.draw_probability(),
    "red": lambda agent: agent.urn.red,
    "black": lambda agent: agent.urn.black,
    "staying_red": lambda agent: max(agent.urn.red - agent.urn.leaving[0], agent.urn.initial[0]),
    "staying_black": lambda agent: max(agent.urn.black - agent.urn.leaving[1], agent.urn.initial[1]),
}


class Cure:
    """A model's policies over time.

    Attributes:
        offered: The cures that the policy last gave.
        planned_for: The contacts' count of changes when the policy was last set up.
    """

    offered: Sequence[float] = ()
    planned_for = 0
    _has_warned = False

    def __init__(self) -> None:
        self.treatment: Treatment | None = None
        self._network: Any = None  # the one that the policy is set up for
        # Each policy that was set, by the step from which it held.
        self._history: dict[int, Policy | None] = {}

    def set(self, policy: Policy | None, network: UrnNetwork, first_step: int) -> None:
        """Start, change or stop the cure."""
        self.treatment = None if policy is None else Treatment(prepared(policy, network), runs=1)
        self._network, self.planned_for = network, 0
        self._history[first_step] = copy.deepcopy(policy)

    def follow(self, network: UrnNetwork) -> None:
        """Set the policy up for another network."""
        if self.treatment:
            self.treatment.set_up_again(network, built_in_only=False)
        self._network, self.planned_for = network, 0

    def policies(self) -> list[Policy]:
        """Those that were set, and the copies that are at work."""
        at_work = [self.treatment.policy, *self.treatment.copies()] if self.treatment else []
        return [*filter(None, self._history.values()), *at_work]

    def offer(self, model: Any, contacts: Contacts, step: int) -> None:
        """Set each agent's `cure`, and the model's `spending`, as the policy decides."""
        agents = model.urn_agents
        if self.treatment and self.budget_at(step) and agents:
            if self.planned_for != contacts.changes:
                self.planned_for = contacts.changes
                if edited := contacts.as_network(agents):
                    self.treatment.set_up_again(edited, built_in_only=True)
                    self._network = edited
            self.offered, model.spending = self.allocate(agents, step, model.run_seed)
        elif model.spending:
            self.offered, model.spending = [0.0] * len(agents), 0.0
        else:
            return
        for agent, cure in zip(agents, self.offered, strict=True):
            agent.cure = cure

    def warn_if_it_is_dropped(self, agents: list[UrnAgent], kinds: Iterable[type]) -> None:
        """Once, if an agent's own `reinforce` has left a delayed cure out of its urn."""
        with_urns = [kind for kind in kinds if issubclass(kind, UrnAgent)]
        if self._has_warned or not any(kind.reinforce is not UrnAgent.reinforce for kind in with_urns):
            return
        for agent in agents:
            if agent.cure and not agent.infected and _has_dropped_its_cure(agent):
                self._has_warned = True
                warnings.warn(
                    f"{type(agent).__name__}.reinforce does not add the cure, which is charged all the "
                    "same. After a black draw, call self.urn.add(black=self.delta_black + self.cure)",
                    stacklevel=2,
                )
                return

    def whole(self) -> Policy | None:
        """The one policy that does what all those that were set did, each in its time."""
        parts: list[Policy] = []
        for (first, policy), following in zip_longest(self._history.items(), list(self._history)[1:]):
            if policy is not None:
                parts += clipped(policy, first, following and following - 1)
        return joined(parts)

    def budget_at(self, step: int) -> float:
        return self.treatment.policy.budget_at(step) if self.treatment else 0.0

    def allocate(self, agents: list[UrnAgent], step: int, seed: int) -> tuple[list[float], float]:
        """The balls for each of the agents at a step with a budget, and their sum."""
        assert self.treatment
        state = State(self._network, step, self.budget_at(step), partial(self._observe, agents), [seed])
        indices, present = [agent.index for agent in agents], None
        if len(agents) < self._network.n_nodes:
            present = np.isin(np.arange(self._network.n_nodes), indices)
        (balls,), (spent,) = self.treatment.allocate(state, present)
        return balls[indices].tolist(), float(spent)

    def _observe(self, agents: list[UrnAgent], name: str) -> Array:
        if name == "windows":
            return _windows(agents, self._network.n_nodes)[None]
        seen = np.array(list(map(_OBSERVERS[name], agents)))
        if len(agents) == self._network.n_nodes:
            return seen[None]
        all_nodes = np.zeros(self._network.n_nodes, bool if name == "draws" else float)
        if name.endswith(("red", "black")):  # a removed node counts as an urn of its initial balls
            all_nodes[:] = getattr(self._network, name.removeprefix("staying_"))
        all_nodes[[agent.index for agent in agents]] = seen
        return all_nodes[None]


def _has_dropped_its_cure(agent: UrnAgent) -> bool:
    """An agent may scale its balls, so this asks if it added just its own amount, or never uses the cure."""
    added = agent.urn.reinforcements[-1][1] if agent.urn.reinforcements else 0.0
    kind: Any = type(agent)
    if added == agent.delta_black + agent.cure:
        return False
    return added == agent.delta_black or names_used_by(kind).isdisjoint(["cure", "reinforce"])


def give_immediate_cures(agents: list[UrnAgent]) -> list[UrnAgent]:
    """Put each agent's `cure` into its urn, and return the agents that had one."""
    cured = [agent for agent in agents if agent.cure]
    for agent in cured:
        agent.urn._add_to_the_newest(number("cure", agent.cure))
    return cured


@contextmanager
def not_offered_again(cured: list[UrnAgent]) -> Iterator[None]:
    """Hide the cures that are in the urns already, so that a user's `reinforce` serves both timings."""
    cures = [agent.cure for agent in cured]
    for agent in cured:
        agent.cure = 0.0
    try:
        yield
    finally:
        for agent, cure in zip(cured, cures, strict=True):
            agent.cure = cure


def _windows(agents: list[UrnAgent], size: int) -> Array:
    """`State._windows`. A removed node's is empty."""
    held = max(len(agent.urn.reinforcements) for agent in agents)
    newest_first = np.zeros((size, held + 1, 2))
    for agent in agents:
        if window := agent.urn.reinforcements:
            newest_first[agent.index, 1 : len(window) + 1] = list(reversed(window))
    newest, memory = newest_first.cumsum(axis=1), agents[0].urn.reinforcements.maxlen
    return newest[:, [held] if memory is None else np.minimum(np.arange(memory)[::-1], held)]
