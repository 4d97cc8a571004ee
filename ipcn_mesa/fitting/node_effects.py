"""Node effects: each node's own amounts, shrunk towards its group's by a normal penalty.

The penalty's standard deviation, the spread, is the one under which the data are likeliest once the effects
are integrated out. That integral is Laplace's approximation, node by node. It takes every difference
between nodes to last, so the spread is then halved for as long as that predicts later rows better.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, minimize

from ..core.checks import Array
from ..core.errors import ConvergenceError
from .likelihood import Effects, Likelihood, NodeGradient, PointEstimate
from .search import best_of, precision

_SPREADS = np.geomspace(0.02, 2, 95)  # 5% apart
_SETTLED = 0.12  # the change in the spread's logarithm under which the last climb stands
_ROUNDS = 6
_PARTS = (1, 1 / 2, 1 / 4, 1 / 8)
_BETTER = 2.0  # what a smaller spread must add to the later rows' log-likelihood
_TOLERANCE = 0.003  # a step of the climb that gains less log-likelihood than this ends it
_MOST_STEPS = 400


def promised_gain(estimate: PointEstimate) -> float:
    """From one pass: about how much log-likelihood node effects would add to a fit that has none."""
    found = estimate.likelihood.by_node(estimate.best.point, with_information=True)
    return float(_evidence(found, np.zeros_like(found.by_effect)).max())


def no_effects(likelihood: Likelihood) -> Effects:
    """Where a search for them starts."""
    return Effects(np.zeros((len(likelihood.data.groups), 3)))


def with_effects(likelihood: Likelihood, point: Array) -> PointEstimate:
    """The estimate with node effects, from a start that is near it."""
    effects = likelihood.effects or no_effects(likelihood)
    for climbs in range(_ROUNDS + 1):
        likelihood = replace(likelihood, effects=effects)
        found = likelihood.by_node(point, with_information=True)
        spread = effects.lasting * float(_SPREADS[_evidence(found, effects.values).argmax()])
        if climbs == _ROUNDS or (climbs and abs(np.log(spread / effects.spread)) < _SETTLED):
            break
        point, values = _climb(likelihood, point, found, spread)
        effects = effects._replace(values=values, spread=spread)
    cost = _cost(found, effects)
    likelihood = replace(likelihood, effects=effects._replace(cost=cost))
    return PointEstimate(likelihood, best_of(likelihood, [point]))


def lasting_part(estimate: PointEstimate) -> float:
    """The part of the likeliest spread with which the early rows best predict the last quarter."""
    likelihood, draws = estimate.likelihood, estimate.data.draws
    cut = len(draws) - (len(draws) - likelihood.conditioning_steps) // 4
    early = PointEstimate(replace(likelihood, data=likelihood.data.first(cut)), estimate.best)
    scores = {}
    for part in _PARTS:
        early = shrunk(early, part)
        later = replace(early.likelihood, data=likelihood.data, conditioning_steps=cut)
        handicap = _BETTER if part < 1 else 0.0
        scores[part] = later.by_node(early.best.point).value - handicap
        if scores[part] < max(scores.values()):
            break
    return max(scores, key=scores.__getitem__)


def shrunk(estimate: PointEstimate, lasting: float) -> PointEstimate:
    """The estimate with a part of the likeliest spread. Its log-likelihood stays, to compare memories by."""
    assert estimate.likelihood.effects
    effects = estimate.likelihood.effects._replace(lasting=lasting)
    likelihood, best = with_effects(replace(estimate.likelihood, effects=effects), estimate.best.point)
    assert likelihood.effects
    effects = likelihood.effects._replace(cost=likelihood.effects.cost + best.value - estimate.best.value)
    return PointEstimate(replace(likelihood, effects=effects), replace(best, value=estimate.best.value))


def _evidence(found: NodeGradient, effects: Array) -> Array:
    """For each spread, the gain over no effects, were the log-likelihood quadratic about these ones."""
    assert found.information is not None
    curvatures, axes = np.linalg.eigh(found.information)
    at_zero = found.by_effect + np.einsum("nij,nj->ni", found.information, effects)
    pulls, curvatures = np.einsum("nij,ni->nj", axes, at_zero) ** 2, np.maximum(curvatures, 0)
    gains = (pulls / (curvatures + each**-2) - np.log1p(each**2 * curvatures) for each in _SPREADS)
    return np.array([gain.sum() / 2 for gain in gains])


def _cost(found: NodeGradient, effects: Effects) -> float:
    """The penalty, and the Occam factor of Laplace's approximation."""
    assert found.information is not None
    _, logarithms = np.linalg.slogdet(np.eye(3) + effects.spread**2 * found.information)
    return float((np.sum(effects.values**2) / effects.spread**2 + logarithms.sum()) / 2)


def _climb(likelihood: Likelihood, start: Array, found: NodeGradient, spread: float) -> tuple[Array, Array]:
    """The point and the effects together, by L-BFGS along axes that are about one standard error long."""
    assert likelihood.effects
    assert found.information is not None
    parameters, before = likelihood.parameters, likelihood.effects.values
    free, count = parameters.free, int(parameters.free.sum())
    errors = precision(likelihood.at(start), free).diagonal() ** -0.5
    axes = np.linalg.inv(np.linalg.cholesky(found.information + np.eye(3) / spread**2))

    def moved(move: Array) -> tuple[Array, Array]:
        point = start.copy()
        point[free] = np.clip(
            point[free] + errors * move[:count], parameters.low[free], parameters.high[free]
        )
        return point, before + np.einsum("nji,nj->ni", axes, move[count:].reshape(-1, 3))

    def loss(move: Array) -> tuple[float, Array]:
        point, effects = moved(move)
        here = replace(likelihood, effects=Effects(effects)).by_node(point)
        by_effect = np.einsum("nij,nj->ni", axes, here.by_effect - effects / spread**2)
        penalty = np.sum(effects**2) / spread**2 / 2
        return penalty - here.value, -np.concatenate([errors * here.gradient[free], by_effect.ravel()])

    limits = Bounds(np.full(count + before.size, -np.inf), np.full(count + before.size, np.inf))
    limits.lb[:count] = (parameters.low - start)[free] / errors
    limits.ub[:count] = (parameters.high - start)[free] / errors
    options = {"ftol": _TOLERANCE / max(-found.value, 1), "gtol": 1e-3, "maxcor": 20, "maxiter": _MOST_STEPS}
    result = minimize(
        loss, np.zeros(len(limits.lb)), jac=True, method="L-BFGS-B", bounds=limits, options=options
    )
    if result.nit >= _MOST_STEPS:
        raise ConvergenceError(f"the node effects at memory {likelihood.memory} did not converge")
    return moved(result.x)
