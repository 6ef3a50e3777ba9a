"""The steady drift of mean elements under the zonal terms, by Brouwer's (1959) mean Hamiltonian.

It has J2 to second order, and every other even term to first. `zonals` holds J2, J3 and any more.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Legendre

_COMPLEX_STEP = 1e-30


class SecularRates(NamedTuple):
    """In radians a second."""

    mean_anomaly: float
    periapsis: float
    node: float


def secular_rates(
    mu_km3_s2: float, radius_km: float, zonals: Sequence[float], a_km: float, e: float, cos_i: float
) -> SecularRates:
    """`a_km` is the mean in time of the osculating semi-major axis."""
    strengths = [j * (radius_km / a_km) ** n for n, j in enumerate(zonals or [0.0], 2)]
    root = math.sqrt(1 - e * e)  # lengths are now in a_km, and mu is 1
    actions = np.array([1, root, root * cos_i]) / _inverse_size(strengths[0], root, cos_i) ** 0.5
    slopes = _hamiltonian(strengths, *(actions + 1j * _COMPLEX_STEP * np.eye(3)).T).imag
    return SecularRates(*(-slopes / _COMPLEX_STEP * math.sqrt(mu_km3_s2 / a_km**3)).tolist())


def _hamiltonian(strengths: Sequence[float], size: Any, momentum: Any, polar: Any) -> Any:
    """Minus the energy, from Delaunay's L, G and H."""
    root, cos_i = momentum / size, polar / momentum
    total = 1 / (2 * size**2) + _j2_squared(strengths[0], root, cos_i) / size**10
    for n, strength in list(enumerate(strengths, 2))[::2]:
        latitude = Legendre.basis(n)(0) * Legendre.basis(n)(cos_i)
        total -= strength * latitude * _mean_closeness(n + 1, root) / size ** (2 * n + 2)
    return total


def _j2_squared(strength: float, root: Any, cos_i: Any) -> Any:
    square = cos_i**2
    return (strength / 2) ** 2 * (
        15 / 32 * (1 - 18 / 5 * square + square**2) / root**5
        + 3 / 8 * (1 - 3 * square) ** 2 / root**6
        - 15 / 32 * (1 - 2 * square - 7 * square**2) / root**7
    )


def _mean_closeness(power: int, root: Any) -> Any:
    """The mean in time of a / r to this power."""
    return Legendre.basis(power - 2)(1 / root) / root ** (power - 1)


def _inverse_size(strength: float, root: float, cos_i: float) -> float:
    """Our mean semi-major axis over Brouwer's. In low orbit the difference is a kilometre a day.

    The energy is constant, and the mean of J2's potential is the Hamiltonian's slope in log J2.
    That gives the mean of 1 / a, and the potential's variance then gives the mean of a.
    """
    swing = 0.75 * (1 - cos_i**2)
    mean_square = ((swing - 0.5) ** 2 + swing**2 / 2) * _mean_closeness(6, root)
    variance = strength**2 * (mean_square - ((swing - 0.5) * _mean_closeness(3, root)) ** 2)
    return float(1 + 4 * variance + 2 * _j2_squared(strength, root, cos_i))
