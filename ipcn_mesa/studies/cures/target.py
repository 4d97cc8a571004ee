"""What does it cost to hold the infection under a level?"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from ...core.checks import number, one_of
from ...core.errors import InputError
from ...core.messages import option
from ...core.network import UrnNetwork
from ...engine.result import Estimate
from ..result import Result
from . import wording
from .trial import Policies, Trial, TrialOptions, is_above

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_BUDGET_FACTOR = 100  # times the balls that all urns start with
_UNSEEN_CASES = 3.69  # the upper 95% limit of a Poisson mean when none was seen
_PRECISION = 0.01  # of the least budget


def checked_target(target: float) -> float:
    """`target`, if it is an infection rate."""
    return number(option("target"), target, high=1)


def require_a_step_in_reach(first_step: int, horizon: int | None) -> None:
    """Refuse a target for a cure that first acts after the horizon."""
    if horizon and first_step > horizon:
        raise InputError(
            f"the cure first acts on step {first_step:,}, so a target needs a "
            + option("horizon")
            + " of at least that"
        )


class BudgetSearch:
    """The search for each policy's least budget.

    Attributes:
        last_tried: For each policy, the least budget that holds the target, or else `max_budget`.
        budgets: The same, for the policies that hold the target and have settled.
        leader: The one of those with the least budget, if there is any.
    """

    def __init__(self, trial: Trial, target: float, max_budget: float | None, guess: float) -> None:
        self.trial, self.target = trial, checked_target(target)
        if max_budget is None:
            max_budget = _MAX_BUDGET_FACTOR * float((trial.baseline.red + trial.baseline.black).sum())
        self.max_budget = number("max_budget", max_budget)
        if trial.dose_worth:
            self.max_budget = min(self.max_budget, trial.dose_worth * trial.network.n_nodes)
        self.first_step = max(map(trial.first_step_in_reach, trial.rules))
        require_a_step_in_reach(self.first_step, trial.horizon)
        known = len(trial.left_out)
        found = trial.for_each_policy(lambda name: self._search(name, guess), "target")
        self.left_out = trial.left_out[known:]
        self.last_tried = {name: self.max_budget if each is None else each for name, each in found.items()}
        self.settlings = {name: trial.settling(name, each) for name, each in self.last_tried.items()}
        self.budgets = {
            name: each for name, each in found.items() if each is not None and self.settlings[name].settled
        }
        self.leader = min(self.budgets, key=lambda name: self.budgets[name], default=None)

    def _search(self, name: str, guess: float) -> float | None:
        def holds(budget: float) -> bool:
            level = self.level(name, self.trial.in_whole_doses(budget))
            return bool(np.fmax(level.mean, level.high) < self.target)

        least = least_that_holds(holds, guess, self.max_budget)
        return None if least is None else self.trial.in_whole_doses(least)

    def level(self, name: str, budget: float) -> Estimate:
        """What must lie under the target: the long run, or the highest rate that the cure can reach."""
        trial = self.trial
        if not trial.horizon:
            return trial.summary(name, budget).estimate
        curve, steps = trial.curve(name, budget), slice(trial.first_step_in_reach(name) - 1, None)
        unseen = _UNSEEN_CASES / (trial.network.n_nodes * trial.runs)
        high = np.fmax(curve.high, curve.mean + unseen)
        return Estimate(curve.mean[steps].max(), np.nan, curve.low[steps].max(), high[steps].max())

    def rivals_of(self, leader: str) -> list[str]:
        """The other policies that do no worse, beyond noise, at the leader's budget."""
        return [name for name in self.budgets if name != leader and not self._does_worse(name, leader)]

    def _does_worse(self, name: str, leader: str) -> bool:
        trial, budget = self.trial, self.budgets[leader]
        if trial.horizon:  # peaks at different steps are not paired
            return bool(self.level(name, budget).low > self.level(leader, budget).high)
        return is_above(trial.summary(name, budget).values, trial.summary(leader, budget).values)


class LeastBudget(Result):
    """The result of `least_budget`: what each policy needs to hold the infection under the target.

    Attributes:
        target: The level under which the long-run average must lie, or with a horizon each step's rate.
        max_budget: Where the search gave up.
    """

    def __init__(self, search: BudgetSearch) -> None:
        self._search, self.target, self.max_budget = search, search.target, search.max_budget

    @property
    def table(self) -> pd.DataFrame:
        """Each policy's least budget, the infection rate at that budget, and whether it has settled.

        The budget is NaN if it has not, or if none up to `max_budget` will do; the infection is then that
        of the last budget tried. With a horizon, ``peak`` stands in place of ``settled``: the highest
        expected rate among the steps that the cure can reach.
        """
        search, rows = self._search, {}
        for name, budget in search.last_tried.items():
            infection = search.trial.summary(name, budget).estimate.mean
            rows[name] = {"budget": search.budgets.get(name, np.nan), "infection": infection}
            if search.trial.horizon:
                rows[name]["peak"] = search.level(name, budget).mean
            else:
                rows[name]["settled"] = search.settlings[name].settled
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def _paragraphs(self) -> list[str]:
        return wording.on_the_search(self._search)

    def plot(self, title: str = "") -> "Figure":
        """Plot each policy's least budget as a bar.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.cures import bar_figure

        settlings = self._search.settlings.values()
        missing = ["out of reach" if each.settled else "not settled" for each in settlings]
        meaning = f"least balls per step that hold {wording.aim_of(self._search)}"
        return bar_figure(self.table["budget"], meaning, title, missing)


def least_that_holds(holds: Callable[[float], bool], guess: float, most: float) -> float | None:
    """To within 1%, the least budget up to `most` for which a monotone test holds; None if none does."""
    if holds(0.0):
        return 0.0
    low, high = 0.0, min(guess, most)
    while not holds(high):
        if high == most:
            return None
        low, high = high, min(4 * high, most)
    while high - low > _PRECISION * high:
        middle = (low + high) / 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high


def least_budget(
    network: UrnNetwork,
    target: float,
    policies: Policies | None = None,
    *,
    max_budget: float | None = None,
    **options: Unpack[TrialOptions],
) -> LeastBudget:
    """Find the least constant budget with which each policy holds the infection under `target`.

    The whole 95% interval of the infection rate must lie under it. The budget is found to within 1%.

    Args:
        network: The system.
        target: The level under which the long-run average of the infection rate must lie. With a horizon, the
            expected rate must lie under it at every step that the cure can reach.
        policies: A list of names, policies, functions of the state or fixed allocations; or a mapping from
            names of your own to those. By default, all the built-in policies.
        max_budget: Where the search gives up; by default 100 times all the balls that the urns start with.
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
        Each policy's least budget, and the infection there.

    Example:
        >>> net = Scenario.load("figure3").build()
        >>> found = curing.least_budget(net, 0.3, ["uniform", "degree"], steps=200, runs=16, rng=1)
        >>> found.verdict
        'The cheapest way to hold the average infection under 30% is degree, with 1,510 balls a step.'
    """
    for name in options:
        one_of("argument", name, TrialOptions.__annotations__)
    trial = Trial(network, policies, **options)
    return LeastBudget(BudgetSearch(trial, target, max_budget, guess=2.0 * trial.default_budget))
