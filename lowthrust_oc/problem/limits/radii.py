"""The least and greatest distance from the body."""

import math

from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.problem.itinerary import Itinerary
from lowthrust_oc.validation.fields import Bounds, refuse

_LEAST_ALTITUDE_KM = {"earth": 100.0, "mars": 100.0, "moon": 15.0}  # above the air or the peaks
_LEAST_ALTITUDE_RADII = 0.02
_LEAST_SOLAR_DISTANCE_KM = 0.05 * AU_KM
_ROUNDING = 1e-12


def usual_floor_km(itinerary: Itinerary) -> float:
    """The body's own floor, or the lower periapsis if that is less."""
    body, radius_km = itinerary.body, itinerary.body.radius_km
    altitude_km = _LEAST_ALTITUDE_KM.get(body.name, _LEAST_ALTITUDE_RADII * radius_km)
    floor = _LEAST_SOLAR_DISTANCE_KM if body.name == "sun" else radius_km + altitude_km
    for end in itinerary.bound_ends:
        periapsis_km = itinerary.highest_periapsis_km(end)
        # The real periapsis lies up to this far below the mean one.
        swing_km = 2 * abs(body.j2) * radius_km**2 / periapsis_km * itinerary.is_mean(end)
        floor = min(floor, periapsis_km - swing_km)
    return min(
        [floor, *(usual_floor_km(itinerary.to(each)) for each in itinerary.via if each.is_in_orbit)]
    )


def check_radii(floor_km: float | None, ceiling_km: float | None, itinerary: Itinerary) -> None:
    if floor_km is not None and floor_km < itinerary.body.radius_km:
        total_km = floor_km + itinerary.body.radius_km
        advice = f"this is underground. If it is an altitude, write {total_km:.12g}."
        refuse("limits.min_radius_km", floor_km, advice)
    stays = enumerate(itinerary.via, 1)
    on_the_way = {
        f"stay of via[{n}]": itinerary.to(each).bound_ends["target"]
        for n, each in stays
        if each.is_in_orbit
    }
    for end, bounds in (itinerary.bound_ends | on_the_way).items():
        nearest_km, farthest_km = _radius_span_km(bounds)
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
