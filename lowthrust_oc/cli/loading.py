"""From the CASE argument to a Problem."""

import sys
import traceback
import types
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.formats.text import MAX_BYTES
from lowthrust_oc.problem import Problem, load_case
from lowthrust_oc.validation.suggestions import suggestion

# Not "__main__", so that a script's own main block does not run.
_MODULE = "lowthrust_case"


@contextmanager
def opened_case(case: str) -> Iterator[Problem]:
    """The problem that CASE names.

    Within the block, an error that a Python case's own code raises is bad input too, and what
    that code prints stays out of the result.
    """
    path, name = _split(case)
    if path.suffix.lower() == ".py":
        with _errors_traced_to(path), redirect_stdout(sys.stderr):
            yield _pick(_run_file(path), path, name)
    elif path.suffix.lower() == ".toml":
        yield load_case(path)
    else:
        yield _bundled(case)


def case_name(case: str) -> str:
    """A short name for CASE that can be a folder's."""
    path, name = _split(case)
    return name or path.stem


def case_source(case: str) -> str:
    """What tells CASE from another of the same name. It survives moving the working folder."""
    path, name = _split(case)
    if path.suffix.lower() not in (".py", ".toml"):
        return case
    path, here = path.resolve(), Path.cwd().resolve()
    path = path.relative_to(here) if path.is_relative_to(here) else path
    return f"{path.as_posix()}:{name}" if name else path.as_posix()


def _split(case: str) -> tuple[Path, str]:
    file, _, name = case.rpartition(":")
    if file.lower().endswith(".py") and (name.isidentifier() or not name):
        return Path(file), name
    return Path(case), ""


def _bundled(name: str) -> Problem:
    from lowthrust_oc.problems import BUNDLED

    if name in BUNDLED:
        return BUNDLED[name].problem(name=name)
    files = [name + suffix for suffix in (".toml", ".py") if Path(name + suffix).is_file()]
    hint = f"Did you mean {files[0]}? " if files else suggestion(name, BUNDLED)
    raise InputError(
        f"{name!r} is not a bundled problem, a .toml file or a .py file. {hint}"
        "`lowthrust list` shows the bundled ones, and `lowthrust init` writes a case file."
    )


def _run_file(path: Path) -> types.ModuleType:
    """Run the file as Python runs a script, with its neighbours importable."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Check the path.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path}: it is over the limit of {MAX_BYTES / 1e6:g} MB for a case.")
    try:
        code = compile(path.read_bytes(), str(path), "exec")
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{path}: not valid Python: {error}") from None
    module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
    module.__file__ = str(path)
    sys.path.append(str(path.resolve().parent))  # last, so that it hides none of our libraries
    exec(code, vars(module))
    return module


def _pick(module: types.ModuleType, path: Path, name: str) -> Problem:
    """The class or instance named, or else the only one that the file defines."""
    found = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, Problem) or (isinstance(value, type) and issubclass(value, Problem))
    }
    own = {key: value for key, value in found.items() if _is_own(value)}
    if not own and name not in found:
        raise InputError(f"{path} defines no problem: write a subclass of lowthrust_oc.Problem.")
    if name and name not in found:
        raise InputError(f"{path} has no problem named {name}. It has: {', '.join(own)}.")
    names = [name] if name else _without_twins(own)
    if len(names) > 1:
        raise InputError(
            f"{path} has several problems ({', '.join(own)}). Name one, as in {path}:{names[-1]}."
        )
    chosen = found[names[0]]
    try:
        return chosen if isinstance(chosen, Problem) else chosen()
    except (InputError, TypeError) as error:
        raise InputError(f"{path}: {names[0]}: {error}") from None


def _is_own(value: Problem | type[Problem]) -> bool:
    return isinstance(value, Problem) or value.__module__ == _MODULE


def _without_twins(problems: dict[str, Problem | type[Problem]]) -> list[str]:
    """A class and an instance made from it count as one problem: the instance."""
    used = {type(value) for value in problems.values()}
    return [
        key for key, value in problems.items() if not (isinstance(value, type) and value in used)
    ]


@contextmanager
def _errors_traced_to(path: Path) -> Iterator[None]:
    try:
        yield
    except SolveError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        if not lines:
            raise
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        raise InputError(f"{path}, line {lines[-1]}: {kind}{error}") from None
