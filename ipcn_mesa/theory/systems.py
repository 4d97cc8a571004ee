"""The deterministic systems in time. Each yields P(1), P(2), … as arrays of shape (N,)."""

from collections import deque
from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy import sparse

from ..core.checks import Array
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, timeline_of
from . import closure, pairs
from .averages import poisson_binomial_mean
from .chain import ExactChain
from .shares import beta, finite_memory, lasting, window_memory, window_shares


def first_step(network: UrnNetwork, zero: bool) -> int:
    """The first step to compute. The zero start has a full window of black draws behind step M."""
    return finite_memory(network, "the zero start") if zero else 1


def _interactions(network: UrnNetwork, zero: bool) -> Iterator[sparse.csr_array]:
    """S at each step that is computed."""
    return timeline_of(network).interactions(first_step(network, zero))


def _window_tables(network: UrnNetwork, memory: int, zero: bool) -> Iterator[Array]:
    """For each step that is computed, the shares of every window just before it."""
    full = None if network.time_varying else window_shares(network, memory, None)
    for step in count(first_step(network, zero)):
        filled = zero or step > memory
        yield full if filled and full is not None else window_shares(network, memory, step)


def mean_field(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    if network.time_varying:
        yield from _varying_mean_field(network)
        return
    size, memory = network.n_nodes, network.memory
    past = [np.zeros(size)] * first_step(network, zero) if zero else []
    law, matrices = np.ones((size, 1)), _interactions(network, zero)
    while len(past) != memory:  # no new draw has left yet, so the law of K just grows
        probability = next(matrices) @ np.einsum("nk,nk->n", law, beta(network, len(past)))
        yield probability
        past.append(probability)
        red = law * probability[:, None]
        law = np.pad(law - red, [(0, 0), (0, 1)])
        law[:, 1:] += red
    window, shares = np.stack(past, axis=1), beta(network, len(past))
    for taken, matrix in enumerate(matrices):
        probability = matrix @ poisson_binomial_mean(shares, window)
        yield probability
        window[:, taken % len(past)] = probability


def _varying_mean_field(network: UrnNetwork) -> Iterator[Array]:
    """The share now depends on which draws were red, so the average runs over all 2^M windows."""
    memory = window_memory(network, "the mean field with time-varying amounts")
    newest_first = deque([np.zeros(network.n_nodes)] * memory, maxlen=memory)
    for matrix, shares in zip(
        _interactions(network, False), _window_tables(network, memory, False), strict=False
    ):
        for chance in newest_first:
            shares = (1 - chance) * shares[::2] + chance * shares[1::2]
        newest_first.appendleft(matrix @ shares[0])
        yield newest_first[0]


def linear(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    """The mean field to first order in the P(t−k), about black draws from step 1 on. The past is exact."""
    first, memory = first_step(network, zero), network.memory
    # Each remembered step's P and amounts. Under constant amounts only the sum of the P matters.
    lumped = memory is None and not network.time_varying
    past: deque[tuple[Array | int, Array, Array]] = deque(maxlen=memory)
    if zero:
        past.extend([(np.zeros(network.n_nodes), *network.deltas(1))] * first)
    for step, matrix in enumerate(_interactions(network, zero), start=first):
        lasting_red, lasting_black = lasting(network, step - 1)
        held = step - 1 if memory is None else len(past)
        with np.errstate(over="ignore", invalid="ignore"):  # a diverging system is left to diverge
            if network.time_varying:
                terms, blacks = list(past), sum(black for _, _, black in past)
            else:
                terms = [(sum(p for p, _, _ in past), *network.deltas(1))] if past else []
                blacks = held * network.deltas(1)[1]
            total = lasting_red + lasting_black + blacks
            base = lasting_red / total
            rise = sum(((lasting_red + red) / (total - black + red) - base) * p for p, red, black in terms)
            probability = matrix @ (base + rise)
            earlier = past.pop()[0] if lumped and past else 0
            past.append((earlier + probability, *network.deltas(step)))
        yield probability


def window_closure(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    law, last_matrix, own = closure.one_colour(network, red=False), None, np.empty(0)
    tables = _window_tables(network, window_memory(network, "the window closure"), zero)
    for matrix, shares in zip(_interactions(network, zero), tables, strict=False):
        if matrix is not last_matrix:
            last_matrix, own = matrix, matrix.diagonal()
        probability, law = closure.advance(law, shares, matrix, own)
        yield probability


def pair_closure_steps(network: UrnNetwork, zero: bool, kind: str | None = None) -> Iterator[pairs.Step]:
    kind = pairs.kind_for(network, kind)
    system = pairs.PairClosure(network, kind, closure.one_colour(network, red=False))
    matrices = map(network.interaction_at, count(first_step(network, zero)))
    return system.steps(_window_tables(network, finite_memory(network, "the pair closure"), zero), matrices)


def pair_closure(network: UrnNetwork, zero: bool, kind: str | None = None) -> Iterator[Array]:
    return (step.probability for step in pair_closure_steps(network, zero, kind))


def exact(network: UrnNetwork, zero: bool) -> Iterator[Array]:
    if zero:
        raise NotApplicableError("the exact chain starts from the true process only")
    exact_chain = ExactChain(network)
    return map(exact_chain.marginals, exact_chain._laws())
