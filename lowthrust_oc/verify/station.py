"""Station keeping: the box of longitude and latitude."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.verify.along import Worst
from lowthrust_oc.verify.plan import Array, FlightPlan
from lowthrust_oc.verify.steps import Samples, dot

BOX_LIMIT_DEG = 1e-4
_STEP_DAYS = 0.25  # between these, the pole and the Earth's angle are linear to 1e-6 degrees


def conditions(problem: Problem, plan: FlightPlan) -> Iterator[Worst]:
    limits = problem.limits
    if not limits.has_box:
        return
    ground = _Ground(problem, plan.flight_s)
    if box := limits.longitude_deg:
        middle, half = (box[0] + box[1]) / 2, (box[1] - box[0]) / 2

        def outside_deg(at: Samples) -> Array:
            return np.abs((ground.longitude_deg(at) - middle + 180) % 360 - 180) - half

        yield Worst("outside_longitude_deg", BOX_LIMIT_DEG, outside_deg)
    if most := limits.max_latitude_deg:
        yield Worst(
            "outside_latitude_deg", BOX_LIMIT_DEG, lambda at: np.abs(ground.latitude_deg(at)) - most
        )


class _Ground:
    """The Earth's axes at each date, less their steady turn."""

    def __init__(self, problem: Problem, flight_s: float) -> None:
        from lowthrust_oc.astro.sky import ground_axes

        days = np.arange(0, flight_s / DAY_S + _STEP_DAYS, _STEP_DAYS)
        self._t_s, of_date = days * DAY_S, problem.equator == "of_date"
        axes = np.array([ground_axes(problem.epoch_tt_days + day, of_date=of_date) for day in days])
        spin = np.exp(1j * SPIN_RAD_S * self._t_s)[:, None]
        self._equator, self._pole = (axes[:, 0] + 1j * axes[:, 1]) * spin, axes[:, 2]

    def longitude_deg(self, at: Samples) -> Array:
        return np.degrees(np.angle(self._along(self._equator, at)) - SPIN_RAD_S * at.t_s)

    def latitude_deg(self, at: Samples) -> Array:
        return np.degrees(np.arcsin(self._along(self._pole, at) / at.radius_km))

    def _along(self, axis: Any, at: Samples) -> Array:
        return dot(
            np.array([np.interp(at.t_s, self._t_s, each) for each in axis.T]), at.position_km
        )
