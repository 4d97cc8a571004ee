"""What the curves show beside a model's own data: the theory, the equilibrium and the untreated twin.

Each grows with the model a step at a time, so a frame costs the same late in a run as early.
"""

import threading
import time
from collections.abc import Iterator
from contextvars import copy_context
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from ..agents.agent import UrnAgent
from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..agents.run import run_of
from ..agents.subclasses import has_its_own
from ..core.checks import MAX_STEPS
from ..core.errors import ConvergenceError, InputError, cause_of
from ..core.network import UrnNetwork, timeline_of
from ..core.tables import step_index
from ..engine.simulate import simulate
from ..runtime.progress import WATCHER
from ..studies.analysis.compare import linear_trouble
from ..studies.analysis.equilibrium import Equilibrium, equilibrium, is_quick_to_solve
from ..theory.linear import exceeds_one
from ..theory.methods import BY_RANK, METHODS, TITLES
from ..theory.pairs import Step
from ..theory.predictions import iterate_with_spread

MEASURES = ("infection_rate", "empirical_sum")
TWIN = "untreated_twin"
_SHOWN = [name for name in dict.fromkeys(["mean_field", *TITLES]) if METHODS[name].work]
_PATIENCE_SECONDS = 2
_STEP_WORK = 2e7  # numbers that one system may touch in a frame


@dataclass
class Curve:
    """Both measures from step 1 on."""

    infection_rate: list[float] = field(default_factory=list)
    empirical_sum: list[float] = field(default_factory=list)
    spread: list[float] = field(default_factory=list)  # of one run, where a method knows it
    total: float = 0.0

    def add(self, rate: float) -> None:
        self.total += rate
        self.infection_rate.append(rate)
        self.empirical_sum.append(self.total / len(self.infection_rate))


class History:
    """It keeps no reference to its model, so it goes when the model does."""

    def __init__(self, model: IPCNModel) -> None:
        self.network = run_of(model).network
        self.curves: dict[str, Curve] = {"simulation": Curve()}
        self.notes: dict[str, str] = {}
        self.levels: list[float] = []  # the equilibria by the most faithful method that applies
        self.level_title = ""  # that method's
        self.cure_periods: list[tuple[int, int]] = []  # the first and the last step of each
        self._plain = run_of(model).is_the_standard_process
        self._systems: dict[str, Iterator[Step]] = {}
        self._twin: Any = None
        self._lock = threading.Lock()
        for method in _SHOWN:
            work = METHODS[method].work
            if work and work(self.network) <= _STEP_WORK:
                self._systems[method] = iterate_with_spread(method, self.network, MAX_STEPS, "process")
                self.curves[method] = Curve()
            elif METHODS[method].expected:
                self._leave_out(method)
        if "linear" in self._systems and (trouble := linear_trouble(self.network, None)):
            self.notes["linear"] = trouble
        self._find_equilibria()

    @property
    def cured(self) -> bool:
        return bool(self.cure_periods)

    @property
    def with_a_band(self) -> Curve | None:
        """The curve that knows how far one run strays from it."""
        return self.curves.get("pair_closure")

    def _leave_out(self, method: str) -> None:
        self.notes[method] = f"The {TITLES[method]} is left out at this size and memory."
        self._systems.pop(method, None)
        self.curves.pop(method, None)

    def _find_equilibria(self) -> None:
        for method in BY_RANK:
            is_at_hand = method.name in self._systems or not method.work
            if method.name == "linear" or not (is_at_hand and is_quick_to_solve(method, self.network)):
                continue
            try:
                result = copy_context().run(_equilibrium_in_time, self.network, method.name)
            except (InputError, ConvergenceError) as error:
                self.notes["equilibrium"] = "No equilibrium is marked: " + cause_of(error) + "."
                continue
            if not result.doubt:
                self.notes.pop("equilibrium", None)
                self._mark(result)
                return

    def _mark(self, result: Equilibrium) -> None:
        self.level_title = TITLES[result.method]
        self.levels = [result.rate] if result.unique else [result.rate, float(result.greatest.mean())]
        timeline = timeline_of(self.network)
        if timeline.period > 1:
            self.notes["cycle"] = (
                f"The equilibrium is the average over the contacts' {timeline.period:,} steps."
            )
        if timeline.last_change() > 1:
            self.notes["change"] = (
                f"The equilibrium is that of the system from step {timeline.last_change():,} on."
            )
        if not result.unique:
            self.notes["equilibrium"] = (
                f"The {self.level_title} has several equilibria; the least and greatest are marked."
            )

    def update(self, model: IPCNModel) -> None:
        """Catch up with the model."""
        with self._lock:
            run = run_of(model)
            own, steps = self.curves["simulation"], len(run.spendings)
            for step in range(len(own.infection_rate) + 1, steps + 1):
                own.add(run.rates[step - 1])
                if run.spendings[step - 1]:
                    self._note_cure(step)
            if not run_of(model).is_the_standard_process:
                self.notes["subclass"] = "The theory is that of the unmodified process."
            for method in list(self._systems):
                self._follow(method, steps)
            if self.cured:
                self.notes.setdefault("cure", "The theory ignores the cure: it follows the untreated twin.")
                self._follow_twin(model, steps)

    def _note_cure(self, step: int) -> None:
        if self.cure_periods and self.cure_periods[-1][1] == step - 1:
            self.cure_periods[-1] = self.cure_periods[-1][0], step
        else:
            self.cure_periods.append((step, step))

    def _follow(self, method: str, steps: int) -> None:
        curve = self.curves[method]
        try:
            while len(curve.infection_rate) < steps:
                probability, spread = next(self._systems[method])
                curve.spread.append(spread())
                with np.errstate(over="ignore", invalid="ignore"):
                    curve.add(float(probability.mean()))
                if method == "linear" and method not in self.notes and exceeds_one(probability):
                    self.notes[method] = str(linear_trouble(self.network, len(curve.infection_rate)))
        except InputError as error:
            self._leave_out(method)
            self.notes[method] = f"The {TITLES[method]} is left out: " + cause_of(error) + "."

    def _without_a_twin(self, why: str) -> None:
        self.notes["cure"] = f"The theory ignores the cure. {why}"
        self.curves.pop(TWIN, None)

    def _follow_twin(self, model: IPCNModel, steps: int) -> None:
        runs_its_own_code = model.agent_class is not UrnAgent or has_its_own(type(model), "__init__", "step")
        if "subclass" in self.notes and (self._plain or not runs_its_own_code):
            return self._without_a_twin("The model was changed by hand, so it has no untreated twin.")
        if self._plain:  # the engine gives the very same run, and gets ahead of the model at little cost
            if self._twin is None or len(self._twin) < steps:
                ahead = simulate(
                    self.network, 2 * steps + 100, rng=model.run_seed, dtype="float64", progress=False
                )
                self._twin = ahead.infection_rate[0].tolist()
            rates = self._twin
        else:
            try:
                self._twin = self._twin or model.untreated_twin()
            except (TypeError, InputError):
                return self._without_a_twin("For a twin, the model must override untreated_twin.")
            while current_step(self._twin) < steps:
                self._twin.step()
            rates = run_of(self._twin).rates
            if any(run_of(self._twin).spendings):
                return self._without_a_twin("The model starts its own cure, so it has no untreated twin.")
        curve = self.curves.setdefault(TWIN, Curve())
        for rate in rates[len(curve.infection_rate) : steps]:
            curve.add(rate)

    def frame(self) -> pd.DataFrame:
        """Every curve, by step. Under a cure, the theory's columns say that they ignore it."""
        with self._lock:
            columns: dict[str, list[float]] = {}
            for name, curve in self.curves.items():
                stem = f"untreated_{name}" if self.cured and name in TITLES else name
                titles = MEASURES if name == "simulation" else (stem, f"{stem}_empirical_sum")
                columns |= {
                    title: getattr(curve, measure) for title, measure in zip(titles, MEASURES, strict=True)
                }
            return pd.DataFrame(columns, index=step_index(len(columns[MEASURES[0]])))


def _equilibrium_in_time(network: UrnNetwork, method: str) -> Equilibrium:
    """The page waits for it, and some systems come to rest very slowly. Any compiling is not counted."""
    deadline = cache(lambda: time.monotonic() + _PATIENCE_SECONDS)

    def watch(*_: object) -> None:
        if deadline() < time.monotonic():
            raise ConvergenceError(f"the {TITLES[method]} is slow to come to rest")

    WATCHER.set(watch)
    return equilibrium(network, method)


_HISTORIES: WeakKeyDictionary[IPCNModel, History] = WeakKeyDictionary()


def history_of(model: IPCNModel) -> History:
    """The model's history, up to date."""
    history = _HISTORIES.get(model)
    if history is None or history.network is not run_of(model).network:
        history = _HISTORIES[model] = History(model)
    history.update(model)
    return history
