"""The commands that write a folder. Each turns its flags into a job, which `_run` writes and shows."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import InputError
from ..jobs import Job
from ..scenario import flags
from . import display, options
from .options import SOURCE_HELP, HeadedCommand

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


@click.command()
@click.argument("folder", type=click.Path(path_type=Path))
def example(folder: Path) -> None:
    """Write a small simulated ward into a new FOLDER: timed contacts, swabs and doses."""
    from ..jobs.example import write_ward
    from ..report import staging

    refusal = InputError(f"{folder} is there already, and is not an empty folder; name a new one")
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


@click.command(cls=HeadedCommand)
@click.argument("scenarios", nargs=-1)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, flags.THEORY)
def paper(scenarios: tuple[str, ...], out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Reproduce the paper's four figures, or draw their like for other SCENARIOS: memory 1, 2 and 3."""
    from ..jobs.simulation import PaperJob

    sources = scenarios or _PAPER_FIGURES
    chosen = {Path(source).stem: options.scenario_from(source, changes) for source in sources}
    if len(chosen) < len(sources):
        raise InputError("two scenarios have the same name, so their files would collide")
    _run(PaperJob(chosen, are_the_papers=not scenarios), scenarios, out, overwrite)


@click.command(cls=HeadedCommand, epilog=SOURCE_HELP)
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
    from ..jobs.simulation import RunJob

    _run(RunJob(_setup(source, changes), save_draws), [source], out, overwrite)


@click.command(cls=HeadedCommand, epilog=SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@options.scenario_flags(flags.RUNS, flags.SEED, *flags.SYSTEM, flags.POLICY, *flags.INTERVENTIONS)
def analyze(source: str | None, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Find the long-run infection by every method, and say how far to trust each."""
    from ..jobs.simulation import AnalyzeJob

    _run(AnalyzeJob(_setup(source, changes)), [source], out, overwrite)


@click.command(cls=HeadedCommand, epilog=f"{SOURCE_HELP} Of a scenario, a fit takes the network alone.")
@click.argument("source")
@click.argument("observations", type=click.Path())
@options.output_flags
@options.scenario_flags(flags.FITTING, flags.OBSERVATIONS, flags.DOSES, flags.SEED, *flags.CONTACTS)
def fit(source: str, observations: str, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Fit the urns to OBSERVATIONS of infections, score the fit, and forecast.

    Its record.toml is the fitted system, from the last observations on, for every other command.
    """
    from ..jobs.fit import FitJob, for_a_fit

    choices = options.given(changes)
    _run(FitJob(_setup(source, for_a_fit(choices)), observations, choices), [source], out, overwrite)


@click.command(cls=HeadedCommand, epilog=SOURCE_HELP)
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
    from ..jobs.cure import CureJob

    _run(CureJob(_setup(source, changes)), [source], out, overwrite)
