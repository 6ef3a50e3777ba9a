"""The elements behind operators' names for orbits: sun-synchronous, frozen, repeating and others.

They are mean elements. The node's rate is Brouwer's (Astronomical Journal 64, 1959), and the frozen
eccentricity Cook's (Planetary and Space Science 14, 1966). `zonals` holds J2, J3 and any more.
"""

import math
from collections.abc import Sequence
from typing import Any

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.constants import DAY_S

MEAN_SUN_RAD_S = math.tau / (365.24219 * DAY_S)
MEAN_SUN_IN_FIXED_AXES_RAD_S = SPIN_RAD_S - math.tau / DAY_S  # the equinox itself precesses
_NEAR_CRITICAL = 0.15  # of 1 - 5 cos^2 i: about two degrees


def sun_synchronous_deg(
    mu_km3_s2: float, radius_km: float, zonals: Sequence[float], a_km: float, e: float
) -> float | None:
    """The inclination at which the node keeps pace with the mean Sun; None if there is none."""
    ratio, root = radius_km / (a_km * (1 - e * e)), math.sqrt(1 - e * e)
    j2, _, j4, *_ = *zonals, 0.0
    second, fourth = j2 * ratio**2 / 2, -3 / 8 * j4 * ratio**4
    wanted, cos = MEAN_SUN_RAD_S / math.sqrt(mu_km3_s2 / a_km**3), 0.0
    for _ in range(8):
        squared = -5 + 12 * root + 9 * root**2 - (35 + 36 * root + 5 * root**2) * cos**2
        higher = 5 / 4 * fourth * (5 - 3 * root**2) * (3 - 7 * cos**2)
        slope = -3 * second + 3 / 8 * second**2 * squared + higher
        if abs(slope) <= wanted:
            return None
        cos = wanted / slope
    return math.degrees(math.acos(cos))


def frozen_eccentricity(
    radius_km: float, zonals: Sequence[float], a_km: float, i_deg: float
) -> float | None:
    """Negative where the periapsis is at 270 degrees and not 90.

    None near the critical inclination, where J5 leaves no such nearly circular orbit.
    """
    from numpy.polynomial import Legendre

    ratio, cos = radius_km / a_km, math.cos(math.radians(i_deg))
    odd = list(zip(range(3, len(zonals) + 2, 2), zonals[1::2], strict=True))
    if any(zonals[3::2]) and abs(1 - 5 * cos**2) < _NEAR_CRITICAL:
        return None
    pull = 0.0
    for n, j in odd:
        slope = Legendre.basis(n).deriv()
        pull += j * ratio ** (n - 2) * (n - 1) / (n * (n + 1)) * slope(0) * slope(cos)
    return float(pull * math.sin(math.radians(i_deg)) / (0.75 * zonals[0] * (5 * cos**2 - 1)))


def repeating_a_km(
    mu_km3_s2: float, radius_km: float, zonals: Sequence[float], per_day: float, *shape: float
) -> float:
    """One step to the size that has `per_day` nodal periods while the Earth turns under the node.

    `shape` is the last a in km, e and i in degrees. Each step gains about two digits.
    """
    from lowthrust_oc.astro.secular import secular_rates

    a_km, e, i_deg = shape
    rates = secular_rates(mu_km3_s2, radius_km, zonals, a_km, e, math.cos(math.radians(i_deg)))
    found = (rates.mean_anomaly + rates.periapsis) / (SPIN_RAD_S - rates.node)
    return float(a_km * (found / per_day) ** (2 / 3))


def midnight_meridian_rad(tt_days: float, *, of_date: bool) -> float:
    """The right ascension at which the mean solar time is midnight.

    It counts from the true equinox or else, as good as, from the x axis of GCRF.
    """
    from erfa import ufunc

    from lowthrust_oc.astro import sky

    day, fraction = sky.universal_time(tt_days)
    greenwich = sky.sidereal_angle_rad(tt_days) if of_date else ufunc.era00(day, fraction)
    return float(greenwich - math.tau * ((day - 0.5) % 1 + fraction))


def turned_with_mean_sun(axes: Any, tt_days: float, days: float, *, of_date: bool) -> Any:
    """These rows, turned about the third by as much as the mean Sun moves in `days`."""
    from erfa import ufunc

    first, last = (midnight_meridian_rad(tt_days + each, of_date=of_date) for each in (0, days))
    return ufunc.rz(last - first, axes)
