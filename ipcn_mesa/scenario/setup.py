"""`Setup`: a scenario turned into a network, a policy and runs."""

from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.amounts import DEFAULT_URNS, Schedule, balls_for, drawn, indices_of, per_node
from ..core.checks import DELAYED, MAX_BALLS, Array, number, whole
from ..core.derived import from_graph_number, with_recent_draws
from ..core.errors import InputError
from ..core.generators import DEFAULT_GENERATOR, options_of
from ..core.graphs import Graphs, timed_edges, without_nodes
from ..core.interaction import Edges
from ..core.messages import option
from ..core.network import UrnNetwork
from ..core.season import Season, Seasonal
from ..engine.result import Ensemble
from ..engine.simulate import simulate
from ..interventions import names
from ..interventions.heuristics import degrees
from ..treatment.periods import joined
from ..treatment.policy import Budget, Policy
from ..version import MADE_WITH
from .defaults import default_amounts, made_up_urns
from .inputs import Inputs
from .schema import WEIGHING, CuringSection, IsolationSection, is_fitted_to_a_random_graph, periods_in

if TYPE_CHECKING:
    from .scenario import Scenario


class Setup:
    """Builds each part of a scenario when it is first asked for."""

    def __init__(self, scenario: "Scenario", inputs: Inputs | None = None) -> None:
        self.scenario, self.inputs = scenario, inputs or Inputs()
        self.inputs.follow_record(scenario.record)
        self.network_seed = scenario.seed if scenario.network.seed is None else scenario.network.seed

    @cached_property
    def graph(self) -> Any:
        """See `Inputs.graph`. It has only the nodes and the range of graphs that the scenario keeps."""
        graph = self.inputs.graph(self.scenario.network, self.network_seed)
        if labels := self.scenario.network.without:
            graph = _without(graph, labels)
        kept = self.scenario.network.graph_range
        if kept is None:
            return graph
        count = len(graph) if isinstance(graph, Graphs) else 0
        if len(kept) != 2 or not 1 <= kept[0] <= kept[1] <= count:
            raise InputError(
                option("network.graph_range")
                + f" must be the first and the last of {count:,} changing graphs, not {kept}"
            )
        return graph[kept[0] - 1 : kept[1]]

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        if self.scenario.network.kind == "interaction":
            return tuple(self.graph[1])
        return _nodes_of(self.graph)

    def _labelled(self, labels: list[int | str]) -> list[Hashable]:
        """The nodes that a file or a flag names, where 7 and "7" are the same."""
        by_text = {str(node): node for node in self.nodes}
        return [by_text.get(str(label), label) for label in labels]

    def _known(self, key: str, labels: list[int | str]) -> list[Hashable]:
        """`_labelled`, for a key whose labels must all be the network's."""
        nodes = self._labelled(labels)
        indices_of(option(key), nodes, self.nodes)
        return nodes

    @cached_property
    def untreated(self) -> UrnNetwork:
        """The network before any intervention."""
        network, past = self._with_empty_windows(), self.scenario.past
        if past is None:
            return network
        if past.infected is not None:
            return network.starting_from(infected=self._known("past.infected", past.infected))
        draws = np.zeros((len(past.draws or []), network.n_nodes))
        for row, red in zip(draws, past.draws or [], strict=True):
            row[indices_of("past.draws", self._labelled(red), network.nodes)] = 1
        cures, next_cures = np.zeros(draws.shape), np.zeros(network.n_nodes)
        for key, table, high in (("chances", draws, 1), ("cures", cures, MAX_BALLS)):
            for row, by_label in zip(table, getattr(past, key) or [], strict=False):
                self._fill(row, f"past.{key}", by_label, high)
        self._fill(next_cures, "past.next_cures", past.next_cures or {}, MAX_BALLS)
        return with_recent_draws(network, draws, cures, next_cures)

    def _fill(self, row: Array, key: str, by_label: dict[str, float], high: float) -> None:
        """Write a key's values into an array that is in node order."""
        values = [number(f"each of {key}", each, high=high) for each in by_label.values()]
        row[indices_of(key, self._labelled([*by_label]), self.nodes)] = values

    @property
    def given_network(self) -> UrnNetwork | None:
        """The one that was given from Python in place of a matrix file, if any. It has its own amounts."""
        given = self.inputs.objects.get(self.scenario.network.interaction or "")
        return given if isinstance(given, UrnNetwork) else None

    def _with_empty_windows(self) -> UrnNetwork:
        if given := self.given_network:
            return given.replace(**self._stated_amounts(), **self._memory_and_timing)
        section = self.scenario.network
        urns: dict[str, Any] = self._amounts() | self._memory_and_timing
        if season := self.scenario.season:
            waves = {"delta_red": (season.sin, season.cos)}
            if season.black_sin or season.black_cos:
                waves["delta_black"] = season.black_sin or 0.0, season.black_cos or 0.0
            for name, coefficients in waves.items():
                urns[name] = Seasonal(urns[name], Season(season.period, *coefficients).checked())
        if section.kind == "interaction":
            return UrnNetwork.from_matrix(
                self.graph[0], nodes=self.nodes, normalize=bool(section.normalize), **urns
            )
        build: Any = UrnNetwork.from_graphs if isinstance(self.graph, Graphs) else UrnNetwork.from_graph
        network = build(self.graph, **section.model_dump(include={*WEIGHING}, exclude_none=True), **urns)
        return from_graph_number(network, whole("first_graph", section.first_graph or 1))

    @property
    def _memory_and_timing(self) -> dict[str, Any]:
        memory = None if self.scenario.memory == "infinite" else self.scenario.memory
        return {"memory": memory, "cure_timing": self.scenario.cure_timing or DELAYED}

    def _defaults(self) -> dict[str, Any]:
        """The amounts that neither [urns] nor its table gives."""
        return {} if self.given_network else default_amounts(self.scenario, self._from_table())

    def made_up_urns(self) -> list[str]:
        """A paragraph, if some amounts are our defaults."""
        return made_up_urns(self.scenario, in_table=self._from_table())

    def _from_table(self) -> dict[str, Array]:
        urns = self.scenario.urns
        return self.inputs.table(urns, self.nodes) if urns.table else {}

    def _amounts(self) -> dict[str, Any]:
        urns, nodes = self.scenario.urns, self.nodes
        amounts = self._defaults() | self.inputs.table(urns, nodes) | self._stated_amounts()
        if urns.total is not None:
            black = urns.total - np.asarray(amounts["red"])
            amounts["black"] = per_node("black (total − red)", black, nodes, positive=True)
        return amounts

    def _stated_amounts(self) -> dict[str, Any]:
        """The amounts that [urns] itself gives."""
        size = len(self.nodes)
        stated = self.scenario.urns.model_dump(include=set(DEFAULT_URNS), exclude_none=True)
        return {
            name: _scheduled(value, partial(drawn, name, size=size, seed=self.network_seed))
            for name, value in stated.items()
        }

    @cached_property
    def network(self) -> UrnNetwork:
        """The network, vaccinated and isolated."""
        network, vaccination, isolation = self.untreated, self.scenario.vaccination, self.scenario.isolation
        if not (vaccination or isolation):
            return network
        from ..interventions.isolation import isolate
        from ..interventions.vaccination import vaccinated

        for each in periods_in(isolation):
            network = isolate(network, self.isolated(each), each.strength, start=each.start, end=each.end)
        if vaccination:
            network = vaccinated(network, vaccination.budget, vaccination.by, last_step=self.scenario.steps)
        if vaccination and vaccination.doses:
            doses = dict(zip(self._labelled([*vaccination.doses]), vaccination.doses.values(), strict=True))
            network = network.replace(
                black=network.black + balls_for("vaccination.doses", doses, network.nodes)
            )
        return network

    def isolated(self, section: IsolationSection) -> list[Hashable]:
        """The nodes of one period of isolation."""
        nodes = self.untreated.nodes
        if (section.nodes is None) == (section.top is None):
            raise InputError(
                "isolation needs either " + option("isolation.nodes") + " or " + option("isolation.top")
            )
        if section.nodes is not None:
            return self._known("isolation.nodes", section.nodes)
        count = whole("isolation.top", section.top, low=0, high=len(nodes))
        return [nodes[index] for index in np.argsort(-degrees(self.untreated), kind="stable")[:count]]

    @cached_property
    def policy(self) -> Policy | None:
        """The policy of [curing], over all its periods."""
        policies = (self._policy_of(self.in_balls(each)) for each in periods_in(self.scenario.curing))
        return joined([policy for policy in policies if policy])

    def in_balls(self, section: CuringSection) -> CuringSection:
        """A period with any doses turned into a budget, and the worth of one spelled out."""
        if section.doses is None:
            return section
        measured = self.scenario.fitted.dose if self.scenario.fitted else None
        worth = section.dose_worth
        if worth is None and measured:
            worth = measured
        if worth is None:
            way = "The fit found none, so" if measured == 0 else "Fit data with " + option("treated") + ", or"
            raise InputError(
                option("curing.doses")
                + " needs the worth of a dose in balls. "
                + way
                + " assume one with "
                + option("curing.dose_worth")
            )
        return section.model_copy(
            update={"doses": None, "dose_worth": worth, "budget": section.doses * worth}
        )

    def _policy_of(self, section: CuringSection) -> Policy | None:
        if section.policy is None and section.budget:
            raise InputError(
                "a budget needs a policy to divide it, such as "
                + option("curing.policy", names.OPTIMAL)
                + ". To leave the network untreated, give "
                + option("curing.policy", names.NONE)
            )
        if section.policy in (None, names.NONE):
            return None
        from ..interventions.catalogue import policy

        return policy(section.policy, budget_of(section), **self._terms(section.policy, section))

    def _terms(self, rule: Any, section: CuringSection) -> dict[str, Any]:
        """What `policy` takes of a period beside its budget."""
        from ..interventions.catalogue import looks_ahead

        terms = section.model_dump(include={"start", "end", "max_nodes", "horizon", "dose_worth"})
        if looks_ahead(rule) and section.horizon is None and not hasattr(rule, "horizon"):
            terms["horizon"] = self.horizon or self.scenario.steps
        return terms

    @property
    def horizon(self) -> int | None:
        """The last of the steps that are scored, if the question is not the long run."""
        return None if self.scenario.horizon is None else whole("horizon", self.scenario.horizon)

    @property
    def run_options(self) -> dict[str, Any]:
        """How long, how often and on which random numbers to run, as `simulate` and the studies take it."""
        options = {name: getattr(self.scenario, name) for name in ("steps", "runs", "burn_in", "dtype")}
        return options | {"rng": self.scenario.seed}

    @property
    def scored_options(self) -> dict[str, Any]:
        """`run_options` for the steps that are scored: with a horizon, all of those up to it."""
        return self.run_options | ({"steps": self.horizon, "burn_in": 0} if self.horizon else {})

    def simulate(self, **options: Any) -> Ensemble:
        """The scenario's runs, with any more of `simulate`'s arguments."""
        return simulate(self.network, curing=self.policy, **self.run_options | options)

    def spelled_out(self) -> "Scenario":
        """The scenario with every default written in, so that it means the same to any later release."""
        section = self.scenario.network
        changes: dict[str, Any] = {"made_with": MADE_WITH, **self._defaults()}
        if section.kind == "generator":
            changes["generator"] = generator = section.generator or DEFAULT_GENERATOR
            changes |= {
                key: value for key, value in options_of(generator).items() if getattr(section, key) is None
            }
        if is_fitted_to_a_random_graph(self.scenario):
            changes["network.seed"] = self.network_seed
        return self.scenario.override(**changes)


def _nodes_of(graph: Edges | Graphs) -> tuple[Hashable, ...]:
    return tuple((timed_edges(graph)[0] if isinstance(graph, Graphs) else graph).nodes)


def _without(graph: Edges | Graphs, labels: list[int | str]) -> Edges | Graphs:
    nodes = [*map(str, _nodes_of(graph))]
    gone = np.zeros(len(nodes), bool)
    gone[indices_of(option("network.without"), [*map(str, labels)], nodes)] = True
    if gone.all():
        raise InputError(option("network.without") + " leaves no node")
    return without_nodes(graph, gone)


def budget_of(section: CuringSection) -> Budget | None:
    """A period's budget, as a policy takes it."""
    return _scheduled(section.budget, lambda one: one)


def _scheduled(value: Any, convert: Callable[[Any], Any]) -> Any:
    if not isinstance(value, list):
        return convert(value)
    return Schedule(
        tuple(int(entry["from"]) for entry in value), tuple(convert(entry["value"]) for entry in value)
    )
