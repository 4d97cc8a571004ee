"""A fitted system at other parameter values that its data allow."""

from typing import Any, NamedTuple

from .setup import Setup


class Sample(NamedTuple):
    """One set of parameter values. An amount is the mean over the nodes, in balls."""

    memory: float
    red: float
    black: float
    delta_red: float
    delta_black: float
    self_weight: float
    mixing: float
    dose: float
    sin: float
    cos: float
    black_sin: float
    black_cos: float


class SampledSetup(Setup):
    """A setup whose amounts are scaled as a sample's are against the estimate's.

    The weights and the season are the sample's, unless the scenario no longer has the estimate's.
    """

    def __init__(self, setup: Setup, estimate: Sample, sample: Sample) -> None:
        scenario, changes = setup.scenario, {}
        terms = {"network": ("self_weight", "mixing"), "season": ("sin", "cos", "black_sin", "black_cos")}
        for section, names in terms.items():
            for name in names:
                if getattr(getattr(scenario, section), name, None) == getattr(estimate, name):
                    changes[f"{section}.{name}"] = getattr(sample, name)
        super().__init__(scenario.override(**changes), setup.inputs)
        self._estimate, self._sample = estimate, sample

    def _amounts(self) -> dict[str, Any]:
        amounts = super()._amounts()
        for name, amount in amounts.items():
            if callable(amount):  # a schedule is the user's own
                continue
            estimated, sampled = getattr(self._estimate, name), getattr(self._sample, name)
            amounts[name] = amount * (sampled / estimated) if estimated else amount + sampled
        return amounts
