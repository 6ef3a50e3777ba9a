"""Elements that are stated by name: sun-synchronous, frozen, and the local time of the node."""

import datetime
import math
import re
from typing import Any

from lowthrust_oc.astro import epoch, named_orbits
from lowthrust_oc.astro.anomalies import true_anomaly_deg
from lowthrust_oc.problem.orbits.ends import Setting
from lowthrust_oc.validation.fields import Bounds, number_or_range, refuse, span, within

NAMES = {"e": "frozen", "i_deg": "sun_synchronous"}
_CLOCK = re.compile(r"\s*(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?\s*")
_hours = within(0, 24, 'give hours from 0 to 24, or a time such as "10:30".')


def is_named(field: str, value: Any) -> bool:
    return isinstance(value, str) and re.sub("[- ]", "_", value.strip().lower()) == NAMES.get(field)


def local_time_h(name: str, value: Any) -> float | Bounds:
    return number_or_range(name, value, _one_local_time_h, wraps=True)


def ascending_h(descending_h: float | Bounds) -> float | Bounds:
    low, high = ((hours + 12) % 24 for hours in span(descending_h))
    return (low, high) if isinstance(descending_h, tuple) else low


def in_numbers(orbit: Any, setting: Setting) -> dict[str, Any]:
    """The elements of an Orbit or a Rendezvous that follow from its names."""
    found: dict[str, Any] = {}
    is_frozen, (a_km, e, i_deg) = orbit.e == "frozen", (orbit.a_km, orbit.e, orbit.i_deg)
    if i_deg == "sun_synchronous":
        gravity = setting.body.mu_km3_s2, setting.body.radius_km, setting.zonals
        i_deg = found["i_deg"] = named_orbits.sun_synchronous_deg(
            *gravity, a_km, 0 if is_frozen else e
        )
        if i_deg is None:
            refuse("a_km", a_km, "no orbit this large is sun-synchronous; give a smaller one.")
    if is_frozen:
        radius_km = setting.body.radius_km
        signed = named_orbits.frozen_eccentricity(radius_km, setting.zonals, a_km, i_deg)
        if signed is None:
            refuse("i_deg", i_deg, "so near the critical inclination, give e and argp_deg instead.")
        e, found["argp_deg"] = abs(signed), 90.0 if signed >= 0 else 270.0
        found["e"] = e
    if orbit.ltan_h is not None:
        tt_days = epoch.tt_days(setting.epoch) if setting.epoch else 0.0
        midnight = named_orbits.midnight_meridian_rad(tt_days, of_date=setting.of_date)
        found["raan_deg"] = tuple(math.degrees(midnight) + 15 * h for h in span(orbit.ltan_h))
    if (latitude_deg := getattr(orbit, "argument_of_latitude_deg", None)) is not None:
        mean_anomaly_deg = latitude_deg - found.get("argp_deg", orbit.argp_deg)
        found["true_anomaly_deg"] = true_anomaly_deg(mean_anomaly_deg, e)
    return found


def check_names(orbit: Any, left_out: float | None) -> None:
    """A name needs the elements that it depends on, and stands for those that follow from it."""
    needs = {"i_deg": ("a_km", "e"), "e": ("a_km", "i_deg")}
    for field, others in needs.items():
        for other in others if getattr(orbit, field) == NAMES[field] else ():
            if not isinstance(value := getattr(orbit, other), float) and not is_named(other, value):
                refuse(other, value, f'{field} = "{NAMES[field]}" needs one value here.')
    stands_for = {
        "argp_deg": orbit.e == "frozen" and 'e = "frozen"',
        "raan_deg": orbit.ltan_h is not None and "the node's local time",
        "true_anomaly_deg": getattr(orbit, "argument_of_latitude_deg", None) is not None
        and "argument_of_latitude_deg",
    }
    for field, name in stands_for.items():
        if name and getattr(orbit, field) != left_out:
            refuse(field, getattr(orbit, field), f"{name} sets this; keep one of the two.")


def _one_local_time_h(name: str, value: Any) -> float:
    if isinstance(value, str | datetime.time) and (clock := _CLOCK.fullmatch(str(value))):
        value = sum(float(part or 0) / 60**place for place, part in enumerate(clock.groups()))
    return _hours(name, value)
