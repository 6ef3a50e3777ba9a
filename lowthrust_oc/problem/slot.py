"""A slot in a constellation: a point that keeps its mean elements."""

import math
from collections.abc import Sequence

import numpy as np
from erfa import ufunc

from lowthrust_oc.astro.anomalies import mean_anomaly_deg, true_anomaly_deg
from lowthrust_oc.astro.chebyshev import Array
from lowthrust_oc.astro.secular import secular_rates
from lowthrust_oc.problem.orbits.body import Body

_FLAT = 1e-9  # the sine of a tilt that leaves no node


class Slot:
    """Its angles move at the secular rates of the `zonals`, which are symmetric about `pole`.

    `elements` are an Orbit's six at the epoch, referred to the rows of `axes`. A frozen orbit's
    periapsis stays where it is.
    """

    def __init__(
        self,
        elements: Sequence[float],
        axes: Array,
        body: Body,
        zonals: Sequence[float],
        pole: Sequence[float],
        *,
        frozen: bool,
    ) -> None:
        self._elements, self._axes, self._pole = elements, axes, np.array(pole)
        a_km, e, i_deg, raan_deg, *_ = elements
        normal = ufunc.rx(math.radians(i_deg), ufunc.rz(math.radians(raan_deg), axes))[2]
        rates = secular_rates(body.mu_km3_s2, body.radius_km, zonals, a_km, e, normal @ self._pole)
        if frozen:
            rates = rates._replace(mean_anomaly=rates.mean_anomaly + rates.periapsis, periapsis=0)
        self.rates = rates

    def at(self, t_s: float) -> tuple[list[float], Array]:
        """Its mean elements this long after the epoch, and the axes to which they then refer."""
        a_km, e, i_deg, raan_deg, argp_deg, anomaly_deg = self._elements
        mean_deg = mean_anomaly_deg(anomaly_deg, e) + math.degrees(self.rates.mean_anomaly * t_s)
        argp_deg += math.degrees(self.rates.periapsis * t_s)
        axes = self._axes @ ufunc.rv2m(self._pole * (self.rates.node * t_s))
        return [a_km, e, i_deg, raan_deg, argp_deg, true_anomaly_deg(mean_deg, e)], axes

    def plane(self) -> tuple[Array, float, float]:
        """At the epoch: axes on its node and the pole, its tilt and mean argument of latitude."""
        _, e, i_deg, raan_deg, argp_deg, anomaly_deg = self._elements
        angle = math.radians(argp_deg + mean_anomaly_deg(anomaly_deg, e))
        plane = ufunc.rx(math.radians(i_deg), ufunc.rz(math.radians(raan_deg), self._axes))
        outward, ahead, normal = ufunc.rz(angle, plane)
        sine, node = ufunc.pn(np.cross(self._pole, normal))
        node = node if sine > _FLAT else plane[0]
        axes = np.array([node, np.cross(self._pole, node), self._pole])
        return (
            axes,
            math.atan2(sine, normal @ self._pole),
            math.atan2(-node @ ahead, node @ outward),
        )
