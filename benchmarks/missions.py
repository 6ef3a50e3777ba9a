"""Random missions, as operators and researchers state them. Closed forms keep them feasible."""

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import lowthrust_oc.problem as lt

from .families import Dice, rounded
from .route import Route

Fields = dict[str, Any]
_EARTH = lt.Body()
_GEO_SPEED_KM_S = 3.0747
_SIDEREAL_DEG_A_DAY = 360.9856
# In the longest eclipses of a low orbit, the shares of full thrust that change its size.
_SUNLIT_SHARE = 0.55
_SHARE_THAT_KEEPS_A_CIRCLE = 0.38


def comsat(dice: Dice) -> Fields:
    """From a launcher's transfer orbit to a slot."""
    apogee_km = dice.pick(
        35_786, 35_786, dice.between(25_000, 35_000), dice.between(45_000, 70_000)
    )
    departure = _transfer_orbit(dice, apogee_km, dice.pick(6, 19, 27, dice.between(2, 28.5)))
    fields = _spacecraft(dice, dice.between(1500, 4500), dice.between(1.7e-4, 3.2e-4), 0.02)
    days = _likely_days(fields, departure, lt.GEO)
    limits: Fields = {}
    if dice.chance(0.25):  # a pause each week, for finding the orbit
        limits["off_windows"] = [(day, day + 0.25) for day in range(7, int(0.8 * days), 7)]
    elif dice.chance(0.25):
        limits["startup_delay_s"] = round(dice.between(300, 1200))
    return fields | {
        "departure": departure,
        "target": lt.GeoSlot(_drawn(dice, -180, 180)),
        "limits": lt.Limits(**limits),
        "objective": _either_objective(dice, 1.05 * days, 0.6),
    }


def constellation_raise(dice: Dice) -> Fields:
    low_km, i_deg = _drawn(dice, 350, 520), _low_inclination(dice)
    target: Fields = {"altitude_km": rounded(low_km + dice.between(40, 260)), "i_deg": i_deg}
    departure = _low_circle(dice, low_km, i_deg)
    fields = _spacecraft(dice, dice.log_between(100, 800), dice.between(1e-4, 2.5e-4), 0.012)
    share = dice.pick(None, None, _drawn(dice, 0.4, 0.6))
    # Inclination that is gained with the height, to stay sun-synchronous, adds half as much again.
    effort_km_s = 1.5 ** (i_deg == "sun_synchronous") * _climb_km_s(low_km, target["altitude_km"])
    useful_km_s2 = _acceleration_km_s2(fields) * min(0.8 * (share or 1), _SHARE_THAT_KEEPS_A_CIRCLE)
    days = (effort_km_s + 0.01) / useful_km_s2 / lt.DAY_S
    if dice.chance(0.3):
        target["e"] = "frozen"
    return fields | {
        "departure": departure,
        "target": lt.Orbit.from_apsides(**target),
        "limits": lt.Limits(max_burn_share=share),
        "objective": _either_objective(dice, days, 0.4),
    }


def plane_phasing(dice: Dice) -> Fields:
    """A wait at the lower orbit lets J2 carry the node to the plane that is wanted."""
    low_km, i_deg = _drawn(dice, 400, 500), dice.pick(43, 53, 70)
    high_km = rounded(low_km + dice.between(80, 200))
    departure = _low_circle(dice, low_km, i_deg)
    fields = _spacecraft(dice, dice.log_between(200, 800), dice.between(1.5e-4, 2.5e-4), 0.012)
    useful_km_s2 = _SHARE_THAT_KEEPS_A_CIRCLE * _acceleration_km_s2(fields)
    climb_days = _climb_km_s(low_km, high_km) / useful_km_s2 / lt.DAY_S
    days = round(climb_days * dice.between(1.15, 1.7), 1)
    low_days = climb_days / 2 + dice.between(0.2, 0.8) * (days - climb_days)
    low, high = (_node_deg_a_day(km, i_deg) for km in (low_km, high_km))
    assert isinstance(departure.raan_deg, float)
    raan_deg = rounded((departure.raan_deg + low * low_days + high * (days - low_days)) % 360)
    return fields | {
        "departure": departure,
        "target": lt.Orbit.from_apsides(altitude_km=high_km, i_deg=i_deg, raan_deg=raan_deg),
        "objective": lt.MinimumPropellant(days=days),
    }


def deorbit(dice: Dice) -> Fields:
    """Only the perigee is bounded, as by a rule on disposal."""
    high_km = _drawn(dice, 500, 800)
    perigee_km = rounded(max(high_km - dice.between(150, 350), 280))
    fields = _spacecraft(dice, dice.log_between(100, 1000), dice.between(1.2e-4, 2.5e-4), 0.012)
    useful_km_s2 = _SUNLIT_SHARE * _acceleration_km_s2(fields)
    days = 0.9 * _climb_km_s(perigee_km, high_km) / useful_km_s2 / lt.DAY_S
    target = {"perigee_altitude_km": (0, perigee_km), "apogee_altitude_km": "free"}
    return fields | {
        "departure": _low_circle(dice, high_km, _low_inclination(dice)),
        "target": lt.Orbit.from_apsides(**target, i_deg="free"),
        "objective": _either_objective(dice, days, 0.4),
    }


def servicing(dice: Dice) -> Fields:
    """A rendezvous with a client in a neighbouring orbit, low or near the geostationary ring."""
    fields = _spacecraft(dice, dice.log_between(300, 2000), dice.between(1.2e-4, 2.5e-4), 0.012)
    if dice.chance(1 / 3):
        i_deg, client_km = _drawn(dice, 0.5, 5), 35_786.0
        altitude_km, tilt_deg = client_km + dice.pick(-1, 1) * dice.between(150, 400), 1.0
        days = dice.between(55, 80)
    else:
        i_deg, client_km = dice.pick(53, 71, 98.2), _drawn(dice, 600, 850)
        altitude_km, tilt_deg = client_km - dice.between(30, 80), 0.08
        days = dice.between(24, 34)
    departure = _low_circle(dice, rounded(altitude_km), i_deg)
    assert isinstance(departure.raan_deg, float)
    drift_deg = (_node_deg_a_day(altitude_km, i_deg) - _node_deg_a_day(client_km, i_deg)) * days
    client = lt.Rendezvous(
        a_km=rounded(_EARTH.radius_km + client_km),
        e=_drawn(dice, 0, 1e-3),
        i_deg=rounded(abs(i_deg + dice.between(-tilt_deg, tilt_deg))),
        raan_deg=rounded((departure.raan_deg + dice.between(0.35, 0.65) * drift_deg) % 360),
        argp_deg=_drawn(dice, 0, 360),
        true_anomaly_deg=_drawn(dice, 0, 360),
        elements="mean",
        coasts=True,
    )
    limit = lt.MinimumPropellant(max_days=round(days, 1))
    return fields | {"departure": departure, "target": client, "objective": limit}


def geo_relocation(dice: Dice) -> Fields:
    start_deg, move_deg = _drawn(dice, -150, 150), dice.pick(-1, 1) * dice.log_between(2, 30)
    fields = _spacecraft(dice, dice.between(1500, 4000), dice.between(0.8e-4, 2e-4), 0.02)
    # Thrust along the track changes the drift by three times its share of the orbital speed.
    deg_a_day2 = 3 * _SIDEREAL_DEG_A_DAY * _acceleration_km_s2(fields) * lt.DAY_S / _GEO_SPEED_KM_S
    days = round(2 * math.sqrt(abs(move_deg) / deg_a_day2) * dice.between(1.5, 4) + 4, 1)
    schedule = {dice.pick("days", "max_days"): days}
    return fields | {
        "departure": lt.GeoSlot(start_deg),
        "target": lt.GeoSlot(rounded(start_deg + move_deg)),
        "objective": lt.MinimumTime() if dice.chance(0.2) else lt.MinimumPropellant(**schedule),
    }


def navigation(dice: Dice) -> Fields:
    """To the circular orbit of GPS or of Galileo, from a transfer orbit or from a lower circle."""
    altitude_km, i_deg = dice.pick((20_182, 55), (23_222, 56))
    tilted_deg = rounded(i_deg - dice.pick(0, dice.between(0, 8)))
    departure = _low_circle(dice, _drawn(dice, 8000, 15_000), tilted_deg)
    if dice.chance(0.6):
        departure = _transfer_orbit(dice, dice.between(0.8, 1.1) * altitude_km, tilted_deg)
    target = lt.Orbit.from_apsides(altitude_km=altitude_km, i_deg=i_deg)
    fields = _spacecraft(dice, dice.between(900, 2400), dice.between(2e-4, 3.5e-4), 0.015)
    days = 1.05 * _likely_days(fields, departure, target)
    return fields | {
        "departure": departure,
        "target": target,
        "objective": _either_objective(dice, days, 0.6),
    }


def planet(dice: Dice) -> Fields:
    name, days = dice.pick(("mars", (1150, 1400)), ("mars", (1150, 1400)), ("venus", (800, 1000)))
    return _probe(dice, lt.Planet(name), dice.between(*days))


def asteroid(dice: Dice) -> Fields:
    return _probe(dice, _near_earth_asteroid(dice, flyby=False), dice.between(1500, 1900))


def flyby(dice: Dice) -> Fields:
    return _probe(dice, _near_earth_asteroid(dice, flyby=True), dice.between(800, 1100))


MISSIONS: dict[str, Callable[[Dice], Fields]] = {
    family.__name__: family
    for family in (
        *(comsat, constellation_raise, plane_phasing, deorbit, servicing, geo_relocation),
        *(navigation, planet, asteroid, flyby),
    )
}


def mission(dice: Dice, family: str) -> lt.Problem:
    """Round the Earth, four in five have the full forces."""
    epoch = date(2026, 1, 1) + timedelta(days=int(dice.between(0, 3650)))
    simpler = lt.Environment(zonal_degree=2, shadow="cylindrical")
    environment = lt.Environment(preset="full") if dice.chance(0.8) else simpler
    fields: Fields = {"epoch": epoch, "environment": environment}
    fields |= MISSIONS[family](dice)
    if window_days := fields.pop("window_days", 0):
        latest = epoch + timedelta(days=window_days)
        fields["departure"] = replace(fields["departure"], latest=latest)
    return lt.Problem(**fields)


def _probe(dice: Dice, target: lt.CelestialBody, days: float) -> Fields:
    fields = _spacecraft(dice, dice.between(400, 1500), dice.between(2e-4, 3.5e-4), 0.03)
    engine = fields["engine"].replace(isp_s=round(dice.between(2500, 4200)))
    solar = dice.chance(0.3) and not isinstance(target, lt.Planet)
    if solar:  # at 1.3 AU the arrays can just run it in full
        power_kw = engine.thrust_n * engine.isp_s * lt.G0_M_S2 / 2e3 / 0.6
        engine = lt.Engine(power_kw=rounded(power_kw), efficiency=0.6, isp_s=engine.isp_s)
        fields["power"] = lt.PowerSystem(array_kw=rounded(1.7 * (power_kw + 0.4)), bus_kw=0.4)
    limit = lt.MinimumPropellant(max_days=round(days))
    return fields | {
        "body": "sun",
        "engine": engine,
        "environment": lt.Environment(),
        "departure": lt.Planet("earth", excess_speed_km_s=(0, _drawn(dice, 0.5, 2.5))),
        "window_days": dice.pick(0, round(dice.between(20, 90))),
        "target": target,
        "objective": lt.MinimumTime() if dice.chance(0.2) else limit,
    }


def _near_earth_asteroid(dice: Dice, *, flyby: bool) -> lt.SmallBody:
    return lt.SmallBody(
        a_au=rounded(dice.pick(dice.between(0.85, 0.95), *[dice.between(1.08, 1.55)] * 3)),
        e=_drawn(dice, 0.05, 0.3),
        i_deg=_drawn(dice, 0.5, 10),
        elements_epoch="2030-01-01",
        flyby=flyby,
        raan_deg=_drawn(dice, 0, 360),
        argp_deg=_drawn(dice, 0, 360),
        mean_anomaly_deg=_drawn(dice, 0, 360),
    )


def _spacecraft(dice: Dice, mass_kg: float, acceleration_m_s2: float, m2_a_kg: float) -> Fields:
    """With a Hall thruster."""
    isp_s = round(dice.between(1400, 2200))
    return {
        "spacecraft": lt.Spacecraft(mass_kg=rounded(mass_kg), area_m2=rounded(m2_a_kg * mass_kg)),
        "engine": lt.Engine(thrust_n=rounded(acceleration_m_s2 * mass_kg), isp_s=isp_s),
    }


def _either_objective(dice: Dice, least_days: float, share_in_a_hurry: float) -> lt.Objective:
    if dice.chance(share_in_a_hurry):
        return lt.MinimumTime()
    return lt.MinimumPropellant(max_days=round(least_days * dice.between(1.15, 1.6), 1))


def _transfer_orbit(dice: Dice, apogee_km: float, i_deg: float) -> lt.Orbit:
    return lt.Orbit.from_apsides(
        perigee_altitude_km=_drawn(dice, 250, 600),
        apogee_altitude_km=rounded(apogee_km),
        i_deg=rounded(i_deg),
        raan_deg=_drawn(dice, 0, 360),
        argp_deg=_drawn(dice, 175, 182),
        true_anomaly_deg=_drawn(dice, 0, 40),
    )


def _low_circle(dice: Dice, altitude_km: float, i_deg: float | str) -> lt.Orbit:
    angles = {name: _drawn(dice, 0, 360) for name in ("raan_deg", "true_anomaly_deg")}
    return lt.Orbit.from_apsides(altitude_km=altitude_km, i_deg=i_deg, elements="mean", **angles)


def _low_inclination(dice: Dice) -> float | str:
    options: tuple[float | str, ...] = 43, 53, 70, 87.9, "sun_synchronous", "sun_synchronous"
    return dice.pick(*options)


def _drawn(dice: Dice, low: float, high: float) -> float:
    return float(rounded(dice.between(low, high)))


def _acceleration_km_s2(fields: Fields) -> float:
    return float(1e-3 * fields["engine"].thrust_n / fields["spacecraft"].mass_kg)


def _likely_days(fields: Fields, departure: lt.Orbit, target: lt.Orbit) -> float:
    """Somewhat more than the least time."""
    effort_km_s = Route(_EARTH, departure, target).likely_km_s
    return effort_km_s / _acceleration_km_s2(fields) / lt.DAY_S


def _climb_km_s(low_km: float, high_km: float) -> float:
    low, high = (math.sqrt(_EARTH.mu_km3_s2 / (_EARTH.radius_km + km)) for km in (low_km, high_km))
    return low - high


def _node_deg_a_day(altitude_km: float, i_deg: float) -> float:
    a_km = _EARTH.radius_km + altitude_km
    rate = -1.5 * _EARTH.j2 * (_EARTH.radius_km / a_km) ** 2 * math.sqrt(_EARTH.mu_km3_s2 / a_km**3)
    return math.degrees(rate * math.cos(math.radians(i_deg))) * lt.DAY_S
