"""The folder of compiled code and tapes, which processes share."""

import atexit
import functools
import os
import shutil
import tempfile
import warnings
from pathlib import Path

import platformdirs

from lowthrust_oc.errors import SlowPathWarning
from lowthrust_oc.runtime.files import probe_writing


def chosen_folder() -> Path:
    chosen = os.environ.get("LOWTHRUST_CACHE") or platformdirs.user_cache_dir("lowthrust_oc")
    return Path(chosen).absolute()


def writable_folder(folder: Path) -> Path:
    """This one, or else one that lasts as long as the process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe_writing(folder)
    except OSError:
        return _stand_in(folder)
    return folder


@functools.cache
def warn_of_slowness(reason: str) -> None:
    warnings.warn(f"slower than it could be: {reason}", SlowPathWarning, stacklevel=1)


@functools.cache
def _stand_in(folder: Path) -> Path:
    warn_of_slowness(
        f"the cache folder {folder} cannot be written, so the equations are prepared again on "
        "every run. Set LOWTHRUST_CACHE to a folder that can."
    )
    scratch = tempfile.mkdtemp(prefix="lowthrust_oc-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)
