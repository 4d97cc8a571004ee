"""An urn's red share as a function of its window of draws."""

import numpy as np

from ..core.checks import Array, require_memory
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, past_of

MAX_WINDOW = 16  # the longest memory for the methods that keep 2^M numbers a node


def lasting(network: UrnNetwork, taken: int | None) -> tuple[Array, Array]:
    """The red and black balls that no new draw put there, after so many steps or with None in the long run.

    They are those that never leave, and what the window still holds of the past.
    """
    past = past_of(network)
    if taken is None or not past.steps:
        return network.red, network.black
    red, black = past.newest(past.steps if network.memory is None else network.memory - taken)
    return network.red + red, network.black + black


def contents(network: UrnNetwork, held: int) -> tuple[Array, Array]:
    """The red and all balls, each (N, held + 1), when k = 0 … held of the constant reinforcements are red."""
    require_memory(
        f"the theory for a memory of {held:,} on {network.n_nodes:,} nodes",
        48 * network.n_nodes * (held + 1),
        "Use simulate.",
    )
    delta_red, delta_black = network.deltas(1)
    lasting_red, lasting_black = lasting(network, held)
    reds = np.arange(held + 1)
    red = lasting_red[:, None] + np.outer(delta_red, reds)
    return red, red + lasting_black[:, None] + np.outer(delta_black, held - reds)


def beta(network: UrnNetwork, held: int) -> Array:
    """β_held(k), of shape (N, held + 1), for constant amounts."""
    red, total = contents(network, held)
    return red / total


def window_shares(network: UrnNetwork, memory: int, step: int | None) -> Array:
    """The (2^M, N) red shares just before `step`, or with None for a full window of constant amounts.

    Bit k of the row's number is the draw k + 1 steps back. The past is known, so its bits do not matter.
    """
    red, black = (balls[None] for balls in lasting(network, None if step is None else step - 1))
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


def finite_memory(network: UrnNetwork, method: str) -> int:
    """The memory, which `method` needs to be finite."""
    if network.memory is None:
        raise NotApplicableError(f"{method} needs a finite memory")
    return network.memory
