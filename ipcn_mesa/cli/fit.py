"""``ipcn fit``."""

from pathlib import Path
from typing import Any

import click

from ..scenario import flags
from . import display, options
from .headings import HeadedCommand


@click.command(
    cls=HeadedCommand, epilog=f"{options.SOURCE_HELP} Of a scenario, a fit takes the network alone."
)
@click.argument("source")
@click.argument("observations", type=click.Path())
@options.output_flags
@options.scenario_flags(flags.FITTING, flags.OBSERVATIONS, flags.DOSES, flags.SEED, *flags.CONTACTS)
def fit(source: str, observations: str, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Fit the urns to OBSERVATIONS of infections, score the fit, and forecast.

    Its record.toml is the fitted system, from the last observations on, for every other command.
    """
    from ..jobs.fit import FILES, Fitting, for_a_fit
    from ..report import folder
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup

    choices = options.given(changes)
    setup = Setup(options.scenario_from(source, for_a_fit(choices)))
    read = [
        source,
        observations,
        choices.get("fit.groups"),
        choices.get("fit.treated"),
        *files_of(setup.scenario),
    ]
    with folder.writing("fit", out, overwrite, FILES, read) as results:
        report = Fitting(setup, observations, choices).run(results.stage)
        display.finish(report, results.stage)
    display.show(report, results.folder, results.names)
