"""What the command prints: results on standard output, everything else on standard error."""

import argparse
import os
import sys
import time
from collections.abc import Callable
from typing import TextIO, TypeAlias

from lowthrust_oc.errors import WriteError

DONE, BAD_INPUT, NOT_SOLVED = 0, 2, 3

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def show(result: object) -> None:
    """Print a result."""
    error = _print(str(result), sys.stdout)
    if error and not isinstance(error, BrokenPipeError):  # a reader may go, as `head` does
        raise WriteError.of(error, "standard output")


def say(message: str) -> None:
    """Print a message about the run. If it cannot be printed, the run goes on."""
    _print(message, sys.stderr)


def show_warning(message: str) -> None:
    """A warning as one plain line, with no place in the source."""
    say("warning: " + " ".join(message.split()))


def progress(quiet: bool) -> Callable[[str, str], None] | None:
    """A callback that prints each stage's news with the time since it was made."""
    start = time.monotonic()

    def report(stage: str, text: str) -> None:
        say(f"{time.monotonic() - start:6.1f} s  {stage:<12} {text}".rstrip())

    return None if quiet else report


def _print(text: str, stream: TextIO) -> OSError | None:
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or the exit would try again
        return error
    return None
