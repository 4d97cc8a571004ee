"""What `lanes` does, on NumPy arrays, so that the Mesa model and its policies run with Numba switched off."""

from typing import Any

import numpy as np

from ..core.checks import Array

sqrt, where = np.sqrt, np.where


def load(array: Array, row: int, tag: Any) -> Array:
    return array.reshape(-1)[row * len(tag) : (row + 1) * len(tag)].copy()


def store(array: Array, row: int, value: Array) -> None:
    array.reshape(-1)[row * len(value) : (row + 1) * len(value)] = value


def prefetch(array: Array, row: int, tag: Any) -> None:
    """It is only a hint to the processor."""


def cast(value: Any, like: Any, tag: Any) -> Array:
    return np.broadcast_to(value, len(tag)).astype(like if isinstance(like, type) else like.dtype)


def pack(mask: Array) -> int:
    return sum(1 << lane for lane in np.flatnonzero(mask).tolist())
