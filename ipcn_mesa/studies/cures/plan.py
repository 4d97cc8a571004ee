"""Whom to treat? The balls that each policy gave to each node."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...core.network import past_of
from ...core.tables import node_index
from ...engine.result import Ensemble
from ...engine.simulate import simulate
from ...theory.shares import lasting
from ..result import Result
from ..runs.estimates import node_differences
from . import wording
from .conclusion import Conclusion
from .trial import UNTREATED, Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWN = 20


def _treated_steps(arm: Ensemble) -> int:
    return max(int(arm.spending.any(axis=0).sum()), 1)


class TreatmentPlan(Result):
    """The result of `whom_to_treat`: the treatment that each node gets under each policy.

    Attributes:
        policy: The policy that did best, by whose balls the table is sorted. If no policy clearly helps,
            the verdict says so and names no nodes.
    """

    def __init__(
        self, trial: Trial, arms: dict[str, Ensemble], conclusion: Conclusion, on_the_policies: list[str]
    ) -> None:
        self.policy = policy = conclusion.leader
        self._conclusion, self._on_the_policies = conclusion, on_the_policies
        self._arms = {name: arms[name] for name in trial.rules}
        self._horizon, self._dose_worth, self._dtype = trial.horizon, trial.dose_worth, trial.dtype
        columns = {"untreated_infection": arms[UNTREATED].node_average}
        for name in trial.rules:
            columns[name] = (np.asarray(arms[name].node_spending) / _treated_steps(arms[name])).round(9)
        vaccine = trial.network.black - trial.baseline.black
        if vaccine.any():
            columns["vaccination"] = vaccine
        arm, steps = arms[policy], _treated_steps(arms[policy])
        errors = np.asarray(arm.node_spending_error) / steps
        columns["standard_error"] = errors.round(9)  # its last bits depend on which thread ended first
        each_runs_mean = arm.spending.sum(axis=1) / (steps * len(arm.nodes))
        spread = node_differences(np.asarray(columns[policy]), errors, each_runs_mean)
        self._is_noise = spread.noise > 0 and not spread.differ
        frame = pd.DataFrame(columns, index=node_index(trial.network.nodes))
        self._table = frame.sort_values(policy, ascending=False, kind="stable")

    @property
    def table(self) -> pd.DataFrame:
        """Each node's infection without treatment, and its mean balls per step under each policy.

        ``standard_error`` is that of the balls under `policy`.
        """
        return self._table.copy()

    @cached_property
    def next_step(self) -> pd.DataFrame | None:
        """Each node's chance of infection and its balls at step 1. It needs a start or a horizon."""
        network = self._arms[self.policy].network
        if not (self._horizon or past_of(network).steps):
            return None
        red, black = lasting(network, 0)
        columns = {"chance_of_red": network.interaction_at(1) @ (red / (red + black))}
        for name, arm in self._arms.items():
            first = simulate(network, 1, rng=arm.seed, curing=arm.curing, record="average", dtype=self._dtype)
            balls = np.asarray(first.node_spending).round(9).astype(self._dtype)
            columns[name] = balls.astype(str).astype(float)  # with no more digits than the runs have
        frame = pd.DataFrame(columns, index=node_index(network.nodes))
        order = [self.policy, "chance_of_red"] if self._dose_worth else self.policy
        return frame.sort_values(order, ascending=False, kind="stable")

    def _paragraphs(self) -> list[str]:
        if self._conclusion.policy is None:
            return self._on_the_policies
        if self.next_step is None:
            whom = wording.on_the_shares(
                self._table[self.policy], self.policy, self._is_noise, self._dose_worth
            )
            return [whom, *self._on_the_policies]
        whom = wording.on_the_next_step(self.next_step[self.policy], self.policy, self._dose_worth)
        return [whom, *self._on_the_policies, wording.WORTH_IS_ASSUMED_UNLESS_MEASURED]

    def plot(self, title: str = "") -> "Figure":
        """Plot the nodes that get the most treatment as bars.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.cures import bar_figure

        meaning = f"balls per treated step under {self.policy}"
        return bar_figure(self._table[self.policy].head(_DRAWN), meaning, title)
