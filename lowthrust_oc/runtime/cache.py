"""The folder of compiled code and tapes, which processes share."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import platformdirs

from lowthrust_oc.errors import SlowPathWarning
from lowthrust_oc.runtime.files import probe_writing, write_atomically

_DIGEST_BYTES = 32


def read(name: str) -> bytes | None:
    """What was kept under this name. None if it is absent, or is not exactly what was kept."""
    with suppress(OSError):
        stored = (chosen_folder() / name).read_bytes()
        if stored[:_DIGEST_BYTES] == _digest(name, content := stored[_DIGEST_BYTES:]):
            return content
    return None


def keep(name: str, content: bytes) -> None:
    """If that cannot be done, a warning says why."""
    folder = chosen_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / name, _digest(name, content) + content)
    except OSError as error:
        warn_of_slowness(unwritable(folder, error))


def unwritable(folder: Path, error: OSError) -> str:
    return (
        f"the cache folder {folder} cannot be written ({error.strerror}), so the equations are "
        "prepared again on every run. Set LOWTHRUST_CACHE to a folder that can."
    )


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def chosen_folder() -> Path:
    chosen = os.environ.get("LOWTHRUST_CACHE") or platformdirs.user_cache_dir("lowthrust_oc")
    return Path(chosen).absolute()


def writable_folder(folder: Path) -> Path:
    """This one, or else one that lasts as long as the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_writing(folder)
    except OSError as error:
        warn_of_slowness(unwritable(folder, error))
        return _stand_in(folder)
    return folder


@functools.cache
def warn_of_slowness(reason: str) -> None:
    warnings.warn(f"slower than it could be: {reason}", SlowPathWarning, stacklevel=1)


@functools.cache
def _stand_in(folder: Path) -> Path:
    scratch = tempfile.mkdtemp(prefix="lowthrust_oc-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)
