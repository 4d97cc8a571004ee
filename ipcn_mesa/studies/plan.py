"""Whom to treat? The balls that each policy gave to each node."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..core.errors import in_balls
from ..core.tables import node_index
from ..engine.result import Ensemble
from .finding import Finding
from .spread import spread_of
from .trial import UNTREATED, Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NAMED, _DRAWN = 5, 20


def _treated_steps(arm: Ensemble) -> int:
    return max(int(arm.spending.any(axis=0).sum()), 1)


class TreatmentPlan(Finding):
    """What `whom_to_treat` returns.

    Attributes:
        policy: The policy that did best, if only within noise, by whose balls the table is sorted.
    """

    def __init__(self, trial: Trial, arms: dict[str, Ensemble], policy: str, ranking: list[str]) -> None:
        self.policy, self._ranking = policy, ranking
        columns = {"untreated_infection": arms[UNTREATED].node_average}
        for name in trial.rules:
            columns[name] = (np.asarray(arms[name].node_spending) / _treated_steps(arms[name])).round(9)
        vaccine = trial.network.black - trial.baseline.black
        if vaccine.any():
            columns["vaccination"] = vaccine
        arm, steps = arms[policy], _treated_steps(arms[policy])
        errors = columns["standard_error"] = np.asarray(arm.node_spending_error) / steps
        each_runs_mean = arm.spending.sum(axis=1) / (steps * len(arm.nodes))
        spread = spread_of(np.asarray(columns[policy]), errors, each_runs_mean)
        self._is_noise = spread.noise > 0 and not spread.differ
        frame = pd.DataFrame(columns, index=node_index(trial.network.nodes))
        self._table = frame.sort_values(policy, ascending=False, kind="stable")

    @property
    def table(self) -> pd.DataFrame:
        """By label: the untreated long-run infection, and each policy's mean balls per treated step.

        ``standard_error`` is that of the balls under `policy`.
        """
        return self._table.copy()

    def _paragraphs(self) -> list[str]:
        return [*self._ranking, self._whom()]

    def _whom(self) -> str:
        balls = self._table[self.policy]
        if not balls.any():
            return f"Under {self.policy}, nobody gets anything."
        if balls.min() == balls.max():
            return f"Under {self.policy}, every node gets {in_balls(balls.max())} balls per step."
        if self._is_noise:
            mean = in_balls(balls.mean())
            return f"Under {self.policy}, all nodes get about the same within noise: {mean} balls per step."
        first = balls[balls > balls.min()].head(_NAMED)
        whom = ", ".join(f"{label} ({in_balls(amount)})" for label, amount in first.items())
        return f"Under {self.policy}, the most balls per step go to {whom}."

    def plot(self, title: str = "") -> "Figure":
        """The nodes that get most, as bars."""
        from ..report.plots.cures import bar_figure

        meaning = f"balls per treated step under {self.policy}"
        return bar_figure(self._table[self.policy].head(_DRAWN), meaning, title)
