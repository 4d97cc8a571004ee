"""The process that we run in: its cores, its garbage collector, and the notice that it is compiling.

Only a process that is ours alone, which is the command or a sweep's worker, has its settings changed.
"""

import atexit
import gc
import logging
import os

_PENDING_NOTICE: list[str] = []


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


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
