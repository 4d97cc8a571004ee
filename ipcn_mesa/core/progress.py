"""Progress bars."""

import threading
from typing import Any

from tqdm import tqdm


class _Bar(tqdm):
    pass


_Bar.set_lock(threading.RLock())  # tqdm's own lock spans processes, and is left behind by one that is killed


def progress_bar(total: int, show: bool | None, **style: Any) -> Any:
    """A bar with the time left. With `show` None, it appears on a terminal once a second has passed."""
    if show is None:
        return _Bar(total=total, disable=None, delay=1, leave=False, **style)
    return _Bar(total=total, disable=not show, **style)
