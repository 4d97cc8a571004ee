"""Worker processes, which leave Ctrl-C to their parent and never outlive it."""

import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from multiprocessing import resource_tracker
from typing import TypeVar

import psutil
from loky import ProcessPoolExecutor
from threadpoolctl import threadpool_limits

from .process import collect_less_often
from .progress import progress_bar, show_below_the_parents

T = TypeVar("T")

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.05


def worker_pool(
    count: int, progress: bool | None, set_up: Callable[[], None] | None = None
) -> ProcessPoolExecutor:
    """Submit to it only with `ctrl_c_held_back`, since a submission takes locks and may start a worker."""
    arguments = os.getpid(), progress, set_up
    return ProcessPoolExecutor(count, initializer=_start_worker, initargs=arguments, env=_ONE_THREAD)


@contextmanager
def in_a_second_process(work: Callable[[], T], what: str) -> Iterator[Callable[[], T]]:
    """Start some work, and give a function that waits for its result. The end of the block stops it.

    A thread would gain little, since a fit returns to Python about once a millisecond.
    """
    pool, future = worker_pool(1, progress=False), None

    def result() -> T:
        assert future
        with progress_bar(None, None, desc=what, bar_format="{desc}: {elapsed}") as bar:
            while not future.done():
                time.sleep(_POLL_SECONDS)
                bar.update(0)
        try:
            return future.result()
        except BrokenExecutor:  # as when the two processes together took too much memory
            return work()

    try:
        with ctrl_c_held_back():
            future = pool.submit(work)
        with threadpool_limits(1, "blas"):  # or its threads would spin on the worker's core
            yield result
    finally:
        pool.shutdown(kill_workers=True)


def _start_worker(parent: int, progress: bool | None, set_up: Callable[[], None] | None) -> None:
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    logging.getLogger("ipcn_mesa").setLevel(logging.ERROR)  # it has already said what the files hold
    show_below_the_parents(progress)
    threading.Thread(target=_follow, args=(psutil.Process(parent),), daemon=True).start()
    if set_up:
        set_up()


def _follow(parent: psutil.Process) -> None:
    """Do not outlive a parent that was killed outright."""
    try:
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(1)


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """Ctrl-C takes effect after the block. A process started in it inherits the mask, and never sees one."""
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed = []
    handler = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))  # another thread may receive it
    resource_tracker.ensure_running()  # or it would start with the first worker, and clear the mask
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        signal.signal(signal.SIGINT, handler)
    if pressed:
        signal.raise_signal(signal.SIGINT)
