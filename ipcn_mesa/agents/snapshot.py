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
    _refuse_edits(model, max(step, 1))
    held = max(len(agent.urn.reinforcements) for agent in agents)
    balls = np.zeros((2, held, len(agents)))
    for agent in agents:
        if window := agent.urn.reinforcements:
            balls[:, -len(window) :, agent.index] = np.transpose(window)
    draws = balls[0] > 0
    draws[-1:] = [agent.infected for agent in agents]
    return continued(model.network, step, Past(draws, balls[0], balls[1]))


def _refuse_edits(model: Any, step: int) -> None:
    """A network cannot carry what was changed on the agents alone."""
    matrix = model.network.interaction_at(step)
    delta_red, delta_black = model.network.deltas(step)
    for agent in model.urn_agents:
        row = slice(matrix.indptr[agent.index], matrix.indptr[agent.index + 1])
        weights = dict(zip(matrix.indices[row].tolist(), matrix.data[row].tolist(), strict=True))
        same_contacts = weights == {other.index: weight for other, weight in agent.neighbors}
        same_amounts = (agent.delta_red, agent.delta_black) == (
            delta_red[agent.index],
            delta_black[agent.index],
        )
        if not (same_contacts and same_amounts):
            raise InputError(
                f"the contacts or amounts of node {agent.node!r} are no longer those of model.network, "
                "so a snapshot would not be this model's future"
            )
