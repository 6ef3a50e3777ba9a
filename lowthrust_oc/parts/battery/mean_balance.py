"""The battery in the averaged stage: what a revolution may take in eclipse, and must put back."""

from functools import partial

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.layout import AddedState, Layout, Rate
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import MeanRateLimit, Term
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.averaged_trajectory import POINTS
from lowthrust_oc.parts.battery.bridged_shadow import BridgedShadow
from lowthrust_oc.parts.battery.budget import lesser

_EDGE_RAD = 0.6 * TURN / POINTS  # of eccentric longitude: as wide as the quadrature is coarse
_BUS_ROOM = 0.95
_NEAR_SHADOW = 0.75  # the point nearest to the briefest eclipse has less light than this


class MeanBalance(Term):
    """Two states whose mean rates are the overdrafts. Outside the averaged stage they rest."""

    def __init__(self, shadow: BridgedShadow, layout: Layout) -> None:
        self._bridged, self._energy, self._shadow = shadow, shadow.energy, shadow.unaided
        self._states = {
            name: layout.add_state(AddedState(partial(self._rate, overdraft_kw)))
            for name, overdraft_kw in (
                ("the battery's capacity", self._beyond_capacity_kw),
                ("the battery's charge rate", self._beyond_charge_kw),
            )
        }

    def mean_rate_limits(self) -> list[MeanRateLimit]:
        time = self._energy.expected_time
        return [MeanRateLimit(name, {index: time}) for name, index in self._states.items()]

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """Where the bus alone may drain the battery, averaging has let it off."""
        energy = self._energy

        def eclipse(at: FlightPoint, _: Command) -> Expr:
            time = self._shadow.eclipse_time(at, at.sun)
            return ca.vertcat(self.light(at), time, energy.bearable_load_kw(at, time))

        kernel = evaluate.command_kernel(flight.dynamics, eclipse, hot=False)
        found = evaluate.evaluated(flight.dynamics, kernel, flight.samples)
        light, time, bearable_kw = np.moveaxis(found, -1, 0)
        drains = energy.bus_kw > _BUS_ROOM * bearable_kw
        drains[0] |= energy.bus_kw * energy.hours * time[0] > energy.battery.initially_usable_kwh
        return {"battery": np.inf} if (drains & (light < _NEAR_SHADOW)).any() else {}

    def _rate(self, overdraft_kw: Rate, at: FlightPoint, command: Command) -> Expr:
        scale = self._energy.engine_kw * self._energy.expected_time
        return overdraft_kw(at, command) / number(scale) if at.mean else 0

    def _beyond_capacity_kw(self, at: FlightPoint, command: Command) -> Expr:
        energy, period = self._energy, TURN * at.semi_major_axis**1.5
        allowed_kw = number(energy.battery.usable_kwh / energy.hours) / period
        return self._load_kw(at, command) - energy.capped_kw(allowed_kw)

    def _beyond_charge_kw(self, at: FlightPoint, command: Command) -> Expr:
        energy = self._energy
        gain_kw = self.light(at) * energy.capped_kw(energy.charge_kw(at, 0))
        sunlit_kw = energy.demand_kw(command) - self._engine_load_kw(at, command)
        gain_kw -= energy.charge_forgone(at) * sunlit_kw
        return self._load_kw(at, command) - gain_kw - number(energy.drain_kw)

    def light(self, at: FlightPoint) -> Expr:
        return self._shadow.soft_light(at, at.sun, _edge_rad(at))

    def _load_kw(self, at: FlightPoint, command: Command) -> Expr:
        """A bus that is too much is let off here. It is refused when the eclipses are known."""
        bearable_kw = self._energy.bearable_load_kw(at, self._shadow.eclipse_time(at, at.sun))
        bus_kw = number(self._energy.bus_kw)
        bus_kw = lesser(bus_kw, _BUS_ROOM * bearable_kw, 0.01 * bus_kw)
        return self._engine_load_kw(at, command) + (1 - self.light(at)) * bus_kw

    def _engine_load_kw(self, at: FlightPoint, command: Command) -> Expr:
        """On the soft edge, only what it takes beyond the share of light comes from the battery."""
        light, full_kw = self._bridged.free_light(at, _edge_rad(at)), number(self._energy.engine_kw)
        beyond = self._energy.demand_kw(command) / full_kw - light
        corner = 0.2 * light * (1 - light) + 2e-3
        outside_full_sunlight = 1.01 * (1 - light) / (1.01 - light)
        return -full_kw * (lesser(-beyond, 0, corner) + corner / 2) * outside_full_sunlight


def _edge_rad(at: FlightPoint) -> Expr:
    return _EDGE_RAD * (at.semi_major_axis * ca.sqrt(1 - at.eccentricity_squared) / at.radius)
