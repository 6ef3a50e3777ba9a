"""Which limits a problem has, and the check of each."""

from collections.abc import Iterator

from lowthrust_oc.problem import Problem
from lowthrust_oc.verify import attitude, pauses, shadow, station
from lowthrust_oc.verify.along import Watcher, Worst
from lowthrust_oc.verify.burn_share import BurnShare
from lowthrust_oc.verify.plan import FlightPlan, Segments
from lowthrust_oc.verify.verification import Check


def watchers(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Watcher]:
    """For the limits that need the flight."""
    limits = problem.limits
    yield from shadow.conditions(problem, plan)
    yield from attitude.conditions(problem)
    yield from _radii(problem)
    yield from station.conditions(problem, plan)
    if (delay := limits.startup_coefficients) is not None:
        yield shadow.Startup(problem, segments, delay)
    if limits.max_burn_share is not None:
        yield BurnShare(problem, plan, limits.max_burn_share)


def checks_on_paper(problem: Problem, plan: FlightPlan, segments: Segments) -> Iterator[Check]:
    """For those that the plan alone decides."""
    yield from pauses.checks(problem, plan, segments)
    yield from attitude.slew_checks(problem, segments)


def _radii(problem: Problem) -> Iterator[Worst]:
    floor_km, ceiling_km = problem.least_radius_km, problem.limits.max_radius_km
    yield Worst("below_min_radius_km", _slack_km(floor_km), lambda at: floor_km - at.radius_km)
    if ceiling_km is not None:
        limit_km = _slack_km(ceiling_km)
        yield Worst("above_max_radius_km", limit_km, lambda at: at.radius_km - ceiling_km)


def _slack_km(radius_km: float) -> float:
    return 0.05 + 1e-8 * radius_km
