"""Points computed by processes on this machine."""

from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import BrokenExecutor, Future
from functools import partial
from queue import SimpleQueue

import cloudpickle

from ..runtime.process import cores
from ..runtime.workers import ctrl_c_held_back, worker_pool
from .job import Job
from .outcome import Outcome

_AHEAD = 4  # points handed out for each worker
_worker_job: list[Job] = []


def _take(job: bytes) -> None:
    _worker_job.append(cloudpickle.loads(job))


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
    take_the_job = partial(_take, cloudpickle.dumps(job))
    while waiting or suspects:
        queue, most = (suspects, 1) if suspects else (waiting, _AHEAD * workers)
        running: dict[Future[Outcome], int] = {}
        finished = SimpleQueue[Future[Outcome]]()
        pool = worker_pool(min(workers, most), progress, take_the_job)
        try:
            while queue or running:
                while queue and len(running) < most:
                    with ctrl_c_held_back():
                        future = pool.submit(_evaluate, queue[0], max(cores() // workers, 1))
                        running[future] = queue.popleft()
                        future.add_done_callback(finished.put)
                if not started:
                    started = True
                    with ctrl_c_held_back():  # an import would swallow it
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
