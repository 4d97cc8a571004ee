"""Checks on single values, and on the memory that a request would take."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import psutil
from numpy.typing import NDArray

from .errors import InputError, NotApplicableError, brief, suggestion

Array: TypeAlias = NDArray[Any]

CURE_TIMINGS = DELAYED, IMMEDIATE = "delayed", "immediate"
MAX_STEPS = 2**31 - 1  # the step is one word of the random numbers' counter
MAX_BALLS = 1e24  # MAX_STEPS such amounts still add up within float32
MIN_BALLS = 1e-30  # the least initial amount, a normal float32


def number(name: str, value: Any, low: float = 0.0, high: float = MAX_BALLS) -> float:
    """`value` as a float within [low, high]."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(name + f" must be a number from {low:g} to {high:g}, not {brief(value)}")
    return float(value)


def whole(name: str, value: Any, low: int = 1, high: int = MAX_STEPS) -> int:
    """`value` as an int within [low, high]; 3.0 passes and 2.5 does not."""
    integral = isinstance(value, int | np.integer) or (
        isinstance(value, Real) and math.isfinite(value) and float(value).is_integer()
    )
    if isinstance(value, bool) or not integral or not low <= int(value) <= high:
        raise InputError(name + f" must be a whole number from {low:,} to {high:,}, not {brief(value)}")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """`value`, if it is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {brief(value)}. {suggestion(value, choices)}")
    return value


def period(start: Any, end: Any) -> tuple[int, int | None]:
    """The first and last step of an intervention; an end of None means never."""
    first = whole("start", start)
    return first, None if end is None else whole("end", end, low=first)


def memory_allowance() -> int:
    """The most bytes that one request may take: half of the machine's memory."""
    return int(psutil.virtual_memory().total) // 2


def require_memory(what: str, size: float, advice: str) -> None:
    """Refuse, before anything is allocated, a request for more than the allowance."""
    if size > 2**26 and size > memory_allowance():
        raise NotApplicableError(
            f"{what} needs {size / 1e9:,.1f} GB of memory, and the limit is "
            f"{memory_allowance() / 1e9:,.1f} GB (half of this machine's)",
            advice,
        )


def read_only(array: Array) -> Array:
    """A view of `array` that cannot be written to."""
    view = array.view()
    view.flags.writeable = False
    return view
