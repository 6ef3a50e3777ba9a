"""The ways from a guess to a candidate, each with its search over the revolution count."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from lowthrust_oc.averaged.end_points import choose_arrival, sweep_flexibility
from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve, embed
from lowthrust_oc.collocation.refinement import Candidate, refine
from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.stages.arcs import burns_of, rounded
from lowthrust_oc.stages.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.stages.run import Run

_SEARCHED_REVOLUTIONS = 60  # above this, the averaged optimum has already found the count
_MIN_SWEEP_FLEXIBILITY = 0.2  # below this, another revolution count cannot lower the cost
_Found = TypeVar("_Found")


def by_averaging(run: Run, averaged: AveragedTrajectory) -> Candidate:
    trajectory = choose_arrival(run, averaged)
    return _best_count(run, refine(run, trajectory, rounded(run.model, trajectory)))


def by_reuse(run: Run, earlier: Trajectory, *, resume: bool) -> Candidate:
    """From the arcs and steering of an earlier solution. One that is resumed has its count."""
    first = refine(run, earlier, burns_of(earlier))
    return first if resume else _best_count(run, first)


def _best_count(run: Run, first: Candidate) -> Candidate:
    few, is_flexible = (
        first.trajectory.revolutions < _SEARCHED_REVOLUTIONS,
        sweep_flexibility(run.model, first.trajectory) > _MIN_SWEEP_FLEXIBILITY,
    )
    if run.revolutions or not (few and is_flexible):
        return first

    def neighbour(start: Candidate, step: float) -> Candidate:
        if start.trajectory.end + step < start.trajectory.start + 0.2:
            raise NotSolved("no revolution is left")
        moved = start.trajectory.ending_at(start.trajectory.end + step)
        return refine(run, moved, burns_of(moved), to_beat=start)

    return _hill_climb(run, first, TURN, neighbour, Candidate.beats)


def by_embedding(run: Run, averaged: AveragedTrajectory) -> Candidate:
    trajectory = choose_arrival(run, averaged)
    # Off-windows need edges, which a coarse relaxed solve does not have.
    if trajectory.revolutions > 2 * FEW_REVOLUTIONS or len(run.model.off_windows):
        trajectory = embed(run, trajectory)
        return _best_count(run, refine(run, trajectory, rounded(run.model, trajectory)))
    failures, lineage = [], run.lineage
    for found in _relaxed_optima(run, trajectory)[:3]:
        try:
            run.lineage = lineage
            trajectory = embed(run, found.trajectory)
            return refine(run, trajectory, rounded(run.model, trajectory))
        except NotSolved as error:
            failures.append(error)
    raise failures[0]


def _relaxed_optima(run: Run, guess: Trajectory) -> list[RelaxedOptimum]:
    """The relaxed optima near the guess's revolution count, best first."""
    # Burns at the nodes of a round orbit give a local optimum every half revolution.
    halves = not run.model.has_phase and (guess.revolutions < 3 or guess.ends.arrival[1] < 0.15)
    found = [coarse_relaxed_solve(run, guess, np.pi if guess.revolutions < 3 else 1.5)]

    def neighbour(start: RelaxedOptimum, by: float) -> RelaxedOptimum:
        end = start.trajectory.end + by
        if end - start.trajectory.start < 0.1 * (start.trajectory.end - start.trajectory.start):
            raise NotSolved("no revolution is left")
        room = np.pi if run.model.has_phase else 0.5
        found.append(
            coarse_relaxed_solve(run, start.trajectory.ending_at(end), room, persist=False)
        )
        return found[-1]

    if not run.revolutions:
        _hill_climb(
            run, found[0], np.pi if halves else TURN, neighbour, RelaxedOptimum.beats, 1 + halves
        )
    return sorted(found, key=lambda each: each.merit)


def _hill_climb(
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
