"""A built-in engine: one or more levels, scaled by its design and by the power that it gets."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Design, Propulsion
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.symbols import Array, Expr, number, numbers
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.attitude import AttitudeModel
from lowthrust_oc.parts.propulsion.degradation import ArrayDegradation
from lowthrust_oc.parts.propulsion.design import DesignVariables
from lowthrust_oc.parts.propulsion.levels import BLEND, useful_levels
from lowthrust_oc.parts.propulsion.supply import PowerLimit, PowerSupply


class ElectricPropulsion(Propulsion):
    def __init__(self, assembly: Assembly) -> None:
        problem, units, layout = assembly.problem, assembly.units, assembly.layout
        self._design = design = DesignVariables(problem, layout)
        assembly.power_system_kg = design.power_system_kg
        self._attitude, law = AttitudeModel(problem.attitude), problem.degradation
        self._degradation = ArrayDegradation(law, problem.radiation, layout) if law else None
        supply = PowerSupply(problem, units, self._degradation) if problem.power else None
        self._supply, self._curve = supply, problem.engine_curve if supply else None
        nominal = problem.replace(engine=design.nominal) if problem.engine.is_sized else problem
        self.levels = useful_levels(nominal, *(supply.range_kw() if supply else (np.inf, np.inf)))
        strongest = self.levels[0]
        self.thrust = design.top_throttle * strongest.thrust_n / units.force_n
        self.flow = design.top_throttle * strongest.flow_kg_s * units.time_s / units.mass_kg
        self.always_on = problem.engine.always_on
        self.is_horizontal = self._attitude.is_horizontal
        self.mean_throttle = (1 + design.least_throttle) / 2
        self.lacks_power = supply is not None
        self.mixes_levels = len(self.levels) > 1 or self.lacks_power
        self.levels_blend = self._curve is not None
        self.has_fixed_exhaust_speed = not (self.mixes_levels or problem.engine.is_sized)
        self.power_follows_date = problem.body.name != "sun"
        self.power_follows_direction = self._attitude.shades_panels

    def limits(self) -> list[PathLimit]:
        power = [PowerLimit(self._supply, self.levels[0].power_kw)] if self._supply else []
        return [*power, *self._attitude.limits()]

    @property
    def level_shares(self) -> Array:
        values = np.array(self.levels, float)[:, :3]
        return np.asarray(values / [*values[0, :2], 1])

    @property
    def level_data(self) -> Array:
        if not self.mixes_levels:
            return np.zeros((1, 0))
        if self._curve is None:
            return self.level_shares
        return np.array([(e.thrusters, e.power_kw, e.least_power_kw) for e in self.levels])

    @property
    def level_labels(self) -> Array:
        return np.array([(level.number, level.thrusters) for level in self.levels])

    def burn(self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr) -> Command:
        thrust, flow, power, least = self._at_level(at, level)
        command = Command(direction * thrust, direction, flow, 1, power, least, controls)
        return self._sized(at, command, self.power_share(at, direction))

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr
    ) -> Command:
        one_level = duty, duty * number(self.levels[0].power_kw)
        flow, power = ca.vertsplit(mixture) if self.mixes_levels else one_level
        return self._sized(at, Command(push, push, flow, duty, power, power, controls), 1)

    def best_command(
        self, at: FlightPoint, primer: Expr, flow_price: Expr, controls: Expr
    ) -> tuple[Expr, Expr]:
        direction = self._attitude.best(at, primer, flow_price)
        gain = ca.dot(primer, direction)
        return direction, self._design.best_controls(at.state, gain, flow_price, controls)

    def power_share(self, at: FlightPoint, direction: Expr) -> Expr:
        return self._attitude.power_share(at, direction)

    def available_kw(self, at: FlightPoint) -> Expr:
        return self._supply.available(at) if self._supply else np.inf

    def spare_power(self, available_kw: Array) -> Array:
        least = np.array([[level.least_power_kw] for level in self.levels])
        return np.asarray((available_kw - least) / self.levels[0].power_kw)

    def typical_power_share(self, radius: Array, time: Array) -> Array | float:
        if self._supply is None:
            return 1.0
        shares = self._supply.typical(radius, time) / self.levels[0].power_kw
        return np.asarray(shares.clip(0.1, 1).mean(axis=0))

    def power_lost(self, states: Array) -> Array | None:
        return None if self._degradation is None else 1 - self._degradation.remaining_along(states)

    def design(self, state: Array) -> Design:
        return self._design.chosen(state)

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        return self._design.controls_giving(thrust_shares * self._design.top_throttle, controls)

    def _at_level(self, at: FlightPoint, level: Expr) -> tuple[Expr, Expr, Expr, Expr]:
        """The shares of thrust and flow, the power, and the least power."""
        if not self.mixes_levels:
            power = number(self.levels[0].power_kw)
            return 1, 1, power, power
        if self._curve is None:
            return level[0], level[1], level[2], level[2]
        (count, cap, least), available = ca.vertsplit(level), self.available_kw(at)
        # The lesser of the two, with the corner rounded off on the safe side.
        blend = count * number(BLEND * self._curve[1])
        power = (cap + available - ca.sqrt((cap - available) ** 2 + blend**2)) / 2
        thrust, flow = (
            count * ca.polyval(numbers(np.divide(each, top)[::-1]), power / count)
            for each, top in zip(self._curve[2:], self.levels[0][:2], strict=True)
        )
        return thrust, flow, power, least

    def _sized(self, at: FlightPoint, command: Command, power: Expr) -> Command:
        """From shares of the nominal engine to canonical units, on this share of its power."""
        thrust, flow = self._design.shares(at.state, command.controls)
        if self._degradation and not self._supply:  # a supply has counted it already
            power = power * self._degradation.remaining(at)
        return command._replace(
            thrust=number(self.thrust) * thrust * power * command.thrust,
            flow=number(self.flow) * flow * power * command.flow,
        )
