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

    from ..scenario.setup import Setup
    from ..studies.compare import Comparison

_BYTES_OF_A_SAVED_DRAW = 16  # as a float, in its table, and as text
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
    from ..report import folder, output, record
    from ..report.plots.curves import comparison_figure
    from ..scenario.inputs import Inputs
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.compare import compare
    from ..theory.methods import TITLES

    chosen = {
        Path(source).stem: options.scenario_from(source, changes) for source in scenarios or _PAPER_FIGURES
    }
    if len(chosen) < len(scenarios):
        raise InputError("two scenarios have the same name, so their files would collide")
    inputs, read = Inputs(), [*scenarios, *(path for each in chosen.values() for path in files_of(each))]
    for scenario in chosen.values():
        _check(Setup(scenario.override(memory=_PAPER_MEMORIES[-1]), inputs))
    rows, notes, tables = [], [], []
    names = [
        "summary.csv",
        *options.figures(*chosen),
        *(f"{name}-M{memory}.csv" for name in chosen for memory in _PAPER_MEMORIES),
    ]
    with folder.writing("paper", out, overwrite, names, read) as results:
        stage = results.stage
        for name, scenario in chosen.items():
            panels = {}
            for memory in _PAPER_MEMORIES:
                setup = Setup(scenario.override(memory=memory), inputs)
                notes += [f"{name}: {note}" for note in setup.made_up_urns()]
                result = compare(setup.simulate(), methods=_PAPER_METHODS, start=scenario.theory_start)
                panels[f"M = {memory}"], table = result, _summary(result)
                output.write_csv(stage / f"{name}-M{memory}.csv", result.curves)
                record.write_record(stage / f"{name}-M{memory}-{folder.RECORD}", setup.spelled_out(), inputs)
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
    display.wrote(results.folder, results.names)


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@click.option("--save-draws", is_flag=True, help="Also write the first run's draws, as ipcn fit reads them.")
@options.scenario_flags(
    flags.RUNS, flags.HORIZON, flags.SEED, flags.THEORY, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS
)
def run(source: str | None, out: Path | None, overwrite: bool, save_draws: bool, **changes: Any) -> None:
    """Simulate a network, and set the theory's curves beside it.

    From a start or with a horizon, it also says who is reached, and when.
    """
    from ..report import folder, output, record
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.compare import compare, remarks_of
    from ..studies.reach import reach
    from ..theory.methods import TITLES

    setup = Setup(options.scenario_from(source, changes))
    names = ["curves.csv", "summary.csv", *options.figures("infection"), *["draws.csv"] * save_draws]
    scored, has_reach = setup.scored_options, bool(setup.horizon or setup.scenario.past)
    names += ["reach.csv", *options.figures("reach")] * has_reach
    with folder.writing("run", out, overwrite, names, [source, *files_of(setup.scenario)]) as results:
        stage = results.stage
        _check(setup, save_draws)
        display.describe(setup, steps=scored["steps"])
        runs = setup.simulate(**scored)
        result = compare(runs, start=setup.scenario.theory_start, _to_a_horizon=bool(setup.horizon))
        output.write_csv(stage / "curves.csv", result.curves)
        output.write_csv(stage / "summary.csv", _summary(result))
        if save_draws:
            first_run = setup.simulate(**scored | {"runs": 1}, record="nodes")
            output.write_csv(stage / "draws.csv", first_run.node_frame().astype("int8"))
        output.write_figure(stage / "infection", result.plot(setup.scenario.title or ""))
        if has_reach:
            same_runs = {name: scored[name] for name in ("runs", "rng", "dtype")}
            reached = reach(setup.network, scored["steps"], curing=setup.policy, **same_runs)
            output.write_csv(stage / "reach.csv", reached.table)
            output.write_figure(stage / "reach", reached.plot(setup.scenario.title or ""))
        record.write_record(stage / folder.RECORD, setup.spelled_out(), setup.inputs)
    rows = (
        [TITLES.get(name, name), row.long_run, display.number(row.error, "+"), row.standard_error]
        for name, row in result.table.iterrows()
    )
    measure = f"mean infection in steps 1 to {setup.horizon:,}" if setup.horizon else "long-run infection"
    display.table(["", measure, "error", "simulation's std. error"], rows)
    display.paragraphs([*remarks_of(result), *(paragraphs_of(reached) if has_reach else ())])
    display.fit_warnings(setup.scenario)
    display.wrote(results.folder, results.names)


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by every method, and say how far to trust each."""
    from ..report import folder, output, record
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.longrun import ADDED_UP, long_run
    from ..theory.methods import TITLES

    setup = Setup(options.scenario_from(source, changes))
    names = ["summary.csv", "nodes.csv", "verdict.txt", *options.figures("network")]
    with folder.writing("analyze", out, overwrite, names, [source, *files_of(setup.scenario)]) as results:
        stage = results.stage
        display.describe(setup)
        result = long_run(setup.network, curing=setup.policy, **setup.run_options)
        output.write_csv(stage / "summary.csv", result.table)
        output.write_csv(stage / "nodes.csv", result.by_node)
        display.write_verdict(stage, [*paragraphs_of(result), *setup.made_up_urns()])
        output.write_figure(stage / "network", result.plot(setup.scenario.title or ""))
        record.write_record(stage / folder.RECORD, setup.spelled_out(), setup.inputs)
    titles = TITLES | {ADDED_UP: "contacts added up"}
    rows = []
    for name, row in result.table.iterrows():
        title = titles.get(name, name) + ("" if row.settled else " (not settled)")
        limits = (row.low, row.high) if row.settled else (row.bracket_low, row.bracket_high)
        rows.append([title, row.long_run, *limits, display.number(row.error, "+")])
    display.table(["", "long-run infection", "from", "to", "error"], rows)
    display.verdict(result)
    display.fit_warnings(setup.scenario)
    display.wrote(results.folder, results.names)


def _summary(comparison: "Comparison") -> "pd.DataFrame":
    """Its table, whose notes name flags."""
    table = comparison.table
    return table.assign(note=[display.with_flags(comparison.notes.get(name, "")) for name in table.index])


def _check(setup: "Setup", save_draws: bool = False) -> None:
    """Refuse, before the simulation, what would fail after it."""
    from ..core.checks import one_of, require_memory
    from ..studies.compare import require_memory_to_compare
    from ..studies.reach import require_memory_to_reach
    from ..theory.predictions import STARTS

    scenario, size, steps = setup.scenario, setup.network.n_nodes, setup.scored_options["steps"]
    one_of("start", scenario.theory_start, STARTS)
    require_memory_to_compare(scenario.runs, steps)
    if setup.horizon or scenario.past:
        require_memory_to_reach(setup.network, scenario.runs)
    if save_draws:
        what = f"saving the draws of {steps:,} steps on {size:,} nodes"
        require_memory(what, _BYTES_OF_A_SAVED_DRAW * steps * size, "Take fewer steps.")
