"""`UrnNetwork`: the immutable, validated description of a system."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy import sparse

from . import interaction as matrices
from .amounts import DEFAULT_URNS, Amount, Delta, per_node, repeated
from .checks import Array, one_of, read_only, whole
from .errors import InputError, listing

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True, eq=False)
class Isolation:
    """The contacts of the `chosen` nodes (a mask) are cut by `strength` from step `start` to `end`."""

    chosen: Array
    strength: float
    start: int
    end: int | None

    def holds_at(self, step: int) -> bool:
        return self.start <= step and (self.end is None or step <= self.end)


@dataclass(frozen=True, eq=False, repr=False)
class UrnNetwork:
    """N urns, how they weigh on each other, and how long they remember.

    Build one with `from_graph` or `from_matrix`. The four amounts are in balls. Each is a number, a
    sequence in node order or a mapping by label; the two deltas may also be a function of the step
    t = 1, 2, … that returns one of these, and always the same one for the same t.

    Attributes:
        nodes: The user's labels, in order.
        interaction: S, row-stochastic, as an (N, N) CSR array.
        red, black: The (N,) balls that never leave.
        delta_red, delta_black: The (N,) reinforcements, or the user's function of the step.
        memory: The number of steps for which a reinforcement stays; None is for ever.
        positions: (N, 2) coordinates for drawing, if the graph gave each node a ``pos``.
    """

    nodes: tuple[Hashable, ...]
    interaction: sparse.csr_array
    red: Array
    black: Array
    delta_red: Array | Callable[[int], Amount]
    delta_black: Array | Callable[[int], Amount]
    memory: int | None
    positions: Array | None = None
    _isolations: tuple[Isolation, ...] = field(default=())

    def __post_init__(self) -> None:
        for name in DEFAULT_URNS:
            amount, initial = getattr(self, name), name in ("red", "black")
            if initial or not callable(amount):
                object.__setattr__(self, name, per_node(name, amount, self.nodes, positive=initial))
        if self.memory is not None:
            object.__setattr__(self, "memory", whole("memory", self.memory))
        self.deltas(1)

    @classmethod
    def from_graph(
        cls,
        graph: "nx.Graph | matrices.Edges",
        *,
        red: Amount,
        black: Amount,
        delta_red: Delta,
        delta_black: Delta,
        memory: int | None,
        self_weight: float | None = None,
        reverse: bool = False,
        weight: str | None = "weight",
    ) -> Self:
        """A system on any NetworkX graph, which is left as it was.

        An edge u → v means that u can infect v; with `reverse`, that u listens to v. Weights come from
        the edge attribute `weight` and are 1 where it is missing. Parallel edges add up. A node without
        a self-loop gets one as heavy as its mean incoming edge; `self_weight` instead sets every s_ii
        and shares the rest among the neighbours. A node with no incoming edge has s_ii = 1.
        """
        edges = graph if isinstance(graph, matrices.Edges) else matrices.Edges.from_graph(graph, weight)
        matrix = matrices.from_edges(edges, self_weight, reverse)
        unchecked: tuple[Any, Any, Any, Any] = (red, black, delta_red, delta_black)
        return cls(tuple(edges.nodes), matrix, *unchecked, memory, edges.positions())

    @classmethod
    def from_matrix(
        cls,
        matrix: Any,
        *,
        red: Amount,
        black: Amount,
        delta_red: Delta,
        delta_black: Delta,
        memory: int | None,
        nodes: Iterable[Hashable] | None = None,
        normalize: bool = False,
    ) -> Self:
        """A system whose S is the given dense or sparse matrix, with labels `nodes` or 0 … N−1.

        Rows that do not sum to 1 are refused, unless `normalize` asks for them to be scaled.
        """
        labels = None if nodes is None else tuple(nodes)
        if labels and (twice := repeated(labels)):
            raise InputError(f"nodes repeats the labels {listing(twice)}")
        checked = matrices.from_matrix(matrix, labels, normalize)
        unchecked: tuple[Any, Any, Any, Any] = (red, black, delta_red, delta_black)
        return cls(labels or tuple(range(checked.shape[0])), checked, *unchecked, memory)

    def replace(self, **changes: Any) -> Self:
        """The same network with other amounts or another memory."""
        for name in changes:
            one_of("parameter", name, [*DEFAULT_URNS, "memory"])
        return replace(self, **changes)

    @property
    def n_nodes(self) -> int:
        """N."""
        return len(self.nodes)

    @property
    def time_varying(self) -> bool:
        """Whether a reinforcement is a function of the step."""
        return callable(self.delta_red) or callable(self.delta_black)

    def deltas(self, step: int) -> tuple[Array, Array]:
        """Δ_r and Δ_b at a step, each of shape (N,)."""
        red, black = self.delta_red, self.delta_black
        return (
            per_node(f"delta_red at step {step}", red(step), self.nodes) if callable(red) else red,
            per_node(f"delta_black at step {step}", black(step), self.nodes) if callable(black) else black,
        )

    def interaction_at(self, step: int) -> sparse.csr_array:
        """S at a step. It differs from `interaction` only while nodes are isolated."""
        holding = tuple(each for each in self._isolations if each.holds_at(step))
        if holding not in self._matrices:
            matrix = self.interaction
            for isolation in holding:
                matrix = matrices.weakened(matrix, isolation.chosen, isolation.strength)
            self._matrices.setdefault(holding, matrix)
        return self._matrices[holding]

    @cached_property
    def _matrices(self) -> dict[tuple[Isolation, ...], sparse.csr_array]:
        return {}

    def __repr__(self) -> str:
        return f"UrnNetwork({self.n_nodes} nodes, {self.interaction.nnz} weights, memory={self.memory})"

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle forgets that arrays were read-only."""
        self.__dict__.update(
            (name, read_only(value) if isinstance(value, np.ndarray) else value)
            for name, value in state.items()
            if name != "_matrices"
        )
        matrices.sealed(self.interaction)


def checked_network(network: Any) -> UrnNetwork:
    """`network`, if it is an `UrnNetwork`."""
    if not isinstance(network, UrnNetwork):
        raise InputError(
            f"network must be an UrnNetwork, not {type(network).__name__}; "
            "build one with UrnNetwork.from_graph or UrnNetwork.from_matrix"
        )
    return network


def places(network: UrnNetwork, labels: Sequence[Hashable]) -> Array:
    """Where each label stands in the order of the nodes."""
    index = {label: place for place, label in enumerate(network.nodes)}
    if unknown := [label for label in labels if label not in index]:
        raise InputError(f"nodes has labels that are not in the network: {listing(unknown)}")
    return np.array([index[label] for label in labels], dtype=np.intp)


def with_isolation(network: UrnNetwork, isolation: Isolation) -> UrnNetwork:
    """The network with one more period of isolation."""
    return replace(network, _isolations=(*network._isolations, isolation))


def interaction_changes(network: UrnNetwork) -> list[int]:
    """The steps at which S differs from the step before, in order."""
    starts = {each.start for each in network._isolations}
    return sorted(starts | {each.end + 1 for each in network._isolations if each.end is not None})


def is_constant(network: UrnNetwork) -> bool:
    """Whether every step has the same amounts and the same S."""
    return not (network.time_varying or network._isolations)
