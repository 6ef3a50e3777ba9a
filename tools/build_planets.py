"""Rebuild the planets' table from JPL's DE440: python tools/build_planets.py de440.bsp

DE440 is by Park, Folkner, Williams and Boggs, Astronomical Journal 161, 105 (2021), and NAIF
distributes it. This needs the "spice" extra.
"""

import sys
from functools import partial

import numpy as np
import spiceypy

from lowthrust_oc.astro import planets
from lowthrust_oc.astro.chebyshev import Series
from lowthrust_oc.astro.constants import DAY_S

ERROR_KM = 0.3
NUMBERS = {name: n for n, name in enumerate(("barycentre", *planets.PLANETS, "pluto"))}


def places_km(number, days):
    return np.array(spiceypy.spkpos(str(number), days * DAY_S, "ECLIPJ2000", "NONE", "SUN")[0])


spiceypy.furnsh(sys.argv[1])
tables = {}
for name, number in (NUMBERS | {"earth": 399}).items():
    path = partial(places_km, number)
    series = Series.within(ERROR_KM, path, *planets.SPAN_TT_DAYS, most=10_000)
    tables[name] = np.round(series.coefficients.T / planets.DE440_UNIT_KM).astype(int).copy()
np.savez_compressed(planets.DE440_FILE, **tables)
