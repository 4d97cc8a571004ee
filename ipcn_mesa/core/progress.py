"""Progress bars."""

from typing import Any

from tqdm import tqdm


def progress_bar(total: int, show: bool | None, **style: Any) -> Any:
    """A bar with the time left. With `show` None, it appears on a terminal once a second has passed."""
    if show is None:
        return tqdm(total=total, disable=None, delay=1, leave=False, **style)
    return tqdm(total=total, disable=not show, **style)
