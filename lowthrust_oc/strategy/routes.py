"""The ways from a guess to a candidate, each with its search over the revolution count."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from functools import partial, reduce
from typing import TypeVar

import numpy as np

from lowthrust_oc.averaged.end_points import choose_arrival, sweep_flexibility
from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve, embed
from lowthrust_oc.collocation.least_energy import Prospect
from lowthrust_oc.collocation.refinement import Candidate, refine
from lowthrust_oc.model.elements import TIME, TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.stages.arcs import burns_of, rounded
from lowthrust_oc.stages.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.stages.run import Run, StageResult

_SEARCHED_REVOLUTIONS = 60  # above this, the averaged optimum has already found the count
_MIN_SWEEP_FLEXIBILITY = 0.2  # below this, another revolution count cannot lower the cost
MANY_TO_SCREEN = 4.5  # revolutions
_MOST_DUTY_TO_ROUND = 0.8  # nearer to full thrust, rounding seldom reaches the target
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
    first = coarse_relaxed_solve(run, trajectory, np.pi if trajectory.revolutions < 3 else 1.5)
    return made_binary(run, [first, *_neighbours(run, first, trajectory)])


def by_screening(
    run: Run, prospects: Sequence[Prospect], *, may_round: bool
) -> tuple[Candidate, str]:
    """The best candidate, and its method.

    Relaxed switches find the arcs best. Over many revolutions they crawl, and it is quicker to
    round each prospect's own thrust into burns.
    """
    found: list[tuple[Candidate, str, tuple[StageResult, ...]]] = []
    lineage, failures = run.lineage, []

    def rounding(prospect: Prospect) -> Candidate:
        run.lineage = (*lineage, StageResult("screening", prospect.trajectory))
        return refine(run, prospect.trajectory, rounded(run.model, prospect.trajectory))

    routes = [(partial(rounding, each), "screening", each.duty) for each in prospects if may_round]
    few = min((each.trajectory.revolutions for each in prospects), default=0) < MANY_TO_SCREEN
    if relaxes := few or not routes:
        routes.insert(0, (partial(_relaxing, run, prospects), "embedding", 0.0))
    for route, method, duty in routes:
        if found and relaxes and (duty > _MOST_DUTY_TO_ROUND or not run.model.may_coast):
            continue
        try:
            with run.clock.optional() if found else nullcontext():
                found.append((route(), method, run.lineage))
        except NotSolved as error:
            failures.append(error)
    if not found:
        raise failures[0]
    best, method, run.lineage = reduce(lambda a, b: b if b[0].beats(a[0]) else a, found)
    return best, method


def _relaxing(run: Run, prospects: Sequence[Prospect]) -> Candidate:
    """From each prospect to its relaxed optimum. With no phase to meet, the best then climbs."""
    found: list[tuple[RelaxedOptimum, Prospect]] = []
    for prospect in prospects:
        with suppress(NotSolved), run.clock.optional() if found else nullcontext():
            found.append(
                (coarse_relaxed_solve(run, prospect.trajectory, 1.5, persist=False), prospect)
            )
    if not found:
        raise NotSolved("the screening found no way to the target")
    best, origin = min(found, key=lambda each: each[0].merit)
    run.lineage += (StageResult("screening", origin.trajectory),)
    climbed = [] if run.model.has_phase else _neighbours(run, best, best.trajectory)
    return made_binary(run, [*(optimum for optimum, _ in found), *climbed])


def made_binary(run: Run, optima: list[RelaxedOptimum]) -> Candidate:
    """The best of these that leads to a candidate."""
    failures, lineage = [], run.lineage
    for found in sorted(optima, key=lambda each: each.merit)[:3]:
        try:
            run.lineage = lineage
            trajectory = embed(run, found.trajectory)
            return refine(run, trajectory, rounded(run.model, trajectory))
        except NotSolved as error:
            failures.append(error)
    raise failures[0]


def _neighbours(run: Run, first: RelaxedOptimum, guess: Trajectory) -> list[RelaxedOptimum]:
    """The relaxed optima at other revolution counts, as far as they keep getting better."""
    model, found = run.model, []
    if run.revolutions or _is_held_by_time_limit(model, first):
        return []
    # Burns at the nodes of a round orbit give a local optimum every half revolution.
    halves = not model.has_phase and (guess.revolutions < 3 or guess.ends.arrival[1] < 0.15)

    def neighbour(start: RelaxedOptimum, by: float) -> RelaxedOptimum:
        end = start.trajectory.end + by
        if end - start.trajectory.start < 0.1 * (start.trajectory.end - start.trajectory.start):
            raise NotSolved("no revolution is left")
        trust_rad = np.pi if model.has_phase else 0.5
        found.append(
            coarse_relaxed_solve(run, start.trajectory.ending_at(end), trust_rad, persist=False)
        )
        return found[-1]

    _hill_climb(run, first, np.pi if halves else TURN, neighbour, RelaxedOptimum.beats, 1 + halves)
    return found


def _is_held_by_time_limit(model: Model, found: RelaxedOptimum) -> bool:
    """Whether it meets a moving target on the last revolution allowed, and its period is stiff."""
    trajectory = found.trajectory
    time = trajectory.states[-1, TIME]
    is_last = time * (1 + 1 / trajectory.revolutions) > (model.goal.time_limit or np.inf)
    is_stiff = sweep_flexibility(model, trajectory) < _MIN_SWEEP_FLEXIBILITY / 10
    is_steady = model.arrival.ephemeris is not None and trajectory.revolutions > 5
    return bool(
        is_last and is_stiff and is_steady and found.reached and not model.goal.minimises_time
    )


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
