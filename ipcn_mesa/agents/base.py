"""What `IPCNModel` stands on: its arguments, its first row, its seed, and its copies."""

import copy
import warnings
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar, Self
from weakref import WeakKeyDictionary

import numpy as np

from ..core.amounts import Amount, Delta
from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.seeds import Seed, as_seed
from ..treatment.policy import Curing
from . import mesa3
from .agent import UrnAgent
from .collector import Collector, pad_the_start
from .draws import draws_of
from .parameters import UNSET, build_network, build_policy, build_seed
from .population import Population
from .settings import Fixed, Setting, keep_settings, with_settings
from .subclasses import ModelType, copied, has_its_own

_LAYOUTS = (1, 2, 3)  # of a pickled model

STEP_GUARDS: WeakKeyDictionary[Any, AbstractContextManager[Any]] = WeakKeyDictionary()
"""What a page holds around each step of a model that it shows. It is no part of the model, or of a copy."""
_UNGUARDED = nullcontext()
_NEW_NETWORK = "assign model.network, as in model.network = model.network.replace(black=50)"
_NEW_CURE = "call model.set_curing(curing.policy(name, budget))"


class BaseModel(Population, metaclass=ModelType):
    """All of `IPCNModel` but the process."""

    agent_class: type[UrnAgent] = UrnAgent
    extra_reporters: ClassVar[dict[str, Any]] = {}
    """More model columns, as for Mesa's DataCollector, for a subclass to set."""
    extra_agent_reporters: ClassVar[dict[str, Any]] = {}
    """More agent columns, likewise."""

    memory, delta_red, delta_black = Setting(), Setting(), Setting()
    red, black, self_weight = Fixed(_NEW_NETWORK), Fixed(_NEW_NETWORK), Fixed(_NEW_NETWORK)
    policy, budget = Fixed(_NEW_CURE), Fixed(_NEW_CURE)
    _is_finished = False
    _arguments: Any = None  # those with which its class was called

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        keep_settings(cls)

    def __init__(
        self,
        network: UrnNetwork | None = None,
        *,
        generator: str | None = None,
        n_nodes: int | None = None,
        degree: float | None = None,
        rewiring: float | None = None,
        self_weight: float | None = None,
        red: Amount = UNSET,
        black: Amount = UNSET,
        delta_red: Delta = UNSET,
        delta_black: Delta = UNSET,
        memory: int | None = UNSET,
        curing: Curing | None = None,
        policy: str | None = None,
        budget: float | None = None,
        rng: Seed = None,
        network_seed: Seed = None,
        seed: Seed = None,
        collect_agents: bool = False,
        agent_class: type[UrnAgent] | None = None,
    ) -> None:
        """Give an `UrnNetwork`, or plain values from which to build one.

        Args:
            network: The system. The amounts and `memory`, where given, replace its own.
            generator: Without a network, the name of a graph for `generate_graph`; ``"barabasi_albert"`` by
                default.
            n_nodes, degree, rewiring: That graph's size, its mean degree, and the Watts–Strogatz rewiring
                probability.
            self_weight: The weight s_ii of each node's own urn, from 0 to 1; the neighbours share the rest.
            red, black: The balls that never leave an urn; 5 and 20 by default. Each is a number, a sequence
                in node order, a mapping by label, or a range such as ``"5..23"`` from which each node draws.
            delta_red, delta_black: The balls added after a red or a black draw; 45 and 20 by default. They
                take the same forms, or a function of the step.
            memory: The steps for which added balls stay; 3 by default, and None is for ever.
            curing: A policy, or a list of them for periods that do not overlap.
            policy, budget: Or a policy's name, and its balls for each step.
            rng: The seed of the graph, the drawn amounts and the draws. None takes a fresh one.
            network_seed: A seed of their own for the graph and the amounts, to hold them while `rng` varies.
            seed: Where Mesa 3.5's ``batch_run`` puts its seeds, which leaves `rng` free to be swept. Given
                both, the model takes a seed that depends on the two.
            collect_agents: Whether the DataCollector also records each agent.
            agent_class: A subclass of `UrnAgent`. A subclass of the model can set the class attribute.
        """
        run_seed = build_seed(rng, seed)
        super().__init__(rng=run_seed)
        self.run_seed = run_seed
        graph = {"generator": generator, "n_nodes": n_nodes, "degree": degree, "rewiring": rewiring}
        urns = {"red": red, "black": black, "delta_red": delta_red, "delta_black": delta_black}
        built = build_network(
            network,
            graph | {"self_weight": self_weight},
            with_settings(self, urns | {"memory": memory}),
            run_seed if network_seed is None else as_seed(network_seed, "network_seed"),
        )
        self.agent_class = agent_class or self.agent_class
        self.empirical_sum = self.spending = 0.0
        self.uniforms: list[float] = []
        self._rates: list[float] = []  # of each step, whatever the collector holds
        self._red_draws = 0.0
        self._tally: Any = None  # what a page adds up for each node
        self._spendings: list[float] = []
        self._populate(built)
        self.set_curing(build_policy(curing, policy, budget))
        self.datacollector = self._standard_collector = Collector.standard(collect_agents)
        self.datacollector.collect(self)
        self._mesas_step, self.step = self.step, self._checked_step  # type: ignore[has-type]

    def _finish(self, columns: dict[str, Any]) -> None:
        """Take row 0 again, with the extra columns, once a subclass has set up all that they read."""
        if self._is_finished:
            return
        self._is_finished = True
        if self.datacollector is self._standard_collector:
            self.datacollector.add(self, columns | self.extra_reporters, self.extra_agent_reporters)
            self._collect_the_start()
        else:
            pad_the_start(self.datacollector, self)

    def _collect_the_start(self) -> None:
        if self.datacollector is self._standard_collector and not mesa3.current_step(self):
            self.datacollector.collect(self)

    def _checked_step(self, *args: Any, **kwargs: Any) -> None:
        """What is refused here has not been counted as a step, so the user can mend it and go on."""
        with STEP_GUARDS.get(self, _UNGUARDED):
            self._finish({})
            self._check_between_steps()
            self._is_stepping = True
            try:
                self._mesas_step(*args, **kwargs)
            finally:
                self._is_stepping = False
            if not self._rates and not any(agent.urn.reinforcements for agent in self.urn_agents):
                warnings.warn("nobody drew at step 1: call super().step() in your model's step", stacklevel=2)
            self._note_rate()  # again, since a subclass's step may have replaced ours, or changed its result

    def _begin(self, step: int) -> None:
        if len(self._rates) >= step:
            raise InputError(
                "the urns take one step for each of the model's, so call super().step() once in your step; "
                "for several, call model.step() several times"
            )
        super()._begin(step)

    def _count(self, step: int, agents: list[UrnAgent]) -> None:
        """Set the measures of a step, over all the agents that drew at it."""
        self._note_draws(agents, draws_of(agents))
        if agents:
            size = self.network.n_nodes
            self._red_draws += sum(self._drawn[1]) * size / len(agents)
            self.empirical_sum = self._red_draws / (step * size)
        self._note_rate()
        if self._tally:
            self._tally.add(*self._drawn, bool(self.spending))

    def _built_again(self) -> Any:
        """A new model at step 0, from the same arguments, seed and network."""
        if self._arguments is None and has_its_own(type(self), "__init__"):
            raise InputError("a copy does not know its model's arguments; override untreated_twin for it")
        args, kwargs = self._arguments or ((self._first_network,), {"agent_class": self.agent_class})
        again = type(self).with_seed(self.run_seed, *copied(args, kwargs))
        if again.network is not self._first_network:
            again.network = self._first_network
        if again.run_seed != self.run_seed:
            again.reset_rng(self.run_seed)
        return again

    def _note_rate(self) -> None:
        self._rates[mesa3.current_step(self) - 1 :] = [self.infection_rate]
        self._spendings[mesa3.current_step(self) - 1 :] = [self.spending]

    @property
    def datacollector(self) -> Any:
        """Mesa's DataCollector, with one row for each step. A subclass may put its own in its place."""
        return self._datacollector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        Collector.adopt(collector)
        self._datacollector = collector

    def reset_rng(self, rng: Seed = None) -> None:
        """Go on with the random numbers of another seed, so that copies of a model branch.

        Args:
            rng: The new seed.

        Example:
            >>> model = IPCNModel(rng=1)
            >>> model.reset_rng(2)
            >>> model.run_seed
            2
        """
        before = self._rng
        super().reset_rng(rng if rng is None or isinstance(rng, np.random.Generator) else as_seed(rng))
        if rng is None and self._rng is before:  # Mesa 3.5 rewinds to its seed, where 3.3 takes a fresh one
            return
        self.run_seed = as_seed(copy.deepcopy(rng))
        self.random.seed(self.run_seed)

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # agents cannot belong to two models

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_layout": _LAYOUTS[-1], "_arguments": None, "_amounts": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.pop("_layout", None) not in _LAYOUTS:
            raise InputError("another release of ipcn-mesa pickled this model; load it with that one")
        self.__dict__.update(state)
