"""An urn's red share as a function of its window of draws, and the system that a long run settles into."""

from dataclasses import replace

import numpy as np

from ..core.amounts import Schedule
from ..core.checks import Array, require_memory
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, checked_network, interaction_changes

MAX_WINDOW = 16  # the longest memory for the methods that keep 2^M numbers a node


def contents(network: UrnNetwork, held: int) -> tuple[Array, Array]:
    """The red and all balls, each (N, held + 1), when k = 0 … held of the constant reinforcements are red."""
    require_memory(
        f"the theory for a memory of {held:,} on {network.n_nodes:,} nodes",
        48 * network.n_nodes * (held + 1),
        "Use simulate.",
    )
    delta_red, delta_black = network.deltas(1)
    reds = np.arange(held + 1)
    red = network.red[:, None] + np.outer(delta_red, reds)
    return red, red + network.black[:, None] + np.outer(delta_black, held - reds)


def beta(network: UrnNetwork, held: int) -> Array:
    """β_held(k), of shape (N, held + 1), for constant amounts."""
    red, total = contents(network, held)
    return red / total


def window_shares(network: UrnNetwork, memory: int, step: int | None) -> Array:
    """The (2^M, N) red shares just before `step`, or with None for a full window of constant amounts.

    Bit k of the row's number is the draw k + 1 steps back. A step before the first adds nothing.
    """
    red, black = network.red[None], network.black[None]
    for back in range(1, memory + 1):
        then = 1 if step is None else step - back
        delta_red, delta_black = network.deltas(then) if then >= 1 else (0.0, 0.0)
        red, black = np.vstack([red, red + delta_red]), np.vstack([black + delta_black, black])
    return red / (red + black)


def window_memory(network: UrnNetwork, method: str) -> int:
    """The memory, if `method` can keep the law of each node's whole window."""
    if network.memory is None or network.memory > MAX_WINDOW:
        raise NotApplicableError(
            f"{method} keeps 2^M numbers a node and takes a memory up to {MAX_WINDOW}, "
            f"not {network.memory or 'an infinite one'}"
        )
    require_memory(
        f"{method} at memory {network.memory} on {network.n_nodes:,} nodes",
        56 * network.n_nodes * 2**network.memory,
        "Use simulate.",
    )
    return network.memory


def frozen_at(network: UrnNetwork, step: int) -> UrnNetwork:
    """The system that keeps for ever the amounts and the S of one step."""
    red, black = network.deltas(step)
    matrix = network.interaction_at(step)
    return replace(network, interaction=matrix, delta_red=red, delta_black=black, _isolations=())


def last_change(network: UrnNetwork) -> int:
    """The last step at which a schedule or an isolation changes the system; 0 for a constant one."""
    changes = interaction_changes(checked_network(network))
    for name in ("delta_red", "delta_black"):
        delta = getattr(network, name)
        if isinstance(delta, Schedule):
            changes.extend(delta.first_steps)
        elif callable(delta):
            raise NotApplicableError(f"{name} is a function of the step, so there is no known long run")
    return max(changes, default=0)


def settled(network: UrnNetwork) -> UrnNetwork:
    """The constant system that holds after the last change."""
    step = last_change(network)
    return frozen_at(network, step) if step else network


def finite_memory(network: UrnNetwork, method: str) -> int:
    """The memory, which `method` needs to be finite."""
    if network.memory is None:
        raise NotApplicableError(f"{method} needs a finite memory")
    return network.memory
