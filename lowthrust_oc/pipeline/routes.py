"""The ways from a guess to a candidate, each with its search over the revolution count."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from lowthrust_oc.guess.slow_path import SlowPath
from lowthrust_oc.physics.elements import TURN
from lowthrust_oc.pipeline.embedding import Scouted, embed, scout
from lowthrust_oc.pipeline.landing import give, landed
from lowthrust_oc.pipeline.polish import Candidate, polish
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.transcription.arcs import burns_of, rounded
from lowthrust_oc.transcription.ends import has_phase
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import FEW_REVOLUTIONS, Path

_SEARCHED_REVOLUTIONS = 60  # above this, the averaged optimum has already found the count
_SUPPLE = 0.2  # with less give, a whole revolution more or fewer cannot pay
_Found = TypeVar("_Found")


def by_averaging(run: Run, slow: SlowPath) -> Candidate:
    path = landed(run, slow)
    return _best_count(run, polish(run, path, rounded(path)))


def by_reuse(run: Run, earlier: Path) -> Candidate:
    """From the arcs and steering of an earlier solution. One that is resumed has its count."""
    first = polish(run, earlier, burns_of(earlier))
    return first if run.options.resume else _best_count(run, first)


def _best_count(run: Run, first: Candidate) -> Candidate:
    few, supple = (
        first.path.revolutions < _SEARCHED_REVOLUTIONS,
        give(run.model, first.path) > _SUPPLE,
    )
    if run.options.revolutions or not (few and supple):
        return first

    def neighbour(start: Candidate, step: float) -> Candidate:
        if start.path.end + step < start.path.start + 0.2:
            raise NotSolved("no revolution is left")
        moved = start.path.ending_at(start.path.end + step)
        return polish(run, moved, burns_of(moved), to_beat=start)

    return _climbed(run, first, TURN, neighbour, Candidate.beats)


def by_embedding(run: Run, slow: SlowPath) -> Candidate:
    path = landed(run, slow)
    if path.revolutions > 2 * FEW_REVOLUTIONS or len(run.model.off_windows):  # a scout has no edges
        path = embed(run, path)
        return _best_count(run, polish(run, path, rounded(path)))
    failures = []
    for found in _scouted(run, path)[:3]:
        try:
            path = embed(run, found.path)
            return polish(run, path, rounded(path))
        except NotSolved as error:
            failures.append(error)
    raise failures[0]


def _scouted(run: Run, guess: Path) -> list[Scouted]:
    """The relaxed optima near the guess's revolution count, best first."""
    # Burns at the nodes of a round orbit give a local optimum every half revolution.
    halves = not has_phase(run.model) and (guess.revolutions < 3 or guess.arrival[1] < 0.15)
    found = [scout(run, guess, np.pi if guess.revolutions < 3 else 1.5)]

    def neighbour(start: Scouted, by: float) -> Scouted:
        end = start.path.end + by
        if end - start.path.start < 0.1 * (start.path.end - start.path.start):
            raise NotSolved("no revolution is left")
        room = np.pi if has_phase(run.model) else 0.5
        found.append(scout(run, start.path.ending_at(end), room, persist=False))
        return found[-1]

    if not run.options.revolutions:
        _climbed(run, found[0], np.pi if halves else TURN, neighbour, Scouted.beats, 1 + halves)
    return sorted(found, key=lambda each: each.merit)


def _climbed(
    run: Run,
    first: _Found,
    step: float,
    neighbour: Callable[[_Found, float], _Found],
    beats: Callable[[_Found, _Found], bool],
    patience: int = 1,
) -> _Found:
    """Step the sweep each way until it has stopped paying `patience` times running."""
    best = first
    for by in (step, -step):
        if best is not first:
            break
        latest, misses = first, 0
        with run.clock.optional():
            for _ in range(12):
                latest = neighbour(latest, by)
                best, misses = (latest, 0) if beats(latest, best) else (best, misses + 1)
                if misses == patience:
                    break
    return best
