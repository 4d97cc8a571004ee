"""`Graphs`: a graph for each step, held as arrays."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .calendar import Calendar, Clock
from .checks import Array
from .errors import InputError
from .interaction import Edges, check_weight_name, refuse_weight_name

if TYPE_CHECKING:
    import networkx as nx


class Graphs(Sequence["nx.Graph"]):
    """A sequence whose size is that of its contacts. Each graph is made when it is asked for.

    Attributes:
        understood, notes: What a reader understood of its file, and its doubts.
    """

    _clock: Clock | None = None
    _read_again: Callable[[Calendar], "Graphs"] | None = None  # in other steps

    def __init__(self, edges: Edges, steps: Array, length: int) -> None:
        """`steps` holds each edge's index in the sequence, from 0. Parallel edges add up."""
        order = np.argsort(steps, kind="stable")
        self._edges, self._steps, self._length = edges.taken(order), steps[order], length
        self.understood = ""
        self.notes: list[str] = []

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        try:
            chosen = range(self._length)[index]
        except IndexError:
            raise IndexError(f"there are {self._length:,} graphs, so none has the index {index}") from None
        return self._part(chosen) if isinstance(chosen, range) else self._graph(chosen)

    def _part(self, chosen: range) -> Self:
        indices, between = np.divmod(self._steps - chosen.start, chosen.step)
        kept = (between == 0) & (indices >= 0) & (indices < len(chosen))
        part = type(self)(self._edges.taken(kept), indices[kept], len(chosen))
        if (clock := self._clock) and chosen.step == 1 and clock.calendar.width > 0:
            last = min(clock.last, clock.calendar.start_of(chosen.stop)[0])
            part._clock = clock._replace(calendar=clock.calendar.from_step(chosen.start), last=last)
        return part

    def _graph(self, index: int) -> "nx.Graph":
        """It is frozen, since a change to it would be lost."""
        import networkx as nx

        first, end = np.searchsorted(self._steps, [index, index + 1])
        return nx.freeze(self._edges.taken(slice(first, end)).merged().to_graph())

    def __repr__(self) -> str:
        return f"<{self._length:,} graphs of {len(self._edges.nodes):,} nodes>"


def clock_of(graphs: Graphs) -> Clock | None:
    """When the steps lie, if a reader has said so."""
    return graphs._clock


def with_clock(
    graphs: Graphs, clock: Clock | None, read_again: Callable[[Calendar], Graphs] | None = None
) -> Graphs:
    """For a reader: give its graphs their times, and the way to cut them into other steps."""
    graphs._clock, graphs._read_again = clock, read_again
    return graphs


def cut_into(graphs: Graphs, calendar: Calendar) -> Graphs | None:
    """The same contacts in the steps of a calendar; None if their own times are no longer known."""
    return graphs._read_again(calendar) if graphs._read_again else None


def reweighted(graphs: Any, weight: str | None) -> Graphs:
    """Any sequence of graphs, with the chosen weights and any times that it has."""
    return _timed_like(Graphs(*timed_edges(graphs, weight)), graphs, partial(reweighted, weight=weight))


def with_nodes_of(graph: "Edges | Graphs", change: Callable[[Edges], Edges]) -> Any:
    """One graph or several, after a change to the nodes' labels or attributes."""
    if isinstance(graph, Edges):
        return change(graph)
    changed = Graphs(change(graph._edges), graph._steps, len(graph))
    return _timed_like(changed, graph, partial(with_nodes_of, change=change))


def without_nodes(graph: "Edges | Graphs", are_gone: Array) -> Any:
    """One graph or several, without the nodes at a mask and without their contacts."""
    if isinstance(graph, Graphs):
        edges = graph._edges
        is_kept = ~(are_gone[edges.sources] | are_gone[edges.targets])
        smaller = Graphs(without_nodes(edges, are_gone), graph._steps[is_kept], len(graph))
        return with_clock(smaller, graph._clock)
    edges = graph.taken(~(are_gone[graph.sources] | are_gone[graph.targets]))
    place = (np.cumsum(~are_gone) - 1).astype(np.int32)
    nodes = tuple(graph.nodes[index] for index in np.flatnonzero(~are_gone).tolist())
    attributes = {node: graph.attributes[node] for node in nodes if node in graph.attributes}
    return Edges(nodes, place[edges.sources], place[edges.targets], edges.weights, graph.directed, attributes)


def _timed_like(made: Graphs, original: Any, make: Callable[[Graphs], Graphs]) -> Graphs:
    if not isinstance(original, Graphs):
        return made
    read_again = partial(_made_again, original, make) if original._read_again else None
    return with_clock(made, original._clock, read_again)


def _made_again(original: Graphs, make: Callable[[Any], Graphs], calendar: Calendar) -> Graphs:
    return make(cut_into(original, calendar))


def timed_edges(graphs: Any, weight: str | None = "weight") -> tuple[Edges, Array, int]:
    """The edges of all the graphs, the index of each one's graph, and the number of graphs."""
    if isinstance(graphs, Graphs):
        _check_length(len(graphs))
        edges, steps = graphs._edges, graphs._steps
        if weight is None:
            spread, steps, owners = spread_out(edges, steps)
            pairs = spread.merged()
            edges, steps = gathered(replace(pairs, weights=np.ones(len(pairs.weights))), steps, owners, edges)
        elif weight != "weight":
            refuse_weight_name(weight, ["weight"])
        return edges, steps, len(graphs)
    is_one_graph = hasattr(graphs, "is_directed")
    if is_one_graph or isinstance(graphs, str | Mapping) or not isinstance(graphs, Iterable):
        raise InputError(f"graphs must be a sequence of NetworkX graphs, not one {type(graphs).__name__}")
    if weight not in (None, "weight"):
        graphs = list(graphs)  # checking the name takes a second pass
    parts = []
    for number, graph in enumerate(graphs, start=1):
        try:
            parts.append(Edges.from_graph(graph, weight))
        except InputError as error:
            raise InputError(f"graph {number}: {error}") from None
    _check_length(len(parts))
    check_weight_name(weight, graphs)
    if any(part.directed for part in parts):
        parts = [part.as_directed() for part in parts]
    return *joined(parts), len(parts)


def _check_length(length: int) -> None:
    if length == 0:
        raise InputError("graphs holds no graph; give at least one")


def joined(parts: Sequence[Any]) -> tuple[Edges, Array]:
    """The edges of several graphs on all their nodes, as first met, and the index of each edge's graph."""
    index: dict[Hashable, int] = {}
    attributes: dict[Hashable, dict[str, Any]] = {}
    sources, targets = [], []
    for part in parts:
        indices = np.array([index.setdefault(node, len(index)) for node in part.nodes], dtype=np.int32)
        sources.append(indices[part.sources])
        targets.append(indices[part.targets])
        for node, data in part.attributes.items():
            attributes.setdefault(node, data)
    weights = np.concatenate([part.weights for part in parts])
    endpoints = np.concatenate(sources), np.concatenate(targets)
    steps = np.repeat(np.arange(len(parts)), [len(part.weights) for part in parts])
    return Edges(tuple(index), *endpoints, weights, bool(parts[0].directed), attributes), steps


def spread_out(edges: Edges, steps: Array) -> tuple[Edges, Array, Array]:
    """One graph with a copy of a node for each step at which it has an edge, so that steps stay apart.

    Whatever is done to one graph is thus done to all at once. The copies are in order of step, then node.

    Returns:
        That graph, and for each copy its step and the node that it stands for.
    """
    size = len(edges.nodes)
    first_keys = steps.astype(np.int64) * size
    endpoints = np.concatenate([first_keys + edges.sources, first_keys + edges.targets])
    keys, copies = np.unique(endpoints, return_inverse=True)
    sources, targets = copies.astype(np.int32).reshape(2, -1)
    return Edges(range(len(keys)), sources, targets, edges.weights, edges.directed), *np.divmod(keys, size)


def gathered(spread: Edges, steps: Array, owners: Array, like: Edges) -> tuple[Edges, Array]:
    """The reverse of `spread_out`: edges among the nodes of `like`, and the step of each."""
    owners = owners.astype(np.int32)
    endpoints = owners[spread.sources], owners[spread.targets]
    edges = Edges(like.nodes, *endpoints, spread.weights, spread.directed, like.attributes)
    return edges, steps[spread.sources]
