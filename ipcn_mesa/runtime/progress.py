"""Progress bars."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")

_IN_THIS_PROCESS: dict[str, Any] = {"show": None, "position": None}


class _Bar(tqdm):
    pass


_Bar.set_lock(threading.RLock())  # tqdm's own lock spans processes, and is left behind by one that is killed


def show_below_the_parents(show: bool | None) -> None:
    """For a worker process: its bars follow its parent's choice, and stand one line lower."""
    _IN_THIS_PROCESS.update(show=show, position=1)


def progress_bar(total: int | None, show: bool | None, **style: Any) -> Any:
    """A bar with the time left. With `show` None, it appears on a terminal once a second has passed."""
    style["position"] = _IN_THIS_PROCESS["position"]
    if show is not None:
        return _Bar(total=total, disable=not show, **style)
    by_default = _IN_THIS_PROCESS["show"]
    return _Bar(
        total=total, disable=None if by_default is None else not by_default, delay=1, leave=False, **style
    )


def with_progress(items: Sequence[T], what: str) -> Iterator[T]:
    """The items, with a bar that counts each one done."""
    with progress_bar(len(items), None, desc=what) as bar:
        for item in items:
            yield item
            bar.update()
