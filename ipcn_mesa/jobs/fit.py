"""Fitting the urns to a file of observations, scoring the fit, and forecasting."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..core.checks import whole
from ..core.errors import InputError, NotApplicableError, cause_of
from ..core.interaction import Edges
from ..core.messages import Doubt, option
from ..core.shapes import matching_property, on_the_property
from ..fitting.selection import OPTIONAL
from ..readers import ReadOptions, doses_in, observations_in, read_groups, users_name
from ..report.contents import RECORD
from ..report.document import Report, Table, number, table
from ..report.inputs import on_the_network
from ..report.output import write_csv, write_verdict
from ..report.record import write_record
from ..scenario.flags import BY_KEY
from ..scenario.schema import files_of
from ..scenario.setup import Setup
from ..studies.fits.fit import Fit, fit
from ..studies.fits.forecast import DEFAULT_RUNS, require_memory_to_forecast
from ..studies.fits.record import fitted_setup
from ..studies.fits.validation import Validation, checked_holdout
from ..studies.result import paragraphs_of

_FILES = (
    "parameters.csv",
    "memories.csv",
    "forecast.csv",
    "chances.csv",
    "verdict.txt",
    "fit.png",
    "fit.pdf",
    "forecast.png",
    "forecast.pdf",
)
KINDS = ("fit", "held", "read", "treated")  # of the keys that are for a fit, and not of a scenario
_ARGUMENTS = ("memory", "season", "sensitivity", "specificity", "match", "repeat_last", *OPTIONAL)


def for_a_fit(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Of the choices of a fit, by their flags' keys, those that change its scenario."""
    own = {key: value for key, value in changes.items() if key.partition(".")[0] not in KINDS}
    if own.get("network.step_length") is None:  # it is then meant for the observations alone
        own.pop("network.day_first", None)
    return own


class FitJob:
    """A network and observations. `choices` go by the keys of their flags."""

    def __init__(self, setup: Setup, path: str, choices: Mapping[str, Any]) -> None:
        self._setup, self._path, self._name = setup, path, users_name(path)
        self._wanted, self._held, self._reading, self._dosing = (
            _of_one_kind(choices, kind) for kind in KINDS
        )
        self._day_first = choices.get("network.day_first")
        self._horizon = whole(option("fit.horizon"), self._wanted.get("horizon", 12))
        self.files = list(_FILES)
        tables = [self._wanted[name] for name in ("groups", "treated") if name in self._wanted]
        self.inputs = [path, *tables, *files_of(setup.scenario)]
        if self._dosing and "treated" not in self._wanted:
            raise InputError(option(f"treated.{next(iter(self._dosing))}") + " needs " + option("treated"))
        if setup.scenario.network.kind == "interaction":
            raise InputError(
                "a fit finds the self-weight, so it needs a network and not a matrix that is S itself"
            )

    def read(self) -> list[tuple[str, list[str]]]:
        """Read and check the files. For each one, return what was understood of it, and the notes."""
        setup, scenario, section = self._setup, self._setup.scenario, self._setup.scenario.network
        if scenario.past and scenario.past.draws:  # a fitted record's range of graphs is for its forecast
            setup = Setup(scenario.override(graph_range=None), setup.inputs)
        may_be_relabelled = (
            section.kind == "file" and not (section.label or section.map) and isinstance(setup.graph, Edges)
        )
        defaults = {"step": section.step_length, "origin": section.origin, "day_first": self._day_first}
        nodes = setup.graph if may_be_relabelled else setup.nodes
        options = _read_options("read", defaults | self._reading)
        self._observed = observations_in(setup.inputs.file(self._path), nodes, options)
        accounts = [
            on_the_network(scenario, setup.inputs, is_for_a_fit=True),
            (f"The observations, {self._name}: {self._observed.attrs['understood']}", options.notes),
        ]
        self._on_the_labels = []
        if may_be_relabelled and (label := matching_property(setup.graph, self._observed.columns)):
            setup = Setup(setup.scenario.override(label=label), setup.inputs)
            self._on_the_labels = [on_the_property(label)]
            accounts.append((on_the_property(label), []))
        self._setup, self._doses = setup, None
        if doses := self._wanted.get("treated"):
            options = _read_options("treated", {"day_first": self._day_first} | self._dosing)
            self._doses = doses_in(setup.inputs.file(doses), setup.nodes, options)
            understood = self._doses.attrs["understood"]
            accounts.append((f"The doses, {users_name(doses)}: {understood}", options.notes))
        require_memory_to_forecast(self._horizon, DEFAULT_RUNS, len(setup.nodes))
        if holdout := self._wanted.get("holdout"):
            checked_holdout(holdout, len(self._observed))
        return accounts

    def run(self, stage: Path) -> Report:
        accounts = self.read()
        setup, fitted = self._setup, self._fit()
        scored, on_the_scores = _scored(fitted, self._wanted.get("holdout"))
        forecast = fitted.forecast(self._horizon, rng=setup.scenario.seed)
        tables = {
            "parameters": fitted.table,
            "memories": fitted.by_memory,
            "forecast": forecast.curves,
            "chances": forecast.table,
        }
        if scored:
            tables |= {
                "scores": scored.table,
                "ahead": scored.by_lead,
                "held-out": scored.chances.reset_index(),
            }
        if not fitted._data.is_exact:
            tables["infected"] = fitted.infected
        for name, frame in tables.items():
            write_csv(stage / f"{name}.csv", frame)
        words = [*paragraphs_of(fitted), *on_the_scores, *paragraphs_of(forecast)]
        write_verdict(stage, words)

        question = "Does the network matter, and what comes next?"
        report = Report(f"Fitted to {self._name}", question, inputs=accounts)
        report.add(*words, *self._on_the_labels, _estimates(fitted))
        if scored:
            report.checks = [*_scores(scored), *report.checks]
        report.draw(
            stage / "forecast",
            forecast.plot(report.title),
            "The last observations, and the forecast after them.",
        )
        caption = (
            "The observations beside the fit, how well its chances are calibrated, "
            "and which memory is likeliest."
        )
        report.draw(stage / "fit", (scored or fitted).plot(report.title), caption)
        system = fitted_setup(fitted, scored, forecast, setup, report.title)
        _ = system.network  # which reads any table of amounts, so that the record pins it
        write_record(stage / RECORD, system.spelled_out(), setup.inputs)
        return report

    def _fit(self) -> Fit:
        setup, wanted = self._setup, self._wanted
        groups, column = wanted.get("groups"), wanted.get("group_column")
        if groups is not None and Path(groups).is_file():
            options = ReadOptions(keys={"group_column": "fit.group_column"})
            groups = read_groups(setup.inputs.file(groups), setup.nodes, column, options)
        elif column is not None:
            raise InputError(option("group_column") + " needs " + option("groups") + " to name a table")
        return fit(
            setup.graph,
            self._observed,
            groups=groups,
            fixed=self._held,
            reverse=bool(setup.scenario.network.reverse),
            unlisted=self._reading.get("unlisted"),
            treated=self._doses,
            **{name: wanted[name] for name in _ARGUMENTS if name in wanted},
        )


def _of_one_kind(choices: Mapping[str, Any], kind: str) -> dict[str, Any]:
    return {key.partition(".")[2]: value for key, value in choices.items() if key.startswith(f"{kind}.")}


def _read_options(kind: str, arguments: Mapping[str, Any]) -> ReadOptions:
    """Options for the observations or the doses, which messages name by the keys of their flags."""
    keys = [key for key in BY_KEY if key.startswith(f"{kind}.")]
    return ReadOptions.from_arguments(arguments, [*keys, "network.day_first"])


def _scored(fitted: Fit, holdout: int | None) -> tuple[Validation | None, list[str]]:
    """The validation and its verdict; or why there is none."""
    try:
        if holdout == 0:
            raise NotApplicableError(option("holdout") + " is 0")
        scored = fitted.validate(holdout)
    except NotApplicableError as error:
        if holdout:
            raise
        return None, [Doubt("The fit was not scored: " + cause_of(error) + ".")]
    return scored, paragraphs_of(scored)


def _estimates(fitted: Fit) -> Table:
    def shown(value: float) -> str:
        if math.isnan(value):
            return "held"
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"

    rows = ([name, *map(shown, row)] for name, row in fitted.table.iterrows())
    return table([f"memory {fitted.memory}", "estimate", "95% from", "to"], rows)


def _scores(scored: Validation) -> list[Table]:
    rows = []
    for name, row in scored.table.iterrows():
        excess, low, high = (number(row[f"log_loss_excess{end}"], "+") for end in ("", "_low", "_high"))
        rows.append(
            [name, row.log_loss, *(("", "") if name == "urns" else (excess, f"{low} to {high}")), row.brier]
        )
    ahead = (
        [lead, *row.iloc[:3], f"{row.runs_held:.0%}", f"{row.fan_held:.0%}"]
        for lead, row in scored.by_lead.iterrows()
    )
    return [
        table(["held-out steps", "log loss", "over the urns'", "paired 95% interval", "Brier"], rows),
        table(["steps ahead", *scored.by_lead.columns[:3], "runs held the rate", "the fan did"], ahead),
    ]
