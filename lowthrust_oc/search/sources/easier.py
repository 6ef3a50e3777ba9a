"""Easier problems, whose solutions show that a limit is too tight or serve as a start."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from lowthrust_oc.errors import InputError
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.problem import (
    CostLimit,
    MinimumDose,
    MinimumPropellant,
    MinimumTime,
    Objective,
    Problem,
)
from lowthrust_oc.results import Solution
from lowthrust_oc.search import failure
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes, best_plan
from lowthrust_oc.search.options import MOST_REVOLUTIONS, Options
from lowthrust_oc.search.sources.screening import screened_sweeps
from lowthrust_oc.search.sources.spirals import spirals
from lowthrust_oc.search.sources.steering_law import first_guess, law_suits, steering_law
from lowthrust_oc.search.steps import from_path, reused
from lowthrust_oc.search.warm_start import trajectory_of

_AMPLE_TIME = 4  # times the fastest transfer's, when seeking the least propellant
_TIME_TO_SHELTER = 1.5  # the same for the least dose

Eased = Callable[[Search], Solution | None]


def check_of_tight_limits(search: Search, _: Candidate) -> Outcomes:
    """Where the guess is far beyond a limit, find out whether it is too tight before struggling."""
    model, goal = search.model, search.model.goal
    if not law_suits(model) or model.arrival.is_flyby:  # its guess is a rendezvous
        return []
    guess, flow = search.once(first_guess), model.propulsion.flow
    burning = np.ptp(model.mass_with_payloads(guess.states)) / flow if flow else 0
    too_slow = burning > 1.15 * (goal.time_limit or np.inf) and not model.departure.has_impulses
    if too_slow or model.figures(guess.states[-1])[1] > 1.5 * (goal.most_propellant_kg or np.inf):
        _solution(search, within_limits)
    return []


def easier_problem(search: Search, at: Candidate, eased: Eased) -> Outcomes:
    """From its solution's own arcs, and then from its mean path."""
    if not (law_suits(search.model) and (solution := _solution(search, eased))):
        return []
    at, trajectory = replace(at, is_borrowed=True), trajectory_of(search.model, solution)
    path = AveragedTrajectory.of(search.model, trajectory)
    return [at.then(reused, trajectory), at.then(from_path, path)]


def _solution(search: Search, eased: Eased) -> Solution | None:
    with suppress(InputError):  # the easier problem may not be a valid one
        return search.once(eased)
    return None


def _solved(search: Search, problem: Problem, purpose: str) -> Solution:
    search.progress.enter("recovery")
    search.progress.say(purpose)
    starts = [Candidate(each) for each in (spirals, screened_sweeps, steering_law)]
    return best_plan(Search.of(problem, search.progress, Options()), starts)


def within_limits(search: Search) -> Solution | None:
    """The fastest, safest or thriftiest transfer."""
    problem, model, solve = search.problem, search.model, partial(_solved, search)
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


def with_more_thrust(search: Search) -> Solution:
    """Continuation in thrust over mass: a little more shifts every eclipse and switch."""
    problem = search.problem
    lighter = replace(problem.spacecraft, mass_kg=0.87 * problem.spacecraft.mass_kg)
    limits = replace(problem.limits, max_propellant_kg=None)
    easier = problem.replace(spacecraft=lighter, limits=limits)
    return _solved(search, easier, "solving for a lighter spacecraft first")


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
