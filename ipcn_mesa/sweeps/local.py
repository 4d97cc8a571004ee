"""Points computed by processes on this machine."""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from queue import SimpleQueue

import cloudpickle
import psutil
from loky import ProcessPoolExecutor

from ..runtime.process import collect_less_often, cores
from ..runtime.progress import show_below_the_parents
from .job import Job
from .outcome import Outcome

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_AHEAD = 4  # points handed out for each worker
_worker_job: list[Job] = []


def _start_worker(job: bytes, parent: int, progress: bool | None) -> None:
    collect_less_often()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    logging.getLogger("ipcn_mesa").setLevel(logging.ERROR)  # it has already said what the files hold
    show_below_the_parents(progress)
    threading.Thread(target=_follow, args=(psutil.Process(parent),), daemon=True).start()
    _worker_job.append(cloudpickle.loads(job))


def _follow(parent: psutil.Process) -> None:
    """Do not outlive a parent that was killed outright."""
    try:
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    finally:
        os._exit(1)


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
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


def _evaluate(point: int, threads: int) -> Outcome:
    return _worker_job[0].evaluate(point, threads)


def _next_batch(finished: SimpleQueue[Future[Outcome]]) -> list[Future[Outcome]]:
    """Ctrl-C in `concurrent.futures.wait` can leave a future locked, and the pool then never shuts down."""
    batch = [finished.get()]
    while not finished.empty():
        batch.append(finished.get())
    return batch


def compute(
    job: Job, points: list[int], workers: int | None, meanwhile: Callable[[], None], progress: bool | None
) -> Generator[list[Outcome], None, None]:
    """Results as they finish. Processes times engine threads never exceeds the cores, unless `workers` does.

    `meanwhile` is called while the workers start.
    When a worker dies, the points under way are tried again one at a time, to find the one at fault.
    """
    workers = min(workers or cores(), len(points))
    waiting, suspects = deque(points), deque[int]()
    started = False
    arguments = cloudpickle.dumps(job), os.getpid(), progress
    while waiting or suspects:
        queue, most = (suspects, 1) if suspects else (waiting, _AHEAD * workers)
        running: dict[Future[Outcome], int] = {}
        finished = SimpleQueue[Future[Outcome]]()
        pool = ProcessPoolExecutor(
            min(workers, most), initializer=_start_worker, initargs=arguments, env=_ONE_THREAD
        )
        try:
            while queue or running:
                while queue and len(running) < most:
                    with _ctrl_c_held_back():  # a submission takes locks, and may start a worker
                        future = pool.submit(_evaluate, queue[0], max(cores() // workers, 1))
                        running[future] = queue.popleft()
                        future.add_done_callback(finished.put)
                if not started:
                    started = True
                    with _ctrl_c_held_back():  # an import would swallow it
                        meanwhile()
                done = _next_batch(finished)
                yield [future.result() for future in done]
                running = {future: point for future, point in running.items() if future not in done}
        except BrokenExecutor:
            if most == 1:
                yield [Outcome(point, error="its worker process died") for point in running.values()]
            else:
                suspects.extend(running.values())
        finally:
            pool.shutdown(kill_workers=bool(running))
