"""From sketches of least energy, which foretell the costs, to the distinct relaxed optima."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

import numpy as np

from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve
from lowthrust_oc.collocation.least_energy import MinimumEnergySolution
from lowthrust_oc.model.elements import TIME, H, K, wrapped
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.comparing import distinct
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate

_Found = TypeVar("_Found")

WORK_OF_A_START = 8e5  # in relaxed solves
_HOPELESS = 1.5  # times the best sketch's cost
_TRUST_RAD = 1.0
_MOST_MOVES = 6  # of the trust region
_CANNOT_WIN = 0.1  # of the best merit, behind it
_SAME_SWEEP, _SAME_TIME, _SAME_PLANE = 0.3, 0.08, 0.04  # two shares, and a difference in h or k


def relaxed_optima(
    search: Search, at: Candidate, sketches: Sequence[MinimumEnergySolution], starts: int
) -> list[tuple[RelaxedOptimum, Candidate]]:
    """Best first, of those that reach the target and then the rest. Quick solves afford more."""
    progress, bar, found = search.progress, np.inf, []
    most_work = progress.budget.work + starts * WORK_OF_A_START
    for count, sketch in enumerate(sketches):
        is_hopeless = sketch.estimated_cost > _HOPELESS * sketches[0].estimated_cost
        has_enough = count > starts * (1 if bar < np.inf else 3)
        if has_enough and (is_hopeless or progress.budget.work > most_work):
            break
        solve = progress.optionally if bar < np.inf else progress.attempt
        if not isinstance(optimum := solve(settled, search, sketch.trajectory, bar), NotSolved):
            found.append((optimum, at.after(StageResult("screening", sketch.trajectory))))
            bar = min(bar, optimum.merit) if optimum.reached else bar
    found.sort(key=lambda each: (not each[0].reached, each[0].merit))
    return different(search.model, found, lambda each: each[0].trajectory)


def settled(search: Search, start: Trajectory, bar: float = np.inf) -> RelaxedOptimum:
    """With the trust region moved on for as long as the dates run with it, and it may yet win."""
    best = coarse_relaxed_solve(search, start, _TRUST_RAD)
    for _ in range(_MOST_MOVES):
        is_inside = np.abs(_borders(best.trajectory) - _borders(start)).max() < 0.9 * _TRUST_RAD
        if is_inside or (best.reached and not can_win(best, bar)):
            break
        latest = search.progress.attempt(coarse_relaxed_solve, search, best.trajectory, _TRUST_RAD)
        if isinstance(latest, NotSolved) or not latest.beats(best):
            break
        start, best = best.trajectory, latest
    return best


def can_win(optimum: RelaxedOptimum, bar: float) -> bool:
    return optimum.merit <= bar + _CANNOT_WIN * abs(bar)


def different(
    model: Model, ranked: Iterable[_Found], path_of: Callable[[_Found], Trajectory]
) -> list[_Found]:
    """Less each that is within one trust region of a better one, and so leads to its optimum.

    Returns north and south of a body differ only in their planes.
    """

    def figures(path: Trajectory, like: Trajectory) -> Array:
        near, borders = min(_TRUST_RAD, _SAME_SWEEP * (like.end - like.start)), _borders(path)
        launch = model.since_epoch(path.states[0]) - path.states[0, TIME]
        angles = np.r_[launch, wrapped(path.start - like.start), np.diff(borders)]
        times = np.log(np.diff(path.times_at(borders)) + near / _SAME_TIME)
        planes = path.states_at((borders[1:] + borders[:-1]) / 2)[:, [H, K]].ravel()
        return np.r_[angles / near, times / _SAME_TIME, planes / _SAME_PLANE]

    def is_same(one: _Found, better: _Found) -> bool:
        path, like = path_of(one), path_of(better)
        return bool(np.abs(figures(path, like) - figures(like, like)).max() < 1)

    return distinct(ranked, is_same)


def _borders(trajectory: Trajectory) -> Array:
    return np.r_[trajectory.start, trajectory.ends.junctions, trajectory.end]
