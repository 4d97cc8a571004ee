"""Isolation. It gives a new network, which every simulator and method takes."""

from collections.abc import Hashable, Iterable

from ..core.amounts import chosen_nodes
from ..core.checks import number, period, read_only
from ..core.derived import with_isolation
from ..core.isolation import Isolation
from ..core.network import UrnNetwork, checked_network


def isolate(
    network: UrnNetwork,
    nodes: Iterable[Hashable],
    strength: float = 1.0,
    *,
    start: int = 1,
    end: int | None = None,
) -> UrnNetwork:
    """Weaken some nodes' contacts, both ways, for a period.

    Args:
        network: The system.
        nodes: Their labels, or True or False for each node.
        strength: The share of each such s_ij that goes to s_ii instead, so that rows still sum to 1.
        start, end: The first and last step of isolation; an `end` of None is never.

    Returns:
        A copy of the network with that period of isolation.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> curing.isolate(net, [0], start=5).interaction_at(5).toarray()[0].tolist()
        [1.0, 0.0, 0.0]
    """
    chosen = chosen_nodes("nodes", nodes, checked_network(network).nodes)
    strength = number("strength", strength, high=1)
    return with_isolation(network, Isolation(read_only(chosen), strength, *period(start, end)))
