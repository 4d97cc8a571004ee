"""``ipcn paper``, ``ipcn run`` and ``ipcn analyze``."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.messages import Doubt
from ..scenario import flags
from ..studies.result import paragraphs_of
from . import display, options
from .headings import HeadedCommand

if TYPE_CHECKING:
    import pandas as pd

    from ..report.document import Table
    from ..scenario.setup import Setup
    from ..studies.analysis.compare import Comparison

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
    from ..report import document, folder, output, record
    from ..report.inputs import on_the_network, on_the_runs
    from ..report.plots.curves import comparison_figure
    from ..scenario.inputs import Inputs
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.analysis.compare import compare
    from ..theory.methods import TITLES

    chosen = {
        Path(source).stem: options.scenario_from(source, changes) for source in scenarios or _PAPER_FIGURES
    }
    if len(chosen) < len(scenarios):
        raise InputError("two scenarios have the same name, so their files would collide")
    inputs, read = Inputs(), [*scenarios, *(path for each in chosen.values() for path in files_of(each))]
    for scenario in chosen.values():
        _check(Setup(scenario.override(memory=_PAPER_MEMORIES[-1]), inputs))
    rows, tables = [], []
    report = document.Report(
        "The paper's experiments" if not scenarios else ", ".join(chosen),
        "How close does the theory come to the simulated long run?",
    )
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
                report.add(*(Doubt(f"{name}: {note}") for note in setup.made_up_urns()))
                result = compare(setup.simulate(), methods=_PAPER_METHODS, start=scenario.theory_start)
                panels[f"M = {memory}"], table = result, _summary(result)
                output.write_csv(stage / f"{name}-M{memory}.csv", result.curves)
                record.write_record(stage / f"{name}-M{memory}-{folder.RECORD}", setup.spelled_out(), inputs)
                predicted = (table["long_run"].get(method, "-") for method in _PAPER_METHODS)
                rows.append(
                    [name, memory, *table.loc["simulation", ["long_run", "standard_error"]], *predicted]
                )
                report.add(*(Doubt(f"{name}, M = {memory}: " + note) for note in result.notes.values()))
                tables.append(table.reset_index().assign(figure=name, memory=memory))
            report.draw(
                stage / name, comparison_figure(panels, scenario.title or name), scenario.title or name
            )
            report.inputs.append(
                (
                    f"{name}: {on_the_runs(setup, scenario.steps)} (and memories 1 and 2)",
                    [on_the_network(scenario, inputs)[0]],
                )
            )
        summary = pd.concat(tables).set_index(["figure", "memory"]).reset_index()
        output.write_csv(stage / "summary.csv", summary)
        header = ["figure", "M", "simulated", "std. error", *map(TITLES.__getitem__, _PAPER_METHODS)]
        report.add("Long-run infection rate, simulated and predicted:", document.table(header, rows))
        if not scenarios:
            report.add(
                Doubt(
                    "The paper does not print its S or its drawn urns; these "
                    "are seeded draws from its ranges."
                )
            )
        display.finish(report, stage)
    display.show(report, results.folder, results.names)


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
    from ..report.inputs import on_the_runs, report_on
    from ..report.plots.base import in_the_users_terms
    from ..scenario.schema import files_of, terms_of
    from ..scenario.setup import Setup
    from ..studies.analysis.compare import compare
    from ..studies.analysis.reach import reach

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
        scenario, terms, made_up = setup.scenario, terms_of(setup.scenario), setup.made_up_urns()
        span = terms.span(setup.horizon)
        report = report_on(scenario, setup.inputs, f"How much infection is there {span}?", "run", made_up)
        report.inputs.append((on_the_runs(setup, scored["steps"]), []))
        report.checks.append(_errors(result, setup.horizon))
        report.add(*paragraphs_of(result))
        output.write_csv(stage / "curves.csv", terms.dated(result.curves))
        output.write_csv(stage / "summary.csv", _summary(result))
        if save_draws:
            first_run = setup.simulate(**scored | {"runs": 1}, record="nodes")
            output.write_csv(stage / "draws.csv", first_run.node_frame().astype("int8"))
        figure = replace(result, _captions=(*made_up, *result._captions)).plot(scenario.title or "")
        caption = "The share of nodes that are infected at each step, and its mean so far, beside the theory."
        report.draw(stage / "infection", in_the_users_terms(figure, terms), caption)
        if has_reach:
            same_runs = {name: scored[name] for name in ("runs", "rng", "dtype")}
            reached = reach(setup.network, scored["steps"], curing=setup.policy, **same_runs)
            report.add(*paragraphs_of(reached))
            output.write_csv(stage / "reach.csv", reached.table)
            report.draw(stage / "reach", reached.plot(scenario.title or ""), "Who is reached, and when.")
        record.write_record(stage / folder.RECORD, setup.spelled_out(), setup.inputs)
        display.finish(report, stage)
    display.show(report, results.folder, results.names)


@click.command(cls=HeadedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by every method, and say how far to trust each."""
    from ..report import folder, output, record
    from ..report.inputs import on_the_runs, report_on
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.analysis.longrun import long_run

    setup = Setup(options.scenario_from(source, changes))
    names = ["summary.csv", "nodes.csv", "verdict.txt", *options.figures("network")]
    with folder.writing("analyze", out, overwrite, names, [source, *files_of(setup.scenario)]) as results:
        stage = results.stage
        display.describe(setup)
        result = long_run(setup.network, curing=setup.policy, **setup.run_options)
        output.write_csv(stage / "summary.csv", result.table)
        output.write_csv(stage / "nodes.csv", result.by_node)
        output.write_verdict(stage, [*paragraphs_of(result), *setup.made_up_urns()])
        question = "What is the long-run infection, and how far can each method be trusted?"
        report = report_on(setup.scenario, setup.inputs, question, "analyze", setup.made_up_urns())
        report.inputs.append((on_the_runs(setup, setup.scenario.steps), []))
        first, *rest = paragraphs_of(result)
        report.add(first, _long_runs(result.table), *rest)
        report.draw(
            stage / "network", result.plot(setup.scenario.title or ""), "Each node's long-run infection."
        )
        record.write_record(stage / folder.RECORD, setup.spelled_out(), setup.inputs)
        display.finish(report, stage)
    display.show(report, results.folder, results.names)


def _errors(comparison: "Comparison", horizon: int | None) -> "Table":
    from ..report.document import number, table
    from ..theory.methods import TITLES

    rows = (
        [TITLES.get(name, name), row.long_run, number(row.error, "+"), row.standard_error]
        for name, row in comparison.table.iterrows()
    )
    measure = f"mean infection in steps 1 to {horizon:,}" if horizon else "long-run infection"
    return table(["", measure, "error", "simulation's std. error"], rows)


def _long_runs(frame: "pd.DataFrame") -> "Table":
    from ..report.document import number, table
    from ..studies.analysis.longrun import ADDED_UP
    from ..theory.methods import TITLES

    titles, rows = TITLES | {ADDED_UP: "contacts added up"}, []
    for name, row in frame.iterrows():
        title = titles.get(name, name) + ("" if row.settled else " (not settled)")
        limits = (row.low, row.high) if row.settled else (row.bracket_low, row.bracket_high)
        rows.append([title, row.long_run, *limits, number(row.error, "+")])
    return table(["", "long-run infection", "from", "to", "error"], rows)


def _summary(comparison: "Comparison") -> "pd.DataFrame":
    """Its table, whose notes name flags."""
    table = comparison.table
    return table.assign(note=[display.with_flags(comparison.notes.get(name, "")) for name in table.index])


def _check(setup: "Setup", save_draws: bool = False) -> None:
    """Refuse, before the simulation, what would fail after it."""
    from ..core.checks import one_of, require_memory
    from ..studies.analysis.compare import require_memory_to_compare
    from ..studies.analysis.reach import require_memory_to_reach
    from ..theory.predictions import STARTS

    scenario, size, steps = setup.scenario, setup.network.n_nodes, setup.scored_options["steps"]
    one_of("start", scenario.theory_start, STARTS)
    require_memory_to_compare(scenario.runs, steps)
    if setup.horizon or scenario.past:
        require_memory_to_reach(setup.network, scenario.runs)
    if save_draws:
        what = f"saving the draws of {steps:,} steps on {size:,} nodes"
        require_memory(what, _BYTES_OF_A_SAVED_DRAW * steps * size, "Take fewer steps.")
