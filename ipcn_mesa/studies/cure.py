"""Policies compared on common random numbers, and the least budget that meets a target."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..core.checks import Array, number, one_of
from ..core.errors import NotApplicableError
from ..core.progress import progress_bar
from ..core.tables import node_index, step_index
from ..cures.catalogue import POLICIES
from ..engine.result import Ensemble, estimate, interval_columns
from .scenario import Scenario
from .schema import CureSection
from .setup import Setup

UNTREATED = "untreated"
LEVERS_ONLY = "no policy"  # vaccination and isolation alone
DEFAULT_BALLS_PER_NODE = 10
_BUDGET_FACTORS = (0.25, 0.5, 1, 2)
_MAX_BUDGET_FACTOR = 100  # times the balls that all urns start with
_PRECISION = 0.01  # of the least budget


class CureStudy:
    """All runs share the scenario's seed, so run k of one policy is the twin of run k of another."""

    def __init__(self, setup: Setup) -> None:
        self.setup, scenario = setup, setup.scenario
        self.section = scenario.cure or CureSection()
        budget = scenario.curing.budget if scenario.curing else None
        self.budget = DEFAULT_BALLS_PER_NODE * setup.network.n_nodes if budget is None else budget
        self.notes: list[str] = []
        self.policies = [one_of("policy", name, POLICIES) for name in self.section.policies or POLICIES]
        if self.section.target is not None:
            number("target", self.section.target, high=1)
        peak = max(entry["value"] for entry in self.budget) if isinstance(self.budget, list) else self.budget
        budgets = self.section.budgets or [factor * peak for factor in _BUDGET_FACTORS]
        self.budgets = sorted({0.0, *(number("each of budgets", budget) for budget in budgets)})
        self._long_runs: dict[tuple[str, float], Array] = {}

    @cached_property
    def arms(self) -> dict[str, Ensemble]:
        """The runs without treatment, and those under each policy at the main budget."""
        setup = self.setup
        arms = {UNTREATED: setup.simulate(network=setup.untreated, curing=None, record="average")}
        if setup.network is not setup.untreated:
            arms[LEVERS_ONLY] = setup.simulate(curing=None)
        for name in self._with_progress(self.policies, "policies"):
            try:
                arms[name] = setup.simulate(curing=setup.named_policy(name, self.budget), record="average")
            except NotApplicableError as error:
                if self.section.policies:
                    raise
                self.notes.append(f"Left out: {error}.")
        self.policies = [name for name in self.policies if name in arms]
        return arms

    def record(self) -> Scenario:
        """The scenario that repeats this study, and whose plain run is that of the best policy."""
        changes = {
            "policy": self.best,
            "budget": self.budget,
            "cure.policies": self.policies,
            "cure.budgets": self.budgets,
        }
        return self.setup.spelled_out().override(**changes)

    @staticmethod
    def _with_progress(items: list[Any], what: str) -> Any:
        with progress_bar(len(items), None, desc=what) as bar:
            for item in items:
                yield item
                bar.update()

    def _long_run(self, name: str, budget: float) -> Array:
        if budget == 0:
            return self.arms.get(LEVERS_ONLY, self.arms[UNTREATED]).long_run
        if budget == self.budget:
            return self.arms[name].long_run
        if (name, budget) not in self._long_runs:
            self._long_runs[name, budget] = self.setup.simulate(
                curing=self.setup.named_policy(name, budget)
            ).long_run
        return self._long_runs[name, budget]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By policy: the long-run infection, the reduction with its paired 95% interval, and the spending."""
        rows, vaccine = {}, float((self.setup.network.black - self.setup.untreated.black).sum())
        for name, arm in self.arms.items():
            level, gain = estimate(arm.long_run), estimate(self.arms[UNTREATED].long_run - arm.long_run)
            rows[name] = {
                "infection": level.mean,
                "infection_low": level.low,
                "infection_high": level.high,
                "reduction": gain.mean,
                "reduction_low": gain.low,
                "reduction_high": gain.high,
                "spent_per_step": arm.spending.mean(),
                "spent_in_all": arm.spending.sum(axis=1).mean() + vaccine * (name != UNTREATED),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """By step: each arm's infection rate with its 95% interval."""
        columns: dict[str, Array] = {}
        for name, arm in self.arms.items():
            columns |= interval_columns(name, arm.infection_rate)
        return pd.DataFrame(columns, index=step_index(self.setup.scenario.steps))

    @cached_property
    def by_budget(self) -> pd.DataFrame:
        """The long-run infection for each policy and constant budget."""
        pairs = [(name, budget) for name in self.arms if name in POLICIES for budget in self.budgets]
        rows = []
        for name, budget in self._with_progress(pairs, "budgets"):
            found = estimate(self._long_run(name, budget))
            rows.append((name, budget, found.mean, found.low, found.high))
        return pd.DataFrame(rows, columns=["policy", "budget", "infection", "low", "high"])

    @property
    def best(self) -> str:
        """The policy with the least infection at the main budget."""
        return str(self.summary["infection"][self.policies].idxmin())

    @cached_property
    def whom_to_treat(self) -> pd.DataFrame:
        """By label: the mean balls per treated step under each policy, the best policy's greatest first."""
        columns = {"untreated_infection": self.arms[UNTREATED].node_average}
        for name in self.policies:
            arm = self.arms[name]
            treated_steps = max(int(arm.spending.any(axis=0).sum()), 1)
            columns[name] = (np.asarray(arm.node_spending) / treated_steps).round(9)
        if self.setup.scenario.vaccination:
            columns["vaccination"] = self.setup.network.black - self.setup.untreated.black
        frame = pd.DataFrame(columns, index=node_index(self.setup.network.nodes))
        return frame.sort_values(self.best, ascending=False, kind="stable")

    @property
    def max_budget(self) -> float:
        """Where the search for a target gives up."""
        if self.section.max_budget is not None:
            return number("max_budget", self.section.max_budget)
        return _MAX_BUDGET_FACTOR * float((self.setup.untreated.red + self.setup.untreated.black).sum())

    def least_budgets(self, target: float) -> pd.DataFrame:
        """By policy: the least constant budget whose whole 95% interval lies under `target`, or NaN."""
        rows = {}
        for name in self._with_progress([name for name in self.arms if name in POLICIES], "target"):

            def holds(budget: float, name: str = name) -> bool:
                found = estimate(self._long_run(name, budget))
                return bool(np.fmax(found.mean, found.high) < target)

            budget = least_that_holds(holds, self.budgets[-1] or 1.0, self.max_budget)
            rows[name] = budget, self._long_run(name, self.max_budget if np.isnan(budget) else budget).mean()
        return pd.DataFrame.from_dict(rows, orient="index", columns=["budget", "infection"]).rename_axis(
            "policy"
        )


def least_that_holds(holds: Callable[[float], bool], guess: float, most: float) -> float:
    """To within 1%, the least budget up to `most` for which a monotone test holds; NaN if none does."""
    if holds(0.0):
        return 0.0
    low, high = 0.0, min(guess, most)
    while not holds(high):
        if high == most:
            return np.nan
        low, high = high, min(4 * high, most)
    while high - low > _PRECISION * high:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
