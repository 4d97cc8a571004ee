"""A score test of whether healthy nodes fall ill more often beside infected neighbours. It needs no urns.

Take the results of the nodes whose last known result was negative. Without contagion, let

    logit P(positive) = a_i + b_t + c · (positives among the node's last three results).

The step effects b_t absorb any season, trend or common shock. A node's *exposure* is the weighted share of
its neighbours that were last positive, less its regression on those three terms. With u_t the sum over the
nodes of residual × exposure, z = Σ u_t / √(Σ u_t²) is standard normal, even if the nodes of one step
err together.
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from ..core.checks import Array
from .data import Data
from .scan import MISSING

_PRECISION = 1 / 4  # of the normal penalty on each coefficient
_RECENT = 3
_NEWTON_STEPS, _TOLERANCE = 50, 1e-4


def contagion_score(data: Data) -> float:
    """The statistic z. It is 0 if no healthy node was ever more exposed than another."""
    at_risk, recent, exposure = _covariates(data)
    if not exposure[at_risk].any():
        return 0.0
    positive = at_risk & (data.draws == 1)
    coefficients = _without_contagion(positive, at_risk, recent)
    weights = _variances(_chances(coefficients, at_risk, recent))
    explained = _solve(weights, recent, _totals(weights * exposure, recent))
    del weights  # each of these tables is as large as the data
    exposure -= _fitted(explained, recent)
    residuals = _chances(coefficients, at_risk, recent)
    np.subtract(positive, residuals, out=residuals)
    by_step = np.einsum("tn,tn->t", residuals, exposure)
    return float(by_step.sum() / np.sqrt(by_step @ by_step))


def _without_contagion(positive: Array, at_risk: Array, recent: Array) -> Array:
    """The regression's coefficients, by Newton's method."""
    coefficients = np.zeros(sum(at_risk.shape) + 1)
    observed = _totals(positive, recent)
    for _ in range(_NEWTON_STEPS):
        chances = _chances(coefficients, at_risk, recent)
        gradient = observed - _totals(chances, recent) - _PRECISION * coefficients
        step = _solve(_variances(chances), recent, gradient)
        del chances
        coefficients += step / max(np.abs(step).max() / 2, 1)  # a longer step could overshoot
        if np.abs(step).max() < _TOLERANCE:
            break
    return coefficients


def _chances(coefficients: Array, at_risk: Array, recent: Array) -> Array:
    """The chances of a positive result, or 0 where the result does not count."""
    chances = _fitted(coefficients, recent)
    expit(chances, out=chances)
    chances *= at_risk
    return chances


def _variances(chances: Array) -> Array:
    """p (1 − p), written over the chances."""
    chances *= 1 - chances
    return chances


def _covariates(data: Data) -> tuple[Array, Array, Array]:
    """By step and node: whether its result counts, its recent positives, and its raw exposure."""
    draws = data.draws
    at_risk = np.zeros(draws.shape, bool)
    recent = np.zeros(draws.shape, np.int8)
    exposure = np.zeros(draws.shape, np.float32)
    last = np.full((_RECENT, draws.shape[1]), MISSING, np.int8)  # the newest result comes first
    for row, results in enumerate(draws):
        known = results != MISSING
        at_risk[row] = known & (last[0] == 0)
        recent[row] = (last == 1).sum(axis=0)
        exposure[row] = data.neighbours_at(row) @ (last[0] == 1)
        last = np.where(known, np.vstack([results, last[:-1]]), last)
    return at_risk, recent, exposure


def _fitted(coefficients: Array, recent: Array) -> Array:
    """The regression's (steps, N) values. The coefficients are b, then a, then c."""
    steps = len(recent)
    values = coefficients[-1] * recent
    values += coefficients[:steps, None]
    values += coefficients[steps:-1]
    return values


def _totals(table: Array, recent: Array) -> Array:
    """A (steps, N) table's product with each term of the regression."""
    with_recent = np.einsum("tn,tn->", table, recent, dtype=float)
    return np.concatenate([table.sum(axis=1), table.sum(axis=0), [with_recent]])


def _solve(weights: Array, recent: Array, totals: Array) -> Array:
    """The normal equations of the weighted, penalised regression, by conjugate gradients."""
    steps, size = len(weights), len(totals)
    with_recent = _totals(weights * recent, recent)
    diagonal = np.concatenate([weights.sum(axis=1), weights.sum(axis=0), with_recent[-1:]]) + _PRECISION

    def times(vector: Array) -> Array:
        product = diagonal * vector
        product[:steps] += weights @ vector[steps:-1]
        product[steps:-1] += vector[:steps] @ weights
        product[:-1] += with_recent[:-1] * vector[-1]
        product[-1] += with_recent[:-1] @ vector[:-1]
        return product

    matrix = LinearOperator((size, size), times, dtype=float)
    preconditioner = LinearOperator((size, size), lambda vector: vector / diagonal, dtype=float)
    return cg(matrix, totals, rtol=1e-8, M=preconditioner)[0]
