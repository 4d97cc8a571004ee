"""Sparse solves and spectral radii for non-negative matrices, without filling in."""

import warnings
from collections.abc import Callable
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph, linalg

from ..core.checks import Array
from ..core.errors import ConvergenceError

Matrix: TypeAlias = Array | sparse.csr_array

DENSE = 200  # up to here, dense arithmetic is quicker than SciPy's overhead for a sparse matrix
_INVERSE_STEPS = 12  # for each factorisation, which costs about as much as 30
_DIRECT = 500  # up to here, any matrix is factorised
_ENVELOPE = 5e7  # beyond it, only one whose factors are bound to stay this small: lattices and rings


def scale_columns(matrix: Matrix, factors: Array) -> Matrix:
    """matrix · diag(factors), for a dense or a CSR matrix."""
    if isinstance(matrix, np.ndarray):
        return matrix * factors
    parts = matrix.data * factors[matrix.indices], matrix.indices, matrix.indptr
    return sparse.csr_array(parts, shape=matrix.shape)


def _cheap_to_factor(matrix: sparse.csr_array) -> bool:
    size = matrix.shape[0]
    if size <= _DIRECT:
        return True
    pattern = sparse.csr_array(abs(matrix) + abs(matrix.T) + sparse.eye_array(size))
    rank = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
    envelope = rank - np.minimum.reduceat(rank[pattern.indices], pattern.indptr[:-1])
    return bool(envelope.sum() <= _ENVELOPE and (envelope.astype(float) ** 2).sum() <= 400 * _ENVELOPE)


def _factored(system: sparse.csr_array, **options: Any) -> Callable[[Array], Array]:
    """A solver for the system, which gives NaN if that is singular."""
    try:
        return linalg.splu(sparse.csc_array(system), **options).solve
    except RuntimeError:
        return lambda right: np.full(len(right), np.nan)


def solve(matrix: Matrix, right: Array, rough: bool = False) -> Array:
    """x with (I − matrix) x = right: iteratively if it is large, unless that fails and factors are small.

    A `rough` answer has some four digits, for a caller that corrects or checks it.
    """
    size, scale = matrix.shape[0], np.abs(right).max() or 1.0
    sought, accepted = (1e-5, 1e-3) if rough else (1e-13, 1e-9)

    def apply(vector: Array) -> Array:
        return vector - matrix @ vector

    def solved(x: Array) -> bool:
        allowed = min(accepted * scale + 1e-14 * np.abs(x).max(), 1e-3 * scale)
        return bool(np.abs(apply(x) - right).max() <= allowed)

    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        if not sparse.issparse(matrix):
            x = lapack.dgesv(np.eye(size) - matrix, right, overwrite_a=True)[2]
            if solved(x):
                return x
            matrix = sparse.csr_array(matrix)
        operator = linalg.LinearOperator(matrix.shape, apply, dtype=float)
        if size > _DIRECT:  # scaled, since BiCGSTAB's tests for a breakdown are absolute
            x = scale * linalg.bicgstab(operator, right / scale, rtol=sought, maxiter=500)[0]
            if solved(x):
                return x
        if _cheap_to_factor(matrix):
            x = _factored(sparse.eye_array(size) - matrix)(right)
        else:
            x = scale * linalg.lgmres(operator, right / scale, rtol=1e-13, maxiter=15)[0]
        if solved(x):
            return x
    raise ConvergenceError("the linear solve did not converge: its matrix is singular or nearly so")


def contracts(matrix: Matrix) -> bool:
    """Whether the spectral radius is provably below 1: some y > 0 has matrix · y < y."""
    if matrix.sum(axis=1).max() < 1 - 1e-12:
        return True
    try:
        witness = solve(matrix, np.ones(matrix.shape[0]), rough=True)
    except ConvergenceError:
        return False
    return bool((witness > 0).all() and (matrix @ witness < witness).all())


def spectral_radius(matrix: sparse.csr_array) -> float:
    """The Perron root of a non-negative matrix, periodic or reducible ones included."""
    # Entries between strong components move no eigenvalue, but they make eigenvalues ill-conditioned.
    matrix = matrix.copy()
    matrix.eliminate_zeros()
    component = csgraph.connected_components(matrix, connection="strong")[1]
    matrix.data *= np.repeat(component, np.diff(matrix.indptr)) == component[matrix.indices]
    sums = matrix.sum(axis=1)
    least = np.full(component.max() + 1, np.inf)
    np.minimum.at(least, component, sums)
    low, high = float(least.max()), float(sums.max())
    if high - low <= 1e-11 * high:
        return high
    if len(sums) <= DENSE:
        return float(np.abs(np.linalg.eigvals(matrix.toarray())).max())
    for restarts in (20, 500):
        try:
            return float(
                linalg.eigs(matrix, 1, which="LR", v0=sums + high, tol=1e-10, maxiter=restarts)[0][0].real
            )
        except linalg.ArpackError:
            if _cheap_to_factor(matrix):
                return _bisect_radius(matrix, low, high)
    raise ConvergenceError(f"the spectral radius did not converge; it lies between {low:.6g} and {high:.6g}")


def _bisect_radius(matrix: sparse.csr_array, low: float, high: float) -> float:
    """σ is above the radius exactly when (σI − matrix) y = x has a positive solution for a positive x.

    Then σ − min(x / y) is above it too, and inverse iteration takes that bound down fast. So every other
    try is just under the bound, which ends the search as soon as the bound is tight.
    """
    identity, guess = sparse.eye_array(matrix.shape[0]), np.ones(matrix.shape[0])
    hopeful = cycle((True, False))
    while high - low > 1e-9 * high:
        shift = high * (1 - 5e-10) if next(hopeful) else (low + high) / 2
        # An M-matrix if σ is high enough, and then it needs no pivots.
        inverse = _factored(shift * identity - matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        for turn in range(_INVERSE_STEPS):
            image = inverse(guess)
            if not ((image > 0) & np.isfinite(image)).all():
                if turn == 0:
                    low = shift
                break
            high = min(high, shift - float((guess / image).min()))
            guess = np.maximum(image / image.max(), 1e-100)
    return high


def delayed_radius(radius: float, memory: int) -> float:
    """The radius of x(t) = K (x(t−1) + … + x(t−M)), given that of K ≥ 0: the root of 1 = r Σ λ^−k."""
    if radius == 0 or memory == 1:
        return radius
    # log(r Σ λ^−k) is convex and falling in log λ, so Newton's method rises to the root from λ = r.
    lags, log_root = np.arange(1, memory + 1), np.log(radius)
    while True:
        terms = np.log(radius) - lags * log_root
        excess = np.logaddexp.reduce(terms)
        step = excess / (np.exp(terms - excess) @ lags)
        if not log_root + step > log_root + 1e-16:
            return float(np.exp(log_root))
        log_root += step
