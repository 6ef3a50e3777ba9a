"""How far the flight ends from each kind of target."""

import math
from functools import singledispatch

import numpy as np

from lowthrust_oc.problem import (
    DAY_S,
    Client,
    Escape,
    Moving,
    Orbit,
    Problem,
    Rendezvous,
    itinerary_of,
)
from lowthrust_oc.problem.orbits.ends import End
from lowthrust_oc.validation.fields import Bounds
from lowthrust_oc.verify import geometry
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.flight import fly
from lowthrust_oc.verify.mean_orbit import on_mean_orbit
from lowthrust_oc.verify.plan import Array, FlightPlan, segments_of, stated_state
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
    reached = on_mean_orbit(problem, arrival) if problem.is_mean("target") else arrival
    seen = geometry.turned(reached, problem.target_axes(plan.flight_s / DAY_S).T)
    miss, figures = geometry.off_orbit(seen, problem.target_bounds, problem.body.mu_km3_s2)
    if target.apsis_bounds is None:
        return miss, figures
    outside_km, a_km = geometry.off_apsides(seen, target.apsis_bounds, problem.body.mu_km3_s2)
    return miss + outside_km / a_km, figures | {"miss_apsides_km": outside_km}


@miss_of.register
def _of_moving(target: Moving, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    arrival_days = problem.epoch_tt_days + (plan.launch_delay_s + plan.flight_s) / DAY_S
    goal = np.concatenate(problem.target_state(arrival_days))
    return _of_state(goal, problem, arrival)


@miss_of.register
def _of_escape(target: Escape, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    miss, error = geometry.off_energy(arrival, target.c3_km2_s2, problem.body.mu_km3_s2)
    return miss, {"miss_c3_km2_s2": error}


def on_target_orbit(problem: Problem) -> Array:
    """Where another spacecraft's elements put it at the epoch."""
    state = geometry.cartesian([low for low, _ in problem.target_bounds], problem.body.mu_km3_s2)
    return geometry.turned(state, problem.target_axes(0))


@miss_of.register
def _of_rendezvous(target: Rendezvous, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    is_mean = problem.is_mean("target")
    if slot := itinerary_of(problem).slot:
        elements, axes = slot.at(plan.flight_s)
        goal = geometry.turned(geometry.cartesian(elements, problem.body.mu_km3_s2), axes)
        return _of_state(goal, problem, on_mean_orbit(problem, arrival) if is_mean else arrival)
    start = stated_state(plan, "target_state") if is_mean else on_target_orbit(problem)
    return _of_state(_coasted(problem, start, 0, plan.flight_s), problem, arrival)


@miss_of.register
def _of_client(target: Client, problem: Problem, plan: FlightPlan, arrival: Array) -> Miss:
    known_s = min(target.known_days(problem.epoch_tt_days) * DAY_S, plan.flight_s)
    goal = np.concatenate(problem.target_state(problem.epoch_tt_days + known_s / DAY_S))
    if known_s < plan.flight_s:
        goal = _coasted(problem, goal, known_s, plan.flight_s)
    return _of_state(goal, problem, arrival)


def _coasted(problem: Problem, state: Array, from_s: float, until_s: float) -> Array:
    """Another spacecraft, under gravity alone."""
    alone, coast = problem.without_own_parts(), FlightPlan((0, 0, 0), until_s, 0, np.empty(0))
    timeline = timeline_of(alone, coast, segments_of(coast))
    dynamics = Dynamics(alone, coast, gravity_only=True)
    for steps in fly(dynamics, np.append(state, 1), timeline, from_s):
        state = steps.after[:, -1]
    return state


def _of_state(goal: Array, problem: Problem, arrival: Array) -> Miss:
    figures = {"miss_position_km": math.dist(arrival[:3], goal[:3])}
    speed_km_s = math.dist(arrival[3:6], goal[3:6])
    miss = miss_of_body(arrival, goal, problem.arrival_speed_bounds, problem.body.mu_km3_s2)
    if problem.arrival_speed_bounds[1]:
        return miss, figures | {"flyby_speed_km_s": speed_km_s}
    return miss, figures | {"miss_velocity_m_s": 1e3 * speed_km_s}


def miss_of_body(state: Array, body: Array, speeds_km_s: Bounds, mu_km3_s2: float) -> float:
    """Where the speed past it may be within this range."""
    (slowest, fastest), speed_km_s = speeds_km_s, math.dist(state[3:6], body[3:6])
    if not fastest:
        return geometry.miss_of_state(state, body, mu_km3_s2)
    outside_km_s = max(slowest - speed_km_s, speed_km_s - fastest, 0)
    return geometry.miss_of_place(state, body) + outside_km_s / math.hypot(*body[3:6])
