"""Checks that what a problem asks for exists at its body, and has the date that it needs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from lowthrust_oc.astro.poles import MOVING_POLES
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.checks.band import check_band
from lowthrust_oc.problem.checks.box import check_box, check_keep_out
from lowthrust_oc.problem.environment import neighbours
from lowthrust_oc.problem.objectives import MinimumDose
from lowthrust_oc.problem.orbits.client import Client
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.radiation.radiation import Radiation
from lowthrust_oc.validation.fields import errors_of, listed, refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem


def check_body(problem: Problem) -> None:
    """The checks that come before any orbit can be worked out."""
    body, environment = problem.body, problem.environment
    if body.name != "earth":
        for name, value in _earth_only(problem).items():
            refuse(name, value, f"this is for the Earth only, and the body is {body.title}.")
    if environment.equator == "of_date" and body.name not in ("earth", *MOVING_POLES):
        advice = f"the pole of {body.title} is taken as fixed; leave this out."
        refuse("environment.equator", environment.equator, advice)
    if body.name == "sun":
        _check_round_sun(problem)
    _check_gravity(problem)
    if not set(environment.third_bodies) <= set(known := neighbours(body)):
        advice = f"round {body.title}, give {listed(known) or 'none'}."
        refuse("environment.third_bodies", list(environment.third_bodies), advice)
    _check_area(problem)
    if body.name != "sun" and problem.power is not None:
        _check_placed(problem, "it powers the arrays")


def check_dated_ends(problem: Problem) -> None:
    """Before any orbit is worked out from its names, or from the date."""
    for name, end in _ends(problem).items():
        causes = {
            f"the {name} turns with the Earth": isinstance(end, GeoSlot),
            f"the {name}'s node is placed by the Sun": getattr(end, "ltan_h", None) is not None,
            "the client moves": isinstance(end, Client),
        }
        _require_epoch(problem, _first(causes))
        if getattr(end, "e", None) == "frozen" and not problem.body.j2:
            refuse(f"{name}.e", "frozen", f"{problem.body.title} has no J2; give a number.")
    if isinstance(problem.target, Client):
        _check_client(problem, problem.target)


def _check_client(problem: Problem, client: Client) -> None:
    """Its file must place it from the epoch to the end of the time allowed."""
    assert problem.epoch is not None
    with errors_of("target"):
        client.check_epoch(problem.epoch)
    goal, first = problem.objective, problem.epoch_tt_days
    problem.target_state(first)
    try:
        problem.target_state(first + min(goal.days or goal.max_days or 0, client.known_days(first)))
    except InputError as error:
        raise InputError(f"{error} Allow the objective fewer days.") from None


def _require_epoch(problem: Problem, cause: str | None) -> None:
    if problem.epoch is None and cause:
        raise InputError(
            f"epoch is missing, and {cause}: "
            'give the date of departure, such as epoch = "2030-01-31".'
        )


def check_sky(problem: Problem, parts_read_sun: bool) -> None:
    if cause := why_sun(problem, parts_read_sun):
        _check_placed(problem, cause)
        cause = f"the Sun's position matters because {cause}"
    _require_epoch(problem, cause or _why_date(problem))
    if problem.epoch and problem.environment.has_real_air and problem.environment.space_weather:
        days = problem.objective.days or problem.objective.max_days or 0
        problem.environment.space_weather.require_cover(problem.epoch, days)
    if problem.limits.has_box:
        check_box(problem)
    if problem.limits.mean_altitude_km:
        check_band(problem)
    if problem.limits.geo_keep_out_km:
        check_keep_out(problem)
    windows = problem.limits.off_windows
    if windows and not problem.off_windows_s:
        advice = f"all end before the departure, at epoch = {problem.epoch}; check the dates."
        refuse("limits.off_windows", windows, advice)


def why_sun(problem: Problem, parts_read_sun: bool) -> str | None:
    """The first reason why the Sun's place is needed, if there is one."""
    environment, attitude = problem.environment, problem.attitude
    causes = {
        "a part reads sun_direction": parts_read_sun,
        "it powers the arrays": problem.power is not None or attitude.mode == "yaw_only",
        "there is a shadow": environment.shadow != "none",
        "it is a third body": "sun" in environment.third_bodies,
        "its light presses on the spacecraft": environment.solar_pressure,
        "the thrust must keep away from it": attitude.sun_keep_out_deg is not None,
    }
    return None if problem.body.name == "sun" else _first(causes)


def _why_date(problem: Problem) -> str | None:
    equators = (problem.environment.equator, *_end_equators(problem).values())
    causes = {
        "the third body moves": bool(problem.environment.third_bodies),
        "the equator is that of the date": "of_date" in equators,
        "the gravity field turns with the Earth": bool(problem.environment.order),
        "the atmosphere changes with the hour and the season": problem.environment.has_real_air,
        "the box turns with the Earth": problem.limits.has_box,
        "limits.off_windows has dates": problem.limits.has_dates,
    }
    return _first(causes)


def _end_equators(problem: Problem) -> dict[str, str | None]:
    return {
        f"{name}.equator": getattr(end, "equator", None) for name, end in _ends(problem).items()
    }


def _ends(problem: Problem) -> dict[str, Any]:
    return {"departure": problem.departure, "target": problem.target}


def _first(causes: dict[str, bool]) -> str | None:
    return next((cause for cause, holds in causes.items() if holds), None)


def _earth_only(problem: Problem) -> dict[str, Any]:
    """What the problem states that only the Earth has."""
    environment, ends = problem.environment, _ends(problem)
    stated = {
        "environment.drag": environment.drag,
        **_end_equators(problem),
        **{name: isinstance(end, GeoSlot) and end for name, end in ends.items()},
        "radiation": problem.radiation != Radiation() and problem.radiation,
        "degradation": problem.degradation,
        "limits.longitude_deg": problem.limits.longitude_deg,
        "limits.max_latitude_deg": problem.limits.max_latitude_deg,
        "limits.max_dose_mev_g": problem.limits.max_dose_mev_g,
        "objective.minimize": any(isinstance(p, MinimumDose) for p in problem.parts) and "dose",
    }
    for name, end in ends.items():
        if (hours := getattr(end, "ltan_h", None)) is not None:
            stated[f"{name}.ltan_h"] = str(hours)
        if getattr(end, "i_deg", None) == "sun_synchronous":
            stated[f"{name}.i_deg"] = "sun_synchronous"
    return {name: value for name, value in stated.items() if value}


def _check_round_sun(problem: Problem) -> None:
    if (shadow := problem.environment.shadow) != "none":
        advice = 'there is no shadow in an orbit round the Sun; give "none".'
        refuse("environment.shadow", shadow, advice)
    if problem.attitude.mode == "yaw_only":
        advice = 'round the Sun, level thrust leaves the panels facing it; give "no_pitch".'
        refuse("attitude.mode", "yaw_only", advice)


def _check_gravity(problem: Problem) -> None:
    body, environment = problem.body, problem.environment
    key = "environment." + ("gravity_degree" if environment.gravity_degree else "zonal_degree")
    if environment.degree and not any(body.zonals):
        advice = f"{body.title} has no zonal terms unless the body sets them; give 0."
        refuse(key, environment.degree, advice)
    if body.name != "earth" and (environment.order or environment.degree > len(body.zonals) + 1):
        advice = f"{body.title} has only zonal terms, to J6; give zonal_degree, of at most 6."
        refuse(key, environment.degree, advice)


def _check_area(problem: Problem) -> None:
    environment = problem.environment
    forces = [name for name in ("drag", "solar_pressure") if getattr(environment, name)]
    if forces and problem.spacecraft.area_m2 is None:
        off = " and ".join(f"environment.{name}" for name in forces)
        raise InputError(f"spacecraft.area_m2 is missing: give the area, or set {off} to false.")


def _check_placed(problem: Problem, cause: str) -> None:
    if problem.body.orbit is None:
        raise InputError(
            f"body.orbit is missing, and the Sun's position matters because {cause}: give the "
            f"planet that {problem.body.title} goes round, or its elements as a small body."
        )
