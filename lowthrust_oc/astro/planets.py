"""The planets, from ERFA's analytic theories."""

from typing import TYPE_CHECKING, Any, TypeAlias

from lowthrust_oc.astro import epoch

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Motion: TypeAlias = "tuple[NDArray[np.float64], NDArray[np.float64]]"  # in km and km/s

PLANETS = ("mercury", "venus", "earth", "mars", "jupiter", "saturn", "uranus", "neptune")


def planet_motion(name: str, tt_days: Any) -> Any:
    """From the Sun in the ICRF: position "p" in AU, and velocity "v" in AU a day."""
    from erfa import ufunc  # the bare ufuncs do not warn for a flight that outlasts 2100

    if name == "earth":  # plan94 has only its barycentre with the Moon
        return ufunc.epv00(epoch.J2000_JD, tt_days)[0]
    return ufunc.plan94(epoch.J2000_JD, tt_days, PLANETS.index(name) + 1)[0]
