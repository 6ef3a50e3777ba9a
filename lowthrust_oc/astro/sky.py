"""Where the Sun, the Moon and the Earth are, and how the Earth is turned, from ERFA.

Times are days of Terrestrial Time from J2000, as a number or an array. The bare ufuncs are used
because they do not warn for years outside the table of leap seconds.
"""

from __future__ import annotations

import math
from typing import Any, Protocol

import numpy as np
from erfa import ufunc
from numpy.typing import ArrayLike, NDArray

from lowthrust_oc.astro.constants import AU_KM, MU_KM3_S2, OBLIQUITY_DEG, SUN_RADIUS_KM
from lowthrust_oc.astro.epoch import J2000_JD
from lowthrust_oc.astro.planets import Motion, planet_motion

__all__ = [
    "MU_KM3_S2",
    "SOLAR_FADE_RAD",
    "SOLAR_PRESSURE_PA",
    "SUN_RADIUS_KM",
    "body_axes",
    "ground_axes",
    "place_km",
    "sidereal_angle_rad",
    "true_axes",
    "universal_time",
]

Array = NDArray[np.float64]
SOLAR_PRESSURE_PA = 4.56e-6  # on a black surface at 1 AU
SOLAR_FADE_RAD = 0.02  # the width over which solar pressure fades at the shadow's edge


class Orbiting(Protocol):
    def state(self, tt_days: float) -> Motion:
        """From the Sun, in the J2000 ecliptic."""


class CentralBody(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def orbit(self) -> str | Orbiting | None:
        """The planet that it is or goes round, or else its own motion."""

    @property
    def pole_deg(self) -> tuple[float, float]:
        """Right ascension and declination in the ICRF."""


def place_km(body: CentralBody, name: str, tt_days: ArrayLike) -> Array:
    """The geometric place of "sun", "moon" or "earth" from the central body, in its axes."""
    days = np.asarray(tt_days, dtype=float)
    if {body.name, name} == {"earth", "moon"}:
        offset = _moon_km(days) * (1 if name == "moon" else -1)
    else:
        centre = body.name if body.name in ("sun", "moon") else body.orbit
        assert centre is not None, "a problem that needs the Sun has a body with an orbit"
        offset = _from_sun_km(name, days) - _from_sun_km(centre, days)
    return offset if body.name == "earth" else offset @ body_axes(body).T


def body_axes(body: CentralBody) -> Array:
    """The rows are the problem's axes in the ICRF."""
    right_ascension, declination = body.pole_deg
    node, tilt = math.radians((right_ascension + 90) % 360), math.radians(90 - declination)
    return np.asarray(ufunc.rx(tilt, ufunc.rz(node, ufunc.ir())))


def true_axes(tt_days: ArrayLike) -> Array:
    """The rows are the true equinox of date, the axis across it and the true pole, in GCRF."""
    return np.asarray(ufunc.pnm06a(J2000_JD, tt_days))


def sidereal_angle_rad(tt_days: ArrayLike) -> Any:
    """From the true equinox east to Greenwich, with UT1 taken as UTC."""
    return ufunc.gst06a(*universal_time(tt_days), J2000_JD, tt_days)


def ground_axes(tt_days: float, *, of_date: bool) -> Array:
    """The rows are the Earth-fixed axes: about the true pole, or else about that of GCRF."""
    if of_date:
        return np.asarray(ufunc.rz(sidereal_angle_rad(tt_days), true_axes(tt_days)))
    return np.asarray(ufunc.rz(ufunc.era00(*universal_time(tt_days)), ufunc.ir()))


def universal_time(tt_days: ArrayLike) -> Any:
    """A Julian date in two parts, on the assumption that UT1 is UTC."""
    utc = ufunc.taiutc(*ufunc.tttai(J2000_JD, tt_days)[:2])[:2]
    return ufunc.utcut1(*utc, 0.0)[:2]


def _moon_km(days: Array) -> Array:
    return np.asarray(AU_KM * ufunc.moon98(J2000_JD, days)["p"])


def _from_sun_km(what: str | Orbiting, days: Array) -> Array:
    """In the ICRF."""
    if not isinstance(what, str):
        ecliptic = np.reshape([what.state(day)[0] for day in days.flat], (*days.shape, 3))
        return np.asarray(ecliptic @ ufunc.rx(math.radians(OBLIQUITY_DEG), ufunc.ir()))
    if what == "sun":
        return np.zeros((*days.shape, 3))
    if what == "moon":
        return _from_sun_km("earth", days) + _moon_km(days)
    return np.asarray(AU_KM * planet_motion(what, days)["p"])
