"""The Earth's gravity field, from EGM2008."""

import functools
import math
from pathlib import Path

MOST_DEGREE = 30
RADIUS_KM = 6378.1363  # to which the coefficients refer


@functools.cache
def coefficients() -> dict[tuple[int, int], tuple[float, float]]:
    """Unnormalised C and S, by degree and order."""
    lines = Path(__file__).with_name("egm2008.csv").read_text(encoding="utf-8").splitlines()
    rows = (map(float, line.split(",")) for line in lines if line[0].isdigit())
    return {
        (int(n), int(m)): (c * _norm(int(n), int(m)), s * _norm(int(n), int(m)))
        for n, m, c, s in rows
    }


def zonal(degree: int) -> float:
    return -coefficients()[degree, 0][0]


def _norm(n: int, m: int) -> float:
    return math.sqrt((2 - (m == 0)) * (2 * n + 1) * math.factorial(n - m) / math.factorial(n + m))
