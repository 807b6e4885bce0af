"""Where cases are solved: in this process, in local worker processes or on a dask cluster.

Every pool has a blocking `call`, which many threads may use at once. So a search that needs
one answer before it can ask for the next is a plain function.
"""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from pypsa_hub.errors import InputError, Problem

T = TypeVar("T")
U = TypeVar("U")

ATTEMPTS = 2
CONNECT_SECONDS = 15
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "POLARS_MAX_THREADS",
)
_START_WORKER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from pypsa_hub.studies.worker import serve; serve()"
)


class WorkerError(Exception):
    """A call gave no answer: it raised an error, or its worker died on every attempt."""


class Pool(Protocol):
    width: int  # calls to keep under way, so that no worker waits; 0 for one at a time

    def call(self, function: Callable[..., T], *arguments: Any) -> T: ...

    def close(self) -> None: ...


def open_pool(workers: int | None, scheduler: str | None) -> Pool:
    if scheduler is not None:
        if workers is not None:
            raise InputError(Problem("a cluster has its own workers", "Give workers or scheduler."))
        return ClusterPool(scheduler)
    if workers is not None and workers < 0:
        raise InputError(Problem(f"{workers} is negative", "Give 1 or more.", key="workers"))
    if workers == 0:
        return InProcess()
    return LocalPool(workers or usable_cores())


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class InProcess:
    width = 0

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            return function(*arguments)
        except Exception as error:
            raise WorkerError(f"{type(error).__name__}: {error}") from error

    def close(self) -> None:
        """There is nothing to release."""


class LocalPool:
    """Worker processes that are started when first needed and replaced when they die."""

    def __init__(self, workers: int) -> None:
        self.width = 2 * workers
        self._idle: queue.LifoQueue[subprocess.Popen[bytes] | None] = queue.LifoQueue()
        for _ in range(workers):
            self._idle.put(None)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._closed = False
        threads = str(max(1, usable_cores() // workers))
        self._environment = dict.fromkeys(_THREAD_VARIABLES, threads) | dict(os.environ)

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        call = pickle.dumps((function, arguments))
        process = self._idle.get()
        try:
            for _ in range(ATTEMPTS):
                process = process or self._start()
                try:
                    value, error = _exchange(process, call)
                except (OSError, EOFError, ValueError, pickle.UnpicklingError):
                    code, process = self._stop(process), None
                    continue
                if error:
                    raise WorkerError(error)
                return value
            raise WorkerError(
                f"its worker died twice (exit status {code}). If memory ran out, use fewer workers."
            )
        finally:
            self._idle.put(process)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in list(self._running):
            self._stop(process)

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerError("the study was interrupted")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START_WORKER],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=self._environment,
                start_new_session=True,  # Ctrl-C reaches the study alone, which ends its workers
            )
            self._running.add(process)
        assert process.stdin
        pickle.dump(sys.path, process.stdin)  # buffered, and sent with the first call
        return process

    def _stop(self, process: subprocess.Popen[bytes]) -> int:
        process.kill()
        code = process.wait()
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        self._running.discard(process)
        return code


def _exchange(process: subprocess.Popen[bytes], call: bytes) -> tuple[Any, str | None]:
    assert process.stdin and process.stdout
    pickle.dump(call, process.stdin)
    process.stdin.flush()
    return pickle.load(process.stdout)


class ClusterPool:
    """A dask.distributed cluster. Its scheduler hands a dead worker's calls to the others."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            remedy = 'Run: pip install "dask[distributed]"'
            raise InputError(Problem("dask is not installed", remedy, key="scheduler")) from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            cause = f"no scheduler answers at '{address}' ({error})"
            remedy = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            raise InputError(Problem(cause, remedy, key="scheduler")) from None
        threads = sum(self._client.nthreads().values())
        if not threads:
            logging.getLogger(__name__).warning("The cluster has no workers yet. Waiting for one.")
        # The floor gives a cluster that grows with its queue a reason to grow.
        self.width = max(64, 2 * threads)

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        from distributed import KilledWorker

        # As bytes, so that dask does not search the arguments for tasks of its own.
        call = pickle.dumps((function, arguments))
        for _ in range(ATTEMPTS):
            try:
                return self._client.submit(_call_pickled, call, pure=False).result()
            except KilledWorker:
                continue  # dask also blames the calls that only shared a worker with a crash
            except Exception as error:
                raise WorkerError(f"{type(error).__name__}: {error}") from error
        raise WorkerError("every worker that tried it died. If memory ran out, give them more.")

    def close(self) -> None:
        self._client.close()


def _call_pickled(call: bytes) -> Any:
    function, arguments = pickle.loads(call)
    return function(*arguments)


def map_threads(function: Callable[[T], U], items: Iterable[T], width: int) -> list[U]:
    """`function` of each item, in order, with at most `width` items under way."""
    if width == 0:
        return [function(item) for item in items]
    threads = ThreadPoolExecutor(width)
    try:
        return list(threads.map(function, items))
    finally:
        # On an interruption the threads end when their pool is closed.
        threads.shutdown(wait=False, cancel_futures=True)
