"""`Run`: a model's helpers, and its own account of its steps. Other packages see a model by this."""

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from ..core.errors import InputError
from ..core.network import cure_delay
from . import mesa3
from .agent import UrnAgent
from .cure import Cure
from .draws import draws_of
from .population import Population
from .subclasses import AgentSteps, has_its_own

if TYPE_CHECKING:
    from .model import IPCNModel


class Observer:
    """The hook by which a page follows a model. This one does nothing."""

    def around_a_step(self) -> AbstractContextManager[Any]:
        """What is held for the whole of each step."""
        return nullcontext()

    def drew(self, agents: list[UrnAgent], draws: list[bool], is_cured: bool) -> None:
        """It is called once all have drawn and reinforced."""


class Run:
    """All that a model keeps beside its public attributes.

    Attributes:
        network: The one with which it began.
        rates, spendings: Those of each step, whatever the collector holds.
        is_built: Whether the constructor has ended, a subclass's included.
        own_names: The settings' names that a subclass uses for numbers of its own.
        as_assigned: By setting, a list or a mapping that was assigned, and the amounts that it gave.
    """

    observer = Observer()
    is_built = is_stepping = is_a_twin = False
    own_names: frozenset[str] = frozenset()
    _is_checked = False

    def __init__(self, model: "IPCNModel") -> None:
        self.model, self.network = model, model.network
        self.population, self.cure, self.agent_steps = Population(model), Cure(), AgentSteps()
        self.rates: list[float] = []
        self.spendings: list[float] = []
        self.red_draws = 0.0
        self.as_assigned: dict[str, tuple[Any, Any]] = {}

    def check_between_steps(self, may_change_again: bool) -> None:
        """A subclass's `step` may change more before it calls ours."""
        if mesa3.current_step(self.model):
            self.agent_steps.check(self.model)
        self.population.take_changes()
        self._is_checked = not may_change_again

    def begin(self, step: int) -> None:
        """Give the agents the contacts, the amounts and the cure of a step."""
        if len(self.rates) >= step:
            raise InputError(
                "the urns take one step for each of the model's, so call super().step() once in your step; "
                "for several, call model.step() several times"
            )
        if not self._is_checked:
            self.population.take_changes()
        self._is_checked = False
        if step > 1:  # the agents were made with those of step 1
            self.population.go_to(step)
        self.cure.offer(self.model, self.population.contacts, step)

    def count(self, step: int, agents: list[UrnAgent]) -> None:
        """Set the measures of a step, over all the agents that drew at it."""
        model, draws = self.model, draws_of(agents)
        self.population.note_draws(agents, draws)
        if agents:
            size = model.network.n_nodes
            self.red_draws += sum(draws) * size / len(agents)
            model.empirical_sum = self.red_draws / (step * size)
        if model.spending and cure_delay(model.network):
            self.cure.warn_if_it_is_dropped(agents, model.agent_types)
        self.note_the_rate()
        self.observer.drew(agents, draws, bool(model.spending))

    def note_the_rate(self) -> None:
        step = mesa3.current_step(self.model)
        self.rates[step - 1 :] = [self.model.infection_rate]
        self.spendings[step - 1 :] = [self.model.spending]

    @property
    def is_the_standard_process(self) -> bool:
        """Whether the engine gives the same run: nothing is overridden, and nothing was changed by hand."""
        model, network = self.model, self.network
        if model.agent_class is not UrnAgent or has_its_own(type(model), "step"):
            return False
        if model.network is not network or self.population.contacts.changes:
            return False
        initial = zip(network.red.tolist(), network.black.tolist(), strict=True)
        pairs = zip(model.urn_agents, initial, strict=True)
        return not any(agent._own or agent.urn.initial != balls for agent, balls in pairs)


def run_of(model: "IPCNModel") -> Run:
    return model._urn_run


def run_if_any(thing: object) -> Run | None:
    """`run_of`, for something that may not be a model of ours."""
    return getattr(thing, "_urn_run", None)
