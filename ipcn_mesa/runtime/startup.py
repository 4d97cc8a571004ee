"""For processes that are ours alone: the command, and a sweep's workers."""

import atexit
import gc


def collect_less_often() -> None:
    """Spare the collector its walks over the libraries' objects, which slow both start and exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
