"""The command line's flags, as data. Most override one key of a scenario, the same in every command.

They stand here, below the command, since the page also names a flag where it has no box.
"""

import os
import re
import shlex
import subprocess
from contextlib import suppress
from typing import Any, NamedTuple

import click

from ..core.messages import Message, Option, in_python
from ..interventions.names import BUILT_IN, NONE
from ..readers import FORMATS

Flag = tuple[str, str, Any, str]  # the flag, the scenario's key, the type and the help


class Group(NamedTuple):
    """Flags that stand under one heading in the help."""

    heading: str
    flags: list[Flag]


def typed_value(text: str) -> int | float | bool | str:
    """A whole number, a decimal or a truth value if the text is one; else the text."""
    text = text.strip()
    if text in ("true", "false"):
        return text == "true"
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return text


def names(text: str) -> list[str]:
    """A list with commas between its items; double quotes keep one whole."""
    import csv

    return [name.strip() for name in next(csv.reader([text], skipinitialspace=True), []) if name.strip()]


def conditions(text: str) -> dict[str, list[str]]:
    """Items such as ``age=all``, by column. A column that stands twice may have either value."""
    kept: dict[str, list[str]] = {}
    for item in names(text):
        column, sign, value = item.partition("=")
        if not sign:
            raise ValueError(f"write each as COLUMN=VALUE, not as {item!r}")
        kept.setdefault(column.strip(), []).append(value.strip())
    return kept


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
HORIZON = Group(
    "Runs",
    [("--horizon", "horizon", int, "Look at this many coming steps, instead of the long run.")],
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
        (
            "--memory",
            "memory",
            typed_value,
            "The steps for which added balls stay, or 'infinite'.  [default: 3]",
        ),
        (
            "--red",
            "urns.red",
            typed_value,
            "The red balls that never leave an urn: a number, or a range such as 1..10.  [default: 5]",
        ),
        ("--black", "urns.black", typed_value, "The black balls that never leave.  [default: 20]"),
        ("--total", "urns.total", float, "All the balls that never leave, instead of --black."),
        (
            "--delta-red",
            "urns.delta_red",
            typed_value,
            "The red balls added after a step with infection.  [default: 45]",
        ),
        (
            "--delta-black",
            "urns.delta_black",
            typed_value,
            "The black balls added after a healthy step.  [default: 20]",
        ),
        (
            "--node-table",
            "urns.table",
            click.Path(),
            "A table of red, black, delta_red or delta_black by label.",
        ),
    ],
)
_NETWORK = Group(
    "Network",
    [
        ("--n-nodes", "network.n_nodes", int, "A generated graph's size.  [default: 100]"),
        ("--degree", "network.degree", float, "A generated graph's mean degree.  [default: 4]"),
        ("--rewiring", "network.rewiring", float, "The Watts–Strogatz rewiring probability.  [default: 0.1]"),
        ("--network-seed", "network.seed", int, "A seed of their own for the graph and the drawn urns."),
        (
            "--self-weight",
            "network.self_weight",
            float,
            "The weight of a node's own urn in its draw, from 0 to 1.",
        ),
        ("--reverse/--no-reverse", "network.reverse", bool, "An edge means 'listens to', not 'can infect'."),
        ("--network", "network.file", click.Path(), "A network file, in place of the scenario's network."),
        ("--mixing", "network.mixing", float, "The weight that each node gives to all urns alike."),
        ("--interaction", "network.interaction", click.Path(), "A matrix file to take as S itself."),
        (
            "--normalize/--no-normalize",
            "network.normalize",
            bool,
            "Scale the rows of --interaction to sum to 1.",
        ),
    ],
)
_READING = Group(
    "Reading the network file",
    [
        ("--format", "network.format", click.Choice(FORMATS), "The network file's format."),
        ("--directed/--undirected", "network.directed", bool, "Whether the file's edges go one way."),
        ("--weight", "network.weight", str, "The weights' column or attribute, or 'none'."),
        (
            "--source-column",
            "network.source",
            str,
            "The column where an edge starts: a name, or a number from 1.",
        ),
        ("--target-column", "network.target", str, "The column where an edge ends."),
        ("--label", "network.label", str, "The property of a map, or node attribute, that gives the labels."),
        ("--map", "network.map", click.Path(), "A map that gives the nodes their shapes."),
        ("--missing", "network.missing", names, "Cells that stand for nobody, as in NA or -1,-2."),
        ("--header/--no-header", "network.header", bool, "Whether the first row names the columns."),
        ("--delimiter", "network.delimiter", str, "One character, 'tab' or 'space'."),
        ("--decimal", "network.decimal", click.Choice([".", ","]), "The decimal mark."),
        ("--encoding", "network.encoding", str, "The file's text encoding."),
        ("--sheet", "network.sheet", str, "The workbook's sheet."),
    ],
)
_TIME = Group(
    "The start, and timed contacts",
    [
        (
            "--infected",
            "past.infected",
            names,
            "The nodes that are infected at the start.",
        ),
        (
            "--step-length",
            "network.step_length",
            typed_value,
            "The length of a step for contacts with times, such as 1h or 1d.",
        ),
        (
            "--time-column",
            "network.time",
            str,
            "The column of the contacts' times: a name, or a number from 1.",
        ),
        ("--end-column", "network.end", str, "The column of the times at which contacts end, or 'none'."),
        ("--origin", "network.origin", typed_value, "A time at which a step begins.  [default: the first]"),
        ("--day-first/--month-first", "network.day_first", bool, "How to read a date such as 01/02/2020."),
        (
            "--time-format",
            "network.time_format",
            str,
            "How times are written, as a strptime pattern: %d%b%Y.",
        ),
    ],
)
SYSTEM = (_URNS, _NETWORK, _TIME, _READING)
_NOT_FOR_A_FIT = (
    "past.infected",
    "network.self_weight",
    "network.mixing",
    "network.interaction",
    "network.normalize",
)
CONTACTS = tuple(  # what a fit takes of the system: it finds the urns and the start itself
    Group(heading, [flag for flag in group.flags if flag[1] not in _NOT_FOR_A_FIT])
    for heading, group in (("Network", _NETWORK), ("Timed contacts", _TIME), (_READING.heading, _READING))
)
POLICY = Group(
    "Curing",
    [
        (
            "--policy",
            "curing.policy",
            str,
            f"Cure by {', '.join(BUILT_IN)}; or {NONE}.",
        ),
    ],
)
_CURING = Group(
    "Curing",
    [
        (
            "--budget",
            "curing.budget",
            float,
            "The black balls of treatment to divide among the nodes at each step.",
        ),
        ("--doses", "curing.doses", int, "The whole doses to give at each step, instead of a budget."),
        ("--dose-worth", "curing.dose_worth", float, "The balls in a dose.  [default: as a fit measured it]"),
        (
            "--cure-timing",
            "cure_timing",
            click.Choice(["delayed", "immediate"]),
            "Whether treatment prevents infections (delayed) or can also clear "
            "them (immediate).  [default: delayed]",
        ),
        ("--cure-start", "curing.start", int, "The cure's first step."),
        ("--cure-end", "curing.end", int, "The cure's last step."),
        ("--max-nodes", "curing.max_nodes", int, "The most nodes that can be treated at one step."),
    ],
)
_VACCINATION_AND_ISOLATION = Group(
    "Vaccination and isolation",
    [
        ("--vaccinate", "vaccination.budget", float, "Permanent black balls, given once."),
        ("--vaccinate-by", "vaccination.by", str, "uniform, degree or optimal.  [default: uniform]"),
        ("--isolate", "isolation.nodes", names, "Labels to isolate, with commas between."),
        (
            "--isolate-top",
            "isolation.top",
            int,
            "Isolate this many nodes instead, those with the most contacts.",
        ),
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
INTERVENTIONS = (_CURING, _VACCINATION_AND_ISOLATION)
COMPARING = Group(
    "Comparing policies",
    [
        ("--policy", "cure.policies", names, "The policies to compare.  [default: all]"),
        (
            "--budgets",
            "cure.budgets",
            numbers,
            "The budgets to plot, in doses if --doses is given.  [default: ¼, ½, 1 and 2 times the budget]",
        ),
        (
            "--target",
            "cure.target",
            float,
            "Also find the least budget that holds the infection rate under this level, such as 0.1.",
        ),
        (
            "--max-budget",
            "cure.max_budget",
            float,
            "Where that search gives up, likewise.  [default: 100 × all initial balls]",
        ),
    ],
)


PREDICTIONS = Group(
    "Predictions",
    [
        (
            "--predict",
            "sweep.predictions",
            names,
            "Methods of the theory, as in mean_field,window_closure; or ''.  [default: mean_field]",
        ),
    ],
)


def memories(text: str) -> range | list[int]:
    """One memory, a list such as 1,2,4, or a range such as 1..8."""
    first, dots, last = text.partition("..")
    return range(int(first), int(last) + 1) if dots else [int(name) for name in names(text)]


_IF_CLEAR = "[default: if the data clearly call for it]"
FITTING = Group(
    "Fitting",
    [
        (
            "--memory",
            "fit.memory",
            memories,
            "The memories to choose among: 3, 1,2,4 or 1..8.  [default: 1..8]",
        ),
        ("--season", "fit.season", float, "The period of a season in steps, such as 52 for weekly data."),
        ("--mixing/--no-mixing", "fit.mixing", bool, f"Give some weight to all urns alike.  {_IF_CLEAR}"),
        (
            "--node-effects/--no-node-effects",
            "fit.node_effects",
            bool,
            f"Give each node its own amounts.  {_IF_CLEAR}",
        ),
        (
            "--black-season/--no-black-season",
            "fit.black_season",
            bool,
            f"Give delta_black a season too.  {_IF_CLEAR}",
        ),
        ("--groups", "fit.groups", str, "A node attribute, or a table of groups; each gets its own amounts."),
        ("--group-column", "fit.group_column", str, "That table's column of groups."),
        ("--red", "held.red", float, "Hold the initial red balls at this many of 25."),
        ("--delta-red", "held.delta_red", float, "Hold the balls added after a red draw."),
        ("--delta-black", "held.delta_black", float, "Hold the balls added after a black draw."),
        ("--self-weight", "held.self_weight", float, "Hold the weight of a node's own urn."),
        (
            "--sensitivity",
            "fit.sensitivity",
            float,
            "The test's chance of finding an infection.  [default: 1]",
        ),
        ("--specificity", "fit.specificity", float, "Its chance of clearing a healthy node.  [default: 1]"),
        ("--treated", "fit.treated", click.Path(), "A table of who got how many doses when."),
        (
            "--treated-after/--treated-before",
            "fit.treated_after",
            bool,
            "Whether a step's doses came after its result.  [default: before]",
        ),
        (
            "--cure-timing",
            "fit.cure_timing",
            click.Choice(["auto", "delayed", "immediate"]),
            "Whether a dose prevents infections (delayed) or can clear them (immediate).  [default: auto]",
        ),
        (
            "--match",
            "fit.match",
            click.Choice(["times", "rows"]),
            "How graphs go with observations.  [default: by dates]",
        ),
        (
            "--repeat-last",
            "fit.repeat_last",
            typed_value,
            "How many graphs repeat after the data, or 'all'.  [default: a week]",
        ),
        (
            "--gone-after",
            "fit.gone_after",
            int,
            "Take a node to have left if it has no result in this many last steps.",
        ),
        ("--holdout", "fit.holdout", int, "The last steps to score on, or 0 for none.  [default: a quarter]"),
        ("--horizon", "fit.horizon", int, "The steps to forecast.  [default: 12]"),
    ],
)
OBSERVATIONS = Group(
    "Reading the observations",
    [
        (
            "--threshold",
            "read.threshold",
            float,
            "The least count of cases that means infected.  [default: 1]",
        ),
        (
            "--layout",
            "read.layout",
            click.Choice(["columns", "rows", "long", "cases"]),
            "A column or a row for each node, or a list.",
        ),
        (
            "--observed-step",
            "read.step",
            typed_value,
            "A step's length, as 1d or 1w.  [default: --step-length]",
        ),
        (
            "--observed-origin",
            "read.origin",
            typed_value,
            "A time at which a step begins.  [default: --origin]",
        ),
        (
            "--whole-last-step/--no-whole-last-step",
            "read.whole_last_step",
            bool,
            "Keep a last step that the times do not reach the end of.",
        ),
        ("--observed-time", "read.time", str, "The column of the times: a name, or a number from 1."),
        ("--observed-time-format", "read.time_format", str, "Its times' pattern.  [default: --time-format]"),
        ("--positive", "read.positive", names, "The words that mean infected; others are then negative."),
        (
            "--where",
            "read.where",
            conditions,
            "Keep only the rows with these values, as in age=all,site=nose.",
        ),
        ("--observed-node", "read.node", str, "The column of the nodes."),
        ("--observed-value", "read.value", str, "The column of a long table's values."),
        (
            "--unlisted",
            "read.unlisted",
            click.Choice(["missing", "zero"]),
            "What it means when a node has no row for some time.",
        ),
        (
            "--blank",
            "read.blank",
            click.Choice(["missing", "zero"]),
            "What a blank cell means.  [default: as --unlisted]",
        ),
        ("--cumulative/--no-cumulative", "read.cumulative", bool, "Whether the counts are running totals."),
        (
            "--skip-incomplete/--no-skip-incomplete",
            "read.skip_incomplete",
            bool,
            "Leave out rows without a time or a node.",
        ),
        ("--observed-missing", "read.missing", names, "More cells that stand for no value."),
        ("--observed-header/--no-observed-header", "read.header", bool, "Whether the first row is a header."),
        ("--observed-delimiter", "read.delimiter", str, "One character, 'tab' or 'space'."),
        ("--observed-decimal", "read.decimal", click.Choice([".", ","]), "The decimal mark."),
        ("--observed-encoding", "read.encoding", str, "The file's text encoding."),
        ("--observed-sheet", "read.sheet", str, "The workbook's sheet."),
    ],
)


def _for_doses(spelling: str, name: str) -> Flag:
    """A flag for the table of doses, with the type and the help of the observations' flag."""
    _, _, kind, text = next(flag for flag in OBSERVATIONS.flags if flag[1] == f"read.{name}")
    return spelling, f"treated.{name}", kind, text


DOSES = Group(
    "Reading the doses",
    [
        _for_doses("--treated-layout", "layout"),
        _for_doses("--treated-time", "time"),
        _for_doses("--treated-time-format", "time_format"),
        _for_doses("--treated-where", "where"),
        _for_doses("--treated-node", "node"),
        _for_doses("--treated-value", "value"),
        _for_doses("--treated-cumulative/--no-treated-cumulative", "cumulative"),
        _for_doses("--treated-skip-incomplete/--no-treated-skip-incomplete", "skip_incomplete"),
        _for_doses("--treated-missing", "missing"),
        _for_doses("--treated-header/--no-treated-header", "header"),
        _for_doses("--treated-delimiter", "delimiter"),
        _for_doses("--treated-decimal", "decimal"),
        _for_doses("--treated-encoding", "encoding"),
        _for_doses("--treated-sheet", "sheet"),
    ],
)


_GROUPS = (
    RUNS,
    HORIZON,
    SEED,
    THEORY,
    *SYSTEM,
    POLICY,
    *INTERVENTIONS,
    COMPARING,
    PREDICTIONS,
    FITTING,
    OBSERVATIONS,
    DOSES,
)
BY_KEY = {flag[1]: flag for group in _GROUPS for flag in group.flags}
_SPELLINGS = {key: spelling for key, (spelling, *_) in BY_KEY.items()} | {
    "out": "--out",
    "overwrite": "--overwrite",
    "model": "--model",
    "grid": "--vary",
}


def key_for(named: Option) -> str:
    """The key of the flag that an option stands for; its own name, if it has no flag."""
    keys = (prefix + named.name for prefix in ("", "fit.", "read.", "cure.", "network.", "curing."))
    return next((key for key in keys if key in _SPELLINGS), named.name)


def as_typed(words: list[str]) -> str:
    """Quoted for this system's shell."""
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def flag_for(named: Option) -> str | None:
    """An option as it is typed on the command line, with its value; None if it has no flag."""
    spelling = _SPELLINGS.get(key_for(named))
    if spelling is None:
        return None
    on, _, off = spelling.partition("/")
    if named.value is None or isinstance(named.value, bool):
        return off if named.value is False else on
    return f"{on} {as_typed([str(named.value)])}"


def on_the_command_line(named: Option) -> str:
    """The spelling of the ``ipcn`` command."""
    return flag_for(named) or f"{in_python(named)} in a scenario file"


def with_options(text: str) -> Message:
    """Stored text, with each flag that it names turned back into an option."""
    options: dict[str, Option] = {}
    for key, (spelling, _, kind, _) in BY_KEY.items():
        on, _, off = spelling.partition("/")
        options[on] = Option(key, True if off else None)
        if off:
            options[off] = Option(key, False)
        for choice in getattr(kind, "choices", ()):
            options[f"{on} {choice}"] = Option(key, choice)
    longest_first = sorted(options, key=len, reverse=True)
    pattern = rf"(?<![\w'-])({'|'.join(map(re.escape, longest_first))})(?![\w'-])"
    return Message(*(options.get(piece, piece) for piece in re.split(pattern, text)))
