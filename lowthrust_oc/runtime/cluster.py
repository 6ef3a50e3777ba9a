"""A pool of Dask workers, all of which have this version of the package."""

import pickle
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError
from lowthrust_oc.validation.fields import refuse

_CONNECT_S = 10
_ASK_VERSION = resolve_name, "lowthrust_oc:__version__"  # a call that needs none of our code


@dataclass(frozen=True)
class _Call:
    """Is made by being unpickled, within its task.

    A worker that cannot unpickle the task itself shuts down, before it can be asked why.
    """

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class DaskPool:
    """One call for each worker process: Dask blames all that a dying worker holds."""

    def __init__(self, client: Any) -> None:
        self._client, self._checked = client, set[str]()
        try:
            version = client.run_on_scheduler(*_ASK_VERSION)
        except ImportError as error:
            version = error
        _require_our_version("scheduler", version)
        self._checked_workers()
        self.executor = client.get_executor(pure=False)

    @property
    def size(self) -> int:
        return max(1, len(self._checked_workers()))

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        return self.executor.submit(pickle.loads, pickle.dumps(_Call(function, arguments)))

    def crashed(self, future: Future[Any]) -> bool:
        from distributed import KilledWorker

        self._checked_workers()  # the answer may come from one that has only just joined
        if future.cancelled():
            raise ConnectionError("the Dask cluster dropped the study. Run it again to resume.")
        return isinstance(future.exception(), KilledWorker)

    def _checked_workers(self) -> set[str]:
        workers = set(self._client.nthreads())
        if new := sorted(workers - self._checked):
            versions = self._client.run(*_ASK_VERSION, workers=new, on_error="return")
            for address, version in versions.items():
                if not isinstance(version, OSError):  # it has left meanwhile
                    _require_our_version(f"worker at {address}", version)
                    self._checked.add(address)
        return workers


@contextmanager
def dask_pool(cluster: Any) -> Iterator[DaskPool]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: install the dask extra of lowthrust_oc.") from None
    with ExitStack() as cleanup:
        if not isinstance(cluster, Client):
            try:
                client = Client(cluster, timeout=_CONNECT_S, set_as_default=False)
            except (OSError, TypeError, ValueError) as error:
                advice = "give a Dask client, or the address of a running scheduler"
                refuse("cluster", cluster, f"{advice} ({error}).")
            cluster = cleanup.enter_context(client)
        pool = DaskPool(cluster)
        cleanup.callback(pool.executor.shutdown, wait=False)
        yield pool


def _require_our_version(process: str, version: str | Exception) -> None:
    if version != __version__:
        found = (
            f"has lowthrust_oc {version}"
            if isinstance(version, str)
            else f"cannot import lowthrust_oc ({version})"
        )
        raise InputError(
            f"the Dask {process} {found}, and this is version {__version__}: install that version "
            "there and restart it. The study then resumes from its folder."
        )
