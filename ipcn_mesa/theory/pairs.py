"""The pair closure: the window closure, with the covariances between the nodes' windows.

Node i's window w_i has mean μ_i and covariance V_i, and two windows have the covariance C_ij. At each step:

1. Each urn's share is regressed on its own window, g_j = V_j⁻¹ Cov(w_j, U_j), so Cov(U_j, w_i) = g_jᵀ C_ji.
2. The neighbours' pull is regressed on the node's window, γ_i = V_i⁻¹ Σ_{j≠i} s_ij Cov(w_i, U_j). The node
   draws red with probability s_ii β_i(w) + Σ_{j≠i} s_ij E[U_j] + γ_iᵀ (w − μ_i), which advances its law.
3. The new draws' covariances follow from those of the urns; see `covariances`.

Laws have shape (2^M, N), as in `closure`. Lag a of a window is the draw a + 1 steps back.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..core.checks import Array, one_of, require_memory
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork
from .covariances import AllPairs, AlongEdges, Urns

MAX_MEMORY = 10
MAX_COST = 2e9  # nanoseconds for one step
KINDS: dict[str, type[AllPairs] | type[AlongEdges]] = {"all": AllPairs, "edges": AlongEdges}

_CHEAP = 6e6  # nanoseconds for one step, up to which all pairs are kept
_STEP_COST = 4e5  # nanoseconds of calls into NumPy, whatever the size
_ROUNDING = 1e-9
_REMEMBERED = 1000  # the most steps over which a shock is followed
_FORGOTTEN = 1e-4  # the share of the variance under which a step's shocks no longer count


def kind_for(network: UrnNetwork, pairs: str | None = None) -> str:
    """Which pairs to keep: those asked for, or all of them where that is cheap. Too much work is refused."""
    if network.memory is None or network.memory > MAX_MEMORY:
        raise NotApplicableError(
            f"the pair closure takes a memory up to {MAX_MEMORY}, not {network.memory or 'an infinite one'}"
        )
    costs = {name: kind.cost(network) for name, kind in KINDS.items()}
    if pairs is None:
        chosen = "all" if costs["all"] <= max(_CHEAP, costs["edges"]) else "edges"
    else:
        chosen = one_of("choice of pairs", pairs, KINDS)
    if (cost := cost_of(network, chosen)) > MAX_COST:
        why = "hubs make it costly" if chosen == "edges" else "all pairs cost N² a step"
        raise NotApplicableError(
            f"a step of the pair closure would take {cost / MAX_COST:,.1f} times its limit "
            f"of work here; {why}"
        )
    size = KINDS[chosen].nbytes(network) + 56 * network.n_nodes * 2**network.memory
    require_memory("the pair closure", size, "Use the window closure.")
    return chosen


def cost_of(network: UrnNetwork, kind: str) -> float:
    """About how many nanoseconds one step takes."""
    memory = network.memory or 1
    return _STEP_COST + KINDS[kind].cost(network) + network.n_nodes * (25 * 2**memory + 5 * memory**3)


class Shocks(NamedTuple):
    """One step, as a linear system that random shocks drive."""

    transposed: sparse.csc_array  # Sᵀ
    slopes: Array  # (M, N) g
    of_urns: Array  # the variance of a share that its regression leaves
    of_draws: Array  # the variance of a draw, given its chance


class Step(NamedTuple):
    """P, and a function that gives the standard deviation of one run's infection rate until the next step."""

    probability: Array
    spread: Callable[[], float]


class PairClosure:
    """The system in time, from a law under which the nodes are independent."""

    def __init__(self, network: UrnNetwork, kind: str, law: Array) -> None:
        self.law, self._memory = law, network.memory or 1
        self.covariances = KINDS[kind](network)
        self._bits = (np.arange(len(law))[:, None] >> np.arange(self._memory) & 1).astype(float)
        self._products = (self._bits[:, :, None] * self._bits[:, None, :]).reshape(len(law), -1)
        self._matrix: sparse.csr_array | None = None
        self._transposed: sparse.csc_array
        self._own, self._of_neighbours = np.empty(0), np.zeros((self._memory, network.n_nodes))
        self.shocks: Shocks

    def advance(self, shares: Array, interaction: sparse.csr_array, laws_only: bool = False) -> Array:
        """P at the next step, given the share of each window before it.

        `laws_only` holds the neighbours' pull as it was. That is no true step, but it has the same
        equilibria.
        """
        if interaction is not self._matrix:
            self._matrix, self._transposed, self._own = interaction, interaction.T, interaction.diagonal()
        law, bits, own = self.law, self._bits, self._own
        mean = bits.T @ law
        variance = (self._products.T @ law).reshape(self._memory, self._memory, -1) - mean[:, None] * mean
        inverse = _inverse(variance, mean)
        expected = np.einsum("wn,wn->n", law, shares)
        excess = shares - expected
        weighted = law * excess
        with_own_window = bits.T @ weighted
        urns = Urns(_times(inverse, with_own_window), variance, np.einsum("wn,wn->n", weighted, excess))

        probability = interaction @ expected
        if not laws_only:
            with_window, of_chance = self.covariances.advance(interaction, urns, probability)
            self._of_neighbours = with_window - own * with_own_window
            left = urns.variance - (urns.slopes * with_own_window).sum(axis=0)
            self.shocks = Shocks(
                self._transposed, urns.slopes, left, probability * (1 - probability) - of_chance
            )
        pull = _times(inverse, self._of_neighbours)
        red = law * (own * excess + bits @ pull + (probability - (pull * mean).sum(axis=0)))
        half = len(law) // 2
        self.law = np.empty_like(law)
        self.law[1::2] = red[:half] + red[half:]
        self.law[::2] = law[:half] + law[half:] - self.law[1::2]
        return probability

    def spread(self, newest_first: Iterable[Shocks | None]) -> float:
        """The standard deviation of the last step's rate.

        It is NaN if shocks are not forgotten in time, or if it passes that of nodes which all draw alike.
        """
        total = self.covariances.of_the_total()
        variance = (_by_linear_response(newest_first) if total is None else total) / self.law.shape[1] ** 2
        rate = float(self.law[1::2].sum(axis=0).mean())
        is_possible = variance <= rate * (1 - rate) + _ROUNDING
        return float(np.sqrt(max(variance, 0.0))) if is_possible else np.nan

    def steps(self, tables: Iterable[Array], matrices: Iterable[sparse.csr_array]) -> Iterator[Step]:
        """Each step for these shares and weights. A P that is no probability is refused."""
        size = self.law.shape[1]
        past: deque[Shocks] = deque(maxlen=min(_REMEMBERED, 2**24 // (size * (self._memory + 2)) + 1))
        for step, shares, interaction in zip(count(1), tables, matrices):
            probability = self.advance(shares, interaction)
            if not (probability.min() >= -_ROUNDING and probability.max() <= 1 + _ROUNDING):
                raise NotApplicableError(f"the pair closure leaves [0, 1] at its step {step:,}")
            past.appendleft(self.shocks)
            yield Step(probability, partial(self._spread_after, past, step))

    def _spread_after(self, past: deque[Shocks], step: int) -> float:
        return self.spread(chain(past, [None] if step == len(past) else []))

    def spread_at_rest(self) -> float:
        """`spread`, if every earlier step was as the last."""
        return self.spread(repeat(self.shocks, 100 * _REMEMBERED))


def band_of_one_run(rate: Array, spread: Array) -> tuple[Array, Array]:
    """Where one run's rate should lie 95% of the time, by the normal law, which is rough for a few nodes."""
    return np.maximum(rate - 1.96 * spread, 0), np.minimum(rate + 1.96 * spread, 1)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("abn,bn->an", matrices, vectors)


def _inverse(variance: Array, mean: Array) -> Array:
    """Each node's V⁻¹, by sweeping. A draw that is certain, or that the others fix, is left out."""
    swept, kept = variance.copy(), np.empty(mean.shape, dtype=bool)
    for lag in range(len(mean)):
        kept[lag] = swept[lag, lag] > np.maximum(1e-12 * mean[lag], 1e-280)
        reciprocal = np.divide(1, swept[lag, lag], out=np.zeros(mean.shape[1]), where=kept[lag])
        row = swept[lag] * reciprocal
        swept -= swept[lag][:, None] * row
        swept[lag] = swept[:, lag] = row
        swept[lag, lag] = -reciprocal
    return -swept * kept * kept[:, None]


def _by_linear_response(newest_first: Iterable[Shocks | None]) -> float:
    """The variance of the last step's red draws in all. None stands before the first step.

    Covariances along the edges would miss the many small ones between far nodes. So the total's response λ
    to each earlier draw is run backwards, and the variances of the shocks that it weighs are added up.
    """
    total, coming = 0.0, None
    for shocks in newest_first:
        if shocks is None:
            return total
        if coming is None:
            coming = np.zeros_like(shocks.slopes)  # λ of this step, and so far of the M − 1 before it
            coming[0] = 1
        heard = shocks.transposed @ coming[0]
        total += float(coming[0] ** 2 @ shocks.of_draws + heard**2 @ shocks.of_urns)
        coming, earlier = shocks.slopes * heard, coming[1:]
        coming[:-1] += earlier
        if not total < np.inf:
            break
        if abs((coming**2 @ shocks.of_draws).sum()) <= _FORGOTTEN * total:
            return total
    return np.nan
