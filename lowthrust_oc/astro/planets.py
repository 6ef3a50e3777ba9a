"""The planets: their sizes, and their places by JPL's DE440 or by ERFA's analytic theories."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from lowthrust_oc.astro import epoch
from lowthrust_oc.astro.constants import MU_KM3_S2

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from lowthrust_oc.astro.chebyshev import Series

Motion: TypeAlias = "tuple[NDArray[np.float64], NDArray[np.float64]]"  # in km and km/s


# The gravitational parameter with the moons', from DE440, and the equatorial radius.
MU_AND_RADIUS_KM = {
    "mercury": (22_031.868551, 2440.53),
    "venus": (324_858.592, 6051.8),
    "earth": (398_600.435507, 6378.137),  # without the Moon's
    "mars": (42_828.375816, 3396.19),
    "jupiter": (126_712_764.1, 71_492.0),
    "saturn": (37_940_584.8418, 60_268.0),
    "uranus": (5_794_556.4, 25_559.0),
    "neptune": (6_836_527.10058, 24_764.0),
}
PLANETS = tuple(MU_AND_RADIUS_KM)
# From afar, the Earth and the Moon pull as one.
SYSTEM_MU_KM3_S2 = {
    name: mu + MU_KM3_S2["moon"] * (name == "earth") for name, (mu, _) in MU_AND_RADIUS_KM.items()
}
SPAN_TT_DAYS = (-36_526.0, 36_890.0)  # from J2000: the years that an epoch may have

DE440_FILE = Path(__file__).with_name("de440.npz")
DE440_UNIT_KM = 0.01  # the file holds whole numbers, which compress


@cache
def de440(name: str) -> "Series":
    """In km from the Sun, in the J2000 ecliptic. Beyond the Earth it is the system's barycentre.

    `name` may also be "pluto", or "barycentre" for that of the solar system.
    """
    import numpy as np

    from lowthrust_oc.astro.chebyshev import Series

    with np.load(DE440_FILE) as stored:
        return Series(*SPAN_TT_DAYS, stored[name].T * DE440_UNIT_KM)


def planet_motion(name: str, tt_days: Any) -> Any:
    """By ERFA, from the Sun in the ICRF: position "p" in AU, and velocity "v" in AU a day."""
    from erfa import ufunc  # the bare ufuncs do not warn for a flight that outlasts 2100

    if name == "earth":  # plan94 has only its barycentre with the Moon
        return ufunc.epv00(epoch.J2000_JD, tt_days)[0]
    return ufunc.plan94(epoch.J2000_JD, tt_days, PLANETS.index(name) + 1)[0]
