"""What the data tab holds: the user's files and choices, the fit and the plan."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import solara

from ..core.errors import InputError
from ..core.messages import Option, message_of, spelled
from ..report.contents import RECORD
from ..report.document import Report
from ..report.inputs import on_the_network
from ..runtime.progress import WATCHER
from ..scenario.fitted import usual_doses, warnings_of
from ..scenario.flags import as_typed, on_the_command_line, with_options
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import periods_in, terms_of
from ..scenario.setup import Setup
from . import uploads
from .boxes import REFUSALS, reason_for
from .choices import FOR_A_FIT, FOR_A_PLAN, Choices, on_the_data_tab

log = logging.getLogger("ipcn_mesa")

READ, FIT, PLAN = PANELS = "What was read", "The fit", "The plan"
_OWN_BOXES = {
    "network.file": "network.",
    "cases": "read.",
    "fit.treated": "treated.",
    "network.map": "network.label",
}
_EXAMPLE = {"network.file": "contacts.csv", "cases": "swabs.csv", "fit.treated": "doses.csv"}
_STEP_LENGTH, _DOSES, _BUDGET = "network.step_length", "curing.doses", "curing.budget"
_SECONDS_BETWEEN_NEWS = 0.4
_ONE_AT_A_TIME = threading.Lock()  # over all tabs, since Matplotlib draws in one thread only

Given = tuple[dict[str, str], dict[str, str]]  # the files' paths and the boxes' texts, by their keys


class Outcome(NamedTuple):
    """A study's report, and its folder."""

    report: Report
    files: uploads.Folder
    name: str
    stored: tuple[str, ...] = ()  # the plan's boxes that its record has filled
    given: Given | None = None  # the files and the answers that a fit came from


class State(NamedTuple):
    """What is on show."""

    accounts: tuple[tuple[str, list[str]], ...] = ()
    fit: Outcome | None = None
    plan: Outcome | None = None
    panel: str = READ
    error: str = ""


class _CancelledError(BaseException):
    """It passes through a study's own handlers."""


class Workbench:
    """Each change starts a job in a thread, and cancels the one before it."""

    def __init__(self) -> None:
        self.state = solara.Reactive(State(), equals=lambda old, new: old is new)
        self.progress = solara.Reactive("")  # while a job runs
        self.files: dict[str, str] = {}  # the paths, by the keys of `choices.FILES`
        self.for_the_fit = Choices(FOR_A_FIT, ["read.threshold", "fit.season"])
        self.for_the_plan = Choices(FOR_A_PLAN, [_BUDGET, "horizon", "curing.max_nodes"])
        self._uploads = uploads.Uploads(Inputs())
        self._set_aside = State()  # the last results that a change has taken off the page
        self.job: threading.Thread | None = None  # the latest, unless it was cancelled

    def change(self, **changes: Any) -> None:
        self.state.set(self.state.peek()._replace(**changes))

    def in_words(self, text: str) -> str:
        """A message as this tab shows it."""
        return self._uploads.by_their_names(spelled(text, on_the_data_tab))

    def upload(self, key: str, name: str, data: bytes | None) -> None:
        """Take a file for one purpose, or a zipped folder of results in place of all."""
        try:
            file = uploads.held(name, data)
            folder = uploads.results_in(file)
        except InputError as error:
            return self.change(error=message_of(error))
        if folder:
            return self._start("Opening", lambda: self._opened(file.name, folder))
        if key in self.files:
            self.for_the_fit.empty(_OWN_BOXES[key])
        if key in ("network.file", "cases"):
            self.for_the_fit.withdraw_suggestions()
        self.files[key] = self._uploads.add(file)
        self._read_again()

    def load_the_example(self) -> None:
        """Take the simulated ward of ``ipcn example`` in place of all files."""
        from ..jobs.example import write_ward

        _, folder = uploads.written(write_ward)
        self.files = {
            key: self._uploads.add(uploads.held(f"simulated-{name}", folder[name]))
            for key, name in _EXAMPLE.items()
        }
        self.for_the_fit.withdraw_suggestions()
        self.for_the_fit.empty()
        self.for_the_fit.suggest("fit.memory", "1..4")
        self._read_again()

    def remove(self, key: str) -> None:
        del self.files[key]
        self.for_the_fit.empty(_OWN_BOXES[key])
        self._read_again()

    def choose(self, choices: Choices, key: str, text: str | None) -> None:
        """Fill a box. The results that it would change go."""
        if key in choices.typed and choices.typed[key] == text:
            return
        choices.typed = choices.typed | {key: text}
        if choices is self.for_the_fit and self.files:
            self._read_again()
        else:
            self.cancel()
            self.change(plan=None, error="", panel=FIT if self.state.peek().fit else READ)

    def _given(self) -> Given:
        return dict(self.files), {key: text for key, text in self.for_the_fit.typed.items() if text}

    def _read_again(self) -> None:
        if self.state.peek().fit:
            self._set_aside = self.state.peek()._replace(error="")
        if self._set_aside.fit and self._set_aside.fit.given == self._given():
            self.cancel()
            return self.state.set(self._set_aside)
        self.state.set(State())
        self._start("Reading", lambda: {"accounts": self._accounts()})

    def fit(self) -> None:
        self._start("Fitting", self._fitted)

    def plan(self) -> None:
        self._start("Comparing the policies", self._planned)

    def cancel(self) -> None:
        """The job ends at its next report of progress, and nothing of it is shown."""
        self.job = None
        self.progress.set("")

    def stop(self) -> None:
        """Cancel, and go back to what was read."""
        self.cancel()
        if self.files and not self.state.peek().accounts:
            self._read_again()

    def close(self) -> None:
        """Say that the tab has gone."""
        self.job = None

    def _start(self, what: str, work: Callable[[], dict[str, Any]]) -> None:
        self.job = job = threading.Thread(target=self._run_job, args=(what, work), daemon=True)
        self.progress.set(f"{what} …")
        self.change(error="")
        job.start()

    def _run_job(self, what: str, work: Callable[[], dict[str, Any]]) -> None:
        job = threading.current_thread()
        began = told = time.monotonic()

        def watch(part: str, count: int, total: int | None) -> None:
            nonlocal told
            if self.job is not job:
                raise _CancelledError
            if time.monotonic() - told > _SECONDS_BETWEEN_NEWS:
                told = time.monotonic()
                if total:
                    part += f" {count / total:.0%}"
                elif count:
                    part += f", pass {count:,}"
                self.progress.set(f"{what}, {told - began:.0f} s: {part}")

        WATCHER.set(watch)
        with suppress(_CancelledError), _ONE_AT_A_TIME:
            changes = _result_or_error(work) if self.job is job else {}
            if self.job is job:
                self._show_the_boxes_named_in(changes)
                self.change(**changes)
            if self.job is job:  # showing the result takes time, in which the user may have begun another
                self.progress.set("")

    def _show_the_boxes_named_in(self, changes: dict[str, Any]) -> None:
        texts = [changes.get("error"), *(note for _, notes in changes.get("accounts", ()) for note in notes)]
        for outcome in filter(None, (changes.get("fit"), changes.get("plan"))):
            texts += [*outcome.report.alerts, *outcome.report.answer, *outcome.report.limitations]
        for choices in (self.for_the_fit, self.for_the_plan):
            choices.show_those_named_in(texts)

    def _choices(self) -> dict[str, Any]:
        return self.for_the_fit.values() | {key: path for key, path in self.files.items() if key != "cases"}

    def _setup(self) -> Setup:
        from ..jobs.fit import for_a_fit

        inputs = Inputs()  # its own, so that a record holds the readings of this fit alone
        inputs.files |= self._uploads.inputs.files
        return Setup(Scenario().override(**for_a_fit(self._choices())), inputs)

    def _fitting(self) -> Any:
        from ..jobs.fit import FitJob

        return FitJob(self._setup(), self.files["cases"], self._choices())

    def _accounts(self) -> tuple[tuple[str, list[str]], ...]:
        if "network.file" not in self.files:
            return ()
        if "cases" in self.files:
            return self._accounts_of_both()
        setup = self._setup()
        _ = setup.graph
        return (on_the_network(setup.scenario, setup.inputs),)

    def _accounts_of_both(self) -> tuple[tuple[str, list[str]], ...]:
        """Dated contacts get the step length of dated results, unless the user has emptied that box again."""
        job = self._fitting()
        accounts = job.read()
        length = None if _STEP_LENGTH in self.for_the_fit.suggested else job.step_length_to_follow()
        if length and self.job is threading.current_thread():
            self.for_the_fit.suggest(_STEP_LENGTH, length)
            accounts = self._fitting().read()
        return tuple(accounts)

    def _suggest_doses(self, scenario: Scenario) -> None:
        """Plan in doses if the fit has measured one, and else in balls, unless the user has chosen."""
        choices = self.for_the_plan
        if choices.typed.get(_DOSES) or choices.typed.get(_BUDGET):
            return
        doses = usual_doses(scenario)
        others = {key: text for key, text in choices.typed.items() if key not in (_DOSES, _BUDGET)}
        choices.typed = {_DOSES if doses else _BUDGET: None} | others
        if doses:
            choices.suggest(_DOSES, str(doses))

    def _fitted(self) -> dict[str, Any]:
        given = self._given()
        job, names = self._fitting(), {key: os.path.basename(path) for key, path in self.files.items()}
        command = as_typed(["ipcn", "fit", names.pop("network.file"), names.pop("cases")])
        others = [on_the_command_line(Option(key, name)) for key, name in names.items()]
        fit = _outcome("fit", job.run, [command, *others, *self.for_the_fit.as_flags()])
        self.for_the_plan.withdraw_suggestions()
        self._suggest_doses(_setup_of(fit.files).scenario)
        return {
            "accounts": tuple(fit.report.inputs),
            "fit": fit._replace(given=given),
            "plan": None,
            "panel": FIT,
        }

    def _opened(self, name: str, folder: uploads.Folder) -> dict[str, Any]:
        """Its own report is the user's HTML, so only its verdict is shown, as text."""
        setup = _setup_of(folder)
        report = Report(name, setup.scenario.title or "Stored results")
        report.add(
            "These are stored results. “Report” saves their own report, and step 3 "
            "makes a new plan on their system.",
            *terms_of(setup.scenario).in_words(),
        )
        report.add(*warnings_of(setup.scenario))
        verdict = folder.get("verdict.txt", b"").decode(errors="replace").strip()
        warnings = [*report.alerts, *report.limitations]
        report.add(*(each for each in map(with_options, verdict.split("\n\n")) if each not in warnings))
        _ = setup.network
        report.inputs.append(on_the_network(setup.scenario, setup.inputs))
        self.files = {}
        self.for_the_fit.empty()
        stored = tuple(
            key for key in self.for_the_plan.fill_from(_with_budgets_in_doses(setup)) if key != "horizon"
        )
        self._suggest_doses(setup.scenario)
        return {
            "accounts": tuple(report.inputs),
            "fit": Outcome(report, folder, Path(name).stem, stored, self._given()),
            "plan": None,
            "panel": FIT,
        }

    def _planned(self) -> dict[str, Any]:
        from ..jobs.cure import CureJob

        fit = self.state.peek().fit
        assert fit
        chosen = self.for_the_plan.values()
        job = CureJob(_setup_of(fit.files, **dict.fromkeys(fit.stored) | chosen))
        command = [as_typed(["ipcn", "cure", f"{fit.name}/{RECORD}"]), *self.for_the_plan.as_flags()]
        has_a_command = chosen.keys() >= set(fit.stored)  # no flag takes a key out of a record
        return {"plan": _outcome("plan", job.run, command if has_a_command else []), "panel": PLAN}


def _with_budgets_in_doses(setup: Setup) -> Scenario:
    """A record has them in balls."""
    scenario, periods = setup.scenario, periods_in(setup.scenario.curing)
    worth = setup.in_balls(periods[0]).dose_worth if periods else None
    if not (worth and scenario.made_with and scenario.cure and scenario.cure.budgets):
        return scenario
    return scenario.override(**{"cure.budgets": [round(each / worth) for each in scenario.cure.budgets]})


def _setup_of(folder: uploads.Folder, **changes: Any) -> Setup:
    files = uploads.Uploads(Inputs())
    return Setup(files.open(folder).override(**changes), files.inputs)


def _outcome(name: str, run: Callable[[Path], Report], command: list[str]) -> Outcome:
    def write(stage: Path) -> Report:
        report = run(stage)
        if command:
            report.commands.append(
                ("They were made in the web app, which did the work of:", " ".join(command))
            )
        report.write(stage)
        return report

    return Outcome(*uploads.written(write), name)


def _result_or_error(work: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    try:
        return work()
    except REFUSALS as error:
        return {"error": reason_for(error)}
    except Exception as error:  # or the page would wait for ever
        log.exception("a job of the page failed")
        return {"error": f"This failed by a fault of ours ({error!r}); the terminal has the details."}
