"""Starts from a mission's itineraries: each step is dearer, and keeps fewer of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lowthrust_oc.collocation.least_energy import MinimumEnergySolution, least_energy
from lowthrust_oc.guess.itineraries import Itinerary, itinerary_families, shape_guess_of
from lowthrust_oc.model.boundaries import Encounter
from lowthrust_oc.model.trajectory import SIDE_RAD, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.failures import attempt, successes
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import CONTENDER, Candidate, Outcomes
from lowthrust_oc.search.parallel import Start, in_parallel
from lowthrust_oc.search.screening import WORK_OF_A_START, can_win, different, relaxed_optima
from lowthrust_oc.search.steps import embedded

_STARTS, _STARTS_OF_A_TOUR = 4, 2
_LEGS_OF_A_TOUR = 6
_LEGS_SKETCHED = 24  # a start, for the first member of each family; half as many again follow
_FEWEST_SKETCHED = 6
_HANDICAP = 1.04  # of a sketch's cost, for each better one of its family
_SKETCH_TRUST_RAD = 0.6
_HOP = 0.15  # the median change of a leg's time, as a share of it
_HOPS_A_START, _HOPPED_FROM = 6, 3


def itineraries(search: Search, at: Candidate) -> Outcomes:
    if not (model := search.model).needs_itinerary:
        return []
    search.progress.enter("guess")
    legs = len(model.encounters) + 1
    count = search.options.starts or (_STARTS if legs < _LEGS_OF_A_TOUR else _STARTS_OF_A_TOUR)
    afforded = max(_LEGS_SKETCHED // max(legs, 2), _FEWEST_SKETCHED)
    families = itinerary_families(model, count * afforded)
    if search.seeds:
        near = attempt(itinerary_families, model, afforded, search.seeds)
        if isinstance(near, NotSolved):
            search.progress.say(f"near the dates given, {near}")
        else:
            families = near + families
    search.progress.say(f"{len(families)} families of dates and revolution counts")
    at, sketches = replace(at, may_add_revolutions=False), _sketches(search, families)
    # Hopping seldom beats the families, so it waits until they fail or more starts are asked for.
    hops = at.then(_hopping, sketches, count, source="basin hopping")
    hops = replace(hops, estimated_cost=CONTENDER) if search.options.starts else hops
    ways = _ways(search, at, sketches, count)
    return [*(ways or [NotSolved(_none_found(len(families), sketches))]), hops]


def _hopping(
    search: Search, at: Candidate, sketches: Sequence[MinimumEnergySolution], count: int
) -> Outcomes:
    """Monotonic basin hopping: heavy-tailed changes to the dates of the best sketches so far."""
    search.progress.enter("screening")
    model, dice, known = search.model, np.random.default_rng(0), list(sketches)
    most_work = search.progress.budget.work + count * WORK_OF_A_START / 2

    def hop(path: Trajectory) -> MinimumEnergySolution:
        met = path.ends.junctions[[isinstance(each, Encounter) for each in model.junctions]]
        legs = np.diff(path.times_at(np.r_[path.start, met - SIDE_RAD, path.end]))
        shift, *stretches = (_HOP * dice.standard_cauchy(len(legs) + 1)).clip(-1, 1)
        legs *= np.exp(stretches)
        legs *= min((model.goal.time_limit or np.inf) / legs.sum(), 1)
        launch = max(model.since_epoch(path.states[0]) + shift * legs[0], 0)
        first, *_ = itinerary_families(model, 1, list(launch + np.cumsum([0, *legs])))[0]
        return least_energy(model, shape_guess_of(model, first), _SKETCH_TRUST_RAD)

    for _ in range(_HOPS_A_START * count):
        if known and search.progress.budget.work < most_work:
            best = sorted(known, key=lambda each: each.estimated_cost)[:_HOPPED_FROM]
            known += successes(hop, [best[dice.integers(len(best))].trajectory])
    known = different(model, known, lambda each: each.trajectory)
    new = sorted(known[len(sketches) :], key=lambda each: each.estimated_cost)
    search.progress.say(f"hopping found {len(new)} more itineraries")
    return _ways(search, at, new, count) or [NotSolved("none of them reaches the target")]


def _ways(
    search: Search, at: Candidate, sketches: Sequence[MinimumEnergySolution], count: int
) -> Outcomes:
    """Each start is another relaxed optimum. The rest of those found wait their turn."""
    reached = [each for each in relaxed_optima(search, at, sketches, count) if each[0].reached]
    if not search.options.starts:  # only those that can win, and the next to compare them with
        count = min(count, max(sum(can_win(each, reached[0][0].merit) for each, _ in reached), 2))
    ways = [at.then(embedded, each.trajectory, estimated_cost=each.merit) for each, at in reached]
    if count == 1 or len(ways) <= 1:
        return ways
    return [*in_parallel(search, [Start([each]) for each in ways[:count]]), *ways[count:]]


def _none_found(families: int, sketches: Sequence[MinimumEnergySolution]) -> str:
    """A search of some families does not show that there is no other."""
    text = f"no itinerary was found, among {families} families of dates and revolution counts."
    if sketches:
        text += f" On the nearest, {min(sketches, key=lambda each: each.duty).hardest}."
    return f"{text} Search more of them with more starts, or seed the search with dates."


def _sketches(search: Search, families: list[list[Itinerary]]) -> list[MinimumEnergySolution]:
    """Of each family's first member, and then of the best families' others. The cheapest first."""
    search.progress.enter("screening")
    model = search.model

    def solved(member: tuple[int, Itinerary]) -> tuple[int, MinimumEnergySolution]:
        return member[0], least_energy(model, shape_guess_of(model, member[1]), _SKETCH_TRUST_RAD)

    found = successes(solved, enumerate(members[0] for members in families))
    found.sort(key=lambda each: each[1].estimated_cost)
    others = [(family, member) for family, _ in found for member in families[family][1:]]
    found += successes(solved, others[: len(families) // 2])
    found.sort(key=lambda each: each[1].estimated_cost)
    found = different(model, found, lambda each: each[1].trajectory)
    search.progress.say(f"{len(found)} distinct itineraries")
    # A family's members share one error of the estimate, so no family may take every place.
    owners = [family for family, _ in found]
    costs = [
        each.estimated_cost * _HANDICAP ** owners[:n].count(family)
        for n, (family, each) in enumerate(found)
    ]
    return [found[n][1] for n in np.argsort(costs, kind="stable")]
