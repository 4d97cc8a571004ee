"""Plain models to score the urns against. Each is fitted early, and predicts the rest a step ahead.

Where one needs a draw that is missing, it takes the node's last known one.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_expit

from ..core.checks import Array
from ..core.errors import ConvergenceError
from ..core.interaction import off_diagonal
from ..core.season import Season
from .data import Data
from .scan import MISSING

_MOST_DRAWS = 1_000_000  # a model of three to five numbers learns no more from more, so it gets a sample


class Baselines:
    """Each method gives the (held-out steps, N) chances of red."""

    def __init__(
        self, data: Data, conditioning_steps: int, trained: int, memory: int, period: float | None
    ) -> None:
        self._data, self._memory, self._period = data, memory, period
        self._held_out = np.arange(trained, len(data.draws))
        count = min(trained - conditioning_steps, _MOST_DRAWS // data.draws.shape[1] + 1)
        self._training = np.sort(
            np.random.default_rng(0).permutation(np.arange(conditioning_steps, trained))[:count]
        )
        self._known = data.draws[self._training] != MISSING
        self._drew = data.draws[self._training][self._known] == 1
        self._filled = _with_last_known(data.draws)

    def all(self) -> dict[str, Callable[[], Array]]:
        return {
            "constant": self.constant,
            "own last draw": self.own_last_draw,
            "SIS with import": self.sis,
            "logistic regression": self.logistic,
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
            total, gradient = (
                np.where(drew, -np.log(red), hazard).sum(),
                rates * [slope.sum(), slope @ exposure],
            )
            return total / len(was_red), gradient / len(was_red)

        imported, caught = np.exp(_minimum(loss, np.full(2, -2.0), "SIS with import", bounds=[(-15, 3)] * 2))
        falls_ill = -np.expm1(-imported - caught * self._red_neighbours(self._held_out))
        return np.where(self._filled[self._held_out - 1] == 1, _share(self._drew[was_red]), falls_ill)

    def logistic(self) -> Array:
        """On the red draws in the node's window and in its neighbours', and on the season if there is one."""
        features, drew = self._features(self._training)[self._known], self._drew

        def loss(weights: Array) -> tuple[float, Array]:
            score = features @ weights
            return -log_expit(np.where(drew, score, -score)).mean(), (expit(score) - drew) @ features / len(
                drew
            )

        count = features.shape[1]
        weights = _minimum(loss, np.zeros(count), "the logistic regression", bounds=[(-30, 30)] * count)
        return expit(self._features(self._held_out) @ weights)

    def _features(self, rows: Array) -> Array:
        own = np.array([self._filled[row - self._memory : row].mean(axis=0) for row in rows])
        around = np.array([self._data.neighbours_at(row) @ each for row, each in zip(rows, own, strict=True)])
        waves = Season(self._period).waves(rows[:, None]) if self._period else ()
        return np.stack(np.broadcast_arrays(1.0, own, around, *waves), axis=-1)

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


def _minimum(loss: Any, start: Array, name: str, bounds: Any) -> Array:
    result = minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options={"ftol": 1e-12, "gtol": 1e-7}
    )
    if not result.success and np.abs(result.jac).max() > 1e-4:
        raise ConvergenceError(f"{name} did not converge")
    return result.x
