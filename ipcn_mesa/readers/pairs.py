"""From the pairs that a file lists to a graph: labels, direction and repeats."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.errors import InputError
from ..core.interaction import Edges, check_weights
from .options import ReadOptions
from .times import Times

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


@dataclass(frozen=True, eq=False)
class Listing:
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


def typed_labels(names: Sequence[str]) -> list[Any]:
    """The names as ints if every one is written as an int would be, so not "007"; else as they are."""
    return [int(name) for name in names] if all(map(_INTEGER.fullmatch, names)) else list(names)


def from_adjacency(kind: str, matrix: Any, nodes: Sequence[Hashable]) -> Listing:
    """The pairs of a square matrix, whose entry (u, v) is the edge u → v."""
    entries = sparse.coo_array(matrix.astype(np.float64))
    entries.eliminate_zeros()
    name = None if (entries.data == 1).all() else "the entries"
    return Listing(kind, nodes, entries.row, entries.col, entries.data, name, True, mirror_wins=True)


def with_both_ways(listing: Listing, two_way: Array) -> Listing:
    """A listing in which the pairs at `two_way` are undirected and the others directed."""
    if not len(two_way):
        return listing
    if two_way.all():
        return replace(listing, directed=False)
    back, times = two_way & (listing.sources != listing.targets), listing.times
    return replace(
        listing,
        sources=np.concatenate([listing.sources, listing.targets[back]]),
        targets=np.concatenate([listing.targets, listing.sources[back]]),
        weights=np.concatenate([listing.weights, listing.weights[back]]),
        times=times and times._replace(values=np.concatenate([times.values, times.values[back]])),
        directed=True,
        mirror_wins=False,
    )


def resolve(listing: Listing, options: ReadOptions) -> Edges:
    """The graph that a listing means, with each edge once."""
    if len(listing.nodes) == 0:
        raise InputError("it holds no nodes")
    check_weights(listing)
    pairs = _Pairs(listing)
    events = _rows_are_events(listing, pairs, options)
    directed = _is_directed(listing, pairs, events, options)
    entries = (pairs.listed if directed else pairs.undirected(events, options)).tocoo()
    weights = np.ones(entries.nnz) if options.unweighted else entries.data.real.copy()
    _account_for_zeros(weights, listing.weight_name, options)
    return Edges(listing.nodes, entries.row, entries.col, weights, directed, listing.attributes)


class _Pairs:
    """How often, and which way round, a listing gives each pair."""

    def __init__(self, listing: Listing) -> None:
        ends, size = (listing.sources, listing.targets), len(listing.nodes)
        # The imaginary part counts the rows. It also keeps an edge of weight 0 from vanishing.
        self.listed = sparse.csr_array((listing.weights + 1j, ends), shape=(size, size))
        self._forward = forward = sparse.triu(self.listed, 1, "csr")
        self._backward = backward = sparse.triu(self.listed.T, 1, "csr")
        self._merged = forward + backward
        self._unequal = abs((forward - backward).real) > 1e-12 * self._merged.real
        self.count = self._merged.nnz
        self.both_ways = forward.nnz + backward.nnz - self.count
        self.mirrored = self.both_ways == self.count and not self._unequal.nnz
        self.repeats = int((listing.sources != listing.targets).sum()) - forward.nnz - backward.nnz

    def undirected(self, events: bool, options: ReadOptions) -> Any:
        """Events all add up. Otherwise, a pair that stands both ways with one weight is one edge."""
        merged = self._merged
        if not events:
            twice = self._forward.astype(bool).multiply(self._backward.astype(bool)) > self._unequal
            merged = merged - self._backward.multiply(twice)
            if self.both_ways and not self.mirrored:
                options.note(
                    f"{self.both_ways:,} pairs stand both ways: those with equal weights count once, and the "
                    "others were added up. --directed keeps them apart"
                )
        return merged + sparse.diags_array(self.listed.diagonal())


def _rows_are_events(listing: Listing, pairs: _Pairs, options: ReadOptions) -> bool:
    if listing.contacts or not pairs.repeats:
        return listing.contacts
    if listing.directed is None:
        options.note(
            f"{pairs.repeats:,} rows repeat a pair, so they were added up as undirected contacts; "
            "see --directed"
        )
        return True
    options.note(f"{pairs.repeats:,} edges repeat an earlier one, and their weights were added up")
    return False


def _is_directed(listing: Listing, pairs: _Pairs, events: bool, options: ReadOptions) -> bool:
    """By the user's word, by the file's, or by whether pairs stand both ways other than as mirrors."""
    if options.directed is not None:
        if options.directed and listing.directed is False:
            options.note("the file calls itself undirected; each edge now points the way that it is listed")
        return options.directed
    if listing.directed is not None:
        return listing.directed and not (listing.mirror_wins and pairs.mirrored)
    if not pairs.both_ways or pairs.mirrored:
        return False
    if not events:
        options.note(
            f"the file does not say whether it is directed; {pairs.both_ways:,} of its {pairs.count:,} pairs "
            "stand both ways, not all as mirrors, so it was read as directed. --undirected changes that"
        )
    elif listing.contacts and listing.weight_name:  # they may be flows
        options.note("pairs that stand both ways were added up as contacts; --directed keeps them apart")
    return not events


def _account_for_zeros(weights: Array, origin: str | None, options: ReadOptions) -> None:
    zeros = len(weights) - np.count_nonzero(weights)
    if zeros and zeros == len(weights):
        raise InputError(f"no edge has any weight in {origin}; choose others with --weight, or --weight none")
    if zeros:
        options.note(f"{zeros:,} of the {len(weights):,} edges weigh 0, so they carry nothing; see --weight")
