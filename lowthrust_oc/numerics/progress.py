"""A solve's time budget, the seconds of each stage, and its reports of progress."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.runtime.budget import Budget, OutOfTime

Listener = Callable[[str, str], None]
_Found = TypeVar("_Found")

LONGEST_SILENCE_S = 3.0
SEARCH_WORK = 1e8  # after this much, nothing more is tried that could only improve an answer
_BREAKDOWNS = (ArithmeticError, AssertionError, LookupError, RuntimeError, ValueError)
_SEARCH_SHARE = 0.7  # of the time and work allowed: the rest is kept for verifying the answer


class _CutShort(NotSolved):
    """Nothing went wrong: the time that is left is for verifying."""


class Progress:
    """`cut_short` says whether the time budget interrupted a search for a better answer.

    `setback` is the latest failure that the search had to go round.
    """

    def __init__(
        self, budget_s: float, listener: Listener | None = None, most_work: float = math.inf
    ) -> None:
        self.budget_s, self._listener = budget_s, listener
        self.stage, self.cut_short = "guess", False
        self.setback: NotSolved | None = None
        self._listener_error: Exception | None = None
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
        if self._listener:
            reporter = threading.Thread(target=self._break_silences, args=[finished], daemon=True)
            reporter.start()
        try:
            # What is not finite fails its stage, so NumPy need not warn of it.
            with self.budget.applied(), self._guarded(), np.errstate(all="ignore"):
                yield
        finally:
            finished.set()
            if self._listener:
                reporter.join()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """A stage that breaks down on a wild iterate has failed, as one that gives up has."""
        try:
            yield
        except _BREAKDOWNS as error:
            if isinstance(error, InputError | SolveError) or error is self._listener_error:
                raise
            cause = " ".join(str(error).split())[:200]
            raise NotSolved(f"the stage broke down ({type(error).__name__}: {cause})") from error

    def note_setback(self, error: NotSolved) -> None:
        if isinstance(error, _CutShort):
            return
        error.stage, self.setback = error.stage or self.stage, error
        self.say(f"{str(error).partition('. ')[0]}; trying another way")

    def enter(self, stage: str) -> None:
        self.budget.require()
        self.stage_seconds()
        self.stage, self.budget.activity = stage, "working"

    def attempt(self, work: Callable[..., _Found], *given: Any) -> _Found | NotSolved:
        return attempt(self._guarded()(work), *given)

    def optionally(
        self, work: Callable[..., _Found], *given: Any, is_counted: bool = True
    ) -> _Found | NotSolved:
        """Work that could only improve an answer must leave time over, and if counted, work too."""
        most_work = self._search_work if is_counted else self.budget.most_work
        try:
            with self.budget.changed(deadline=self._search_deadline, most_work=most_work):
                return self.attempt(work, *given)
        except OutOfTime:
            if not self.cut_short:
                self.say("the time budget cuts the search short")
            self.cut_short = True
            return _CutShort("the time for searching is over")

    def improved(self, first: _Found, ever_better: Iterable[_Found]) -> _Found:
        """The last that is reached before the improvements end, fail or run out of budget."""
        kept = deque([first], maxlen=1)
        if failure := self.optionally(kept.extend, ever_better):
            self.say(f"{failure}; keeping the best so far")
        return kept[0]

    @property
    def is_optional(self) -> bool:
        return self.budget.most_work <= self._search_work

    def stage_seconds(self) -> dict[str, float]:
        now = time.monotonic()
        self._seconds[self.stage] = self._seconds.get(self.stage, 0.0) + now - self._stage_began
        self._stage_began = now
        return dict(self._seconds)

    def say(self, text: str) -> None:
        if self._listener:
            with self._reporting:
                self._last_report = time.monotonic()
                try:
                    self._listener(self.stage, text)
                except Exception as error:  # the user's own, and so theirs to catch
                    self._listener_error = error
                    raise

    def _break_silences(self, finished: threading.Event) -> None:
        while not finished.wait(LONGEST_SILENCE_S / 10):
            if time.monotonic() - self._last_report > LONGEST_SILENCE_S:
                self.say(f"still {self.budget.activity}")
