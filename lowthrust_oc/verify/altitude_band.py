"""Station keeping in low orbit: the semi-major axis, averaged over each revolution as flown."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import Problem
from lowthrust_oc.validation.fields import Bounds
from lowthrust_oc.verify.means import RevolutionMeans
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Samples, dot
from lowthrust_oc.verify.verification import Check

BAND_LIMIT_KM = 0.01


class AltitudeBand:
    def __init__(self, problem: Problem, band_km: Bounds) -> None:
        self._mu_km3_s2, self._half_km = problem.body.mu_km3_s2, (band_km[1] - band_km[0]) / 2
        self._middle_km = problem.body.radius_km + (band_km[0] + band_km[1]) / 2
        self._means = RevolutionMeans(self._above_middle_km)

    def watch(self, samples: Samples) -> None:
        self._means.watch(samples)

    def checks(self) -> Iterator[Check]:
        period_s = 2 * np.pi * np.sqrt(self._middle_km**3 / self._mu_km3_s2)
        outside_km = np.abs(self._means.over(period_s)).max() - self._half_km
        yield Check("outside_altitude_band_km", float(np.maximum(outside_km, 0)), BAND_LIMIT_KM)

    def _above_middle_km(self, at: Samples) -> Array:
        inverse = 2 / at.radius_km - dot(at.velocity_km_s, at.velocity_km_s) / self._mu_km3_s2
        return np.asarray(1 / inverse - self._middle_km)
