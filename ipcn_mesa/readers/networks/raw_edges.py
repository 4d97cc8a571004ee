"""What a format's reader gives: the edges as the file lists them, or a matrix."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from ...core.checks import Array
from ...core.interaction import Edges
from ...core.times import Times


@dataclass(frozen=True, eq=False)
class RawEdges:
    """Edges as a file lists them, before their direction and their repeats are settled."""

    format: str  # as the user reads it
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
    times: Times | None = None  # of each edge; they are read only if a step length was given
    takes: Collection[str] = ()  # of the options "missing", "weight" and "source"
    has_free_columns: bool = False  # the format does not fix what each column holds

    @property
    def applicable_options(self) -> frozenset[str]:
        """Those of "missing", "time" and "step_length" that are worth offering for this file."""
        names = ["missing", "time"] if self.has_free_columns else []
        if self.has_times or (self.has_free_columns and self.contacts):
            names.append("step_length")
        return frozenset(names)

    def taken(self, rows: Array) -> "RawEdges":
        """Some of the edges, by their indices or a mask. `times` is left as it is."""
        return replace(
            self, sources=self.sources[rows], targets=self.targets[rows], weights=self.weights[rows]
        )

    def as_undirected(self) -> Edges:
        """Each listed edge as an undirected one, repeats included."""
        return Edges(self.nodes, self.sources, self.targets, self.weights, False, self.attributes)


@dataclass(frozen=True, eq=False)
class Matrix:
    """A square matrix, dense or sparse, with the labels of its rows and columns."""

    format: str
    entries: Array | sparse.sparray
    nodes: Sequence[Hashable]
    takes_missing: bool = False

    def raw_edges(self) -> RawEdges:
        """Entry (u, v) as the edge u → v."""
        entries = sparse.coo_array(self.entries.astype(np.float64))
        entries.eliminate_zeros()
        return RawEdges(
            self.format,
            self.nodes,
            entries.row,
            entries.col,
            entries.data,
            weight_name=None if (entries.data == 1).all() else "the entries",
            directed=True,
            mirror_wins=True,
            takes=["missing"] if self.takes_missing else [],
        )


def with_two_way_edges(raw: RawEdges, two_way: Array) -> RawEdges:
    """The edges of a mixed graph, in which those at the mask `two_way` are undirected."""
    if not len(two_way):
        return raw
    if two_way.all():
        return replace(raw, directed=False)
    listed = raw.as_undirected()
    edges = listed.as_directed(two_way)
    times = raw.times
    if times:  # a mirrored edge takes its time along, as it does its weight
        rows = replace(listed, weights=np.arange(len(two_way))).as_directed(two_way).weights
        times = times.taken(rows)
    return replace(
        raw,
        sources=edges.sources,
        targets=edges.targets,
        weights=edges.weights,
        times=times,
        directed=True,
        mirror_wins=False,
    )
