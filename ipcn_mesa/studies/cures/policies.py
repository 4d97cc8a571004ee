"""Which cure is best? Policies compared on common random numbers."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ...core.amounts import Schedule
from ...core.checks import Array, number
from ...core.errors import InputError, brief
from ...core.network import UrnNetwork, past_of
from ...core.seeds import Seed
from ...core.tables import step_index
from ...engine.result import Ensemble, Estimate, interval_columns, policy_of
from ...runtime.progress import with_progress
from ...treatment.policy import Budget
from ..result import Result
from ..runs.summary import RunSummary
from . import wording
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
    is_above,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BUDGET_FACTORS = (0.25, 0.5, 1, 2)


class Ranking:
    """How the policies compare at one budget, by their paired runs.

    Attributes:
        infections: For each control and policy, each run's red draws in all.
        is_limited: Whether a cure ends early or starts late.
        averts_most: Of the policies that avert infections beyond noise, the one that averts most.
        leader: The policy with the best score.
        rivals: The policies that the leader does not beat beyond noise.
        leader_helps: Whether it beats the runs without a policy beyond noise.
    """

    def __init__(self, trial: Trial, budget: Budget, arms: dict[str, Ensemble], policies: list[str]) -> None:
        self.policies = policies
        self.settlings = {name: trial.settling(name, budget) for name in arms}
        self.infections = {name: _infections(arm) for name, arm in arms.items()}
        self.is_limited = any(_is_limited(arms[name]) for name in policies)
        long_runs = {name: arm.long_run for name, arm in arms.items()}

        def helpful(harm: dict[str, Array]) -> list[str]:
            return [name for name in policies if is_above(harm[trial.without_a_policy], harm[name])]

        averting = helpful(self.infections)
        self.averts_most = min(averting, key=lambda name: self.infections[name].mean(), default=None)
        helps_only_early = past_of(trial.network).steps and averting and not helpful(long_runs)
        if trial.horizon or self.is_limited or helps_only_early:
            self.scored_by, harm = "averted", self.infections
        else:
            self.scored_by, harm = "reduction", long_runs
        self.leader, *others = sorted(policies, key=lambda name: harm[name].mean())
        self.rivals = [name for name in others if not is_above(harm[name], harm[self.leader])]
        self.leader_helps = self.leader in helpful(harm)


class PolicyComparison(Result):
    """What `compare_policies` returns.

    Attributes:
        budget: The budget at which the policies are compared.
        budgets: The constant budgets of `by_budget`.
        policies: The names of the policies that ran.
        ensembles: The runs of each row of the table.
        scored_by: The column that ranks them: "reduction", or "averted". That is for a horizon, a cure that
            ends or starts late, and one that helps after a start but not in the long run.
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
        self._ranking = Ranking(trial, self.budget, self.ensembles, self.policies)
        self.horizon, self.scored_by = trial.horizon, self._ranking.scored_by

    @property
    def table(self) -> pd.DataFrame:
        """By policy: the long-run infection and whether it has settled, the gains, and the spending.

        ``reduction`` is that of the long-run infection, and ``averted`` counts red draws over all steps and
        nodes. Both are against the row "untreated", with paired 95% intervals.

        With a horizon, ``infection`` and ``reduction`` are means over its steps. ``infections`` is then the
        expected number of red draws, and ``peak`` the highest expected rate, at ``peak_step``.
        """
        vaccine = float((self._trial.network.black - self._trial.baseline.black).sum())
        untreated, infections, rows = self.ensembles[UNTREATED], self._ranking.infections, {}
        for name, arm in self.ensembles.items():
            rate = RunSummary.of(arm).estimate
            rows[name] = {
                **rate.columns("infection"),
                **interval_columns("reduction", untreated.long_run - arm.long_run),
                "spent_per_step": arm.spending.mean(),
                "spent_in_all": arm.spending.sum(axis=1).mean() + (0 if name == UNTREATED else vaccine),
                **interval_columns("averted", infections[UNTREATED] - infections[name]),
                **self._trial.settling_columns(name, self.budget),
            }
            if self.horizon:
                rows[name] |= _over_the_horizon(arm, rate)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    @property
    def best(self) -> str | None:
        """The policy that beats no cure and each other policy by its paired 95% interval; else None."""
        ranking = self._ranking
        return ranking.leader if ranking.leader_helps and not ranking.rivals else None

    def _paragraphs(self) -> list[str]:
        return wording.on_the_comparison(self._trial, self._ranking, self.budget)

    @property
    def curves(self) -> pd.DataFrame:
        """By step: each row's infection rate with its 95% interval."""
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
        """The balls that each policy gave to each node, from the runs that are already made.

        Returns:
            The balls by label and policy, those that the best policy gives most first.
        """
        return self._plan

    @cached_property
    def _plan(self) -> TreatmentPlan:
        return TreatmentPlan(self._trial, self.ensembles, self._ranking.leader, self._paragraphs())

    def least_budget(self, target: float, max_budget: float | None = None) -> LeastBudget:
        """What it costs to hold a level, for these policies and on these random numbers.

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
        """The infection against time and against the budget; with a horizon, also the gains and the plan.

        Args:
            title: A heading for the figure.
            target: An infection rate to mark with a line.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.cures import cure_figure, horizon_figure

        if self.horizon:
            return horizon_figure(self, title, target)
        return cure_figure(self, title, target)


def _infections(arm: Ensemble) -> Array:
    """Each run's red draws in all."""
    return np.rint(arm.infection_rate * len(arm.nodes)).sum(axis=1)


def _over_the_horizon(arm: Ensemble, rate: Estimate) -> dict[str, float]:
    curve, draws = arm.infection_rate.mean(axis=0), arm.infection_rate.shape[1] * len(arm.nodes)
    counts = {name: value * draws for name, value in rate.columns("infections").items()}
    return counts | {"peak": curve.max(), "peak_step": int(curve.argmax()) + 1}


def _is_limited(arm: Ensemble) -> bool:
    """Whether the cure stops before the last step, or has not begun by the end of the burn-in."""
    cure, steps = policy_of(arm), arm.infection_rate.shape[1]
    has_a_budget = [step for step in range(1, steps + 1) if cure and cure.budget_at(step)]
    if not has_a_budget:
        return False
    longest_pause = max(np.diff(has_a_budget), default=1)  # a budget may come every few steps
    has_stopped = steps - has_a_budget[-1] >= longest_pause
    return bool(has_stopped or has_a_budget[0] > arm.burn_in + longest_pause)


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
    """Each policy's reduction of the infection, with a paired 95% confidence interval: ``ipcn cure``.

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
    """The balls that each policy gives to each node.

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
