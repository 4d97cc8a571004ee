"""Telling whether two objects, such as copies from different processes, describe the same system."""

import dataclasses
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from types import CodeType, FunctionType, MethodType
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import sparse

T = TypeVar("T")

_MAX_DEPTH = 12  # where the walk stops, since objects can refer to each other


def fingerprint(value: Any, depth: int = _MAX_DEPTH) -> Hashable:
    """Something hashable that is equal for equal networks, policies, and what they are made of."""
    if isinstance(value, np.ndarray) and value.dtype.kind != "O":
        return value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, type):
        return value.__qualname__
    if isinstance(value, int | float | str | None):
        return value
    parts = _parts(value)
    if parts is None:
        return repr(value)
    return type(value).__name__, *(fingerprint(part, depth - 1) for part in parts if depth)


def _parts(value: Any) -> Sequence[object] | None:
    if sparse.issparse(value):
        return value.data, value.indices, value.indptr
    if isinstance(value, list | tuple):
        return value
    if hasattr(value, "items") and hasattr(value, "keys"):
        return list(value.items())
    if isinstance(value, MethodType):
        return [value.__func__]
    if isinstance(value, FunctionType):
        return value.__code__, value.__defaults__, [cell.cell_contents for cell in value.__closure__ or ()]
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names
    if dataclasses.is_dataclass(value):
        return [getattr(value, each.name) for each in dataclasses.fields(value) if each.compare]
    return sorted(vars(value).items()) if getattr(value, "__dict__", None) else None


class LruCache(Generic[T]):
    """The last few results of some costly work, by the fingerprint of what each was made from."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._results: OrderedDict[Hashable, T] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, inputs: object, work: Callable[[], T]) -> T:
        key = fingerprint(inputs)
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        result = work()
        with self._lock:
            self._results[key] = result
            if len(self._results) > self._most:
                self._results.popitem(last=False)
        return result
