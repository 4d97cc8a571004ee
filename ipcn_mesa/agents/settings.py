"""The constructor's arguments, as attributes that a user assigns: they take effect, or are refused."""

from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import InputError


class _Argument:
    """A subclass may keep a value of its own under the name, and reads it back as it gave it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: Any = None) -> Any:
        if model is None:
            return self
        if self._name in vars(model):
            return vars(model)[self._name]
        return getattr(model.network, self._name)


class Setting(_Argument):
    """Once the agents are made, a new memory or amount changes the network."""

    def __set__(self, model: Any, value: Any) -> None:
        is_one = isinstance(value, Real) or (self._name != "memory" and callable(value))
        is_meant = is_one or (model._is_finished and (self._name != "memory" or value is None))
        if "_datacollector" in vars(model) and is_meant:
            now = getattr(model.network, self._name)
            if not (value is now or (isinstance(value, Real) and np.all(now == value))):
                model.network = model.network.replace(**{self._name: value})
        vars(model)[self._name] = value


class Fixed(_Argument):
    """A plain word, which a subclass may use as it likes. From outside, it would pass for a change."""

    def __init__(self, way: str) -> None:
        self._way = way

    def __set__(self, model: Any, value: Any) -> None:
        if model._is_finished and not model._is_stepping and self._name not in vars(model):
            raise InputError(f"setting model.{self._name} would change nothing; {self._way}")
        vars(model)[self._name] = value
