"""A network or policies that were given to `sweep` as Python objects, which no scenario can hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..core.amounts import DEFAULT_URNS
from ..core.errors import InputError, brief
from ..core.network import UrnNetwork
from ..interventions import names
from .grid import flattened, location_in_scenario


@dataclass(eq=False)
class PythonObjects:
    """The scenario names each policy, and its amounts stand in for the network's own."""

    network: UrnNetwork | None = None
    policies: dict[str, Any] = field(default_factory=dict)

    def named(self, rule: object) -> str:
        """The name by which the scenario and the table know a policy."""
        if isinstance(rule, str):
            return rule
        name = str(getattr(rule, "__name__", None) or getattr(rule, "name", None) or type(rule).__name__)
        taken = {*self.policies, *names.BUILT_IN, names.NONE}
        numbered = (f"{name} {number}" for number in range(2, len(taken) + 3))
        name = next(each for each in (name, *numbered) if each not in taken)
        self.policies[name] = rule
        return name

    def in_grid(self, axes: Mapping[str, Any]) -> dict[str, Any]:
        """A grid's axes, with a name in the place of each policy."""
        if not isinstance(axes, Mapping):
            raise InputError(f"grid must map each parameter to its values, not be {brief(axes)}")
        named = dict(flattened(axes))
        if len(named) < len(list(flattened(axes))):
            return dict(axes)  # for `Grid` to refuse
        for name, values in named.items():
            location = location_in_scenario(name)
            if location and location[1] == "policy" and isinstance(values, list | tuple):
                named[name] = ["none" if rule is None else self.named(rule) for rule in values]
        return named

    def descriptions(self) -> list[str]:
        """What a record must say that it lacks."""
        policies = [f"the policy {name}" for name in self.policies]
        return policies if self.network is None else ["the network", *policies]

    def check_axis(self, name: str, location: tuple[str, str] | None) -> None:
        """Refuse an axis that would build another network than the given one."""
        if self.network is None or location is None:
            return
        section, key = location
        if section in ("network", "season") or (section == "urns" and key not in DEFAULT_URNS):
            raise InputError(
                f"{name} cannot be swept over an UrnNetwork, which is already built; use a Scenario"
            )
