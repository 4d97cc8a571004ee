"""``ipcn cure``."""

import math
from pathlib import Path
from typing import Any

import click

from . import display, flags

_FLAGS: list[flags.Flag] = [
    ("--policy", "cure.policies", flags.names, "The policies to compare.  [default: all six]"),
    (
        "--budgets",
        "cure.budgets",
        flags.numbers,
        "The budgets to plot.  [default: ¼, ½, 1 and 2 times --budget]",
    ),
    ("--target", "cure.target", float, "Also find the least budget that holds infection under this level."),
    (
        "--max-budget",
        "cure.max_budget",
        float,
        "Where that search gives up.  [default: 100 × all initial balls]",
    ),
]


@click.command(epilog=flags.SOURCE_HELP)
@click.argument("source", required=False)
@flags.output_flags
@flags.scenario_flags(_FLAGS, flags.INTERVENTIONS, flags.RUNS, flags.SEED, flags.SYSTEM)
def cure(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Compare curing policies on common random numbers, and say whom to treat.

    The budget is 10 balls for each node and step, unless the scenario or --budget gives one.
    """
    from ..studies import output
    from ..studies.cure import CureStudy
    from ..studies.plots.cures import cure_figure
    from ..studies.setup import Setup

    setup, out = Setup(flags.scenario_from(source, changes)), out or output.fresh_folder("cure")
    with output.staged(out, overwrite) as stage:
        study = CureStudy(setup)
        display.describe(setup, with_policy=False)
        _print_summary(study)
        tables = {
            "summary": study.summary,
            "curves": study.curves,
            "budgets": study.by_budget,
            "treat": study.whom_to_treat,
        }
        if (target := study.section.target) is not None:
            tables["target"] = study.least_budgets(target)
            _print_target(tables["target"], target, study.max_budget)
        for name, table in tables.items():
            output.write_csv(stage / f"{name}.csv", table)
        output.write_figure(stage / "cure", cure_figure(study, setup.scenario.title or ""))
        output.write_record(stage / output.RECORD, study.record(), setup.inputs)
    display.wrote(out, f"cure.png (and .pdf), {', '.join(f'{name}.csv' for name in tables)}, {output.RECORD}")


def _print_summary(study: Any) -> None:
    rows = (
        [
            *(name, row.infection, row.reduction),
            f"{display.number(row.reduction_low)} to {display.number(row.reduction_high)}",
            *(f"{row.spent_per_step:,.1f}", f"{row.spent_in_all:,.0f}"),
        ]
        for name, row in study.summary.iterrows()
    )
    display.table(
        ["policy", "infection", "reduction", "paired 95% interval", "spent per step", "in all"], rows
    )
    first = study.whom_to_treat[study.best].head(5)
    whom = ", ".join(f"{label} ({balls:,.1f})" for label, balls in first.items())
    display.paragraphs(
        [*study.notes, f"The best is {study.best}. It gives the most balls per step to {whom}."]
    )


def _print_target(table: Any, target: float, most: float) -> None:
    rows = (
        [
            name,
            "none"
            if math.isnan(row.budget)
            else f"{row.budget:,.4g}"
            if row.budget < 1000
            else f"{row.budget:,.0f}",
            row.infection,
        ]
        for name, row in table.iterrows()
    )
    display.table(["policy", f"least budget for {target:g}", "infection"], rows)
    if table["budget"].isna().all():
        click.echo(f"No budget up to {most:,.0f} balls per step holds infection under {target:g}.")
    elif table["budget"].min() == 0:
        click.echo(f"Infection stays under {target:g} without a budget.")
    else:
        click.echo(f"The cheapest way to hold infection under {target:g} is {table['budget'].idxmin()}.")
