"""The flags that commands share. Each one overrides one key of a scenario, the same in every command."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from ..core.errors import InputError, suggestion
from ..readers.networks.formats import FORMATS
from ..scenario.typed import typed_value
from .headings import HeadedOption

if TYPE_CHECKING:
    from ..scenario.scenario import Scenario

Flag = tuple[str, str, Any, str]  # the flag, the scenario's key, the type and the help


class Group(NamedTuple):
    """Flags that stand under one heading in the help."""

    heading: str
    flags: list[Flag]


def names(text: str) -> list[str]:
    """A list with commas between its items; double quotes keep one whole."""
    import csv

    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip()]


def numbers(text: str) -> list[float]:
    """Numbers with commas between them."""
    return [float(name) for name in names(text)]


RUNS = Group(
    "Runs",
    [
        ("--steps", "steps", int, "Steps in each run.  [default: 1000]"),
        ("--runs", "runs", int, "Independent runs.  [default: 100]"),
        ("--burn-in", "burn_in", int, "Steps that long-run values leave out.  [default: the first half]"),
        (
            "--dtype",
            "dtype",
            click.Choice(["float32", "float64"]),
            "The engine's precision.  [default: float32]",
        ),
    ],
)
SEED = Group(
    "Runs",
    [
        ("--seed", "seed", int, "Fixes the graph, the drawn urns and the draws.  [default: 1]"),
    ],
)
THEORY = Group(
    "Runs",
    [
        (
            "--theory-start",
            "theory_start",
            click.Choice(["process", "zero"]),
            "Start the theory as the process starts, or from 0 as in the paper's figures.",
        ),
    ],
)
_URNS = Group(
    "Urns",
    [
        ("--memory", "memory", typed_value, "Steps that a reinforcement stays, or 'infinite'.  [default: 3]"),
        (
            "--red",
            "red",
            typed_value,
            "Initial red balls: a number, or a range to draw from, as 1..10.  [default: 5]",
        ),
        ("--black", "black", typed_value, "Initial black balls, likewise.  [default: 20]"),
        ("--total", "total", float, "All initial balls, instead of --black."),
        ("--delta-red", "delta_red", typed_value, "Balls added after a red draw, likewise.  [default: 45]"),
        (
            "--delta-black",
            "delta_black",
            typed_value,
            "Balls added after a black draw, likewise.  [default: 20]",
        ),
        ("--node-table", "table", click.Path(), "A table of red, black, delta_red or delta_black by label."),
    ],
)
_NETWORK = Group(
    "Network",
    [
        ("--n-nodes", "n_nodes", int, "A generated graph's size.  [default: 100]"),
        ("--degree", "degree", float, "A generated graph's mean degree.  [default: 4]"),
        ("--rewiring", "rewiring", float, "The Watts–Strogatz rewiring probability.  [default: 0.1]"),
        ("--network-seed", "network_seed", int, "A seed of their own for the graph and the drawn urns."),
        ("--self-weight", "self_weight", float, "The weight s_ii of a node's own urn."),
        ("--reverse/--no-reverse", "reverse", bool, "An edge means 'listens to', not 'can infect'."),
        ("--network", "file", click.Path(), "A network file, in place of the scenario's network."),
        ("--interaction", "interaction", click.Path(), "A matrix file to take as S itself."),
        ("--normalize/--no-normalize", "normalize", bool, "Scale the rows of --interaction to sum to 1."),
    ],
)
_READING = Group(
    "Reading the network file",
    [
        ("--format", "format", click.Choice(FORMATS), "The network file's format."),
        ("--directed/--undirected", "directed", bool, "Whether the file's edges go one way."),
        ("--weight", "weight", str, "The weights' column or attribute, or 'none'."),
        (
            "--source-column",
            "network.source",
            str,
            "The column where an edge starts: a name, or a number from 1.",
        ),
        ("--target-column", "network.target", str, "The column where an edge ends."),
        ("--missing", "network.missing", names, "Cells that stand for nobody, as in NA or -1,-2."),
        ("--header/--no-header", "header", bool, "Whether the first row names the columns."),
        ("--delimiter", "delimiter", str, "One character, 'tab' or 'space'."),
        ("--decimal", "decimal", click.Choice([".", ","]), "The decimal mark."),
        ("--encoding", "encoding", str, "The file's text encoding."),
        ("--sheet", "sheet", str, "The workbook's sheet."),
    ],
)
_TIME = Group(
    "The start, and timed contacts",
    [
        ("--infected", "infected", names, "Labels whose last draws were all red; the others' were black."),
        (
            "--step-length",
            "step_length",
            typed_value,
            "Follow timed contacts in steps of 20s, 15min, 1h, 1d, …",
        ),
        (
            "--time-column",
            "network.time",
            str,
            "The column of the contacts' times: a name, or a number from 1.",
        ),
        ("--day-first/--month-first", "day_first", bool, "How to read a date such as 01/02/2020."),
    ],
)
SYSTEM = (_URNS, _NETWORK, _TIME, _READING)
CONTACTS = tuple(  # what a fit takes of the system: it finds the urns and the start itself
    Group(
        heading,
        [
            flag
            for flag in group.flags
            if flag[1] not in ("infected", "self_weight", "interaction", "normalize")
        ],
    )
    for heading, group in (("Network", _NETWORK), ("Timed contacts", _TIME), (_READING.heading, _READING))
)
POLICY = Group(
    "Curing",
    [
        (
            "--policy",
            "policy",
            str,
            "Cure by uniform, degree, infected, centrality, fixed-optimal or optimal; or none.",
        ),
    ],
)
_CURING = Group(
    "Curing",
    [
        ("--budget", "budget", float, "The cure's balls for each step, over all nodes."),
        ("--cure-start", "curing.start", int, "The cure's first step."),
        ("--cure-end", "curing.end", int, "The cure's last step."),
        ("--max-nodes", "curing.max_nodes", int, "The most nodes that it can treat at one step."),
    ],
)
_LEVERS = Group(
    "Vaccination and isolation",
    [
        ("--vaccinate", "vaccination.budget", float, "Permanent black balls, given once."),
        ("--vaccinate-by", "vaccination.by", str, "uniform, degree or optimal.  [default: uniform]"),
        ("--isolate", "isolation.nodes", names, "Labels to isolate, with commas between."),
        ("--isolate-top", "isolation.top", int, "Or this many nodes, by degree."),
        (
            "--isolate-strength",
            "isolation.strength",
            float,
            "The share of their contacts that is cut.  [default: 1]",
        ),
        ("--isolate-start", "isolation.start", int, "The isolation's first step."),
        ("--isolate-end", "isolation.end", int, "The isolation's last step."),
    ],
)
INTERVENTIONS = (_CURING, _LEVERS)
_METAVARS = {typed_value: "VALUE", names: "A,B,…", numbers: "A,B,…"}


def scenario_flags(*groups: Group) -> Callable[[Any], Any]:
    """Add flags to a command, which gets them as keywords for `scenario_from`."""

    def decorate(command: Any) -> Any:
        for group in reversed(groups):
            for flag in reversed(group.flags):
                command = _option(flag, group.heading)(command)
        return command

    return decorate


def _option(flag: Flag, heading: str) -> Callable[[Any], Any]:
    spelling, key, kind, text = flag
    style = {} if kind is bool else {"type": kind, "metavar": _METAVARS.get(kind)}
    keyword = key.replace(".", "__")
    return click.option(
        spelling, keyword, default=None, help=text, cls=HeadedOption, heading=heading, **style
    )


def output_flags(command: Any) -> Any:
    """Add --out and --overwrite."""
    folder = click.option(
        "--out",
        type=click.Path(path_type=Path),
        help="The folder for the results.  [default: under results/]",
    )
    return folder(
        click.option("--overwrite", is_flag=True, help="Replace earlier results in that folder.")(command)
    )


SOURCE_HELP = (
    "SOURCE is a scenario file, a network file, a folder with a graph for each step, "
    "a preset (figure1 … figure4, karate), a generator "
    "(barabasi_albert, erdos_renyi, watts_strogatz, complete, ring, star, grid, random_dense) or a bundled "
    "network (karate_club, les_miserables, florentine_families, davis_southern_women). Flags override it."
)


def scenario_from(source: str | None, flags: dict[str, Any], takes_a_model: bool = False) -> "Scenario":
    """The scenario that a command's argument stands for, with its flags applied."""
    from ..core.generators import BUNDLED, GENERATORS
    from ..scenario.files import PRESETS, is_scenario
    from ..scenario.scenario import Scenario
    from ..scenario.schema import require_no_model

    changes = {key.replace("__", "."): given for key, given in flags.items() if given is not None}
    if source is None:
        return Scenario().override(**changes)
    is_file = Path(source).exists() and not Path(source).is_dir()
    if is_scenario(source) if is_file else source in PRESETS:
        scenario = Scenario.load(source)
        if not takes_a_model:
            require_no_model(scenario)
        return scenario.override(**changes)
    if changes.keys() & {"file", "interaction"}:
        raise InputError(f"the network is given twice: as {source!r}, and by --network or --interaction")
    if not is_file and (name := source.replace("-", "_")) in GENERATORS + BUNDLED:
        return Scenario().override(title=name, generator=name, **changes)
    if Path(source, "record.toml").is_file():
        raise InputError(
            f"{source} is a folder of results; to repeat them, name {Path(source, 'record.toml')}"
        )
    if Path(source).exists():
        return Scenario().override(title=Path(source).name, file=source, **changes)
    hint = suggestion(source, GENERATORS + BUNDLED + PRESETS)
    raise InputError(f"{source!r} is not a file, nor a generator, a bundled network or a preset. {hint}")
