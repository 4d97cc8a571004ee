"""``ipcn paper``, ``ipcn run`` and ``ipcn analyze``."""

from pathlib import Path
from typing import Any

import click

from ..core.methods import TITLES
from . import display, flags

_PAPER_FIGURES = ("figure1", "figure2", "figure3", "figure4")
_PAPER_MEMORIES = (1, 2, 3)
_PAPER_METHODS = ("mean_field", "linear", "window_closure")


@click.command()
@click.argument("scenarios", nargs=-1)
@flags.output_flags
@flags.scenario_flags(flags.RUNS, flags.SEED, flags.THEORY)
def paper(scenarios: tuple[str, ...], out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Reproduce the paper's four figures, or draw their like for other SCENARIOS: memory 1, 2 and 3."""
    import pandas as pd

    from ..core.errors import InputError
    from ..studies import output
    from ..studies.compare import compare
    from ..studies.inputs import Inputs
    from ..studies.plots.curves import comparison_figure
    from ..studies.setup import Setup

    chosen = {
        Path(source).stem: flags.scenario_from(source, changes) for source in scenarios or _PAPER_FIGURES
    }
    if len(chosen) < len(scenarios):
        raise InputError("two scenarios have the same name, so their files would collide")
    out, inputs = out or output.fresh_folder("paper"), Inputs()
    rows, notes, tables = [], [], []
    with output.staged(out, overwrite) as stage:
        for name, scenario in chosen.items():
            panels = {}
            for memory in _PAPER_MEMORIES:
                setup = Setup(scenario.override(memory=memory), inputs)
                found = compare(setup.simulate(), methods=_PAPER_METHODS, start=scenario.theory_start)
                panels[f"M = {memory}"], table = found, found.table
                output.write_csv(stage / f"{name}-M{memory}.csv", found.curves)
                output.write_record(stage / f"{name}-M{memory}-{output.RECORD}", setup.spelled_out(), inputs)
                predicted = (table["long_run"].get(method, "-") for method in _PAPER_METHODS)
                rows.append(
                    [name, memory, *table.loc["simulation", ["long_run", "standard_error"]], *predicted]
                )
                notes += [f"{name}, M = {memory}: {note}" for note in found.notes.values()]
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
    display.paragraphs(notes)
    display.wrote(
        out, f"{', '.join(f'{name}.png' for name in chosen)} (also as PDF), with their curves and records"
    )


@click.command(epilog=flags.SOURCE_HELP)
@click.argument("source", required=False)
@flags.output_flags
@flags.scenario_flags(flags.RUNS, flags.SEED, flags.THEORY, flags.SYSTEM, flags.POLICY, flags.INTERVENTIONS)
def run(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Simulate a network, and set the theory's curves beside it."""
    from ..studies import output
    from ..studies.compare import compare
    from ..studies.setup import Setup

    setup, out = Setup(flags.scenario_from(source, changes)), out or output.fresh_folder("run")
    with output.staged(out, overwrite) as stage:
        display.describe(setup)
        found = compare(setup.simulate(), start=setup.scenario.theory_start)
        output.write_csv(stage / "curves.csv", found.curves)
        output.write_csv(stage / "summary.csv", found.table)
        output.write_figure(stage / "infection", found.plot(setup.scenario.title or ""))
        output.write_record(stage / output.RECORD, setup.spelled_out(), setup.inputs)
    rows = (
        [TITLES.get(name, name), row.long_run, display.number(row.error, "+"), row.standard_error]
        for name, row in found.table.iterrows()
    )
    display.table(["", "long-run infection", "error", "simulation's std. error"], rows)
    display.paragraphs(found.notes.values())
    display.wrote(out, f"infection.png (and .pdf), curves.csv, summary.csv, {output.RECORD}")


@click.command(epilog=flags.SOURCE_HELP)
@click.argument("source", required=False)
@flags.output_flags
@flags.scenario_flags(flags.RUNS, flags.SEED, flags.SYSTEM, flags.POLICY, flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by every method, and say how far to trust each."""
    from ..studies import output
    from ..studies.longrun import LongRun
    from ..studies.plots.network import network_figure
    from ..studies.setup import Setup

    setup, out = Setup(flags.scenario_from(source, changes)), out or output.fresh_folder("analyze")
    with output.staged(out, overwrite) as stage:
        display.describe(setup)
        found = LongRun.of(setup.simulate(record="average"))
        output.write_csv(stage / "summary.csv", found.table)
        output.write_csv(stage / "nodes.csv", found.by_node)
        (stage / "verdict.txt").write_text("\n\n".join(found.verdict) + "\n", encoding="utf-8")
        values, meaning = found.by_node["simulation"].to_numpy(), "long-run chance of infection, simulated"
        output.write_figure(
            stage / "network", network_figure(setup.network, values, meaning, setup.scenario.title or "")
        )
        output.write_record(stage / output.RECORD, setup.spelled_out(), setup.inputs)
    rows = (
        [TITLES.get(name, name), row.long_run, row.low, row.high, display.number(row.error, "+")]
        for name, row in found.table.iterrows()
    )
    display.table(["", "long-run infection", "from", "to", "error"], rows)
    display.paragraphs(found.verdict)
    display.wrote(out, f"network.png (and .pdf), nodes.csv, summary.csv, verdict.txt, {output.RECORD}")
