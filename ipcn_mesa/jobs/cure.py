"""Comparing policies, and saying whom to treat."""

import logging
import math
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ..core.checks import number as checked_number
from ..core.errors import InputError
from ..core.messages import Doubt, option
from ..core.network import cure_delay
from ..report.contents import RECORD
from ..report.document import Report, Table, number, table
from ..report.inputs import on_the_runs, report_on
from ..report.output import write_csv
from ..report.plots.base import in_the_users_terms
from ..report.record import write_record
from ..scenario.scenario import Scenario
from ..scenario.schema import CureSection, CuringSection, FittedSection, files_of, terms_of
from ..scenario.setup import Setup, budget_of
from ..studies.cures.policies import PolicyComparison, compare_policies
from ..studies.cures.target import checked_target, require_a_step_in_reach
from ..studies.result import paragraphs_of

log = logging.getLogger("ipcn_mesa")

_LISTED_NODES = 10


class CureJob:
    """What a scenario asks, checked before anything is run."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._wanted = setup, setup.scenario.cure or CureSection()
        self.inputs = files_of(setup.scenario)
        self.files = ["summary.csv", "curves.csv", "budgets.csv", "treat.csv", "cure.png", "cure.pdf"]
        period = setup.scenario.curing or CuringSection()
        if isinstance(period, list):
            raise InputError(
                f"ipcn cure compares policies over one period, and the scenario has {len(period)}; "
                "give one [curing] whose budget is a schedule, or use ipcn run or ipcn analyze"
            )
        self._period = setup.in_balls(period)
        if self._wanted.target is not None:
            checked_target(self._wanted.target)
            require_a_step_in_reach(period.start + cure_delay(setup.untreated), setup.horizon)
        if self._wanted.max_budget is not None:
            checked_number(option("cure.max_budget"), self._wanted.max_budget)

    def run(self, stage: Path) -> Report:
        setup, wanted, terms = self._setup, self._wanted, terms_of(self._setup.scenario)
        log.info(on_the_runs(setup, setup.horizon or setup.scenario.steps, with_policy=False))
        comparison = self._comparison()
        plan, report = comparison.whom_to_treat(), self._report(comparison)
        tables = {
            "summary": comparison.table,
            "curves": terms.dated(comparison.curves),
            "budgets": comparison.by_budget,
            "treat": plan.table,
        }
        if plan.next_step is not None:
            for name, frame in (
                ("next", plan.next_step),
                ("whom", _whom(plan.next_step, plan.policy, self._period.dose_worth)),
            ):
                tables[name] = frame.assign(date=terms.next_date) if terms.has_dates else frame
        if wanted.target is not None:
            least = comparison.least_budget(wanted.target, wanted.max_budget)
            tables["target"] = least.table
            report.add(
                *paragraphs_of(least), _least_budgets(least.table, wanted.target, self._period.dose_worth)
            )
        for name, frame in tables.items():
            write_csv(stage / f"{name}.csv", frame)
        figure = in_the_users_terms(comparison.plot(setup.scenario.title or "", wanted.target), terms)
        report.draw(
            stage / "cure", figure, "The infection under each policy, step by step and at other budgets."
        )
        write_record(stage / RECORD, _record(setup, comparison, plan.policy), setup.inputs)
        return report

    def _comparison(self) -> PolicyComparison:
        setup, period = self._setup, self._period
        return compare_policies(
            setup.network,
            budget_of(period),
            self._wanted.policies or None,
            budgets=self._wanted.budgets or None,
            baseline=setup.untreated,
            horizon=setup.horizon,
            **period.model_dump(include={"start", "end", "max_nodes", "dose_worth"}),
            **setup.scored_options,
        )

    def _report(self, comparison: PolicyComparison) -> Report:
        setup, worth, plan = self._setup, self._period.dose_worth, comparison.whom_to_treat()
        scenario, horizon, terms = setup.scenario, setup.horizon, terms_of(setup.scenario)
        means = _in_words(comparison.budget, worth)
        question = f"Whom should we treat with {means}, and what does it avert {terms.span(horizon)}?"
        report = report_on(scenario, setup.inputs, question, "cure", setup.made_up_urns(), swept=["policy"])
        report.inputs.append((on_the_runs(setup, horizon or scenario.steps, with_policy=False), []))
        report.add(*paragraphs_of(plan), *_on_the_dose(scenario.fitted, worth))
        if scenario.fitted:
            report.add(
                Doubt("The intervals cover the luck of the runs alone, and take the fitted urns as true.")
            )
        if horizon:
            report.add(*_next_step(plan.next_step, plan.policy, terms.at(1)), _horizon(comparison.table))
            return report
        report.add(_summary(comparison.table, comparison.scored_by))
        if doubtful := (~comparison.by_budget["settled"]).sum():
            report.add(
                Doubt(
                    f"At {doubtful} of the budgets plotted, the infection has not settled; see budgets.csv."
                )
            )
        return report


def _in_words(budget: float | Callable[[int], float], dose_worth: float | None) -> str:
    if callable(budget):
        return "this budget"
    return f"{budget / dose_worth:,.0f} doses a step" if dose_worth else f"{_balls(budget)} balls a step"


def _record(setup: Setup, comparison: PolicyComparison, policy: str) -> Scenario:
    """The scenario that repeats the study, and whose plain run is that of `policy`."""
    changes: dict[str, object] = {
        "policy": policy,
        "cure.policies": comparison.policies,
        "cure.budgets": comparison.budgets,
    }
    period = setup.scenario.curing
    if not isinstance(period, CuringSection) or (period.budget is None and period.doses is None):
        changes["budget"] = comparison.budget
    return setup.spelled_out().override(**changes)


def _whom(next_step: pd.DataFrame, policy: str, dose_worth: float | None) -> pd.DataFrame:
    """The list to act on: those who get anything at step 1 under the plan's policy."""
    treated = next_step[next_step[policy] > 0]
    listed = treated[[policy, "chance_of_red"]].set_axis(["balls", "chance_of_infection"], axis=1)
    return listed.assign(doses=(listed["balls"] / dose_worth).round().astype(int)) if dose_worth else listed


def _on_the_dose(fitted: FittedSection | None, dose_worth: float | None) -> list[str]:
    """What a fit measured of it, if one did."""
    if fitted is None or fitted.dose is None or fitted.dose_low is None or fitted.dose_high is None:
        return []
    if math.isfinite(fitted.dose_high):
        interval = f"95% interval {_balls(fitted.dose_low)} to {_balls(fitted.dose_high)}"
        finding = f"The fit measured a dose at {_balls(fitted.dose)} balls ({interval}); "
    elif not fitted.dose_low:
        finding = "The fit could not measure a dose at all, so its worth here is arbitrary; "
    else:
        finding = f"The fit found only that a dose is worth at least {_balls(fitted.dose_low)} balls; "
    if dose_worth:
        return [finding + option("curing.dose_worth") + " tries another worth."]
    return [finding + option("curing.doses") + " plans whole doses."]


def _summary(frame: pd.DataFrame, scored_by: str) -> Table:
    shown = number if scored_by == "reduction" else "{:,.1f}".format
    rows = []
    for name, row in frame.iterrows():
        gain, low, high = (shown(row[scored_by + end]) for end in ("", "_low", "_high"))
        spending = f"{row.spent_per_step:,.1f}", f"{row.spent_in_all:,.0f}"
        rows.append([name, row.infection, gain, f"{low} to {high}", *spending])
    return table(["policy", "infection", scored_by, "paired 95% interval", "spent per step", "in all"], rows)


def _horizon(frame: pd.DataFrame) -> Table:
    rows = []
    for name, row in frame.iterrows():
        interval = f"{row.averted_low:,.1f} to {row.averted_high:,.1f}"
        counts = f"{row.infections:,.1f}", f"{row.averted:,.1f}"
        rows.append([name, *counts, interval, row.peak, f"{row.peak_step:,.0f}", f"{row.spent_in_all:,.0f}"])
    return table(
        ["policy", "infections", "averted", "paired 95% interval", "peak rate", "at step", "spent"], rows
    )


def _next_step(frame: pd.DataFrame, policy: str, when: str) -> list[str | Table]:
    """The first of the nodes that get anything, unless all get the same."""
    treated = frame[frame[policy] > 0]
    if treated.empty or frame[policy].nunique() == 1:
        return []
    rows = (
        [str(label), _balls(row[policy]), row["chance_of_red"]]
        for label, row in treated.head(_LISTED_NODES).iterrows()
    )
    rest = len(treated) - _LISTED_NODES
    listed = table([f"treat at step 1{when}", "balls", "its chance of infection then"], rows)
    if rest > 0:
        return [listed, f"whom.csv has the other {rest:,} nodes to treat."]
    return [listed]


def _least_budgets(frame: pd.DataFrame, target: float, dose_worth: float | None) -> Table:
    has_a_horizon = "peak" in frame
    rows = (
        [
            name,
            _balls(row.budget / (dose_worth or 1)) if row.get("settled", True) else "not settled",
            row.get("peak", row.infection),
        ]
        for name, row in frame.iterrows()
    )
    what, column = ("a rate", "highest rate") if has_a_horizon else ("an average", "infection")
    return table(
        ["policy", f"least {'doses' if dose_worth else 'budget'} for {what} under {target:g}", column], rows
    )


def _balls(budget: float) -> str:
    if math.isnan(budget):
        return "none"
    return f"{budget:,.4g}" if budget < 1000 else f"{budget:,.0f}"
