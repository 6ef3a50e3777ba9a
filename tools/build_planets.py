"""Rebuild the planets' table from JPL's DE440: python tools/build_planets.py de440.bsp

DE440 is by Park, Folkner, Williams and Boggs, Astronomical Journal 161, 105 (2021), and NAIF
distributes it. This needs the "spice" extra.
"""

import sys
from pathlib import Path

import numpy as np

from lowthrust_oc.astro import planets
from lowthrust_oc.astro.chebyshev import Series
from lowthrust_oc.formats.spk import opened

ERROR_KM = 0.3

with opened(Path(sys.argv[1])) as file:
    tables = {}
    for number, name in enumerate(planets.PLANETS, 1):
        path = file.path_of(399 if name == "earth" else number)
        series = Series.within(ERROR_KM, path, *planets.SPAN_TT_DAYS, most=10_000)
        tables[name] = np.round(series.coefficients.T / planets.DE440_UNIT_KM).astype(int).copy()
np.savez_compressed(planets.DE440_FILE, **tables)
