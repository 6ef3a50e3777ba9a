"""Gives jobs to a pool, and stores each result as it arrives."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

from lowthrust_oc.errors import SlowPathWarning
from lowthrust_oc.pickling import packed
from lowthrust_oc.problem import Problem
from lowthrust_oc.runtime.pools import Pool, open_pool
from lowthrust_oc.studies.jobs import Job, Outcome, Record, accident, evaluate
from lowthrust_oc.studies.store import Store
from lowthrust_oc.validation.fields import check_kind, positive

_TRIES = 2  # a worker may have died for reasons of its own, such as being killed
_WAKE_S = 1.0
_BAR = "{desc}: {n_fmt}/{total_fmt} |{bar}| {elapsed}, {remaining} left{postfix}"


class Runner:
    """A job runs once, however often it is asked for, and not at all if it is in the store."""

    def __init__(self, store: Store, pool: Pool, bar: Any) -> None:
        self._store, self._pool, self._bar = store, pool, bar
        self._records: dict[str, Record] = {}
        self._asked: set[str] = set()
        self._waiting: list[Job] = []
        self._running: dict[Future[Outcome], Job] = {}
        self._crashes: Counter[str] = Counter()
        self._notes: Counter[str] = Counter()
        self._warned: set[str] = set()

    def announce(self, activity: str) -> None:
        self._bar.set_description_str(activity, refresh=False)

    def start(self, jobs: Iterable[Job]) -> None:
        """Queue these in order. The job that one comes `after` must be started too."""
        for job in jobs:
            if job.key not in self._asked:
                self._asked.add(job.key)
                if record := self._store.find(job):
                    self._records[job.key] = record
                    self._notes["reused"] += 1
                else:
                    self._waiting.append(job)
                    self._bar.total += 1

    def results(self, jobs: Sequence[Job]) -> list[Record]:
        """Wait for these jobs. Others that were started go on meanwhile."""
        self.start(jobs)
        for job in jobs:
            while job.key not in self._records:
                self._step()
        self._show()
        return [self._records[job.key] for job in jobs]

    def _step(self) -> None:
        self._show()
        for _ in range(self._pool.size - len(self._running)):
            ready = (j for j in self._waiting if not j.after or j.after.key in self._records)
            if job := next(ready, None):
                self._submit(job)
        for future in wait(self._running, _WAKE_S, FIRST_COMPLETED).done:
            self._collect(self._running.pop(future), future)

    def _submit(self, job: Job) -> None:
        self._waiting.remove(job)
        start = None
        if job.after and self._records[job.after.key]["status"] == "solved":
            start = self._store.solution(job.after.key)
        self._running[self._pool.submit(evaluate, packed(job.problem, job.options, start))] = job

    def _collect(self, job: Job, future: Future[Outcome]) -> None:
        if not self._pool.crashed(future):
            self._finish(job, future.result())
            return
        self._crashes[job.key] += 1
        if self._crashes[job.key] < _TRIES:
            self._waiting.insert(0, job)
        else:
            reason = "its worker crashed each time it was tried, perhaps for want of memory"
            self._finish(job, accident(reason))

    def _finish(self, job: Job, outcome: Outcome) -> None:
        if job.after and self._records[job.after.key].get("cut_short"):  # its start may yet change
            outcome.record["cut_short"] = True
        if outcome.final:
            self._store.keep(job, outcome)
        self._records[job.key] = outcome.record
        if "reason" in outcome.record:
            self._notes[outcome.record["status"]] += 1
        self._bar.update()
        for message in set(outcome.slow_paths) - self._warned:
            self._warned.add(message)
            warnings.warn(message, SlowPathWarning, stacklevel=1)

    def _show(self) -> None:
        self._bar.set_postfix_str(", ".join(f"{n} {note}" for note, n in self._notes.items()))


@contextmanager
def running(store: Store, workers: int | None, cluster: Any, progress: bool) -> Iterator[Runner]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a notebook without widgets gets a bar of text
        from tqdm.auto import tqdm

    with (
        open_pool(workers, cluster) as pool,
        tqdm(total=0, disable=not progress, bar_format=_BAR, smoothing=0) as bar,
    ):
        yield Runner(store, pool, bar)


def checked_problem(problem: Problem | type[Problem]) -> Problem:
    made = problem() if isinstance(problem, type) and issubclass(problem, Problem) else problem
    check_kind("problem", made, (Problem,))
    assert isinstance(made, Problem)
    made.require_live_parts()
    return made


def solve_options(
    method: str | None, nodes_per_revolution: int | None, time_budget_s: float | None
) -> dict[str, Any]:
    """Checked once here, rather than refused at every point."""
    from lowthrust_oc.search.options import BUDGET_S, Options

    options = Options(method or "auto", nodes_per_revolution=nodes_per_revolution)
    return {
        "method": options.method,
        "nodes_per_revolution": options.nodes_per_revolution,
        "time_budget_s": positive(
            "time_budget_s", BUDGET_S if time_budget_s is None else time_budget_s
        ),
    }
