"""How far the flight ends from each kind of target."""

import math
from functools import singledispatch

import numpy as np

from lowthrust_oc.problem import DAY_S, Moving, Orbit, Problem, Rendezvous
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.verify import geometry
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.ends import tt_days
from lowthrust_oc.verify.flight import fly
from lowthrust_oc.verify.plan import Array, FlightPlan, segments_of
from lowthrust_oc.verify.timeline import timeline_of
from lowthrust_oc.verify.verification import Check

MISS_LIMIT = 1e-6
Miss = tuple[float, dict[str, float]]  # with those of ARRIVAL_FIGURES that the target has


def miss_check(
    problem: Problem, plan: FlightPlan, arrival: Array
) -> tuple[Check, dict[str, float]]:
    miss, figures = miss_of(problem.target, problem, plan, arrival)
    return Check("miss", miss, MISS_LIMIT), figures


@singledispatch
def miss_of(target: End, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    """`arrival` begins with the position in km and the velocity in km/s."""
    raise NotImplementedError(f"no check is registered for a target of kind {target.kind!r}")


@miss_of.register
def _of_orbit(target: Orbit, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    seen = geometry.turned(arrival, problem.target_axes(plan.flight_s / DAY_S).T)
    return geometry.off_orbit(seen, problem.target_bounds, problem.body.mu_km3_s2)


@miss_of.register
def _of_moving(target: Moving, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    goal = np.concatenate(problem.target_state(tt_days(problem, plan, plan.flight_s)))
    return _of_state(goal, problem, arrival)


@miss_of.register
def _of_spacecraft(target: Rendezvous, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    alone = problem.without_own_parts()
    start = geometry.cartesian([low for low, _ in problem.target_bounds], problem.body.mu_km3_s2)
    start = np.append(geometry.turned(start, problem.target_axes(0)), 1)
    coast = FlightPlan((0, 0, 0), plan.flight_s, 0, np.empty(0))
    timeline = timeline_of(alone, coast, segments_of(coast))
    for steps in fly(Dynamics(alone, coast, gravity_only=True), start, timeline):
        goal = steps.after[:, -1]
    return _of_state(goal, problem, arrival)


def _of_state(goal: Array, problem: Problem, arrival: Array) -> Miss:
    figures = {"miss_position_km": math.dist(arrival[:3], goal[:3])}
    speed_km_s = math.dist(arrival[3:6], goal[3:6])
    if problem.is_flyby:
        return geometry.miss_of_place(arrival, goal), figures | {"flyby_speed_km_s": speed_km_s}
    miss = geometry.miss_of_state(arrival, goal, problem.body.mu_km3_s2)
    return miss, figures | {"miss_velocity_m_s": 1e3 * speed_km_s}
