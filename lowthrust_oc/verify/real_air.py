"""NRLMSISE-00 where the re-flight itself goes, one window of a few revolutions at a time.

A window is flown, the model is evaluated along it, and it is flown again under those densities,
until they no longer change.
"""

import math

import numpy as np

from lowthrust_oc.astro.thermosphere import DEGREE, TO_POWERS, by_piece
from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.verify.dynamics import MASS, POSITION, VELOCITY
from lowthrust_oc.verify.piecewise import Piecewise
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Steps, length

MOST_PASSES = 8
_REVOLUTIONS_A_WINDOW = 4
_MOST_PIECES_A_WINDOW = 2000
# What all the windows' last changes together may leave at the end: a tenth of what is allowed in
# the depth of shadow or, where the place of arrival counts, a fifth of the miss.
_PHASE_RAD, _ARRIVAL_PHASE_RAD = 2e-6, 2e-7
_SHAPE_WEIGHT = 10.0  # an error of shape may be a tenth of that in phase
_WEIGHTS = 1 / np.arange(1, DEGREE + 2) @ TO_POWERS  # for the mean over a piece


class RealAir:
    """`curve` is that of the window from `start_s` to `end_s`."""

    def __init__(self, problem: Problem, flight_s: float, *, phase_counts: bool) -> None:
        self._allowed_rad = _ARRIVAL_PHASE_RAD if phase_counts else _PHASE_RAD
        self._problem, self._flight_s = problem, flight_s
        self._piece_s = problem.thermosphere.piece_s
        self._first, self._count, self._mean_ratio = 0, 0, 0.0
        self._ratios = np.zeros(DEGREE + 1)
        if (weather := problem.environment.space_weather) and problem.epoch:
            weather.require_cover(problem.epoch, flight_s / DAY_S)

    @property
    def start_s(self) -> float:
        return self._first * self._piece_s

    @property
    def end_s(self) -> float:
        return min((self._first + self._count) * self._piece_s, self._flight_s)

    @property
    def curve(self) -> Piecewise:
        """A run of constant pieces is one piece, so that it cuts no steps."""
        samples = by_piece(self._ratios)
        is_constant = np.ptp(samples, axis=1) == 0
        kept = np.append(True, ~(is_constant[1:] & is_constant[:-1]))
        powers = samples[kept] @ TO_POWERS.T / self._piece_s ** np.arange(DEGREE + 1)
        powers[is_constant[kept], 1:] = 0
        return Piecewise(
            np.multiply(self._first + np.flatnonzero(kept), self._piece_s), powers[:, :, None]
        )

    def advance(self, state: Array) -> None:
        """To the next window, which starts from this state."""
        period_s = math.tau * math.sqrt(self._a_km(state) ** 3 / self._problem.body.mu_km3_s2)
        self._first += self._count
        left = math.ceil(self._flight_s / self._piece_s) - self._first
        wanted = min(_REVOLUTIONS_A_WINDOW * period_s / self._piece_s, left, _MOST_PIECES_A_WINDOW)
        self._count = max(int(wanted), 1)
        self._ratios = np.full(self._count * DEGREE + 1, self._mean_ratio)

    def has_settled(self, steps: Steps) -> bool:
        """Evaluates the model along these steps, which flew the window under `curve`."""
        air = self._problem.thermosphere
        at = steps.at(t_s := air.sample_times_s(self._first, self._count).clip(max=self.end_s))
        position_km, speed_km_s = at.position_km[:, 0].T, length(at.velocity_km_s[:, 0])
        before, self._ratios = self._ratios, air.log_ratios(t_s, position_km)
        power = np.exp(air.log_mean_density(air.height_km(position_km))) * speed_km_s**3

        def summed(values: Array | float) -> float:
            return float(np.sum(by_piece(power * values) @ _WEIGHTS))

        self._mean_ratio = summed(self._ratios) / (summed(1) or 1)
        change, (shape, phase_rad) = self._ratios - before, self._effects(steps.before[:, 0])
        # Changes that cancel leave the phase alone, but still pull at the eccentricity.
        left = max(abs(summed(change)) * phase_rad, summed(np.abs(change)) * shape * _SHAPE_WEIGHT)
        return left * self._flight_s <= self._allowed_rad * (self.end_s - self.start_s)

    def _effects(self, state: Array) -> tuple[float, float]:
        """On the orbit's shape and on the final phase, of a unit of density times speed cubed."""
        craft, mu_km3_s2 = self._problem.spacecraft, self._problem.body.mu_km3_s2
        area_m2 = self._problem.environment.density_scale * (craft.area_m2 or 0)
        energy = 500 * craft.drag_coefficient * area_m2 / state[MASS] * self._piece_s
        a_km = self._a_km(state)
        left_rad = math.sqrt(mu_km3_s2 / a_km**3) * (self._flight_s - self.start_s) + 1
        shape = float(2 * energy * a_km / mu_km3_s2)
        return shape, 1.5 * shape * left_rad

    def _a_km(self, state: Array) -> float:
        """On an orbit that is not closed, a long way."""
        speed_km_s, radius_km = length(state[VELOCITY]), length(state[POSITION])
        return 1 / max(1e-7, float(2 / radius_km - speed_km_s**2 / self._problem.body.mu_km3_s2))
