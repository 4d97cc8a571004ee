"""The system of one point of a sweep."""

from collections.abc import Hashable
from typing import Any

from ..core.network import UrnNetwork
from ..interventions.catalogue import policy
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import CuringSection
from ..scenario.setup import Setup, budget_of
from ..treatment.policy import Policy
from ..treatment.treatment import as_policy
from .python_objects import PythonObjects


class PointSetup(Setup):
    """A scenario's set-up, with any given objects in their places. `swept` holds the point's own keys."""

    def __init__(self, scenario: Scenario, inputs: Inputs, objects: PythonObjects, swept: set[str]) -> None:
        super().__init__(scenario, inputs)
        self._objects, self._swept = objects, swept

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return self._objects.network.nodes if self._objects.network else super().nodes

    def _with_empty_windows(self) -> UrnNetwork:
        if self._objects.network is None:
            return super()._with_empty_windows()
        return self._objects.network.replace(**self._stated_amounts(), memory=self._memory)

    def _policy_of(self, section: CuringSection) -> Policy | None:
        if section.policy not in self._objects.policies:
            return super()._policy_of(section)
        rule = self._objects.policies[section.policy]
        start = section.start if section.start > 1 or "start" in self._swept else None
        changes: dict[str, Any] = self._terms(rule, section) | {"start": start}
        is_several_periods = isinstance(rule, list | tuple) and any(isinstance(each, Policy) for each in rule)
        if is_several_periods and section.budget is None and not any(changes.values()):
            return as_policy(rule)
        return policy(rule, budget_of(section), **changes)
