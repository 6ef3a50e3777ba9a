"""A user's own engine, which is stated in their units and in inertial axes."""

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import MASS, TURN, P
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.propulsion import Propulsion
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import EngineModel

_TRIAL_DIRECTIONS = 400
_TRIAL_LONGITUDES = 8
_LEAST_USEFUL_SHARE = 0.02  # of its full thrust, which the guess counts on whatever it finds


class OwnPropulsion(Propulsion):
    has_fixed_exhaust_speed = False

    def __init__(self, assembly: Assembly, engine: EngineModel) -> None:
        self._assembly, self._engine, self.always_on = assembly, engine, engine.always_on
        self.is_isotropic = self._thrusts_along_direction()
        self.thrust, self.flow = self._nominal()

    def burn(self, at: FlightPoint, direction: Expr, level: Expr, controls: Expr) -> Command:
        units, point = at.units, self._assembly.users_point(at, Command.off(controls))
        inertial = at.to_inertial @ direction
        thrust_n = at.to_inertial.T @ ca.SX(self._engine.thrust_n(point, inertial))
        flow = self._engine.flow_kg_s(point, inertial) * number(units.time_s / units.mass_kg)
        return Command(thrust_n / number(units.force_n), direction, flow, 1, 0, 0, controls)

    def relaxed(
        self, at: FlightPoint, push: Expr, duty: Expr, mixture: Expr, controls: Expr
    ) -> Command:
        if not self.is_isotropic:
            return super().relaxed(at, push, duty, mixture, controls)
        linear = self.burn(at, push, mixture, controls)  # the same, with no division by the duty
        return linear._replace(flow=duty * linear.flow, duty=duty)

    def _output(self, z: Expr, _: Expr) -> Expr:
        """The thrust and flow, from a state, a longitude and a direction."""
        assembly, longitude = self._assembly, z[-4]
        at = FlightPoint(z[:-4], ca.cos(longitude), ca.sin(longitude), assembly.units, assembly.sun)
        command = self.burn(at, z[-3:], ca.SX(0, 1), ca.DM(assembly.layout.resting_controls()))
        return ca.vertcat(command.thrust, command.flow)

    def _thrusts_along_direction(self) -> bool:
        """Whether the thrust is the direction times something, and the flow is the same in all."""
        assembly, direction = self._assembly, ca.SX.sym("direction", 3)
        state, (c, s) = ca.SX.sym("x", assembly.layout.size), ca.vertsplit(ca.SX.sym("L", 2))
        off = Command.off(ca.SX.sym("controls", len(assembly.layout.controls)))
        point = assembly.users_point(FlightPoint(state, c, s, assembly.units, assembly.sun), off)
        thrust, flow = (
            ca.SX(each(point, direction))
            for each in (self._engine.thrust_n, self._engine.flow_kg_s)
        )
        slopes = ca.jacobian(thrust, direction)
        diagonal = slopes.sparsity() == ca.Sparsity.diag(3)
        alike = diagonal and all(ca.is_equal(slopes[0, 0], slopes[n, n], 50) for n in (1, 2))
        has_no_offset = ca.substitute(thrust, direction, ca.SX.zeros(3)).is_zero()
        return bool(
            alike
            and has_no_offset
            and not ca.depends_on(ca.vertcat(ca.vec(slopes), flow), direction)
        )

    def _nominal(self) -> tuple[float, float]:
        """The most thrust along the track and its flow, as means round circles at both ends."""
        problem, units, layout = self._assembly.problem, self._assembly.units, self._assembly.layout
        sizes = 1.0, np.clip(units.length_km, *problem.target_bounds[0]) / units.length_km
        states = np.zeros((2, layout.size))
        states[:, P], states[:, MASS] = sizes, 1
        states[:, layout.BASIC :] = [state.guess for state in layout.added]
        longitudes = TURN * np.arange(_TRIAL_LONGITUDES) / _TRIAL_LONGITUDES
        directions = _spread_over_sphere(_TRIAL_DIRECTIONS)
        trials = [[*x, angle, *u] for x in states for angle in longitudes for u in directions]
        kernel = Kernel(self._output, layout.size + 4, derivatives=False, hot=False)
        outputs = np.nan_to_num(kernel(np.array(trials))).reshape(-1, len(directions), 4)
        best = outputs[np.arange(len(outputs)), outputs[..., 1].argmax(axis=1)].mean(axis=0)
        least = _LEAST_USEFUL_SHARE * self._engine.full_thrust_n / units.force_n
        return max(float(best[1]), least), max(float(best[3]), 0.0)


def _spread_over_sphere(count: int) -> Array:
    """Fibonacci's lattice, from the forward direction to the backward one."""
    forward = np.linspace(1, -1, count)
    around, across = np.pi * (3 - np.sqrt(5)) * np.arange(count), np.sqrt(1 - forward**2)
    return np.column_stack([across * np.cos(around), forward, across * np.sin(around)])
