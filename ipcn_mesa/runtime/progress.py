"""Progress bars."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from contextvars import ContextVar
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")

_IN_THIS_PROCESS: dict[str, Any] = {"show": None, "position": None}


WATCHER: ContextVar[Callable[[str, int, int | None], None] | None] = ContextVar("watcher", default=None)
"""In place of the bars of this thread, it is told the work's name, its count and its total. It may raise."""


class _Bar(tqdm):
    """A subclass, so that its lock is not that of other code's bars."""


_Bar.set_lock(threading.RLock())  # tqdm's own lock spans processes, and is left behind by one that is killed


class _WatchedBar(nullcontext[Any]):
    """Stands in for a bar, and reports to the `WATCHER`."""

    def __init__(self, watcher: Callable[[str, int, int | None], None], what: str, total: int | None) -> None:
        super().__init__(self)
        self._watcher, self._what, self._total, self._count = watcher, what, total, 0

    def update(self, count: int = 1) -> None:
        self._count += count
        self._watcher(self._what, self._count, self._total)


def show_below_the_parents(show: bool | None) -> None:
    """For a worker process: its bars follow its parent's choice, and stand one line lower."""
    _IN_THIS_PROCESS.update(show=show, position=1)


def progress_bar(total: int | None, show: bool | None, **style: Any) -> Any:
    """A bar with the time left. With `show` None, it appears on a terminal once a second has passed."""
    if watcher := WATCHER.get():
        return _WatchedBar(watcher, style.get("desc", ""), total)
    style["position"] = _IN_THIS_PROCESS["position"]
    if show is not None:
        return _Bar(total=total, disable=not show, **style)
    by_default = _IN_THIS_PROCESS["show"]
    disable = None if by_default is None else not by_default  # with None, tqdm looks for a terminal
    return _Bar(total=total, disable=disable, delay=1, leave=False, **style)


def with_progress(items: Sequence[T], what: str) -> Iterator[T]:
    """The items, with a bar that counts each one done."""
    with progress_bar(len(items), None, desc=what) as bar:
        for item in items:
            yield item
            bar.update()


def counted(passes: Iterator[T], what: str) -> Iterator[T]:
    """The passes of an iteration whose end is not known, with a bar that counts them."""
    with progress_bar(None, None, desc=what, unit=" passes") as bar:
        for each in passes:
            bar.update()
            yield each
