"""``ipcn fit``."""

from pathlib import Path
from typing import Any

import click

from ..core.errors import InputError, NotApplicableError, cause_of
from ..scenario import flags
from ..studies.result import paragraphs_of
from . import display, options
from .headings import HeadedCommand

_ARGUMENTS = ("memory", "season", "sensitivity", "specificity", "match", "repeat_last")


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
    from ..core.checks import whole
    from ..fitting.selection import OPTIONAL
    from ..readers.observations.doses import read_doses
    from ..report import folder, output, record
    from ..scenario.schema import files_of
    from ..scenario.setup import Setup
    from ..studies.fit import fit as fit_urns
    from ..studies.fit_record import fitted_setup
    from ..studies.forecast import DEFAULT_RUNS, require_memory_to_forecast
    from ..studies.validation import checked_holdout

    wanted, held, reading, dosing = (_taken(changes, prefix) for prefix in ("fit", "held", "read", "treated"))
    if dosing and "treated" not in wanted:
        raise InputError(f"--treated-{next(iter(dosing))} needs --treated")
    horizon = whole("--horizon", wanted.get("horizon", 12))
    day_first = changes["network__day_first"]
    if changes["network__step_length"] is None:  # it is then meant for the observations alone
        changes["network__day_first"] = None
    scenario = options.scenario_from(source, changes)
    is_fitted = scenario.past and scenario.past.draws  # its range of graphs is for its forecast
    setup = Setup(scenario.override(graph_range=None) if is_fitted else scenario)
    if setup.scenario.network.kind == "interaction":
        raise InputError(
            "a fit finds the self-weight, so it needs a network and not a matrix that is S itself"
        )
    names = [
        "parameters.csv",
        "memories.csv",
        "forecast.csv",
        "chances.csv",
        "verdict.txt",
        *options.figures("fit", "forecast"),
    ]
    with folder.writing(
        "fit",
        out,
        overwrite,
        names,
        [source, observations, wanted.get("groups"), wanted.get("treated"), *files_of(setup.scenario)],
    ) as results:
        stage = results.stage
        observed = _observations(setup, observations, reading | {"day_first": day_first})
        setup = _labelled_like(setup, observed)
        require_memory_to_forecast(horizon, DEFAULT_RUNS, len(setup.nodes))
        if holdout := wanted.get("holdout"):
            checked_holdout(holdout, len(observed))
        arguments: dict[str, Any] = {
            name: wanted[name] for name in (*_ARGUMENTS, *OPTIONAL) if name in wanted
        }
        arguments["unlisted"] = reading.get("unlisted")
        if path := wanted.get("treated"):
            arguments["treated"] = read_doses(
                setup.inputs.file(path), nodes=setup.nodes, day_first=day_first, **dosing
            )
        reverse = bool(setup.scenario.network.reverse)
        result = fit_urns(
            setup.graph, observed, groups=_groups(setup, wanted), fixed=held, reverse=reverse, **arguments
        )
        _print_estimates(result)
        scored, verdict = _scored(result, wanted.get("holdout"))
        forecast = result.forecast(horizon, rng=setup.scenario.seed)
        display.verdict(forecast)

        tables = {
            "parameters": result.table,
            "memories": result.by_memory,
            "forecast": forecast.curves,
            "chances": forecast.table,
        }
        tables |= (
            {"scores": scored.table, "ahead": scored.by_lead, "held-out": scored.chances.reset_index()}
            if scored
            else {}
        )
        if not result._data.is_exact:
            tables["infected"] = result.infected
        for name, table in tables.items():
            output.write_csv(stage / f"{name}.csv", table)
        display.write_verdict(stage, [*paragraphs_of(result), *verdict, *paragraphs_of(forecast)])
        title = f"Fitted to {Path(observations).name}"
        output.write_figure(stage / "fit", (scored or result).plot(title))
        output.write_figure(stage / "forecast", forecast.plot(title))
        fitted = fitted_setup(result, scored, setup, title, horizon)
        _ = fitted.network  # which reads any table of amounts, so that the record pins it
        record.write_record(stage / folder.RECORD, fitted.spelled_out(), setup.inputs)
    display.wrote(results.folder, results.names)


def _taken(changes: dict[str, Any], prefix: str) -> dict[str, Any]:
    """Take out the flags of one kind, and give those that were set."""
    values = {
        key.partition("__")[2]: changes.pop(key) for key in list(changes) if key.startswith(f"{prefix}__")
    }
    return {name: value for name, value in values.items() if value is not None}


def _may_change_its_labels(setup: Any) -> bool:
    from ..core.interaction import Edges

    section = setup.scenario.network
    return section.kind == "file" and not (section.label or section.map) and isinstance(setup.graph, Edges)


def _labelled_like(setup: Any, observed: Any) -> Any:
    """The set-up in which a map's regions go by the property that matches the observations."""
    from ..core.shapes import matching_property
    from ..scenario.setup import Setup

    name = _may_change_its_labels(setup) and matching_property(setup.graph, observed.columns)
    if not name:
        return setup
    display.paragraphs([f"The map's regions go by their property {name!r}, which matches the observations."])
    return Setup(setup.scenario.override(label=name), setup.inputs)


def _observations(setup: Any, path: str, reading: dict[str, Any]) -> Any:
    from ..readers.observations.draws import read_observations

    nodes = setup.graph if _may_change_its_labels(setup) else setup.nodes
    reading.setdefault("step", setup.scenario.network.step_length)
    reading.setdefault("origin", setup.scenario.network.origin)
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


def _print_estimates(fitted: Any) -> None:
    def shown(value: float) -> str:
        return "held" if value != value else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    rows = ([name, *map(shown, row)] for name, row in fitted.table.iterrows())
    display.table([f"memory {fitted.memory}", "estimate", "95% from", "to"], rows)
    display.verdict(fitted)


def _scored(fitted: Any, holdout: int | None) -> tuple[Any, list[str]]:
    """The validation and its verdict, both printed; or why there is none."""
    try:
        if holdout == 0:
            raise NotApplicableError("--holdout is 0")
        scored = fitted.validate(holdout)
    except NotApplicableError as error:
        if holdout:
            raise
        verdict = ["The fit was not scored: " + cause_of(error) + "."]
        display.paragraphs(verdict)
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
    rows = [
        [lead, *row.iloc[:3], f"{row.runs_held:.0%}", f"{row.fan_held:.0%}"]
        for lead, row in scored.by_lead.iterrows()
    ]
    header = ["steps ahead", *scored.by_lead.columns[:3], "runs held the rate", "the fan did"]
    display.table(header, rows)
    display.verdict(scored)
    return scored, paragraphs_of(scored)
