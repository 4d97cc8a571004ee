"""The constructor's arguments, as attributes of a model. The network holds them.

A subclass may use these plain words for values of its own. Those are kept on the model, and read back as they
were given.
"""

import warnings
from collections.abc import Collection
from contextlib import suppress
from inspect import getattr_static
from numbers import Real
from typing import Any

import numpy as np

from ..core.amounts import as_mapping, per_node
from ..core.checks import whole
from ..core.errors import InputError, brief
from ..core.network import UrnNetwork
from .parameters import UNSET
from .subclasses import lazy_attributes

SETTINGS = ("memory", "delta_red", "delta_black")
_OF_THE_CURE = {"policy": "name", "budget": "budget"}  # the policy's attribute for each
_REPORTED = ("red", "black", "self_weight", *_OF_THE_CURE)


class _Argument:
    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: Any = None) -> Any:
        if model is None:
            return self
        return vars(model)[self._name] if self._name in vars(model) else self._value(model)

    def _value(self, model: Any) -> Any:
        value = getattr(model.network, self._name)
        return float(value[0]) if isinstance(value, np.ndarray) and not np.ptp(value) else value


class Setting(_Argument):
    """This parameter of the network can be assigned, which changes it from the next step on."""

    def __init__(self, on_the_class: Any = UNSET) -> None:
        self.on_the_class = on_the_class

    def __get__(self, model: Any, owner: Any = None) -> Any:
        has_a_value = model is not None and not vars(model).keys().isdisjoint([self._name, "_urn_run"])
        return super().__get__(model) if has_a_value or self.on_the_class is UNSET else self.on_the_class

    def _value(self, model: Any) -> Any:
        """A list or a mapping that was assigned reads back as it was, for as long as the network agrees."""
        run = vars(model).get("_urn_run")
        if run and self._name in run.as_assigned:
            given, amounts = run.as_assigned[self._name]
            if np.array_equal(amounts, getattr(model.network, self._name)):
                return given
        return super()._value(model)

    def __set__(self, model: Any, value: Any) -> None:
        name, run = self._name, vars(model).get("_urn_run")
        if run is None or "_standard_collector" not in vars(model) or name in run.own_names:
            vars(model)[name] = value
            return
        if _is_a_collection(value) and run.is_stepping and _has_its_own_collection(model, name):
            vars(model)[name] = value  # its own, although it may now have an item for each node
            return
        network = _with_setting(model, model.network, name, value, is_from_a_script=_is_from_a_script(model))
        if network is None:
            vars(model)[name] = value
            if isinstance(value, Real) and not run.is_built:
                run.own_names |= {name}
            return
        if callable(getattr(model.network, name)) and not callable(value) and not run.is_built:
            warnings.warn(
                f"self.{name} = {brief(value)} replaces the network's {name}, which changes from step to "
                "step. If the number is your own, give it another name",
                stacklevel=2,
            )
        vars(model).pop(name, None)
        if network is not model.network:
            model.network = network
        if _is_a_collection(value):
            run.as_assigned[name] = value, getattr(network, name)


class Reported(_Argument):
    """This argument of the model is read-only. Assigning it changes nothing, and gives a warning."""

    def _value(self, model: Any) -> Any:
        if self._name in _OF_THE_CURE and getattr(model, "curing", None):
            return getattr(model.curing, _OF_THE_CURE[self._name])
        if self._name in _OF_THE_CURE:
            raise AttributeError(f"this model has no cure, and so no {self._name}; see model.set_curing")
        if self._name == "self_weight":
            raise AttributeError("each node's self_weight is in model.network.interaction.diagonal()")
        return super()._value(model)

    def __set__(self, model: Any, value: Any) -> None:
        if _is_from_a_script(model) and self._name not in vars(model):
            way = "assign model.network, as in model.network = model.network.replace(black=50)"
            if self._name in _OF_THE_CURE:
                way = "call model.set_curing(curing.policy(name, budget))"
            warnings.warn(
                f"model.{self._name} is kept, but changes nothing in the run; for that, {way}", stacklevel=2
            )
        vars(model)[self._name] = value


class _NotYetSet:
    """In place of one of ours, for a subclass that asks for the attribute before it makes its own."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, model: Any, owner: Any = None) -> Any:
        raise AttributeError(
            f"{owner.__name__} has not set its own {self._name}; the urns' is on model.network"
        )


def _is_from_a_script(model: Any) -> bool:
    run = vars(model).get("_urn_run")
    return run is not None and run.is_built and not run.is_stepping


def _is_a_collection(value: Any) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str)


def _has_its_own_collection(model: Any, name: str) -> bool:
    kept = vars(model).get(name)
    return _is_a_collection(kept) and not _is_a_copy(kept, model.network, name)


def _is_a_copy(value: Any, network: UrnNetwork, name: str) -> bool:
    """Whether a value only repeats one of the network's settings."""
    held = getattr(network, name)
    if _is_a_collection(value) and isinstance(held, np.ndarray):
        with suppress(InputError):
            return np.array_equal(per_node(name, as_mapping(value), network.nodes), held)
    return value is held or (isinstance(value, Real) and bool(np.all(held == value)))


def _with_setting(
    model: Any, network: UrnNetwork, name: str, value: Any, is_from_a_script: bool
) -> UrnNetwork | None:
    """The network with a setting. None if the value cannot be one, so that it is the user's own."""
    if _is_a_copy(value, network, name):
        return network
    try:
        return network.replace(**{name: value})
    except InputError as error:
        if _could_be(name, value):  # so it is the network that cannot take it
            raise
        if isinstance(value, Real) or (is_from_a_script and name != "memory"):
            warnings.warn(
                f"model.{name} is kept as a value of your own, and the urns ignore it: {error}", stacklevel=3
            )
        return None


def _could_be(name: str, value: Any) -> bool:
    """Whether one number, or None, is a memory or an amount on any network."""
    with suppress(InputError):
        if name == "memory":
            return value is None or bool(whole(name, value))
        return isinstance(value, Real) and len(per_node(name, value, [0])) > 0
    return False


def with_those_set_beforehand(model: Any, network: UrnNetwork, given: dict[str, Any]) -> UrnNetwork:
    """With what a subclass has set on its class, or before it calls our constructor, unless that is given."""
    for name in SETTINGS:
        setting = getattr_static(type(model), name)
        value = vars(model).get(name, setting.on_the_class) if isinstance(setting, Setting) else UNSET
        if value is UNSET or given[name] is not UNSET:
            continue
        if changed := _with_setting(model, network, name, value, is_from_a_script=False):
            network = changed
            vars(model).pop(name, None)
    return network


def own_numbers(model: Any) -> frozenset[str]:
    """The settings under which a model has a number that cannot be that setting."""
    kept = {name: vars(model).get(name) for name in SETTINGS}
    return frozenset(
        name for name, value in kept.items() if isinstance(value, Real) and not _could_be(name, value)
    )


def forget_copies(model: Any) -> None:
    """Before the network changes, drop what only repeats its settings, as ``self.memory = memory`` does."""
    for name in vars(model).keys() & SETTINGS:
        if _is_a_copy(vars(model)[name], model.network, name):
            del vars(model)[name]


def prepare_subclass(kind: type) -> None:
    """Let a number on its class be a setting's default, and give way where it looks for a name of its own."""
    lazy = lazy_attributes(kind)
    for name in (*SETTINGS, *_REPORTED):
        value = getattr_static(kind, name)
        if name in SETTINGS and isinstance(value, Real) and _could_be(name, value):
            setattr(kind, name, setting := Setting(value))
            setting.__set_name__(kind, name)
        elif isinstance(value, _Argument) and name in lazy and (lazy[name] or name in _OF_THE_CURE):
            setattr(kind, name, _NotYetSet(name))
