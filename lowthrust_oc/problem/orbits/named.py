"""Elements that are stated by name: sun-synchronous, frozen, repeating, and a node's local time."""

import datetime
import math
import re
from typing import Any

from lowthrust_oc.astro import epoch, named_orbits
from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.anomalies import true_anomaly_deg
from lowthrust_oc.problem.orbits.ends import Setting
from lowthrust_oc.validation.fields import Bounds, number_or_range, refuse, span, within

NAMES = {"e": "frozen", "i_deg": "sun_synchronous"}
_REPEAT = re.compile(r"\s*repeat[ _]*(\d{1,5})\s*/\s*(\d{1,4})\s*", re.IGNORECASE)
_REPEAT_FORM = 'give the revolutions and the days, as in "repeat 175/12".'
_REPEAT_STEPS = 10
_CLOCK = re.compile(r"\s*(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d*)?))?\s*")
_hours = within(0, 24, 'give hours from 0 to 24, or a time such as "10:30".')


def is_named(field: str, value: Any) -> bool:
    if not isinstance(value, str):
        return False
    text = re.sub("[- ]", "_", value.strip().lower())
    return text.startswith("repeat") if field == "a_km" else text == NAMES.get(field)


def spelt(field: str, value: str) -> str:
    """A name, as it is stored."""
    return "repeat {}/{}".format(*_repeat(value)) if field == "a_km" else NAMES[field]


def local_time_h(name: str, value: Any) -> float | Bounds:
    return number_or_range(name, value, _one_local_time_h, wraps=True)


def ascending_h(descending_h: float | Bounds) -> float | Bounds:
    low, high = ((hours + 12) % 24 for hours in span(descending_h))
    return (low, high) if isinstance(descending_h, tuple) else low


def in_numbers(orbit: Any, setting: Setting) -> dict[str, Any]:
    """The elements of an Orbit or a Rendezvous that follow from its names."""
    found: dict[str, Any] = {}
    is_frozen, (a_km, e, i_deg) = orbit.e == "frozen", (orbit.a_km, orbit.e, orbit.i_deg)
    if is_named("a_km", a_km):
        a_km = found["a_km"] = _repeating_a_km(a_km, 0 if is_frozen else e, i_deg, setting)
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
    needs = {"i_deg": ("a_km", "e"), "e": ("a_km", "i_deg"), "a_km": ("e", "i_deg")}
    for field, others in needs.items():
        for other in others if is_named(field, getattr(orbit, field)) else ():
            if not isinstance(value := getattr(orbit, other), float) and not is_named(other, value):
                refuse(other, value, f'{field} = "{getattr(orbit, field)}" needs one value here.')
    stands_for = {
        "argp_deg": orbit.e == "frozen" and 'e = "frozen"',
        "raan_deg": orbit.ltan_h is not None and "the node's local time",
        "true_anomaly_deg": getattr(orbit, "argument_of_latitude_deg", None) is not None
        and "argument_of_latitude_deg",
    }
    for field, name in stands_for.items():
        if name and getattr(orbit, field) != left_out:
            refuse(field, getattr(orbit, field), f"{name} sets this; keep one of the two.")


def _repeat(name: str) -> tuple[int, int]:
    """Its revolutions and its days."""
    if not (match := _REPEAT.fullmatch(name)) or not all(map(int, match.groups())):
        refuse("a_km", name, _REPEAT_FORM)
    return int(match[1]), int(match[2])


def _repeating_a_km(name: str, e: float, i_deg: Any, setting: Setting) -> float:
    (revolutions, days), body = _repeat(name), setting.body
    gravity = body.mu_km3_s2, body.radius_km, setting.zonals
    a_km = (body.mu_km3_s2 * (days / revolutions / SPIN_RAD_S) ** 2) ** (1 / 3)
    for _ in range(_REPEAT_STEPS):
        if a_km * (1 - e) < body.radius_km:
            refuse("a_km", name, f"{revolutions / days:.3g} revolutions a day pass underground.")
        tilt_deg = i_deg
        if i_deg == "sun_synchronous":
            tilt_deg = named_orbits.sun_synchronous_deg(*gravity, a_km, e)
        if tilt_deg is None:
            refuse("a_km", name, f"no orbit this large is sun-synchronous; {_REPEAT_FORM}")
        a_km = named_orbits.repeating_a_km(*gravity, revolutions / days, a_km, e, tilt_deg)
    return float(a_km)


def _one_local_time_h(name: str, value: Any) -> float:
    if isinstance(value, str | datetime.time) and (clock := _CLOCK.fullmatch(str(value))):
        value = sum(float(part or 0) / 60**place for place, part in enumerate(clock.groups()))
    return _hours(name, value)
