"""Vaccination and isolation. Each gives a new network, which every simulator and system takes."""

from collections.abc import Hashable, Iterable

import numpy as np

from ..core.amounts import chosen_nodes
from ..core.checks import number, one_of, period, read_only
from ..core.derived import frozen_at, with_isolation
from ..core.network import UrnNetwork, checked_network, timeline_of
from ..core.timeline import Isolation
from ..treatment.policy import in_proportion
from .heuristics import degrees
from .optimiser import optimise

VACCINATION_RULES = ("uniform", "degree", "optimal")
_AVERAGED_STEPS = 1000


def vaccinate(network: UrnNetwork, budget: float, by: str = "uniform") -> UrnNetwork:
    """The network with `budget` more black balls, which are there from the start and never leave.

    They are spread `by` ``"uniform"``, ``"degree"``, or ``"optimal"``: so as to minimise the mean field's
    long-run infection, in the system as it stands after its last change. So isolate first, and then
    vaccinate. ``result.black - network.black`` says who got what.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> (curing.vaccinate(net, budget=30).black - net.black).tolist()
        [10.0, 10.0, 10.0]
    """
    return vaccinated(network, budget, by, horizon=None)


def vaccinated(network: UrnNetwork, budget: float, by: str, horizon: int | None) -> UrnNetwork:
    """`vaccinate`, planned without the changes that come after the step `horizon`."""
    network, budget = checked_network(network), number("budget", budget)
    if one_of("vaccination rule", by, VACCINATION_RULES) == "optimal":
        balls = optimise(_in_the_end(network, horizon), "black", budget).allocation
    else:
        balls = in_proportion(degrees(network) if by == "degree" else np.ones(network.n_nodes), budget)
    return network.replace(black=network.black + balls)


def _in_the_end(network: UrnNetwork, horizon: int | None) -> UrnNetwork:
    """The constant system after the last change. An amount that is a function counts by its mean."""
    timeline = timeline_of(network)
    last = max((step for step in timeline.changes if step <= (horizon or step)), default=1)
    system = frozen_at(network, last)
    if timeline.is_scheduled:
        return system
    steps = range(last, last + _AVERAGED_STEPS)
    red, black = sum((np.array(network.deltas(step)) for step in steps), np.zeros((2, 1))) / _AVERAGED_STEPS
    return system.replace(delta_red=red, delta_black=black)


def isolate(
    network: UrnNetwork,
    nodes: Iterable[Hashable],
    strength: float = 1.0,
    *,
    start: int = 1,
    end: int | None = None,
) -> UrnNetwork:
    """The network with the contacts of `nodes`, both ways, weakened from step `start` to `end` inclusive.

    `nodes` holds labels, or True or False for each node. Each such s_ij loses the share `strength` of its
    weight to s_ii, so rows still sum to 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> curing.isolate(net, [0], start=5).interaction_at(5).toarray()[0].tolist()
        [1.0, 0.0, 0.0]
    """
    chosen = chosen_nodes("nodes", nodes, checked_network(network).nodes)
    strength = number("strength", strength, high=1)
    return with_isolation(network, Isolation(read_only(chosen), strength, *period(start, end)))
