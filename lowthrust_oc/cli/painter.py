"""Draws overview.png in a second process, while the solve runs.

That process is sent each history before its re-flight, so that only the title is left to add.
A thread would not do: it would keep the solve waiting for the interpreter's lock.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from lowthrust_oc.errors import InputError

if TYPE_CHECKING:
    from lowthrust_oc.results import History, Solution
    from lowthrust_oc.results.storage.inventory import Stamp

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


class Painter:
    """The second process reads any number of archives, and then a title."""

    def __init__(
        self, process: "subprocess.Popen[bytes]", send: Callable[[object], object]
    ) -> None:
        self._process, self._send = process, send
        self._drawn: History | None = None

    def draw(self, solution: "Solution") -> None:
        """Begin on this one, in place of any before."""
        from lowthrust_oc.results.storage.archive import archive_bytes

        if solution.history is not self._drawn:
            self._drawn = solution.history
            self._send(archive_bytes(solution))

    def finish(self, solution: "Solution") -> None:
        """Make this one the last, and give it its title."""
        from lowthrust_oc.results.printout import overview_title

        self.draw(solution)
        self._send(overview_title(solution))

    def save(self, folder: Path, source: "Stamp") -> None:
        """Put the finished picture beside its solution. If it fails, that is only a warning."""
        from lowthrust_oc.results.storage import inventory
        from lowthrust_oc.results.storage.names import OVERVIEW

        image, messages = self._process.communicate()
        try:
            if self._process.returncode:
                raise ChildProcessError(messages.decode(errors="replace").strip().split("\n")[-1])
            inventory.write_derived(folder, OVERVIEW, image, source)
        except (InputError, OSError) as error:
            warnings.warn(f"{OVERVIEW} was not drawn: {error}", stacklevel=1)


@contextmanager
def overview_painter() -> Iterator[Painter]:
    """Enter it early: the second process takes half a second to start."""
    pipe = subprocess.PIPE
    command = [sys.executable, "-c", _PROGRAM, *sys.path]
    with ExitStack() as cleanup:
        process = cleanup.enter_context(
            subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
        )
        inlet, process.stdin = process.stdin, None  # or communicate() would close it too soon
        assert inlet is not None
        cleanup.callback(_close, inlet)

        def send(message: object) -> None:
            """If this fails then so has the process, whose messages say why."""
            inlet.write(pickle.dumps(message))
            inlet.flush()

        sender = cleanup.enter_context(ThreadPoolExecutor(1))  # writing waits for the reader
        cleanup.callback(process.kill)
        yield Painter(process, lambda message: sender.submit(send, message))


def _close(inlet: IO[bytes]) -> None:
    with suppress(OSError):  # what a failed write left behind cannot be flushed
        inlet.close()


def serve() -> None:
    """The second process: the image goes out. It ends with an error if the first is killed."""
    gc.disable()  # it lives for one picture
    from lowthrust_oc.plots.sheet import overview_sheet
    from lowthrust_oc.results.solution import Solution
    from lowthrust_oc.results.storage.archive import read_archive

    with overview_sheet() as sheet:
        while isinstance(message := pickle.load(sys.stdin.buffer), bytes):
            sheet.draw(read_archive(io.BytesIO(message), Solution))
        sys.stdout.buffer.write(sheet.png(message))
    sys.stdout.flush()
    os._exit(0)  # the first process is waiting, and there is nothing to tidy
