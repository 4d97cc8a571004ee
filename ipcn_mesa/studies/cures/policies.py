"""Which cure is best? Policies compared on common random numbers."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import pandas as pd
from numpy.typing import DTypeLike

from ...core.amounts import Schedule
from ...core.checks import Array, number
from ...core.errors import InputError, brief
from ...core.network import UrnNetwork
from ...core.seeds import Seed
from ...core.tables import step_index
from ...engine.result import Ensemble, Estimate, interval_columns
from ...interventions.names import INFECTED
from ...runtime.progress import with_progress
from ...treatment.policy import Budget
from ..result import Result
from ..runs.summary import RunSummary
from . import wording
from .conclusion import AVERTED, conclude, harm
from .plan import TreatmentPlan
from .target import BudgetSearch, LeastBudget
from .trial import (
    DEFAULT_DTYPE,
    DEFAULT_RUNS,
    DEFAULT_STEPS,
    UNTREATED,
    Policies,
    Trial,
    TrialOptions,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BUDGET_FACTORS = (0.25, 0.5, 1, 2)


class PolicyComparison(Result):
    """The result of `compare_policies`: the infection and the benefit under each policy.

    Attributes:
        budget: The budget at which the policies are compared.
        budgets: The constant budgets of `by_budget`.
        policies: The names of the policies that ran.
        ensembles: The runs of each row of the table.
        scored_by: The column that ranks them: "reduction", or "averted". That is for a horizon, a cure that
            ends or starts late, and an outbreak that dies out or that the cure only shortens.
        horizon: The last step that is scored, or None for the long run.
    """

    def __init__(self, trial: Trial, budget: Budget | None, budgets: Iterable[float] | None) -> None:
        self._trial = trial
        budget = trial.own_budget() if budget is None else budget
        self.budget = trial.default_budget if budget is None else budget
        if budgets is None:
            highest = _highest(self.budget, trial.steps)
            budgets = [factor * highest for factor in _BUDGET_FACTORS]
        if isinstance(budgets, str) or not isinstance(budgets, Iterable):
            raise InputError(f"budgets must be a list of numbers, not {brief(budgets)}")
        self.budgets = sorted(
            {0.0, *(trial.in_whole_doses(number("each of budgets", each)) for each in budgets)}
        )
        controls = trial.controls
        treated = trial.for_each_policy(lambda name: trial.run(name, self.budget, "average"), "policies")
        self.policies = list(treated)
        self.ensembles: dict[str, Ensemble] = controls | treated
        has_the_simple_rule = isinstance(rule := trial.rules.get(INFECTED), str) and rule == INFECTED
        simple = treated[INFECTED] if has_the_simple_rule else None
        self._conclusion = conclude(trial, self.budget, self.ensembles, simple)
        self.horizon, self.scored_by = trial.horizon, self._conclusion.scored_by

    @property
    def table(self) -> pd.DataFrame:
        """Each policy's long-run infection rate, its benefit and its spending.

        ``reduction`` is that of the long-run infection, and ``averted`` counts red draws over all steps and
        nodes. Both are against the row "untreated", with paired 95% intervals.

        With a horizon, ``infection`` and ``reduction`` are means over its steps. ``infections`` is then the
        expected number of red draws, and ``peak`` the highest expected rate, at ``peak_step``.
        """
        vaccine = float((self._trial.network.black - self._trial.baseline.black).sum())
        untreated, rows = self.ensembles[UNTREATED], {}
        for name, arm in self.ensembles.items():
            rate = RunSummary.of(arm).estimate
            rows[name] = {
                **rate.columns("infection"),
                **interval_columns("reduction", untreated.long_run - arm.long_run),
                "spent_per_step": arm.spending.mean(),
                "spent_in_all": arm.spending.sum(axis=1).mean() + (0 if name == UNTREATED else vaccine),
                **interval_columns("averted", harm(untreated, AVERTED) - harm(arm, AVERTED)),
                **self._trial.settling_columns(name, self.budget),
            }
            if self.horizon:
                rows[name] |= _over_the_horizon(arm, rate)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    @property
    def best(self) -> str | None:
        """The policy that clearly beats both no treatment and every other policy, or None."""
        return None if self._conclusion.rivals else self._conclusion.policy

    def _paragraphs(self) -> list[str]:
        return wording.on_the_comparison(self._trial, self._conclusion, self.budget, wording.Units())

    @property
    def curves(self) -> pd.DataFrame:
        """The infection rate at each step under each policy, with its 95% interval."""
        columns: dict[str, Array] = {}
        for name, arm in self.ensembles.items():
            columns |= interval_columns(name, arm.infection_rate)
        return pd.DataFrame(columns, index=step_index(self.ensembles[UNTREATED].infection_rate.shape[1]))

    @cached_property
    def by_budget(self) -> pd.DataFrame:
        """Each policy's mean infection at each of `budgets`, simulated when first asked for."""
        pairs = [(name, budget) for name in self.policies for budget in self.budgets]
        rows = []
        for name, budget in with_progress(pairs, "budgets"):
            infection = self._trial.summary(name, budget).estimate
            level = {"infection": infection.mean, "low": infection.low, "high": infection.high}
            settling = self._trial.settling_columns(name, budget)
            rows.append({"policy": name, "budget": budget, **level, **settling})
        return pd.DataFrame(rows)

    def whom_to_treat(self) -> TreatmentPlan:
        """Say how many balls each policy gave to each node, without making new runs.

        Returns:
            The balls by label and policy, those that the best policy gives most first.
        """
        return self._plan

    @cached_property
    def _plan(self) -> TreatmentPlan:
        return TreatmentPlan(self._trial, self.ensembles, self._conclusion, self._paragraphs())

    def least_budget(self, target: float, max_budget: float | None = None) -> LeastBudget:
        """Find the least budget with which each of these policies holds the infection under a target.

        Args:
            target: The level under which the long-run average of the infection rate must lie. With a horizon,
                the expected rate must lie under it at every step that the cure can reach.
            max_budget: Where the search gives up; by default 100 times all the balls that the urns start
                with.

        Returns:
            Each policy's least constant budget, to within 1%.
        """
        return LeastBudget(BudgetSearch(self._trial, target, max_budget, guess=self.budgets[-1] or 1.0))

    def plot(self, title: str = "", target: float | None = None) -> "Figure":
        """Plot the infection against time and budget. A horizon adds the benefits and whom to treat.

        Args:
            title: A heading for the figure.
            target: An infection rate to mark with a line.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.cures import cure_figure, horizon_figure

        if self.horizon:
            return horizon_figure(self, self._conclusion.policy, title, target)
        return cure_figure(self, title, target)


def _over_the_horizon(arm: Ensemble, rate: Estimate) -> dict[str, float]:
    curve, draws = arm.infection_rate.mean(axis=0), arm.infection_rate.shape[1] * len(arm.nodes)
    counts = {name: value * draws for name, value in rate.columns("infections").items()}
    return counts | {"peak": curve.max(), "peak_step": int(curve.argmax()) + 1}


def _highest(budget: Budget, steps: int) -> float:
    if isinstance(budget, Schedule):
        return max(budget.values)
    if callable(budget):
        return max(number("budget", budget(step)) for step in range(1, steps + 1))
    return number("budget", budget)


def compare_policies(
    network: UrnNetwork,
    budget: Budget | None = None,
    policies: Policies | None = None,
    *,
    budgets: Iterable[float] | None = None,
    start: int | None = None,
    end: int | None = None,
    max_nodes: int | None = None,
    baseline: UrnNetwork | None = None,
    steps: int = DEFAULT_STEPS,
    runs: int = DEFAULT_RUNS,
    rng: Seed = None,
    burn_in: int | None = None,
    dtype: DTypeLike = DEFAULT_DTYPE,
    horizon: int | None = None,
    dose_worth: float | None = None,
) -> PolicyComparison:
    """Compare treatment policies on the same random numbers, as ``ipcn cure`` does.

    Args:
        network: The system.
        budget: Balls for each step, or a function of the step. Every policy gets this one, and a fixed
            allocation is scaled to it. By default it is the policies' own, or else 10 for each node.
        policies: A list of names, policies, functions of the state or fixed allocations; or a mapping from
            names of your own to those. By default, all the built-in policies.
        budgets: The budgets to plot; ¼, ½, 1 and 2 times `budget` by default.
        start, end: The first and last step of treatment, in place of a policy's own.
        max_nodes: The most nodes that a policy may treat at one step.
        baseline: The network before `vaccinate` and `isolate`, to count their effect too. It gives the row
            "untreated", and `network` without a cure gives the row "no policy".
        steps: The number of steps in each run.
        runs: The number of Monte Carlo runs. All policies share their random numbers.
        rng: The seed. None takes a fresh one.
        burn_in: The first steps, which long-run values leave out. By default half of them, and as many more
            as it takes to keep whole cycles of changing contacts and of a season.
        dtype: The engine's precision, ``"float32"`` or ``"float64"``.
        horizon: Score the steps from 1 to this one, in place of `steps` and `burn_in`, and not the long run.
            The default policies then include ``"lookahead"``.
        dose_worth: The balls in one dose. The budget then comes in whole doses, and a node gets at most one
            a step.

    Returns:
        Each policy's infection, gain and spending, and which is best.

    Example:
        >>> net = Scenario.load("figure3").build()
        >>> found = curing.compare_policies(net, 1000, ["uniform", "optimal"], steps=200, runs=16, rng=1)
        >>> found.best
        'optimal'
        >>> list(found.table.index)
        ['untreated', 'uniform', 'optimal']
    """
    trial = Trial(
        network,
        policies,
        start=start,
        end=end,
        max_nodes=max_nodes,
        baseline=baseline,
        steps=steps,
        runs=runs,
        rng=rng,
        burn_in=burn_in,
        dtype=dtype,
        horizon=horizon,
        dose_worth=dose_worth,
    )
    return PolicyComparison(trial, budget, budgets)


def whom_to_treat(
    network: UrnNetwork,
    budget: Budget | None = None,
    policies: Policies | None = None,
    **options: Unpack[TrialOptions],
) -> TreatmentPlan:
    """Find how many balls each policy gives to each node.

    Args:
        network: The system.
        budget: Balls for each step, or a function of the step. Every policy gets this one, and a fixed
            allocation is scaled to it. By default it is the policies' own, or else 10 for each node.
        policies: A list of names, policies, functions of the state or fixed allocations; or a mapping from
            names of your own to those. By default, all the built-in policies.
        start, end: The first and last step of treatment, in place of a policy's own.
        max_nodes: The most nodes that a policy may treat at one step.
        baseline: The network before `vaccinate` and `isolate`, to count their effect too. It gives the row
            "untreated", and `network` without a cure gives the row "no policy".
        steps: The number of steps in each run.
        runs: The number of Monte Carlo runs. All policies share their random numbers.
        rng: The seed. None takes a fresh one.
        burn_in: The first steps, which long-run values leave out. By default half of them, and as many more
            as it takes to keep whole cycles of changing contacts and of a season.
        dtype: The engine's precision, ``"float32"`` or ``"float64"``.
        horizon: Score the steps from 1 to this one, in place of `steps` and `burn_in`, and not the long run.
            The default policies then include ``"lookahead"``.
        dose_worth: The balls in one dose. The budget then comes in whole doses, and a node gets at most one
            a step.

    Returns:
        The balls by label and policy, those that the best policy gives most first.

    Example:
        >>> star = Scenario().override(generator="star", n_nodes=20).build()
        >>> plan = curing.whom_to_treat(star, 100, ["degree"], steps=100, runs=16, rng=1)
        >>> plan.table["degree"].head(2).round(1).to_dict()
        {0: 50.0, 1: 2.6}
    """
    return compare_policies(network, budget, policies, **options).whom_to_treat()
