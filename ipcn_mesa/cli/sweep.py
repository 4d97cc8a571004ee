"""``ipcn sweep``."""

import importlib
import importlib.util
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from ..core.errors import InputError
from ..scenario import flags
from ..scenario.flags import typed_value
from . import display, options
from .help import GuidedCommand


@click.command(cls=GuidedCommand, epilog=options.SOURCE_HELP)
@click.argument("source", required=False)
@options.output_flags
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="An axis: memory=1,2,3, or budget=0:500:11 for 11 even steps.",
)
@click.option(
    "--model",
    metavar="MODULE:CLASS",
    help="Run this Mesa model class; MODULE may be a .py file, which is run.",
)
@click.option("--workers", type=int, help="Local processes.  [default: one for each core]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@click.option("--csv", is_flag=True, help="Also write results.csv.")
@options.scenario_flags(
    flags.PREDICTIONS,
    flags.RUNS,
    flags.HORIZON,
    flags.SEED,
    *flags.SYSTEM,
    flags.POLICY,
    *flags.INTERVENTIONS,
)
def sweep(
    source: str | None,
    out: Path | None,
    overwrite: bool,
    vary: tuple[str, ...],
    model: str | None,
    workers: int | None,
    scheduler: str | None,
    csv: bool,
    **changes: Any,
) -> int:
    """Run a system at every point of a grid of parameters.

    SOURCE is a network file, a scenario file, or a name such as karate_club. If a sweep is stopped, the same
    command resumes it.
    """
    from ..scenario.overrides import location_of
    from ..sweeps.grid import flattened, location_in_scenario
    from ..sweeps.run import sweep as run_sweep

    scenario, out = (
        options.scenario_from(source, changes, takes_a_model=True),
        out or Path("results", "sweep"),
    )
    axes = [_axis(text) for text in vary]
    if len(dict(axes)) < len(axes):
        raise InputError("--vary names a parameter twice")
    # A flag overrides the file's grid as it does any other key.
    overridden = {location_of(key.replace("__", ".")) for key, given in changes.items() if given is not None}
    overridden |= {location for name, _ in axes if (location := location_in_scenario(name))}
    stored = flattened((scenario.sweep and scenario.sweep.grid) or {})
    grid = {name: values for name, values in stored if location_in_scenario(name) not in overridden} | dict(
        axes
    )
    arguments: dict[str, Any] = {
        "workers": workers,
        "scheduler": scheduler,
        "csv": csv,
        "overwrite": overwrite,
    }
    reports: list[Any] = []
    model_class = _model_class(model) if model else None
    table = run_sweep(
        scenario, grid, out=out, model=model_class, _source=source, _on_report=reports.append, **arguments
    )
    display.show(reports[0], out)
    return int(table["error"].notna().any())


def _axis(text: str) -> tuple[str, Any]:
    name, equals, values = text.partition("=")
    if not equals:
        raise InputError(f"--vary takes NAME=VALUES, as in memory=1,2,3, not {text!r}")
    name = name.strip().replace("-", "_")
    if not _is_a_range(name, values):
        return name, [typed_value(each) for each in flags.names(values)]
    if values.count(":") != 2:
        raise InputError(f"--vary takes a range as FROM:TO:COUNT, as in budget=0:500:11, not {text!r}")
    return name, dict(zip(("from", "to", "count"), map(typed_value, values.split(":")), strict=True))


def _is_a_range(name: str, values: str) -> bool:
    """Whether an axis is meant as FROM:TO:COUNT. Times, Windows paths and labels have colons too."""
    from ..scenario.overrides import takes_text
    from ..sweeps.grid import location_in_scenario

    location = location_in_scenario(name)
    if location and not takes_text(location):
        return ":" in values
    parts = values.split(":")
    if len(parts) != 3 or "," in values or isinstance(typed_value(parts[0]), str):
        return False
    return not any(re.fullmatch(r"0\d", part) for part in parts)  # 07:30:00 is a time


def _model_class(text: str) -> Any:
    import cloudpickle

    location, _, name = text.rpartition(":")
    try:
        if not location.endswith(".py"):
            sys.path.append(str(Path.cwd()))
            return getattr(importlib.import_module(location), name)
        folder, package = Path(location).absolute().parent, "ipcn_model"
        for loaded in [each for each in sys.modules if each.startswith(f"{package}.")]:
            del sys.modules[loaded]
        sys.path.insert(0, str(folder))  # for `import agents`
        sys.modules[package] = ModuleType(package)  # and for `from .agents import …`
        sys.modules[package].__path__ = [str(folder)]
        spec: Any = importlib.util.spec_from_file_location(f"{package}.{Path(location).stem}", location)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        cloudpickle.register_pickle_by_value(sys.modules[package])  # workers cannot import it
        return getattr(module, name)
    except Exception as error:
        raise InputError(
            f"--model {text!r} is not a MODULE:CLASS that loads: {type(error).__name__}: {error}"
        ) from None
