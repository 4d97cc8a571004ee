"""`Watcher`: the page's observer of a model. It counts each step, and has the next wait for its frame.

Mesa's play loop has a thread of its own, and asks for a frame after each step. If another thread is drawing
then, that one draws again. Reacton takes a hundred such rounds for an endless loop, and gives the page up.
"""

import threading
import time
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

import numpy as np
from mesa.visualization.utils import update_counter
from reacton.core import get_render_context

from ..agents.agent import UrnAgent
from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..agents.run import Observer, run_of
from ..core.checks import Array

_POLL_SECONDS = 0.002
_PATIENCE_SECONDS = 30  # after which a page is taken to be stuck, and the model goes on without it


class Pace:
    """Hold it to step or change a model. The second loop that a quick Pause and Play starts waits too."""

    def __init__(self) -> None:
        self.pages: WeakSet[Any] = WeakSet()
        self._lock = threading.RLock()
        self.after: Callable[[], None] | None = None  # each step or change

    def __enter__(self) -> None:
        is_drawing_here = get_render_context(required=False) is not None
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not is_drawing_here and self._is_being_drawn() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        self._lock.acquire()

    def __exit__(self, *error: object) -> None:
        if self.after:
            self.after()
        self._lock.release()

    def _is_being_drawn(self) -> bool:
        return any(page.thread_lock.locked() for page in self.pages.copy())


class Tally:
    """A model adds each of its steps, also those between two frames, from when it is first shown."""

    def __init__(self, model: IPCNModel) -> None:
        self.first_step, self.steps = current_step(model) + 1, 0
        self.reds, self.cure = np.zeros((2, model.network.n_nodes))

    def add(self, agents: list[UrnAgent], draws: list[bool], is_cured: bool) -> None:
        indices = [agent.index for agent in agents] if len(agents) < len(self.reds) else slice(None)
        self.reds[indices] += draws
        if is_cured:
            self.cure[indices] += [agent.cure for agent in agents]
        self.steps += 1

    @property
    def infection(self) -> Array:
        """The share of the steps at which each node drew red."""
        return self.reds / max(self.steps, 1)


class Watcher(Observer):
    """What the page keeps of a model that it shows. A copy of the model has the tally, and its own pace."""

    def __init__(self, tally: Tally) -> None:
        self.tally, self.pace = tally, Pace()

    def around_a_step(self) -> Pace:
        return self.pace

    def drew(self, agents: list[UrnAgent], draws: list[bool], is_cured: bool) -> None:
        self.tally.add(agents, draws, is_cured)

    def __reduce__(self) -> tuple[Any, ...]:
        return Watcher, (self.tally,)


def watcher_of(model: IPCNModel) -> Watcher:
    """The model's observer, which follows it from now on."""
    run = run_of(model)
    if not isinstance(run.observer, Watcher):
        run.observer = Watcher(Tally(model))
    return run.observer


def pace_of(model: IPCNModel) -> Pace:
    return watcher_of(model).pace


def follow(model: IPCNModel) -> None:
    """For a component: draw it again after each step of the model, and have the next step wait for that."""
    update_counter.get()
    pace_of(model).pages.add(get_render_context())
