"""`Data`: observed draws, matched to the nodes and the steps of a network."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..core.amounts import DEFAULT_URNS, as_mapping, in_node_order, node_attribute, repeated
from ..core.checks import Array, one_of, require_memory
from ..core.derived import continued
from ..core.errors import InputError, brief, listing
from ..core.interaction import Edges, sealed
from ..core.messages import option
from ..core.network import UrnNetwork, attributes_of, timeline_of
from ..core.timeline import Segment
from .scan import MISSING

MAX_GROUPS = 20


@dataclass(frozen=True, eq=False)
class Data:
    """Row k of the draws is the network's step k + 1 + `offset`.

    Attributes:
        graph, options: As they were given, for building networks on them.
        contacts: The network at self-weight 0, whose S is the weight of the neighbours alone.
        draws: (steps, N) 1, 0 or MISSING.
        groups, group_names: Each node's group by its index, and what the groups are called.
        kept: A mask of the nodes that `among` has kept.
    """

    graph: Any
    options: dict[str, Any]
    contacts: UrnNetwork
    draws: Array
    groups: Array
    group_names: list[Hashable]
    offset: int = 0
    kept: Array | None = None

    @classmethod
    def on(cls, graph: Any, groups: Any, **options: Any) -> Self:
        """The network's part, with no draws yet."""
        if isinstance(graph, UrnNetwork):
            raise InputError("fit takes the graph itself, or a sequence of graphs, and not an UrnNetwork")
        if hasattr(graph, "__next__"):
            graph = list(graph)
        contacts = _network(graph, **DEFAULT_URNS, memory=1, self_weight=0, **options)
        return cls(graph, options, contacts, np.empty((0, contacts.n_nodes)), *_grouped(groups, contacts))

    def network(self, **urns: Any) -> UrnNetwork:
        """A system on the same graph."""
        return _network(self.graph, **urns, **self.options)

    def with_draws(self, draws: Array, offset: int = 0) -> Self:
        return replace(self, draws=np.ascontiguousarray(draws), offset=offset)

    def among(self, kept: Array) -> Self:
        """For a likelihood alone: some of the nodes, whose neighbours among them share all the weight."""
        draws = np.ascontiguousarray(self.draws[:, kept])
        return replace(self, draws=draws, groups=self.groups[kept], kept=kept)

    @cached_property
    def any_missing(self) -> bool:
        return bool((self.draws == MISSING).any())

    @cached_property
    def rate(self) -> float:
        """The share of red among the draws that are known."""
        return int((self.draws == 1).sum()) / max(int((self.draws != MISSING).sum()), 1)

    @cached_property
    def rates(self) -> Array:
        """`rate` at each step; NaN where no draw is known."""
        return mean_of_known(self.draws, self.draws)

    @cached_property
    def segments(self) -> list[Segment]:
        """The neighbours' weights at all the steps."""
        timeline, (steps, size) = timeline_of(continued(self.contacts, self.offset)), self.draws.shape
        if timeline.period > 1:
            require_memory(f"{steps:,} graphs of {size:,} nodes", 16 * steps * size, "Take longer steps.")
        segments = timeline.segments(1, steps)
        if self.kept is None:
            return list(segments)
        return [Segment(length, _among(matrix, self.kept)) for length, matrix in segments]

    def neighbours_at(self, step: int) -> sparse.csr_array:
        """Those weights at one row of the draws."""
        return self.contacts.interaction_at(self.offset + step + 1)


def _among(matrix: sparse.csr_array, kept: Array) -> sparse.csr_array:
    """One S or several, stacked, for some of the nodes. One who has no neighbour left hears its own urn."""
    part = matrix[np.resize(kept, matrix.shape[0])][:, kept]
    rows, totals = np.arange(part.shape[0]), part.sum(axis=1)
    alone = sparse.csr_array((1.0 * (totals == 0), (rows, rows % part.shape[1])), shape=part.shape)
    return sealed(sparse.csr_array(sparse.diags_array(1 / np.where(totals, totals, 1)) @ part + alone))


def mean_of_known(values: Array, draws: Array) -> Array:
    """Each step's mean of some values, over the nodes whose draw is known."""
    known = draws != MISSING
    counts = known.sum(axis=1)
    return np.where(counts > 0, values.sum(axis=1, where=known) / np.maximum(counts, 1), np.nan)


def _network(graph: Any, **arguments: Any) -> UrnNetwork:
    is_one_graph = hasattr(graph, "is_directed") or isinstance(graph, Edges)
    build: Any = UrnNetwork.from_graph if is_one_graph else UrnNetwork.from_graphs
    return build(graph, **arguments)


def _grouped(groups: Any, network: UrnNetwork) -> tuple[Array, list[Hashable]]:
    nodes, groups = network.nodes, as_mapping(groups)
    if groups is None:
        return np.zeros(len(nodes), np.intp), ["all"]
    if isinstance(groups, str):
        groups = node_attribute("groups", groups, attributes_of(network), nodes)
    elif hasattr(groups, "items"):
        groups = in_node_order("groups", list(groups.items()), nodes)
    if not hasattr(groups, "__len__") or len(groups) != len(nodes):
        raise InputError(
            f"groups must name a node attribute or give each node's group, not be {brief(groups)}"
        )
    if blank := [node for node, group in zip(nodes, groups, strict=True) if group is None or group != group]:
        raise InputError(f"groups gives no group to the nodes {listing(blank)}")
    names, indices = np.unique([str(group) for group in groups], return_inverse=True)
    if len(names) > MAX_GROUPS:
        raise InputError(f"there are {len(names):,} groups, and the limit is {MAX_GROUPS}; merge some")
    return indices.astype(np.intp), names.tolist()


def meaning_of_unlisted(observed: Any, unlisted: str | None) -> str:
    """What a node without a column has: the user's word, or else what `read_observations` found."""
    if unlisted is not None:
        return one_of("meaning of unlisted", unlisted, ("missing", "zero"))
    return "zero" if getattr(observed, "attrs", {}).get("unlisted") == 0 else "missing"


def matched_draws(observed: Any, nodes: Sequence[Hashable], unlisted: str, notes: list[str]) -> Array:
    """A table of 1, 0 and NaN as `Data` holds it. A DataFrame's columns go by label, and `notes` says how."""
    if not hasattr(observed, "columns"):
        table = np.asarray(observed)
        if table.ndim != 2 or table.shape[1] != len(nodes):
            raise InputError(
                f"observed must be a DataFrame from read_observations, or an array with a column for each of "
                f"the {len(nodes):,} nodes, not {type(observed).__name__} of shape {table.shape}"
            )
        return _as_draws(table, nodes)
    labels = [str(label) for label in observed.columns]
    if twice := repeated(labels):
        raise InputError(f"the observations repeat the labels {listing(twice)}")
    column = {label: index for index, label in enumerate(labels)}
    is_observed = np.array([str(node) in column for node in nodes])
    unobserved = [node for node in nodes if str(node) not in column]
    strangers = sorted(column.keys() - set(map(str, nodes)), key=column.__getitem__)
    lists_cases = unlisted == "zero"
    if not is_observed.any() or (strangers and unobserved and not lists_cases):
        raise InputError(
            f"the labels do not match: the observations have {listing(strangers) or 'none'}, which the "
            f"network lacks, and lack its {listing(unobserved)}. Mend the spelling, or leave out one of the "
            "two sets"
        )
    if strangers:
        notes.append(
            f"Left out, since the network has no such nodes: the observations of {listing(strangers)}."
        )
    if unobserved:
        meaning = (
            "have no case, so they count as black"
            if lists_cases
            else "are not observed, so they count as missing"
        )
        other = option("unlisted", "missing" if lists_cases else "zero")
        notes.append(
            f"The nodes {listing(unobserved)} {meaning} throughout; the fit's " + other + " says otherwise."
        )
    draws = np.full((len(observed), len(nodes)), 0 if lists_cases else MISSING, np.int8)
    kept = [node for node in nodes if str(node) in column]
    draws[:, is_observed] = _as_draws(observed.iloc[:, [column[str(node)] for node in kept]], kept)
    return draws


def _as_draws(table: Any, nodes: Sequence[Hashable]) -> Array:
    try:
        is_a_frame = hasattr(table, "to_numpy")
        values = table.to_numpy(np.float32, na_value=np.nan) if is_a_frame else table.astype(np.float32)
    except (TypeError, ValueError):
        raise InputError("the observations must be 1, 0 or NaN, and some are not numbers") from None
    missing = np.isnan(values)
    for row, column in np.argwhere(~missing & (values != 0) & (values != 1))[:1]:
        raise InputError(
            f"the observations have {values[row, column]:g} at node {nodes[column]!r} in row {row + 1}, "
            "and a draw is 1, 0 or NaN; read_observations turns counts into draws by a threshold"
        )
    return np.where(missing, np.int8(MISSING), (values == 1).view(np.int8))
