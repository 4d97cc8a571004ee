"""The limit of an iteration that contracts."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..core.checks import Array
from ..core.errors import ConvergenceError
from ..runtime.progress import counted

_TOLERANCE = 1e-11


def limit(
    looks: Iterator[Array], look_every: int, most_steps: int, what: str, tolerance: float = _TOLERANCE
) -> Array:
    """Where some probabilities, seen every so many steps, come to rest.

    The distance still to go is estimated from the rate at which the moves shrink.
    """
    previous, last_move, move = next(looks), np.inf, np.inf
    for look, probability in enumerate(counted(islice(looks, max(most_steps // look_every - 1, 0)), what)):
        # The move is relative, since a tiny chance that is still growing has not come to rest.
        move = float((np.abs(probability - previous) / np.maximum(probability, 1e-300)).max())
        rate = move / last_move
        at_rest = move < 1e-15
        nearly_there = rate < 1 and move / (1 - rate) < tolerance
        if look > 0 and (at_rest or nearly_there):
            return probability
        previous, last_move = probability, max(move, 1e-300)
    raise ConvergenceError(f"the {what} did not converge: after {most_steps:,} steps it moved by {move:.1e}")
