"""What a format's reader gives: the edges as the file lists them, or a matrix."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.checks import Array
from ..times.parsing import Times


@dataclass(frozen=True, eq=False)
class RawEdges:
    """Pairs as a file lists them, repeats included."""

    format: str
    nodes: Sequence[Hashable]
    sources: Array
    targets: Array
    weights: Array
    weight_name: str | None  # where the weights came from
    directed: bool | None  # as the file declares it
    contacts: bool = False  # each row is an event, so all repeats add up
    mirror_wins: bool = False  # though declared directed, a list that mirrors every pair is undirected
    attributes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)
    has_times: bool = False
    times: Times | None = None  # of each pair; they are read only if a step length was given


@dataclass(frozen=True, eq=False)
class Matrix:
    kind: str
    entries: Any
    nodes: Sequence[Hashable]


def from_adjacency(kind: str, matrix: Any, nodes: Sequence[Hashable]) -> RawEdges:
    """The pairs of a square matrix, whose entry (u, v) is the edge u → v."""
    entries = sparse.coo_array(matrix.astype(np.float64))
    entries.eliminate_zeros()
    name = None if (entries.data == 1).all() else "the entries"
    return RawEdges(kind, nodes, entries.row, entries.col, entries.data, name, True, mirror_wins=True)


def with_two_way_edges(raw: RawEdges, two_way: Array) -> RawEdges:
    """A listing in which the pairs at `two_way` are undirected and the others directed."""
    if not len(two_way):
        return raw
    if two_way.all():
        return replace(raw, directed=False)
    back, times = two_way & (raw.sources != raw.targets), raw.times
    return replace(
        raw,
        sources=np.concatenate([raw.sources, raw.targets[back]]),
        targets=np.concatenate([raw.targets, raw.sources[back]]),
        weights=np.concatenate([raw.weights, raw.weights[back]]),
        times=times and times._replace(values=np.concatenate([times.values, times.values[back]])),
        directed=True,
        mirror_wins=False,
    )
