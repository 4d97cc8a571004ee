"""Points computed on a Dask cluster, with no shared file system."""

import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

import cloudpickle
from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from ..core.errors import InputError
from ..version import __version__
from .job import Job, failure

_AHEAD = 2000  # points that the scheduler knows of at one time
_CONNECT_SECONDS = 10


class _Delivery(WorkerPlugin):
    """Brings the job once to each worker, those that join later too."""

    def __init__(self, job: Job) -> None:
        self.packed, self.version = cloudpickle.dumps(job), __version__
        self.job: Job | None = None

    def setup(self, worker: Any) -> None:
        if self.version != __version__:
            raise InputError(f"a worker has ipcn-mesa {__version__}, and the sweep runs on {self.version}")
        self.job = cloudpickle.loads(self.packed)


def _evaluate(point: int, name: str) -> dict[str, Any]:
    return get_worker().plugins[name].job.evaluate(point)  # on one thread: Dask decides how many run at once


def compute(job: Job, points: list[int], address: str) -> Iterator[list[dict[str, Any]]]:
    """Results as they finish. Dask hands the points of a lost worker to the others."""
    name, waiting = f"ipcn-{uuid.uuid4().hex}", iter(points)
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.register_plugin(_Delivery(job), name=name)
            running: dict[Any, int] = {}
            finished = as_completed(loop=client.loop)

            def hand_out(count: int) -> None:
                some = list(islice(waiting, count))
                futures = client.map(_evaluate, some, name=name, key=[f"{name}-{point}" for point in some])
                running.update(zip(futures, some, strict=True))
                finished.update(futures)

            hand_out(_AHEAD)
            for batch in finished.batches():
                yield [_result(future, running.pop(future)) for future in batch]
                hand_out(len(batch))
        except (OSError, CancelledError) as error:
            raise InputError(
                f"lost the Dask scheduler at {address} ({error}); the same command resumes"
            ) from None
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError):
                    client.unregister_worker_plugin(name)


def _result(future: Any, point: int) -> dict[str, Any]:
    try:
        return future.result()
    except KilledWorker:
        return failure(point, "its worker process died")
