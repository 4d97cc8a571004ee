"""What a user can ask of a method of the theory: its trajectory and its equilibrium."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from ..core.checks import MAX_STEPS, Array, one_of, require_memory, whole
from ..core.derived import settled
from ..core.errors import InputError, NotApplicableError
from ..core.network import UrnNetwork, checked_network, past_of, timeline_of
from ..treatment.treatment import treated
from . import systems
from .equilibrium import Equilibrium, over_a_cycle
from .methods import method_named
from .pair_equilibrium import of_pair_closure
from .pairs import Step, kind_for
from .systems import first_step

log = logging.getLogger("ipcn_mesa")

STARTS = ("process", "zero")


def iterate(method: str, network: UrnNetwork, steps: int, start: str, curing: Any) -> Iterator[Array]:
    """P(1) … P(steps) of one system, one at a time."""
    return _iterate(method_named(method).trajectory, network, steps, start, curing, lambda zeros: zeros)


def iterate_with_spread(method: str, network: UrnNetwork, steps: int, start: str) -> Iterator[Step]:
    """`iterate`, with the spread of one run. That is NaN if the method does not know it."""
    if with_spread := method_named(method).with_spread:
        return _iterate(with_spread, network, steps, start, None, _without_spread)
    return map(_without_spread, iterate(method, network, steps, start, None))


def _without_spread(probability: Array) -> Step:
    return Step(probability, lambda: np.nan)


def _iterate(
    system: Any, network: UrnNetwork, steps: int, start: str, curing: Any, as_item: Any
) -> Iterator[Any]:
    steps, network = whole("steps", steps), treated(checked_network(network), curing)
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


def _table(method: str, network: UrnNetwork, steps: int, start: str, curing: Any) -> Array:
    return _as_table(iterate(method, network, steps, start, curing), network, steps)


def _as_table(rows: Iterator[Array], network: UrnNetwork, steps: int) -> Array:
    shape = int(steps), network.n_nodes
    require_memory(f"{shape[0]:,} steps of {shape[1]:,} nodes", 8 * shape[0] * shape[1], "Take fewer steps.")
    return np.fromiter(rows, np.dtype((float, shape[1:])), shape[0])


def mean_field(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The paper's nonlinear system, which takes a node's last M draws to be independent.

    Args:
        network: The system. Time-varying amounts need a memory of at most 16.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does: from the network's start, or P(1) = Sρ.
            ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A fixed allocation; see `ipcn_mesa.curing`.

    Returns:
        P, of shape (steps, N); row 0 is step 1.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.mean_field(net, steps=3)[:, 0].round(3).tolist()
        [0.2, 0.232, 0.274]
    """
    return _table("mean_field", network, steps, start, curing)


def linear(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The linear part of `mean_field`, with the same arguments.

    It is never clipped: it can leave [0, 1] and overflow. ``equilibrium(network, "linear")`` says whether.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> bool(analysis.linear(net, steps=100).max() > 1)
        True
    """
    return _table("linear", network, steps, start, curing)


def window_closure(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The system in which each node keeps the law of its own window, for M ≤ 16; see `mean_field`.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.window_closure(net, steps=50).shape
        (50, 3)
    """
    return _table("window_closure", network, steps, start, curing)


def pair_closure(
    network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None, pairs: str | None = None
) -> Array:
    """The window closure with the covariances between nodes, for M ≤ 10; see `mean_field`.

    It keeps ``"all"`` `pairs` where that is cheap, and else those along the ``"edges"``. The choice is
    logged, and stands in ``equilibrium(network, "pair_closure").pairs``.

    Raises:
        InputError: The work passes its limit, or a probability leaves [0, 1].

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.pair_closure(net, steps=50).shape
        (50, 3)
    """
    kind = kind_for(checked_network(network), pairs)
    log.info("the pair closure keeps the covariances of: %s", kind)
    rows = _iterate(
        partial(systems.pair_closure, kind=kind), network, steps, start, curing, lambda zeros: zeros
    )
    return _as_table(rows, network, steps)


def exact(network: UrnNetwork, steps: int, *, curing: Any = None) -> Array:
    """The true P, of shape (steps, N), within the limits of `ExactChain`.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.exact(net, steps=2)[:, 0].round(3).tolist()
        [0.2, 0.232]
    """
    return _table("exact", network, steps, "process", curing)


def equilibrium(
    network: UrnNetwork, method: str = "mean_field", *, curing: Any = None, pairs: str | None = None
) -> Equilibrium:
    """The long run by a method: mean_field, linear, window_closure, pair_closure or exact.

    `curing` takes a fixed allocation. A schedule or an isolation counts as it stands after its last change.
    Where the graphs repeat, it is the average over their cycle, which the linear system does not give.
    `pairs` is as for `pair_closure`.

    Raises:
        InputError: The method cannot take this system; the message says why.
        ConvergenceError: The solver did not reach its tolerance.

    Example:
        >>> net = Scenario().override(generator="ring", n_nodes=3).build()
        >>> analysis.equilibrium(net, "mean_field").verdict
        'The mean field has one equilibrium, 0.6937, and it attracts every start.'
    """
    chosen = method_named(method)
    network = settled(treated(checked_network(network), curing))
    if pairs is not None:
        if chosen.solve is not of_pair_closure:
            raise InputError(f"pairs is for the pair closure, and not for the {chosen.title}")
        return of_pair_closure(chosen, network, pairs)
    takes_it = timeline_of(network).period == 1 or chosen.solves_cycles
    return (chosen.solve if takes_it else over_a_cycle)(chosen, network)
