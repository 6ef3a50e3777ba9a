"""The battery's charge through the eclipses that were flown."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import Battery, Problem
from lowthrust_oc.verify import supply
from lowthrust_oc.verify.along import Measure
from lowthrust_oc.verify.engine import as_chosen
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, electric_from_s
from lowthrust_oc.verify.shadow import Eclipses
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

OVERDRAFT_LIMIT_S = 0.5  # of the greatest load
_HOUR_S = 3600.0


class Charge(Eclipses):
    def __init__(
        self,
        problem: Problem,
        battery: Battery,
        plan: FlightPlan,
        segments: Segments,
        remaining: Measure,
    ) -> None:
        super().__init__(problem)
        self._battery, self._plan, self._remaining = battery, plan, remaining
        self._settings = supply.as_flown(problem, plan, segments) if problem.has_settings else None
        self._steps: list[Array] = []  # the length, the load in eclipse and the gain in sunlight

    def watch(self, samples: Samples) -> None:
        super().watch(samples)
        problem, engine_kw = self._problem, self._engine_kw(samples)
        gain_kw = np.full(engine_kw.shape, self._battery.charge_kw)
        if problem.power:
            spare_kw = supply.beyond_bus_kw(problem, samples, self._remaining) - engine_kw
            gain_kw = np.minimum(gain_kw, spare_kw.clip(0))
        load_kw = engine_kw + problem.eclipse_load_kw
        self._steps.append(np.array([samples.steps.length_s, load_kw.mean(0), gain_kw.mean(0)]))

    def checks(self) -> Iterator[Check]:
        battery, (lengths_s, *powers_kw) = self._battery, np.hstack(self._steps)
        t_s, edges_s = np.append(0, np.cumsum(lengths_s)), self.edges_s
        edges_s = np.r_[0, edges_s, t_s[-1:][: len(edges_s) % 2]]
        totals_kwh = [np.append(0, np.cumsum(kw * lengths_s)) / _HOUR_S for kw in powers_kw]
        kwh = lowest_kwh = battery.initial_charge * battery.capacity_kwh
        from_s = electric_from_s(self._plan)
        # Until the last impulse, the charge does not rise above the initial one.
        for span_s, most_kwh in (((0, from_s), kwh), ((from_s, np.inf), battery.capacity_kwh)):
            lost_kwh, gained_kwh = (
                np.diff(np.interp(edges_s.clip(*span_s), t_s, total)) for total in totals_kwh
            )
            for gained, lost in zip(gained_kwh[::2], lost_kwh[1::2], strict=True):
                kwh = min(kwh + gained, most_kwh) - lost
                lowest_kwh = np.minimum(lowest_kwh, kwh)
        floor_kwh = (1 - battery.depth_of_discharge) * battery.capacity_kwh
        limit_kwh = OVERDRAFT_LIMIT_S / _HOUR_S * float(powers_kw[0].max())
        yield Check(
            "battery_overdrawn_kwh", float(np.maximum(floor_kwh - lowest_kwh, 0)), limit_kwh
        )

    def _engine_kw(self, at: Samples) -> Array:
        if self._settings:
            return np.where(at.burning, self._settings(at)[2], 0)
        engine = as_chosen(self._problem, self._plan)
        assert engine.power_bounds
        rated_kw = engine.power_bounds[1] * engine.thrusters * self._plan.throttle
        return np.broadcast_to(rated_kw * at.burning, at.t_s.shape)
