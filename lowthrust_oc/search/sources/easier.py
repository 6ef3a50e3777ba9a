"""Easier problems, whose solutions show that a limit is too tight or serve as a start."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import (
    CostLimit,
    MinimumDose,
    MinimumPropellant,
    MinimumTime,
    Objective,
    Problem,
)
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.failure import Shortfall, shortfall
from lowthrust_oc.search.loop import Candidate, Outcomes, best_plan
from lowthrust_oc.search.options import MOST_REVOLUTIONS
from lowthrust_oc.search.sources.departures import several_departures
from lowthrust_oc.search.sources.earlier import earlier_solution, starts_from
from lowthrust_oc.search.sources.itineraries import itineraries
from lowthrust_oc.search.sources.spirals import spirals
from lowthrust_oc.search.sources.steering_law import first_guess, law_suits, steering_law
from lowthrust_oc.search.sources.sweeps import screened_sweeps
from lowthrust_oc.verify import verify

_AMPLE_TIME = 4  # times the fastest transfer's, when seeking the least propellant
_TIME_TO_SHELTER = 1.5  # the same for the least dose
_MORE_TIME, _LESS_MASS = 1.3, 0.8  # at the start of a continuation
_SHORTEST_STEP = 0.25  # of the way back from there
_OWN_SOURCES = (spirals, itineraries, several_departures, screened_sweeps, steering_law)

Easing = Callable[[Problem, float], Problem | None]  # by a share from 0 to 1, if it can be eased


@contextmanager
def _refusals_as_failures() -> Iterator[None]:
    """The user did not state the easier problem, and need not mend it."""
    try:
        yield
    except InputError as refusal:
        raise NotSolved(f"the easier problem is not a valid one: {refusal}") from None


def check_of_tight_limits(search: Search, _: Candidate) -> Outcomes:
    """Where the guess is far beyond a limit, find out whether it is too tight before struggling."""
    model, goal = search.model, search.model.goal
    if not law_suits(model) or model.arrival.is_flyby:  # its guess is a rendezvous
        return []
    guess, flow = search.once(first_guess), model.propulsion.flow
    burning = np.ptp(model.mass_with_payloads(guess.states)) / flow if flow else 0
    is_electric = not (model.departure.has_impulses or model.manoeuvres.any())
    too_slow = burning > 1.15 * (goal.time_limit or np.inf) and is_electric
    if too_slow or model.figures(guess.states[-1])[1] > 1.5 * (goal.most_propellant_kg or np.inf):
        search.once(_within_limits)
    return []


def without_limits_on_costs(search: Search, at: Candidate) -> Outcomes:
    """An optimum that only just misses a limit is no start, since no step from it can gain."""
    nearest = search.once(_within_limits)
    return (
        starts_from(search, at, nearest, keeps_arcs=True)
        if nearest and not search.near_miss
        else []
    )


@_refusals_as_failures()
def continuation(search: Search, _: Candidate, easing: Easing) -> Outcomes:
    """Solve the eased problem, and tighten it again in steps that halve when one fails."""
    if (easier := easing(search.problem, 1)) is None:
        return []
    solution, left, step = _solved(search, easier, "solving an easier problem first"), 1.0, 1.0
    while left:
        problem, purpose = easing(search.problem, left - step), "tightening its limits again"
        nearer = search.progress.attempt(_solved, search, problem, purpose, solution)
        if not isinstance(nearer, NotSolved):
            solution, left = nearer, left - step
        elif (step := step / 2) < _SHORTEST_STEP or search.near_miss:  # they would lead back to it
            raise nearer
    return [replace(solution, problem=search.problem)]


def with_more_time(problem: Problem, share: float) -> Problem | None:
    goal, factor = problem.objective, _MORE_TIME**share
    stated = {"max_days": goal.max_days, "days": goal.days}
    eased = {name: factor * days for name, days in stated.items() if days}
    return problem.replace(objective=goal.with_days(**eased)) if eased else None


def with_less_mass(problem: Problem, share: float) -> Problem:
    """Any engine then accelerates it more."""
    mass_kg = _LESS_MASS**share * problem.spacecraft.mass_kg
    return problem.replace(spacecraft=replace(problem.spacecraft, mass_kg=mass_kg))


def _solved(
    search: Search, problem: Problem, purpose: str, start: Solution | None = None
) -> Solution:
    """Its plan stands in for the user's own problem's, if it passes that one's re-flight too."""
    search.progress.enter("recovery")
    search.progress.say(purpose)
    count = search.revolutions if start else None  # an easier problem has a count of its own
    options = replace(
        search.options, start_from=start, starts=None, revolutions=count, resume=False
    )
    starts = [Candidate(each) for each in ([earlier_solution] if start else _OWN_SOURCES)]
    solution = best_plan(Search.of(problem, search.progress, options), starts)
    # Another spacecraft's history has another mass.
    can_stand_in = problem.spacecraft == search.problem.spacecraft and problem != search.problem
    if can_stand_in and (verification := verify(search.problem, solution.plan)).passed:
        plan, history = solution.plan, solution.history
        search.stand_ins.append(Solution(search.problem, plan, history, verification, "recovery"))
    return solution


@_refusals_as_failures()
def _within_limits(search: Search) -> Solution | None:
    """The fastest, safest or thriftiest transfer."""
    problem, limit = search.problem, search.model.goal.time_limit
    if len(search.model.costs) == 1:
        return None
    nearest = _least(search, fastest(problem), "the fastest transfer")
    most_days = limit and limit * search.model.units.time_days
    ample = np.clip(0.5 * MOST_REVOLUTIONS / nearest.revolutions, 1.1, _AMPLE_TIME)
    for kind, times, name in (
        (MinimumDose, _TIME_TO_SHELTER, "the least dose"),
        (MinimumPropellant, ample, "the least propellant"),
    ):
        goal = kind(max_days=most_days or times * nearest.flight_days)
        if _shortfall(problem, nearest, goal):
            return _least(search, _unlimited(problem, goal), name)
    return nearest


def _least(search: Search, unlimited: Problem, name: str) -> Solution:
    """The search ends if this shows that the limit on its objective is too tight."""
    least = _solved(search, unlimited, f"finding {name}")
    if short := _shortfall(search.problem, least, unlimited.objective):
        if short.is_shown:
            last = replace(least, failure=f"limits: {short.complaint}")
            raise SolveError("limits", short.complaint, last)
        search.near_miss = short.complaint
    return least


def _shortfall(problem: Problem, plan: Solution, goal: Objective) -> Shortfall | None:
    return shortfall(problem, goal.label, getattr(plan, goal.label) or 0, plan.flight_days)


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
