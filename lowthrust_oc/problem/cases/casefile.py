"""Case files: a problem as TOML."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from lowthrust_oc.errors import InputError
from lowthrust_oc.formats.text import read_text
from lowthrust_oc.problem.cases.engine_tables import SHARED, model_name
from lowthrust_oc.problem.cases.tables import problem_from_dict, problem_to_dict
from lowthrust_oc.problem.problem import Problem

_BARE_EPOCH = re.compile(
    r"^([ \t]*(?:epoch|elements_epoch|earliest|latest)[ \t]*=[ \t]*)(\w[\w \t:,./()+-]*)",
    re.I | re.M,
)
# The parser's time and memory grow as the square of a key's parts.
_MOST_KEY_PARTS = 32
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_MOST_KEY_PARTS}}}"""
)
_SYNTAX = (
    "Each line is key = value or [table], each key appears once, text goes in straight quotes, "
    "and a number has a decimal point but no commas or unit."
)


def load_case(path: str | os.PathLike[str]) -> Problem:
    """Read a case file. The problem takes the file's name unless it states its own."""
    path = Path(path)
    try:
        data = parse_toml(read_text(path, "case"))
        if not data:
            raise InputError("the file is empty: state the spacecraft, engine and orbits.")
        if not any(key.strip().lower() == "name" for key in data):
            data["name"] = path.stem
        return problem_from_dict(data, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def case_text(problem: Problem) -> str:
    """The case file that states this problem, but for its name, which the file's own gives."""
    import tomli_w

    return tomli_w.dumps(case_tables(problem))


def case_tables(problem: Problem) -> dict[str, Any]:
    """The problem as a reader would state it: with no name, and a bundled engine by its own."""
    tables = problem_to_dict(problem)
    del tables["name"]
    if model := model_name(problem.engine):
        shared = {key: value for key, value in tables["engine"].items() if key in SHARED}
        tables["engine"] = {"model": model, **shared}
    return tables


def parse_toml(text: str) -> dict[str, Any]:
    if long_key := _LONG_KEY.search(text):
        line_number = text.count("\n", 0, long_key.start()) + 1
        raise InputError(
            f"line {line_number} has a key of more than {_MOST_KEY_PARTS} dotted parts: "
            "write it as table.key."
        )
    # TOML's own dates leave out leap seconds and most of the spellings that we accept.
    quoted = _BARE_EPOCH.sub(r'\1"\2"', text)
    try:
        return tomllib.loads(quoted)
    except (ValueError, RecursionError) as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().split("\n")[-1]
        shown = f" in {line.strip()[:80]!r}" if isinstance(error, tomllib.TOMLDecodeError) else ""
        raise InputError(f"not valid TOML: {str(error)[:200]}{shown}. {_SYNTAX}") from None
