"""The route from a flown spiral, for escapes, captures and orbits where gravity is weak."""

from contextlib import suppress

import numpy as np

from lowthrust_oc.collocation.refinement import Candidate, refine
from lowthrust_oc.errors import InputError
from lowthrust_oc.guess.spiral import Law, TooLong, spiral
from lowthrust_oc.model.elements import MASS, TIME
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.stages.arcs import Spans
from lowthrust_oc.stages.run import StageResult
from lowthrust_oc.strategy.options import MOST_REVOLUTIONS
from lowthrust_oc.strategy.search import Search

THRUST_SHARES = (1.0, 0.97, 0.9, 0.75)  # that the guess is flown with, until one leads to a plan
_SIZES = (0.05, 0.1, 0.2, 0.4, 0.8)  # times the radius at which gravity is as weak as the thrust
_HALVINGS = 7
_NARROWEST_RAD = 0.15
_STEERING_GAIN = 0.03  # of the time: the most that the optimum is sooner than the spiral


def by_spiral(run: Search, thrust_share: float) -> Candidate:
    run.clock.enter("guess")
    guess, goal = _fastest(run, Law(thrust_share=thrust_share)), run.model.goal
    if (
        goal.time_limit
        and guess.states[-1, TIME] * thrust_share > (1 + _STEERING_GAIN) * goal.time_limit
    ):
        days = run.model.figures(guess.states[-1])[0] * thrust_share
        raise NotSolved(
            f"the time allowed is too short: at full thrust this takes about {days:.4g} days"
        )
    if goal.time_limit and goal.saves_mass and run.model.may_coast:
        thrifty = [guess, *filter(None, (_thriftiest(run, size, thrust_share) for size in _SIZES))]
        guess = max(thrifty, key=lambda each: each.states[-1, MASS])
    run.reached(guess)
    run.lineage = (StageResult("guess", guess),)
    return refine(run, guess, Spans.where_positive(guess.longitude, guess.duty - 0.5))


def _fastest(run: Search, law: Law) -> Trajectory:
    try:
        return spiral(run.model, law, MOST_REVOLUTIONS)
    except TooLong:
        raise InputError(
            f"with {run.problem.engine.full_thrust_n:g} N this takes over {MOST_REVOLUTIONS:,} "
            "revolutions, which is the limit: give it more thrust."
        ) from None


def _thriftiest(run: Search, size: float, thrust_share: float) -> Trajectory | None:
    """With the narrowest burns that arrive in time."""
    model, found, narrow, wide = run.model, None, _NARROWEST_RAD, np.pi
    for _ in range(_HALVINGS):
        law = Law((narrow + wide) / 2, size * model.propulsion.thrust**-0.5, thrust_share)
        with suppress(TooLong):
            found, wide = (
                spiral(model, law, MOST_REVOLUTIONS, model.goal.time_limit or np.inf),
                law.half_angle,
            )
            continue
        narrow = law.half_angle
    return found
