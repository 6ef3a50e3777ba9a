"""What the battery gives and gains, in kilowatts and kilowatt-hours."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import TIME, TURN
from lowthrust_oc.model.layout import AddedState
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Propulsion
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import Battery, MinimumTime

HOUR_S = 3600.0
_CORNER = 1e-3  # of the engine's power: how far the lesser of two powers is rounded off


class EnergyBudget:
    """Two states count energy whether or not the Sun is in view, so that both are smooth.

    One is what the engine has taken, and one what the charger has offered. An eclipse's cost, and
    the gain between two, are then differences. With no power system, time stands for the second.
    """

    def __init__(self, assembly: Assembly, battery: Battery, propulsion: Propulsion) -> None:
        problem, layout = assembly.problem, assembly.layout
        self.battery, self.bus_kw, self._propulsion = (
            battery,
            problem.eclipse_load_kw,
            propulsion,
        )
        self.hours = assembly.units.time_s / HOUR_S  # in a unit of time
        self._throttle = problem.engine.throttle_bounds[1]
        self.engine_kw = self._throttle * float(propulsion.level_shares[0, 2])
        self.expected_time = _expected_time(assembly, propulsion.thrust)
        spread_kw = battery.initially_usable_kwh / (self.hours * self.expected_time)
        self._ample_kw = 2 * (self.engine_kw + self.bus_kw)
        self.drain_kw = min(spread_kw, self._ample_kw)  # the starting charge, over the whole flight
        self.taken = layout.add_state(AddedState(self._taking))
        self.offered, self.offered_kwh = TIME, battery.charge_kw * self.hours  # for each unit
        self.shares_arrays = propulsion.lacks_power  # so that a rest charges it faster
        if self.shares_arrays:
            self.offered, self.offered_kwh = layout.add_state(AddedState(self._offering)), 1.0

    def charge_kw(self, at: FlightPoint, engine_kw: Expr, aim: Expr | None = None) -> Expr:
        """In sunlight, with the engine pointed along `aim`."""
        most_kw = number(self.battery.charge_kw)
        if not self.shares_arrays:
            return most_kw
        spare_kw = self._propulsion.available_kw(at, aim) - engine_kw
        return lesser(most_kw, spare_kw, number(_CORNER * self.engine_kw))

    def charge_forgone(self, at: FlightPoint) -> Expr:
        """What the charger loses for each kilowatt of a burn at full power."""
        if not self.shares_arrays:
            return 0
        most_kw, corner_kw = number(self.engine_kw), number(_CORNER * self.engine_kw)
        full_kw = lesser(most_kw, self._propulsion.available_kw(at), corner_kw)
        return (self.charge_kw(at, 0) - self.charge_kw(at, full_kw)) / full_kw

    def demand_kw(self, command: Command) -> Expr:
        return number(self._throttle) * command.power

    def capped_kw(self, supply_kw: Expr) -> Expr:
        """Far more than any load changes nothing, and would spoil the scaling."""
        return ca.fmin(supply_kw, number(self._ample_kw))

    def bearable_load_kw(self, at: FlightPoint, eclipse_time: Expr) -> Expr:
        """Through such an eclipse on every revolution, with the engine off in sunlight."""
        period = TURN * at.semi_major_axis**1.5
        cycled = self.charge_kw(at, 0) * (period - eclipse_time) + number(self.drain_kw) * period
        stored = number(self.battery.usable_kwh / self.hours)
        return lesser(
            stored / eclipse_time, cycled / eclipse_time, number(_CORNER * self.engine_kw)
        )

    def _taking(self, at: FlightPoint, command: Command) -> Expr:
        return number(self.hours) * self.demand_kw(command)

    def _offering(self, at: FlightPoint, command: Command) -> Expr:
        return number(self.hours) * self.charge_kw(at, command.power, command.aim)


def lesser(first: Expr, second: Expr, corner: Expr) -> Expr:
    """Smooth, and never above the true one."""
    return (first + second - ca.sqrt((first - second) ** 2 + corner**2)) / 2


def _expected_time(assembly: Assembly, thrust: float) -> float:
    """Roughly: the time allowed or, for the fastest transfer, that of Edelbaum's spiral."""
    problem, units = assembly.problem, assembly.units
    days = problem.objective.days or problem.objective.max_days
    if days and not isinstance(problem.objective, MinimumTime):
        return days / units.time_days
    start = np.array(problem.departure_bounds)[:3, 0]
    a_km, e, i_deg = np.clip(start, *np.array(problem.target_bounds)[:3].T)
    speed, turn = np.sqrt(start[0] / a_km), np.pi / 2 * np.radians(i_deg - start[2])
    squared = 1 + speed**2 - 2 * speed * np.cos(turn) + (0.65 * (e - start[1])) ** 2
    return max(float(np.sqrt(squared)) / thrust, TURN)
