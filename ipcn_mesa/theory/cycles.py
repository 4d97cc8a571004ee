"""The long run of a network whose graphs repeat: the average of P over the cycle that it settles into."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from ..core.checks import Array
from ..core.derived import with_full_windows
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, timeline_of
from .limit import limit
from .shares import finite_memory

if TYPE_CHECKING:
    from .methods import Method

_LEAST_LOOK = 20  # steps
_LEAST_LOOKS = 4  # one to leave the start, and three to see the moves shrink
_MAX_STEPS = 400_000
_MAX_WORK = 4e9  # numbers touched, about a minute


def extreme(method: "Method", network: UrnNetwork, greatest: bool) -> Array:
    """The least or the greatest such average, which a monotone method nears from all black or all red."""
    if not method.monotone:
        raise NotApplicableError(f"the {method.title} has a long run on a fixed graph only")
    memory, period = finite_memory(network, f"a long run of the {method.title}"), timeline_of(network).period
    look_every = period * -(-max(_LEAST_LOOK, memory) // period)
    most_steps = _most_steps(method, network)
    if most_steps < _LEAST_LOOKS * look_every:
        raise NotApplicableError(
            f"the {method.title} would be too slow over a cycle of {period:,} steps at this size and memory"
        )
    start = with_full_windows(network, red=greatest)
    steps = method.trajectory(start, False)

    def averages() -> Iterator[Array]:
        while True:
            yield sum(islice(steps, look_every), np.zeros(network.n_nodes)) / look_every

    return limit(averages(), look_every, most_steps, method.title)


def _most_steps(method: "Method", network: UrnNetwork) -> int:
    steps = _MAX_STEPS
    if method.work:
        return int(min(steps, _MAX_WORK / (method.work(network) + 4 * network.n_nodes)))
    while steps and not method.is_quick(network, steps):
        steps //= 2
    return steps
