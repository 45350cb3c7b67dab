"""Where frames are simulated: threads on this machine, or a Dask cluster."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from cosetshape.randomness.streams import require_count
from cosetshape.support.errors import InputError, MissingToolError

MAX_WORKERS = 1024
_CONNECT_SECONDS = 10
_this_thread = threading.local()

Result = TypeVar("Result", covariant=True)


class Task(Protocol[Result]):
    def result(self) -> Result: ...

    def cancel(self) -> object: ...


class Workers(Protocol):
    task_seconds: float
    """How long a task should take for its overhead not to matter."""

    def slots(self) -> int:
        """How many tasks can run at once."""

    def call(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        """Submit a call to one of this package's functions."""


@cache
def model_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    text = "".join(source.read_text(encoding="utf-8") for source in sources)
    return hashlib.sha256(text.encode()).hexdigest()


def _remote_call(digest: str, function: Callable[..., Result], arguments: Any) -> Result:
    if digest != model_digest():
        raise InputError("a worker has another version of cosetshape; install the same everywhere")
    return function(*arguments)


def stop_if_cancelled() -> None:
    """Raise if this task was cancelled. Long tasks poll this, since a thread cannot be killed."""
    if (cancelled := getattr(_this_thread, "cancelled", None)) and cancelled.is_set():
        raise CancelledError


class _ThreadTask(Generic[Result]):
    def __init__(self, pool: ThreadPoolExecutor, job: Callable[[], Result]) -> None:
        self._cancelled = threading.Event()
        self._future = pool.submit(self._run, job)

    def _run(self, job: Callable[[], Result]) -> Result:
        _this_thread.cancelled = self._cancelled
        return job()

    def result(self) -> Result:
        return self._future.result()

    def cancel(self) -> None:
        self._cancelled.set()
        self._future.cancel()


class _Threads:
    """The kernels release the GIL, so threads share one copy of the compiled code."""

    task_seconds = 0.1

    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self._pool, self._count = pool, count

    def slots(self) -> int:
        return self._count

    def call(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        return _ThreadTask(self._pool, partial(function, *arguments))


class _ClusterTask:
    def __init__(self, future: Any) -> None:
        self._future = future
        self.cancel = future.cancel

    def result(self) -> Any:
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

    def call(self, function: Callable[..., Result], *arguments: Any) -> Task[Result]:
        job = model_digest(), function, arguments
        return _ClusterTask(self._client.submit(_remote_call, *job, pure=False))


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
