"""Keeping an allocation to the few nodes that a team can reach in one step, or to whole doses."""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.jit import inline
from ..compiled.lanes import cast, load, store, where
from ..core.checks import Array
from ..core.network import UrnNetwork

_RESOLUTION = 1e4  # amounts closer than one such part of the greatest are tied, whatever their precision
_RANK_BITS = int(_RESOLUTION + 1).bit_length()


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


def in_doses(amounts: Array, budget: float, dose_worth: float, ties: Array) -> Array:
    """One dose for each of the nodes that would get most, as far as the budget and the amounts reach."""
    return dose_worth * (largest(amounts, round(budget / dose_worth), ties) & (amounts > 0))


class Limit(NamedTuple):
    """`max_nodes` and `dose_worth`, for W runs side by side."""

    most: int  # 0 if there is no limit
    order: Array  # the nodes, those that win a tie first
    marks: Array  # (N, W) room for `mark_largest`
    dose_worth: float = 0.0  # 0 if the budget can be split freely


def limit_on(network: UrnNetwork, policy: Any, marks: Array) -> Limit:
    """A policy's limit, for runs whose (N, W) `marks` it may write to."""
    if not policy.dose_worth and not 0 < (policy.max_nodes or 0) < network.n_nodes:
        return Limit(0, np.empty(0, np.intp), marks)
    most = min(policy.max_nodes or network.n_nodes, network.n_nodes)
    return Limit(most, np.argsort(-tie_order(network)), marks, policy.dose_worth or 0.0)


@inline
def equal_part(limit: Limit, budget: float) -> float:
    """What each of the few would get, were all to get the same."""
    return limit.dose_worth if limit.dose_worth else budget / max(limit.most, 1)


@inline
def give_doses(tag: Any, budget: float, limit: Limit, out: Array) -> Any:
    """`in_doses` in lanes, for the amounts in `out`. It returns what each lane spends."""
    mark_largest(tag, out, limit, int(budget / limit.dose_worth + 0.5))
    zero, count = cast(0, out, tag), cast(0, np.float64, tag)
    for node in range(len(out)):
        chosen = where(zero < load(out, node, tag), load(limit.marks, node, tag), zero)
        store(out, node, chosen * limit.dose_worth)
        count = count + chosen
    return count * limit.dose_worth


@inline
def mark_largest(tag: Any, amounts: Array, limit: Limit, most: int) -> None:
    """`largest` in lanes: write 1 or 0 to the limit's marks, which may be the `amounts` themselves.

    Lanes cannot sort. But the amounts are ranked at a fixed resolution, so each bit of the least rank that
    is chosen takes one count.
    """
    ranks, zero, one = limit.marks, cast(0, amounts, tag), cast(1, amounts, tag)
    greatest = zero
    for node in range(len(amounts)):
        greatest = where(greatest < load(amounts, node, tag), load(amounts, node, tag), greatest)
    greatest = where(zero < greatest, greatest, one)
    for node in range(len(amounts)):
        amount = load(amounts, node, tag)
        rounded = cast(cast(amount / greatest * _RESOLUTION + 0.5, np.int32, tag), amounts, tag)
        store(ranks, node, rounded + where(zero < amount, one, zero))
    least = above = zero  # `above` counts the ranks that are higher
    for bit in range(_RANK_BITS - 1, -1, -1):
        trial, count = least + 2**bit, zero
        for node in range(len(ranks)):
            count = count + where(load(ranks, node, tag) < trial, zero, one)
        is_too_high = count < most
        least, above = where(is_too_high, least, trial), where(is_too_high, count, above)
    for node in limit.order:
        rank = load(ranks, node, tag)
        wins_a_tie = where(least < rank, zero, where(rank < least, zero, where(above < most, one, zero)))
        above = above + wins_a_tie
        store(ranks, node, where(least < rank, one, wins_a_tie))
