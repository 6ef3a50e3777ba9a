"""A user's own engine, which is stated in their units and in inertial axes."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import MASS, TURN, P
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.levels import ThrottleSetting
from lowthrust_oc.parts.propulsion.thruster import Thruster
from lowthrust_oc.problem import EngineModel

_TRIAL_DIRECTIONS = 400
_TRIAL_LONGITUDES = 8
_LEAST_USEFUL_SHARE = 0.02  # of its full thrust, which the guess counts on whatever it finds


class OwnThruster(Thruster):
    """It has one level, whose least power is the least that its controls can bring it to."""

    def __init__(self, assembly: Assembly, engine: EngineModel) -> None:
        self._assembly, self._engine, self.always_on = assembly, engine, engine.always_on
        self.is_isotropic = self._thrusts_along_direction()
        outputs, resting = self._trials(), assembly.layout.resting_controls()
        self.thrust, self.flow = self._nominal(outputs(resting))
        least_kw = full_kw = engine.full_power_kw or 0.0
        if full_kw:
            low, high = assembly.layout.control_bounds
            least_kw = min(outputs(each)[..., 4].min() for each in (resting, low, high))
        self.levels = [ThrottleSetting(1.0, 1.0, full_kw, float(least_kw), 1, 0)]

    def burn(
        self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr, share: Expr
    ) -> Command:
        units, point = at.units, self._assembly.users_point(at, Command.off(controls))
        engine, inertial = self._engine, at.to_inertial @ direction
        thrust = at.to_inertial.T @ ca.SX(engine.thrust_n(point, inertial)) / number(units.force_n)
        flow = engine.flow_kg_s(point, inertial) * number(units.time_s / units.mass_kg)
        power_kw = engine.power_kw(point, inertial) if engine.full_power_kw else 0
        return Command(thrust * share, direction, flow * share, 1, power_kw, power_kw, controls)

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr, share: Expr
    ) -> Command:
        if not self.is_isotropic:
            return self.burn(at, push / duty, mixture, controls, share).scaled(duty)
        linear = self.burn(at, push, mixture, controls, share)  # with no division by the duty
        return linear.scaled(duty)._replace(thrust=linear.thrust, aim=push)

    def _output(self, z: Expr, controls: Expr) -> Expr:
        """The thrust, flow and power, from a state, a longitude and a direction."""
        assembly, longitude = self._assembly, z[-4]
        at = FlightPoint(z[:-4], ca.cos(longitude), ca.sin(longitude), assembly.units, assembly.sun)
        command = self.burn(at, z[-3:], ca.SX(0, 1), controls, 1)
        return ca.vertcat(command.thrust, command.flow, command.power)

    def _thrusts_along_direction(self) -> bool:
        """Whether the thrust is the direction times something, and the rest the same in all."""
        assembly, direction = self._assembly, ca.SX.sym("direction", 3)
        state, (c, s) = ca.SX.sym("x", assembly.layout.size), ca.vertsplit(ca.SX.sym("L", 2))
        off = Command.off(ca.SX.sym("controls", len(assembly.layout.controls)))
        point = assembly.users_point(FlightPoint(state, c, s, assembly.units, assembly.sun), off)
        thrust, flow = (
            ca.SX(each(point, direction))
            for each in (self._engine.thrust_n, self._engine.flow_kg_s)
        )
        power = self._engine.power_kw(point, direction) if self._engine.full_power_kw else 0
        slopes = ca.jacobian(thrust, direction)
        diagonal = slopes.sparsity() == ca.Sparsity.diag(3)
        alike = diagonal and all(ca.is_equal(slopes[0, 0], slopes[n, n], 50) for n in (1, 2))
        has_no_offset = ca.substitute(thrust, direction, ca.SX.zeros(3)).is_zero()
        return bool(
            alike
            and has_no_offset
            and not ca.depends_on(ca.vertcat(ca.vec(slopes), flow, power), direction)
        )

    def _trials(self) -> Callable[[Array], Array]:
        """For any controls, the output round circles at both ends: (places, directions, 5)."""
        problem, units, layout = self._assembly.problem, self._assembly.units, self._assembly.layout
        sizes = 1.0, np.clip(units.length_km, *problem.target_bounds[0]) / units.length_km
        states = np.zeros((2, layout.size))
        states[:, P], states[:, MASS] = sizes, 1
        states[:, layout.BASIC :] = [state.guess for state in layout.added]
        longitudes = TURN * np.arange(_TRIAL_LONGITUDES) / _TRIAL_LONGITUDES
        directions = _spread_over_sphere(_TRIAL_DIRECTIONS)
        trials = [[*x, angle, *u] for x in states for angle in longitudes for u in directions]
        sizes_in = layout.size + 4, len(layout.controls)
        kernel, points = (
            Kernel(self._output, *sizes_in, derivatives=False, hot=False),
            np.array(trials),
        )

        def outputs(controls: Array) -> Array:
            values = kernel(points, np.tile(controls, (len(points), 1)))
            return np.asarray(np.nan_to_num(values).reshape(-1, len(directions), 5))

        return outputs

    def _nominal(self, outputs: Array) -> tuple[float, float]:
        """The most thrust along the track and its flow, as means over the places."""
        best = outputs[np.arange(len(outputs)), outputs[..., 1].argmax(axis=1)].mean(axis=0)
        least = _LEAST_USEFUL_SHARE * self._engine.full_thrust_n / self._assembly.units.force_n
        return max(float(best[1]), least), max(float(best[3]), 0.0)


def _spread_over_sphere(count: int) -> Array:
    """Fibonacci's lattice, from the forward direction to the backward one."""
    forward = np.linspace(1, -1, count)
    around, across = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - forward**2)
    return np.column_stack([across * np.cos(around), forward, across * np.sin(around)])
