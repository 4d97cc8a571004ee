"""The cure in a Mesa model: the policy in force, what it sees, and those that came before it."""

import copy
from collections.abc import Callable, Iterator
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
    """A model's policies over time."""

    def __init__(self) -> None:
        self.treatment: Treatment | None = None
        self._network: Any = None  # the one that the policy is set up for
        # Each policy that was set, by the step from which it held.
        self._history: dict[int, Policy | None] = {}

    def set(self, policy: Policy | None, network: UrnNetwork, first_step: int) -> None:
        """Start, change or stop the cure."""
        self.treatment = None if policy is None else Treatment(prepared(policy, network), runs=1)
        self._network = network
        self._history[first_step] = copy.deepcopy(policy)

    def follow(self, network: UrnNetwork, built_in_only: bool) -> None:
        """Set the policy up for a network that has changed."""
        if self.treatment:
            self.treatment.set_up_again(network, built_in_only)
        self._network = network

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
