"""The maximum of the likelihood, and each parameter's profile likelihood confidence interval."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from scipy.optimize import lsq_linear, minimize

from ..core.checks import Array
from ..core.errors import ConvergenceError
from .likelihood import Evaluation, Likelihood

_Z = NormalDist().inv_cdf(0.975)
# The log-likelihood that may be left to gain: at the estimate, and on a profile.
_PRECISE, _ROUGH = 1e-5, 2e-3
_TRUST_RADIUS = 4.0  # how far one step may go along a direction on which the data are silent
_CLOSE = 0.03  # to _Z, from where one step of Newton's ends a profile
_FEW_DRAWS, _MANY_DRAWS = 10_000, 1_000_000
_RESTARTS = 12
_PROFILE_STEPS = 40


class HigherPointError(Exception):
    """A profile has passed a point that is likelier than the estimate."""

    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation


def precision(current: Evaluation, free: Array) -> Array:
    """The information on the free parameters, made invertible."""
    information = current.information[np.ix_(free, free)]
    return information + np.diag(_TRUST_RADIUS**-2 + 1e-12 * information.diagonal())


def best_of(likelihood: Likelihood, starts: Iterable[Array]) -> Evaluation:
    """The highest maximum from some starts. It raises `ConvergenceError` only if all of them fail."""
    maxima, failure = [], None
    for start in starts:
        try:
            maxima.append(maximise(likelihood, likelihood.at(start), likelihood.parameters.free, _PRECISE))
        except ConvergenceError as error:
            failure = error
    if failure and not maxima:
        raise failure
    return max(maxima, key=lambda each: each.value)


def warm_starts(likelihood: Likelihood, starts: list[Array]) -> list[Array]:
    """On many draws, a first search on the early steps saves passes through them all."""
    data = likelihood.data
    if data.draws.size < _MANY_DRAWS:
        return starts
    early = data.first(likelihood.conditioning_steps + len(data.draws) // 20 + 1)
    try:
        return [best_of(replace(likelihood, data=early), starts).point]
    except ConvergenceError:
        return starts


def maximise(likelihood: Likelihood, current: Evaluation, free: Array, tolerance: float) -> Evaluation:
    """Climb until no step within the limits promises more than the tolerance, whatever SciPy reports."""
    for _ in range(_RESTARTS):
        if not free.any() or _predicted_gain(likelihood, current, free) < tolerance:
            return current
        before, current = current, _climb(likelihood, current, free, tolerance)
        if current is before:
            break
    gain = _predicted_gain(likelihood, current, free)
    if gain < 10 * _ROUGH:  # the information is not the curvature, so on a bent ridge it promises too much
        return current
    raise ConvergenceError(
        f"the fit at memory {likelihood.memory} did not converge: "
        f"its log-likelihood may still rise by {gain:.2g}"
    )


def newton_step(likelihood: Likelihood, current: Evaluation, free: Array, push: Array | float = 0.0) -> Array:
    """Newton's step for the free parameters, within the limits. A `push` is in standard errors."""
    parameters, root = likelihood.parameters, np.linalg.cholesky(precision(current, free)).T
    limits = (parameters.low - current.point)[free], (parameters.high - current.point)[free]
    return lsq_linear(root, np.linalg.solve(root.T, current.gradient[free]) + push, limits, method="bvls").x


def _predicted_gain(likelihood: Likelihood, current: Evaluation, free: Array) -> float:
    step = newton_step(likelihood, current, free)
    return float(current.gradient[free] @ step - step @ precision(current, free) @ step / 2)


def _climb(likelihood: Likelihood, start: Evaluation, free: Array, tolerance: float) -> Evaluation:
    """SLSQP, along axes on which the information is the identity. It then needs only a few passes."""
    parameters, best = likelihood.parameters, start
    axes = np.linalg.inv(np.linalg.cholesky(precision(start, free))).T

    def loss(move: Array) -> tuple[float, Array]:
        nonlocal best
        point = start.point.copy()
        point[free] = np.clip(point[free] + axes @ move, parameters.low[free], parameters.high[free])
        point = np.where(point < parameters.low + 1e-10, parameters.low, point)  # so that a 0 is shown as 0
        current = likelihood.at(point, is_in_passing=True) if move.any() else start
        best = current if current.value > best.value else best
        return start.value - current.value, -current.gradient[free] @ axes

    low, high = (parameters.low - start.point)[free], (parameters.high - start.point)[free]
    limits = {
        "type": "ineq",
        "fun": lambda move: np.concatenate([axes @ move - low, high - axes @ move]),
        "jac": lambda move: np.vstack([axes, -axes]),
    }
    with warnings.catch_warnings(action="ignore"):
        options = {"ftol": tolerance / 10, "maxiter": 25}
        minimize(loss, np.zeros(len(axes)), jac=True, method="SLSQP", constraints=limits, options=options)
    return best


def profile_limit(likelihood: Likelihood, best: Evaluation, index: int, side: int) -> float | None:
    """Where one parameter's 95% interval ends, below (`side` −1) or above; None if at the limit.

    The root of twice the profile's fall is nearly straight, so Newton's method on it takes a step or two.
    """
    parameters = likelihood.parameters
    room = abs((parameters.high if side > 0 else parameters.low)[index] - best.point[index])
    inside, outside, latest = 0.0, np.inf, best  # distances from the estimate that bracket the end
    distance = _Z * np.sqrt(_covariance_with(best, parameters.free, index)[index])
    for _ in range(_PROFILE_STEPS):
        distance = min(distance, room)
        current = _on_the_profile(likelihood, latest, index, best.point[index] + side * distance, best)
        if current.value > best.value + 10 * _ROUGH:
            raise HigherPointError(current)
        fall = np.sqrt(2 * max(best.value - current.value, 1e-12))
        if fall < _Z and distance == room:
            return None
        if side > 0 and fall < _Z + _CLOSE and parameters.grows_without_limit(current.point, index):
            return None
        if fall < _Z:
            inside, latest = distance, current
        else:
            outside = distance
        rise = -side * current.gradient[index] / fall  # at the others' maximum, that is the profile's slope
        newton = distance + (_Z - fall) / rise if rise > 0 else np.inf
        if abs(fall - _Z) < _CLOSE and abs(newton - distance) < 0.1 * distance:
            return float(best.point[index] + side * newton) if newton < room else None
        if outside - inside < 1e-3 * distance:
            return float(best.point[index] + side * distance)
        fallback = 2 * distance if outside == np.inf else (inside + outside) / 2
        distance = newton if inside < newton < min(outside, 3 * distance) else fallback
    raise ConvergenceError(f"the profile of {parameters.names[index]} did not converge")


def _on_the_profile(
    likelihood: Likelihood, near: Evaluation, index: int, target: float, best: Evaluation
) -> Evaluation:
    """The maximum with one parameter at a target. Few draws can have several, so a low one is checked."""
    parameters, data = likelihood.parameters, likelihood.data
    is_moved = np.arange(len(near.point)) == index
    starts = [_start_at(likelihood, near, index, target)]
    if data.draws.size < _FEW_DRAWS:
        starts += [np.where(is_moved, target, each) for each in (near.point, *parameters.starts(data.rate))]
    maxima: list[Evaluation] = []
    for start in starts:
        with suppress(ConvergenceError):
            maxima.append(maximise(likelihood, likelihood.at(start), parameters.free & ~is_moved, _ROUGH))
        if maxima and best.value - maxima[-1].value < (_Z - _CLOSE) ** 2 / 2:
            break  # it lies inside the interval in any case
    if not maxima:
        raise ConvergenceError(f"the profile of {parameters.names[index]} did not converge")
    return max(maxima, key=lambda each: each.value)


def _covariance_with(current: Evaluation, free: Array, index: int) -> Array:
    """Each parameter's covariance with one of them."""
    covariance = np.zeros(len(free))
    covariance[free] = np.linalg.solve(precision(current, free), np.flatnonzero(free) == index)
    return covariance


def _start_at(likelihood: Likelihood, near: Evaluation, index: int, target: float) -> Array:
    """A point with one parameter moved, and the others following it as their covariance says."""
    parameters = likelihood.parameters
    covariance = _covariance_with(near, parameters.free, index)
    point = near.point + (target - near.point[index]) * covariance / covariance[index]
    point[index] = target
    return np.clip(point, parameters.low, parameters.high)
