"""Keeping an allocation to the few nodes that a team can reach in one step."""

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork

_RESOLUTION = 1e4  # amounts closer than one such part of the greatest are tied, whatever their precision


def tie_order(network: UrnNetwork) -> Array:
    """A number in [0, 1) for each node, highest for the most influential, and then for the first."""
    influence = network.interaction.sum(axis=0).round(9)
    ranks = np.argsort(np.argsort(-influence, kind="stable"))
    return 1 - (ranks + 1) / network.n_nodes


def largest(amounts: Array, count: int, ties: Array) -> Array:
    """A mask of the `count` greatest amounts along the last axis."""
    if count >= amounts.shape[-1]:
        return np.ones(amounts.shape, dtype=bool)
    greatest = amounts.max(axis=-1, keepdims=True)
    score = np.rint(amounts / np.where(greatest > 0, greatest, 1) * _RESOLUTION) + (amounts > 0) + ties
    return score >= np.partition(score, -count, axis=-1)[..., -count, None]


def concentrated(amounts: Array, count: int, ties: Array) -> Array:
    """The same total, on the `count` nodes that would get most, in their proportions."""
    kept = amounts * largest(amounts, count, ties)
    total = kept.sum(axis=-1, keepdims=True)
    return kept * (amounts.sum(axis=-1, keepdims=True) / np.where(total > 0, total, 1))
