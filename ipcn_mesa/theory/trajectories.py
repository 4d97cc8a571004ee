"""The deterministic systems in time. Each yields P(1), P(2), … as arrays of shape (N,)."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, count, islice, repeat
from typing import Any

import numpy as np

from ..core.checks import MAX_STEPS, Array, one_of, require_memory, whole
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, checked_network
from ..policies.treatment import treated
from . import closure
from .averages import poisson_binomial_mean
from .chain import ExactChain
from .shares import beta, finite_memory, window_memory, window_shares


def _first_step(network: UrnNetwork, zero: bool) -> int:
    """The first step to compute. The zero start has a full window of black draws behind step M."""
    return finite_memory(network, "the zero start") if zero else 1


def _window_tables(network: UrnNetwork, memory: int, zero: bool) -> Iterator[tuple[int, Array]]:
    """Each step, with the shares of every window just before it."""
    full = None if network.time_varying else window_shares(network, memory, None)
    for step in count(_first_step(network, zero)):
        filled = zero or step > memory
        yield step, full if filled and full is not None else window_shares(network, memory, step)


def _mean_field(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    if network.time_varying:
        yield from _varying_mean_field(network)
        return
    size, memory = network.n_nodes, network.memory
    past = [np.zeros(size)] * _first_step(network, zero) if zero else []
    law = np.ones((size, 1))
    while len(past) != memory:  # nothing has left yet, so the law of K just grows
        probability = network.interaction_at(len(past) + 1) @ np.einsum(
            "nk,nk->n", law, beta(network, len(past))
        )
        yield probability
        past.append(probability)
        red = law * probability[:, None]
        law = np.pad(law - red, [(0, 0), (0, 1)])
        law[:, 1:] += red
    window, shares = np.stack(past, axis=1), beta(network, len(past))
    for taken, step in enumerate(count(len(past) + (not zero))):
        probability = network.interaction_at(step) @ poisson_binomial_mean(shares, window)
        yield probability
        window[:, taken % len(past)] = probability


def _varying_mean_field(network: UrnNetwork) -> Iterator[Array]:
    """The share now depends on which draws were red, so the average runs over all 2^M windows."""
    memory = window_memory(network, "the mean field with time-varying amounts")
    newest_first = deque([np.zeros(network.n_nodes)] * memory, maxlen=memory)
    for step, shares in _window_tables(network, memory, zero=False):
        for chance in newest_first:
            shares = (1 - chance) * shares[::2] + chance * shares[1::2]
        newest_first.appendleft(network.interaction_at(step) @ shares[0])
        yield newest_first[0]


def _linear(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    """The mean field to first order in the P(t−k), about a window of black draws."""
    first, memory = _first_step(network, zero), network.memory
    # Each remembered step's P and amounts. Under constant amounts only the sum of the P matters.
    lumped = memory is None and not network.time_varying
    past: deque[tuple[Any, Array, Array]] = deque(maxlen=memory)
    past.extend([(np.zeros(network.n_nodes), *network.deltas(1))] * (first if zero else 0))
    for step in count(first):
        held = step - 1 if memory is None else len(past)
        with np.errstate(over="ignore", invalid="ignore"):  # a diverging system is left to diverge
            if network.time_varying:
                terms, blacks = list(past), sum(black for _, _, black in past)
            else:
                terms = [(sum(p for p, _, _ in past), *network.deltas(1))] if past else []
                blacks = held * network.deltas(1)[1]
            total = network.red + network.black + blacks
            base = network.red / total
            rise = sum(((network.red + red) / (total - black + red) - base) * p for p, red, black in terms)
            probability = network.interaction_at(step) @ (base + rise)
            earlier = past.pop()[0] if lumped and past else 0
            past.append((earlier + probability, *network.deltas(step)))
        yield probability


def _window_closure(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    law, matrix, own = closure.one_colour(network, red=False), None, np.empty(0)
    for step, shares in _window_tables(network, window_memory(network, "the window closure"), zero):
        if matrix is not network.interaction_at(step):
            matrix = network.interaction_at(step)
            own = matrix.diagonal()
        probability, law = closure.advance(law, shares, matrix, own)
        yield probability


def _exact(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    if zero:
        raise NotApplicableError("the exact chain starts from the true process only")
    exact_chain = ExactChain(network)
    return map(exact_chain.marginals, exact_chain._laws())


SYSTEMS: dict[str, Callable[[UrnNetwork, bool], Iterator[Array]]] = {
    "mean_field": _mean_field,
    "linear": _linear,
    "window_closure": _window_closure,
    "exact": _exact,
}
STARTS = ("process", "zero")


def iterate(method: str, network: UrnNetwork, steps: int, start: str, curing: Any) -> Iterator[Array]:
    """P(1) … P(steps) of one system, one at a time."""
    system, steps = SYSTEMS[one_of("method", method, SYSTEMS)], whole("steps", steps)
    network = treated(checked_network(network), curing)
    zero = one_of("start", start, STARTS) == "zero"
    if zero and network.time_varying:
        raise NotApplicableError("the zero start needs constant amounts, since it holds a draw of step 0")
    held = min(network.memory or 1, MAX_STEPS if zero else steps)  # an infinite window is checked as it grows
    size = network.n_nodes
    require_memory(f"a window of {held:,} steps on {size:,} nodes", 64 * held * size, "Use simulate.")
    zeros = repeat(np.zeros(network.n_nodes), _first_step(network, zero) - 1)
    return islice(chain(zeros, system(network, zero)), steps)


def _table(method: str, network: UrnNetwork, steps: int, start: str, curing: Any) -> Array:
    rows = iterate(method, network, steps, start, curing)
    shape = int(steps), network.n_nodes
    require_memory(f"{shape[0]:,} steps of {shape[1]:,} nodes", 8 * shape[0] * shape[1], "Take fewer steps.")
    return np.fromiter(rows, np.dtype((float, shape[1:])), shape[0])


def mean_field(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The paper's nonlinear system, which takes a node's last M draws to be independent.

    Args:
        network: The system. Time-varying amounts need a memory of at most 16.
        steps: The number of steps.
        start: ``"process"`` starts as the true process does, from P(1) = Sρ. ``"zero"`` sets
            P(0) … P(M−1) to 0, as the paper's figures do.
        curing: A fixed allocation; see `ipcn_mesa.curing`.

    Returns:
        P, of shape (steps, N); row 0 is step 1.
    """
    return _table("mean_field", network, steps, start, curing)


def linear(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The linear part of `mean_field`, with the same arguments.

    It is never clipped: it can leave [0, 1] and overflow. ``equilibrium(network, "linear")`` says whether.
    """
    return _table("linear", network, steps, start, curing)


def window_closure(network: UrnNetwork, steps: int, *, start: str = "process", curing: Any = None) -> Array:
    """The system in which each node keeps the law of its own window, for M ≤ 16; see `mean_field`."""
    return _table("window_closure", network, steps, start, curing)


def exact(network: UrnNetwork, steps: int, *, curing: Any = None) -> Array:
    """The true P, of shape (steps, N), within the limits of `ExactChain`."""
    return _table("exact", network, steps, "process", curing)
