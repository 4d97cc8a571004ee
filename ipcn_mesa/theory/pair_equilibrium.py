"""The pair closure's long run. It is not known to be monotone, so no start proves anything of another."""

import math
from collections.abc import Iterator
from itertools import count, islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.checks import Array
from ..core.derived import frozen_at
from ..core.errors import NotApplicableError
from ..core.network import UrnNetwork, timeline_of
from ..core.wording import shown_rate
from .equilibrium import SAME, Solution, limit, window_closure_limit
from .meanfield import MeanField
from .pairs import PairClosure, cost_of, kind_for
from .shares import window_shares

if TYPE_CHECKING:
    from .methods import Method

_MAX_STEPS = 100_000
_MAX_COST = 2e11  # nanoseconds
_LOOK_EVERY = 4
_LAW_STEPS = 2
_TOLERANCE, _COARSER, _COSTLY = 1e-10, 1e-6, 2e7  # the second is for a step of so many nanoseconds or more
_SPREADS = 64  # the most steps of a cycle whose spread is worked out
_LARGE_CORRECTION = 0.05
_KEPT = {"all": "all pairs", "edges": "the pairs along the edges"}


class _Rest(NamedTuple):
    probability: Array
    spread: float


def of_pair_closure(method: "Method", network: UrnNetwork, pairs: str | None = None) -> Solution:
    """From the mean field's equilibrium, or from its least and its greatest."""
    kind = kind_for(network, pairs)
    starts = _starts(network)
    rests = [_at_rest(network, kind, start) for start in starts]
    least, greatest = rests[0], rests[-1]
    met = bool(np.abs(greatest.probability - least.probability).max() < 10 * _COARSER)
    period, rate = timeline_of(network).period, least.probability.mean()
    verdict = f"The pair closure, with {_KEPT[kind]}, "
    if not met:
        verdict += (
            f"ends at {shown_rate(rate)} or at {shown_rate(greatest.probability.mean())}, by where it starts."
        )
    else:
        verdict += (
            f"averages {shown_rate(rate)} over the cycle" if period > 1 else f"settles at {shown_rate(rate)}"
        )
        verdict += "; it is not proved to have no other long run."
        if np.isnan(least.spread):
            verdict += " It gives no spread: runs swing too widely or too slowly here."
        else:
            verdict += f" It gives one run's rate a standard deviation of {least.spread:.2g} about that."
    doubt = _doubt(network, starts, least.probability)
    extremes = least.probability, greatest.probability
    verdict = f"{verdict} {doubt}".strip()
    return Solution(
        method.name, network.nodes, *extremes, met, True, None, True, verdict, least.spread, kind, doubt
    )


def _doubt(network: UrnNetwork, starts: list[Array], probability: Array) -> str:
    """The covariances are a first correction to the window closure, which holds only while it is small."""
    if len(starts) > 1:
        return "The mean field has several equilibria here, and then it is not to be trusted."
    if timeline_of(network).period > 1 or np.abs(probability - starts[0]).mean() < _LARGE_CORRECTION:
        return ""  # the second spares most systems the window closure's time
    correction = np.abs(probability - window_closure_limit(network, red=False)).mean()
    if correction < _LARGE_CORRECTION:
        return ""
    return f"It corrects the window closure by {correction:.2f}, so it may be far off itself; simulate."


def _starts(network: UrnNetwork) -> list[Array]:
    """Where graphs change, the mean field is that of their mean."""
    system = MeanField(frozen_at(network, 1))
    least, greatest = system.extreme(greatest=False), system.extreme(greatest=True)
    return [least] if np.abs(greatest - least).max() < SAME else [least, greatest]


def _at_rest(network: UrnNetwork, kind: str, start: Array) -> _Rest:
    memory, period = network.memory or 1, timeline_of(network).period
    look_every = period * math.ceil(max(_LOOK_EVERY, memory) / period)
    cost = cost_of(network, kind)
    most_steps = int(min(_MAX_STEPS, _MAX_COST / cost))
    if most_steps < 4 * look_every:
        raise NotApplicableError(f"the pair closure would be too slow over a cycle of {period:,} steps")
    law = np.ones((1, network.n_nodes))
    for _ in range(memory):
        law = np.vstack([law * (1 - start), law * start])
    system = PairClosure(network, kind, law)
    shares = window_shares(network, memory, None)
    law_steps = _LAW_STEPS if cost > _COSTLY and period == 1 else 0

    def tables() -> Iterator[Array]:
        """The laws come to rest later than the covariances, and cost far less, so they get more steps."""
        while True:
            for _ in range(law_steps):
                system.advance(shares, network.interaction, laws_only=True)
            yield shares

    steps = system.steps(tables(), map(network.interaction_at, count(1)))

    def averages() -> Iterator[Array]:
        while True:
            some = islice(steps, look_every - period, look_every)
            mean = sum((step.probability for step in some), np.zeros(network.n_nodes)) / period
            yield np.array([mean, 1 + system.shocks.of_draws])  # P can be at rest before the covariances are

    tolerance = _COARSER if cost > _COSTLY else _TOLERANCE
    probability = limit(averages(), look_every, most_steps, "pair closure", tolerance)[0]
    if period == 1:
        return _Rest(probability, system.spread_at_rest())
    every = 1 if kind == "all" else math.ceil(period / _SPREADS)
    variances = [step.spread() ** 2 for step in islice(steps, 0, period, every)]
    return _Rest(probability, float(np.sqrt(np.mean(variances))))
