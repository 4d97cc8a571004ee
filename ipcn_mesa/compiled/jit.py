"""The one way that this package compiles a function."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.core import event

from ..runtime.process import say_that_it_compiles

_ALWAYS = {"error_model": "numpy", "no_cfunc_wrapper": True}
INLINED = _ALWAYS | {"forceinline": True, "no_cpython_wrapper": True, "_nrt": False}
COMPILES = not numba.config.DISABLE_JIT  # people set NUMBA_DISABLE_JIT=1 to debug


class _Announcer(event.Listener):
    """Numba tells it of each function that it compiles, and not of those that it finds in its cache."""

    def on_start(self, _: Any) -> None:
        say_that_it_compiles()

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile without the GIL and cache on disk.

    There is no fast-math, so a result does not depend on how the compiler orders a sum. Numba caches
    beside the source, or in the user's cache folder when the install is read-only. Where it can write
    to neither, the function is compiled anew in each process.
    """
    if not COMPILES:
        return np.errstate(all="ignore")(function)  # lanes compute both sides of a choice
    try:
        return numba.njit(function, cache=True, nogil=True, **_ALWAYS, **options)
    except RuntimeError:
        return numba.njit(function, nogil=True, **_ALWAYS, **options)


def lean_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that makes no array, and so need not count references to those in its tuples."""
    return kernel(function, _nrt=False)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers. It cannot return an array, and Python cannot call it."""
    return numba.njit(function, **INLINED)
