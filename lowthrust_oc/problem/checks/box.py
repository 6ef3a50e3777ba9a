"""Whether a station-keeping box in GEO can be held at all, or the ring be kept out of."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM
from lowthrust_oc.validation.fields import refuse

if TYPE_CHECKING:
    from lowthrust_oc.problem.problem import Problem

_M_S_A_DEGREE = 53.7  # of inclination, at the geostationary speed
# The Sun and the Moon tilt the orbit by 0.75 to 0.95 degrees a year, with a wobble of half a
# year's period.
_LEAST_DRIFT_DEG_A_DAY, _WOBBLE_DEG = 0.75 / 365.25, 0.06
_NEAR_GEO_KM = 500.0


def check_box(problem: Problem) -> None:
    limits, a_km = problem.limits, problem.departure_bounds[0][0]
    name = "longitude_deg" if limits.longitude_deg else "max_latitude_deg"
    if abs(a_km - GEO_RADIUS_KM) > _NEAR_GEO_KM:
        advice = (
            f"this holds from the start, and the departure's a is {a_km:,.0f} km. Start in GEO."
        )
        refuse(f"limits.{name}", getattr(limits, name), advice)
    for end in (problem.departure, problem.target):
        if (box := limits.longitude_deg) and isinstance(end, GeoSlot):
            east_deg = (end.longitude_deg - box[0]) % 360
            if east_deg > box[1] - box[0]:
                refuse(
                    "limits.longitude_deg", box, f"the slot at {end.longitude_deg:g} is outside."
                )
    _check_thrust(problem)


def check_keep_out(problem: Problem) -> None:
    name, reach_km = "limits.geo_keep_out_km", problem.limits.geo_keep_out_km or 0
    if problem.body.name != "earth":
        refuse(name, reach_km, f"the ring is the Earth's, and the body is {problem.body.title}.")
    a_km, e, i_deg = (low for low, _ in problem.departure_bounds[:3])
    if max(abs(a_km - GEO_RADIUS_KM) + a_km * e, a_km * math.sin(math.radians(i_deg))) < reach_km:
        refuse(name, reach_km, "the departure is inside the ring; drop this limit.")


def _check_thrust(problem: Problem) -> None:
    days, most_deg = problem.objective.days, problem.limits.max_latitude_deg
    if not (days and most_deg and len(problem.environment.third_bodies) == 2):
        return
    needed_m_s = _M_S_A_DEGREE * (_LEAST_DRIFT_DEG_A_DAY * days - _WOBBLE_DEG - 2 * most_deg)
    # Thrust that never stops turns the plane at 2 / pi of the rate that it has at the nodes.
    needed_n = needed_m_s * math.pi / 2 * problem.spacecraft.mass_kg / (days * DAY_S)
    if needed_n > (thrust_n := problem.engine.full_thrust_n):
        advice = (
            f"to hold this for {days:g} days takes at least {needed_m_s:.3g} m/s, and so "
            f"{needed_n:.3g} N. The engine gives {thrust_n:.3g} N: give more, or widen the box."
        )
        refuse("limits.max_latitude_deg", most_deg, advice)
