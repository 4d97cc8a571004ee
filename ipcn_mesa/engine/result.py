"""`Ensemble`: what `simulate` returns, and estimates taken across its runs."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.checks import Array, whole
from ..core.errors import InputError
from ..core.messages import option
from ..core.network import UrnNetwork, timeline_of
from ..core.tables import node_index, step_index
from ..treatment.policy import Curing, Policy

if TYPE_CHECKING:
    import pandas as pd


class Estimate(NamedTuple):
    """A mean over independent runs, its standard error, and its 95% Student confidence interval."""

    mean: Any
    error: Any
    low: Any
    high: Any

    def columns(self, name: str) -> dict[str, Any]:
        """As a table's columns: name, name_low and name_high."""
        return {name: self.mean, f"{name}_low": self.low, f"{name}_high": self.high}


def estimate(samples: Array) -> Estimate:
    """The estimate from one sample for each run, along axis 0. One run gives NaN for all but the mean."""
    from scipy.special import stdtrit

    runs, mean = len(samples), samples.mean(axis=0)
    error = samples.std(axis=0, ddof=1) / np.sqrt(runs) if runs > 1 else mean * np.nan
    half = stdtrit(max(runs - 1, 1), 0.975) * error
    return Estimate(mean, error, mean - half, mean + half)


def interval_columns(name: str, samples: Array) -> dict[str, Array]:
    """The estimate from (runs, steps) samples, as a table's columns."""
    return estimate(samples).columns(name)


def running_mean(rates: Array) -> Array:
    """The paper's empirical sum: the mean over steps 1 … t, along the last axis."""
    return np.cumsum(rates, axis=-1) / np.arange(1, rates.shape[-1] + 1)


def checked_burn_in(burn_in: int | None, steps: int, network: UrnNetwork) -> int:
    """The number of steps to leave out of a long-run value.

    By default it is the first half, and as many more as it takes to keep whole cycles of the graphs
    and of the season.
    """
    if burn_in is not None:
        return whole(option("burn_in"), burn_in, low=0, high=steps - 1)
    kept = steps - steps // 2
    return steps - (timeline_of(network).repetition.longest_within(kept) or kept)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """The result of `simulate`: independent runs of one system. Index 0 along the steps is step 1.

    Attributes:
        network, curing: What was simulated.
        seeds: (runs,) the seed with which `IPCNModel`, or `simulate` as its run 0, repeats each run.
        burn_in: The steps that `long_run` and `node_average` leave out.
        infection_rate: (runs, steps) the share of the nodes that drew red: the prevalence.
        spending: (runs, steps) the balls that the curing policy spent.
        node_average: (N,) each node's share of red draws after the burn-in, from ``record="average"`` on.
        node_spending: (N,) the balls offered to each node in all, as a mean over the runs; likewise.
        node_probability: (steps, N) the mean draw over the runs, with ``record="nodes"`` or ``"draws"``.
        draws: (runs, steps, N) True for red, with ``record="draws"``.
        node_error, node_spending_error: (N,) the standard errors of `node_average` and `node_spending`
            across the runs; NaN for a single run.
    """

    network: UrnNetwork
    curing: Curing | None
    seeds: Array
    burn_in: int
    infection_rate: Array
    spending: Array
    node_average: Array | None = None
    node_spending: Array | None = None
    node_probability: Array | None = None
    draws: Array | None = None
    node_error: Array | None = None
    node_spending_error: Array | None = None
    _policy: Policy | None = field(default=None, kw_only=True)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        """The labels, in the order of the axis of nodes."""
        return self.network.nodes

    @property
    def seed(self) -> int:
        """The seed that repeats the whole ensemble."""
        return int(self.seeds[0])

    @property
    def empirical_sum(self) -> Array:
        """(runs, steps) the running average of the infection rate."""
        return running_mean(self.infection_rate)

    @property
    def long_run(self) -> Array:
        """(runs,) each run's mean infection rate after the burn-in. See `analysis.long_run` for a check."""
        return self.infection_rate[:, self.burn_in :].mean(axis=1)

    def to_frame(self) -> "pd.DataFrame":
        """The runs as a long table.

        Returns:
            The infection rate, the empirical sum and the spending, indexed by run and step.
        """
        import pandas as pd

        runs, steps = self.infection_rate.shape
        index = pd.MultiIndex.from_product([range(runs), step_index(steps)], names=["run", "step"])
        columns = ("infection_rate", "empirical_sum", "spending")
        return pd.DataFrame({name: getattr(self, name).ravel() for name in columns}, index=index)

    def node_frame(self) -> "pd.DataFrame":
        """`node_probability` as a table. It needs ``record="nodes"`` or ``"draws"``.

        Returns:
            A row for each step and a column for each label.
        """
        import pandas as pd

        if self.node_probability is None:
            raise InputError('node_frame needs a result from simulate(…, record="nodes")')
        return pd.DataFrame(
            self.node_probability, step_index(len(self.node_probability)), node_index(self.nodes)
        )

    def __repr__(self) -> str:
        runs, steps = self.infection_rate.shape
        return f"Ensemble({runs} runs, {steps} steps, {len(self.nodes)} nodes, seed={self.seed})"


def policy_of(ensemble: Ensemble) -> Policy | None:
    """The policy under which the runs were made."""
    return ensemble._policy
