"""Where frames are simulated: threads on this machine, or a Dask cluster."""

import hashlib
import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, Protocol

from cosetshape.experiments.tally import tally_frames
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError, MissingToolError
from cosetshape.support.randomness import require_count

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10


class Task(Protocol):
    def result(self) -> tuple[Integers, float]:
        """What `tally_frames` returned, and the seconds that it took."""

    def cancel(self) -> object: ...


class Workers(Protocol):
    task_seconds: float
    """How long a task should take for its overhead not to matter."""

    def slots(self) -> int:
        """How many tasks can run at once."""

    def submit(self, scheme: Scheme, snr_db: float, seed: int, first: int, count: int) -> Task: ...


@cache
def _model_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    text = "".join(source.read_text(encoding="utf-8") for source in sources)
    return hashlib.sha256(text.encode()).hexdigest()


def _timed_tally(*job: Any) -> tuple[Integers, float]:
    start = time.perf_counter()
    return tally_frames(*job), time.perf_counter() - start


def _remote_tally(digest: str, job: tuple[Any, ...]) -> tuple[Integers, float]:
    if digest != _model_digest():
        raise InputError("a worker has another version of cosetshape; install the same everywhere")
    return _timed_tally(*job)


class _Threads:
    """The kernels release the GIL, so threads share one copy of the compiled code."""

    task_seconds = 0.1

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self._count = pool, count

    def slots(self) -> int:
        return self._count

    def submit(self, *job: Any) -> Task:
        return self._pool.submit(_timed_tally, *job)


class _ClusterTask:
    def __init__(self, future: Any) -> None:
        self._future = future
        self.cancel = future.cancel

    def result(self) -> tuple[Integers, float]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        try:
            return self._future.result()
        except (FutureCancelledError, KilledWorker) as error:
            reason = str(error).splitlines()[0]
            raise InputError(
                f"the cluster gave up: {reason} Run the command again to resume."
            ) from None


class _Cluster:
    """Dask reruns the tasks of a lost worker, and a rerun gives the same counts."""

    task_seconds = 1.0

    def __init__(self, client: Any) -> None:
        self._client = client

    def slots(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def submit(self, *job: Any) -> Task:
        return _ClusterTask(self._client.submit(_remote_tally, _model_digest(), job, pure=False))


def local_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@contextmanager
def local_workers(count: int | None = None) -> Iterator[Workers]:
    count = local_cores() if count is None else require_count(count, "workers", 1, MAX_WORKERS)
    pool = ThreadPoolExecutor(count)
    try:
        yield _Threads(pool, count)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client
    except ImportError:
        raise MissingToolError(
            "--scheduler needs Dask; install the cluster extra, or: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler = {address!r}: no Dask scheduler answers: {error}") from None
    with client:
        yield _Cluster(client)
