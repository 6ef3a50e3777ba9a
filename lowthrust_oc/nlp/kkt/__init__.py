"""A sparse symmetric solver for IPOPT's Newton steps, in the C files of this folder.

A collocation's matrix breaks into many thousands of small fronts. MUMPS, which comes with IPOPT,
spends most of its time on them in bookkeeping. It still serves where nothing can be compiled.
"""

import ctypes
import functools
import hashlib
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

from lowthrust_oc.runtime import compiler, threads

_FILES = ("memory", "ordering", "tree", "front", "factors", "entry_points")


@contextmanager
def linear_solver() -> Iterator[dict[str, Any]]:
    """The options that make IPOPT use it within the block; none if it cannot be compiled."""
    if (loaded := library()) is None:
        yield {}
        return
    errors: list[BaseException] = []

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p)
    def share_branches(job: int) -> None:
        try:
            factorise = functools.partial(loaded.factorise_part, ctypes.c_void_p(job))
            threads.side_by_side([functools.partial(factorise, part) for part in (0, 1)])
        except BaseException as error:  # it cannot pass through IPOPT
            errors.append(error)

    loaded.share_branches_by(share_branches)
    try:
        yield {"linear_solver": "ma27", "hsllib": loaded._name, "linear_system_scaling": "none"}
    finally:
        loaded.release()
    if errors:
        raise errors.pop()


@contextmanager
def tidied() -> Iterator[None]:
    """After the block, free the analysis that this thread has kept for its next program."""
    try:
        yield
    finally:
        if library.cache_info().currsize and (loaded := library()):
            loaded.forget()


@functools.cache
def library() -> ctypes.CDLL | None:
    source = "".join(files(__name__).joinpath(f"{name}.c").read_text() for name in _FILES)
    key = hashlib.sha256(f"{platform.machine()} {source}".encode()).hexdigest()[:32]
    return compiler.library(key, lambda: [source], ctypes.CDLL, level=3)
