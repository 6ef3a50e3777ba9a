"""What the command prints: results on standard output, everything else on standard error."""

import argparse
import os
import sys
import time
from collections.abc import Callable
from typing import TextIO, TypeAlias

DONE, BAD_INPUT, NOT_SOLVED = 0, 2, 3

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def show(result: object) -> None:
    """Print a result."""
    _print(str(result), sys.stdout)


def say(message: str) -> None:
    """Print a message about the run."""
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


def _print(text: str, stream: TextIO) -> None:
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:  # the reader has gone, as `head` does; the files still matter
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
