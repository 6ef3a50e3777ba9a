"""Compile C once, and keep the library in the cache."""

import errno
import functools
import hashlib
import importlib.util
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar

import casadi as ca

from lowthrust_oc.runtime import budget, cache

_SUFFIX = ".dll" if sys.platform == "win32" else ".so"
_Library = TypeVar("_Library")
_FLAGS = ("-fno-math-errno", "-ffp-contract=off")  # fused operations would round differently
_STEPS_A_PIECE = 150
_BUDGET_CHECK_S = 0.2
_LONG_FUNCTION = re.compile(
    r"^static int (casadi_f\d+)\(([^\n]*)\) \{\n(?:  casadi_real a[^\n]*\n)++"
    rf"((?:  [^\n{{}}]*;\n){{{2 * _STEPS_A_PIECE},}})  return 0;\n\}}",
    re.MULTILINE,
)
_ZIG_CACHES = ("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR")
_ADVICE = 'Install a working C compiler, or this package with its "compiler" extra.'


def key_of(function: ca.Function, kind: str = "") -> str:
    """From its source, since CasADi's own serialisation can differ between processes.

    The source gives only the name of a function that has no C form, such as a root-finder.
    """
    called = [each.serialize() for each in function.find_functions() if not each.is_a("SXFunction")]
    identity = f"{kind} {ca.__version__} {platform.machine()} {_source(function)} {called}"
    return hashlib.sha256(identity.encode()).hexdigest()[:32]


def load(
    key: str, names: Sequence[str], build: Callable[[], list[ca.Function]]
) -> list[ca.Function]:
    """The functions called `names`: from the cache, else built and compiled, else interpreted."""
    built = functools.cache(build)

    def sources() -> list[str]:
        return [_LONG_FUNCTION.sub(_in_pieces, _source(function)) for function in built()]

    def opened(path: str) -> list[ca.Function]:
        return [ca.external(name, path) for name in names]

    return library(key, sources, opened) or built()


def library(
    key: str, sources: Callable[[], list[str]], opened: Callable[[str], _Library], level: int = 1
) -> _Library | None:
    """Opened from the cache, or else compiled from C at this level of optimisation.

    If that cannot be done, a warning says why.
    """
    path = cache.chosen_folder() / (key + _SUFFIX)
    if (found := _if_sound(path, opened)) is not None:
        return found
    with budget.current().changed(activity="compiling the equations, which later solves reuse"):
        path = cache.writable_folder(path.parent) / path.name
        try:
            _compile(sources(), path, level)
        except OSError as error:
            reason = f"the equations run interpreted, because {error}"
            cache.warn_of_slowness(cache.unwritable(path.parent, error) if error.errno else reason)
            return None
    if (found := _if_sound(path, opened)) is None:
        cache.warn_of_slowness(
            f"the equations run interpreted, because code in {path.parent} cannot be loaded. "
            "Set LOWTHRUST_CACHE to a folder from which programs may run."
        )
    return found


def _if_sound(path: Path, opened: Callable[[str], _Library]) -> _Library | None:
    """Its seal is checked first, since loading a truncated library kills the process."""
    try:
        return opened(str(path)) if _seal(path.read_bytes(), path).exists() else None
    except (OSError, RuntimeError):
        return None


def _seal(content: bytes, library: Path) -> Path:
    """An empty file whose name vouches for the content. Rival builds each leave their own."""
    return library.with_suffix("." + hashlib.sha256(content).hexdigest()[:16])


def _compile(texts: list[str], library: Path, level: int) -> None:
    """Build beside the library and rename, so that no process ever sees half of one."""
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        built = Path(scratch, library.name)
        sources = [Path(scratch, f"{index}.c") for index in range(len(texts))]
        for source, text in zip(sources, texts, strict=True):
            source.write_text(text)
        objects = {str(source): str(source.with_suffix(".o")) for source in sources}
        # Zig keeps a cache of its own, by default in a home folder that may not be writable.
        settings = dict.fromkeys(_ZIG_CACHES, str(library.parent / "zig")) | dict(os.environ)
        settings |= {"TMPDIR": scratch, "LC_ALL": "C"}  # so that a full disk can be told and named
        complaint = f"no C compiler was found. {_ADVICE}"
        # LLVM's clang on Windows refuses -fPIC, and has no separate maths library to link.
        movable, maths = ([], []) if sys.platform == "win32" else (["-fPIC"], ["-lm"])
        vectors = ["-ftree-slp-vectorize"] * (level > 1)  # GCC before 12 needs to be asked
        flags = [f"-O{level}", *vectors, *_FLAGS, *movable]
        for compiler in _compilers():
            steps = [[*compiler, *flags, "-c", source, "-o", to] for source, to in objects.items()]
            link = [*compiler, "-shared", *objects.values(), "-o", str(built), *maths]
            if not (said := _failure(steps, settings) or _failure([link], settings)):
                break
            for number in (errno.ENOSPC, errno.EDQUOT):
                if os.strerror(number) in said:
                    raise OSError(number, os.strerror(number))
            complaint = f"`{' '.join(compiler)}` failed to compile them ({said[:300]}). {_ADVICE}"
        else:
            raise OSError(complaint)
        _seal(built.read_bytes(), library).touch()
        with suppress(PermissionError):  # on Windows, another process has built and opened it
            built.replace(library)


def _failure(commands: list[list[str]], settings: dict[str, str]) -> str:
    """What the first to fail said. They run side by side, until interrupted or out of time."""
    streams: Any = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
    with ExitStack() as cleanup:
        running = []
        for command in commands:
            try:
                process = subprocess.Popen(
                    command, env=settings, stderr=subprocess.STDOUT, **streams
                )
            except OSError as error:
                return str(error)
            running.append(cleanup.enter_context(process))
            cleanup.callback(process.kill)
        return next(filter(None, map(_complaint, running)), "")


def _complaint(process: subprocess.Popen[bytes]) -> str:
    while True:
        budget.current().require()
        with suppress(subprocess.TimeoutExpired):
            said = process.communicate(timeout=_BUDGET_CHECK_S)[0].decode(errors="replace")
            return (said.strip() or f"exit code {process.returncode}") if process.returncode else ""


def _in_pieces(function: re.Match[str]) -> str:
    """A long function as short ones over an array of its variables.

    The time that a compiler takes to allot registers grows as a function's length squared.
    """
    name, parameters, body = function.groups()
    size = 1 + max(map(int, re.findall(r"\ba(\d+)\b", body)))
    lines = re.sub(r"\ba0*(\d+)\b", r"a[\1]", body).splitlines(keepends=True)
    starts = range(0, len(lines), _STEPS_A_PIECE)
    kind = "__attribute__((noinline)) static int"
    pieces = "".join(
        f"{kind} {name}_{start}({parameters}, casadi_real* restrict a)"
        f" {{\n{''.join(lines[start : start + _STEPS_A_PIECE])}  return 0;\n}}\n"
        for start in starts
    )
    calls = " || ".join(f"{name}_{start}(arg, res, iw, w, mem, a)" for start in starts)
    whole = f"static int {name}({parameters}) {{\n  casadi_real a[{size}];\n  return {calls};\n}}"
    return pieces + whole


def _source(function: ca.Function) -> str:
    generator = ca.CodeGenerator(f"{function.name()}_")
    generator.add(function)
    return str(generator.dump())


def _compilers() -> list[list[str]]:
    named = [_words(os.environ.get("CC", "")), ["cc"], ["gcc"], ["clang"]]
    commands = [command for command in named if command and shutil.which(command[0])]
    if importlib.util.find_spec("ziglang"):
        commands.append([sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"])
    return commands


def _words(command: str) -> list[str]:
    """A program's path, spaces and all, or else a command line as a shell would split it."""
    if not shutil.which(command):
        with suppress(ValueError):  # an unclosed quote
            return [word.strip('"') for word in shlex.split(command, posix=os.sep == "/")]
    return [command]
