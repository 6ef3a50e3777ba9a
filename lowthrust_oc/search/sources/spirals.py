"""Starts from a flown spiral, for escapes, captures and orbits where gravity is weak.

The legs between any stays are solved apart, by averaging, and joined to it.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_oc.averaged.optimum import Effort, solve_averaged
from lowthrust_oc.errors import InputError
from lowthrust_oc.guess.spiral import Law, TooLong, spiral
from lowthrust_oc.guess.tour import gao_guess
from lowthrust_oc.model.elements import MASS, TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.onward import Onward
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.numerics.conversions import in_own_coordinates
from lowthrust_oc.numerics.failures import successes
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import CONTENDER, Candidate, Outcomes
from lowthrust_oc.search.options import MOST_REVOLUTIONS
from lowthrust_oc.search.sources.steering_law import steering_law
from lowthrust_oc.search.steps import collocated

_THRUST_SHARES = (1.0, 0.97, 0.9, 0.75)  # that the guess is flown with, until one leads to a plan
_SIZES = (0.05, 0.1, 0.2, 0.4, 0.8)  # times the radius at which gravity is as weak as the thrust
_SPARE_SHARES = np.array([0.2, 0.45, 0.7])  # of the time that the spiral does not need
_HALVINGS = 7
_NARROWEST_RAD = 0.15
_STEERING_GAIN = 0.03  # of the time: the most that the optimum is sooner than the spiral


def spirals(search: Search, at: Candidate) -> Outcomes:
    if search.model.needs_itinerary or not search.model.spirals_out:
        return []
    flown = replace(at, method="spiral", may_add_revolutions=False)
    first, *others = (flown.then(_flown, share) for share in _THRUST_SHARES)
    # A stage may brake an approach far out, before a spiral, or at a periapsis, before averaging.
    rivals = [first, *[at.then(steering_law)] * bool(search.model.departure.has_impulses)]
    return [*(replace(each, estimated_cost=CONTENDER) for each in rivals), *others]


def _flown(search: Search, at: Candidate, thrust_share: float) -> Outcomes:
    search.progress.enter("guess")
    departure, law = search.model.departure, Law(thrust_share=thrust_share)
    model = replace(search.model, departure=departure.for_spiral())
    try:
        guess = (_with_stays if model.placed.any() else _thriftiest)(model, law)
    except TooLong:
        raise InputError(
            f"with {search.problem.engine.full_thrust_n:g} N this takes over {MOST_REVOLUTIONS:,} "
            "revolutions, which is the limit: give it more thrust."
        ) from None
    search.reached(guess := in_own_coordinates(model, departure.leading_to(guess)))
    return collocated(search, at.after(StageResult("guess", guess)), guess)


def _thriftiest(model: Model, law: Law) -> Trajectory:
    """With the narrowest burns that arrive in time, if propellant counts."""
    found, limit = [spiral(model, law, MOST_REVOLUTIONS)], model.goal.time_limit or np.inf
    if (time := found[0].states[-1, TIME] * law.thrust_share) > (1 + _STEERING_GAIN) * limit:
        days = time * model.units.time_days
        raise NotSolved(f"a spiral at full thrust takes about {days:.4g} days")
    for size in _SIZES if limit < np.inf and model.goal.saves_mass and model.may_coast else ():
        narrow, wide = _NARROWEST_RAD, np.pi
        for _ in range(_HALVINGS):
            law = Law((narrow + wide) / 2, size * model.propulsion.thrust**-0.5, law.thrust_share)
            in_time = successes(partial(spiral, model, law, MOST_REVOLUTIONS), [limit])
            narrow, wide = (narrow, law.half_angle) if in_time else (law.half_angle, wide)
            found += in_time
    return max(found, key=lambda each: each.states[-1, MASS])


def _with_stays(model: Model, law: Law) -> Trajectory:
    """The thriftiest of a few ways to share the time between the spiral and the other legs."""
    first, last = np.flatnonzero(model.placed | model.staying[:-1])[[0, -1]]
    places, limit = [each.place for each in model.junctions if each.place], model.goal.time_limit
    alone = model.part(slice(first + 1), arrival=places[0])
    if escapes := model.arrival.c3 is not None:
        start = Onward.on(model, places[-1].elements_at())
        alone = model.part(slice(last + 1, None), departure=start)

    def captured(time: float) -> Trajectory:
        early = _thriftiest(replace(alone, goal=replace(model.goal, time_limit=time)), law)
        start = Onward(model, early.states[-1], early.end)
        return early.then(_averaged(model.part(slice(first, None), departure=start)))

    def escaped(time: float) -> Trajectory:
        """The spiral takes the place of a last leg that only coasts."""
        bound = model.part(slice(last + 2), arrival=places[-1])
        early = _averaged(
            bound.left_by(limit - time) if limit and model.uses_all_the_time else bound
        )
        early = Trajectory(*early[early.leg <= last].columns(), early.ends)
        start = Onward(model, early.states[-1] + model.jump_at(model.junctions[last]), early.end)
        return early.then(_thriftiest(replace(alone, departure=start), law))

    joined = escaped if escapes else captured
    least = spiral(alone, law, MOST_REVOLUTIONS).states[-1, TIME]
    times = least + (limit - least) * _SPARE_SHARES if limit and model.uses_all_the_time else ()
    return max([joined(least), *successes(joined, times)], key=lambda each: each.states[-1, MASS])


def _averaged(model: Model) -> Trajectory:
    if not (optimum := solve_averaged(model, gao_guess(model), Effort.ESTIMATE)).reached:
        raise NotSolved(f"{optimum.missed} is not reached within the limits")
    return optimum.trajectory.unrolled(model)
