"""Threads that take a part of the work which needs no interpreter. They change no result."""

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

_MOST_THREADS = 4  # the parts are short, so more would only queue for the interpreter
_Result = TypeVar("_Result")


class _Team(NamedTuple):
    helpers: ThreadPoolExecutor
    size: int  # with the calling thread


_TEAM: ContextVar[_Team | None] = ContextVar("team of threads", default=None)


@contextmanager
def sharing_work(workers: int | None) -> Iterator[None]:
    """Within the block, use at most this many cores. A worker process keeps to its one."""
    size = min(workers or _MOST_THREADS, _MOST_THREADS, _cores())
    if size == 1 or multiprocessing.parent_process():
        yield
        return
    with ThreadPoolExecutor(size - 1) as helpers:
        token = _TEAM.set(_Team(helpers, size))
        try:
            yield
        finally:
            _TEAM.reset(token)


def count() -> int:
    return team.size if (team := _TEAM.get()) else 1


def side_by_side(jobs: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """Their results, in order. The calling thread does any job that no helper has begun."""
    if not (team := _TEAM.get()):
        return [job() for job in jobs]
    first, *others = jobs
    futures = [team.helpers.submit(job) for job in others]
    try:
        results = [first()]
        for job, future in zip(others, futures, strict=True):
            results.append(job() if future.cancel() else future.result())
    except BaseException:  # a job must not outlive the memory that it works in
        wait([future for future in futures if not future.cancel()])
        raise
    return results


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
