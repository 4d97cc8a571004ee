"""What makes a subclass work as Mesa's users write one: its seeds, its first row and its agents' `step`."""

import dis
import inspect
import warnings
from abc import ABCMeta
from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache, wraps
from types import CodeType
from typing import Any

import numpy as np

from ..core.errors import InputError
from ..core.network import UrnNetwork
from . import mesa3
from .parameters import build_seed

_NOT_A_USERS = ("ipcn_mesa", "mesa", "builtins", "typing")
_CONTAINERS = ("list", "dict", "set", "deque", "defaultdict", "Counter")
_SEED = inspect.Parameter("seed", inspect.Parameter.KEYWORD_ONLY, default=None)


class ModelType(ABCMeta):
    """The class of the model's classes. It sees a subclass's whole constructor, from outside.

    Mesa 3.5's ``batch_run`` overwrites `rng` unless a model's signature names `seed`. So every subclass that
    can take a seed is shown to name it.
    """

    def _own_signature(cls) -> inspect.Signature:
        signature = inspect.signature(cls.__init__)  # type: ignore[misc]
        return signature.replace(parameters=list(signature.parameters.values())[1:])

    @property
    def __signature__(cls) -> inspect.Signature:
        own = cls._own_signature()
        parameters = list(own.parameters.values())
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters)
        if "seed" in own.parameters or not (takes_any or "rng" in own.parameters):
            return own
        return own.replace(parameters=sorted([*parameters, _SEED], key=lambda each: each.kind))

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        columns = {}
        is_mesas = type(kwargs.get("scenario")).__module__.startswith("mesa.")
        if is_mesas and "scenario" not in cls._own_signature().parameters:
            del kwargs["scenario"]  # Mesa 3.5's Reset hands an empty one to whatever takes any keyword
        if "seed" in kwargs and "seed" not in (own := cls._own_signature()).parameters:
            if "rng" not in kwargs:  # batch_run's rows have always had its seeds under this name
                columns["rng"] = [_same, [kwargs["seed"]]]
            if "rng" in own.parameters:
                seed = kwargs.pop("seed")
                bound = own.bind_partial(*args, **kwargs)
                rng = bound.arguments.get("rng")
                bound.arguments["rng"] = rng if seed is None else build_seed(rng, seed)
                args, kwargs = bound.args, bound.kwargs
        arguments = Arguments(args, kwargs)
        model = super().__call__(*args, **kwargs)
        model._arguments = arguments
        model._finish(columns)
        return model

    def with_seed(cls, seed: int, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        """A model from some arguments, with this seed in place of theirs if the class takes one."""
        own = cls._own_signature()
        bound = own.bind(*args, **kwargs)
        rest = next((name for name, each in own.parameters.items() if each.kind is each.VAR_KEYWORD), None)
        others = bound.arguments.setdefault(rest, {}) if rest else {}
        for holder in (others, bound.arguments):
            if "seed" in holder:
                holder["seed"] = None
        name = next((name for name in ("rng", "seed") if name in own.parameters), None)
        (bound.arguments if name else others)[name or "rng"] = seed
        return cls(*bound.args, **bound.kwargs)


class Arguments:
    """Those of a call. A deep copy shares them, and a pickle drops them, since they may be anything."""

    def __init__(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> None:
        self._args, self._kwargs = _copied(list(args)), _copied(kwargs)

    def copied(self) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """With lists, dicts, sets and arrays of their own, since a model may use those up."""
        return tuple(_copied(self._args)), _copied(self._kwargs)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Arguments":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _same, (None,)


def built_again(model: Any, network: UrnNetwork) -> Any:
    """A new model at step 0, from the same arguments, seed and first network."""
    kind = type(model)
    if model._arguments is not None:
        again = kind.with_seed(model.run_seed, *model._arguments.copied())
    else:
        try:
            again = kind(network=network, rng=model.run_seed, agent_class=model.agent_class)
        except TypeError:
            raise InputError(
                "a pickle does not keep its model's arguments; override untreated_twin for it"
            ) from None
        if has_its_own(kind, "__init__"):
            warnings.warn(
                "a pickle does not keep its model's arguments, so the twin has the defaults", stacklevel=3
            )
    if again.network is not network:
        again.network = network
    if again.run_seed != model.run_seed:
        again.reset_rng(model.run_seed)
    return again


def _copied(value: Any) -> Any:
    if type(value) is list:
        return list(map(_copied, value))
    if type(value) is dict:
        return {key: _copied(each) for key, each in value.items()}
    return value.copy() if isinstance(value, list | dict | set | deque | np.ndarray) else value


def _same(value: Any) -> Any:
    return value


def _users_classes(kind: type) -> list[type]:
    return [each for each in kind.__mro__ if each.__module__.partition(".")[0] not in _NOT_A_USERS]


def has_its_own(kind: type, *methods: str) -> bool:
    """Whether a user's class, or one that it is built on, defines any of these methods."""
    return any(method in vars(each) for each in _users_classes(kind) for method in methods)


def _own_code(kind: type) -> Iterator[CodeType]:
    """That of each method and property of a user's class, and of those that it is built on."""
    for each in _users_classes(kind):
        for member in vars(each).values():
            function = member.fget if isinstance(member, property) else member
            if inspect.isfunction(function):
                yield inspect.unwrap(function).__code__


@lru_cache(32)
def names_used_by(kind: Any) -> set[str]:
    """The attributes and globals that a user's class has in its code."""
    return {name for code in _own_code(kind) for name in code.co_names}


def lazy_attributes(kind: type) -> dict[str, bool]:
    """Those that a user's method assigns after ``hasattr(self, "name")``, and whether each is a container."""
    found = {}
    for code in _own_code(kind):
        steps = list(dis.get_instructions(code))
        for place, (function, name) in enumerate(zip(steps, steps[2:], strict=False)):
            if function.argval not in ("hasattr", "getattr") or name.opname != "LOAD_CONST":
                continue
            is_a_container = False
            for each in steps[place:]:
                is_a_container |= each.opname.startswith("BUILD_") or each.argval in _CONTAINERS
                if (each.opname, each.argval) == ("STORE_ATTR", name.argval):
                    found[name.argval] = is_a_container
                    break
    return found


class AgentSteps:
    """Sees to it that an agent's own `step` runs once in each step of the model.

    As in any Mesa model, a model with a `step` of its own calls its agents itself. For the others, we do.
    """

    def __init__(self) -> None:
        self._under_way = self._called_by_the_user = False
        self._last_taken: int | None = None

    @staticmethod
    def watching(step: Callable[..., Any]) -> Callable[..., Any]:
        """An agent's `step` that tells its model when it is called."""

        @wraps(step)
        def watched(agent: Any, *args: Any, **kwargs: Any) -> Any:
            return (
                step(agent, *args, **kwargs) if agent.model._urn_run.agent_steps.is_due(agent.model) else None
            )

        watched.is_watched = True  # type: ignore[attr-defined]
        return watched

    def is_due(self, model: Any) -> bool:
        """Not if the user calls it just after we did. Their calls take over from the next step."""
        if self._under_way:
            return True
        self._called_by_the_user = True
        return self._last_taken != mesa3.current_step(model)

    def check(self, model: Any) -> None:
        """After a whole step: refuse to go on if nobody calls the agents."""
        if not self._called_by_the_user and _any_agent_steps(model) and has_its_own(type(model), "step"):
            raise InputError(
                f"the agents have a step() that was never called. {type(model).__name__} has its own step(), "
                'so call self.agents.do("step") in it. If it is not due at every step, rename it'
            )

    def take(self, model: Any, agent_set: Callable[[], Any]) -> None:
        """Call the agents, unless that is the user's part."""
        if not _any_agent_steps(model) or has_its_own(type(model), "step"):
            return
        if self._called_by_the_user:
            self._called_by_the_user = False
            return
        self._under_way, self._last_taken = True, mesa3.current_step(model)
        try:
            agent_set().do("step")
        finally:
            self._under_way = False


def _any_agent_steps(model: Any) -> bool:
    return any(hasattr(kind.step, "is_watched") for kind in model.agent_types)
