"""The likeliest point, and the interval over which each parameter's profile stays near it."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, lsq_linear, minimize

from ..core.checks import Array
from ..core.errors import ConvergenceError
from .likelihood import Evaluation, Likelihood

_Z = NormalDist().inv_cdf(0.975)
_PRECISE, _ROUGH = (
    1e-5,
    2e-3,
)  # the log-likelihood that may be left to gain: at the estimate, and on a profile
_REACH = 4.0  # how far one step may go along a direction on which the data are silent
_CLOSE = 0.03  # to _Z, from where one step of Newton's ends a profile
_FEW_DRAWS = 10_000
_RESTARTS = 12
_PROFILE_STEPS = 40


class HigherPointError(Exception):
    """A profile has passed a point that is likelier than the estimate."""

    def __init__(self, found: Evaluation) -> None:
        self.found = found


def precision(found: Evaluation, free: Array) -> Array:
    """The information on the free parameters, made invertible."""
    information = found.information[np.ix_(free, free)]
    return information + np.diag(_REACH**-2 + 1e-12 * information.diagonal())


def best_of(likelihood: Likelihood, starts: Iterable[Array]) -> Evaluation:
    """The highest maximum from some starts. It raises `ConvergenceError` only if all of them fail."""
    found, failure = [], None
    for start in starts:
        try:
            found.append(maximise(likelihood, likelihood.at(start), likelihood.parameters.free, _PRECISE))
        except ConvergenceError as error:
            failure = error
    if failure and not found:
        raise failure
    return max(found, key=lambda each: each.value)


def maximise(likelihood: Likelihood, found: Evaluation, free: Array, tolerance: float) -> Evaluation:
    """Climb until no step within the limits promises more than the tolerance, whatever SciPy reports."""
    for _ in range(_RESTARTS):
        if not free.any() or _gain_in_sight(likelihood, found, free) < tolerance:
            return found
        before, found = found, _climb(likelihood, found, free, tolerance)
        if found is before:
            break
    gain = _gain_in_sight(likelihood, found, free)
    if gain < 10 * _ROUGH:  # the information is not the curvature, so on a bent ridge it promises too much
        return found
    raise ConvergenceError(
        f"the fit at memory {likelihood.memory} did not converge: its log-likelihood may still rise by "
        f"{gain:.2g}"
    )


def newton_step(likelihood: Likelihood, found: Evaluation, free: Array, push: Any = 0.0) -> Array:
    """Newton's step for the free parameters, within the limits. A `push` is in standard errors."""
    parameters, root = likelihood.parameters, np.linalg.cholesky(precision(found, free)).T
    limits = (parameters.low - found.point)[free], (parameters.high - found.point)[free]
    return lsq_linear(root, np.linalg.solve(root.T, found.gradient[free]) + push, limits, method="bvls").x


def _gain_in_sight(likelihood: Likelihood, found: Evaluation, free: Array) -> float:
    step = newton_step(likelihood, found, free)
    return float(found.gradient[free] @ step - step @ precision(found, free) @ step / 2)


def _climb(likelihood: Likelihood, start: Evaluation, free: Array, tolerance: float) -> Evaluation:
    """SLSQP, along axes on which the information is the identity. It then needs only a few passes."""
    parameters, best = likelihood.parameters, start
    axes = np.linalg.inv(np.linalg.cholesky(precision(start, free))).T

    def loss(move: Array) -> tuple[float, Array]:
        nonlocal best
        point = start.point.copy()
        point[free] = np.clip(point[free] + axes @ move, parameters.low[free], parameters.high[free])
        point = np.where(point < parameters.low + 1e-10, parameters.low, point)  # so that a 0 is shown as 0
        found = likelihood.at(point) if move.any() else start
        best = found if found.value > best.value else best
        return start.value - found.value, -found.gradient[free] @ axes

    limits = LinearConstraint(
        axes, (parameters.low - start.point)[free], (parameters.high - start.point)[free]
    )
    with warnings.catch_warnings(action="ignore"):
        options = {"ftol": tolerance / 10, "maxiter": 25}
        minimize(loss, np.zeros(len(axes)), jac=True, method="SLSQP", constraints=limits, options=options)
    return best


def profile_end(likelihood: Likelihood, best: Evaluation, place: int, side: int) -> float | None:
    """Where one parameter's 95% interval ends, below (`side` −1) or above; None if at the limit.

    The root of twice the profile's fall is nearly straight, so Newton's method on it takes a step or two.
    """
    parameters = likelihood.parameters
    room = abs((parameters.high if side > 0 else parameters.low)[place] - best.point[place])
    inside, outside, latest = 0.0, np.inf, best  # distances from the estimate that bracket the end
    distance = _Z * np.sqrt(_covariance_with(best, parameters.free, place)[place])
    for _ in range(_PROFILE_STEPS):
        distance = min(distance, room)
        found = _on_the_profile(likelihood, latest, place, best.point[place] + side * distance, best)
        if found.value > best.value + 10 * _ROUGH:
            raise HigherPointError(found)
        fall = np.sqrt(2 * max(best.value - found.value, 1e-12))
        if fall < _Z and distance == room:
            return None
        if side > 0 and fall < _Z + _CLOSE and parameters.grows_without_limit(found.point, place):
            return None
        if fall < _Z:
            inside, latest = distance, found
        else:
            outside = distance
        rise = -side * found.gradient[place] / fall  # at the others' maximum, that is the profile's slope
        newton = distance + (_Z - fall) / rise if rise > 0 else np.inf
        if abs(fall - _Z) < _CLOSE and abs(newton - distance) < 0.1 * distance:
            return float(best.point[place] + side * min(newton, room))
        if outside - inside < 1e-3 * distance:
            return float(best.point[place] + side * distance)
        fallback = 2 * distance if outside == np.inf else (inside + outside) / 2
        distance = newton if inside < newton < min(outside, 3 * distance) else fallback
    raise ConvergenceError(f"the profile of {parameters.names[place]} did not converge")


def _on_the_profile(
    likelihood: Likelihood, near: Evaluation, place: int, target: float, best: Evaluation
) -> Evaluation:
    """The maximum with one parameter at a target. Few draws can have several, so a low one is checked."""
    parameters, data = likelihood.parameters, likelihood.data
    is_moved = np.arange(len(near.point)) == place
    starts = [_start_at(likelihood, near, place, target)]
    if data.draws.size < _FEW_DRAWS:
        starts += [np.where(is_moved, target, each) for each in (near.point, *parameters.starts(data.rate))]
    found: list[Evaluation] = []
    for start in starts:
        with suppress(ConvergenceError):
            found.append(maximise(likelihood, likelihood.at(start), parameters.free & ~is_moved, _ROUGH))
        if found and best.value - found[-1].value < (_Z - _CLOSE) ** 2 / 2:
            break  # it lies inside the interval in any case
    if not found:
        raise ConvergenceError(f"the profile of {parameters.names[place]} did not converge")
    return max(found, key=lambda each: each.value)


def _covariance_with(found: Evaluation, free: Array, place: int) -> Array:
    """Each parameter's covariance with one of them."""
    covariance = np.zeros(len(free))
    covariance[free] = np.linalg.solve(precision(found, free), np.flatnonzero(free) == place)
    return covariance


def _start_at(likelihood: Likelihood, near: Evaluation, place: int, target: float) -> Array:
    """A point with one parameter moved, and the others following it as their covariance says."""
    parameters = likelihood.parameters
    covariance = _covariance_with(near, parameters.free, place)
    point = near.point + (target - near.point[place]) * covariance / covariance[place]
    point[place] = target
    return np.clip(point, parameters.low, parameters.high)
