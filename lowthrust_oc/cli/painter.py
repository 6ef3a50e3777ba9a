"""Draws overview.png in a second process, which prepares the figure while the solve runs.

A thread would gain nothing: CasADi holds the interpreter's lock throughout a solve.
"""

import gc
import io
import os
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lowthrust_oc.errors import InputError
from lowthrust_oc.results.solution import Solution
from lowthrust_oc.results.storage import inventory
from lowthrust_oc.results.storage.archive import archive_bytes, read_archive
from lowthrust_oc.results.storage.names import OVERVIEW

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


@contextmanager
def overview_painter() -> Iterator[Callable[[Solution, Path], Path]]:
    """Give a function, to call once, that does as Solution.save and adds the overview."""
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", _PROGRAM, *sys.path]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        try:
            yield lambda solution, folder: _save(process, solution, folder)
        finally:
            process.kill()


def serve() -> None:
    """The second process: an archive comes in and the image goes out."""
    gc.disable()  # it lives for one picture
    from lowthrust_oc.plots.sheet import overview_png

    sys.stdout.buffer.write(overview_png(_received))
    sys.stdout.flush()
    os._exit(0)  # the first process is waiting, and there is nothing to tidy


def _received() -> Solution:
    if not (archive := sys.stdin.buffer.read()):  # the first process was killed
        os._exit(0)
    return read_archive(io.BytesIO(archive), Solution)


def _save(process: "subprocess.Popen[bytes]", solution: Solution, folder: Path) -> Path:
    """The files are written as the picture is drawn. One that fails does not undo them."""
    assert process.stdin is not None
    with suppress(OSError), process.stdin:  # if the process has failed, its messages say why
        process.stdin.write(archive_bytes(solution))
    process.stdin = None  # or communicate() would flush it
    folder = solution.save(folder)
    image, messages = process.communicate()
    try:
        if process.returncode:
            raise ChildProcessError(messages.decode(errors="replace").strip().split("\n")[-1])
        inventory.write(folder, {OVERVIEW: image})
    except (InputError, OSError) as error:
        warnings.warn(f"{OVERVIEW} was not drawn: {error}", stacklevel=1)
    return folder
