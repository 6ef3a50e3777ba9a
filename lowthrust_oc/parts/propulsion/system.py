"""A thruster on its power, pointed as the attitude allows."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Design, Propulsion
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.propulsion.pointing import PanelPower, Pointing
from lowthrust_oc.parts.propulsion.power import Power
from lowthrust_oc.parts.propulsion.supply import PowerLimit
from lowthrust_oc.parts.propulsion.thruster import Thruster

_LEAST_SHARE = 0.01


class PropulsionSystem(Propulsion):
    def __init__(self, thruster: Thruster, power: Power, pointing: Pointing) -> None:
        self._thruster, self._power, self._pointing = thruster, power, pointing
        self._full_kw = thruster.levels[0].power_kw
        self.thrust, self.flow, self.always_on = thruster.thrust, thruster.flow, thruster.always_on
        self.is_isotropic, self.mean_throttle = thruster.is_isotropic, thruster.mean_throttle
        self.mixes_levels, self.levels_blend = thruster.mixes_levels, thruster.levels_blend
        self.has_fixed_exhaust_speed = thruster.has_fixed_exhaust_speed
        self.lacks_power, self.power_follows_date = power.supply is not None, power.follows_date
        self.is_horizontal, self.may_yaw = pointing.is_horizontal, pointing.may_yaw
        self.power_follows_direction = pointing.shades_panels

    def limits(self) -> list[PathLimit]:
        supply = self._power.supply
        cone = [*filter(None, [self._pointing.keep_out])]
        if supply:
            # A curve follows a supply that never falls below it, and so never has to stop.
            follows = self.levels_blend and not self.power_follows_direction
            may_stop = self.spare_power(np.array(supply.range_kw()[0])).max() < 0 or not follows
            return [PowerLimit(supply, self._full_kw, bool(may_stop)), *cone]
        return [*cone, *[PanelPower()] * self.power_follows_direction]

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
        share = self._power.derated(at, direction)
        return self._thruster.burn(at, direction, level, controls, share)

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr
    ) -> Command:
        """The panels' slant is here a limit on the duty, or on the power."""
        return self._thruster.relaxed(at, push, duty, mixture, controls, self._power.derated(at))

    def best_command(
        self, at: FlightPoint, primer: Expr, flow_price: Expr, controls: Expr, level: Expr
    ) -> tuple[Expr, Expr]:
        def merit(direction: Expr) -> Expr:
            """Where no burn pays, the best is the one that would pay first."""
            gain = ca.dot(primer, direction) - flow_price
            if not self._power.is_slanted:
                return ca.fmin(gain * self._pointing.power_share(at, direction), gain)
            burn = self.burn(at, direction, level, controls)
            share = ca.norm_2(burn.thrust) / number(self.thrust)
            gain += flow_price * (1 - burn.flow / number(self.flow or 1) / share)
            spare = (self.available_kw(at, direction) - burn.least_power) / number(self._full_kw)
            return ca.fmin(gain * share, gain) + 1e3 * ca.norm_2(primer) * ca.fmin(spare, 0)

        direction = self._pointing.best(at, primer, merit)
        worth = ca.dot(primer, direction)
        return direction, self._thruster.best_controls(at.state, worth, flow_price, controls)

    def power_share(self, at: FlightPoint, direction: Expr) -> Expr:
        if not self.lacks_power:
            return self._pointing.power_share(at, direction)
        if not self.levels_blend:  # a level runs in full, or not at all
            return 1
        share = self.available_kw(at, direction) / number(self._full_kw)
        return ca.fmin(ca.fmax(share, _LEAST_SHARE), 1)

    def available_kw(self, at: FlightPoint, aim: Expr | None = None) -> Expr:
        return self._power.available_kw(at, aim)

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
