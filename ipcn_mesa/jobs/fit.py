"""Fitting the urns to a file of observations, scoring the fit, and forecasting."""

import logging
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from ..core.checks import whole
from ..core.errors import InputError
from ..core.graphs import Graphs, clock_of
from ..core.interaction import Edges
from ..core.messages import Alert, Detail, in_reading_order, option
from ..core.shapes import matching_property, on_the_property
from ..core.times import shown_length
from ..fitting.calendars import calendar_of
from ..fitting.estimates import Problem
from ..fitting.inputs import calendar_for
from ..fitting.selection import OPTIONAL
from ..fitting.timing import matched_in_time
from ..readers import ReadOptions, doses_in, observations_in, read_groups, users_name
from ..report.contents import RECORD
from ..report.document import Report, picture
from ..report.inputs import on_the_network
from ..report.output import write_verdict
from ..report.record import write_record
from ..runtime.process import cores
from ..runtime.workers import in_a_second_process
from ..scenario.flags import BY_KEY
from ..scenario.inputs import Inputs
from ..scenario.schema import files_of
from ..scenario.setup import Setup
from ..studies.fits.fit import Fit, fit
from ..studies.fits.forecast import DEFAULT_RUNS, require_memory_to_forecast
from ..studies.fits.record import fitted_setup
from ..studies.fits.validation import Scored, checked_holdout, try_to_score
from ..studies.result import paragraphs_of
from .fit_report import add_the_details, write_tables

log = logging.getLogger("ipcn_mesa")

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
_ARGUMENTS = (
    "memory",
    "season",
    "sensitivity",
    "specificity",
    "match",
    "repeat_last",
    "cure_timing",
    "treated_after",
    "gone_after",
    *OPTIONAL,
)

_FOR_EVERY_FILE = ("day_first", "time_format")

_WORTH_A_PROCESS = 200_000  # draws times models, from which a fit takes longer than a worker's start


def for_a_fit(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Of the choices of a fit, by their flags' keys, those that change its scenario."""
    own = {key: value for key, value in changes.items() if key.partition(".")[0] not in KINDS}
    if own.get("network.step_length") is None:  # it is then meant for the observations alone
        for name in _FOR_EVERY_FILE:
            own.pop(f"network.{name}", None)
    return own


class FitJob:
    """A network and observations. `choices` go by the keys of their flags."""

    def __init__(self, setup: Setup, path: str, choices: Mapping[str, Any]) -> None:
        self._setup, self._path, self._name = setup, path, users_name(path)
        self._wanted, self._held, self._reading, self._dosing = (
            _of_one_kind(choices, kind) for kind in KINDS
        )
        self._for_every_file = {name: choices.get(f"network.{name}") for name in _FOR_EVERY_FILE}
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
        if scenario.past and scenario.past.draws:  # a fitted record's nodes and graphs are its forecast's
            setup = Setup(scenario.override(graph_range=None, without=None), setup.inputs)
        has_timed_contacts = section.step_length is not None
        setup.inputs.is_quiet = has_timed_contacts  # their line depends on the observations' steps
        may_be_relabelled = (
            section.kind == "file" and not (section.label or section.map) and isinstance(setup.graph, Edges)
        )
        defaults = {"step": section.step_length, "origin": section.origin, **self._for_every_file}
        nodes = setup.graph if may_be_relabelled else setup.nodes
        options = _read_options("read", defaults | self._reading)
        self._observed = observations_in(setup.inputs.file(self._path), nodes, options)
        described = self._with_contacts_as_cut(setup).scenario
        line, notes = on_the_network(described, setup.inputs, is_for_a_fit=True)
        if has_timed_contacts:
            log.info(line.removeprefix("The network, "))
            for note in notes:
                log.warning(f"{users_name(section.file or '')}: note: " + note)
        accounts = [
            (line, notes),
            (f"The observations, {self._name}: {self._observed.attrs['understood']}", options.notes),
        ]
        self._on_the_labels = []
        if may_be_relabelled and (label := matching_property(setup.graph, self._observed.columns)):
            setup = Setup(setup.scenario.override(label=label), setup.inputs)
            self._on_the_labels = [on_the_property(label)]
            accounts.append((on_the_property(label), []))
        self._setup, self._doses = setup, None
        if doses := self._wanted.get("treated"):
            options = _read_options("treated", self._for_every_file | self._dosing)
            self._doses = doses_in(setup.inputs.file(doses), setup.nodes, options)
            understood = self._doses.attrs["understood"]
            accounts.append((f"The doses, {users_name(doses)}: {understood}", options.notes))
        require_memory_to_forecast(self._horizon, DEFAULT_RUNS, len(setup.nodes))
        if holdout := self._wanted.get("holdout"):
            checked_holdout(holdout, len(self._observed))
        return accounts

    def step_length_to_follow(self) -> str | None:
        """After `read`: that of the observations, if both files are dated but the contacts are added up."""
        setup, calendar = self._setup, calendar_of(self._observed, numbers_may_be_dates=False)
        section = setup.scenario.network
        are_added_up = (
            isinstance(setup.graph, Edges) and "step_length" in setup.inputs.account_of(section).options
        )
        if not (are_added_up and calendar and calendar.are_dates):
            return None
        length = f"{calendar.months}month" if calendar.months else shown_length(calendar.width)
        inputs = Inputs(is_quiet=True)  # its own, so that the record does not keep this reading
        inputs.files |= setup.inputs.files
        try:
            clock = clock_of(Setup(setup.scenario.override(step_length=length), inputs).graph)
        except InputError:
            return None
        return length if clock and clock.calendar.are_dates else None

    def _with_contacts_as_cut(self, setup: Setup) -> Setup:
        """As the fit will cut them into the observations' steps, and so as a plan will describe them."""
        if not isinstance(setup.graph, Graphs):
            return setup
        with suppress(InputError):  # the fit will say what is wrong
            calendar = calendar_for(self._observed, None, setup.graph, [])
            timing = matched_in_time(
                setup.graph, self._observed.index, calendar, self._wanted.get("match"), []
            )
            if timing.cut:
                keys = {f"network.{key}": value for key, value in timing.cut.items()}
                cut = Setup(setup.scenario.override(**keys), setup.inputs)
                _ = cut.graph
                return cut
        return setup

    def run(self, stage: Path) -> Report:
        question = "What do these data show, and what comes next?"
        report = Report(f"Fitted to {self._name}", question, inputs=self.read())
        setup, added_up = self._setup, _on_added_up_contacts(self.step_length_to_follow())
        with ExitStack() as workers:
            fitted, wait_for_the_scores = self._fitted_and_scoring(workers)
            for each in [*self._on_the_labels, *fitted._inputs.assumed]:
                log.warning("note: " + each)
            forecast = fitted.forecast(self._horizon, rng=setup.scenario.seed)
            on_the_fit = paragraphs_of(fitted)
            caption = "The last observations, and the forecast after them with its prediction intervals."
            forecast_picture = picture(stage / "forecast", forecast.plot(), caption)
            scored, on_the_scores = wait_for_the_scores()
        write_tables(stage, fitted, forecast, scored)
        words = in_reading_order(
            [*map(Alert, added_up), *on_the_fit, *on_the_scores, *paragraphs_of(forecast)]
        )
        write_verdict(stage, dict.fromkeys(words))
        report.add(*words, forecast_picture, *map(Detail, self._on_the_labels))
        add_the_details(report, stage, fitted, scored)
        system = fitted_setup(fitted, scored, forecast, setup, report.title, added_up)
        _ = system.network  # which reads any table of amounts, so that the record pins it
        write_record(stage / RECORD, system.spelled_out(), setup.inputs)
        return report

    def _fitted_and_scoring(self, workers: ExitStack) -> tuple[Fit, Callable[[], Scored]]:
        """The fit, and a function that gives its scores. A long held-out fit runs beside the main one."""
        holdout = self._wanted.get("holdout")
        started: list[tuple[Problem, Callable[[], Scored]]] = []

        def start_scoring(problem: Problem) -> None:
            data, specification, _ = problem
            size = data.draws.size * len(specification.memories) * len(specification.timings)
            if holdout != 0 and cores() > 1 and size >= _WORTH_A_PROCESS:
                scoring = in_a_second_process(partial(try_to_score, problem, holdout), "validating")
                started.append((problem, workers.enter_context(scoring)))

        fitted = self._fit(start_scoring)
        for problem, wait in started:
            if problem is fitted._problem:  # unless the fit has left out some memories
                return fitted, wait
        return fitted, partial(try_to_score, fitted._problem, holdout)

    def _fit(self, on_problem: Callable[[Problem], None]) -> Fit:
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
            _on_problem=on_problem,
            **{name: wanted[name] for name in _ARGUMENTS if name in wanted},
        )


def _of_one_kind(choices: Mapping[str, Any], kind: str) -> dict[str, Any]:
    return {key.partition(".")[2]: value for key, value in choices.items() if key.startswith(f"{kind}.")}


def _read_options(kind: str, arguments: Mapping[str, Any]) -> ReadOptions:
    """Options for the observations or the doses, which messages name by the keys of their flags."""
    keys = [key for key in BY_KEY if key.startswith(f"{kind}.")]
    return ReadOptions.from_arguments(arguments, [*keys, "network.day_first"])


def _on_added_up_contacts(step_length: str | None) -> list[str]:
    if step_length is None:
        return []
    return [
        "The contacts have dates, but they were all added up into one fixed network. To match them to the "
        "results step by step, fit with " + option("network.step_length", step_length) + "."
    ]
