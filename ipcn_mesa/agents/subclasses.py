"""What makes a subclass work as Mesa's users write one: its seeds, its first row and its agents' `step`."""

import inspect
from abc import ABCMeta
from collections import deque
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from ..core.errors import InputError
from . import mesa3
from .parameters import build_seed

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
        arguments = copied(args, kwargs)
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


def copied(args: tuple[Any, ...], kwargs: dict[str, Any]) -> tuple[tuple[Any, ...], dict[str, Any]]:
    """Arguments with lists, dicts, sets and arrays of their own, since a model may use those up."""
    return tuple(map(_copied, args)), _copied(kwargs)


def _copied(value: Any) -> Any:
    if type(value) is list:
        return list(map(_copied, value))
    if type(value) is dict:
        return {key: _copied(each) for key, each in value.items()}
    return value.copy() if isinstance(value, list | dict | set | deque | np.ndarray) else value


def _same(value: Any) -> Any:
    return value


def has_its_own(kind: type, *methods: str) -> bool:
    """Whether a user's class, or one that it is built on, defines any of these methods."""
    users_own = [
        each for each in kind.__mro__ if each.__module__.partition(".")[0] not in ("ipcn_mesa", "mesa")
    ]
    return any(method in vars(each) for each in users_own for method in methods)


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
            return step(agent, *args, **kwargs) if agent.model._agent_steps.is_due(agent.model) else None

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

    def take(self, model: Any) -> None:
        """Call the agents, unless that is the user's part."""
        if not _any_agent_steps(model) or has_its_own(type(model), "step"):
            return
        if self._called_by_the_user:
            self._called_by_the_user = False
            return
        self._under_way, self._last_taken = True, mesa3.current_step(model)
        try:
            model._urn_agent_set().do("step")
        finally:
            self._under_way = False


def _any_agent_steps(model: Any) -> bool:
    return any(hasattr(kind.step, "is_watched") for kind in model.agent_types)
