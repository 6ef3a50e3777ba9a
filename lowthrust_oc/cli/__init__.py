"""The `lowthrust` command.

Each module here adds a group of sub-commands through its `register`. They import the numerical
libraries only once the input is known to be good, so that a refusal is quick.
"""

import argparse
import gc
import importlib
import io
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from lowthrust_oc import __version__
from lowthrust_oc.errors import InputError, SolveError, WriteError
from lowthrust_oc.runtime import memory

_GROUPS = (
    "transfers",
    "operations",
    "avoidance",
    "reentry",
    "studies",
    "sizing",
    "cases",
    "reports",
)
_THREAD_SETTINGS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def run() -> NoReturn:
    """The command as a process of its own."""
    for name in _THREAD_SETTINGS:  # the matrices are small: threads only get in each other's way
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    memory.suit_to_solving()
    code = _main_until_interrupted()
    gc.freeze()  # spares the interpreter a search through every object on its way out
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one sub-command and return its exit code."""
    from lowthrust_oc.cli import console
    from lowthrust_oc.cli.flags import Flags

    args = _parser(sys.argv[1:] if arguments is None else arguments).parse_args(arguments)
    args.flags = flags = Flags.of(args.parser, args)
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: console.show_warning(flags.in_message(text))
        try:
            return args.run(args)
        except InputError as error:
            console.say(f"error: {flags.in_message(error)}")
            return console.BAD_INPUT
        except OSError as error:
            is_worded = isinstance(error, WriteError) or error.filename is None
            console.say(f"error: {error if is_worded else f'{error.filename}: {error.strerror}.'}")
            return console.BAD_INPUT
        except SolveError as error:
            console.say(f"failed in the {error.stage} stage: {flags.in_message(error.reason)}")
            return console.NOT_SOLVED


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    """With the groups up to that of the chosen command, since the others take time to import."""
    from lowthrust_oc.cli import benchmark

    parser = argparse.ArgumentParser(
        prog="lowthrust",
        description="Optimal, independently checked low-thrust transfers, with no initial guess.",
        epilog="Exit codes: 0 done, 2 bad input, 3 no verified solution, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"lowthrust_oc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in _GROUPS:
        if not commands.choices.keys() & arguments[:1]:
            importlib.import_module(f"{__name__}.{group}").register(commands)
    benchmark.register(commands, chosen="benchmark" in arguments[:1])
    for command in commands.choices.values():
        command.set_defaults(parser=command)
    return parser


def _main_until_interrupted() -> int:
    """Compiled libraries can turn KeyboardInterrupt into other errors, so note the signal."""
    interrupted = False

    def interrupt(_number: int, _frame: object) -> None:
        nonlocal interrupted
        interrupted = True
        raise KeyboardInterrupt

    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    try:
        return main()
    except BaseException as error:
        if not (interrupted or isinstance(error, KeyboardInterrupt)):
            raise
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        print("\ninterrupted", file=sys.stderr)
        return 128 + signal.SIGINT
