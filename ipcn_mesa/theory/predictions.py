"""What a user can ask of a method of the theory: its trajectory."""

import logging
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice, repeat
from typing import TypeVar

import numpy as np

from ..core.checks import MAX_STEPS, Array, one_of, require_memory, whole
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, checked_network, past_of, timeline_of
from ..treatment.policy import Curing
from ..treatment.treatment import as_policy, treated
from . import systems
from .linear import exceeds_one
from .methods import method_named
from .pairs import Step, kind_for
from .systems import first_step

log = logging.getLogger("ipcn_mesa")

T = TypeVar("T")

STARTS = ("process", "zero")
_AT_REST, _PAIRS_AT_REST = 1e-15, 1e-10  # relative moves; the pair closure's rounding is coarser


def iterate(method: str, network: UrnNetwork, steps: int, start: str) -> Iterator[Array]:
    """P(1) … P(steps) of one system, one at a time."""
    return _iterate(method_named(method).trajectory, network, steps, start, lambda zeros: zeros)


def iterate_with_spread(method: str, network: UrnNetwork, steps: int, start: str) -> Iterator[Step]:
    """`iterate`, with the spread of one run. That is NaN if the method does not know it."""
    if with_spread := method_named(method).with_spread:
        return _iterate(with_spread, network, steps, start, _without_spread)
    return map(_without_spread, iterate(method, network, steps, start))


def _without_spread(probability: Array) -> Step:
    return Step(probability, lambda: np.nan)


def _iterate(
    system: Callable[[UrnNetwork, bool], Iterator[T]],
    network: UrnNetwork,
    steps: int,
    start: str,
    as_item: Callable[[Array], T],
) -> Iterator[T]:
    steps = whole("steps", steps)
    zero = one_of("start", start, STARTS) == "zero"
    if zero and past_of(network).steps:
        raise NotApplicableError("the zero start would replace the network's own start; give one of the two")
    if zero and network.time_varying:
        raise NotApplicableError("the zero start needs constant amounts, since it holds a draw of step 0")
    held = min(network.memory or 1, MAX_STEPS if zero else steps)  # an infinite window is checked as it grows
    size = network.n_nodes
    require_memory(f"a window of {held:,} steps on {size:,} nodes", 64 * held * size, "Use simulate.")
    zeros = repeat(as_item(np.zeros(network.n_nodes)), first_step(network, zero) - 1)
    return islice(chain(zeros, system(network, zero)), steps)


def mean_over(method: str, network: UrnNetwork, steps: int) -> float:
    """A method's mean infection rate in steps 1…`steps`, if it gives probabilities."""
    total = 0.0
    for step, probability in enumerate(iterate(method, network, steps, "process"), start=1):
        if exceeds_one(probability):
            raise NotApplicableError(f"it leaves [0, 1] at step {step:,}")
        total += float(probability.mean())
    return total / steps


def mean_curve(method: str, network: UrnNetwork, steps: int, start: str) -> tuple[Array, Array, int | None]:
    """The mean of P and the spread at each step, and the first step at which some node's value passes 1.

    Once a constant system is at rest, the later steps are filled in without being computed.
    """
    curve, spreads = np.empty((2, steps))
    escape, last, steps_at_rest = None, np.full(1, np.nan), 0
    tolerance = _PAIRS_AT_REST if method_named(method).with_spread else _AT_REST
    for index, (probability, spread) in enumerate(iterate_with_spread(method, network, steps, start)):
        spreads[index] = spread()
        with np.errstate(over="ignore", invalid="ignore"):
            curve[index] = probability.mean()
            if escape is None and exceeds_one(probability):
                escape = index + 1
            moved = (np.abs(probability - last) > tolerance * probability).any()
            widened = index > 0 and abs(spreads[index] - spreads[index - 1]) > tolerance * spreads[index]
            is_at_rest = not moved and not widened and np.isfinite(probability + last).all()
        steps_at_rest = steps_at_rest + 1 if is_at_rest else 0
        if timeline_of(network).is_constant and network.memory and steps_at_rest > 2 * network.memory:
            curve[index:], spreads[index:] = curve[index], spreads[index]
            break
        last = probability
    return curve, spreads, escape


def _table(method: str, network: UrnNetwork, steps: int, start: str, curing: Curing | None) -> Array:
    network = treated(checked_network(network), as_policy(curing))
    return _as_table(iterate(method, network, steps, start), network, steps)


def _as_table(rows: Iterator[Array], network: UrnNetwork, steps: int) -> Array:
    shape = int(steps), network.n_nodes
    require_memory(f"{shape[0]:,} steps of {shape[1]:,} nodes", 8 * shape[0] * shape[1], "Take fewer steps.")
    return np.fromiter(rows, np.dtype((float, shape[1:])), shape[0])


def mean_field(
    network: UrnNetwork, steps: int, *, start: str = "process", curing: Curing | None = None
) -> Array:
    """Predict each node's chance of infection by the paper's mean field, in which draws are independent.

    Args:
        network: The system. Time-varying amounts need a memory of at most 16.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does: from the network's start, or P(1) = Sρ.
            ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.

    Returns:
        P, each node's chance of red at each step, of shape (steps, N); row 0 is step 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.mean_field(net, steps=3)[:, 0].round(3).tolist()
        [0.2, 0.232, 0.274]
    """
    return _table("mean_field", network, steps, start, curing)


def linear(network: UrnNetwork, steps: int, *, start: str = "process", curing: Curing | None = None) -> Array:
    """Predict each node's chance of infection by the paper's linear system, which may leave [0, 1].

    The values are never clipped. ``equilibrium(network, "linear")`` says whether they diverge.

    Args:
        network: The system.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does: from the network's start, or P(1) = Sρ.
            ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.

    Returns:
        P, each node's chance of red at each step, of shape (steps, N); row 0 is step 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> bool(analysis.linear(net, steps=100).max() > 1)
        True
    """
    return _table("linear", network, steps, start, curing)


def window_closure(
    network: UrnNetwork, steps: int, *, start: str = "process", curing: Curing | None = None
) -> Array:
    """Predict each node's chance of infection, keeping the joint distribution of its own last draws.

    Args:
        network: The system, with a memory of at most 16.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does: from the network's start, or P(1) = Sρ.
            ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.

    Returns:
        P, each node's chance of red at each step, of shape (steps, N); row 0 is step 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.window_closure(net, steps=50).shape
        (50, 3)
    """
    return _table("window_closure", network, steps, start, curing)


def pair_closure(
    network: UrnNetwork,
    steps: int,
    *,
    start: str = "process",
    curing: Curing | None = None,
    pairs: str | None = None,
) -> Array:
    """Predict each node's chance of infection, allowing for the covariances between pairs of nodes.

    Args:
        network: The system, with a memory of at most 10.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does: from the network's start, or P(1) = Sρ.
            ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.
        pairs: Keep the covariances of ``"all"`` pairs, or of those along the ``"edges"``. By default all,
            where that is cheap. The choice is logged.

    Returns:
        P, each node's chance of red at each step, of shape (steps, N); row 0 is step 1.

    Raises:
        InputError: The work passes its limit, or a probability leaves [0, 1].

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.pair_closure(net, steps=50).shape
        (50, 3)
    """
    kind = kind_for(checked_network(network), pairs)
    log.info("the pair closure keeps the covariances of: %s", kind)
    network = treated(network, as_policy(curing))
    rows = _iterate(partial(systems.pair_closure, kind=kind), network, steps, start, lambda zeros: zeros)
    return _as_table(rows, network, steps)


def exact(network: UrnNetwork, steps: int, *, curing: Curing | None = None) -> Array:
    """Compute each node's exact chance of infection at each step, from the Markov chain.

    Args:
        network: The system, within the limits of `ExactChain`.
        steps: The number of steps.
        curing: A policy that does not react to the state, or a list of them for periods that do not overlap.

    Returns:
        P, each node's chance of red at each step, of shape (steps, N); row 0 is step 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.exact(net, steps=2)[:, 0].round(3).tolist()
        [0.2, 0.232]
    """
    return _table("exact", network, steps, "process", curing)
