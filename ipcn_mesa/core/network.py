"""`UrnNetwork`: the immutable, validated description of a system."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from . import interaction as matrices
from .amounts import DEFAULT_URNS, Amount, Delta, as_mapping, node_attribute, per_node, repeated
from .checks import CURE_TIMINGS, DELAYED, Array, one_of, read_only, whole
from .cycle import Cycle
from .errors import InputError, NotApplicableError, listing
from .graphs import timed_edges
from .isolation import Isolation
from .mixing import MixedCycle, checked_mixing, mixed
from .portable import Portable, packed
from .start import Past, Start, empty_start, start_from_draws, start_from_infected
from .timeline import Timeline

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class UrnNetwork(Portable):
    """A network with an urn at each node: the system that every simulator and method takes.

    Build one with `from_graph`, `from_graphs` or `from_matrix`. The four amounts are in balls. Each is a
    number, a sequence in node order, a mapping by label (a ``defaultdict`` gives the rest alike), or the
    name of a node attribute. The two deltas may also be a function of the step t = 1, 2, … that returns a
    number, a sequence or a mapping, and always the same one for the same t.

    Attributes:
        nodes: The user's labels, in order.
        interaction: S, row-stochastic, as an (N, N) CSR array, before any isolation. If the contacts change,
            it is that of all the graphs added up; `interaction_at` gives each step's.
        red, black: The (N,) balls that never leave.
        delta_red, delta_black: The (N,) reinforcements, or the user's function of the step.
        memory: The number of steps for which a reinforcement stays; None is for ever.
        positions: (N, 2) coordinates for drawing, if the graph gave each node a ``pos``.
        cure_timing: ``"delayed"`` if a cure's balls come with a black draw, or ``"immediate"`` if they enter
            the urn before the draw.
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
    _cycle: Cycle | None = None
    _start: Start | None = None
    _attributes: dict[Hashable, dict[str, Any]] = field(default_factory=dict, compare=False)
    # S of the graph alone, if there is mixing. Stored sweeps know a network by the other fields.
    _unmixed: sparse.csr_array | None = field(default=None, compare=False, metadata={"in_digest": False})
    cure_timing: str = field(default=DELAYED, kw_only=True, metadata={"in_digest": "unless default"})

    def __post_init__(self) -> None:
        for name in DEFAULT_URNS:
            amount, initial = as_mapping(getattr(self, name)), name in ("red", "black")
            if isinstance(amount, str):
                amount = node_attribute(name, amount, self._attributes, self.nodes)
            if initial or not callable(amount):
                object.__setattr__(self, name, per_node(name, amount, self.nodes, positive=initial))
        if self.memory is not None:
            object.__setattr__(self, "memory", whole("memory", self.memory))
        one_of("cure_timing", self.cure_timing, CURE_TIMINGS)
        _ = self._past  # which checks the start, and the amounts of step 1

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
        mixing: float = 0.0,
        cure_timing: str = DELAYED,
    ) -> Self:
        """Build a system on a NetworkX graph. The graph itself is not changed.

        Without `self_weight`, a node that has no self-loop gets one as heavy as its mean incoming edge. A
        node with no incoming edge has s_ii = 1.

        Args:
            graph: Any NetworkX graph. An edge u → v means that u can infect v, and parallel edges add up.
            red, black: The balls that never leave an urn; both above 0. Each is a number, a sequence in node
                order, a mapping by label, or the name of a node attribute.
            delta_red, delta_black: The balls added after a red or a black draw, in the same forms or as a
                function of the step.
            memory: The steps for which added balls stay; None is for ever.
            self_weight: The weight s_ii of each node's own urn, from 0 to 1; the neighbours share the rest.
            reverse: Whether an edge u → v means that u listens to v, and not that u can infect v.
            weight: The edge attribute that holds the weights, which are 1 where it is missing. None gives
                each edge 1.
            mixing: The weight g, from 0 to 1, that each node gives to all urns alike: S becomes
                (1 − g) S + g/N. That is dense, so it takes up to 4,000 nodes.
            cure_timing: When a cure's balls enter the urn. ``"delayed"`` ones come with a black draw, so they
                can only prevent an infection. ``"immediate"`` ones enter before the draw, and can clear one.

        Returns:
            The system, with empty windows.

        Example:
            >>> path = nx.path_graph(["Ann", "Bo", "Cy"])
            >>> net = UrnNetwork.from_graph(path, red=5, black=20, delta_red=45, delta_black=20, memory=3)
            >>> net.interaction.toarray()[0].tolist()
            [0.5, 0.5, 0.0]
        """
        if isinstance(graph, matrices.Edges):
            edges = graph
        else:
            edges = matrices.Edges.from_graph(graph, weight)
            matrices.check_weight_name(weight, [graph])
        mixing = checked_mixing(mixing, len(edges.nodes))
        matrix = matrices.from_edges(edges, self_weight, reverse)
        unchecked: tuple[Any, Any, Any, Any] = (red, black, delta_red, delta_black)
        network = cls(
            tuple(edges.nodes),
            matrix,
            *unchecked,
            memory,
            edges.positions(),
            _attributes=edges.attributes,
            cure_timing=cure_timing,
        )
        return replace(network, interaction=mixed(matrix, mixing), _unmixed=matrix) if mixing else network

    @classmethod
    def from_graphs(
        cls,
        graphs: "Iterable[nx.Graph]",
        *,
        red: Amount,
        black: Amount,
        delta_red: Delta,
        delta_black: Delta,
        memory: int | None,
        self_weight: float | None = None,
        reverse: bool = False,
        weight: str | None = "weight",
        mixing: float = 0.0,
        cure_timing: str = DELAYED,
    ) -> Self:
        """Build a system on a temporal network, which has one graph for each step.

        The nodes are those of all the graphs, as first met; one that a graph lacks has no contacts then.
        The rules are those of `from_graph`, but a node's default self-loop is the mean of its incoming
        weights over all the graphs. At a step without a contact, s_ii = 1.

        Args:
            graphs: A NetworkX graph for each step, as `read_contacts` gives. After the last, they repeat.
            red, black: The balls that never leave an urn; both above 0. Each is a number, a sequence in node
                order, a mapping by label, or the name of a node attribute.
            delta_red, delta_black: The balls added after a red or a black draw, in the same forms or as a
                function of the step.
            memory: The steps for which added balls stay; None is for ever.
            self_weight: The weight s_ii of each node's own urn, from 0 to 1; the neighbours share the rest.
            reverse: Whether an edge u → v means that u listens to v, and not that u can infect v.
            weight: The edge attribute that holds the weights, which are 1 where it is missing. None gives
                each edge 1.
            mixing: The weight g, from 0 to 1, that each node gives to all urns alike: S becomes
                (1 − g) S + g/N. That is dense, so it takes up to 4,000 nodes.
            cure_timing: When a cure's balls enter the urn. ``"delayed"`` ones come with a black draw, so they
                can only prevent an infection. ``"immediate"`` ones enter before the draw, and can clear one.

        Returns:
            The system, with empty windows.

        Example:
            >>> graphs = [nx.Graph([("Ann", "Bo")]), nx.Graph([("Bo", "Cy")])]
            >>> net = UrnNetwork.from_graphs(graphs, red=5, black=20, delta_red=45, delta_black=20, memory=3)
            >>> [net.interaction_at(step).toarray()[0].tolist() for step in (1, 2, 3)]
            [[0.5, 0.5, 0.0], [1.0, 0.0, 0.0], [0.5, 0.5, 0.0]]
        """
        edges, steps, length = timed_edges(graphs, weight)
        summed = cls.from_graph(
            edges,
            red=red,
            black=black,
            delta_red=delta_red,
            delta_black=delta_black,
            memory=memory,
            self_weight=self_weight,
            reverse=reverse,
            mixing=mixing,
            cure_timing=cure_timing,
        )
        if length == 1:
            return summed
        cycle = Cycle.of(edges, steps, length, self_weight, reverse)
        return replace(summed, _cycle=MixedCycle.on(cycle, float(mixing)) if mixing else cycle)

    @classmethod
    def from_matrix(
        cls,
        matrix: "ArrayLike | sparse.sparray | sparse.spmatrix | pd.DataFrame",
        *,
        red: Amount,
        black: Amount,
        delta_red: Delta,
        delta_black: Delta,
        memory: int | None,
        nodes: Iterable[Hashable] | None = None,
        normalize: bool = False,
        cure_timing: str = DELAYED,
    ) -> Self:
        """Build a system from its interaction matrix S.

        Args:
            matrix: S, dense or sparse; s_ij is the weight that node i gives to urn j. A DataFrame is read by
                its labels.
            red, black: The balls that never leave an urn; both above 0. Each is a number, a sequence in node
                order or a mapping by label.
            delta_red, delta_black: The balls added after a red or a black draw, in the same forms or as a
                function of the step.
            memory: The steps for which added balls stay; None is for ever.
            nodes: The labels; 0 … N−1 by default.
            normalize: Whether to scale the rows to sum to 1. Otherwise a row that does not is refused.
            cure_timing: When a cure's balls enter the urn. ``"delayed"`` ones come with a black draw, so they
                can only prevent an infection. ``"immediate"`` ones enter before the draw, and can clear one.

        Returns:
            The system, with empty windows.

        Example:
            >>> urns = {"red": [5, 12], "black": 20, "delta_red": 45, "delta_black": 20, "memory": 2}
            >>> UrnNetwork.from_matrix([[0.7, 0.3], [0.4, 0.6]], **urns)
            UrnNetwork(2 nodes, 4 weights, memory=2)
        """
        labels = None if nodes is None else tuple(nodes)
        if labels and (twice := repeated(labels)):
            raise InputError(f"nodes repeats the labels {listing(twice)}")
        if hasattr(matrix, "columns") and hasattr(matrix, "index"):
            matrix, labels = matrices.matrix_from_frame(matrix, labels)
        checked = matrices.from_matrix(matrix, labels, normalize)
        unchecked: tuple[Any, Any, Any, Any] = (red, black, delta_red, delta_black)
        return cls(
            labels or tuple(range(checked.shape[0])), checked, *unchecked, memory, cure_timing=cure_timing
        )

    def replace(self, **changes: Delta | None) -> Self:
        """Return a copy with other numbers of balls, another memory or another timing of the cure.

        Args:
            changes: New values for any of ``red``, ``black``, ``delta_red``, ``delta_black``, ``memory`` and
                ``cure_timing``.

        Returns:
            The changed copy.

        Example:
            >>> Scenario.load("figure3").build().replace(memory=5, delta_red=30).memory
            5
        """
        for name in changes:
            one_of("parameter", name, [*DEFAULT_URNS, "memory", "cure_timing"])
        return replace(self, **changes)  # type: ignore[arg-type]

    def starting_from(
        self,
        *,
        infected: Iterable[Hashable] | Hashable | None = None,
        draws: "ArrayLike | pd.DataFrame | None" = None,
    ) -> Self:
        """Return a copy that starts from an outbreak. Give either `infected` or `draws`.

        Args:
            infected: The nodes whose last M draws were red, as labels or a mask; all others' were black.
            draws: Past draws of 0 or 1, newest last: a (steps, N) array, or a DataFrame with a column for
                each label. The last M count, each with the amounts of step 1.

        Returns:
            A copy whose step 1 follows that past.

        Example:
            >>> net = Scenario().override(generator="ring", n_nodes=5).build()
            >>> analysis.mean_field(net.starting_from(infected=[2]), steps=1).round(2).tolist()
            [[0.06, 0.33, 0.33, 0.33, 0.06]]
        """
        if (infected is None) == (draws is None):
            raise InputError("starting_from takes either infected or draws")
        if draws is None:
            return replace(self, _start=start_from_infected(infected, self.nodes))
        return replace(self, _start=start_from_draws(draws, self.nodes))

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def time_varying(self) -> bool:
        """Whether a reinforcement is a function of the step."""
        return self._timeline.amounts_vary

    def deltas(self, step: int) -> tuple[Array, Array]:
        """Return each node's `delta_red` and `delta_black` at a step.

        Args:
            step: The step, from 1.

        Returns:
            Δ_r and Δ_b, each of shape (N,).
        """
        return self._timeline.amounts_at(step)

    def interaction_at(self, step: int) -> sparse.csr_array:
        """Return the interaction matrix S at a step.

        Args:
            step: The step, from 1.

        Returns:
            The (N, N) matrix of the step's graph, with the step's isolations.
        """
        if self._cycle:
            step = whole("step", step)  # or step 0 would pass for the cycle's last
        return self._timeline.interaction_at(step)

    @cached_property
    def _timeline(self) -> Timeline:
        deltas = {"delta_red": self.delta_red, "delta_black": self.delta_black}
        return Timeline(self.nodes, deltas, self.interaction, self._cycle, self._isolations)

    @cached_property
    def _graph_alone(self) -> Self:
        cycle = self._cycle.unmixed() if isinstance(self._cycle, MixedCycle) else None
        return replace(self, interaction=self._unmixed, _cycle=cycle, _unmixed=None)

    @cached_property
    def _past(self) -> Past:
        return (self._start or empty_start(self.n_nodes)).past(self.memory, self.deltas(1))

    def __repr__(self) -> str:
        contacts = f"{self._cycle.length} graphs" if self._cycle else f"{self.interaction.nnz} weights"
        start = f", {self._past.steps} past steps" if self._past.steps else ""
        timing = "" if self.cure_timing == DELAYED else f", cure_timing={self.cure_timing!r}"
        return f"UrnNetwork({self.n_nodes} nodes, {contacts}, memory={self.memory}{timing}{start})"

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: packed(getattr(self, each.name)) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle forgets that arrays were read-only."""
        arrays = {name: read_only(value) for name, value in state.items() if isinstance(value, np.ndarray)}
        super().__setstate__({"_attributes": {}} | state | arrays)
        matrices.read_only_csr(self.interaction)


def checked_network(network: object, name: str = "network") -> UrnNetwork:
    """`network`, if it is an `UrnNetwork`."""
    if not isinstance(network, UrnNetwork):
        raise InputError(
            f"{name} must be an UrnNetwork, not {type(network).__name__}; "
            "build one with UrnNetwork.from_graph, from_graphs or from_matrix"
        )
    return network


def cure_delay(network: UrnNetwork) -> int:
    """The steps from a cure to the first draw that it can change: 1 if it is delayed, and 0 if immediate.

    A cure of step t is kept with the reinforcement of step t − 1 + delay, and leaves with it. A delayed
    one is lost if that step's draw is red.
    """
    return 1 if network.cure_timing == DELAYED else 0


def require_a_delayed_cure(network: UrnNetwork) -> None:
    """For the theory, when it is given a cure."""
    if not cure_delay(network):
        raise NotApplicableError("the theory takes a delayed cure only, and this one is immediate")


def timeline_of(network: UrnNetwork) -> Timeline:
    """What holds at each step, and when it changes."""
    return network._timeline


def without_mixing(network: UrnNetwork) -> UrnNetwork:
    """The system on its graph alone, by which pictures and the rules of thumb go."""
    return network if network._unmixed is None else network._graph_alone


def attributes_of(network: UrnNetwork) -> dict[Hashable, dict[str, Any]]:
    """The attributes that the graph gave its nodes."""
    return network._attributes


def start_of(network: UrnNetwork) -> Start | None:
    """The start as it was given."""
    return network._start


def past_of(network: UrnNetwork) -> Past:
    """What the windows hold before step 1."""
    return network._past
