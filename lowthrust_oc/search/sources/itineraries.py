"""Starts from a mission's itineraries: each step is dearer, and keeps fewer of them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve
from lowthrust_oc.collocation.least_energy import MinimumEnergySolution, least_energy
from lowthrust_oc.guess.itineraries import Itinerary, itinerary_families, shape_guess_of
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.comparing import distinct
from lowthrust_oc.numerics.failures import Diagnosis, attempt, successes
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.search.parallel import Start, in_parallel
from lowthrust_oc.search.steps import made_binary, relaxations

Families = Sequence[Sequence[Itinerary]]

_STARTS, _STARTS_OF_A_TOUR = 4, 2
_LEGS_OF_A_TOUR = 6
_LEGS_SKETCHED = 36  # by one start, for the first member of each family; as many again follow
_LEGS_RELAXED = 12
_SKETCH_TRUST_RAD, _RELAXED_TRUST_RAD = 0.6, 1.0
_MOST_MOVES = 6  # of the trust region
_CANNOT_WIN = 0.1  # of the best merit, behind it
_SAME_RAD = 0.3


def itineraries(search: Search, at: Candidate) -> Outcomes:
    """The families of dates and revolution counts are dealt out to several starts."""
    if not search.model.needs_itinerary:
        return []
    search.progress.enter("guess")
    legs = len(search.model.encounters) + 1
    count = search.options.starts or (_STARTS if legs < _LEGS_OF_A_TOUR else _STARTS_OF_A_TOUR)
    families = itinerary_families(search.model, count * _afforded(search.model, _LEGS_SKETCHED))
    search.progress.say(f"{len(families)} families of dates and revolution counts")
    at = replace(at, may_add_revolutions=False)
    shares = [at.then(_relaxed, families[n::count]) for n in range(min(count, len(families)))]
    if count == 1:
        return shares
    outcomes = in_parallel(search, [Start([each]) for each in shares])
    return sorted(outcomes, key=lambda each: not isinstance(each, Diagnosis))


def _relaxed(search: Search, at: Candidate, families: Families) -> Outcomes:
    if not (screened_starts := _prospects(search, families)):
        raise NotSolved("none of the itineraries leads to a transfer")
    usual = _afforded(search.model, _LEGS_RELAXED)
    found = relaxations(search, at, screened_starts[: 2 * usual], partial(_settled, search), usual)
    if not (reached := [pair for pair in found if pair[0].reached]):
        hardest = min(screened_starts, key=lambda each: each.duty).hardest
        raise Diagnosis(
            f"no itinerary can be flown. On the nearest, {hardest}. Allow more time or thrust."
        )
    return made_binary(reached)


def from_earlier_itinerary(search: Search, at: Candidate, trajectory: Trajectory) -> Outcomes:
    if not (optimum := _settled(search, trajectory, np.inf)).reached:
        raise NotSolved("the earlier itinerary falls short")
    return made_binary([(optimum, at)])


def _afforded(model: Model, legs: int) -> int:
    """Itineraries, for about this many legs in all."""
    return max(legs // max(len(model.encounters) + 1, 2), 2)


def _prospects(search: Search, families: Families) -> list[MinimumEnergySolution]:
    """Of each family's first member, and then of the best families' others. The cheapest first."""
    search.progress.enter("screening")
    model = search.model

    def solved(member: tuple[int, Itinerary]) -> tuple[int, MinimumEnergySolution]:
        return member[0], least_energy(model, shape_guess_of(model, member[1]), _SKETCH_TRUST_RAD)

    found = successes(solved, enumerate(members[0] for members in families))
    found.sort(key=lambda each: each[1].estimated_cost)
    others = [(family, member) for family, _ in found for member in families[family][1:]]
    found += successes(solved, others[: len(families)])
    ranked = sorted((screened for _, screened in found), key=lambda each: each.estimated_cost)
    kept = distinct(ranked, lambda one, other: _is_same(model, one.trajectory, other.trajectory))
    search.progress.say(f"{len(kept)} distinct itineraries")
    return kept


def _settled(search: Search, start: Trajectory, bar: float) -> RelaxedOptimum:
    """With the trust region moved on for as long as the dates run with it, and it may yet win."""
    best = coarse_relaxed_solve(search, start, _RELAXED_TRUST_RAD)
    for _ in range(_MOST_MOVES):
        is_inside = (
            np.abs(_borders(best.trajectory) - _borders(start)).max() < 0.9 * _RELAXED_TRUST_RAD
        )
        if is_inside or (best.reached and best.merit > bar + _CANNOT_WIN * abs(bar)):
            break
        latest = attempt(coarse_relaxed_solve, search, best.trajectory, _RELAXED_TRUST_RAD)
        if isinstance(latest, NotSolved) or not latest.beats(best):
            break
        start, best = best.trajectory, latest
    return best


def _borders(trajectory: Trajectory) -> Array:
    return np.r_[trajectory.start, trajectory.ends.junctions, trajectory.end]


def _is_same(model: Model, one: Trajectory, other: Trajectory) -> bool:
    def figures(each: Trajectory) -> Array:
        launch = model.since_epoch(each.states[0]) - each.states[0, TIME]
        return np.r_[launch, np.diff(_borders(each)), each.times_at(_borders(each))]

    return bool(np.abs(figures(one) - figures(other)).max() < _SAME_RAD)
