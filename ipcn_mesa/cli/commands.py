"""The commands that write a folder. Each turns its flags into a job, which `_run` writes and shows."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import InputError
from ..jobs import Job
from ..scenario import flags
from . import display, options
from .help import GuidedCommand
from .options import SOURCE_HELP

if TYPE_CHECKING:
    from ..scenario.setup import Setup

_PAPER_FIGURES = ("figure1", "figure2", "figure3", "figure4")


def _run(job: Job, sources: Iterable[str | None], out: Path | None, overwrite: bool) -> None:
    """Write a job's results and its report, with the command as it was typed, and print the answer."""
    from ..report.folder import writing

    context = click.get_current_context()
    with writing(str(context.command.name), out, overwrite, job.files, [*sources, *job.inputs]) as results:
        report = job.run(results.stage)
        if context.obj:
            report.commands.append(("They were made by:", flags.as_typed(["ipcn", *context.obj])))
        report.write(results.stage)
    display.show(report, results.folder)


def _setup(source: str | None, changes: dict[str, Any]) -> "Setup":
    from ..scenario.setup import Setup

    return Setup(options.scenario_from(source, changes))


@click.command(cls=GuidedCommand)
@click.argument("folder", type=click.Path(path_type=Path))
def example(folder: Path) -> None:
    """Write a small simulated ward into a new FOLDER: timed contacts, swabs and doses."""
    from ..jobs.example import write_ward
    from ..report import staging

    refusal = InputError(f"{folder} already exists and is not an empty folder; name a new one")
    if folder.exists() and (not folder.is_dir() or any(folder.glob("[!.]*"))):
        raise refusal
    home = next(each for each in folder.absolute().parents if each.exists())
    if not home.is_dir():
        raise InputError(f"{home} is a file, not a folder")
    with staging.staged(folder.parent) as stage:
        about = write_ward(stage)
        if folder.exists():
            staging.move_into(stage, folder)
        elif not staging.become(stage, folder):
            raise refusal
    display.paragraphs([about, f"It is in {folder.resolve()}"])


@click.command(cls=GuidedCommand)
@click.argument("scenarios", nargs=-1)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, flags.THEORY)
def paper(scenarios: tuple[str, ...], out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Reproduce the paper's four figures, which compare simulation and theory at memory 1, 2 and 3.

    Name other SCENARIOS to draw the same kind of figure for those.
    """
    from ..jobs.simulation import PaperJob

    sources = scenarios or _PAPER_FIGURES
    chosen = {Path(source).stem: options.scenario_from(source, changes) for source in sources}
    if len(chosen) < len(sources):
        raise InputError("two scenarios have the same name, so their files would collide")
    _run(PaperJob(chosen, are_the_papers=not scenarios), scenarios, out, overwrite)


@click.command(cls=GuidedCommand, epilog=SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@click.option("--save-draws", is_flag=True, help="Also write the first run's draws, as ipcn fit reads them.")
@options.scenario_flags(
    flags.RUNS, flags.HORIZON, flags.SEED, flags.THEORY, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS
)
def run(source: str | None, out: Path | None, overwrite: bool, save_draws: bool, **changes: Any) -> None:
    """Simulate the contagion on SOURCE, and compare it with the theory.

    SOURCE is a network file, a scenario file, or a name such as karate_club. With --infected or --horizon,
    the command also says who is reached, and when.
    """
    from ..jobs.simulation import RunJob

    _run(RunJob(_setup(source, changes), save_draws), [source], out, overwrite)


@click.command(cls=GuidedCommand, epilog=SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by simulation and by every method of the theory, and compare them.

    SOURCE is a network file, a scenario file, or a name such as karate_club.
    """
    from ..jobs.simulation import AnalyzeJob

    _run(AnalyzeJob(_setup(source, changes)), [source], out, overwrite)


@click.command(cls=GuidedCommand, epilog=f"{SOURCE_HELP} A fit uses only the network of a scenario.")
@click.argument("source")
@click.argument("observations", type=click.Path())
@options.output_flags
@options.scenario_flags(flags.FITTING, flags.OBSERVATIONS, flags.DOSES, flags.SEED, *flags.CONTACTS)
def fit(source: str, observations: str, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Fit the model to observed infections, check it on held-out steps, and forecast.

    SOURCE is the network or the timed contacts, and OBSERVATIONS is a table of results or of case counts.
    The command writes a record.toml, which you can give to ipcn cure or to any other command.
    """
    from ..jobs.fit import FitJob, for_a_fit

    choices = options.given(changes)
    _run(FitJob(_setup(source, for_a_fit(choices)), observations, choices), [source], out, overwrite)


@click.command(cls=GuidedCommand, epilog=SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(
    flags.COMPARING, *flags.INTERVENTIONS, flags.RUNS, flags.HORIZON, flags.SEED, *flags.SYSTEM
)
def cure(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Compare treatment policies, and say whom the best one treats.

    SOURCE is the record.toml of a fit, a network file, or a scenario. On a fitted record, or with --horizon,
    the plan is for the next steps. Otherwise it is for the long run. Without --doses or --budget, the budget
    is 10 balls for each node and step.
    """
    from ..jobs.cure import CureJob

    _run(CureJob(_setup(source, changes)), [source], out, overwrite)
