"""Whether a station-keeping box in GEO can be held at all, or the ring be kept out of."""

import math
from typing import Any

from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.orbits.ends import require_epoch
from lowthrust_oc.problem.orbits.geo_slot import GeoSlot
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM
from lowthrust_oc.problem.spacecraft import Spacecraft
from lowthrust_oc.validation.fields import Bounds, number_or_range, refuse, span, within

_M_S_A_DEGREE = 53.7  # of inclination, at the geostationary speed
# The Sun and the Moon tilt the orbit by 0.75 to 0.95 degrees a year, with a wobble of half a
# year's period.
_LEAST_DRIFT_DEG_A_DAY, _WOBBLE_DEG = 0.75 / 365.25, 0.06
_NEAR_GEO_KM = 500.0
_WIDEST_BOX_DEG = 20
_APPROACH_DAYS = 2.0


def read_longitudes(name: str, value: Any) -> Bounds:
    """From west to east, so that the second is the greater."""
    read = within(-180, 360, "give degrees east, from -180 to 360; west is negative.")
    west, east = span(number_or_range(name, value, read, wraps=True))
    if not 0.002 <= (width := (east - west) % 360) <= _WIDEST_BOX_DEG:
        refuse(name, value, f"give [west, east], from 0.002 to {_WIDEST_BOX_DEG} degrees apart.")
    return west, east if east > west else west + width


def check_box(longitudes: Bounds | None, latitude_deg: float | None, itinerary: Itinerary) -> None:
    require_epoch(itinerary.epoch, "the box turns with the Earth")
    name = "limits.longitude_deg" if longitudes else "limits.max_latitude_deg"
    if abs((a_km := itinerary.departure_bounds[0][0]) - GEO_RADIUS_KM) > _NEAR_GEO_KM:
        advice = f"this holds from the start, and the departure's a is {a_km:,.0f} km."
        refuse(name, longitudes or latitude_deg, f"{advice} Start in GEO.")
    for end in (itinerary.departure, itinerary.target):
        if longitudes and isinstance(end, GeoSlot):
            west, east = longitudes
            if (end.longitude_deg - west) % 360 > east - west:
                refuse(name, longitudes, f"the slot at {end.longitude_deg:g} is outside.")


def usual_approach_days(reach_km: float, itinerary: Itinerary) -> float:
    """None, unless the target is at the ring's height."""
    low_km, high_km = itinerary.target_bounds[0]
    return _APPROACH_DAYS if low_km - reach_km < GEO_RADIUS_KM < high_km + reach_km else 0.0


def check_keep_out(reach_km: float, itinerary: Itinerary) -> None:
    name = "limits.geo_keep_out_km"
    if itinerary.body.name != "earth":
        refuse(name, reach_km, f"the ring is the Earth's, and the body is {itinerary.body.title}.")
    a_km, e, i_deg = (low for low, _ in itinerary.departure_bounds[:3])
    if max(abs(a_km - GEO_RADIUS_KM) + a_km * e, a_km * math.sin(math.radians(i_deg))) < reach_km:
        refuse(name, reach_km, "the departure is inside the ring; drop this limit.")


def check_thrust(
    most_deg: float, itinerary: Itinerary, craft: Spacecraft, thrust_n: float, days: float
) -> None:
    """Against the tilt that the Sun and the Moon give the orbit."""
    if len(itinerary.environment.third_bodies) != 2:
        return
    needed_m_s = _M_S_A_DEGREE * (_LEAST_DRIFT_DEG_A_DAY * days - _WOBBLE_DEG - 2 * most_deg)
    # Thrust that never stops turns the plane at 2 / pi of the rate that it has at the nodes.
    needed_n = needed_m_s * math.pi / 2 * craft.mass_kg / (days * DAY_S)
    if needed_n > thrust_n:
        advice = (
            f"to hold this for {days:g} days takes at least {needed_m_s:.3g} m/s, and so "
            f"{needed_n:.3g} N. The engine gives {thrust_n:.3g} N: give more, or widen the box."
        )
        refuse("limits.max_latitude_deg", most_deg, advice)
