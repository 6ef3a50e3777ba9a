"""Making the processes and threads that use one folder take turns."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from lowthrust_oc.runtime.files import require_writable_folder

LOCK = ".lowthrust.lock"  # there only while it is held
_HELD: ContextVar[frozenset[Path]] = ContextVar("held", default=frozenset())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for our turn. Blocks may nest; take a folder's lock before that of one inside it."""
    import portalocker

    with ExitStack() as held:
        if (folder := folder.resolve()) not in _HELD.get():
            lock = portalocker.TemporaryFileLock(
                folder / LOCK, timeout=math.inf, check_interval=0.01, fail_when_locked=False
            )
            # A folder can still be read if it is read-only, or on a file system without locks.
            with suppress(OSError, portalocker.LockException):
                held.enter_context(lock)
            held.callback(_HELD.reset, _HELD.set(_HELD.get() | {folder}))
        yield


@contextmanager
def locked_for_writing(folder: Path) -> Iterator[None]:
    """The same, for a folder that is made if need be. Raises InputError if it cannot be."""
    require_writable_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        yield
