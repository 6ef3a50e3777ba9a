"""Whether a band of mean altitude can be held at all."""

import math
from typing import Any

from lowthrust_oc.astro import air
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.problem.environment import Environment
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.problem.spacecraft import Spacecraft
from lowthrust_oc.validation.fields import Bounds, number_or_range, positive, refuse, span

_NAME = "limits.mean_altitude_km"
_MOST_ECCENTRICITY = 0.05
_OSCULATING_SWING_KM = 12.0
_MARGIN_KM, _TESSERAL_MARGIN_KM = 0.03, 0.25
_SURELY_TOO_MUCH = 1.3  # the air along one orbit differs from its mean over the globe


def read_band(name: str, value: Any) -> Bounds:
    low, high = span(number_or_range(name, value, positive))
    if low == high:
        refuse(name, value, "give the band as [low, high].")
    return low, high


def band_margin_km(environment: Environment) -> float:
    """How far inside the band to fly: a state's mean altitude is uncertain by this much."""
    return _TESSERAL_MARGIN_KM if environment.order else _MARGIN_KM


def check_band(band: Bounds, itinerary: Itinerary) -> None:
    margin_km = band_margin_km(itinerary.environment)
    if (e := itinerary.departure_bounds[1][0]) > _MOST_ECCENTRICITY:
        refuse(_NAME, band, f"this is for a nearly circular orbit, and the departure's e is {e:g}.")
    if band[1] - band[0] < 3 * margin_km:
        refuse(
            _NAME, band, f"under this gravity field, give at least {3 * margin_km:g} km between."
        )
    for end in ("departure", "target"):
        low_km, high_km = (
            a_km - itinerary.body.radius_km for a_km in getattr(itinerary, f"{end}_bounds")[0]
        )
        swings = getattr(itinerary, f"{end}_elements") != "mean" and itinerary.environment.degree
        inside_km = -_OSCULATING_SWING_KM if swings else margin_km - 1e-9
        if high_km < band[0] + inside_km or low_km > band[1] - inside_km:
            advice = (
                f"the {end} is at {low_km:.6g} km, and must be {margin_km:g} km inside the band."
            )
            refuse(_NAME, band, advice)


def check_thrust(
    band: Bounds, itinerary: Itinerary, craft: Spacecraft, thrust_n: float, days: float
) -> None:
    """Against the drag at the top of the band, less what sinking to its floor could make up."""
    (low_km, high_km), body = band, itinerary.body
    if not (itinerary.environment.drag and craft.area_m2):
        return
    a_km, tilt = body.radius_km + high_km, math.radians(itinerary.departure_bounds[2][0])
    speed_m_s = 1e3 * math.sqrt(body.mu_km3_s2 / a_km)
    air_speed_m_s = speed_m_s - 1e3 * a_km * air.SPIN_RAD_S * math.cos(tilt)
    height_km = high_km + body.radius_km * air.FLATTENING * math.sin(tilt) ** 2 / 2
    area_m2 = itinerary.environment.density_scale * craft.drag_coefficient * craft.area_m2
    drag_n = _density_kg_m3(itinerary, height_km) * air_speed_m_s**2 * area_m2 / 2
    sinking_n = craft.mass_kg * speed_m_s * (high_km - low_km) / (2 * a_km) / (days * DAY_S)
    if drag_n > _SURELY_TOO_MUCH * (thrust_n + sinking_n):
        advice = (
            f"the drag there is about {drag_n:.2g} N, and the engine gives {thrust_n:.3g} N: "
            "give more, or fly higher."
        )
        refuse(_NAME, band, advice)


def _density_kg_m3(itinerary: Itinerary, height_km: float) -> float:
    if not itinerary.environment.has_real_air:
        return sum(d * math.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)
    import numpy as np

    return math.exp(itinerary.thermosphere.log_mean_density(np.array(height_km)))
