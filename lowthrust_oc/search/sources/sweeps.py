"""Where revolutions are few, many local optima compete: find the few that can win.

The likeliest sweeps and flight times are solved for least energy, which foretells their cost.
"""

from operator import attrgetter

import numpy as np

from lowthrust_oc.collocation.least_energy import MinimumEnergySolution, least_energy
from lowthrust_oc.guess.sweeps import coasting_arcs, longer_sweeps, with_another_revolution
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.comparing import climb
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.numerics.failures import successes
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import CONTENDER, RESERVE, Candidate, Outcomes
from lowthrust_oc.search.parallel import Start, in_parallel
from lowthrust_oc.search.screening import different, relaxed_optima
from lowthrust_oc.search.sources.steering_law import first_guess, law_suits
from lowthrust_oc.search.steps import collocated, made_binary, other_counts

_MOST_KEPT, _CLIMBED = 4, 3
_CANNOT_WIN = 0.6  # of the least price, behind it, on a flight of one revolution or so
_SHORT_REVOLUTIONS = 1.0
_LARGE_CHANGE = 0.04  # of the orbital speed: with less, the period all but fixes the count
_MANY_REVOLUTIONS = 4.5
_MOST_DUTY_TO_ROUND = 0.8  # nearer to full thrust, rounding seldom reaches the target
_cost = attrgetter("estimated_cost")


def screened_sweeps(search: Search, at: Candidate) -> Outcomes:
    if not _needs_screening(search):
        return []
    at, starts = at.after(StageResult("guess", search.once(first_guess))), search.options.starts
    if starts == 1 or not spans_the_window(search):
        return [at.then(_to_arcs, _best_sketches(search, _MOST_KEPT))]
    sketches = _best_sketches(search, starts or _MOST_KEPT)
    return in_parallel(search, [Start([at.then(_to_arcs, [each])]) for each in sketches])


def _to_arcs(search: Search, at: Candidate, sketches: list[MinimumEnergySolution]) -> Outcomes:
    """Relaxed switches find the arcs best, but over many revolutions they crawl.

    It is then quicker to round each sketch's own thrust into burns.
    """
    may_round = search.options.method == "auto"
    fewest = min((each.trajectory.revolutions for each in sketches), default=0)
    relaxes = fewest < _MANY_REVOLUTIONS or not may_round
    ways = [at.then(_relaxed, sketches, estimated_cost=CONTENDER)] if relaxes else []
    for path, duty, *_ in sketches if may_round else ():
        contends = not relaxes or (duty <= _MOST_DUTY_TO_ROUND and search.model.may_coast)
        start, cost = at.after(StageResult("screening", path)), CONTENDER if contends else RESERVE
        ways.append(start.then(collocated, path, method="screening", estimated_cost=cost))
    return ways


def _relaxed(search: Search, at: Candidate, sketches: list[MinimumEnergySolution]) -> Outcomes:
    """With no phase to meet, the best relaxed optimum then climbs to other counts."""
    if not (found := relaxed_optima(search, at, sketches, len(sketches))):
        raise NotSolved("the screening found no way to the target")
    best, origin = found[0]
    climbed = [] if search.model.has_phase else other_counts(search, best, best.trajectory)
    return made_binary([*found, *((each, origin) for each in climbed)])


def _needs_screening(search: Search) -> bool:
    model, is_told = search.model, search.revolutions or search.options.method == "averaged"
    if is_told or model.departure.has_impulses or not law_suits(model):
        return False
    guess = search.once(first_guess)
    if model.arrival.ephemeris is None:
        return guess.revolutions < _SHORT_REVOLUTIONS and not model.has_phase
    is_large = model.propulsion.delta_v(*guess.states[[0, -1]]) > _LARGE_CHANGE
    has_rivals = is_large or model.departure.ephemeris is not None
    return guess.revolutions < (FEW_REVOLUTIONS if has_rivals else _SHORT_REVOLUTIONS)


def spans_the_window(search: Search) -> bool:
    """Whether there is a launch window, and screening chooses the date in it."""
    model = search.model
    is_dated = model.delay is not None and model.arrival.ephemeris is not None
    return is_dated and np.ptp(model.departure.bounds[:, 5]) == 0 and _needs_screening(search)


def _best_sketches(search: Search, count: int) -> list[MinimumEnergySolution]:
    """Those that can win, best first."""
    search.progress.enter("screening")
    model, guess = search.model, search.once(first_guess)

    def sketched(shape: Trajectory) -> MinimumEnergySolution:
        """Least energy takes all the time that it may, which is wrong where time is the cost."""
        trust_rad = 0.1 if model.goal.minimises_time else 1.2
        return least_energy(model, shape, trust_rad * min((shape.end - shape.start) / 2, 1))

    def longer(sketch: MinimumEnergySolution, _: int) -> MinimumEnergySolution:
        return sketched(with_another_revolution(model, sketch.trajectory))

    if model.arrival.ephemeris is None:
        found = successes(lambda shape: least_energy(model, shape, 0), longer_sweeps(model, guess))
    else:
        found = successes(sketched, coasting_arcs(model, guess, 3 * count))
        for best in sorted(found, key=_cost)[:_CLIMBED]:
            found += climb(best, longer, lambda one, other: _cost(one) < _cost(other), ways=[1])
    found.sort(key=_cost)

    def can_win(sketch: MinimumEnergySolution) -> bool:
        length = max(sketch.trajectory.revolutions / _MANY_REVOLUTIONS, 1)
        return bool(_cost(sketch) <= (1 + _CANNOT_WIN / length**3) * _cost(found[0]))

    kept = different(model, filter(can_win, found), lambda each: each.trajectory)[:count]
    search.progress.say(f"{len(kept)} of {len(found)} sweeps and flight times can win")
    return kept
