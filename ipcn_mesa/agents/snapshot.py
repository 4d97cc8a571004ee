"""From a Mesa model in mid-run to the network that goes on from there."""

from typing import Any

import numpy as np

from ..core.derived import continued
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.start import Past
from . import mesa3


def snapshot(model: Any) -> UrnNetwork:
    """See `IPCNModel.snapshot`."""
    step, agents = mesa3.current_step(model), model.urn_agents
    network = _as_it_stands(model, max(step, 1))
    held = max(len(agent.urn.reinforcements) for agent in agents)
    balls = np.zeros((2, held, len(agents)))
    for agent in agents:
        if window := agent.urn.reinforcements:
            balls[:, -len(window) :, agent.index] = np.transpose(window)
    draws = balls[0] > 0
    draws[-1:] = [agent.infected for agent in agents]
    return continued(network, step, Past(draws, balls[0], balls[1]))


def _as_it_stands(model: Any, step: int) -> UrnNetwork:
    """The network with its rewired contacts. It cannot carry every change, and refuses the others."""
    advice = "so a snapshot would not be this model's future; branch from copy.deepcopy(model) instead"
    model._take_changes()
    if len(model.urn_agents) < model.network.n_nodes:
        raise InputError(f"agents have been removed, {advice}")
    network = model._contacts.as_network(model.urn_agents)
    if network is None:
        raise InputError(f"contacts that change at each step have also been rewired, {advice}")
    amounts = zip(*network.deltas(step), strict=True)
    for agent, expected in zip(model.urn_agents, amounts, strict=True):
        if (agent.delta_red, agent.delta_black) != expected:
            raise InputError(f"the amounts of node {agent.node!r} are not those of model.network, {advice}")
    return network
