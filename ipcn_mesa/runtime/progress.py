"""Progress bars."""

import threading
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from tqdm import tqdm

T = TypeVar("T")


class _Bar(tqdm):
    pass


_Bar.set_lock(threading.RLock())  # tqdm's own lock spans processes, and is left behind by one that is killed


def progress_bar(total: int | None, show: bool | None, **style: Any) -> Any:
    """A bar with the time left. With `show` None, it appears on a terminal once a second has passed."""
    if show is None:
        return _Bar(total=total, disable=None, delay=1, leave=False, **style)
    return _Bar(total=total, disable=not show, **style)


def with_progress(items: Sequence[T], what: str) -> Iterator[T]:
    """The items, with a bar that counts each one done."""
    with progress_bar(len(items), None, desc=what) as bar:
        for item in items:
            yield item
            bar.update()
