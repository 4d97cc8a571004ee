"""Giving a command its flags, and turning what was typed into a scenario."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core.errors import InputError, suggestion
from ..scenario.flags import Flag, Group, conditions, names, numbers, typed_value
from .help import HeadedOption

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

Command = Callable[..., object]

_METAVARS = {typed_value: "VALUE", names: "A,B,…", numbers: "A,B,…", conditions: "COLUMN=VALUE"}
_REPEATABLE = ("read.positive", "read.where", "treated.where")


def scenario_flags(*groups: Group) -> Callable[[Command], Command]:
    """Add flags to a command, which gets them as keywords for `scenario_from`."""

    def decorate(command: Command) -> Command:
        for group in reversed(groups):
            for flag in reversed(group.flags):
                command = _option(flag, group.heading)(command)
        return command

    return decorate


def _all_together(
    kind: Callable[[str], Any], ctx: click.Context, option: click.Parameter, texts: tuple[str, ...]
) -> Any:
    """A list that was given in several flags, as if it stood in one."""
    return click.types.convert_type(kind).convert(",".join(texts), option, ctx) if texts else None


def _option(flag: Flag, heading: str) -> Callable[[Command], Command]:
    spelling, key, kind, text = flag
    style: dict[str, Any] = {} if kind is bool else {"type": kind, "metavar": _METAVARS.get(kind)}
    if key in _REPEATABLE:
        style |= {"type": str, "multiple": True, "callback": partial(_all_together, kind)}
    keyword = key.replace(".", "__")
    return click.option(
        spelling, keyword, default=None, help=text, cls=HeadedOption, heading=heading, **style
    )


def output_flags(command: Command) -> Command:
    """Add --out and --overwrite."""
    folder = click.option(
        "--out",
        type=click.Path(path_type=Path),
        help="The folder for the results.  [default: under results/]",
    )
    overwrite = click.option("--overwrite", is_flag=True, help="Replace earlier results in that folder.")
    return folder(overwrite(command))


SOURCE_HELP = (
    "SOURCE is a scenario file, a network file, a folder with a graph for each step, "
    "a preset (figure1 … figure4, karate), a generator "
    "(barabasi_albert, erdos_renyi, watts_strogatz, complete, ring, star, grid, random_dense) or a bundled "
    "network (karate_club, les_miserables, florentine_families, davis_southern_women). Flags override it."
)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    """The flags that were set, by their keys."""
    return {key.replace("__", "."): value for key, value in flags.items() if value is not None}


def scenario_from(source: str | None, flags: dict[str, Any], takes_a_model: bool = False) -> "Scenario":
    """The scenario that a command's argument stands for, with its flags applied."""
    from ..core.generators import BUNDLED, GENERATORS
    from ..readers import is_there
    from ..scenario.files import PRESETS, is_scenario
    from ..scenario.scenario import Scenario
    from ..scenario.schema import require_no_model
    from ..studies.runs.horizon import refuse_beside_a_horizon

    changes = given(flags)
    if "horizon" in changes:
        refuse_beside_a_horizon(changes)
    if source is None:
        return Scenario().override(**changes)
    is_file = Path(source).exists() and not Path(source).is_dir()
    names_a_scenario = is_scenario(source) if is_file else source in PRESETS
    if names_a_scenario:
        scenario = Scenario.load(source)
        if not takes_a_model:
            require_no_model(scenario)
        return scenario.override(**changes)
    if changes.keys() & {"network.file", "network.interaction"}:
        raise InputError(f"the network is given twice: as {source!r}, and by --network or --interaction")
    if not is_file and (name := source.replace("-", "_")) in GENERATORS + BUNDLED:
        return Scenario().override(title=name, generator=name, **changes)
    if Path(source, "record.toml").is_file():
        raise InputError(
            f"{source} is a folder of results; give its record instead: {Path(source, 'record.toml')}"
        )
    if is_there(source):
        return Scenario().override(title=Path(source).name, file=source, **changes)
    if Path(source).suffix:
        raise InputError(f"there is no file {source!r}")
    hint = suggestion(source, GENERATORS + BUNDLED + PRESETS)
    raise InputError(f"{source!r} is not a file, nor a generator, a bundled network or a preset. {hint}")
