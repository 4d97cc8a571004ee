"""Which cure is best? Policies compared on common random numbers."""

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
import pandas as pd
from numpy.typing import DTypeLike

from ...core.amounts import Schedule
from ...core.checks import Array, number
from ...core.errors import InputError, brief, shown_amount
from ...core.messages import Doubt, joined, option
from ...core.network import UrnNetwork, past_of
from ...core.seeds import Seed
from ...core.tables import step_index
from ...engine.result import Ensemble, estimate, interval_columns, policy_of
from ...runtime.progress import with_progress
from ...treatment.policy import Budget
from ..result import Result
from ..runs.rates import estimate_of
from .plan import TreatmentPlan
from .target import LeastBudget
from .trial import DEFAULT_STEPS, UNTREATED, Policies, Trial, TrialOptions, is_above, unsettled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BUDGET_FACTORS = (0.25, 0.5, 1, 2)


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
            peak = _peak(self.budget, trial.options["steps"])
            budgets = [factor * peak for factor in _BUDGET_FACTORS]
        if isinstance(budgets, str) or not isinstance(budgets, Iterable):
            raise InputError(f"budgets must be a list of numbers, not {brief(budgets)}")
        self.budgets = sorted(
            {0.0, *(trial.in_whole_doses(number("each of budgets", each)) for each in budgets)}
        )
        controls = trial.controls
        treated = trial.for_each_policy(lambda name: trial.run(name, self.budget, "average"), "policies")
        self.policies = list(treated)
        self.ensembles: dict[str, Ensemble] = controls | treated
        self._settlings = {name: trial.settling(name, self.budget) for name in self.ensembles}
        self.horizon = trial.horizon
        self._is_limited = any(map(_is_limited, treated.values()))
        self.scored_by = "averted" if self.horizon or self._is_limited else "reduction"
        if past_of(trial.network).steps and not any(map(self._helps, self.policies)) and self._averting():
            self.scored_by = "averted"

    @property
    def table(self) -> pd.DataFrame:
        """By policy: the long-run infection and whether it has settled, the gains, and the spending.

        ``reduction`` is that of the long-run infection, and ``averted`` counts red draws over all steps and
        nodes. Both are against the row "untreated", with paired 95% intervals.

        With a horizon, ``infection`` and ``reduction`` are means over its steps. ``infections`` is then the
        expected number of red draws, and ``peak`` the highest expected rate, at ``peak_step``.
        """
        vaccine = float((self._trial.network.black - self._trial.baseline.black).sum())
        untreated, rows = self.ensembles[UNTREATED], {}
        for name, arm in self.ensembles.items():
            rows[name] = {
                **estimate_of(arm).columns("infection"),
                **interval_columns("reduction", untreated.long_run - arm.long_run),
                "spent_per_step": arm.spending.mean(),
                "spent_in_all": arm.spending.sum(axis=1).mean() + (0 if name == UNTREATED else vaccine),
                **interval_columns("averted", _infections(untreated) - _infections(arm)),
                **self._trial.settling_columns(name, self.budget),
                **(_over_the_horizon(arm) if self.horizon else {}),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def _harm(self, name: str) -> Array:
        """For each run, what the policies are ranked by."""
        arm = self.ensembles[name]
        return _infections(arm) if self.scored_by == "averted" else arm.long_run

    def _contenders(self) -> list[str]:
        """The policy that did best, and then those that it does not beat beyond noise."""
        leader, *others = sorted(self.policies, key=lambda name: self._harm(name).mean())
        return [leader, *(name for name in others if not is_above(self._harm(name), self._harm(leader)))]

    def _helps(self, name: str) -> bool:
        return is_above(self._harm(self._trial.without_a_policy), self._harm(name))

    def _averting(self) -> list[str]:
        """The policies that avert infections from step 1 on beyond noise, the one that averts most first."""
        control = _infections(self.ensembles[self._trial.without_a_policy])
        counts = {name: _infections(self.ensembles[name]) for name in self.policies}
        return sorted(
            (name for name in counts if is_above(control, counts[name])), key=lambda name: counts[name].mean()
        )

    @property
    def best(self) -> str | None:
        """The policy that beats no cure and each other policy by its paired 95% interval; else None."""
        leader, *rivals = self._contenders()
        return leader if self._helps(leader) and not rivals else None

    def _paragraphs(self) -> list[str]:
        trial, leader = self._trial, self._contenders()[0]
        rarities = [words for name in self.ensembles for words in trial.on_rarity(name, self.budget)]
        peaks = [words for name in (UNTREATED, leader) for words in trial.on_the_peak(name, self.budget)]
        words = [*map(Doubt, [*unsettled(self._settlings), *rarities, *trial.notes]), self._ranking()]
        return [*words, *filter(None, [joined([*self._averted(), *peaks])]), *self._on_the_question()]

    def _averted(self) -> list[str]:
        """What is averted from step 1 on, where that is the question or there is a start."""
        if not (self.horizon or past_of(self._trial.network).steps):
            return []
        untreated = _infections(self.ensembles[UNTREATED])
        steps = self._trial.options["steps"]
        words = [
            f"Without treatment, {shown_amount(untreated.mean())} infections are "
            f"expected in steps 1 to {steps:,}."
        ]
        for name in self._averting()[:1]:
            averted = estimate(untreated - _infections(self.ensembles[name]))
            words.append(
                f"The policy {name}{self._trial.other_measures} averts {shown_amount(averted.mean)} of "
                f"them (paired 95% interval {shown_amount(averted.low)} to {shown_amount(averted.high)}), "
                f"or {averted.mean / untreated.mean():.0%}."
            )
        return words

    def _on_the_question(self) -> list[str]:
        if self.horizon or not past_of(self._trial.network).steps:
            return []
        return ["To plan for the outbreak at hand, and to score it alone, give " + option("horizon") + "."]

    def _ranking(self) -> str:
        leader, *rivals = self._contenders()
        untreated = self.ensembles[UNTREATED]
        runs, steps = untreated.infection_rate.shape
        if self.horizon:
            measure = ""
        elif self.scored_by == "averted" and not self._is_limited:
            measure = (
                "The gain comes before the long run, so the policies are scored by the "
                "infections averted from step 1."
            )
        elif self.scored_by == "averted":
            measure = (
                f"The cure is limited in time, so it is scored by the infections averted in {steps:,} steps."
            )
        elif not all(each.settled for each in self._settlings.values()):
            measure = f"The policies are scored over steps {untreated.burn_in + 1:,} to {steps:,} alone."
        else:
            measure = ""
        answer: str
        if self.horizon and (first := min(map(self._trial.first_step_in_reach, self.policies))) > steps:
            answer = f"The cure first acts on step {first:,}, after the horizon, so it averts nothing."
        elif runs == 1:
            answer = (
                "One run gives no interval, so no policy is named the best; raise " + option("runs") + "."
            )
        elif not self._helps(leader):
            answer = "No policy lowers the infection beyond noise."
        elif rivals:
            answer = f"There is no clear winner: {leader} cannot be told apart from {', '.join(rivals)}."
        elif len(self.policies) == 1:
            answer = f"The policy {leader} lowers the infection."
        else:
            answer = f"The best is {leader}."
        return joined([measure, answer])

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
            infection = self._trial.estimate(name, budget)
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
        return TreatmentPlan(self._trial, self.ensembles, self._contenders()[0], self._paragraphs())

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
        return LeastBudget(self._trial, target, max_budget, guess=self.budgets[-1] or 1.0)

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


def _over_the_horizon(arm: Ensemble) -> dict[str, Any]:
    curve, draws = arm.infection_rate.mean(axis=0), arm.infection_rate.shape[1] * len(arm.nodes)
    counts = {name: rate * draws for name, rate in estimate_of(arm).columns("infections").items()}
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


def _peak(budget: Budget, steps: int) -> float:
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
    runs: int = 100,
    rng: Seed = None,
    burn_in: int | None = None,
    dtype: DTypeLike = "float32",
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
    options: dict[str, Any] = {"steps": steps, "runs": runs, "rng": rng, "burn_in": burn_in, "dtype": dtype}
    options |= {
        "start": start,
        "end": end,
        "max_nodes": max_nodes,
        "horizon": horizon,
        "dose_worth": dose_worth,
    }
    trial = Trial(network, policies, baseline=baseline, **options)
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
