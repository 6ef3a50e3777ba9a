"""A built-in thruster: one or more levels, scaled by its design."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Design
from lowthrust_oc.nlp.symbols import Array, Expr, number, numbers
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.design import DesignVariables
from lowthrust_oc.parts.propulsion.levels import BLEND, useful_levels
from lowthrust_oc.parts.propulsion.power import Power
from lowthrust_oc.parts.propulsion.thruster import Thruster
from lowthrust_oc.problem.engines.power import curve_of


class ElectricThruster(Thruster):
    """On a curve, it follows the power that there is."""

    def __init__(self, assembly: Assembly, power: Power) -> None:
        problem, units = assembly.problem, assembly.units
        self._design = design = DesignVariables(problem, assembly.layout, power.most_kw)
        assembly.power_system_kg = design.power_system_kg
        nominal = problem.replace(engine=design.nominal) if problem.engine.is_sized else problem
        self._power = power
        self._curve = curve_of(design.nominal, problem.power) if power.supply else None
        self.levels = useful_levels(
            nominal, *power.range_kw(), is_slanted=power.is_slanted and not self._curve
        )
        strongest = self.levels[0]
        self.thrust = design.top_throttle * strongest.thrust_n / units.force_n
        self.flow = design.top_throttle * strongest.flow_kg_s * units.time_s / units.mass_kg
        self.always_on = problem.engine.always_on
        self.mean_throttle = (1 + design.least_throttle) / 2
        self.mixes_levels = len(self.levels) > 1 or power.supply is not None
        self.levels_blend = self._curve is not None
        self.has_fixed_exhaust_speed = not (self.mixes_levels or problem.engine.is_sized)

    @property
    def level_data(self) -> Array:
        if not self.mixes_levels:
            return super().level_data
        if self._curve is None:
            return self.level_shares
        return np.array([(e.thrusters, e.power_kw, e.least_power_kw) for e in self.levels])

    def burn(
        self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr, share: Expr
    ) -> Command:
        thrust, flow, power, least = self._at_level(at, direction, level)
        command = Command(direction * thrust, direction, flow, 1, power, least, controls)
        return self._sized(at, command, share)

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr, share: Expr
    ) -> Command:
        one_level = duty, duty * number(self.levels[0].power_kw)
        flow, power = ca.vertsplit(mixture) if self.mixes_levels else one_level
        return self._sized(at, Command(push, push, flow, duty, power, power, controls), share)

    def best_controls(self, state: Expr, worth: Expr, price: Expr, controls: Expr) -> Expr:
        return self._design.best_controls(state, worth, price, controls)

    def design(self, state: Array) -> Design:
        return self._design.chosen(state)

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        return self._design.controls_giving(thrust_shares * self._design.top_throttle, controls)

    def _at_level(
        self, at: FlightPoint, direction: Expr, level: Expr
    ) -> tuple[Expr, Expr, Expr, Expr]:
        """The shares of thrust and flow, the power, and the least power, of the nominal engine."""
        if not self.mixes_levels:
            power = number(self.levels[0].power_kw)
            return 1, 1, power, power
        if self._curve is None:
            return level[0], level[1], level[2], level[2]
        count, cap, least = ca.vertsplit(level)
        available = self._power.available_kw(at, direction) / self._design.size(at.state)
        # The lesser of the two, with the corner rounded off on the safe side.
        blend = count * number(BLEND * self._curve[1])
        power = (cap + available - ca.sqrt((cap - available) ** 2 + blend**2)) / 2
        thrust, flow = (
            count * ca.polyval(numbers(np.divide(each, top)[::-1]), power / count)
            for each, top in zip(self._curve[2:], self.levels[0][:2], strict=True)
        )
        return thrust, flow, power, least

    def _sized(self, at: FlightPoint, command: Command, share: Expr) -> Command:
        """From shares of the nominal engine to canonical units."""
        thrust, flow = self._design.shares(at.state, command.controls)
        size = self._design.size(at.state)
        return command._replace(
            thrust=number(self.thrust) * thrust * share * command.thrust,
            flow=number(self.flow) * flow * share * command.flow,
            power=size * command.power,
            least_power=size * command.least_power,
        )
