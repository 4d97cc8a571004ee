"""Noticing that `infected` was set by hand, which alone changes nothing."""

import warnings
from operator import attrgetter

from ..core.errors import InputError
from .agent import UrnAgent
from .subclasses import has_its_own

_WAY = (
    "infected was set at node {node!r}, but it only reports the last draw: the next one depends on the urns. "
    "Start an outbreak with network.starting_from(infected=[…]); in mid-run, call agent.reinforce() after "
    "setting it, or override draw()"
)


def draws_of(agents: list[UrnAgent]) -> list[bool]:
    return list(map(attrgetter("infected"), agents))


def check_draws(agents: list[UrnAgent], drawn: list[bool]) -> None:
    """Refuse a change to `infected` since it was `drawn`, unless the urn has the balls to match."""
    if draws_of(agents) == drawn:
        return
    for agent, was_red in zip(agents, drawn, strict=True):
        held = agent.urn.reinforcements
        has_the_balls = bool(held) and (held[-1][0] > 0) == bool(agent.infected)
        if bool(agent.infected) == bool(was_red) or has_the_balls or agent.pos is None:
            continue
        if not has_its_own(type(agent), "draw", "draw_probability"):
            raise InputError(_WAY.format(node=agent.node))
        warnings.warn(_WAY.format(node=agent.node) + ". Ignore this if your own draw reads it.", stacklevel=2)
        return
