"""A thruster on its power, pointed as the attitude allows."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Design, Propulsion
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.propulsion.pointing import Pointing
from lowthrust_oc.parts.propulsion.power import Power
from lowthrust_oc.parts.propulsion.supply import PowerLimit
from lowthrust_oc.parts.propulsion.thruster import Thruster


class PropulsionSystem(Propulsion):
    def __init__(self, thruster: Thruster, power: Power, pointing: Pointing) -> None:
        self._thruster, self._power, self._pointing = thruster, power, pointing
        self._full_kw = thruster.levels[0].power_kw
        self.thrust, self.flow, self.always_on = thruster.thrust, thruster.flow, thruster.always_on
        self.is_isotropic, self.mean_throttle = thruster.is_isotropic, thruster.mean_throttle
        self.mixes_levels, self.levels_blend = thruster.mixes_levels, thruster.levels_blend
        self.has_fixed_exhaust_speed = thruster.has_fixed_exhaust_speed
        self.lacks_power, self.power_follows_date = power.supply is not None, power.follows_date
        self.is_horizontal = pointing.is_horizontal
        self.power_follows_direction = pointing.shades_panels

    def limits(self) -> list[PathLimit]:
        supply = self._power.supply
        return [*([PowerLimit(supply, self._full_kw)] if supply else []), *self._pointing.limits()]

    @property
    def level_shares(self) -> Array:
        return self._thruster.level_shares

    @property
    def level_data(self) -> Array:
        return self._thruster.level_data

    @property
    def level_labels(self) -> Array:
        return np.array([(level.number, level.thrusters) for level in self._thruster.levels])

    def burn(self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr) -> Command:
        share = self._power.derated(at, self.power_share(at, direction))
        return self._thruster.burn(at, direction, level, controls, share)

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr
    ) -> Command:
        """The panels' slant is here a limit on the duty."""
        return self._thruster.relaxed(at, push, duty, mixture, controls, self._power.derated(at, 1))

    def best_command(
        self, at: FlightPoint, primer: Expr, flow_price: Expr, controls: Expr
    ) -> tuple[Expr, Expr]:
        direction = self._pointing.best(at, primer, flow_price)
        worth = ca.dot(primer, direction)
        return direction, self._thruster.best_controls(at.state, worth, flow_price, controls)

    def power_share(self, at: FlightPoint, direction: Expr) -> Expr:
        return self._pointing.power_share(at, direction)

    def available_kw(self, at: FlightPoint) -> Expr:
        return self._power.available_kw(at)

    def spare_power(self, available_kw: Array) -> Array:
        least = np.array([[level.least_power_kw] for level in self._thruster.levels])
        return np.asarray((available_kw - least) / self._full_kw)

    def typical_power_share(self, radius: Array, time: Array) -> Array | float:
        if (supply := self._power.supply) is None:
            return 1.0
        return np.asarray((supply.typical(radius, time) / self._full_kw).clip(0.1, 1).mean(axis=0))

    def power_lost(self, states: Array) -> Array | None:
        return self._power.lost(states)

    def design(self, state: Array) -> Design:
        return self._thruster.design(state)

    def controls_giving(self, thrust_shares: Array, controls: Array) -> Array:
        return self._thruster.controls_giving(thrust_shares, controls)
