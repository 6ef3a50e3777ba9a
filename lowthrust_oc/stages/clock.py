"""A solve's time budget, the seconds of each stage, and its reports of progress."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.runtime.budget import Budget, OutOfTime

Progress = Callable[[str, str], None]

LONGEST_SILENCE_S = 3.0
SEARCH_WORK = 1e8  # after this much, nothing more is tried that could only improve an answer
_BREAKDOWNS = (ArithmeticError, AssertionError, LookupError, RuntimeError, ValueError)
_SEARCH_SHARE = 0.7  # of the time and work allowed: the rest is kept for verifying the answer


class Clock:
    """`cut_short` says whether the time budget interrupted a search for a better answer.

    `setback` is the latest failure that the search had to go round.
    """

    def __init__(
        self, budget_s: float, progress: Progress | None = None, most_work: float = math.inf
    ) -> None:
        self.budget_s, self._progress = budget_s, progress
        self.stage, self.cut_short = "guess", False
        self.setback: NotSolved | None = None
        self._progress_error: Exception | None = None
        self._seconds: dict[str, float] = {}
        self._stage_began = self._last_report = time.monotonic()
        self._search_deadline = self._stage_began + _SEARCH_SHARE * budget_s
        self._search_work = min(SEARCH_WORK, _SEARCH_SHARE * most_work)
        self.budget = Budget(deadline=self._stage_began + budget_s, most_work=most_work)
        self._reporting = threading.Lock()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Within the block the budget applies, and progress never falls silent."""
        finished = threading.Event()
        if self._progress:
            reporter = threading.Thread(target=self._break_silences, args=[finished], daemon=True)
            reporter.start()
        try:
            # What is not finite fails its stage, so NumPy need not warn of it.
            with self.budget.applied(), self.guarded(), np.errstate(all="ignore"):
                yield
        finally:
            finished.set()
            if self._progress:
                reporter.join()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """A stage that breaks down on a wild iterate has failed, as one that gives up has."""
        try:
            yield
        except _BREAKDOWNS as error:
            if isinstance(error, InputError | SolveError) or error is self._progress_error:
                raise
            cause = " ".join(str(error).split())[:200]
            raise NotSolved(f"the stage broke down ({type(error).__name__}: {cause})") from error

    def note_setback(self, error: NotSolved, next_step: str) -> None:
        error.stage, self.setback = error.stage or self.stage, error
        self.say(f"{str(error).partition('. ')[0]}; {next_step}")

    def enter(self, stage: str) -> None:
        self.budget.require()
        self.stage_seconds()
        self.stage, self.budget.activity = stage, "working"

    @contextmanager
    def optional(self) -> Iterator[None]:
        """For work that could only improve an answer: it may fail, and must leave time over."""
        try:
            limits = {"deadline": self._search_deadline, "most_work": self._search_work}
            with self.budget.changed(**limits), self.guarded():
                yield
        except NotSolved as error:
            self.say(f"{error}; keeping the best so far")
        except OutOfTime:
            if not self.cut_short:
                self.say("the time budget cuts the search short; keeping the best so far")
            self.cut_short = True

    @property
    def is_optional(self) -> bool:
        return self.budget.most_work <= self._search_work

    def stage_seconds(self) -> dict[str, float]:
        now = time.monotonic()
        self._seconds[self.stage] = self._seconds.get(self.stage, 0.0) + now - self._stage_began
        self._stage_began = now
        return dict(self._seconds)

    def say(self, text: str) -> None:
        if self._progress:
            with self._reporting:
                self._last_report = time.monotonic()
                try:
                    self._progress(self.stage, text)
                except Exception as error:  # the user's own, and so theirs to catch
                    self._progress_error = error
                    raise

    def _break_silences(self, finished: threading.Event) -> None:
        while not finished.wait(LONGEST_SILENCE_S / 10):
            if time.monotonic() - self._last_report > LONGEST_SILENCE_S:
                self.say(f"still {self.budget.activity}")
