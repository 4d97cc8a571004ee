"""What one browser tab holds: its scenario, its files and its model."""

import math
import os
import weakref
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, TypeAlias

import networkx as nx
import numpy as np
import solara
from mesa.visualization.utils import force_update

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..agents.run import run_of
from ..core.amounts import DEFAULT_URNS
from ..core.checks import DELAYED, number
from ..core.errors import InputError
from ..core.generators import BUNDLED, DEFAULT_GENERATOR, GENERATORS
from ..core.interaction import Edges
from ..core.messages import joined, spelled
from ..core.network import UrnNetwork
from ..interventions import names
from ..readers import users_name
from ..report.contents import RECORD
from ..report.record import write_record
from ..scenario.files import PRESETS
from ..scenario.fitted import usual_doses
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import PastSection, is_fitted_to_a_random_graph, periods_in
from ..scenario.setup import Setup
from . import scenario_edits, uploads
from .boxes import REFUSALS, on_the_page, reason_for
from .dates import ScenarioDates
from .tally import tally_of
from .watcher import pace_of

MAX_NODES = 50_000
MAX_WEIGHTS = 1_000_000
DEFAULT_DOSE = 500.0
_REPLAYED = 3_000_000  # node-steps, some seconds

_GIVEN = "<given from Python>"
Start: TypeAlias = Scenario | UrnNetwork | nx.Graph | str | os.PathLike[str]

_PRESETS = {name: Scenario.load(name) for name in PRESETS}


def checked_setup(scenario: Scenario, inputs: Inputs) -> Setup:
    """The built scenario, if its agents are few enough to step in a page."""
    section, advice = scenario.network, "; use ipcn run for larger networks"
    size = section.n_nodes or 0
    is_dense = section.generator in ("complete", "random_dense")
    weights = size * size if is_dense else size * ((section.degree or 4) + 1)
    setup = Setup(scenario, inputs)
    if size <= MAX_NODES and weights <= MAX_WEIGHTS:
        size, weights = setup.untreated.n_nodes, setup.untreated.interaction.nnz
    if size > MAX_NODES or weights > MAX_WEIGHTS:
        raise InputError(f"the page takes up to {MAX_NODES:,} nodes and {MAX_WEIGHTS:,} weights{advice}")
    return setup


def _as_a_scenario(start: Start, inputs: Inputs) -> Scenario:
    """A graph or a network is kept among the inputs, under a name that stands in place of a file's."""
    if isinstance(start, Scenario):
        return start
    if isinstance(start, str | os.PathLike):
        return Scenario.load(start)
    if isinstance(start, nx.Graph):
        inputs.objects[_GIVEN] = Edges.from_graph(start)
        return Scenario.checked({"title": "your graph", "network": {"file": _GIVEN}})
    if not isinstance(start, UrnNetwork):
        raise InputError(
            "the page takes a NetworkX graph, an UrnNetwork, a Scenario or its file, "
            f"not {type(start).__name__}"
        )
    inputs.objects[_GIVEN] = start
    amounts = {name: getattr(start, name) for name in DEFAULT_URNS}
    alike = {name: float(each[0]) for name, each in amounts.items() if not (callable(each) or np.ptp(each))}
    scenario = Scenario.checked({"title": "your network", "network": {"interaction": _GIVEN}, "urns": alike})
    timing = None if start.cure_timing == DELAYED else start.cure_timing
    return scenario.override(memory=start.memory, cure_timing=timing)


class Session:
    """The model is the scenario's first run. A change that fails leaves all as it was, with a message."""

    def __init__(self, start: Start, model_class: type[IPCNModel]) -> None:
        self.closed = False
        self.inputs = Inputs()
        scenario = _as_a_scenario(start, self.inputs)
        self.setup = solara.Reactive(checked_setup(scenario, self.inputs))
        self.message = solara.Reactive(("", ""))  # its kind, "error" or "info", and its text
        self.dose = solara.Reactive(DEFAULT_DOSE)
        self.own: dict[str, Scenario] = {}  # the user's networks by name, each as it was last shown
        self._replaced_pasts: dict[str, PastSection] = {}  # by the network's name
        self._uploads = uploads.Uploads(self.inputs)
        self.calendar = ScenarioDates(self.setup.peek())
        self.replayed = solara.Reactive(None)  # the model's step, and the past step shown in its place
        self._remember(scenario)
        session = self

        class PageModel(model_class):  # type: ignore[valid-type, misc]
            """SolaraViz resets by calling the model's class with fixed arguments; this one looks them up."""

            def __init__(self, setup: Setup | None = None) -> None:
                setup = setup or session.setup.peek()
                super().__init__(network=setup.network, rng=setup.scenario.seed)
                self.set_curing(setup.policy)
                tally_of(self)
                pace_of(self).after = partial(session._stop_if_closed, weakref.ref(self))

            def untreated_twin(self) -> IPCNModel:
                return model_class(network=run_of(self).network, rng=self.run_seed)

        self._new_model = PageModel
        self.model = solara.Reactive(PageModel())

    def _stop_if_closed(self, model: Callable[[], Any]) -> None:
        if self.closed:
            model().running = False  # or Mesa's play loop would outlive the tab

    @property
    def scenario(self) -> Scenario:
        return self.setup.value.scenario

    @property
    def preset(self) -> str | None:
        """The preset that the settings still match, if any."""
        return next((name for name, preset in _PRESETS.items() if preset == self.scenario), None)

    @property
    def dose_worth(self) -> float | None:
        """The balls in a dose, if the cure gives whole ones. Without a cure, that of a dose that works."""
        if periods := periods_in(self.scenario.curing):
            return self.setup.value.in_balls(periods[-1]).dose_worth
        fitted = self.scenario.fitted
        return fitted.dose if fitted and usual_doses(self.scenario) else None

    def _remember(self, scenario: Scenario) -> None:
        if scenario.network.kind != "generator":
            self.own[network_name(scenario)] = scenario

    def _attempt(self, action: Callable[[], str | None], file_is_open: bool = True) -> None:
        try:
            kind, text = "info", action() or ""
        except REFUSALS as error:
            kind, text = "error", reason_for(error)
        text = spelled(text, partial(on_the_page, file_is_open=file_is_open or kind == "info"))
        self.message.set((kind, self._uploads.by_their_names(text)))

    def _restart(self, scenario: Scenario, steps: int = 0) -> None:
        setup = checked_setup(scenario, self.inputs)
        model = self._new_model(setup)
        for _ in range(steps):
            model.step()
        self.calendar = ScenarioDates(setup)
        self.replayed.set(None)
        self._remember(scenario)
        self.setup.set(setup)
        self.model.set(model)

    def change(self, **changes: Any) -> None:
        """Start again with some settings changed."""
        self._attempt(lambda: self._restart(self.scenario.override(**changes)))

    def load_preset(self, name: str) -> None:
        """Start again from a preset."""
        self._attempt(lambda: self._restart(_PRESETS[name]))

    def choose_network(self, name: str) -> None:
        """Start again on one of the user's networks as it was, or on a generator's."""
        if name in self.own:
            self._attempt(lambda: self._restart(self.own[name]))
        else:
            self.change_network(generator=name)

    def change_network(self, **changes: Any) -> None:
        """Start again on another network, without what named the nodes of the old one."""

        def action() -> str | None:
            old = self.scenario
            if old.network.kind == "generator":
                self._replaced_pasts.pop(network_name(old), None)
            self._restart(self._without_labels().override(**changes))
            return _note_on_what_is_dropped(old)

        self._attempt(action)

    def read_again(self, **options: Any) -> None:
        """Start again on the same file, read another way."""
        self._attempt(lambda: self._read(self.scenario.override(**options)))

    def _read(self, scenario: Scenario) -> str:
        self._restart(scenario)
        account = self.inputs.account_of(scenario.network)
        return f"{network_name(scenario)}: " + joined([account.understood, *account.notes], "\n")

    def _without_labels(self) -> Scenario:
        """The scenario without all that belongs to its network, ready for another."""
        changes = dict.fromkeys(("isolation", "past", "fitted", "record", "title", "season"))
        if self.scenario.vaccination:
            changes["vaccination"] = self.scenario.vaccination.model_copy(update={"doses": None})
        if is_fitted_to_a_random_graph(self.scenario):
            changes["network"] = self.scenario.network.model_copy(update={"seed": None})
        return self.scenario.model_copy(update=changes).override(table=None)

    def upload(self, name: str, data: bytes | None) -> None:
        """Start again on the network or the scenario in a file."""

        def action() -> str | None:
            file = uploads.held(name, data)
            folder = uploads.results_in(file)
            if scenario := self._uploads.open(folder) if folder else uploads.scenario_in(file):
                self._restart(scenario)
                return None
            path, dropped = self._uploads.add(file), _note_on_what_is_dropped(self.scenario)
            try:
                blank = self._without_labels().override(generator="ring")  # drops the old file's options
                scenario = blank.override(file=path, title=file.name)
                return joined([self._read(scenario), dropped], "\n")
            except InputError:
                del self.inputs.files[path]
                raise

        self._attempt(action, file_is_open=False)
        kind, text = self.message.peek()
        if "observed cases" in text:
            self.message.set((kind, f"{text}\nThe tab “Your data” takes cases beside a network."))

    def open(self, folder: uploads.Folder) -> None:
        """Start again on the record in a folder of results."""
        self._attempt(lambda: self._restart(self._uploads.open(folder)))

    def cure(self, policy: str, budget: Any, on: bool) -> None:
        """Switch the cure on, or off, from the next step. The run goes on; a reset replays each switch."""

        def action() -> str | None:
            with pace_of(self.model.peek()):
                model, old = self.model.peek(), self.setup.peek()
                periods = periods_in(old.scenario.curing)
                period = {"policy": policy, "budget": budget, "dose_worth": self.dose_worth}
                if periods:
                    period["max_nodes"] = periods[-1].max_nodes
                step = current_step(model)
                scenario = scenario_edits.with_cure(old.scenario, step, period if on else None)
                if scenario_edits.has_begun(scenario, [names.LOOKAHEAD], step):
                    return self._replay(scenario, step, "The lookahead cure plans for its own end")
                setup = Setup(scenario, self.inputs)
                setup.untreated, setup.network = old.untreated, old.network
                model.set_curing(setup.policy)
                coming = [each for each in periods if (each.end or math.inf) > step]
            self.setup.set(setup)
            return "The later periods of cure were dropped." if len(coming) > 1 else None

        self._attempt(action)

    def toggle_first_case(self, node: Hashable) -> None:
        """Start again, with the outbreak starting at this node too, or no longer."""

        def action() -> str | None:
            past, name = self.scenario.past, network_name(self.scenario)
            scenario = scenario_edits.with_first_case_toggled(self.scenario, node)
            if scenario.past is None:
                scenario = scenario.model_copy(update={"past": self._replaced_pasts.get(name)})
            self._restart(scenario)
            if past is None or past.draws is None:
                return None
            self._replaced_pasts[name] = past
            return "This start replaces the observed past, which returns once no node is a first case."

        self._attempt(action)

    def toggle_vaccine(self, node: Hashable) -> None:
        """Start again with this node vaccinated, or no longer. A vaccine's balls are there from the start."""
        balls = 0.0 if scenario_edits.dose_of(self.scenario, node) else self.dose.peek()
        self._attempt(lambda: self._restart(scenario_edits.with_dose(self.scenario, node, balls)))

    def accepts(self, check: Callable[[], object]) -> bool:
        """Whether a value that is kept for later passes a check. If not, the message says why."""

        def action() -> None:
            check()

        self._attempt(action)
        return self.message.peek()[0] != "error"

    def set_dose(self, balls: Any) -> None:
        """Choose what a node gets when it is vaccinated next."""
        if self.accepts(lambda: number("the vaccine", balls)):
            self.dose.set(float(balls))

    def toggle_isolation(self, node: Hashable) -> None:
        """Isolate a node from the next step on, or let it out. The run goes on."""

        def action() -> str | None:
            with pace_of(self.model.peek()):
                model = self.model.peek()
                step = current_step(model)
                scenario = scenario_edits.with_isolation_toggled(self.setup.peek(), node, step)
                if scenario_edits.has_begun(scenario, [names.OPTIMAL, names.LOOKAHEAD], step):
                    return self._replay(scenario, step, "This cure plans ahead for an isolation")
                setup = Setup(scenario, self.inputs)
                # It differs only in the steps to come, so the run so far is its run too.
                model.network = run_of(model).network = setup.network
            self._remember(scenario)
            self.setup.set(setup)
            force_update()
            return None

        self._attempt(action)

    def _replay(self, scenario: Scenario, steps: int, cause: str) -> str:
        why = f"{cause}, so the run was "
        if steps * self.setup.peek().network.n_nodes > _REPLAYED:
            self._restart(scenario)
            return f"{why}started again. The change comes at step {steps + 1:,}."
        self._restart(scenario, steps)
        return f"{why}made again up to this step."

    def scenario_text(self) -> str:
        """The scenario file that repeats what is on the screen."""
        setup = self.setup.peek()
        is_uploaded = setup.scenario.network.file in self._uploads
        return scenario_edits.as_seen(setup, current_step(self.model.peek()), inline=is_uploaded).to_toml()

    @property
    def needs_a_folder(self) -> bool:
        """Whether the scenario's amounts are in an uploaded table, which cannot be written into it."""
        return self.scenario.urns.table in self._uploads

    def scenario_folder(self) -> bytes:
        """That scenario as a record, zipped with its files."""
        scenario = scenario_edits.as_seen(self.setup.peek(), current_step(self.model.peek()), inline=False)
        _, folder = uploads.written(lambda stage: write_record(stage / RECORD, scenario, self.inputs))
        return uploads.zipped(folder)

    def close(self) -> None:
        """Say that the tab has gone."""
        self.closed = True


def _note_on_what_is_dropped(old: Scenario) -> str:
    """What a scenario loses when its network is replaced."""
    sentences = []
    if old.past or old.isolation or (old.vaccination and old.vaccination.doses):
        sentences.append(
            "First cases, isolations and single nodes' vaccines do not carry over to another graph."
        )
    if old.season:
        sentences.append("The season was dropped too.")
    return " ".join(sentences)


def network_name(scenario: Scenario) -> str:
    """What the list of networks calls a scenario's."""
    section = scenario.network
    if section.kind == "generator":
        return section.generator or DEFAULT_GENERATOR
    name = scenario.title or users_name(section.file or section.interaction or "listed edges")
    return f"{name} (yours)" if name in (*GENERATORS, *BUNDLED) else name
