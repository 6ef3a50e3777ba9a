"""The power that the arrays leave for the engine."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.astro import sky
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.propulsion.degradation import ArrayDegradation
from lowthrust_oc.parts.propulsion.pointing import Pointing
from lowthrust_oc.problem import AU_KM, PowerSystem, Problem

_YEAR_DAYS = 365.25
_SHORT_AIM = 0.05
_MOST_DEGRADATION = 0.6  # a generous share of the power, for deciding which levels could serve


@dataclass(frozen=True)
class PowerSupply:
    """In kilowatts. The processor's limit never varies, so it is applied to the levels."""

    problem: Problem
    units: Units
    degradation: ArrayDegradation | None
    pointing: Pointing

    @property
    def system(self) -> PowerSystem:
        assert self.problem.power is not None
        return self.problem.power

    def available(self, at: FlightPoint, aim: Expr | None = None) -> Expr:
        """With the engine pointed along `aim`. With none, the panels face the Sun."""
        distance = ca.norm_2(at.sun) if at.sun_ephemeris else at.radius
        au = distance * number(self.units.length_km / AU_KM)
        health = self.degradation.remaining(at) if self.degradation else 1
        if aim is not None and self.pointing.shades_panels:
            # A relaxed command's aim may be short, and that of a coast has no direction.
            direction = aim * ca.sqrt((1 + _SHORT_AIM**2) / (ca.sumsqr(aim) + _SHORT_AIM**2))
            health *= self.pointing.power_share(at, direction)
        array = self._array_kw(au, at.state[TIME], ca, number)
        return number(1 - self.system.margin) * (health * array - number(self.system.bus_kw))

    def range_kw(self) -> tuple[float, float]:
        """Generous bounds: a transfer may swing well beyond both orbits, and may be long."""
        problem, system, round_sun = self.problem, self.system, self.problem.body.name == "sun"
        a_km, e = np.array(problem.visited_bounds)[:, :2, 1].T
        farthest = min(1.6 * np.max(a_km * (1 + e.clip(0, 1))) / self.units.length_km, 8)
        days = problem.objective.days or problem.objective.max_days or 10 * _YEAR_DAYS
        least = float(self.typical(np.array(farthest), np.array(days / self.units.time_days)))
        least -= _MOST_DEGRADATION * (least + system.bus_kw) * bool(self.degradation)
        most = np.inf if round_sun else float(self.typical(np.array(1), np.array(0)))
        seasons = (0.08 if round_sun or problem.body.name == "earth" else 0.3) * system.array_kw
        return least - seasons, most + seasons

    def typical(self, radius: Array, time: Array) -> Array:
        """For guesses: round a planet, with the Sun as far off as it is at departure."""
        body, km = self.problem.body, radius * self.units.length_km
        if body.name != "sun":
            km = 0 * km + np.linalg.norm(sky.place_km(body, "sun", self.problem.epoch_tt_days))
        spare_kw = self._array_kw(km / AU_KM, time, np, float) - self.system.bus_kw
        return np.asarray((1 - self.system.margin) * spare_kw)

    def _array_kw(self, r: Expr, time: Expr, lib: Expr, given: Callable[[float], Expr]) -> Expr:
        system, efficiency = self.system, 1
        if system.distance_law == "rational":
            r = lib.fmax(r, given(system.peak_au))
            d = [given(each) for each in system.rational_coefficients]
            efficiency = (d[0] + d[1] / r + d[2] / r**2) / (1 + d[3] * r + d[4] * r**2)
        decay = math.log1p(-system.ageing_per_year) * self.units.time_days / _YEAR_DAYS
        return given(system.array_kw) * efficiency / r**2 * lib.exp(given(decay) * time)


@dataclass(eq=False)
class PowerLimit(PathLimit):
    """The engine takes no more than there is."""

    supply: PowerSupply
    scale_kw: float
    forces_coasts: bool = True
    name = "the power available"
    holds_before_shadow = True

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        spare = command.duty * self.supply.available(at, command.aim) - command.least_power
        return spare / number(self.scale_kw)

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """A mixture of a table's levels may borrow one that there is no power for."""
        propulsion = flight.dynamics.propulsion
        if propulsion.levels_blend:
            return {}
        borrowed = (flight.duty - propulsion.level_shares[flight.samples.level, 0]).clip(0)
        return {"power": flight.total(borrowed) / max(flight.total(flight.duty), 1e-300)}
