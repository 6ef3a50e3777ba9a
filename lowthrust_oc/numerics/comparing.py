"""Among local optima: which are the same one, and how to reach a better count of revolutions."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.failures import attempt

_Found = TypeVar("_Found")


def distinct(ranked: Iterable[_Found], is_same: Callable[[_Found, _Found], bool]) -> list[_Found]:
    """Less each that has found a better one's optimum again."""
    kept: list[_Found] = []
    for each in ranked:
        if not any(is_same(each, better) for better in kept):
            kept.append(each)
    return kept


def climb(
    first: _Found,
    neighbour: Callable[[_Found, int], _Found | NotSolved],
    beats: Callable[[_Found, _Found], bool],
    *,
    ways: Iterable[int] = (1, -1),
    most: int = 12,
    patience: int = 1,
) -> list[_Found]:
    """The optima met by stepping until that fails, or has not paid `patience` times running.

    `neighbour` is given the latest optimum, and the signed count of steps from the first to the
    next. The other way is tried only if this one has gained nothing.
    """
    best, found = first, []
    for way in ways:
        latest, misses = first, 0
        for steps in range(1, most + 1 if best is first else 0):
            if isinstance(outcome := attempt(neighbour, latest, way * steps), NotSolved):
                break
            found.append(latest := outcome)
            best, misses = (latest, 0) if beats(latest, best) else (best, misses + 1)
            if misses == patience:
                break
    return found
