"""`Setup`: a scenario turned into a network, a policy and runs."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from ..core.amounts import DEFAULT_URNS, Schedule, drawn, per_node
from ..core.checks import whole
from ..core.errors import InputError
from ..core.generators import DEFAULT_GENERATOR, options_of
from ..core.network import UrnNetwork
from ..engine.result import Ensemble
from ..engine.simulate import simulate
from ..policies.base import Policy
from ..policies.heuristics import degrees
from .inputs import Inputs
from .scenario import Scenario
from .schema import CuringSection, IsolationSection


class Setup:
    """Builds each part of a scenario when it is first asked for."""

    def __init__(self, scenario: Scenario, inputs: Inputs | None = None) -> None:
        self.scenario, self.inputs = scenario, inputs or Inputs()
        self.network_seed = scenario.seed if scenario.network.seed is None else scenario.network.seed

    @cached_property
    def graph(self) -> Any:
        """See `Inputs.graph`."""
        return self.inputs.graph(self.scenario.network, self.network_seed)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return tuple(self.graph[1] if self.scenario.network.kind == "interaction" else self.graph.nodes)

    @cached_property
    def untreated(self) -> UrnNetwork:
        """The network before any intervention."""
        section, memory = self.scenario.network, self.scenario.memory
        urns = self._amounts() | {"memory": None if memory == "infinite" else memory}
        if section.kind == "interaction":
            return UrnNetwork.from_matrix(
                self.graph[0], nodes=self.nodes, normalize=bool(section.normalize), **urns
            )
        return UrnNetwork.from_graph(
            self.graph, self_weight=section.self_weight, reverse=bool(section.reverse), **urns
        )

    def _defaults(self) -> dict[str, Any]:
        """The amounts that neither [urns] nor its table gives."""
        urns = self.scenario.urns
        given = {*self.inputs.table(urns, self.nodes), *urns.model_dump(exclude_none=True)}
        given |= {"black"} if "total" in given else set()
        return {name: value for name, value in DEFAULT_URNS.items() if name not in given}

    def _amounts(self) -> dict[str, Any]:
        urns, nodes = self.scenario.urns, self.nodes
        amounts: dict[str, Any] = self._defaults() | self.inputs.table(urns, nodes)
        for name in DEFAULT_URNS:
            if (value := getattr(urns, name)) is not None:
                amounts[name] = _scheduled(
                    value, lambda one, name=name: drawn(name, one, len(nodes), self.network_seed)
                )
        if urns.total is not None:
            black = urns.total - np.asarray(amounts["red"])
            amounts["black"] = per_node("black (total − red)", black, nodes, positive=True)
        return amounts

    @cached_property
    def network(self) -> UrnNetwork:
        """The network, vaccinated and isolated."""
        network, vaccination, isolation = self.untreated, self.scenario.vaccination, self.scenario.isolation
        if not (vaccination or isolation):
            return network
        from ..cures.levers import isolate, vaccinate

        if vaccination:
            network = vaccinate(network, vaccination.budget, vaccination.by)
        if isolation:
            chosen = self._isolated(isolation)
            network = isolate(network, chosen, isolation.strength, start=isolation.start, end=isolation.end)
        return network

    def _isolated(self, section: IsolationSection) -> list[Hashable]:
        nodes = self.untreated.nodes
        if (section.nodes is None) == (section.top is None):
            raise InputError("isolation needs either nodes or top (--isolate or --isolate-top)")
        if section.nodes is not None:
            by_text = {str(node): node for node in nodes}
            return [by_text.get(str(label), label) for label in section.nodes]
        count = whole("isolation.top", section.top, low=0, high=len(nodes))
        return [nodes[place] for place in np.argsort(-degrees(self.untreated), kind="stable")[:count]]

    @cached_property
    def policy(self) -> Policy | None:
        """The policy of [curing]."""
        section = self.scenario.curing or CuringSection()
        if section.policy is None and section.budget:
            raise InputError('a budget needs a policy (--policy); "none" leaves the network untreated')
        return None if section.policy in (None, "none") else self.named_policy(section.policy, section.budget)

    def named_policy(self, name: Any, budget: Any) -> Policy:
        """A policy with a budget as a scenario writes it, over the period of [curing]."""
        from ..cures.catalogue import policy

        section = self.scenario.curing or CuringSection()
        return policy(name, _scheduled(budget, lambda one: one), start=section.start, end=section.end)

    def simulate(self, **changes: Any) -> Ensemble:
        """The scenario's runs, with any of `simulate`'s arguments changed."""
        scenario = self.scenario
        options = {name: getattr(scenario, name) for name in ("steps", "runs", "burn_in", "dtype")}
        options |= {
            name: getattr(self, part)
            for name, part in (("network", "network"), ("curing", "policy"))
            if name not in changes
        }
        return simulate(**options | changes, rng=scenario.seed)

    def spelled_out(self) -> Scenario:
        """The scenario with every default written in, so that it means the same to any later release."""
        from .. import __version__

        section = self.scenario.network
        changes: dict[str, Any] = {"made_with": f"ipcn-mesa {__version__}", **self._defaults()}
        if section.kind == "generator":
            changes["generator"] = generator = section.generator or DEFAULT_GENERATOR
            changes |= {
                key: value for key, value in options_of(generator).items() if getattr(section, key) is None
            }
        return self.scenario.override(**changes)


def _scheduled(value: Any, convert: Any) -> Any:
    if not isinstance(value, list):
        return convert(value)
    return Schedule(
        tuple(int(entry["from"]) for entry in value), tuple(convert(entry["value"]) for entry in value)
    )
