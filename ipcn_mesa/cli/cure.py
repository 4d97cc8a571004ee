"""``ipcn cure``."""

from pathlib import Path
from typing import Any

import click

from ..scenario import flags
from . import display, options
from .headings import HeadedCommand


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
    from ..jobs.cure import FILES, Curing
    from ..report import folder
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup

    setup = Setup(options.scenario_from(source, changes))
    job = Curing(setup)
    with folder.writing("cure", out, overwrite, FILES, [source, *files_of(setup.scenario)]) as results:
        display.describe(setup, with_policy=False, steps=setup.horizon)
        report = job.run(results.stage)
        display.finish(report, results.stage)
    display.show(report, results.folder, results.names)
