"""``ipcn fit``."""

from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError, NotApplicableError
from ..scenario.typed import typed_value
from . import display, flags
from .headings import HeadedCommand


def memories(text: str) -> Any:
    """One memory, a list such as 1,2,4, or a range such as 1..8."""
    first, dots, last = text.partition("..")
    return range(int(first), int(last) + 1) if dots else [int(name) for name in flags.names(text)]


_FIT = flags.Group(
    "Fitting",
    [
        (
            "--memory",
            "fit.memory",
            memories,
            "The memories to choose among: 3, 1,2,4 or 1..8.  [default: 1..8]",
        ),
        ("--season", "fit.season", float, "The period in steps of a season in delta_red, such as 52."),
        ("--groups", "fit.groups", str, "A node attribute, or a table of groups; each gets its own amounts."),
        ("--group-column", "fit.group_column", str, "That table's column of groups."),
        ("--red", "held.red", float, "Hold the initial red balls at this many of 25."),
        ("--delta-red", "held.delta_red", float, "Hold the balls added after a red draw."),
        ("--delta-black", "held.delta_black", float, "Hold the balls added after a black draw."),
        ("--self-weight", "held.self_weight", float, "Hold the weight s_ii of a node's own urn."),
        ("--holdout", "fit.holdout", int, "The last steps to score on, or 0 for none.  [default: a quarter]"),
        ("--horizon", "fit.horizon", int, "The steps to forecast.  [default: 12]"),
    ],
)
_OBSERVED = flags.Group(
    "Reading the observations",
    [
        ("--threshold", "read.threshold", float, "The least count that is a red draw.  [default: 1]"),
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
        ("--observed-time", "read.time", str, "The column of the times: a name, or a number from 1."),
        ("--observed-node", "read.node", str, "The column of the nodes."),
        ("--observed-value", "read.value", str, "The column of a long table's values."),
        ("--unlisted", "read.unlisted", click.Choice(["missing", "zero"]), "What a long table leaves out."),
        ("--observed-missing", "read.missing", flags.names, "More cells that stand for no value."),
        ("--observed-header/--no-observed-header", "read.header", bool, "Whether the first row is a header."),
        ("--observed-delimiter", "read.delimiter", str, "One character, 'tab' or 'space'."),
        ("--observed-decimal", "read.decimal", click.Choice([".", ","]), "The decimal mark."),
        ("--observed-encoding", "read.encoding", str, "The file's text encoding."),
        ("--observed-sheet", "read.sheet", str, "The workbook's sheet."),
    ],
)


@click.command(cls=HeadedCommand, epilog=f"{flags.SOURCE_HELP} Of a scenario, a fit takes the network alone.")
@click.argument("source")
@click.argument("observations", type=click.Path())
@flags.output_flags
@flags.scenario_flags(_FIT, _OBSERVED, flags.SEED, *flags.CONTACTS)
def fit(source: str, observations: str, out: Path | None, overwrite: bool, **changes: Any) -> None:
    """Fit the urns to OBSERVATIONS of infections, score the fit, and forecast.

    Its record.toml is the fitted system, from the last observations on, for every other command.
    """
    from ..core.checks import whole
    from ..report import output, record
    from ..scenario.setup import Setup
    from ..studies.fit import fit as fit_urns
    from ..studies.fit_record import fitted_setup

    wanted, held, reading = (_taken(changes, prefix) for prefix in ("fit", "held", "read"))
    horizon = whole("--horizon", wanted.get("horizon", 12))
    day_first = changes["day_first"]
    if changes["step_length"] is None:  # it is then meant for the observations alone
        changes["day_first"] = None
    setup, out = Setup(flags.scenario_from(source, changes)), out or output.fresh_folder("fit")
    if setup.scenario.network.kind == "interaction":
        raise InputError(
            "a fit finds the self-weight, so it needs a network and not a matrix that is S itself"
        )
    with output.staged(out, overwrite, setup.inputs.files) as stage:
        observed = _observations(setup, observations, reading | {"day_first": day_first})
        options = {name: wanted[name] for name in ("memory", "season") if name in wanted}
        reverse = bool(setup.scenario.network.reverse)
        found = fit_urns(
            setup.graph, observed, groups=_groups(setup, wanted), fixed=held, reverse=reverse, **options
        )
        _print_estimates(found)
        scored, verdict = _scored(found, wanted.get("holdout"))
        forecast = found.forecast(horizon, rng=setup.scenario.seed)
        display.verdict(forecast)

        tables = {
            "parameters": found.table,
            "memories": found.by_memory,
            "forecast": forecast.curves,
            "chances": forecast.table,
        }
        tables |= {"scores": scored.table} if scored else {}
        for name, table in tables.items():
            output.write_csv(stage / f"{name}.csv", table)
        (stage / "verdict.txt").write_text(
            f"{found.verdict}\n\n{verdict}\n\n{forecast.verdict}\n", encoding="utf-8"
        )
        title = f"Fitted to {Path(observations).name}"
        output.write_figure(stage / "fit", (scored or found).plot(title))
        output.write_figure(stage / "forecast", forecast.plot(title))
        fitted = fitted_setup(found, setup, title)
        _ = fitted.network  # which reads any table of amounts, so that the record pins it
        record.write_record(stage / output.RECORD, fitted.spelled_out(), setup.inputs)
    names = ", ".join(f"{name}.csv" for name in tables)
    display.wrote(out, f"fit.png and forecast.png (and .pdf), {names}, verdict.txt, {output.RECORD}")


def _taken(changes: dict[str, Any], prefix: str) -> dict[str, Any]:
    """Take out the flags of one kind, and give those that were set."""
    values = {
        key.partition("__")[2]: changes.pop(key) for key in list(changes) if key.startswith(f"{prefix}__")
    }
    return {name: value for name, value in values.items() if value is not None}


def _observations(setup: Any, path: str, reading: dict[str, Any]) -> Any:
    from ..readers.observations.draws import read_observations

    nodes = setup.nodes
    reading.setdefault("step", setup.scenario.network.step_length)
    return read_observations(setup.inputs.file(path), nodes=nodes, **reading)


def _groups(setup: Any, wanted: dict[str, Any]) -> Any:
    from ..readers.nodes import read_groups
    from ..readers.options import ReadOptions

    groups, column = wanted.get("groups"), wanted.get("group_column")
    if groups is not None and Path(groups).is_file():
        return read_groups(setup.inputs.file(groups), setup.nodes, column, ReadOptions())
    if column is not None:
        raise InputError("--group-column needs --groups to name a table")
    return groups


def _print_estimates(found: Any) -> None:
    def shown(value: float) -> str:
        return "held" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    rows = ([name, *map(shown, row)] for name, row in found.table.iterrows())
    display.table([f"memory {found.memory}", "estimate", "95% from", "to"], rows)
    display.verdict(found)


def _scored(found: Any, holdout: int | None) -> tuple[Any, str]:
    """The validation and its verdict, both printed; or why there is none."""
    try:
        if holdout == 0:
            raise NotApplicableError("--holdout is 0")
        scored = found.validate(holdout)
    except NotApplicableError as error:
        if holdout:
            raise
        display.paragraphs([verdict := f"The fit was not scored: {error}."])
        return None, verdict
    rows = []
    for name, row in scored.table.iterrows():
        excess, low, high = (
            display.number(row[f"log_loss_excess{end}"], "+") for end in ("", "_low", "_high")
        )
        rows.append(
            [name, row.log_loss, *(("", "") if name == "urns" else (excess, f"{low} to {high}")), row.brier]
        )
    display.table(["held-out steps", "log loss", "over the urns'", "paired 95% interval", "Brier"], rows)
    display.verdict(scored)
    return scored, scored.verdict
