"""Plain models to score the urns against. Each is fitted early, and predicts the rest.

Where one needs a draw that is missing, it takes the node's last known one.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit, log_expit

from ..core.checks import IMMEDIATE, Array
from ..core.errors import ConvergenceError
from ..core.interaction import off_diagonal
from ..core.season import Season
from .data import Data
from .likelihood import PointEstimate
from .scan import MISSING

_MOST_DRAWS = 1_000_000  # a model of a few numbers learns no more from more, so it gets a sample
_SPREAD_OF_RATES = 1.0  # of the nodes' log-odds: it only keeps a node without a case from a chance of 0
URNS, OWN_RATE, LOGISTIC = "urns", "own rate", "logistic regression"  # rows of a validation's table


class Baselines:
    """Each method gives the chances of red in some `rows`. The logistic regression can look `lead` ahead.

    `early` is the urns' fit to the training rows. The models get the same memory and the same terms.
    """

    def __init__(self, data: Data, early: PointEstimate, rows: Array, lead: int = 1) -> None:
        self._data, self._urns, self._held_out, self._lead = data, early.likelihood, rows, lead
        training = np.arange(self._urns.conditioning_steps + lead - 1, len(early.data.draws))
        count = _MOST_DRAWS // data.draws.shape[1] + 1
        self._training = np.sort(np.random.default_rng(0).permutation(training)[:count])
        self._known = data.scored_draws[self._training] != MISSING
        self._drew = data.draws[self._training][self._known] == 1
        self._filled = _with_last_known(data.draws)

    def all(self) -> dict[str, Callable[[], Array]]:
        return {
            "constant": self.constant,
            "own last draw": self.own_last_draw,
            "SIS with import": self.sis,
            LOGISTIC: self.logistic,
            OWN_RATE: self.own_rate,
        }

    def constant(self) -> Array:
        return np.full(self._filled[self._held_out].shape, _share(self._drew))

    def own_last_draw(self) -> Array:
        was_red = self._filled[self._training - 1][self._known] == 1
        after_black, after_red = _share(self._drew[~was_red]), _share(self._drew[was_red])
        return np.where(self._filled[self._held_out - 1] == 1, after_red, after_black)

    def sis(self) -> Array:
        """A red node recovers with one chance. A black one must escape import and each red neighbour."""
        was_red = self._filled[self._training - 1][self._known] == 1
        exposure, drew = self._red_neighbours(self._training)[self._known][~was_red], self._drew[~was_red]

        def loss(log_rates: Array) -> tuple[float, Array]:
            imported, caught = rates = np.exp(log_rates)
            hazard = imported + caught * exposure
            red = -np.expm1(-hazard)
            slope = np.where(drew, -(1 - red) / red, 1.0)
            total = np.where(drew, -np.log(red), hazard).sum()
            gradient = rates * [slope.sum(), slope @ exposure]
            return total / len(was_red), gradient / len(was_red)

        imported, caught = np.exp(_minimum(loss, np.full(2, -2.0), "SIS with import", Bounds(-15, 3)))
        falls_ill = -np.expm1(-imported - caught * self._red_neighbours(self._held_out))
        return np.where(self._filled[self._held_out - 1] == 1, _share(self._drew[was_red]), falls_ill)

    def logistic(self) -> Array:
        """On any season and doses, and the red draws of the node, its neighbours and with mixing all.

        With node effects, each node has its own intercept and its own weight for its window.
        """
        effects = self._urns.effects
        own_terms, spread = (2, effects.spread / effects.lasting) if effects else (0, 1.0)
        return self._regression(self._features, own_terms, spread, "the logistic regression")

    def own_rate(self) -> Array:
        """Each node's own log-odds, and any season. It has no dynamics."""

        def features(rows: Array) -> list[Array]:
            return [np.ones((len(rows), self._data.draws.shape[1])), *self._waves(rows)]

        return self._regression(features, 1, _SPREAD_OF_RATES, "each node's own rate")

    def _regression(
        self, features: Callable[[Array], list[Array]], own_terms: int, spread: float, name: str
    ) -> Array:
        """Each node adds a weight of its own to those of the first features, under a normal penalty."""
        early = np.stack(np.broadcast_arrays(*features(self._training)), axis=-1)
        late = np.stack(np.broadcast_arrays(*features(self._held_out)), axis=-1)
        drew = self._data.draws[self._training] == 1
        _, size, count = early.shape
        stride = np.sqrt(size)  # a node's weights rest on fewer draws, so the search takes them further

        def log_odds(table: Array, weights: Array) -> Array:
            own = stride * weights[count:].reshape(size, own_terms)
            return table @ weights[:count] + np.einsum("tnk,nk->tn", table[..., :own_terms], own)

        def loss(weights: Array) -> tuple[float, Array]:
            score, own = log_odds(early, weights), stride * weights[count:]
            penalty = np.sum(own**2) / spread**2 / 2
            total = penalty - log_expit(np.where(drew, score, -score)).sum(where=self._known)
            by_node = np.einsum("tn,tnk->nk", (expit(score) - drew) * self._known, early)
            by_own = stride * (by_node[:, :own_terms].ravel() + own / spread**2)
            return total / len(self._drew), np.concatenate([by_node.sum(axis=0), by_own]) / len(self._drew)

        start = np.zeros(count + size * own_terms)
        return expit(log_odds(late, _minimum(loss, start, name, Bounds(-30, 30))))

    def _features(self, rows: Array) -> list[Array]:
        ends = rows - self._lead + 1
        own = np.array([self._filled[end - self._urns.memory : end].mean(axis=0) for end in ends])
        around = np.array([self._data.neighbours_at(row) @ each for row, each in zip(rows, own, strict=True)])
        features = [np.ones(1), own, around]
        if "mixing" in self._urns.parameters.options:
            features.append(own.mean(axis=1, keepdims=True))
        if (doses := self._data.doses) is not None:
            if self._urns.cure_timing == IMMEDIATE:  # a row's own doses count too
                ends = ends + 1
            features.append(np.array([doses[end - self._urns.memory : end].mean(axis=0) for end in ends]))
        return [*features, *self._waves(rows)]

    def _waves(self, rows: Array) -> tuple[Array, ...]:
        period = self._urns.parameters.period
        return Season(period).waves(rows[:, None]) if period else ()

    def _red_neighbours(self, rows: Array) -> Array:
        """How many each node has, where a heavier contact counts for more than its mean one."""
        counts, matrix = [], None
        for row in rows:
            if (weights := self._data.neighbours_at(row)) is not matrix:
                matrix, others = weights, off_diagonal(weights)
            counts.append(np.diff(others.indptr) * (others @ self._filled[row - 1]))
        return np.array(counts)


def _share(draws: Array) -> float:
    """With half a draw of each colour added, so that it is never 0 or 1."""
    return (draws.sum() + 0.5) / (len(draws) + 1)


def _with_last_known(draws: Array) -> Array:
    filled = draws.copy()
    filled[0, filled[0] == MISSING] = 0
    for before, row in pairwise(filled):
        np.copyto(row, before, where=row == MISSING)
    return filled


def _minimum(loss: Callable[[Array], tuple[float, Array]], start: Array, name: str, bounds: Bounds) -> Array:
    result = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12, "gtol": 1e-7}
    )
    if not result.success and np.abs(result.jac).max() > 1e-4:
        raise ConvergenceError(f"{name} did not converge")
    return result.x
