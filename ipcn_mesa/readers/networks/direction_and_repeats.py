"""From `RawEdges` to a graph: whether it is directed, and what repeated edges mean."""

import numpy as np
from scipy import sparse

from ...core.checks import Array
from ...core.errors import InputError
from ...core.interaction import Edges, check_weights
from ..options import ReadOptions
from .raw_edges import RawEdges


def resolve(raw: RawEdges, options: ReadOptions) -> Edges:
    """The graph that the listed edges mean, with each edge once."""
    if len(raw.nodes) == 0:
        raise InputError("it holds no nodes")
    check_weights(raw)
    pairs = _Pairs(raw)
    events = _rows_are_events(raw, pairs, options)
    directed = _is_directed(raw, pairs, events, options)
    entries = (pairs.listed if directed else pairs.undirected(events, options)).tocoo()
    weights = np.ones(entries.nnz) if options.unweighted else entries.data.real.copy()
    _check_zeros(weights, raw.weight_name, options)
    return Edges(raw.nodes, entries.row, entries.col, weights, directed, raw.attributes)


class _Pairs:
    """How often, and which way round, a file lists each pair."""

    def __init__(self, raw: RawEdges) -> None:
        endpoints, size = (raw.sources, raw.targets), len(raw.nodes)
        # The imaginary part counts the rows. It also keeps an edge of weight 0 from vanishing.
        self.listed = sparse.csr_array((raw.weights + 1j, endpoints), shape=(size, size))
        self._forward = forward = sparse.triu(self.listed, 1, "csr")
        self._backward = backward = sparse.triu(self.listed.T, 1, "csr")
        self._merged = forward + backward
        self._unequal = abs((forward - backward).real) > 1e-12 * self._merged.real
        self.count = self._merged.nnz
        self.both_ways = forward.nnz + backward.nnz - self.count
        self.mirrored = self.both_ways == self.count and not self._unequal.nnz
        self.repeats = int((raw.sources != raw.targets).sum()) - forward.nnz - backward.nnz

    def undirected(self, events: bool, options: ReadOptions) -> sparse.csr_array:
        """Events all add up. Otherwise, a pair that stands both ways with one weight is one edge."""
        merged = self._merged
        if not events:
            twice = self._forward.astype(bool).multiply(self._backward.astype(bool)) > self._unequal
            merged = merged - self._backward.multiply(twice)
            if self.both_ways and not self.mirrored:
                options.note(
                    f"{self.both_ways:,} pairs stand both ways: those with equal weights count once, and the "
                    "others were added up" + options.advice("; {} keeps them apart", "directed", True)
                )
        return merged + sparse.diags_array(self.listed.diagonal())


def _rows_are_events(raw: RawEdges, pairs: _Pairs, options: ReadOptions) -> bool:
    if raw.contacts or not pairs.repeats:
        return raw.contacts
    if raw.directed is None:
        options.note(
            f"{pairs.repeats:,} rows repeat a pair, so they were added up as undirected contacts"
            + options.advice("; see {}", "directed", True)
        )
        return True
    options.note(f"{pairs.repeats:,} edges repeat an earlier one, and their weights were added up")
    return False


def _is_directed(raw: RawEdges, pairs: _Pairs, events: bool, options: ReadOptions) -> bool:
    """As the user or else the file says. If neither does, by whether only some pairs are mirrored."""
    if options.directed is not None:
        if options.directed and raw.directed is False:
            options.note("the file calls itself undirected; each edge now points the way that it is listed")
        return options.directed
    if raw.directed is not None:
        return raw.directed and not (raw.mirror_wins and pairs.mirrored)
    if not pairs.both_ways or pairs.mirrored:
        return False
    if not events:
        options.note(
            f"the file does not say whether it is directed; {pairs.both_ways:,} of its {pairs.count:,} pairs "
            "stand both ways, not all as mirrors, so it was read as directed"
            + options.advice("; {} changes that", "directed", False)
        )
    elif raw.contacts and raw.weight_name:  # they may be flows
        options.note(
            "pairs that stand both ways were added up as contacts"
            + options.advice("; {} keeps them apart", "directed", True)
        )
    return not events


def _check_zeros(weights: Array, origin: str | None, options: ReadOptions) -> None:
    zeros = len(weights) - np.count_nonzero(weights)
    if zeros and zeros == len(weights):
        raise InputError(
            f"no edge has any weight in {origin}"
            + options.advice("; choose others with {}", "weight")
            + options.advice(", or give {}", "weight", "none")
        )
    if zeros:
        options.note(
            f"{zeros:,} of the {len(weights):,} edges weigh 0, so they carry nothing" + options.see("weight")
        )
