"""The one way that this package compiles a function."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np

COMPILES = not numba.config.DISABLE_JIT  # people set NUMBA_DISABLE_JIT=1 to debug


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile without the GIL and cache on disk.

    There is no fast-math, so a result does not depend on how the compiler orders a sum. Numba caches
    beside the source, or in the user's cache folder when the install is read-only. Where it can write
    to neither, the function is compiled anew in each process.
    """
    if not COMPILES:
        return np.errstate(all="ignore")(function)  # lanes compute both sides of a choice
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy", **options)
    except RuntimeError:
        return numba.njit(function, nogil=True, error_model="numpy", **options)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array, and so need not count references to those in its tuples."""
    return kernel(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, with no reference counting: it cannot return an array."""
    return numba.njit(function, forceinline=True, error_model="numpy", _nrt=False)
