"""Options that several commands share."""

import argparse
import math
from collections.abc import Callable

METHODS = ("auto", "averaged", "embedding")


def add_quiet_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-q", "--quiet", action="store_true", help="print no progress")


def add_run_options(parser: argparse.ArgumentParser) -> None:
    """Those of every command that solves one transfer."""
    add_work_limits(parser)
    parser.add_argument("--no-plot", action="store_true", help="do not draw overview.png")
    add_quiet_option(parser)


def add_work_limits(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--time-budget",
        dest="time_budget_s",
        metavar="SECONDS",
        type=positive(float, "number of seconds"),
        help="give up after this long",
    )
    parser.add_argument(
        "--workers",
        metavar="N",
        type=positive(int, "whole number"),
        help="the most cores to use; default: all",
    )


def positive(kind: type, noun: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not a {noun} above 0")
        return value

    return convert


def add_case_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", metavar="CASE", help="a bundled problem's name, file.toml or file.py[:ClassName]"
    )
