"""Reference frames, turned into GCRF by ERFA's IAU 2006/2000A models."""

import math
import re
from typing import Any

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.constants import OBLIQUITY_DEG
from lowthrust_oc.astro.epoch import J2000_JD
from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.validation.fields import code

DATED = ("mod", "tod", "teme", "itrf")
_FRAMES = ("gcrf", "icrf", "eme2000", "ecliptic", *DATED)
_OTHER_NAMES = {
    r"gcrs|gcrf\d": "gcrf",
    r"icrs|icrf\d": "icrf",
    r"j2000|mj2000(eq)?": "eme2000",
    r"mj2000ec|eclip(tic)?[-_ ]?j2000|j2000[-_ ]?ecliptic": "ecliptic",
    r"itrs|itrf[-_ ]?\d+|ecef|efg|tdr|gtod": "itrf",
}


def frame_name(name: str, value: Any) -> str:
    for pattern, frame in _OTHER_NAMES.items():
        if re.fullmatch(pattern, str(value).strip().lower()):
            return frame
    return code(name, value, _FRAMES)


def to_gcrf(frame: str, position_km: Any, velocity_km_s: Any, tt_days: float) -> Motion:
    """Precession and nutation are too slow to count in the velocity."""
    import numpy as np

    position, velocity = np.array(position_km), np.array(velocity_km_s)
    if frame in ("gcrf", "icrf"):
        return position, velocity
    if frame == "itrf":
        velocity = velocity + np.cross([0, 0, SPIN_RAD_S], position)
    axes = _axes(frame, tt_days)
    return position @ axes, velocity @ axes


def _axes(frame: str, tt_days: float) -> Any:
    """As rows in GCRF. Polar motion is left out, and UT1 is taken as UTC."""
    from erfa import ufunc

    from lowthrust_oc.astro import sky

    if frame == "ecliptic":  # of J2000, as JPL defines it
        return ufunc.rx(math.radians(OBLIQUITY_DEG), ufunc.ir())
    if frame in ("eme2000", "mod"):
        bias, _, mean_of_date = ufunc.bp06(J2000_JD, tt_days)
        return bias if frame == "eme2000" else mean_of_date
    turn = 0.0 if frame == "tod" else sky.sidereal_angle_rad(tt_days)
    if frame == "teme":  # SGP4 reaches Greenwich from its x axis by the mean sidereal time of 1982
        turn -= ufunc.gmst82(*sky.universal_time(tt_days))
    return ufunc.rz(turn, sky.true_axes(tt_days))
