"""A call in a Python process of its own, for a library that has global state or may crash."""

import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from lowthrust_oc.errors import InputError

T = TypeVar("T")
# Not multiprocessing, whose own workers may start no process.
_START = (
    "import pickle, sys; sys.path = pickle.load(sys.stdin.buffer); "
    f"import {__name__} as isolation; isolation.answer()"
)


def call_isolated(most_s: float, function: Callable[..., T], *arguments: Any) -> T:
    """An InputError passes through. Any other failure is a ChildProcessError with its last line."""
    request = pickle.dumps([str(Path(each).absolute()) for each in sys.path])
    request += pickle.dumps((function, arguments))
    command = [sys.executable, "-P", "-c", _START]
    try:
        child = subprocess.run(command, input=request, capture_output=True, timeout=most_s)
    except subprocess.TimeoutExpired:
        raise ChildProcessError(f"no answer in {most_s:g} s") from None
    if child.returncode or not child.stdout:
        lines = child.stderr.decode(errors="replace").strip().splitlines()
        raise ChildProcessError(lines[-1] if lines else f"exit status {child.returncode}")
    result: T = pickle.loads(child.stdout)
    if isinstance(result, InputError):
        raise result
    return result


def answer() -> None:
    """The child's side."""
    import os

    with os.fdopen(os.dup(1), "wb") as reply:
        os.dup2(2, 1)  # the library may print
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            pickle.dump(function(*arguments), reply)
        except InputError as error:
            pickle.dump(error, reply)
