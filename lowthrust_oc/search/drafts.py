"""A way to see each solution before it is verified, and begin on work that needs no verdict.

A draft has the final history. Its plan has rows only at that history's samples, too few to fly.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lowthrust_oc.results import Solution

Reader = Callable[[Solution], None]
_READER: ContextVar[Reader | None] = ContextVar("reader of drafts", default=None)


@contextmanager
def drafts_to(reader: Reader | None) -> Iterator[None]:
    token = _READER.set(reader)
    try:
        yield
    finally:
        _READER.reset(token)


def reader() -> Reader | None:
    return _READER.get()
