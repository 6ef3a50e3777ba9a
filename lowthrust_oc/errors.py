"""The errors and warnings that callers may catch."""

import errno
from typing import Any


class InputError(ValueError):
    """The problem, file or argument is not acceptable. The message says what to change."""


class WriteError(OSError):
    """A file could not be written. Any that it was to replace is as it was."""

    @classmethod
    def of(cls, error: OSError, place: object) -> "WriteError":
        return cls(error.errno, error.strerror or str(error), str(place))

    def __str__(self) -> str:
        is_full = self.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "Free some space, or write" if is_full else "Write"
        return f"cannot write '{self.filename}': {self.strerror}. {advice} to another place."


class SolveError(RuntimeError):
    """No verified transfer was found.

    `last` is a failed Solution holding the last iterate (or, when the time limit is too short,
    the fastest transfer found), or None if there is nothing to show.
    """

    def __init__(self, stage: str, reason: str, last: Any = None) -> None:
        super().__init__(f"{stage}: {reason}")
        self.stage = stage
        self.reason = reason
        self.last = last

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.stage, self.reason, self.last)


class SlowPathWarning(UserWarning):
    """The answer will be the same but will take longer, for the reason given."""
