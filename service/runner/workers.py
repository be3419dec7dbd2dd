"""Where the mathematics of one tick runs: in this process, in a pool of processes, or on Dask.

A job can simply be run again. It is a pure function with plain data or, in the pool only, a zone's stages, each of
which is recorded in the transaction that stores its results.
"""

import io
import logging
import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

from pydantic import BaseModel

from ...models.errors import ModelError
from ..config.errors import ServiceError, Stopping
from ..config.schema import Config
from .threads import use_one_blas_thread

T = TypeVar("T")
log = logging.getLogger("peakward")

POOL_FROM_ZONES = 4
"""Starting a process costs about as much as refitting this many zones."""
MOST_BY_DEFAULT = 8
"""A container sees all of its host's cores, and each process needs memory of its own."""
ATTEMPTS = 3
CONNECT_SECONDS = 10
CLUSTER_SECONDS = 60


class Workers:
    """Processes and the Dask client start on first use, and end with the tick."""

    def __init__(
        self,
        config: Config,
        zones: int,
        stopping: threading.Event,
        aside: bool = False,
        on_start: Callable[[], None] | None = None,
    ) -> None:
        """Each process of the pool calls `on_start` before its first job."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        wanted = min(cores, MOST_BY_DEFAULT) if config.workers is None else config.workers
        self._processes = min(wanted, 1 if aside else zones) if aside or zones >= POOL_FROM_ZONES else 0
        self.threads = 1 if aside else max(8, 2 * wanted)
        """Enough to keep the workers busy while other zones wait for a source or the database."""
        self._aside, self._stopping, self._cluster = aside, stopping, config.cluster
        self._on_start = on_start
        self._pool: ProcessPoolExecutor | None = None
        self._client: Any = None
        self._lock = threading.Lock()
        self._opened = ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._opened.close()

    @property
    def has_pool(self) -> bool:
        return self._processes > 0

    def run(self, job: Callable[[], T]) -> T:
        """On this machine."""
        if not self._processes:
            return job()
        for _ in range(ATTEMPTS):
            pool = self._open_pool()
            try:
                return self._result(pool.submit(job))
            except BrokenExecutor:
                with self._lock:
                    if self._pool is pool:
                        log.warning("A worker process was lost. Its work will be done again.")
                        self._pool = None
        raise ServiceError(f"a worker process died {ATTEMPTS} times on this work. Check the memory limit.")

    def run_on_cluster(self, job: Callable[[], T]) -> T:
        """On Dask, if there is a cluster and it answers. Dask itself reruns the job of a worker that it loses."""
        try:
            if client := self._open_client():
                return self._result(client.get_executor(pure=False).submit(job), CLUSTER_SECONDS)
        except (ModelError, Stopping):
            raise
        except Exception as error:
            log.warning("The Dask cluster failed (%s: %s). Refitting here instead.", type(error).__name__, error)
            self._cluster = None
        return self.run(job)

    def _result(self, future: Future[T], patience: float = float("inf")) -> T:
        deadline = time.monotonic() + patience
        while not wait([future], timeout=0.2).done:
            if self._stopping.is_set():
                raise Stopping
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer in {patience:g} seconds")
        return future.result()

    def _open_pool(self) -> ProcessPoolExecutor:
        with self._lock:
            if self._pool is None:
                # Forking a process that has threads can deadlock the child.
                context = multiprocessing.get_context("spawn")
                theirs, ours = context.Pipe(duplex=False)
                # As bytes, or each process would have to finish its imports before the next could be started.
                on_start = _pickled(self._on_start)
                self._pool = ProcessPoolExecutor(self._processes, context, _begin, (theirs, self._aside, on_start))
                self._opened.callback(theirs.close)
                self._opened.callback(self._pool.shutdown)
                self._opened.callback(ours.close)
            return self._pool

    def _open_client(self) -> Any:
        with self._lock:
            if self._cluster and self._client is None:
                from distributed import Client

                # Left unset while connecting, so that a cluster that is down is waited for only once.
                address, self._cluster = self._cluster, None
                local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
                options: dict[str, Any] = (
                    local | {"n_workers": self._processes or 1} if address == "local" else {"address": address}
                )
                self._client = self._opened.enter_context(
                    Client(timeout=CONNECT_SECONDS, set_as_default=False, **options)
                )
                self._cluster = address
            return self._client if self._cluster else None


class _SettingsPickler(pickle.Pickler):
    """Leaves out the cached properties of settings, which other threads may be adding to meanwhile."""

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, BaseModel):
            return NotImplemented
        state = value.__getstate__() | {"__dict__": {name: getattr(value, name) for name in type(value).model_fields}}
        return object.__new__, (type(value),), state


def _pickled(value: object) -> bytes:
    _SettingsPickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def _begin(lifeline: Connection, low_priority: bool, on_start: bytes) -> None:
    """A worker lives only as long as its parent holds the other end of `lifeline`, even if the parent is killed."""
    use_one_blas_thread()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if low_priority and hasattr(os, "nice"):
        os.nice(10)

    def follow_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    threading.Thread(target=follow_parent, daemon=True).start()
    if start := pickle.loads(on_start):
        start()
