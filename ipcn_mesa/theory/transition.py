"""One step of the exact chain, without its matrix. States are ordered as `chain.ExactChain` says."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from ..compiled.jit import kernel
from ..core.checks import Array
from ..runtime.process import cores

_THREADED_WORK = 2**24


@kernel
def draw_chances(shares: Array, interaction: Array, memory: int) -> Array:
    """The (states, N) chances of red, from the (2^M, N) `shares` of each window and a dense S."""
    size = len(interaction)
    out = np.zeros((1 << (size * memory), size))
    for state in range(len(out)):
        for urn in range(size):
            window = 0
            for back in range(memory):
                window |= ((state >> (back * size + size - 1 - urn)) & 1) << back
            for node in range(size):
                out[state, node] += interaction[node, urn] * shares[window, urn]
    return out


@kernel
def outcome_law(chances: Array, mass: float, out: Array) -> None:
    """Spread `mass` over the 2^n outcomes of n independent draws, the first as the highest bit."""
    out[0] = mass
    for bit in range(len(chances)):
        chance, half = chances[len(chances) - 1 - bit], 1 << bit
        for outcome in range(half):
            out[half + outcome] = out[outcome] * chance
            out[outcome] *= 1 - chance


@kernel
def _push(law: Array, chances: Array, first: int, end: int) -> Array:
    """What the states whose oldest draws are first … end−1 give to the next law.

    The law of the N new draws is the outer product of the laws of two halves of the nodes.
    """
    size = chances.shape[1]
    kept, cut = len(law) >> size, max(size - 6, size // 2) if size > 6 else 0
    upper, lower = np.empty(1 << cut), np.empty(1 << (size - cut))
    out = np.zeros((kept, len(upper), len(lower)))
    for rest in range(kept):
        for oldest in range(first, end):
            state = oldest * kept + rest
            if law[state] == 0:
                continue
            outcome_law(chances[state, :cut], law[state], upper)
            outcome_law(chances[state, cut:], 1.0, lower)
            for high in range(len(upper)):
                weight = upper[high]
                for low in range(len(lower)):
                    out[rest, high, low] += weight * lower[low]
    return out.reshape(len(law))


def push(law: Array, chances: Array) -> Array:
    """law · Q."""
    outcomes = 1 << chances.shape[1]
    law = np.array(law, dtype=float).reshape(-1)
    if len(law) * outcomes < _THREADED_WORK:
        return _push(law, chances, 0, outcomes)
    # Always the same two halves, so that the sum does not depend on the number of cores.
    with ThreadPoolExecutor(min(cores(), 2)) as pool:
        halves = pairwise((0, outcomes // 2, outcomes))
        first, second = pool.map(lambda ends: _push(law, chances, *ends), halves)
    return first + second


@kernel
def outcome_laws(chances: Array) -> Array:
    """The (states, 2^N) law of the next draws in each state."""
    out = np.empty((len(chances), 1 << chances.shape[1]))
    for state in range(len(chances)):
        outcome_law(chances[state], 1.0, out[state])
    return out


@kernel
def eliminate(matrix: Array) -> Array:
    """The stationary law of a dense matrix, which is overwritten.

    Grassmann, Taksar and Heyman's elimination never subtracts, so it stays accurate however slowly
    the chain mixes.
    """
    size = len(matrix)
    for last in range(size - 1, 0, -1):
        leaving = matrix[last, :last].copy()
        total = leaving.sum()
        for row in range(last):
            matrix[row, last] /= total
            factor, target = matrix[row, last], matrix[row]
            for column in range(last):
                target[column] += factor * leaving[column]
    law = np.zeros(size)
    law[0] = 1.0
    for state in range(size - 1):
        for later in range(state + 1, size):
            law[later] += law[state] * matrix[state, later]
    return law / law.sum()
