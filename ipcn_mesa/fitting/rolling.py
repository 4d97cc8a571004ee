"""Runs of a fitted system from rows of its own data: forecasts from rolling origins, and the free run.

The engine would need a new network for each origin, and gives draws where a log loss needs chances.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc

from ..core.checks import Array
from ..core.errors import ConvergenceError
from ..core.seeds import stream
from .likelihood import PointEstimate
from .scan import BLACK, MISSING, RED
from .selection import refitted

_RUNS = 200  # from each origin
_FEWEST_ORIGINS, _MOST_ORIGINS = 12, 120
_MOST_DRAWS = 2**26  # of all origins together, down to the fewest
_FEWEST_TO_FIT = 20  # rows, and draws of each colour
RANGES = {95: (0.025, 0.975), 50: (0.25, 0.75)}  # the quantiles of each prediction interval, by its level
_WIDENINGS = np.geomspace(1, 8, 43)  # 5% apart


class ConditionalRuns:
    """Monte Carlo runs that start at any row of the data, given the rows before it."""

    def __init__(self, estimate: PointEstimate, runs: int, with_doses: bool = True) -> None:
        likelihood, point = estimate.likelihood, estimate.best.point
        self._data, self._memory, self._runs = likelihood.data, likelihood.memory, runs
        self._model, self._factors = likelihood.model(point), likelihood.factors(point)[:, :, 0]
        if not with_doses:
            self._model = self._model._replace(dose=0.0)
        self._filtered = likelihood.filtered(point)
        self._delayed_doses, self._doses_in_urn = likelihood.doses()
        self._neighbours = lru_cache(64)(self._data.neighbours_at)

    def _balls(self, row: int, drew: Array) -> tuple[Array, Array]:
        red, black = self._model.amounts[:, 1:].T[:, :, None] * self._factors[row, [RED, BLACK], None, None]
        if len(self._delayed_doses):
            black = black + self._model.dose * self._delayed_doses[row, :, None]
        return red * drew, black - black * drew

    def from_row(self, origin: int, steps: int) -> Iterator[tuple[Array, Array, Array]]:
        """For each row from `origin` on: the chances of a positive result, each run's rate, and the draws.

        The rate is that of positive results, among the nodes that were observed. The doses are the real ones.
        """
        model, test, rng = self._model, self._data.test, stream(0, "origin", origin)
        shape, rows = (len(model.amounts), self._runs), range(max(origin - self._memory, 0), origin)
        past = self._filtered.before(origin).at(stream(0, "windows", origin).random(shape))
        window = deque(map(self._balls, rows, past))
        red = np.zeros(shape) + model.amounts[:, :1] + sum(added for added, _ in window)
        black = np.zeros(shape) + 1 - model.amounts[:, :1] + sum(added for _, added in window)
        for row in range(origin, min(origin + steps, len(self._data.draws))):
            total = red + black
            if len(self._doses_in_urn):
                total += model.dose * self._doses_in_urn[row, :, None]
            shares = red / total
            chances = (1 - model.mixing) * (1 - model.self_weight) * (self._neighbours(row) @ shares)
            chances += (1 - model.mixing) * model.self_weight * shares
            chances += model.mixing * shares.mean(axis=0)
            if self._data.gone is not None:
                arriving = self._data.arrivals[row]
                chances[arriving] = self._data.draws[row, arriving, None]
            drew = rng.random(shape) < chances
            known = self._data.draws[row] != MISSING
            positive = drew if test.is_perfect else rng.random(shape) < test.positive(drew)
            count = known.sum()
            rates = positive[known].sum(axis=0) / count if count else np.full(self._runs, np.nan)
            yield test.positive(chances.mean(axis=1)), rates, drew
            window.append(self._balls(row, drew))
            red += window[-1][RED]
            black += window[-1][BLACK]
            if len(window) > self._memory:
                leaving = window.popleft()
                red -= leaving[RED]
                black -= leaving[BLACK]


class Forecasts(NamedTuple):
    """The forecasts from rolling origins that look the same number of steps ahead."""

    rows: Array  # that they were for
    chances: Array  # (rows, N)
    medians: Array  # (rows,) of the rate
    ranges: dict[int, Array]  # (2, rows) for each of `RANGES`
    observed: Array  # (rows,) the rate

    def coverage(self, widening: float = 1.0, percent: int = 95) -> float:
        """The share of the observed rates that lay within one of the prediction intervals."""
        low, high = widened(self.ranges[percent], self.medians, widening)
        return float(np.mean((low - 1e-9 <= self.observed) & (self.observed <= high + 1e-9)))


def rolling_forecasts(estimate: PointEstimate, first_row: int, steps: int) -> dict[int, Forecasts]:
    """By steps ahead, the forecasts of the rows from `first_row` on. Of long data, origins are spaced out."""
    data, runs = estimate.data, ConditionalRuns(estimate, _RUNS)
    length, size = data.draws.shape
    origins = np.arange(max(first_row - steps + 1, estimate.likelihood.conditioning_steps), length)
    count = int(np.clip(_MOST_DRAWS // (_RUNS * steps * size), _FEWEST_ORIGINS, _MOST_ORIGINS))
    picks = np.linspace(0, len(origins) - 1, min(count, len(origins))).round().astype(int)
    made: dict[int, list[tuple[int, Array, Array]]] = {}
    for origin in origins[picks].tolist():
        for row, (chances, rates, _) in enumerate(runs.from_row(origin, steps), origin):
            if row >= first_row and not np.isnan(data.rates[row]):
                made.setdefault(row - origin + 1, []).append((row, chances, rates))
    forecasts = {}
    for lead, each in sorted(made.items()):
        rows, chances, rates = map(np.array, zip(*each, strict=True))
        ranges = {percent: np.quantile(rates, ends, axis=1) for percent, ends in RANGES.items()}
        forecasts[lead] = Forecasts(rows, chances, np.median(rates, axis=1), ranges, data.rates[rows])
    return forecasts


def past_forecasts(estimate: PointEstimate, steps: int) -> dict[int, Forecasts]:
    """Those of the later half of the rows, from a fit to the earlier half, since a fit flatters its own rows.

    Where that half is too little to fit, they are the estimate's own forecasts of all its rows.
    """
    likelihood, data = estimate.likelihood, estimate.data
    half = data.first(len(data.draws) // 2)
    scored = half.draws[likelihood.conditioning_steps :]
    has_both_colours = min(np.sum(scored == 0), np.sum(scored == 1)) >= _FEWEST_TO_FIT
    if has_both_colours and len(scored) >= max(_FEWEST_TO_FIT, likelihood.parameters.period or 0):
        with suppress(ConvergenceError):
            early = refitted(estimate, data=half)
            return rolling_forecasts(early.on(data), len(half.draws), steps)
    return rolling_forecasts(estimate, 0, steps)


def widened(rates: Array, median: Array, factor: Array | float) -> Array:
    """Rates moved away from the median, on the arcsine scale. There chance is as wide at any rate."""
    angles, middle = np.arcsin(np.sqrt(rates)), np.arcsin(np.sqrt(median))
    return np.sin(np.clip(middle + factor * (angles - middle), 0, np.pi / 2)) ** 2


def widenings(past: dict[int, Forecasts], steps: int, percent: int = 95) -> Array:
    """For each step ahead, the least factor with which the past ranges would have held their share.

    All are 1 unless the 95% ones missed beyond chance. Past the last that was measured, that one stands.
    """
    if not any(_is_too_narrow(each, lead) for lead, each in past.items()):
        return np.ones(steps)
    factors = []
    for each in past.values():
        held = np.array([each.coverage(factor, percent) for factor in _WIDENINGS])
        factors.append(_WIDENINGS[np.argmax(held >= min(percent / 100, held.max()))])
    return np.interp(np.arange(1, steps + 1), list(past), factors)


def _is_too_narrow(forecasts: Forecasts, lead: int) -> bool:
    """Forecasts that overlap miss together, so only those that do not are counted as trials."""
    trials, missed = min(len(forecasts.rows), np.ptp(forecasts.rows) // lead + 1), 1 - forecasts.coverage()
    return bool(missed > 0.1 and bdtrc(int(missed * trials + 1e-9) - 1, int(trials), 0.05) < 0.002)
