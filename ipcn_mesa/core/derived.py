"""Networks made from another one: isolated, held still, added up, or from a later step on."""

from dataclasses import replace
from typing import Any

import numpy as np

from .checks import Array
from .errors import NotApplicableError
from .isolation import Isolation
from .network import UrnNetwork, checked_network, cure_delay, past_of, timeline_of
from .season import Seasonal
from .start import Past, Start
from .timeline import known_changes, scheduled


def with_isolation(network: UrnNetwork, isolation: Isolation) -> UrnNetwork:
    """The network with one more period of isolation."""
    return replace(network, _isolations=(*network._isolations, isolation))


def _exact_start(past: Past) -> Start | None:
    """The start with these very balls, whatever the amounts of step 1 become."""
    return Start(past.draws, (past.red, past.black)) if past.steps else None


def with_future_amounts(network: UrnNetwork, **deltas: object) -> UrnNetwork:
    """The network with other reinforcements from step 1 on, and the same balls in its past."""
    return replace(network, **deltas, _start=_exact_start(past_of(network)))  # type: ignore[arg-type]


def continued(network: UrnNetwork, steps: int, past: Past | None = None) -> UrnNetwork:
    """The network whose step 1 comes after so many `steps`, which have left `past` in the windows."""
    start = None if past is None else _exact_start(past)
    return replace(network, **timeline_of(network).after(steps), _start=start)


def with_recent_draws(
    network: UrnNetwork, draws: Array, cures: Array, next_cures: Array | None = None
) -> UrnNetwork:
    """The network that starts after (steps, N) draws and cures. An unknown draw is the part that is red.

    Under a season, each has the amounts of its own time; otherwise those of step 1. The (N,) `next_cures`
    have been given already, and belong to step 1.
    """
    started = _after_draws_and_cures(network, draws, cures)
    if next_cures is None or not next_cures.any():
        return started
    if cure_delay(network):
        return with_future_amounts(started, delta_black=_with_more_at_step_1(network.delta_black, next_cures))
    past = past_of(started)
    if not past.steps:
        past = Past(np.zeros((1, network.n_nodes), bool), *np.zeros((2, 1, network.n_nodes)))
    black = np.vstack([past.black[:-1], past.black[-1] + next_cures])
    return replace(started, _start=_exact_start(past._replace(black=black)))


def _with_more_at_step_1(amount: Any, more: Array) -> Any:
    if isinstance(amount, Seasonal):
        return Seasonal(_with_more_at_step_1(amount.amount, more / amount.season.factor(1)), amount.season)

    def at(step: int) -> Array:
        return (amount(step) if callable(amount) else amount) + more * (step == 1)

    return scheduled(at, known_changes(amount), {2})


def _after_draws_and_cures(network: UrnNetwork, draws: Array, cures: Array) -> UrnNetwork:
    deltas, steps = (network.delta_red, network.delta_black), range(1 - len(draws), 1)
    is_plain = np.isin(draws, (0, 1)).all() and not cures.any()
    if not len(draws) or (is_plain and not any(isinstance(delta, Seasonal) for delta in deltas)):
        return network.starting_from(draws=draws)
    delta_red, delta_black = (
        np.array([np.atleast_1d(delta(step)) for step in steps]) if isinstance(delta, Seasonal) else first
        for delta, first in zip(deltas, network.deltas(1), strict=True)
    )
    if cure_delay(network) or not cures.any():
        balls = draws * delta_red, (1 - draws) * (delta_black + cures)
        return replace(network, _start=Start(draws > 0.5, balls))
    # Each cure is kept with the step before its own, so the first one needs a step without a draw.
    nothing = np.zeros((1, network.n_nodes))
    red = np.vstack([nothing, draws * delta_red])
    black = np.vstack([nothing, (1 - draws) * delta_black]) + np.vstack([cures, nothing])
    return replace(network, _start=Start(np.vstack([nothing, draws]) > 0.5, (red, black)))


def from_graph_number(network: UrnNetwork, first: int) -> UrnNetwork:
    """The network whose step 1 has this one's graph number `first`, counted round its cycle from 1."""
    if network._cycle is None:
        return network
    return replace(network, _cycle=replace(network._cycle, offset=(first - 1) % network._cycle.length))


def with_full_windows(network: UrnNetwork, red: bool) -> UrnNetwork:
    """The network that starts from all-red windows, or from all-black ones."""
    return replace(network, _start=Start(np.full((1, network.n_nodes), red), fills_window=True))


def added_up(network: UrnNetwork) -> UrnNetwork:
    """The network that has the contacts of all its graphs at every step."""
    return replace(network, _cycle=None)


def frozen_at(network: UrnNetwork, step: int) -> UrnNetwork:
    """The constant system with the amounts and isolations of one step, on the mean of its graphs' S."""
    timeline = timeline_of(network)
    held = timeline.held_at(step)
    held.update(interaction=timeline.mean_interaction(step), _isolations=())
    return replace(network, **held, _cycle=None, _start=None)


def settled(network: UrnNetwork) -> UrnNetwork:
    """The system that holds after the last change: constant, but for graphs that repeat."""
    timeline = timeline_of(checked_network(network))
    return replace(network, **timeline.held_at(timeline.last_change()), _start=_exact_start(past_of(network)))


def settled_on_one_graph(network: UrnNetwork, what: str) -> UrnNetwork:
    """`settled`, for a method that needs a constant system."""
    if timeline_of(checked_network(network)).period > 1:
        raise NotApplicableError(f"{what} needs a fixed graph, and this network's contacts change")
    return settled(network)
