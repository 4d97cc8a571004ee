"""`RunSummary`: what every study needs to know of the runs of one system."""

from functools import cached_property
from typing import Any, Self

from ...core.checks import Array
from ...core.network import UrnNetwork
from ...engine.result import Ensemble, policy_of
from ...treatment.policy import Policy
from .estimates import find_peak, is_rare, long_run_estimate
from .settling import Settling, settling


class RunSummary:
    """A summary of (runs, steps) infection rates. It does not keep the rates, so a search can hold many.

    Attributes:
        values: Each run's mean rate after the burn-in.
        estimate: Their mean, with its 95% confidence interval.
        is_rare: Whether so few runs saw any infection that standard errors are too small.
        peak: The highest expected rate, if that is clearly above the mean.
    """

    def __init__(
        self, rates: Array, burn_in: int, network: UrnNetwork, policy: Policy | None, seed: int, **engine: Any
    ) -> None:
        self.burn_in, self.steps = burn_in, rates.shape[1]
        self._network, self._policy, self._seed, self._engine = network, policy, seed, engine
        self.values = rates[:, burn_in:].mean(axis=1)
        self.estimate = long_run_estimate(self.values, network, self.steps - burn_in)
        self.is_rare = is_rare(self.values)
        self.peak = find_peak(rates, network, burn_in)

    @classmethod
    def of(cls, runs: Ensemble, **engine: Any) -> Self:
        """The summary of an ensemble. `engine` holds arguments of `simulate`, for the check of settling."""
        return cls(runs.infection_rate, runs.burn_in, runs.network, policy_of(runs), runs.seed, **engine)

    @cached_property
    def settling(self) -> Settling:
        """Whether the estimate is a long run. The check makes runs of its own, when first asked for."""
        span = self.burn_in, self.steps
        return settling(self._network, self._policy, self.values, span, self._seed, **self._engine)
