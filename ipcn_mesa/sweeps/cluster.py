"""Points computed on a Dask cluster, with no shared file system."""

import logging
import time
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice

import cloudpickle
from distributed import Client, Future, KilledWorker, Worker, WorkerPlugin, as_completed, get_worker

from ..core.errors import InputError, LostClusterError
from ..version import __version__
from .code_digest import users_modules
from .job import Job
from .outcome import Outcome

_AHEAD = 2000  # points that the scheduler knows of at one time
_CONNECT_SECONDS = 10
_QUIET_SECONDS = 3  # without a result for so long, we look whether there are workers
_POLL_SECONDS = 0.05

log = logging.getLogger("ipcn_mesa")


class _Delivery(WorkerPlugin):
    """Brings the job once to each worker, those that join later too."""

    def __init__(self, job: Job) -> None:
        self.packed, self.version = _with_its_code(job), __version__
        self.job: Job | None = None

    def setup(self, worker: Worker) -> None:
        if self.version != __version__:
            raise InputError(f"a worker has ipcn-mesa {__version__}, and the sweep runs on {self.version}")
        self.job = cloudpickle.loads(self.packed)


def _with_its_code(job: Job) -> bytes:
    """The job, with the user's modules that it needs, since the workers do not have their files."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [each for each in users_modules([job.model, job.objects]) if each.__name__ not in already]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(job)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


@contextmanager
def _without_dasks_log() -> Iterator[None]:
    """It prints a traceback for each thing that a lost scheduler breaks. We say it once."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _wait_for_a_result(client: Client, finished: as_completed, address: str) -> None:
    """A cluster may be scaling up, so having no worker is no error. But it is said."""
    look_at, has_said = time.monotonic() + _QUIET_SECONDS, False
    while not finished.has_ready():
        if client.status != "running":
            raise ConnectionError("the connection closed")
        if time.monotonic() > look_at and not has_said:
            look_at, has_said = time.monotonic() + _QUIET_SECONDS, not client.nthreads()
            if has_said:
                log.warning(
                    f"The scheduler has no worker, so the sweep is waiting. "
                    f"Start one with: dask worker {address} (or stop with Ctrl-C; the same command resumes)"
                )
        time.sleep(_POLL_SECONDS)


def _evaluate(point: int, name: str) -> Outcome:
    return get_worker().plugins[name].job.evaluate(point)  # on one thread: Dask decides how many run at once


def compute(job: Job, points: list[int], address: str) -> Generator[list[Outcome], None, None]:
    """Results as they finish. Dask hands the points of a lost worker to the others."""
    name, waiting = f"ipcn-{uuid.uuid4().hex}", iter(points)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _without_dasks_log(), client:
        try:
            client.register_plugin(_Delivery(job), name=name)
            running: dict[Future, int] = {}
            finished = as_completed(loop=client.loop)

            def hand_out(count: int) -> None:
                some = list(islice(waiting, count))
                futures = client.map(_evaluate, some, name=name, key=[f"{name}-{point}" for point in some])
                running.update(zip(futures, some, strict=True))
                finished.update(futures)

            hand_out(_AHEAD)
            while running:
                _wait_for_a_result(client, finished, address)
                batch = finished.next_batch()
                yield [_result(future, running.pop(future)) for future in batch]
                hand_out(len(batch))
        except (OSError, CancelledError):
            raise LostClusterError(
                f"lost the Dask scheduler at {address}; the same command resumes"
            ) from None
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)


def _result(future: Future, point: int) -> Outcome:
    try:
        return future.result()
    except KilledWorker:
        return Outcome(point, error="its worker process died")
