"""Vaccination and isolation. Each gives a new network, which every simulator and system takes."""

from collections.abc import Hashable, Iterable

import numpy as np

from ..core.checks import number, one_of, period, read_only
from ..core.network import Isolation, UrnNetwork, checked_network, places, with_isolation
from ..policies.base import in_proportion
from ..policies.heuristics import degrees
from ..theory.shares import frozen_at
from .optimiser import optimise

VACCINATION_RULES = ("uniform", "degree", "optimal")


def vaccinate(network: UrnNetwork, budget: float, by: str = "uniform") -> UrnNetwork:
    """The network with `budget` more black balls, which are there from the start and never leave.

    They are spread `by` ``"uniform"``, ``"degree"``, or ``"optimal"``: so as to minimise the mean field's
    long-run infection, with the amounts of step 1. ``result.black - network.black`` says who got what.
    """
    network, budget = checked_network(network), number("budget", budget)
    if one_of("vaccination rule", by, VACCINATION_RULES) == "optimal":
        balls = optimise(frozen_at(network, 1), "black", budget).allocation
    else:
        balls = in_proportion(degrees(network) if by == "degree" else np.ones(network.n_nodes), budget)
    return network.replace(black=network.black + balls)


def isolate(
    network: UrnNetwork,
    nodes: Iterable[Hashable],
    strength: float = 1.0,
    *,
    start: int = 1,
    end: int | None = None,
) -> UrnNetwork:
    """The network with the contacts of `nodes`, both ways, weakened from step `start` to `end` inclusive.

    Each such s_ij loses the share `strength` of its weight to s_ii, so rows still sum to 1.
    """
    chosen = np.zeros(checked_network(network).n_nodes, dtype=bool)
    chosen[places(network, [nodes] if isinstance(nodes, str) else list(nodes))] = True
    strength = number("strength", strength, high=1)
    return with_isolation(network, Isolation(read_only(chosen), strength, *period(start, end)))
