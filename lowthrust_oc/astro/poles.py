"""The poles of Mars and the Moon, from the IAU's report on rotational elements of 2009.

Archinal et al., Celestial Mechanics and Dynamical Astronomy 109 (2011), tables 1 and 2.
"""

import math

MOVING_POLES = ("mars", "moon")
_CENTURY_DAYS = 36_525.0

# An angle at J2000 and its daily rate, then its sine's term in right ascension and its cosine's in
# declination. All are in degrees.
_LUNAR_TERMS = (
    (125.045, -0.0529921, -3.8787, 1.5419),
    (250.089, -0.1059842, -0.1204, 0.0239),
    (260.008, 13.0120009, 0.0700, -0.0278),
    (176.625, 13.3407154, -0.0172, 0.0068),
    (311.589, 26.4057084, 0.0072, -0.0029),
    (134.963, 13.0649930, 0.0, 0.0009),
    (15.134, -0.1589763, -0.0052, 0.0008),
    (25.053, 12.9590088, 0.0043, -0.0009),
)
POLES_AT_J2000_DEG = {"mars": (317.68143, 52.88650), "moon": (266.8577, 65.6411)}


def pole_deg(name: str, tt_days: float) -> tuple[float, float]:
    """Right ascension and declination in the ICRF, at TT days from J2000."""
    centuries = tt_days / _CENTURY_DAYS
    if name == "mars":
        return 317.68143 - 0.1061 * centuries, 52.88650 - 0.0609 * centuries
    right_ascension, declination = 269.9949 + 0.0031 * centuries, 66.5392 + 0.0130 * centuries
    for at_j2000, rate, sine_term, cosine_term in _LUNAR_TERMS:
        angle = math.radians(at_j2000 + rate * tt_days)
        right_ascension += sine_term * math.sin(angle)
        declination += cosine_term * math.cos(angle)
    return right_ascension, declination
