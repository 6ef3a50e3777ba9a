"""The time that a solve may take, and a count of the work that it has done.

Work decides how far a search goes, so that the answer is the same on any machine. The deadline
only interrupts.
"""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


class OutOfTime(Exception):
    """The user's time budget ran out."""


@dataclass
class Budget:
    """`work` is IPOPT's iterations, each weighed by its program's size."""

    deadline: float = math.inf  # by time.monotonic()
    work: float = 0.0
    most_work: float = math.inf
    activity: str = "working"  # for reports of progress

    def allows(self, seconds: float = 0.0) -> bool:
        return time.monotonic() + seconds <= self.deadline

    def require(self, seconds: float = 0.0) -> None:
        """Raise OutOfTime unless a step of this length could end in time."""
        if not self.allows(seconds):
            raise OutOfTime

    @contextmanager
    def applied(self) -> Iterator[None]:
        """Make this the budget that `current` gives, within the block."""
        token = _CURRENT.set(self)
        try:
            yield
        finally:
            _CURRENT.reset(token)

    @contextmanager
    def changed(self, **settings: float | str) -> Iterator[None]:
        """With another deadline, limit on work or activity, within the block."""
        before = {name: getattr(self, name) for name in settings}
        vars(self).update(settings)
        try:
            yield
        finally:
            vars(self).update(before)


_CURRENT: ContextVar[Budget | None] = ContextVar("budget", default=None)


def current() -> Budget:
    """That of the solve under way; outside one, a budget with no limit."""
    return _CURRENT.get() or Budget()
