"""The constructor's arguments, as attributes that a user assigns: they take effect, or are refused."""

from inspect import getattr_static
from numbers import Real
from typing import Any

import numpy as np

from ..core.errors import InputError
from .parameters import UNSET

SETTINGS = ("memory", "delta_red", "delta_black")


class _Argument:
    """A subclass may keep a value of its own under the name, and reads it back as it gave it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: Any = None) -> Any:
        if model is None:
            return self
        if self._name in vars(model):
            return vars(model)[self._name]
        value = getattr(model.network, self._name)
        return float(value[0]) if isinstance(value, np.ndarray) and not np.ptp(value) else value


class Setting(_Argument):
    """Once the agents are made, a new memory or amount changes the network."""

    def __init__(self, on_the_class: Any = UNSET) -> None:
        self._on_the_class = on_the_class

    def __get__(self, model: Any, owner: Any = None) -> Any:
        is_built = model is not None and "_contacts" in vars(model)
        if self._on_the_class is UNSET or is_built or (model and self._name in vars(model)):
            return super().__get__(model)
        return self._on_the_class

    def set_beforehand(self, model: Any) -> Any:
        """What a subclass has set, on its class or before it calls our constructor."""
        value = vars(model).get(self._name, self._on_the_class)
        return value if isinstance(value, Real) else UNSET

    def __set__(self, model: Any, value: Any) -> None:
        is_one = isinstance(value, Real) or (self._name != "memory" and callable(value))
        is_meant = is_one or (model._is_finished and (self._name != "memory" or value is None))
        if "_datacollector" in vars(model) and is_meant:
            now = getattr(model.network, self._name)
            if not (value is now or (isinstance(value, Real) and np.all(now == value))):
                model.network = model.network.replace(**{self._name: value})
        vars(model)[self._name] = value


def keep_settings(kind: type) -> None:
    """Let a number on a model's class be a setting's default, where it would hide the setting."""
    for name in SETTINGS:
        if isinstance(value := getattr_static(kind, name), Real):
            setattr(kind, name, setting := Setting(value))
            setting.__set_name__(kind, name)


def with_settings(model: Any, given: dict[str, Any]) -> dict[str, Any]:
    """The constructor's arguments, with what a subclass has set in place of those not given."""
    settings = {name: getattr_static(type(model), name) for name in SETTINGS if given[name] is UNSET}
    return given | {
        name: each.set_beforehand(model) for name, each in settings.items() if isinstance(each, Setting)
    }


class Fixed(_Argument):
    """A plain word, which a subclass may use as it likes. From outside, it would pass for a change."""

    def __init__(self, way: str) -> None:
        self._way = way

    def __set__(self, model: Any, value: Any) -> None:
        if model._is_finished and not model._is_stepping and self._name not in vars(model):
            raise InputError(f"setting model.{self._name} would change nothing; {self._way}")
        vars(model)[self._name] = value
