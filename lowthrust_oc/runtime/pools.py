"""Processes that run functions: on this computer's cores, or on a Dask cluster.

A pool takes up to `size` calls at a time. A call whose process dies fails alone.
"""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import AbstractContextManager, ExitStack, contextmanager
from multiprocessing import resource_tracker
from typing import Any, Protocol

from lowthrust_oc.runtime import memory
from lowthrust_oc.runtime.cluster import dask_pool
from lowthrust_oc.validation.fields import refuse, whole

MAX_WORKERS = 1024
_LIBRARIES = ("MKL_NUM", "OMP_NUM", "OPENBLAS_NUM", "VECLIB_MAXIMUM")
_ONE_THREAD = {f"{library}_THREADS": "1" for library in _LIBRARIES}
_FEEDER_S = 1.0  # one that was cut off in the middle of a large call never ends


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def crashed(self, future: Future[Any]) -> bool:
        """Whether this finished call lost its process."""


def open_pool(workers: int | None, cluster: Any) -> AbstractContextManager[Pool]:
    """`cluster` is a Dask client, cluster or scheduler's address. Leaving the block ends calls."""
    if cluster is None:
        return _local(None if workers is None else whole("workers", workers, 1, MAX_WORKERS))
    if workers is not None:
        refuse("workers", workers, "a cluster has its own workers; give one of the two.")
    return dask_pool(cluster)


class _LocalPool:
    """An executor for each process, since a crash breaks every call of its executor."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._latest: dict[Any, Future[Any]] = {}
        self._earlier_threads = set(threading.enumerate())

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        executor = self._idle_executor()
        with _interrupts_blocked():
            self._latest[executor] = executor.submit(function, *arguments)
        return self._latest[executor]

    def crashed(self, future: Future[Any]) -> bool:
        return isinstance(future.exception(), BrokenExecutor)

    def close(self) -> None:
        with _interrupts_blocked():
            for executor in self._latest:
                executor.shutdown(kill_workers=True)
            self._await_feeders()

    def _await_feeders(self) -> None:
        """Shutting down does not wait for these daemons, which free a queue's locks as they end.

        If Python exits between freeing a lock and telling the resource tracker, the tracker warns.
        """
        for thread in set(threading.enumerate()) - self._earlier_threads:
            if thread.name == "QueueFeederThread" and thread.is_alive():
                thread.join(_FEEDER_S)

    def _idle_executor(self) -> Any:
        import loky

        for executor, future in list(self._latest.items()):
            if future.done():
                try:
                    executor.submit(int).result()  # its process may have died, even while idle
                    return executor
                except BrokenExecutor:
                    del self._latest[executor]
                    executor.shutdown(kill_workers=True)
        return loky.ProcessPoolExecutor(
            1, initializer=_serve, initargs=(os.getpid(),), env=_ONE_THREAD
        )


@contextmanager
def _local(size: int | None) -> Iterator[Pool]:
    import loky

    pool = _LocalPool(size or loky.cpu_count())
    with warnings.catch_warnings():
        # loky renews a process that has grown, as one does after a long transfer, and says so.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        try:
            yield pool
        finally:
            pool.close()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A process started here inherits the block, so Ctrl-C cannot catch it starting up."""
    with ExitStack() as cleanup:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # starting it in the block would lift the block
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            cleanup.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield


def _serve(parent_id: int) -> None:
    """In a new worker: leave Ctrl-C and standard output to the parent, and do not outlive it."""
    import psutil

    def watch() -> None:
        try:
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        finally:
            os._exit(1)

    memory.suit_to_solving()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr
    threading.Thread(target=watch, daemon=True).start()
