"""Checks that a mission's legs fit its dates and its mass, and on an escape or a capture."""

from __future__ import annotations

import math
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.errors import InputError
from lowthrust_oc.problem.encounters import MOST_ENCOUNTERS
from lowthrust_oc.problem.orbits.celestial import CelestialBody
from lowthrust_oc.problem.orbits.orbit import Orbit, Rendezvous
from lowthrust_oc.problem.orbits.unbound import Capture
from lowthrust_oc.validation.fields import refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem

_SHORTEST_LEG_DAYS = 1.0


def check_itinerary(problem: Problem) -> None:
    if problem.via:
        _check_setting(problem)
        _check_masses(problem)
    if problem.body.name == "sun" and problem.epoch is not None:
        _check_dates(problem)


def check_unbound(problem: Problem) -> None:
    if not problem.is_unbound:
        return
    target, limits = problem.target, problem.limits
    if isinstance(problem.departure, Capture) and not (
        isinstance(target, Orbit) and math.isfinite(problem.target_bounds[0][1])
    ):
        refuse("target", target, "a capture ends on an orbit; give one, with a limit on its size.")
    if isinstance(problem.departure, CelestialBody):
        refuse("departure", problem.departure.name, "an escape starts on an orbit or from a state.")
    closed_only = {
        "chemical": problem.chemical,
        "limits.max_radius_km": limits.max_radius_km,
        "limits.max_burn_share": limits.max_burn_share,
        "limits.geo_keep_out_km": limits.geo_keep_out_km,
        "limits.mean_altitude_km": limits.mean_altitude_km,
        "limits.longitude_deg": limits.longitude_deg,
        "constraints": problem.waypoints,
    }
    for name, value in closed_only.items():
        if value:
            refuse(name, value, "this is for closed orbits, so not with an escape or a capture.")


def beyond_ephemeris(problem: Problem, arrival_tt_days: float) -> str | None:
    """The complaint, if the target's place is not known at this arrival."""
    target, day = problem.target, arrival_tt_days
    if isinstance(target, CelestialBody) and math.isfinite(day):
        fault = _unknown(problem, len(problem.via), target, day, day)
        return fault and f"{fault} Give one that runs longer, an earlier epoch or more thrust."
    return None


def leg_name(problem: Problem, index: int) -> str:
    """Of the leg that ends at this encounter or, after the last, at the target."""
    ends = [problem.departure, *(each.body for each in problem.via), problem.target]
    start, end = (getattr(each, "name", f"the {each.kind}") for each in ends[index : index + 2])
    return f"leg {index + 1} ({start} to {end})"


def _check_setting(problem: Problem) -> None:
    first = problem.via[0].title
    if len(problem.via) > MOST_ENCOUNTERS:
        raise InputError(f"via has {len(problem.via)} encounters: give at most {MOST_ENCOUNTERS}.")
    if problem.body.name != "sun":
        refuse("via", first, 'these go round the Sun, so set body = "sun".')
    if problem.epoch is None:
        raise InputError(
            "epoch is missing, and the bodies of via move with the date: "
            'give the earliest launch, such as epoch = "2030-01-31".'
        )
    if any(low < high for low, high in problem.departure_bounds):
        refuse("departure", problem.departure, "with via, give a body, a state or every angle.")
    if not isinstance(problem.target, CelestialBody | Rendezvous):
        refuse("target", problem.target, "with via, give a planet, a small body or a rendezvous.")
    for name, value in {"chemical": problem.chemical, "constraints": problem.waypoints}.items():
        if value:
            refuse(name, value, "a chemical stage or a waypoint cannot go with via.")
    if share := problem.limits.max_burn_share:
        refuse("limits.max_burn_share", share, "with via, give a duty cycle as engine.derating.")


def _check_masses(problem: Problem) -> None:
    left_kg = problem.spacecraft.mass_kg
    for index, each in enumerate(problem.via):
        if left_kg + each.change_kg <= 0:
            advice = f"at most {left_kg:.6g} kg ends {leg_name(problem, index)}; leave less behind."
            refuse(f"via[{index + 1}].mass_change_kg", each.change_kg, advice)
        left_kg += each.change_kg


def _check_dates(problem: Problem) -> None:
    """Each leg in turn, at its earliest, must fit the ephemerides and the time allowed."""
    goal, launch, window = problem.objective, problem.epoch_tt_days, problem.launch_window_days
    limit = "days" if goal.days else "max_days"
    most_days = getattr(goal, limit) or math.inf
    if isinstance(problem.departure, CelestialBody):
        _require_known(problem, 0, problem.departure, launch, launch + window)
    now, flown_days, coast_days = launch, 0.0, getattr(problem.departure, "coast_days", 0.0)
    for index, each in enumerate(problem.via):
        name, leg = f"via[{index + 1}]", leg_name(problem, index)
        least_days = max(coast_days, each.coast_before_days, _SHORTEST_LEG_DAYS)
        now = max(now + least_days, epoch.tt_days(each.earliest) if each.earliest else -math.inf)
        if each.latest and now > epoch.tt_days(each.latest):
            refuse(f"{name}.latest", each.latest, f"{leg} cannot end before {_date(now)}.")
        last = min(launch + window + most_days, epoch.tt_days(each.latest or "9999-01-01T0:0:0"))
        now = max(now, min(each.body.span_tt_days[0], last))
        _require_known(problem, index, each.body, now, now + each.stay_days[0])
        now, coast_days = now + each.stay_days[0], each.coast_after_days
        flown_days = max(flown_days + least_days + each.stay_days[0], now - launch - window)
        if flown_days + _SHORTEST_LEG_DAYS > most_days:
            raise InputError(
                f"{name}: the {each.title} does not fit. After {leg} it ends on day "
                f"{flown_days:.6g} at the earliest, and objective.{limit} = {most_days:g}. "
                "Shorten it, or allow more time."
            )
    if isinstance(target := problem.target, CelestialBody):
        end = now if math.isinf(most_days) else launch + window + most_days
        _require_known(problem, len(problem.via), target, launch if not problem.via else end, end)


def _require_known(
    problem: Problem, index: int, body: CelestialBody, start: float, end: float
) -> None:
    if fault := _unknown(problem, index, body, start, end):
        raise InputError(f"{fault} Change the epoch, departure.latest or the objective's days.")


def _unknown(
    problem: Problem, index: int, body: CelestialBody, start: float, end: float
) -> str | None:
    first, last = body.span_tt_days
    if first <= start and end <= last:
        return None
    needed = _date(start if start < first else end)
    return (
        f"{leg_name(problem, index)} needs {body.name} on {needed}, and its ephemeris runs from "
        f"{_tdb(first)} to {_tdb(last)} TDB."
    )


def _tdb(tt_days: float) -> str:
    """To the minute, in the time scale of the file itself."""
    return f"{datetime(2000, 1, 1, 12) + timedelta(minutes=round(1440 * tt_days)):%Y-%m-%d %H:%M}"


def _date(tt_days: float) -> str:
    return epoch.utc_after("2000-01-01T12:00:00", min(tt_days, 1e6) * DAY_S)[:10]
