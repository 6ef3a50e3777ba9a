"""Checks that need more than one part of a problem."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lowthrust_oc.astro import air, frames
from lowthrust_oc.astro.constants import AU_KM, MU_KM3_S2
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.checks.itinerary import check_itinerary, check_unbound
from lowthrust_oc.problem.checks.pairings import check_pairings
from lowthrust_oc.problem.checks.sky import check_body, check_dated_ends
from lowthrust_oc.problem.checks.solar import check_celestial_ends, check_power
from lowthrust_oc.problem.objectives import BUILT_IN, MinimumTime, Objective
from lowthrust_oc.problem.orbits.body import Body
from lowthrust_oc.problem.orbits.celestial import Planet, osculating_bounds
from lowthrust_oc.problem.orbits.named import is_named
from lowthrust_oc.problem.orbits.orbit import FREE, SHAPE, Orbit, Rendezvous
from lowthrust_oc.problem.orbits.state import State, placed
from lowthrust_oc.problem.orbits.unbound import Unbound
from lowthrust_oc.problem.own_parts import identity
from lowthrust_oc.validation.fields import Bounds, refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem

# Hill spheres; and for the Sun well past the planets, yet short of Mercury's orbit in metres.
_LARGEST_A_KM = {"earth": 1.5e6, "mars": 1.1e6, "moon": 66_000.0, "sun": 200 * AU_KM}
_FARTHEST_BODY_KM = 50 * AU_KM
_ROUNDING = 1e-12


def check_consistency(problem: Problem) -> None:
    check_body(problem)
    check_dated_ends(problem)
    check_celestial_ends(problem)
    check_unbound(problem)
    check_itinerary(problem)
    if isinstance(problem.departure, State):
        _check_state("departure", problem.departure, problem.body)
    if isinstance(problem.target, Rendezvous) and (state := problem.target.state):
        if problem.body.name != "earth" and state.frame in frames.DATED:
            refuse("target.frame", state.frame, 'this is the Earth\'s; give "icrf", or none.')
        _check_state("target", placed(state, problem.body, problem.epoch), problem.body)
    for name in SHAPE if isinstance(problem.departure, Orbit) else ():
        value = getattr(problem.departure, name)
        if not (isinstance(value, float) or is_named(name, value)):
            has_apsides = getattr(problem.departure, "apsis_bounds", None)
            field, value = ("apsides", has_apsides) if has_apsides else (name, value)
            refuse(f"departure.{field}", value, "give a number; only the angles may be left open.")
    ends = {"departure": problem.departure_bounds, "target": problem.target_bounds}
    if not isinstance(problem.target, Orbit):
        ends["target"] = (*ends["target"][:5], FREE)
    if problem.launch_window_days:
        ends["departure"] = (*ends["departure"][:5], FREE)
    for end, bounds in ends.items():
        if isinstance(getattr(problem, end), Unbound):
            continue
        _check_surface(end, problem)
        _check_size(end, bounds, problem)
        _check_air(end, problem)
        _check_radius_limits(end, bounds, problem)
    _check_propellant_limit(problem)
    check_power(problem)
    check_pairings(problem)
    _check_schedule(problem.objective)
    _check_labels(problem)


def _check_state(end: str, state: State, body: Body) -> None:
    position, velocity = state.gcrf
    radius_km, speed_km_s = math.hypot(*position), math.hypot(*velocity)
    where = f"this is {radius_km:.6g} km from the centre of {body.title}"
    if not body.radius_km <= radius_km <= _largest_a_km(body):
        cause = "inside it" if radius_km < body.radius_km else "too far out"
        refuse(f"{end}.position_km", state.position_km, f"{where}, {cause}. Use kilometres.")
    escape_km_s = math.sqrt(2 * body.mu_km3_s2 / radius_km)
    binding = 1 - min(speed_km_s / escape_km_s, 1) ** 2
    if 2 * binding * _largest_a_km(body) < radius_km:
        advice = (
            f"the speed of escape there is {escape_km_s:.6g} km/s. Give a closed orbit, in km/s."
        )
        refuse(f"{end}.velocity_km_s", state.velocity_km_s, advice)
    p_km = ((radius_km * speed_km_s) ** 2 - float(position @ velocity) ** 2) / body.mu_km3_s2
    periapsis_km = p_km / (1 + math.sqrt(max(1 - 2 * binding * p_km / radius_km, 0)))
    if periapsis_km < body.radius_km:
        advice = (
            f"the periapsis is {body.radius_km - periapsis_km:.6g} km underground. "
            f'Check the velocity, and that the frame is "{state.frame}".'
        )
        refuse(f"{end}.velocity_km_s", state.velocity_km_s, advice)


def _check_surface(end: str, problem: Problem) -> None:
    surface_km, body = getattr(getattr(problem, end), "surface_km", None), problem.body
    if surface_km not in (None, body.radius_km):
        raise InputError(
            f"{end} has altitudes above a radius of {surface_km:.9g} km, and that of {body.title} "
            f"is {body.radius_km:.9g} km: give the problem's body to Orbit.from_apsides too."
        )


def _check_size(end: str, bounds: tuple[Bounds, ...], problem: Problem) -> None:
    ((least_km, most_km), (least_e, _)), body = bounds[:2], problem.body
    name, of_body = f"{end}.a_km", body.title
    if least_km > _largest_a_km(body):
        other = ' For an orbit round the Sun, set body = "sun".' if body.name == "earth" else ""
        hint = f"If it is in metres, write {least_km / 1e3:.12g}.{other}"
        refuse(name, least_km, f"this is too far out for an orbit round {of_body}. {hint}")
    if most_km < body.radius_km:
        hint = f"If it is an altitude, add the radius: write {most_km + body.radius_km:.12g}."
        if body.name == "sun":
            in_au = f"If it is in AU, write {most_km * AU_KM:.12g}."
            hint = in_au if most_km < 200 else 'For an orbit round the Earth, set body = "earth".'
        refuse(name, most_km, f"this is inside {of_body}. {hint}")
    if (periapsis_km := problem.highest_periapsis_km(end)) < body.radius_km:
        advice = (
            f"with e = {least_e:g} the periapsis is {body.radius_km - periapsis_km:.6g} km "
            f"underground. Raise a_km above {body.radius_km / (1 - least_e):.6g}, or lower e."
        )
        refuse(name, most_km, advice)


def _largest_a_km(body: Body) -> float:
    if body.name in _LARGEST_A_KM:
        return _LARGEST_A_KM[body.name]
    distance_km = _FARTHEST_BODY_KM
    if body.orbit is not None:
        orbit = Planet(body.orbit) if isinstance(body.orbit, str) else body.orbit
        distance_km = osculating_bounds(orbit, 0.0, MU_KM3_S2["sun"])[0][0]
    return float(distance_km * (body.mu_km3_s2 / (3 * MU_KM3_S2["sun"])) ** (1 / 3))


def _check_air(end: str, problem: Problem) -> None:
    altitude_km = problem.highest_periapsis_km(end) - problem.body.radius_km
    if problem.environment.drag and altitude_km < air.LOWEST_KM * (1 - 1e-9):
        advice = (
            f"the {end} dips to {altitude_km:.4g} km of altitude, and the atmosphere model starts "
            f"at {air.LOWEST_KM:g} km. Raise the periapsis."
        )
        refuse("environment.drag", True, advice)


def _check_radius_limits(end: str, bounds: tuple[Bounds, ...], problem: Problem) -> None:
    floor_km, ceiling_km = problem.limits.min_radius_km, problem.limits.max_radius_km
    nearest_km, farthest_km = _radius_span_km(bounds)
    if floor_km is not None and floor_km < problem.body.radius_km:
        total_km = floor_km + problem.body.radius_km
        advice = f"this is underground. If it is an altitude, write {total_km:.12g}."
        refuse("limits.min_radius_km", floor_km, advice)
    if floor_km is not None and floor_km > farthest_km * (1 + _ROUNDING):
        advice = f"the {end} is at most {farthest_km:.9g} km from the centre; lower the limit."
        refuse("limits.min_radius_km", floor_km, advice)
    if ceiling_km is not None and ceiling_km < nearest_km * (1 - _ROUNDING):
        advice = f"the {end} is at least {nearest_km:.9g} km from the centre; raise the limit."
        refuse("limits.max_radius_km", ceiling_km, advice)


def _radius_span_km(bounds: tuple[Bounds, ...]) -> Bounds:
    """Encloses the radius of every point that the bounds allow."""
    a_km, e, anomaly_deg = bounds[0], bounds[1], bounds[5]
    if all(low == high for low, high in (a_km, e, anomaly_deg)):
        radius_km = a_km[0] * (1 - e[0] ** 2) / (1 + e[0] * math.cos(math.radians(anomaly_deg[0])))
        return radius_km, radius_km
    most_e = min(e[1], 1.0)
    return max(a_km[0], 0.0) * (1 - most_e), a_km[1] * (1 + most_e)


def _check_propellant_limit(problem: Problem) -> None:
    limits, mass_kg = problem.limits, problem.spacecraft.mass_kg
    if limits.max_propellant_kg is not None and limits.max_propellant_kg >= mass_kg:
        advice = f"give less than the whole mass, spacecraft.mass_kg = {mass_kg:g}."
        refuse("limits.max_propellant_kg", limits.max_propellant_kg, advice)


def _check_schedule(objective: Objective) -> None:
    if objective.saves_mass and not (objective.max_days or objective.days):
        raise InputError(
            "objective.max_days is missing: more time always saves propellant, "
            "so give max_days for a time limit, or days for a fixed flight time."
        )
    if type(objective) is MinimumTime and objective.days is not None:
        advice = "a fixed flight time leaves no time to minimise; give max_days, or no limit."
        refuse("objective.days", objective.days, advice)


def _check_labels(problem: Problem) -> None:
    """Results report each cost under its label, so a label must mean one cost."""
    objectives = [part for part in problem.parts if isinstance(part, Objective)]
    meanings: dict[str, object] = {}
    for objective in (*(kind() for kind in BUILT_IN), *objectives):
        name, meaning = f"{type(objective).__name__}.label", identity(objective.with_days())
        if not isinstance(objective.label, str) or not objective.label:
            refuse(name, objective.label, "give a short text.")
        if meanings.setdefault(objective.label, meaning) != meaning:
            refuse(name, objective.label, "another cost has this label; give it one of its own.")
