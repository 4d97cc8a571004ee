"""All that the rest of the package may know of a model beyond its public names."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, TypeVar

from ..core.network import UrnNetwork
from ..treatment.policy import Policy
from .agent import UrnAgent
from .base import STEP_GUARDS
from .base import BaseModel as BaseModel
from .mesa3 import current_step as current_step
from .subclasses import has_its_own

T = TypeVar("T")


class Run(NamedTuple):
    """A model's own account of its steps, whatever its collector holds."""

    network: UrnNetwork  # with which it began
    rates: list[float]
    spendings: list[float]


def run_of(model: BaseModel) -> Run:
    """Its run so far."""
    return Run(model._first_network, model._rates, model._spendings)


def whole_cure(model: Any) -> Policy | None:
    """The one policy that does what all of a model's did, each in its time; None for any other object."""
    return model._cure.whole() if isinstance(model, BaseModel) else None


def agent_at(model: BaseModel, index: int) -> UrnAgent | None:
    """The agent of a node, unless it has been removed."""
    return None if index in model._removed else model._by_index[index]


def contact_changes(model: BaseModel) -> int:
    """A count that rises whenever the user rewires, removes or adds an agent."""
    return model._contacts.changes


def is_the_standard_process(model: BaseModel) -> bool:
    """Whether the engine gives the same run: nothing is overridden, and nothing has been changed by hand."""
    network = model._first_network
    if model.agent_class is not UrnAgent or has_its_own(type(model), "step"):
        return False
    if model.network is not network or contact_changes(model):
        return False
    initial = zip(
        model.urn_agents, zip(network.red.tolist(), network.black.tolist(), strict=True), strict=True
    )
    return not any(agent._own or agent._urn._initial != balls for agent, balls in initial)


def has_always_been(model: BaseModel, network: UrnNetwork) -> None:
    """Give a model a network that differs from its own only in the steps to come."""
    model.network = model._first_network = network


def tally_of(model: BaseModel, make: Callable[[], T]) -> T:
    """The object whose ``add(agents, draws, is_cured)`` is called at each step. It goes with a copy."""
    model._tally = model._tally or make()
    return model._tally


def guard_of(model: BaseModel, make: Callable[[], AbstractContextManager[Any]]) -> Any:
    """What is held around each of the model's steps."""
    return STEP_GUARDS.setdefault(model, make())
