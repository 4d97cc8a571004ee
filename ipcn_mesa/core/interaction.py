"""From a graph or a matrix to the row-stochastic S, where s_ij is the weight that i gives to urn j."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np
from scipy import sparse

from .amounts import indices_of, repeated
from .checks import Array, number
from .errors import InputError, brief, listing, suggestion
from .messages import option

if TYPE_CHECKING:
    import networkx as nx

ROW_SUM_TOLERANCE = 1e-6  # lets through the rounding of float32 and of long decimals


@dataclass(frozen=True, eq=False)
class Edges:
    """A graph as arrays. `sources` and `targets` index `nodes`; an undirected edge is listed once."""

    nodes: Sequence[Hashable]
    sources: Array
    targets: Array
    weights: Array
    directed: bool
    attributes: dict[Hashable, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def from_graph(cls, graph: "nx.Graph", weight: str | None = "weight") -> Self:
        """The edges of any NetworkX graph, with a missing weight taken as 1."""
        if not hasattr(graph, "is_directed"):
            raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
        index = {node: i for i, node in enumerate(graph)}
        sources, targets, weights = [], [], []
        for source, target, data in graph.edges(data=True):
            value = data.get(weight, 1)
            if not isinstance(value, Real):
                raise InputError(f"edge {source!r} → {target!r} has weight {brief(value)}, not a number")
            sources.append(index[source])
            targets.append(index[target])
            weights.append(value)
        return cls(
            tuple(index),
            np.array(sources, dtype=np.int32),
            np.array(targets, dtype=np.int32),
            np.array(weights, dtype=np.float64),
            graph.is_directed(),
            {node: _own_attributes(data) for node, data in graph.nodes(data=True) if data},
        )

    def to_graph(self) -> "nx.Graph":
        """A NetworkX graph, for edges that hold each pair once."""
        import networkx as nx

        graph = nx.DiGraph() if self.directed else nx.Graph()
        graph.add_nodes_from((node, self.attributes.get(node, {})) for node in self.nodes)
        triples = zip(self.sources.tolist(), self.targets.tolist(), self.weights.tolist(), strict=True)
        graph.add_weighted_edges_from((self.nodes[u], self.nodes[v], w) for u, v, w in triples)
        return graph

    def taken(self, which: Array | slice) -> Self:
        """Some of the edges, among all the nodes."""
        return replace(
            self, sources=self.sources[which], targets=self.targets[which], weights=self.weights[which]
        )

    def merged(self) -> Self:
        """Each pair once, with the weights of its parallel edges added up."""
        endpoints = np.stack([self.sources, self.targets])
        if not self.directed:
            endpoints = np.sort(endpoints, axis=0)
        pairs, pair_of = np.unique(endpoints, axis=1, return_inverse=True)
        weights = np.bincount(pair_of.ravel(), self.weights, minlength=pairs.shape[1])
        return replace(self, sources=pairs[0], targets=pairs[1], weights=weights)

    def as_directed(self, two_way: Array | bool = True) -> Self:
        """The same contacts as one-way edges. With a mask `two_way`, only those edges gain a way back."""
        if self.directed:
            return self
        back = self.taken(two_way & (self.sources != self.targets))
        return replace(
            self,
            sources=np.concatenate([self.sources, back.targets]),
            targets=np.concatenate([self.targets, back.sources]),
            weights=np.concatenate([self.weights, back.weights]),
            directed=True,
        )

    def positions(self) -> Array | None:
        """The (N, 2) coordinates in the attribute ``pos``, if every node has them."""
        try:
            points = np.array([self.attributes[node]["pos"][:2] for node in self.nodes], dtype=float)
        except (KeyError, TypeError, ValueError):
            return None
        return points if points.shape[1:] == (2,) and np.isfinite(points).all() else None


def _own_attributes(data: dict[str, Any]) -> dict[str, Any]:
    """A node's attributes, without the agents that a Mesa grid has put there."""
    return {name: value for name, value in data.items() if name != "agent" or not isinstance(value, list)}


def check_weight_name(weight: str | None, graphs: "Iterable[nx.Graph]") -> None:
    """Refuse a name for the weights, other than the default, that no edge of these graphs has."""
    if weight in (None, "weight"):
        return
    attributes = [data for graph in graphs for *_, data in graph.edges(data=True)]
    if attributes and not any(weight in data for data in attributes):
        refuse_weight_name(weight, dict.fromkeys(str(key) for data in attributes for key in data))


def refuse_weight_name(weight: str | None, known: Collection[str]) -> NoReturn:
    """Say that no edge has this attribute, but only the `known` ones."""
    advice = f"{suggestion(weight, known)} " if known else ""
    raise InputError(f"no edge has the attribute {brief(weight)}. {advice}weight=None gives each edge 1.")


def matrix_from_frame(frame: Any, nodes: tuple[Hashable, ...] | None) -> tuple[Array, tuple[Hashable, ...]]:
    """A DataFrame's matrix with its columns in the order of its rows, and their labels.

    `nodes` orders the labels if it holds the same ones, and else replaces them.
    """
    rows, columns, values = frame.index.tolist(), frame.columns.tolist(), frame.to_numpy()
    if len(rows) != len(columns):
        return values, tuple(rows)  # for `from_matrix` to refuse
    if odd := repeated(rows) or repeated(columns):
        raise InputError(f"the matrix repeats the labels {listing(odd)}")
    index = {str(label): index for index, label in enumerate(columns)}  # a CSV file's header is text
    if index.keys() == set(map(str, rows)):
        values = values[:, [index[str(label)] for label in rows]]
    elif rows == list(range(len(rows))):
        rows = columns
    elif columns != list(range(len(columns))):
        unmatched = [label for label in columns if str(label) not in set(map(str, rows))]
        raise InputError(f"the matrix has columns that are none of its rows: {listing(unmatched)}")
    if nodes and len(nodes) == len(rows) and set(nodes) == set(rows):
        order = indices_of("nodes", nodes, rows)
        values = values[np.ix_(order, order)]
    return values, nodes or tuple(rows)


def invalid_weights(weights: Array) -> Array:
    """The indices of the weights that are negative, infinite or NaN."""
    return np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))


def check_weights(edges: Any) -> None:
    """Refuse the first edge whose weight is not valid."""
    if (invalid := invalid_weights(edges.weights)).size:
        bad = invalid[0]
        source, target = edges.nodes[edges.sources[bad]], edges.nodes[edges.targets[bad]]
        raise InputError(
            f"edge {source!r} → {target!r} has weight {edges.weights[bad]:g}; "
            "weights must be finite and not negative"
        )


def from_edges(
    edges: Edges, self_weight: float | None, reverse: bool, owners: Array | None = None
) -> sparse.csr_array:
    """S for a graph in which u → v means that u can infect v, or with `reverse` that u listens to v.

    Nodes with the same entry in `owners` are one node at different steps, and share a default self-loop.
    """
    size = len(edges.nodes)
    if size == 0:
        raise InputError("the graph has no nodes")
    check_weights(edges)
    loop = edges.sources == edges.targets
    own = np.bincount(edges.sources[loop], edges.weights[loop], minlength=size)
    rows, columns = (edges.sources, edges.targets) if reverse else (edges.targets, edges.sources)
    others = sparse.csr_array((np.where(loop, 0.0, edges.weights), (rows, columns)), shape=(size, size))
    if not edges.directed:
        others = others + others.T
    others.eliminate_zeros()
    degree, incoming = np.diff(others.indptr), others.sum(axis=1)
    if self_weight is None:
        has_loop = np.bincount(edges.sources[loop], minlength=size) > 0
        total, count = incoming, degree
        if owners is not None:
            total, count = np.bincount(owners, incoming)[owners], np.bincount(owners, degree)[owners]
        own = np.where(has_loop, own, total / np.maximum(count, 1))
    else:
        own = np.full(size, number(option("self_weight"), self_weight, high=1))
        others.data *= (1 - self_weight) / np.repeat(incoming, degree)
    own[degree == 0] = 1.0
    return from_matrix(others + sparse.diags_array(own), edges.nodes, normalize=True)


def from_matrix(matrix: Any, nodes: Sequence[Hashable] | None, normalize: bool) -> sparse.csr_array:
    """A checked private copy of S, with sorted indices and no stored zeros."""
    try:
        given = matrix if sparse.issparse(matrix) else np.asarray(matrix)
    except ValueError:
        raise InputError("the interaction matrix has rows of different lengths") from None
    if given.ndim != 2 or given.shape[0] != given.shape[1] or given.shape[0] == 0:
        raise InputError(f"the interaction matrix must be square and not empty; its shape is {given.shape}")
    if given.dtype.kind not in "biuf":
        raise InputError(f"the interaction matrix must hold real numbers, not {given.dtype}")
    labels = range(given.shape[0]) if nodes is None else nodes
    if len(labels) != given.shape[0]:
        raise InputError(f"nodes has length {len(labels)}, but the matrix has {given.shape[0]} rows")
    result = sparse.csr_array(given.astype(np.float64))
    result.sum_duplicates()
    result.eliminate_zeros()
    if (invalid := invalid_weights(result.data)).size:
        bad = invalid[0]
        row = int(np.searchsorted(result.indptr, bad, side="right")) - 1
        raise InputError(
            f"the interaction matrix has {result.data[bad]:g} in row {labels[row]!r}, column "
            f"{labels[result.indices[bad]]!r}; entries must be finite and not negative"
        )
    with np.errstate(over="ignore"):
        sums = result.sum(axis=1)
    unscalable = (sums == 0) | ~np.isfinite(sums)
    refused = unscalable if normalize else abs(sums - 1) > ROW_SUM_TOLERANCE
    if refused.any():
        row = int(refused.argmax())
        advice = "" if unscalable[row] else "; " + option("normalize", True) + " scales the rows"
        raise InputError(
            f"row {labels[row]!r} of the interaction matrix sums to {sums[row]:.9g}, not 1" + advice
        )
    # A row that is 1 to the last digits stays bit for bit as given.
    result.data /= np.repeat(np.where(abs(sums - 1) < 1e-14, 1.0, sums), np.diff(result.indptr))
    return read_only_csr(result)


def read_only_csr(matrix: sparse.csr_array) -> sparse.csr_array:
    """`matrix` in canonical form with read-only arrays."""
    matrix.sum_duplicates()
    if matrix.nnz < 2**31:
        matrix.indices = matrix.indices.astype(np.int32, copy=False)
        matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    for array in (matrix.data, matrix.indices, matrix.indptr):
        array.flags.writeable = False
    return matrix


def off_diagonal(matrix: sparse.csr_array) -> sparse.csr_array:
    """A copy without the diagonal."""
    others = sparse.csr_array(matrix - sparse.diags_array(matrix.diagonal()))
    others.eliminate_zeros()
    return others
