"""The methods of the theory. One that is entered here reaches the studies, the sweeps and the page."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..core.checks import Array, one_of
from ..core.errors import ConvergenceError, NotApplicableError, cause_of
from ..core.interaction import off_diagonal
from ..core.network import UrnNetwork, timeline_of
from . import equilibrium, pairs, systems
from .equilibrium import Solution
from .pair_equilibrium import of_pair_closure
from .shares import MAX_WINDOW

T = TypeVar("T")

_QUICK_CLOSURE = 2e9  # window entries over all steps, about ten seconds
_QUICK_EXACT = 2e8  # transitions over all steps
_QUICK_PAIRS = 8e8  # nanoseconds
_STEPS_TO_REST = 200
_MANY_NODES = 50_000


@dataclass(frozen=True)
class Method:
    """All that the rest of the package knows of a method.

    Attributes:
        name, title: What arguments and columns call it, and what prose does.
        in_a_line: What it is, for a reader who has not met it.
        rank: 1 for the most faithful.
        colour, dashes: Its line: a colour's name in the palette, and lengths on and off for print in grey.
        trajectory: P(1), P(2), … for a network, and whether to take the zero start.
        solve: The equilibrium of a constant system.
        is_exact: Whether it is known to give the true P for a constant system.
        is_quick: Whether so many steps are quick enough to be computed unasked.
        work: The numbers that it touches in one step; None keeps it off the page.
        with_spread: Like `trajectory`, with the spread of one run at each step, if it knows that.
        solves_cycles: Whether `solve` also takes graphs that repeat.
        monotone: Whether more red in the windows never leads to less later.
        expected: Whether a comparison that leaves it out must say so.
    """

    name: str
    title: str
    in_a_line: str
    rank: int
    colour: str
    dashes: tuple[float, ...]
    trajectory: Callable[[UrnNetwork, bool], Iterator[Array]]
    solve: Callable[["Method", UrnNetwork], Solution]
    is_exact: Callable[[UrnNetwork], bool]
    is_quick: Callable[[UrnNetwork, int], bool] = lambda network, steps: True
    work: Callable[[UrnNetwork], float] | None = None
    with_spread: Callable[[UrnNetwork, bool], Iterator[pairs.Step]] | None = None
    solves_cycles: bool = False
    monotone: bool = True
    expected: bool = True


def _shares_are_linear(network: UrnNetwork) -> bool:
    """Whether an urn's red share is linear in its draws, so that their correlations do not matter."""
    return network.memory == 1 or np.array_equal(*network.deltas(1))


def _closure_is_exact(network: UrnNetwork) -> bool:
    no_contacts = off_diagonal(network.interaction).nnz == 0
    return no_contacts or _shares_are_linear(network)


def _closure_is_quick(network: UrnNetwork, steps: int) -> bool:
    if network.memory is None or network.memory > MAX_WINDOW:
        return True  # to refuse, with its reason
    return 2**network.memory * network.n_nodes * steps <= _QUICK_CLOSURE


def _held(network: UrnNetwork) -> int:
    """The memory; an infinite one counts as a long one."""
    return min(network.memory or 100, 10**6)


def _pair_cost(network: UrnNetwork) -> float:
    if network.n_nodes > _MANY_NODES:  # so large that even asking takes time
        return np.inf
    try:
        kind = pairs.kind_for(network)
    except NotApplicableError:
        return np.inf
    return pairs.cost_of(network, kind) * (1 if kind == "all" else 2)  # the second is for the spread


def _pairs_are_quick(network: UrnNetwork, steps: int) -> bool:
    steps = min(steps, _STEPS_TO_REST) if timeline_of(network).is_constant else steps
    return _pair_cost(network) * steps <= _QUICK_PAIRS


def _chain_is_quick(network: UrnNetwork, steps: int) -> bool:
    if network.memory is None:
        return False
    transition_bits = network.n_nodes * (network.memory + 1)
    return bool(transition_bits <= np.log2(_QUICK_EXACT / steps))


_ALL = (
    Method(
        name="mean_field",
        title="mean field",
        in_a_line="The expected rate if all draws were independent.",
        rank=4,
        colour="orange",
        dashes=(5, 2),
        trajectory=systems.mean_field,
        solve=equilibrium.of_mean_field,
        is_exact=_shares_are_linear,
        work=lambda network: network.n_nodes * _held(network) ** 2 / 40,
    ),
    Method(
        name="linear",
        title="linear system",
        in_a_line="The mean field for rare infection. It may leave the frame.",
        rank=5,
        colour="purple",
        dashes=(1.5, 1.5),
        trajectory=systems.linear,
        solve=equilibrium.of_linear,
        is_exact=_shares_are_linear,
        work=lambda network: network.n_nodes * _held(network),
        monotone=False,  # it is not even bounded
    ),
    Method(
        name="window_closure",
        title="window closure",
        in_a_line="The expected rate, with each node's own past kept exactly.",
        rank=3,
        colour="green",
        dashes=(6, 1.5, 1.5, 1.5),
        trajectory=systems.window_closure,
        solve=equilibrium.of_window_closure,
        is_exact=_closure_is_exact,
        is_quick=_closure_is_quick,
        work=lambda network: network.n_nodes * 2.0 ** min(_held(network), 64),
    ),
    Method(
        name="pair_closure",
        title="pair closure",
        in_a_line="The expected rate, with the correlation between nodes kept too.",
        rank=2,
        colour="vermilion",
        dashes=(9, 2),
        trajectory=systems.pair_closure,
        solve=of_pair_closure,
        is_exact=_closure_is_exact,
        is_quick=_pairs_are_quick,
        work=_pair_cost,
        with_spread=systems.pair_closure_steps,
        solves_cycles=True,
        monotone=False,
        expected=False,
    ),
    Method(
        name="exact",
        title="exact chain",
        in_a_line="The true expected rate.",
        rank=1,
        colour="ink",
        dashes=(3, 3),
        trajectory=systems.exact,
        solve=equilibrium.of_exact,
        is_exact=lambda network: True,
        is_quick=_chain_is_quick,
        expected=False,
    ),
)
METHODS = {method.name: method for method in _ALL}
BY_RANK = sorted(_ALL, key=lambda method: method.rank)
TITLES = {method.name: method.title for method in BY_RANK}


def method_named(name: str) -> Method:
    """The method of that name."""
    return METHODS[one_of("method", name, METHODS)]


def try_each(methods: Iterable[str], solve: Callable[[str], T]) -> tuple[dict[str, T], dict[str, str]]:
    """What `solve` gives for each method, and the cause for each that does not apply or converge."""
    answers, causes = {}, {}
    for method in methods:
        try:
            answers[method] = solve(method)
        except (NotApplicableError, ConvergenceError) as error:
            causes[method] = cause_of(error)
    return answers, causes
