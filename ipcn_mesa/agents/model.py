"""`IPCNModel`: the process as a Mesa model. What an agent does is in `agent.py`.

models/plain.py has the same process with nothing else. This one adds what lets users change a run: its
helpers keep the agents in line with the network (`Population`), the cure (`Cure`) and the account (`Run`).
"""

import copy
import math
import warnings
from operator import attrgetter
from typing import Any, ClassVar, Self

import mesa
import numpy as np

from ..compiled.random import uniforms
from ..core.amounts import Amount, Delta
from ..core.network import UrnNetwork, checked_network, cure_delay
from ..core.portable import Portable
from ..core.seeds import Seed, as_seed
from ..treatment.policy import Curing, Policy
from ..treatment.treatment import as_policy
from . import mesa3, pickles, settings
from .agent import UrnAgent
from .collector import Collector, pad_for_batch_run
from .cure import give_immediate_cures, not_offered_again
from .parameters import UNSET, build_network, build_policy, build_seed
from .run import Run
from .snapshot import snapshot
from .subclasses import Arguments, ModelType, built_again, has_its_own


class IPCNModel(Portable, mesa.Model, metaclass=ModelType):
    """The interacting Pólya contagion network, with an agent for each node.

    Give it an `UrnNetwork`, or plain values from which to build one; ``help(IPCNModel.__init__)`` lists
    them. Row t of the DataCollector's frame is step t. Row 0 is the start: its infection rate is that
    of the last past draws, or 0 without any.

    Attributes:
        infection_rate, empirical_sum, spending: Those of the last step.
        run_seed: The `rng` that repeats this run.

    Example:
        >>> model = IPCNModel(generator="ring", n_nodes=20, memory=3, rng=7)
        >>> for _ in range(50):
        ...     model.step()
        >>> model.datacollector.get_model_vars_dataframe().shape
        (51, 5)
    """

    run_seed: int
    running: bool
    spending: float
    agent_class: type[UrnAgent] = UrnAgent
    extra_reporters: ClassVar[dict[str, Any]] = {}
    """More model columns, as for Mesa's DataCollector, for a subclass to set."""
    extra_agent_reporters: ClassVar[dict[str, Any]] = {}
    """More agent columns, likewise."""

    memory, delta_red, delta_black = settings.Setting(), settings.Setting(), settings.Setting()
    red, black, self_weight = settings.Reported(), settings.Reported(), settings.Reported()
    policy, budget = settings.Reported(), settings.Reported()
    _arguments: Arguments | None = None  # those with which its class was called

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        settings.prepare_subclass(cls)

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
        urns = {
            "red": red,
            "black": black,
            "delta_red": delta_red,
            "delta_black": delta_black,
            "memory": memory,
        }
        built = build_network(
            network,
            graph | {"self_weight": self_weight},
            urns,
            run_seed if network_seed is None else as_seed(network_seed, "network_seed"),
        )
        self._network = settings.with_those_set_beforehand(self, built, urns)
        self.agent_class = agent_class or self.agent_class
        self.infection_rate = self.empirical_sum = self.spending = 0.0
        self.uniforms: list[float] = []
        self._urn_run = Run(self)
        self._urn_run.own_names = settings.own_numbers(self)
        self._urn_run.population.make_agents()
        self.set_curing(build_policy(curing, policy, budget))
        self.datacollector = self._standard_collector = Collector.standard(collect_agents)
        self.datacollector.collect(self)
        self._mesas_step, self.step = self.step, self._checked_step  # type: ignore[method-assign]

    def step(self) -> None:
        """All agents draw, then all reinforce, then each takes its own `step` if it has one."""
        run, step = self._urn_run, mesa3.current_step(self)
        run.begin(step)
        self.uniforms = uniforms(self.run_seed, step, self.network.n_nodes).tolist()

        drawing = self.urn_agents
        cured = [] if cure_delay(self.network) else give_immediate_cures(drawing)
        for agent in list(run.population.agent_set()):  # as `do("draw")`, but quicker
            agent.draw()
        with not_offered_again(cured):
            for agent in list(run.population.agent_set()):
                agent.reinforce()
        run.count(step, drawing)

        run.agent_steps.take(self, run.population.agent_set)
        self.running &= bool(self.urn_agents)
        self.datacollector.collect(self)

    def _checked_step(self, *args: Any, **kwargs: Any) -> None:
        """What ``model.step()`` calls. What is refused here is not counted, so the user can mend it."""
        run = self._urn_run
        with run.observer.around_a_step():
            self._finish({})
            run.check_between_steps(has_its_own(type(self), "step"))
            run.is_stepping = True
            try:
                self._mesas_step(*args, **kwargs)
            finally:
                run.is_stepping = False
            if not run.rates and not any(agent.urn.reinforcements for agent in self.urn_agents):
                warnings.warn("nobody drew at step 1: call super().step() in your model's step", stacklevel=2)
            run.note_the_rate()  # again, since a subclass's step may have changed it

    def _finish(self, columns: dict[str, Any]) -> None:
        """Take row 0 again, with the extra columns, once a subclass has set up all that they read."""
        if self._urn_run.is_built:
            return
        self._urn_run.is_built = True
        if self.datacollector is self._standard_collector:
            self.datacollector.add(self, columns | self.extra_reporters, self.extra_agent_reporters)
            self.datacollector.collect(self)
        else:
            pad_for_batch_run(self.datacollector, self)

    @property
    def urn_agents(self) -> list[UrnAgent]:
        """The agents, in the order of ``network.nodes``, without any that have been removed."""
        return self._urn_run.population.present

    @property
    def grid(self) -> Any:
        """A ``NetworkGrid`` with the graph's node attributes, and an edge i → j if i draws from j's urn."""
        return self._urn_run.population.contacts.grid

    @property
    def datacollector(self) -> Any:
        """Mesa's DataCollector, with one row for each step. A subclass may put its own in its place."""
        return self._datacollector

    @datacollector.setter
    def datacollector(self, collector: Any) -> None:
        Collector.adopt(collector)
        self._datacollector = collector

    @property
    def mean_red_share(self) -> float:
        """The mean over the urns of their red share."""
        return sum(map(attrgetter("_urn.share"), self.urn_agents)) / (len(self.urn_agents) or math.nan)

    @property
    def network(self) -> UrnNetwork:
        """The system. Assign another one on the same nodes, and it holds from the next step on."""
        return self._network

    @network.setter
    def network(self, network: UrnNetwork) -> None:
        if "_urn_run" not in vars(self):  # a subclass keeps it here before it calls our constructor
            self._network = network
            return
        run, old = self._urn_run, self._network
        restarts = run.population.restarts_with(checked_network(network))
        run.population.take_grid_edits()
        run.cure.follow(network)
        settings.forget_copies(self)
        self._network = network
        run.population.follow(old, restarts)
        if not mesa3.current_step(self):
            run.network = network
            if self.datacollector is self._standard_collector:
                self.datacollector.collect(self)

    @property
    def curing(self) -> Policy | None:
        """The model's own copy of the policy in force, or None."""
        treatment = self._urn_run.cure.treatment
        return treatment.policy if treatment else None

    @curing.setter
    def curing(self, curing: Curing | None) -> None:
        self.set_curing(curing)

    def set_curing(self, curing: Curing | None) -> None:
        """Start, change or stop the cure, from the next step on.

        Args:
            curing: A policy, a list of them for periods that do not overlap, or None for no cure.
        """
        run = self._urn_run
        if not (run.is_a_twin and run.is_stepping):  # or its own step would make it treated
            run.cure.set(as_policy(curing), self.network, mesa3.current_step(self) + 1)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Add an agent, and give it the next ``unique_id``. A new agent calls this by itself.

        Args:
            agent: The agent that is being made.
        """
        self._urn_run.population.number(agent)
        super().register_agent(agent)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Take an agent out of the process. ``agent.remove()`` calls this.

        Args:
            agent: The agent that is being removed.
        """
        self._urn_run.population.take_out(agent)
        super().deregister_agent(agent)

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

    def snapshot(self) -> UrnNetwork:
        """Return the system as it stands now, so that `simulate` can run many futures from it.

        Its urns hold what the agents' urns hold, cure included. Amounts, isolations, graphs and rewired
        contacts go on from where they stand. The policy is no part of it, nor is a subclass's behaviour.

        Returns:
            The network whose step 1 is this model's next step.

        Example:
            >>> model = IPCNModel(n_nodes=30, rng=1)
            >>> for _ in range(10):
            ...     model.step()
            >>> simulate(model.snapshot(), steps=20, runs=1000, rng=2).infection_rate.shape
            (1000, 20)
        """
        return snapshot(self)

    def untreated_twin(self) -> "IPCNModel":
        """Build this model again without its treatment, by calling its class with the same arguments.

        Returns:
            A new model at step 0, on the same random numbers.

        Raises:
            InputError: It was unpickled, and its class needs arguments of its own. Override this method then.
        """
        twin = built_again(self, self._urn_run.network)
        twin.set_curing(None)
        twin._urn_run.is_a_twin = True
        return twin

    def __copy__(self) -> Self:
        return copy.deepcopy(self)  # agents cannot belong to two models

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_layout": pickles.LAYOUT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(pickles.in_this_layout(self, state))
