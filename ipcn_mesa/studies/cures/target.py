"""What does it cost to hold the infection under a level?"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Unpack

import numpy as np
import pandas as pd

from ...core.checks import number, one_of
from ...core.errors import InputError, shown_amount, shown_rate
from ...core.messages import Doubt, joined, option
from ...core.network import UrnNetwork
from ...engine.result import Estimate
from ..result import Result
from .trial import Policies, Trial, TrialOptions, is_above, unsettled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_BUDGET_FACTOR = 100  # times the balls that all urns start with
_UNSEEN_CASES = 3.69  # the upper 95% limit of a Poisson mean when none was seen
_PRECISION = 0.01  # of the least budget


def checked_target(target: float) -> float:
    """`target`, if it is an infection rate."""
    return number("target", target, high=1)


def require_a_step_in_reach(first_step: int, horizon: int | None) -> None:
    """Refuse a target for a cure that first acts after the horizon."""
    if horizon and first_step > horizon:
        raise InputError(
            f"the cure first acts on step {first_step:,}, so a target needs a "
            + option("horizon")
            + " of at least that"
        )


class LeastBudget(Result):
    """What `least_budget` returns.

    Attributes:
        target: The level under which the long-run average must lie, or with a horizon each step's rate.
        max_budget: Where the search gave up.
    """

    def __init__(self, trial: Trial, target: float, max_budget: float | None, guess: float) -> None:
        self._trial, self.target = trial, checked_target(target)
        if max_budget is None:
            max_budget = _MAX_BUDGET_FACTOR * float((trial.baseline.red + trial.baseline.black).sum())
        self.max_budget = number("max_budget", max_budget)
        if trial.dose_worth:
            self.max_budget = min(self.max_budget, trial.dose_worth * trial.network.n_nodes)
        self._first_step = max(map(trial.first_step_in_reach, trial.rules))
        require_a_step_in_reach(self._first_step, trial.horizon)
        known = len(trial.notes)
        self._budgets = trial.for_each_policy(lambda name: self._search(name, guess), "target")
        self._notes = trial.notes[known:]
        self._settlings = {name: trial.settling(name, self._last_tried(name)) for name in self._budgets}

    def _search(self, name: str, guess: float) -> float:
        def holds(budget: float) -> bool:
            level = self._level(name, self._trial.in_whole_doses(budget))
            return bool(np.fmax(level.mean, level.high) < self.target)

        least = least_that_holds(holds, guess, self.max_budget)
        return least if np.isnan(least) else self._trial.in_whole_doses(least)

    def _level(self, name: str, budget: float) -> Estimate:
        """What must lie under the target: the long run, or the highest rate that the cure can reach."""
        trial = self._trial
        if not trial.horizon:
            return trial.estimate(name, budget)
        curve, steps = trial.arm(name, budget).curve, slice(trial.first_step_in_reach(name) - 1, None)
        unseen = _UNSEEN_CASES / (trial.network.n_nodes * trial.options["runs"])
        high = np.fmax(curve.high, curve.mean + unseen)
        return Estimate(curve.mean[steps].max(), np.nan, curve.low[steps].max(), high[steps].max())

    def _last_tried(self, name: str) -> float:
        return self.max_budget if np.isnan(self._budgets[name]) else self._budgets[name]

    @property
    def table(self) -> pd.DataFrame:
        """By policy: the least budget, the infection there, and whether that has settled.

        The budget is NaN if it has not, or if none up to `max_budget` will do; the infection is then that
        of the last budget tried. With a horizon, ``peak`` stands in place of ``settled``: the highest
        expected rate among the steps that the cure can reach.
        """
        rows = {}
        for name, budget in self._budgets.items():
            settled = self._settlings[name].settled
            infection = self._trial.long_run(name, self._last_tried(name)).mean()
            rows[name] = {"budget": budget if settled else np.nan, "infection": infection}
            if self._trial.horizon:
                rows[name]["peak"] = self._level(name, self._last_tried(name)).mean
            else:
                rows[name]["settled"] = settled
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def _paragraphs(self) -> list[str]:
        trial, budgets = self._trial, self.table["budget"].dropna()
        rarities = [
            words for name in self._budgets for words in trial.on_rarity(name, self._last_tried(name))
        ]
        peak = (
            trial.on_the_peak(budgets.idxmin(), budgets.min()) if len(budgets) and not trial.horizon else []
        )
        doubts = [*unsettled(self._settlings), *dict.fromkeys(rarities), *self._notes]
        return [*map(Doubt, doubts), joined([self._answer(), *peak])]

    @property
    def _aim(self) -> str:
        if not self._trial.horizon:
            return f"the average infection under {self.target:g}"
        return (
            f"the expected rate under {self.target:g} from step "
            f"{self._first_step:,} to {self._trial.horizon:,}"
        )

    def _answer(self) -> str:
        settled = [name for name, each in self._settlings.items() if each.settled]
        if not settled:
            return f"So nothing can be said of a target of {self.target:g}."
        among = "" if len(settled) == len(self._settlings) else "Among the policies that have settled: "
        budgets = self.table["budget"].dropna()
        if budgets.empty:
            return among + self._out_of_reach(settled)
        if self._trial.options["runs"] == 1:
            return (
                "One run gives no interval, so these budgets may not hold the target; raise "
                + option("runs")
                + "."
            )
        leader, least = budgets.idxmin(), budgets.min()
        if least == 0 and self._trial.horizon:
            return f"No budget{self._trial.other_measures} is needed to hold {self._aim}."
        if least == 0:
            return f"Infection{self._trial.other_measures} averages under {self.target:g} without a budget."
        if rivals := [
            name for name in budgets.index.drop(leader) if not self._does_worse(name, leader, least)
        ]:
            return (
                f"{among}A budget of {self._shown(least)} holds {self._aim} with {leader}, "
                f"which cannot be told apart from {', '.join(rivals)}."
            )
        return f"{among}The cheapest way to hold {self._aim} is {leader}."

    def _shown(self, budget: float, unit: str = "") -> str:
        if worth := self._trial.dose_worth:
            return f"{self._trial.in_whole_doses(budget) / worth:,.0f} doses a step"
        return f"{budget:,.0f} {unit}" if unit else shown_amount(budget)

    def _out_of_reach(self, names: list[str]) -> str:
        least = min(self._level(name, self.max_budget).mean for name in names)
        if least < self.target:
            return (
                f"These runs cannot tell whether any budget holds {self._aim}. Raise " + option("runs") + "."
            )
        words = f"No budget up to {self._shown(self.max_budget, 'balls per step')} holds {self._aim}."
        return words + f" At that budget it still reaches {shown_rate(least, places=3)}." * bool(
            self._trial.horizon
        )

    def _does_worse(self, name: str, leader: str, budget: float) -> bool:
        """Whether a policy is behind the leader beyond noise. Peaks at different steps are not paired."""
        if self._trial.horizon:
            return bool(self._level(name, budget).low > self._level(leader, budget).high)
        return is_above(self._trial.long_run(name, budget), self._trial.long_run(leader, budget))

    def plot(self, title: str = "") -> "Figure":
        """Each policy's least budget, as bars.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.cures import bar_figure

        missing = ["out of reach" if each.settled else "not settled" for each in self._settlings.values()]
        return bar_figure(self.table["budget"], f"least balls per step that hold {self._aim}", title, missing)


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
    """For each policy, to within 1%, the least constant budget whose whole 95% interval lies under `target`.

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
        'The cheapest way to hold the average infection under 0.3 is degree.'
    """
    for name in options:
        one_of("argument", name, TrialOptions.__annotations__)
    trial = Trial(network, policies, **options)
    return LeastBudget(trial, target, max_budget, guess=2.0 * trial.default_budget)
