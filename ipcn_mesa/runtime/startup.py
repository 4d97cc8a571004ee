"""For processes that are ours alone: the command, and a sweep's workers."""

import atexit
import gc
import logging

_PENDING_NOTICE: list[str] = []


def collect_less_often() -> None:
    """Spare the collector its walks over the libraries' objects, which slow both start and exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def announce_compiling() -> None:
    """For the command: explain its first wait."""
    _PENDING_NOTICE[:] = ["Compiling for this computer. That is needed only once for each kind of run."]


def say_that_it_compiles() -> None:
    """Once, and only after `announce_compiling`."""
    while _PENDING_NOTICE:
        logging.getLogger("ipcn_mesa").info(_PENDING_NOTICE.pop())
