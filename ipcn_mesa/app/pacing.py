"""A model that is shown takes its next step only once its last frame is drawn.

Mesa's play loop has a thread of its own, and asks for a frame after each step. If another thread is drawing
then, that one draws again. Reacton takes a hundred such rounds for an endless loop, and gives the page up.
"""

import threading
import time
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from mesa.visualization.utils import update_counter
from reacton.core import get_render_context

from ..agents.inside import guard_of
from ..agents.model import IPCNModel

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


def pace_of(model: IPCNModel) -> Pace:
    """The model's `Pace`, which each of its steps holds from now on."""
    return guard_of(model, Pace)


def follow(model: IPCNModel) -> None:
    """For a component: draw it again after each step of the model, and have the next step wait for that."""
    update_counter.get()
    pace_of(model).pages.add(get_render_context())
