"""The state at departure, and the checks on the launch and on the whole flight's costs."""

import math
from collections.abc import Iterator

import casadi as ca
import numpy as np

from lowthrust_oc.astro.constants import OBLIQUITY_DEG
from lowthrust_oc.problem import (
    DAY_S,
    Capture,
    CelestialBody,
    Orbit,
    Problem,
    Rendezvous,
    itinerary_of,
)
from lowthrust_oc.verify import geometry
from lowthrust_oc.verify.arrival import MISS_LIMIT, on_target_orbit
from lowthrust_oc.verify.dynamics import ADDED, MASS, Dynamics, objectives_of, point
from lowthrust_oc.verify.mean_orbit import on_mean_orbit
from lowthrust_oc.verify.plan import (
    Array,
    FlightPlan,
    burnt_on_the_way_kg,
    chemical_impulses,
    launch_mass_kg,
    require,
    stated_state,
)
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

DEPARTURE_LIMIT_DEG = 5e-5
SCHEDULE_LIMIT_DAYS = 1e-6
RELATIVE_LIMIT = 1e-6
EXCESS_SPEED_LIMIT_KM_S = 1e-6


def departure_state(problem: Problem, plan: FlightPlan) -> Array:
    """The problem fixes what it can; the plan supplies what was left open."""
    names = [state.name for state in problem.states]
    require(plan.initial_states.keys() >= set(names), "a state has no value at departure")
    return np.append(_motion_and_mass(problem, plan), [plan.initial_states[name] for name in names])


def _motion_and_mass(problem: Problem, plan: FlightPlan) -> Array:
    if isinstance(problem.departure, CelestialBody):
        position, velocity = problem.departure.state(tt_days(problem, plan, 0))
        return np.r_[position, velocity + plan.excess_velocity_km_s, launch_mass_kg(problem, plan)]
    if isinstance(problem.departure, Capture):
        return np.append(stated_state(plan, "departure_state"), problem.spacecraft.mass_kg)
    if not isinstance(problem.departure, Orbit):
        return np.r_[*problem.departure_state, problem.spacecraft.mass_kg]
    return np.append(_osculating_departure(problem, plan), problem.spacecraft.mass_kg)


def _osculating_departure(problem: Problem, plan: FlightPlan) -> Array:
    """A plan that was made with no zonal terms starts on the mean orbit itself."""
    if problem.is_mean("departure") and plan.departure_state is not None:
        return stated_state(plan, "departure_state")
    return _on_departure_orbit(problem, plan)


def _on_departure_orbit(problem: Problem, plan: FlightPlan) -> Array:
    planned = (math.nan,) * 3 + tuple(plan.departure_deg)
    choices = zip(problem.departure_bounds, planned, strict=True)
    elements = [low if low == high else angle for (low, high), angle in choices]
    state = geometry.cartesian(elements, problem.body.mu_km3_s2)
    return geometry.turned(state, problem.departure_axes)


def mean_element_checks(problem: Problem, plan: FlightPlan) -> Iterator[Check]:
    """The states that the plan gives for mean elements have those elements."""
    ends = {}
    if problem.is_mean("departure"):
        ends["departure"] = _osculating_departure(problem, plan), _on_departure_orbit(problem, plan)
    if (
        problem.is_mean("target")
        and isinstance(problem.target, Rendezvous)
        and not itinerary_of(problem).slot
    ):
        ends["target"] = stated_state(plan, "target_state"), on_target_orbit(problem)
    for end, (state, wanted) in ends.items():
        error = geometry.miss_of_state(
            on_mean_orbit(problem, state), wanted, problem.body.mu_km3_s2
        )
        yield Check(f"mean_{end}_error", error, MISS_LIMIT)


def tt_days(problem: Problem, plan: FlightPlan, since_launch_s: float) -> float:
    return problem.epoch_tt_days + (plan.launch_delay_s + since_launch_s) / DAY_S


def measured_costs(dynamics: Dynamics, end: Samples) -> dict[str, float]:
    problem, plan, state = dynamics.problem, dynamics.plan, end.steps.after[:, -1].copy()
    state[MASS] -= plan.capture_kg
    last = (each[:, -1, -1] for each in (end.command, end.sun_direction, end.controls))
    known, integrals = (plan.flight_s, state, *last), state[ADDED + len(problem.states) :]
    at = point(problem, plan, *(ca.SX(ca.DM(value)) for value in known))
    running = {o.label: cost for o, cost in zip(dynamics.objectives, integrals, strict=True)}
    costs = {"flight_days": float(at.days), "propellant_kg": float(at.propellant_kg)}
    for objective in objectives_of(problem):
        final = float(ca.evalf(ca.SX(objective.final_cost(at))))
        costs[objective.label] = final + float(running.get(objective.label, 0))
        require(math.isfinite(costs[objective.label]), f"the cost {objective.label} is not finite")
    return costs


def launch_checks(problem: Problem, plan: FlightPlan) -> Iterator[Check]:
    from_body = isinstance(problem.departure, CelestialBody)
    if isinstance(problem.departure, Orbit):
        nearest = map(geometry.nearest_angle, plan.departure_deg, problem.departure_bounds[3:])
        yield Check("departure_error_deg", max(off for _, off in nearest), DEPARTURE_LIMIT_DEG)
    days, speed_km_s = plan.launch_delay_s / DAY_S, math.hypot(*plan.excess_velocity_km_s)
    if from_body or days or speed_km_s:
        outside_days = max(-days, days - problem.launch_window_days, 0)
        yield Check("outside_window_days", outside_days, SCHEDULE_LIMIT_DAYS)
        low, high = problem.excess_speed_bounds
        error_km_s = max(low - speed_km_s, speed_km_s - high, 0)
        yield Check("excess_speed_error_km_s", error_km_s, EXCESS_SPEED_LIMIT_KM_S)
    yield from _launcher_checks(problem, plan)
    if isinstance(approach := problem.departure, Capture):
        state, mu_km3_s2 = stated_state(plan, "departure_state"), problem.body.mu_km3_s2
        yield Check(
            "approach_error",
            geometry.off_energy(state, approach.c3_km2_s2, mu_km3_s2)[0],
            MISS_LIMIT,
        )


def _launcher_checks(problem: Problem, plan: FlightPlan) -> Iterator[Check]:
    (_, y, z), speed_km_s = plan.excess_velocity_km_s, math.hypot(*plan.excess_velocity_km_s)
    if most_deg := problem.max_declination_deg:
        tilt = math.radians(OBLIQUITY_DEG)
        north_km_s = abs(y * math.sin(tilt) + z * math.cos(tilt))
        beyond_km_s = north_km_s - speed_km_s * math.sin(math.radians(most_deg))
        yield Check("beyond_declination_km_s", max(beyond_km_s, 0), EXCESS_SPEED_LIMIT_KM_S)
    if problem.launcher or plan.launch_mass_kg:
        whole_kg, launched_kg = problem.spacecraft.mass_kg, launch_mass_kg(problem, plan)
        most_kg = (
            min(problem.launcher.mass_kg(speed_km_s**2), whole_kg) if problem.launcher else whole_kg
        )
        least_kg = 0 if problem.picks_launch_mass else whole_kg
        error_kg = max(launched_kg - most_kg, least_kg - launched_kg, 0)
        yield Check("launch_mass_error_kg", error_kg, RELATIVE_LIMIT * whole_kg)


def plan_checks(problem: Problem, plan: FlightPlan, costs: dict[str, float]) -> Iterator[Check]:
    """What the plan states: its throttle, flight time and propellant."""
    low, high = problem.engine.throttle_bounds
    yield Check("throttle_error", max(low - plan.throttle, plan.throttle - high, 0), RELATIVE_LIMIT)
    days, goal = plan.flight_s / DAY_S, problem.objective
    if goal.days is not None:
        yield Check("off_schedule_days", abs(days - goal.days), SCHEDULE_LIMIT_DAYS)
    if goal.max_days is not None:
        yield Check("off_schedule_days", max(days - goal.max_days, 0), SCHEDULE_LIMIT_DAYS)
    error_kg = abs(costs["propellant_kg"] - plan.propellant_kg)
    yield Check("mass_error_kg", error_kg, RELATIVE_LIMIT * problem.spacecraft.mass_kg)


def cost_checks(problem: Problem, plan: FlightPlan, costs: dict[str, float]) -> Iterator[Check]:
    limits = [(limit.objective.label, limit.at_most) for limit in problem.cost_limits]
    if problem.limits.max_propellant_kg is not None:
        limits.append(("propellant_kg", problem.limits.max_propellant_kg))
    for label, at_most in limits:
        slack = RELATIVE_LIMIT * (abs(at_most) or 1)
        yield Check(f"excess_{label}", max(costs[label] - at_most, 0), slack)
    if (most_kg := problem.engine.max_throughput_kg) is not None:
        stage = problem.chemical
        staged_kg = -chemical_impulses(plan)[:, 4].sum() - stage.dropped_mass_kg if stage else 0
        passed_kg = costs["propellant_kg"] - staged_kg - burnt_on_the_way_kg(problem, plan)
        each_kg = passed_kg / problem.engine.thrusters  # they take turns
        yield Check("excess_throughput_kg", max(each_kg - most_kg, 0), RELATIVE_LIMIT * most_kg)
