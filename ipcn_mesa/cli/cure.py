"""``ipcn cure``."""

import math
from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError
from ..scenario import flags
from . import display, options
from .headings import HeadedCommand

_LISTED_NODES = 10


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(
    flags.COMPARING, *flags.INTERVENTIONS, flags.RUNS, flags.HORIZON, flags.SEED, *flags.SYSTEM
)
def cure(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Compare curing policies on common random numbers, and say whom to treat.

    With --horizon, or on a fitted record, it scores the next steps; otherwise the long run.
    The budget is 10 balls for each node and step, unless the scenario or --budget gives one.
    --doses plans whole doses in its place, on the record of a fit that has measured their worth.
    """
    from ..core.checks import number
    from ..report import folder, output, record
    from ..scenario.schema import CureSection, CuringSection, files_of
    from ..scenario.setup import Setup, budget_of
    from ..studies.policies import compare_policies
    from ..studies.target import checked_target, require_a_step_in_reach

    setup = Setup(options.scenario_from(source, changes))
    wanted, period = setup.scenario.cure or CureSection(), setup.scenario.curing or CuringSection()
    if isinstance(period, list):
        raise InputError(
            f"ipcn cure compares policies over one period, and the scenario has {len(period)}; "
            "give one [curing] whose budget is a schedule, or use ipcn run or ipcn analyze"
        )
    period = setup.in_balls(period)
    target = None if wanted.target is None else checked_target(wanted.target)
    if target is not None:
        require_a_step_in_reach(period.start + 1, setup.horizon)
    if wanted.max_budget is not None:
        number("--max-budget", wanted.max_budget)
    names = ["summary.csv", "curves.csv", "budgets.csv", "treat.csv", *options.figures("cure")]
    with folder.writing("cure", out, overwrite, names, [source, *files_of(setup.scenario)]) as results:
        stage = results.stage
        display.describe(setup, with_policy=False, steps=setup.horizon)
        comparison = compare_policies(
            setup.network,
            budget_of(period),
            wanted.policies or None,
            budgets=wanted.budgets or None,
            start=period.start,
            end=period.end,
            max_nodes=period.max_nodes,
            dose_worth=period.dose_worth,
            baseline=setup.untreated,
            horizon=setup.horizon,
            **setup.scored_options,
        )
        plan = comparison.whom_to_treat()
        if setup.horizon:
            _print_horizon(comparison.table)
        else:
            _print_summary(comparison.table, comparison.scored_by)
        display.verdict(plan)
        display.paragraphs(_on_the_dose(setup.scenario.fitted, period.dose_worth))
        if setup.horizon and not period.dose_worth:
            _print_next_step(plan.next_step, plan.policy)
        tables = {
            "summary": comparison.table,
            "curves": comparison.curves,
            "budgets": comparison.by_budget,
            "treat": plan.table,
        }
        if plan.next_step is not None:
            tables["next"] = plan.next_step
        if not setup.horizon and (doubtful := (~comparison.by_budget["settled"]).sum()):
            display.paragraphs(
                [f"At {doubtful} of the budgets plotted, the infection has not settled; see budgets.csv."]
            )
        if target is not None:
            least = comparison.least_budget(target, wanted.max_budget)
            tables["target"] = least.table
            _print_least_budgets(least.table, target, period.dose_worth)
            display.verdict(least)
        for name, table in tables.items():
            output.write_csv(stage / f"{name}.csv", table)
        output.write_figure(stage / "cure", comparison.plot(setup.scenario.title or "", target))
        record.write_record(stage / folder.RECORD, _record(setup, comparison, plan.policy), setup.inputs)
    display.fit_warnings(setup.scenario)
    display.wrote(results.folder, results.names)


def _record(setup: Any, comparison: Any, policy: str) -> Any:
    """The scenario that repeats the study, and whose plain run is that of `policy`."""
    changes = {"policy": policy, "cure.policies": comparison.policies, "cure.budgets": comparison.budgets}
    period = setup.scenario.curing
    if period is None or (period.budget is None and period.doses is None):
        changes["budget"] = comparison.budget
    return setup.spelled_out().override(**changes)


def _on_the_dose(fitted: Any, dose_worth: float | None) -> list[str]:
    """What a fit measured of it, if one did."""
    if not fitted or None in (fitted.dose, fitted.dose_low, fitted.dose_high):
        return []
    low, high = (
        _balls(each) if math.isfinite(each) else "any number" for each in (fitted.dose_low, fitted.dose_high)
    )
    advice = "--dose-worth tries either end" if dose_worth else "--doses plans whole doses"
    return [
        f"The fit measured a dose at {_balls(fitted.dose)} balls (95% interval {low} to {high}); {advice}."
    ]


def _print_summary(table: Any, scored_by: str) -> None:
    shown: Any = display.number if scored_by == "reduction" else "{:,.1f}".format
    rows = []
    for name, row in table.iterrows():
        gain, low, high = (shown(row[scored_by + end]) for end in ("", "_low", "_high"))
        spending = f"{row.spent_per_step:,.1f}", f"{row.spent_in_all:,.0f}"
        rows.append([name, row.infection, gain, f"{low} to {high}", *spending])
    display.table(["policy", "infection", scored_by, "paired 95% interval", "spent per step", "in all"], rows)


def _print_horizon(table: Any) -> None:
    rows = []
    for name, row in table.iterrows():
        interval = f"{row.averted_low:,.1f} to {row.averted_high:,.1f}"
        counts = f"{row.infections:,.1f}", f"{row.averted:,.1f}"
        rows.append([name, *counts, interval, row.peak, f"{row.peak_step:,.0f}", f"{row.spent_in_all:,.0f}"])
    display.table(
        ["policy", "infections", "averted", "paired 95% interval", "peak rate", "at step", "spent"], rows
    )


def _print_next_step(table: Any, policy: str) -> None:
    """The first of the nodes that get anything, unless all get the same."""
    treated = table[table[policy] > 0]
    if treated.empty or table[policy].nunique() == 1:
        return
    rows = (
        [str(label), _balls(row[policy]), row["chance_of_red"]]
        for label, row in treated.head(_LISTED_NODES).iterrows()
    )
    display.table(["treat at step 1", "balls", "its chance of infection then"], rows)
    if len(treated) > _LISTED_NODES:
        display.paragraphs([f"next.csv has the other {len(treated) - _LISTED_NODES:,} nodes to treat."])


def _print_least_budgets(table: Any, target: float, dose_worth: float | None) -> None:
    has_a_horizon = "peak" in table
    rows = (
        [
            name,
            _balls(row.budget / (dose_worth or 1)) if row.get("settled", True) else "not settled",
            row.get("peak", row.infection),
        ]
        for name, row in table.iterrows()
    )
    what, column = ("a rate", "highest rate") if has_a_horizon else ("an average", "infection")
    display.table(
        ["policy", f"least {'doses' if dose_worth else 'budget'} for {what} under {target:g}", column], rows
    )


def _balls(budget: float) -> str:
    if math.isnan(budget):
        return "none"
    return f"{budget:,.4g}" if budget < 1000 else f"{budget:,.0f}"
