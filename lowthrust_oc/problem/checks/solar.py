"""Checks on a problem's planets, launch window and power."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.astro.planets import PLANETS
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.engines.plain import Engine, check_follows_supply
from lowthrust_oc.problem.engines.power import RATIONAL_LAW_ENDS_AU
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.orbit import Rendezvous
from lowthrust_oc.problem.own_parts import EngineModel
from lowthrust_oc.validation.fields import refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem

MAX_WINDOW_YEARS = 20
_PERIHELIA_AU = dict(
    zip(PLANETS, (0.307, 0.718, 0.9832, 1.381, 4.95, 9.0, 18.2, 29.7), strict=True)
)
_NOT_AT_THIS_END = {
    "departure": {"flyby": "only a target is flown by."},
    "target": {
        "max_declination_deg": "this is for the launch.",
        "latest": "this ends a launch window. To limit the arrival, give objective.max_days.",
    },
}


def check_celestial_ends(problem: Problem) -> None:
    for end, misplaced in _NOT_AT_THIS_END.items():
        if not isinstance(body := getattr(problem, end), CelestialBody):
            continue
        if problem.body.name != "sun":
            refuse(end, body.name, 'this goes round the Sun, so set body = "sun".')
        if problem.epoch is None:
            raise InputError(
                f"epoch is missing, and the {end} moves with the date: "
                'give the earliest launch, such as epoch = "2030-01-31".'
            )
        for name, advice in misplaced.items():
            if getattr(body, name):
                refuse(f"{end}.{name}", getattr(body, name), advice)
    _check_window(problem)
    _check_launcher(problem)


def _check_window(problem: Problem) -> None:
    days, latest = problem.launch_window_days, getattr(problem.departure, "latest", None)
    if not 0 <= days <= MAX_WINDOW_YEARS * 365.25:
        advice = f"give a date from epoch = {problem.epoch} to {MAX_WINDOW_YEARS} years after it."
        refuse("departure.latest", latest, advice)
    if days and isinstance(problem.target, Rendezvous | Client):
        advice = "a rendezvous is stated at one departure date; make the target a small body."
        refuse("departure.latest", latest, advice)


def _check_launcher(problem: Problem) -> None:
    departure, launcher = problem.departure, problem.launcher
    if not (isinstance(departure, CelestialBody) and departure.name.lower() in ("earth", "399")):
        if launcher:
            refuse("launcher", launcher.model or launcher, 'it needs departure.planet = "earth".')
        if degrees := problem.max_declination_deg:
            refuse("departure.max_declination_deg", degrees, "this is for a launch from the Earth.")
    if launcher is None:
        return
    low, high = problem.excess_speed_bounds
    if low > high:
        advice = f"the launcher's curve ends at {high:.4g} km/s; give at most that."
        refuse("departure.excess_speed_km_s", low, advice)
    if (
        kg := launcher.mass_kg(low**2)
    ) < problem.spacecraft.mass_kg and not problem.picks_launch_mass:
        advice = (
            f"the launcher sends off at most {kg:.6g} kg. Give less, or maximize delivered_mass "
            "to have the mass at launch chosen."
        )
        refuse("spacecraft.mass_kg", problem.spacecraft.mass_kg, advice)


def check_power(problem: Problem) -> None:
    if problem.power is None:
        return
    if isinstance(problem.engine, Engine):
        check_follows_supply(problem.engine)
    if problem.power.distance_law == "rational":
        for (a_km, _), (e, _), *_ in problem.visited_bounds:
            if a_km * (1 - max(e, 0)) > RATIONAL_LAW_ENDS_AU * AU_KM:
                advice = (
                    f'it does not hold beyond {RATIONAL_LAW_ENDS_AU:g} AU; give "inverse_square".'
                )
                refuse("power.distance_law", "rational", advice)
    if not isinstance(problem.engine, EngineModel):  # whose least power only its code knows
        _check_engine_can_start(problem)


def _check_engine_can_start(problem: Problem) -> None:
    power, curve, points = problem.power, problem.engine_curve, problem.engine_points or ()
    assert power is not None
    needed_kw = curve.min_power_kw if curve else min(point.power_kw for point in points)
    need = f"the engine needs at least {needed_kw:g} kW"
    if power.processor_kw is not None and power.processor_kw < needed_kw:
        refuse("power.processor_kw", power.processor_kw, f"{need}; raise the limit.")
    nearest_au = _nearest_coast_au(problem)
    if (best_kw := power.available_kw(nearest_au)) < needed_kw:
        advice = (
            f"{need}, but after bus_kw = {power.bus_kw:g} the arrays leave {best_kw:.3g} kW at "
            f"best, {nearest_au:.3g} AU from the Sun. Enlarge them, or lower bus_kw."
        )
        refuse("power.array_kw", power.array_kw, advice)


def _nearest_coast_au(problem: Problem) -> float:
    """The spacecraft comes no nearer to the Sun than this until its engine has run."""
    if (orbit := problem.body.orbit) is not None:
        return _PERIHELIA_AU[orbit] if isinstance(orbit, str) else orbit.a_au * (1 - orbit.e)
    if problem.environment.forces or problem.chemical or problem.via:
        return problem.least_radius_km / AU_KM
    (a_km, _), (e, _) = problem.departure_bounds[:2]
    mu_km3_s2, kick_km_s = problem.body.mu_km3_s2, problem.excess_speed_bounds[1]
    far_km = a_km * (1 + e)  # where braking lowers the perihelion most
    slow_km_s = max((mu_km3_s2 * (1 - e) / far_km) ** 0.5 - kick_km_s, 0)
    perihelion_km = far_km**2 * slow_km_s**2 / (2 * mu_km3_s2 - far_km * slow_km_s**2)
    return max(perihelion_km, problem.least_radius_km) / AU_KM
