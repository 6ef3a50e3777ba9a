"""The Earth's gravity field, from EGM2008."""

import functools
import math
from pathlib import Path

import numpy as np

MOST_DEGREE = 30
RADIUS_KM = 6378.1363  # to which the coefficients refer


@functools.cache
def coefficients() -> dict[tuple[int, int], tuple[float, float]]:
    """Unnormalised C and S, by degree and order."""
    rows = np.loadtxt(Path(__file__).with_name("egm2008.csv"), delimiter=",", skiprows=3)
    return {
        (int(n), int(m)): (c * _norm(int(n), int(m)), s * _norm(int(n), int(m)))
        for n, m, c, s in rows.tolist()
    }


def zonal(degree: int) -> float:
    return -coefficients()[degree, 0][0]


def _norm(n: int, m: int) -> float:
    return math.sqrt((2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
