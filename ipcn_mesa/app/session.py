"""What one browser tab holds: its scenario, its files and its model."""

import os
from collections.abc import Callable
from typing import Any

import solara

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..core.errors import ConvergenceError, InputError
from ..core.interaction import Edges
from ..readers.graphs import read_edges
from ..readers.options import ReadOptions
from ..readers.source import HeldFile
from ..scenario.files import PRESETS
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import periods_in
from ..scenario.setup import Setup

MAX_NODES = 50_000
MAX_WEIGHTS = 1_000_000
MAX_UPLOAD = 10 * 2**20

_PRESETS = {name: Scenario.load(name) for name in PRESETS}


def checked_setup(scenario: Scenario, inputs: Inputs) -> Setup:
    """The built scenario, if its agents are few enough to step in a page."""
    section, advice = scenario.network, "; use ipcn run for larger networks"
    size = section.n_nodes or 0
    weights = size * (
        size if section.generator in ("complete", "random_dense") else (section.degree or 4) + 1
    )
    setup = Setup(scenario, inputs)
    if size <= MAX_NODES and weights <= MAX_WEIGHTS:
        size, weights = setup.untreated.n_nodes, setup.untreated.interaction.nnz
    if size > MAX_NODES or weights > MAX_WEIGHTS:
        raise InputError(f"the page takes up to {MAX_NODES:,} nodes and {MAX_WEIGHTS:,} weights{advice}")
    return setup


def _periods_until(scenario: Scenario, step: int) -> list[dict[str, Any]]:
    """The periods of cure that have begun by a step, all ended by then."""
    begun = [
        each
        for each in periods_in(scenario.curing)
        if each.start <= step and each.policy not in (None, "none")
    ]
    return [each.model_dump(exclude_none=True) | {"end": min(each.end or step, step)} for each in begun]


class Session:
    """A change that fails leaves all as it was, with a message."""

    def __init__(self, start: Scenario | str, model_class: type[IPCNModel]) -> None:
        scenario = start if isinstance(start, Scenario) else Scenario.load(start)
        self.closed = False
        self.inputs = Inputs()
        self.setup = solara.Reactive(checked_setup(scenario, self.inputs))
        self.message: Any = solara.Reactive(("", ""))  # its kind, "error" or "info", and its text
        session = self

        class PageModel(model_class):  # type: ignore[valid-type, misc]
            """SolaraViz resets by calling the model's class with fixed arguments; this one looks them up."""

            def __init__(self, setup: Setup | None = None) -> None:
                setup = setup or session.setup.peek()
                super().__init__(network=setup.network, rng=setup.scenario.seed)
                self.set_curing(setup.policy)

            def step(self) -> None:
                super().step()
                if session.closed:
                    self.running = False  # or Mesa's play loop would outlive the tab

            def untreated_twin(self) -> IPCNModel:
                return model_class(network=self._first_network, rng=self.run_seed)

        self._new_model = PageModel
        self.model = solara.Reactive(PageModel())

    @property
    def scenario(self) -> Scenario:
        return self.setup.value.scenario

    @property
    def preset(self) -> str | None:
        """The preset that the settings still match, if any."""
        return next((name for name, preset in _PRESETS.items() if preset == self.scenario), None)

    def _attempt(self, action: Callable[[], str | None]) -> None:
        try:
            self.message.set(("info", action() or ""))
        except (InputError, ConvergenceError) as error:
            self.message.set(("error", str(error)))

    def _restart(self, scenario: Scenario) -> None:
        setup = checked_setup(scenario, self.inputs)
        model = self._new_model(setup)
        self.setup.set(setup)
        self.model.set(model)

    def change(self, **changes: Any) -> None:
        """Start again with some settings changed."""
        self._attempt(lambda: self._restart(self.scenario.override(**changes)))

    def load_preset(self, name: str) -> None:
        """Start again from a preset."""
        self._attempt(lambda: self._restart(_PRESETS[name]))

    def change_network(self, **changes: Any) -> None:
        """Start again on another network, without what named the nodes of the old one."""
        self._attempt(lambda: self._restart(self._without_labels().override(**changes)))

    def _without_labels(self) -> Scenario:
        return self.scenario.model_copy(
            update={"isolation": None, "past": None, "record": None, "title": None}
        ).override(table=None)

    def upload(self, name: str, data: bytes | None) -> None:
        """Start again on the network in a file; `data` is None if the browser found it too large."""

        def action() -> str:
            if data is None or len(data) > MAX_UPLOAD:
                raise InputError(
                    f"{name} is larger than the {MAX_UPLOAD // 2**20} MiB of an upload; use ipcn app FILE"
                )
            options = ReadOptions()
            understood = read_edges(HeldFile(name, data), options)[1]
            before, self.inputs = self.inputs, Inputs()
            path = os.path.abspath(os.path.basename(name) or "upload")
            self.inputs.files[path] = HeldFile(name, data)
            try:
                self._restart(
                    self._without_labels().override(generator="ring").override(file=path, title=name)
                )
            except (InputError, ConvergenceError):
                self.inputs = before
                raise
            return ". ".join([f"{name}: {understood}", *options.notes])

        self._attempt(action)

    def cure(self, policy: str, budget: Any, on: bool) -> None:
        """Switch the cure on, or off, from the next step. The run goes on; a reset replays each switch."""

        def action() -> None:
            model, old = self.model.peek(), self.setup.peek()
            step = current_step(model)
            periods = _periods_until(old.scenario, step)
            if on:
                periods.append({"policy": policy, "budget": budget, "start": step + 1})
            setup = Setup(
                Scenario.checked(old.scenario.model_dump(exclude_none=True) | {"curing": periods}),
                self.inputs,
            )
            setup.untreated, setup.network = old.untreated, old.network
            model.set_curing(setup.policy)
            self.setup.set(setup)

        self._attempt(action)

    def scenario_text(self) -> str:
        """The set-up as a scenario file. A fixed graph from a file is written into it."""
        setup = self.setup.peek()
        scenario = setup.spelled_out()
        if scenario.network.kind == "file" and isinstance(setup.graph, Edges):
            graph = setup.graph
            triples = zip(graph.sources.tolist(), graph.targets.tolist(), graph.weights.tolist(), strict=True)
            edges = [[graph.nodes[source], graph.nodes[target], weight] for source, target, weight in triples]
            scenario = scenario.override(edges=edges, nodes=list(graph.nodes), directed=graph.directed)
            scenario = scenario if scenario.urns.table else scenario.override(**{"record.readings": None})
        return scenario.to_toml()

    def close(self) -> None:
        """Say that the tab has gone."""
        self.closed = True
