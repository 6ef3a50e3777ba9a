"""Easier problems, whose solutions show that a limit is too tight or serve as a start."""

from collections.abc import Callable
from dataclasses import replace

from lowthrust_oc.model.model import Model
from lowthrust_oc.problem import (
    CostLimit,
    MinimumDose,
    MinimumPropellant,
    MinimumTime,
    Objective,
    Problem,
)
from lowthrust_oc.results import Solution
from lowthrust_oc.strategy import failure
from lowthrust_oc.strategy.options import MOST_REVOLUTIONS

_AMPLE_TIME = 4  # times the fastest transfer's, when seeking the least propellant
_TIME_TO_SHELTER = 1.5  # the same for the least dose

SolveEasier = Callable[[Problem, str], Solution]  # given a problem, and the purpose to report
Recovery = Callable[[Problem, Model, SolveEasier], Solution | None]


def within_limits(problem: Problem, model: Model, solve: SolveEasier) -> Solution | None:
    """The fastest, safest or thriftiest transfer."""
    if len(model.costs) == 1:
        return None
    nearest = solve(fastest(problem), "finding the fastest transfer")
    if complaint := failure.too_short(problem, nearest.flight_days):
        raise failure.beyond_limit(complaint, nearest)
    most_days = model.goal.time_limit and model.goal.time_limit * model.units.time_days
    if failure.too_much_dose(problem, nearest):
        safest = MinimumDose(max_days=most_days or _TIME_TO_SHELTER * nearest.flight_days)
        nearest = solve(_unlimited(problem, safest), "finding the least dose")
        if complaint := failure.too_much_dose(problem, nearest):
            raise failure.beyond_limit(complaint, nearest)
    elif failure.too_little(problem, nearest):
        ample = min(_AMPLE_TIME, 0.5 * MOST_REVOLUTIONS / nearest.revolutions)
        thriftiest = MinimumPropellant(max_days=most_days or max(ample, 1.1) * nearest.flight_days)
        nearest = solve(_unlimited(problem, thriftiest), "finding the least propellant")
        if complaint := failure.too_little(problem, nearest):
            raise failure.beyond_limit(complaint, nearest)
    return nearest


def with_more_thrust(problem: Problem, model: Model, solve: SolveEasier) -> Solution:
    """Continuation in thrust over mass: a little more shifts every eclipse and switch."""
    lighter = replace(problem.spacecraft, mass_kg=0.87 * problem.spacecraft.mass_kg)
    limits = replace(problem.limits, max_propellant_kg=None)
    easier = problem.replace(spacecraft=lighter, limits=limits)
    return solve(easier, "solving for a lighter spacecraft first")


def fastest(problem: Problem) -> Problem:
    """The same transfer in the least time, with no limit on any cost but what impulses may burn."""
    most_kg = problem.limits.max_propellant_kg if problem.chemical else None
    return _unlimited(problem, MinimumTime(), most_kg)


def _unlimited(problem: Problem, objective: Objective, most_kg: float | None = None) -> Problem:
    limits = replace(problem.limits, max_propellant_kg=most_kg, max_dose_mev_g=None)
    engine = problem.engine
    if engine.max_throughput_kg is not None:
        engine = engine.replace(max_throughput_kg=None)
    kept = [each for each in problem.constraints if not isinstance(each, CostLimit)]
    return problem.replace(engine=engine, limits=limits, constraints=kept, objective=objective)
