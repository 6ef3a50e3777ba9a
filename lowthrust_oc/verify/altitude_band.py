"""Station keeping in low orbit: the semi-major axis, averaged over each revolution as flown."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import leggauss

from lowthrust_oc.problem import Problem
from lowthrust_oc.validation.fields import Bounds
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Samples, dot
from lowthrust_oc.verify.verification import Check

BAND_LIMIT_KM = 0.01
_NODES, _WEIGHTS = leggauss(3)


class AltitudeBand:
    def __init__(self, problem: Problem, band_km: Bounds) -> None:
        self._body, self._band_km = problem.body, band_km
        self._steps: list[Array] = []  # the length and the mean of a

    def watch(self, samples: Samples) -> None:
        at = Samples(samples.steps, (_NODES[:, None] + 1) / 2)
        a_km = 1 / (
            2 / at.radius_km - dot(at.velocity_km_s, at.velocity_km_s) / self._body.mu_km3_s2
        )
        self._steps.append(np.array([samples.steps.length_s, _WEIGHTS @ a_km / 2]))

    def checks(self) -> Iterator[Check]:
        """A flight of less than a revolution is averaged whole."""
        lengths_s, a_km = np.hstack(self._steps)
        low_km, high_km = self._band_km
        middle_km = self._body.radius_km + (low_km + high_km) / 2
        t_s, area = (np.append(0, np.cumsum(lengths_s * each)) for each in (1, a_km - middle_km))
        period_s = min(2 * np.pi * np.sqrt(middle_km**3 / self._body.mu_km3_s2), t_s[-1])
        whole = t_s + period_s <= t_s[-1]
        means_km = (np.interp(t_s[whole] + period_s, t_s, area) - area[whole]) / (period_s or 1)
        outside_km = np.abs(means_km).max() - (high_km - low_km) / 2
        yield Check("outside_altitude_band_km", float(np.maximum(outside_km, 0)), BAND_LIMIT_KM)
