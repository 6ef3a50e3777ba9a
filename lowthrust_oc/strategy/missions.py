"""From a mission's itineraries to its optimum: each step is dearer, and keeps fewer of them."""

from collections.abc import Sequence
from contextlib import nullcontext, suppress

import numpy as np

from lowthrust_oc.collocation.embedding import RelaxedOptimum, coarse_relaxed_solve
from lowthrust_oc.collocation.least_energy import Prospect, least_energy
from lowthrust_oc.collocation.refinement import Candidate
from lowthrust_oc.guess.itineraries import Itinerary, itinerary_families, sketch_of
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.stages.run import StageResult
from lowthrust_oc.strategy.routes import made_binary
from lowthrust_oc.strategy.search import Search

Families = Sequence[Sequence[Itinerary]]

_STARTS, _STARTS_OF_A_TOUR = 4, 2
_LEGS_OF_A_TOUR = 6
_LEGS_SKETCHED = 36  # by one start, for the first member of each family; as many again follow
_LEGS_RELAXED = 12
_SKETCH_TRUST_RAD, _RELAXED_TRUST_RAD = 0.6, 1.0
_MOST_MOVES = 6  # of the trust region
_CANNOT_WIN = 0.1  # of the best merit, behind it
_SAME_RAD = 0.3
_UNFLYABLE = "no itinerary can be flown."


def portfolios(run: Search) -> list[Families]:
    """The families, dealt out to the starts."""
    run.clock.enter("guess")
    legs = len(run.model.encounters) + 1
    starts = run.options.starts or (_STARTS if legs < _LEGS_OF_A_TOUR else _STARTS_OF_A_TOUR)
    families = itinerary_families(run.model, starts * _afforded(run.model, _LEGS_SKETCHED))
    run.clock.say(f"{len(families)} families of dates and revolution counts")
    return [families[first::starts] for first in range(min(starts, len(families)))]


def by_itineraries(run: Search, families: Families) -> Candidate:
    if not (prospects := _prospects(run, families)):
        raise NotSolved("none of the itineraries leads to a transfer")
    found: list[tuple[RelaxedOptimum, Prospect]] = []
    usual = _afforded(run.model, _LEGS_RELAXED)
    for count, prospect in enumerate(prospects[: 2 * usual]):
        if count >= usual and any(each.reached for each, _ in found):
            break
        with suppress(NotSolved), run.clock.optional() if found else nullcontext():
            bar = min((each.merit for each, _ in found), default=np.inf)
            found.append((_settled(run, prospect.trajectory, bar), prospect))
    if not (reached := [pair for pair in found if pair[0].reached]):
        nearest = min(prospects, key=lambda each: each.duty)
        raise NotSolved(
            f"{_UNFLYABLE} On the nearest, {nearest.hardest}. Allow more time or thrust."
        )
    best = min(reached, key=lambda pair: pair[0].merit)[1]
    run.lineage = (StageResult("screening", best.trajectory),)
    return made_binary(run, [each for each, _ in reached])


def from_earlier(run: Search, trajectory: Trajectory) -> Candidate:
    """From another solution of the same itinerary."""
    if not (optimum := _settled(run, trajectory, np.inf)).reached:
        raise NotSolved("the earlier itinerary falls short")
    run.lineage = ()
    return made_binary(run, [optimum])


def mission_failure(of_starts: Sequence[str]) -> str:
    """That of the first start to name the leg that is too hard."""
    return next((each for each in of_starts if each.startswith(_UNFLYABLE)), of_starts[0])


def _afforded(model: Model, legs: int) -> int:
    """Itineraries, for about this many legs in all."""
    return max(legs // max(len(model.encounters) + 1, 2), 2)


def _prospects(run: Search, families: Families) -> list[Prospect]:
    """Of each family's first member, and then of the best families' others. The cheapest first."""
    run.clock.enter("screening")
    model, found = run.model, list[tuple[Prospect, int]]()

    def add(family: int, itinerary: Itinerary) -> None:
        with suppress(NotSolved):
            found.append(
                (least_energy(model, sketch_of(model, itinerary), _SKETCH_TRUST_RAD), family)
            )

    for family, members in enumerate(families):
        add(family, members[0])
    ranking = [family for _, family in sorted(found, key=lambda each: each[0].price)]
    others = [(family, member) for family in ranking for member in families[family][1:]]
    for family, member in others[: len(families)]:
        add(family, member)
    kept: list[Prospect] = []
    for prospect, _ in sorted(found, key=lambda each: each[0].price):
        if not any(_is_same(model, prospect.trajectory, each.trajectory) for each in kept):
            kept.append(prospect)
    run.clock.say(f"{len(kept)} distinct itineraries")
    return kept


def _settled(run: Search, start: Trajectory, bar: float) -> RelaxedOptimum:
    """With the trust region moved on for as long as the dates run with it, and it may yet win."""
    best = coarse_relaxed_solve(run, start, _RELAXED_TRUST_RAD, persist=False)
    with suppress(NotSolved):
        for _ in range(_MOST_MOVES):
            moved = np.abs(_borders(best.trajectory) - _borders(start)).max()
            if moved < 0.9 * _RELAXED_TRUST_RAD or (
                best.reached and best.merit > bar + _CANNOT_WIN * abs(bar)
            ):
                break
            start = best.trajectory
            if not (
                latest := coarse_relaxed_solve(run, start, _RELAXED_TRUST_RAD, persist=False)
            ).beats(best):
                break
            best = latest
    return best


def _borders(trajectory: Trajectory) -> Array:
    return np.r_[trajectory.start, trajectory.ends.junctions, trajectory.end]


def _is_same(model: Model, one: Trajectory, other: Trajectory) -> bool:
    def figures(each: Trajectory) -> Array:
        launch = model.since_epoch(each.states[0]) - each.states[0, TIME]
        return np.r_[launch, np.diff(_borders(each)), each.times_at(_borders(each))]

    return bool(np.abs(figures(one) - figures(other)).max() < _SAME_RAD)
