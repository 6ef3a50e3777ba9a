"""An orbit's decay under drag, in mean elements that J2 and J3 turn.

Each step averages Gauss's equations over points that are spread both round the orbit and over the
step's time, so a long step still sees every local time, season and day of space weather.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.astro.chebyshev import Array
from lowthrust_oc.astro.constants import DAY_S
from lowthrust_oc.astro.secular import secular_rates

REENTRY_KM = 120.0  # the mean height at which less than a revolution is left
_LOWEST_PERIGEE_KM = 70.0
_POINTS = 96
_GOLDEN = (math.sqrt(5) - 1) / 2
_FALL_A_STEP = 0.02  # of the height of either apsis
_FIRST_STEP_S, _STEP_GROWTH = 2 * DAY_S, 0.02  # the longest step, and that as a share of the time

Density = Callable[[Array, Array], Array]  # in kg/m3, at times and positions on the equator's axes


class MeanOrbit(NamedTuple):
    """`eccentricity` is e exp(i argp)."""

    a_km: float
    eccentricity: complex
    i_rad: float
    node_rad: float


@dataclass(frozen=True)
class Decay:
    """`ballistic_m2_kg` is the drag coefficient times the area, over the mass."""

    mu_km3_s2: float
    radius_km: float
    zonals: Sequence[float]
    ballistic_m2_kg: float
    density: Density

    def lifetime_s(self, orbit: MeanOrbit, most_s: float) -> float | None:
        """By the midpoint rule. None if it is still in orbit after `most_s`."""
        t_s, count = 0.0, 0
        rates = self._drag_rates(orbit, t_s, 0.0, count)
        while t_s < most_s:
            low_km, high_km = self._heights_km(orbit)
            if low_km < _LOWEST_PERIGEE_KM or low_km + high_km < 2 * REENTRY_KM:
                return float(t_s)
            falls_km = np.subtract(self._heights_km(_dragged(orbit, rates, 1.0)), (low_km, high_km))
            longest_s = max(_FIRST_STEP_S, _STEP_GROWTH * t_s)
            step_s = 1 / max(1 / longest_s, *np.abs(falls_km) / [low_km, high_km] / _FALL_A_STEP)
            orbit, count = self._turned(orbit, step_s / 2), count + 1
            middle = _dragged(orbit, rates, step_s / 2)
            rates = self._drag_rates(middle, t_s + step_s / 2, step_s, count)
            orbit, t_s = self._turned(_dragged(orbit, rates, step_s), step_s / 2), t_s + step_s
        return None

    def _heights_km(self, orbit: MeanOrbit) -> tuple[float, float]:
        middle_km, swing_km = orbit.a_km - self.radius_km, orbit.a_km * abs(orbit.eccentricity)
        return middle_km - swing_km, middle_km + swing_km

    def _drift(self, orbit: MeanOrbit, seconds: Array | float) -> tuple[Array, Array, Array]:
        """The eccentricity vector, which circles J3's frozen one; its turn; and the node."""
        a_km, e, cos_i = orbit.a_km, abs(orbit.eccentricity), math.cos(orbit.i_rad)
        rates = secular_rates(self.mu_km3_s2, self.radius_km, self.zonals, a_km, e, cos_i)
        j2, j3, *_ = *self.zonals, 0.0, 0.0
        frozen = -0.5j * j3 / j2 * self.radius_km / a_km * math.sin(orbit.i_rad) if j2 else 0
        turn = np.exp(1j * rates.periapsis * np.asarray(seconds))
        node_rad = orbit.node_rad + rates.node * np.asarray(seconds)
        return frozen + (orbit.eccentricity - frozen) * turn, turn, node_rad

    def _turned(self, orbit: MeanOrbit, seconds: float) -> MeanOrbit:
        eccentricity, _, node_rad = self._drift(orbit, seconds)
        return orbit._replace(eccentricity=complex(eccentricity), node_rad=float(node_rad))

    def _drag_rates(
        self, orbit: MeanOrbit, t_s: float, step_s: float, count: int
    ) -> tuple[float, complex]:
        """Of a and of the eccentricity vector. Vectors in the plane are complex, from the node."""
        points, a_km, mu = np.arange(_POINTS), orbit.a_km, self.mu_km3_s2
        later_s = step_s * ((_GOLDEN * (points + _POINTS * count)) % 1 - 0.5)
        vector, turn, node_rad = self._drift(orbit, later_s)
        e, perigee = np.abs(vector), np.exp(1j * np.angle(vector))
        anomaly, root = math.tau * points / _POINTS, np.sqrt(1 - e**2)
        dwell = 1 - e * np.cos(anomaly)
        r = a_km * perigee * (np.cos(anomaly) - e + 1j * root * np.sin(anomaly))
        v = math.sqrt(mu / a_km) * perigee * (1j * root * np.cos(anomaly) - np.sin(anomaly)) / dwell
        cos_i, sin_i = math.cos(orbit.i_rad), math.sin(orbit.i_rad)
        true = r * (1 + self._swing_km(orbit, r, vector) / np.abs(r))
        level = (true.real + 1j * true.imag * cos_i) * np.exp(1j * node_rad)
        density = self.density(t_s + later_s, np.c_[level.real, level.imag, true.imag * sin_i])
        wind = v - 1j * SPIN_RAD_S * cos_i * r
        speed = np.hypot(np.abs(wind), SPIN_RAD_S * sin_i * r.real)
        drag = -500 * self.ballistic_m2_kg * density * speed * wind
        power = _dot(v, drag)
        change = (2 * power * r - _dot(r, drag) * v - _dot(r, v) * drag) / mu
        a_rate = np.average(2 * a_km**2 / mu * power, weights=dwell)
        return float(a_rate), complex(np.average(change / turn, weights=dwell))

    def _swing_km(self, orbit: MeanOrbit, r: Array, eccentricity: Array) -> Array:
        """J2's short-period term in the radius (Kozai, 1959)."""
        root, radius_km = np.sqrt(1 - np.abs(eccentricity) ** 2), np.abs(r)
        size_km = (*self.zonals, 0)[0] * self.radius_km**2 / (4 * orbit.a_km * root**2)
        shape = (
            1 + _dot(eccentricity, r) / radius_km / (1 + root) + 2 * radius_km / orbit.a_km / root
        )
        tilt = math.sin(orbit.i_rad) ** 2
        return np.asarray(size_km * (tilt * (r * r).real / radius_km**2 - (2 - 3 * tilt) * shape))


def _dragged(orbit: MeanOrbit, rates: tuple[float, complex], seconds: float) -> MeanOrbit:
    return orbit._replace(
        a_km=orbit.a_km + rates[0] * seconds, eccentricity=orbit.eccentricity + rates[1] * seconds
    )


def _dot(first: Array, second: Array) -> Array:
    return np.asarray((first * second.conj()).real)
