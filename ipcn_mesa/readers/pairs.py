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

WEIGHT_NAMES = (
    *("weight", "weights", "edgeweight", "w", "value", "strength", "count", "n", "contacts"),
    *("ncontacts", "frequency", "freq", "duration"),
)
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
    size, nodes = len(listing.nodes), listing.nodes
    if size == 0:
        raise InputError("it holds no nodes")
    check_weights(listing)
    ends = listing.sources, listing.targets
    # The imaginary part counts the rows. It also keeps an edge of weight 0 from vanishing.
    listed = sparse.csr_array((listing.weights + 1j, ends), shape=(size, size))
    forward, backward = sparse.triu(listed, 1, "csr"), sparse.triu(listed.T, 1, "csr")
    merged = forward + backward
    both_ways = forward.nnz + backward.nnz - merged.nnz
    unequal = abs((forward - backward).real) > 1e-12 * merged.real
    mirrored = both_ways == merged.nnz and not unequal.nnz
    repeats = int((listing.sources != listing.targets).sum()) - forward.nnz - backward.nnz

    directed, events = listing.directed, listing.contacts
    if directed is None and not events and repeats:
        events = True
        options.note(
            f"{repeats:,} rows repeat a pair, so they were added up as undirected contacts; see --directed"
        )
    elif repeats and not events:
        options.note(f"{repeats:,} edges repeat an earlier one, and their weights were added up")
    if options.directed is not None:
        directed = options.directed
    elif directed is None:
        directed = not events and both_ways > 0 and not mirrored
        if directed:
            options.note(
                f"the file does not say whether it is directed; {both_ways:,} of its {merged.nnz:,} pairs "
                "stand both ways, not all as mirrors, so it was read as directed. --undirected changes that"
            )
    elif listing.mirror_wins and mirrored:
        directed = False

    if directed and listing.directed is False:  # the user overrides a file that gives each pair once
        options.note("the file calls itself undirected; each edge now points the way that it is listed")
    if not directed:
        if not events:  # a pair that stands both ways with one weight is one edge
            twice = forward.astype(bool).multiply(backward.astype(bool)) > unequal
            merged = merged - backward.multiply(twice)
            if both_ways and not mirrored:
                options.note(
                    f"{both_ways:,} pairs stand both ways: those with equal weights count once, and the "
                    "others were added up. --directed keeps them apart"
                )
        listed = merged + sparse.diags_array(listed.diagonal())
    entries = listed.tocoo()
    weights = np.ones(entries.nnz) if options.unweighted else entries.data.real.copy()
    return Edges(nodes, entries.row, entries.col, weights, directed, listing.attributes)
