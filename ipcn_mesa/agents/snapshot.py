"""From a Mesa model in mid-run to the network that goes on from there."""

import warnings
from typing import Any

import numpy as np

from ..core.derived import continued
from ..core.errors import InputError, listing
from ..core.network import UrnNetwork
from ..core.start import Past
from . import mesa3
from .run import run_of


def snapshot(model: Any) -> UrnNetwork:
    """See `IPCNModel.snapshot`."""
    step, agents = mesa3.current_step(model), model.urn_agents
    network = _as_it_stands(model)
    held = max(len(agent.urn.reinforcements) for agent in agents)
    balls = np.zeros((2, held, len(agents)))
    for agent in agents:
        if window := agent.urn.reinforcements:
            balls[:, -len(window) :, agent.index] = np.transpose(window)
    draws = balls[0] > 0
    draws[-1:] = [agent.infected for agent in agents]
    return continued(network, step, Past(draws, balls[0], balls[1]))


def _as_it_stands(model: Any) -> UrnNetwork:
    """The network with its rewired contacts. It cannot carry every change, and refuses the others."""
    advice = "so a snapshot would not be this model's future; branch from copy.deepcopy(model) instead"
    run = run_of(model)
    run.population.take_changes()
    if len(model.urn_agents) < model.network.n_nodes:
        raise InputError(f"agents have been removed, {advice}")
    network = run.population.contacts.as_network(model.urn_agents)
    if network is None:
        raise InputError(f"contacts that change at each step have also been rewired, {advice}")
    if own := [agent.node for agent in model.urn_agents if _has_its_own_amounts(agent, model)]:
        raise InputError(f"the amounts of the nodes {listing(own)} are not those of model.network, {advice}")
    cures = [agent.cure for agent in model.urn_agents]
    if any(cures) and (cures != list(run.cure.offered) if run.cure.offered else not model.spending):
        warnings.warn(
            "some agents' cure was set by hand. Their urns keep it, but a snapshot gives no more",
            stacklevel=4,
        )
    red, black = np.transpose([agent.urn.initial for agent in model.urn_agents])
    return network.replace(red=red, black=black)


def _has_its_own_amounts(agent: Any, model: Any) -> bool:
    if agent._own and model.network.time_varying:
        return True
    reds, blacks = run_of(model).population.amounts()
    return (agent.delta_red, agent.delta_black) != (reds[agent.index], blacks[agent.index])
