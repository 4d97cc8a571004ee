"""``ipcn paper``, ``ipcn run`` and ``ipcn analyze``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..scenario import flags
from ..studies.result import paragraphs_of
from . import display, options
from .headings import HeadedCommand

if TYPE_CHECKING:
    import pandas as pd

    from ..studies.compare import Comparison

_PAPER_FIGURES = ("figure1", "figure2", "figure3", "figure4")
_PAPER_MEMORIES = (1, 2, 3)
_PAPER_METHODS = ("mean_field", "linear", "window_closure")


@click.command(cls=HeadedCommand)
@click.argument("scenarios", nargs=-1)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, flags.THEORY)
def paper(scenarios: tuple[str, ...], out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Reproduce the paper's four figures, or draw their like for other SCENARIOS: memory 1, 2 and 3."""
    import pandas as pd

    from ..core.errors import InputError
    from ..report import output, record
    from ..report.plots.curves import comparison_figure
    from ..scenario.inputs import Inputs
    from ..scenario.setup import Setup
    from ..studies.compare import compare
    from ..theory.methods import TITLES

    chosen = {
        Path(source).stem: options.scenario_from(source, changes) for source in scenarios or _PAPER_FIGURES
    }
    if len(chosen) < len(scenarios):
        raise InputError("two scenarios have the same name, so their files would collide")
    out, inputs = out or output.fresh_folder("paper"), Inputs()
    rows, notes, tables = [], [], []
    with output.staged(out, overwrite, inputs.files) as stage:
        for name, scenario in chosen.items():
            panels = {}
            for memory in _PAPER_MEMORIES:
                setup = Setup(scenario.override(memory=memory), inputs)
                notes += [f"{name}: {note}" for note in setup.made_up_urns()]
                result = compare(setup.simulate(), methods=_PAPER_METHODS, start=scenario.theory_start)
                panels[f"M = {memory}"], table = result, _summary(result)
                output.write_csv(stage / f"{name}-M{memory}.csv", result.curves)
                record.write_record(stage / f"{name}-M{memory}-{output.RECORD}", setup.spelled_out(), inputs)
                predicted = (table["long_run"].get(method, "-") for method in _PAPER_METHODS)
                rows.append(
                    [name, memory, *table.loc["simulation", ["long_run", "standard_error"]], *predicted]
                )
                notes += [f"{name}, M = {memory}: " + note for note in result.notes.values()]
                tables.append(table.reset_index().assign(figure=name, memory=memory))
            output.write_figure(stage / name, comparison_figure(panels, scenario.title or name))
        summary = pd.concat(tables).set_index(["figure", "memory"]).reset_index()
        output.write_csv(stage / "summary.csv", summary)
    click.echo("Long-run infection rate, simulated and predicted:")
    display.table(["figure", "M", "simulated", "std. error", *map(TITLES.__getitem__, _PAPER_METHODS)], rows)
    if not scenarios:
        notes.append(
            "The paper does not print its S or its drawn urns; these are seeded draws from its ranges."
        )
    display.paragraphs(dict.fromkeys(notes))
    display.wrote(
        out, f"{', '.join(f'{name}.png' for name in chosen)} (also as PDF), with their curves and records"
    )


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@click.option("--save-draws", is_flag=True, help="Also write the first run's draws, as ipcn fit reads them.")
@options.scenario_flags(
    flags.RUNS, flags.SEED, flags.THEORY, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS
)
def run(source: str | None, out: Path | None, overwrite: bool, save_draws: bool, **changes: Any) -> None:
    """Simulate a network, and set the theory's curves beside it."""
    from ..report import output, record
    from ..scenario.setup import Setup
    from ..studies.compare import compare
    from ..theory.methods import TITLES

    setup, out = Setup(options.scenario_from(source, changes)), out or output.fresh_folder("run")
    with output.staged(out, overwrite, setup.inputs.files) as stage:
        display.describe(setup)
        result = compare(setup.simulate(), start=setup.scenario.theory_start)
        output.write_csv(stage / "curves.csv", result.curves)
        output.write_csv(stage / "summary.csv", _summary(result))
        if save_draws:
            first_run = Setup(setup.scenario.override(runs=1), setup.inputs).simulate(record="nodes")
            output.write_csv(stage / "draws.csv", first_run.node_frame().astype("int8"))
        output.write_figure(stage / "infection", result.plot(setup.scenario.title or ""))
        record.write_record(stage / output.RECORD, setup.spelled_out(), setup.inputs)
    rows = (
        [TITLES.get(name, name), row.long_run, display.number(row.error, "+"), row.standard_error]
        for name, row in result.table.iterrows()
    )
    display.table(["", "long-run infection", "error", "simulation's std. error"], rows)
    display.paragraphs(result.notes.values())
    draws = "draws.csv, " * save_draws
    display.wrote(out, f"infection.png (and .pdf), curves.csv, summary.csv, {draws}{output.RECORD}")


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by every method, and say how far to trust each."""
    from ..report import output, record
    from ..scenario.setup import Setup
    from ..studies.longrun import ADDED_UP, long_run
    from ..theory.methods import TITLES

    setup, out = Setup(options.scenario_from(source, changes)), out or output.fresh_folder("analyze")
    with output.staged(out, overwrite, setup.inputs.files) as stage:
        display.describe(setup)
        result = long_run(setup.network, curing=setup.policy, **setup.run_options)
        output.write_csv(stage / "summary.csv", result.table)
        output.write_csv(stage / "nodes.csv", result.by_node)
        display.write_verdict(stage, [*paragraphs_of(result), *setup.made_up_urns()])
        output.write_figure(stage / "network", result.plot(setup.scenario.title or ""))
        record.write_record(stage / output.RECORD, setup.spelled_out(), setup.inputs)
    titles = TITLES | {ADDED_UP: "contacts added up"}
    rows = []
    for name, row in result.table.iterrows():
        title = titles.get(name, name) + ("" if row.settled else " (not settled)")
        limits = (row.low, row.high) if row.settled else (row.bracket_low, row.bracket_high)
        rows.append([title, row.long_run, *limits, display.number(row.error, "+")])
    display.table(["", "long-run infection", "from", "to", "error"], rows)
    display.verdict(result)
    display.wrote(out, f"network.png (and .pdf), nodes.csv, summary.csv, verdict.txt, {output.RECORD}")


def _summary(comparison: "Comparison") -> "pd.DataFrame":
    """Its table, whose notes name flags."""
    table = comparison.table
    return table.assign(note=[display.with_flags(comparison.notes.get(name, "")) for name in table.index])
