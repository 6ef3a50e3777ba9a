"""Chemical burns on the way: anywhere, at an assist's periapsis, and for capture."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.guess.closed_form import spiral_delta_v
from lowthrust_oc.model.boundaries import AttachedEvent, Junction
from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.elements import MASS, TIME, F, G, true_longitude, with_velocity_change
from lowthrust_oc.model.trajectory import BoundaryValues, unit
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.numerics.conversions import osculating_states
from lowthrust_oc.parts.boundaries.meeting import Meeting
from lowthrust_oc.problem import ChemicalBurn

SPEED_SCALE = 0.03  # a typical burn, as a share of the orbital speed
_BACK_OFF = 1e-7  # of the whole mass, for what the correction leaves
_DIRECTIONS = unit(np.mgrid[-3:4, -3:4, -3:4].reshape(3, -1).T[::2] + 0.0)  # that a guess tries
_SIZES = np.linspace(0.125, 1, 8)


class Tank(NamedTuple):
    """`name` says whose propellant it is."""

    name: str
    exhaust_speed: float
    propellant: float

    @classmethod
    def of(cls, name: str, burn: ChemicalBurn, units: Units) -> "Tank":
        speed, mass = burn.exhaust_km_s / units.speed_km_s, burn.max_propellant_kg / units.mass_kg
        return cls(f"the propellant of the {name}", speed, mass)

    def pay(self, nlp: Nlp, before: int, after: int, speed: float, change: float = 0.0) -> int:
        """Tie two masses by the rocket equation, and `change`. Returns the delta-v's variable."""
        delta_v = nlp.variables([speed], 0, scale=SPEED_SCALE)[0]
        most = max(self.propellant - _BACK_OFF, self.propellant / 2)
        rows = nlp.constraints(self.name, 2, [change, -np.inf], [change, most], nlp.scale[before])
        kernel = Kernel(_gain_and_propellant, 3, 1, hot=False)
        nlp.add(kernel, np.array([before, after, delta_v]), rows, np.array([[self.exhaust_speed]]))
        return int(delta_v)


def _gain_and_propellant(z: Expr, exhaust_speed: Expr) -> Expr:
    left = z[0] * ca.exp(-z[2] / exhaust_speed)
    return ca.vertcat(z[1] - left, z[0] - left)


@dataclass(frozen=True, eq=False, kw_only=True)
class DeepSpaceBurn(Junction):
    """Unless the objective `saves_mass`, it could pay to burn propellant to no effect."""

    dynamics: Dynamics
    tank: Tank
    saves_mass: bool

    def attach(self, nlp: Nlp, before: Array, after: Array) -> AttachedEvent:
        dynamics, sides = self.dynamics, nlp.z[np.array([before, after])]
        velocities = dynamics.cartesian(sides[:, :-2], sides[:, -2])[1] / dynamics.units.speed_km_s
        guess = velocities[1] - velocities[0]
        size = float(np.linalg.norm(guess))
        speed = self.tank.pay(nlp, before[MASS], after[MASS], size, self.mass_change)
        # Within the unit ball it can swing to the far side, while the burn is still small.
        direction = nlp.variables(unit(guess if size > 1e-6 else velocities[0]), -1.1, 1.1)
        length = nlp.constraints(self.name, 1, -np.inf if self.saves_mass else 1, 1)
        nlp.add(Kernel(lambda z, _: ca.sumsqr(z), 3, hot=False), direction, length)
        variables = np.r_[before[:-1], after[:-2], speed, direction]
        nlp.add(_kick_kernel(dynamics), variables, nlp.constraints(self.name, 6))
        attached = AttachedEvent()
        attached.steering = np.r_[before[TIME], speed, direction]
        return attached

    def best_jump(
        self, states: Array, mean_longitude: Array, aim: Array, spare: float
    ) -> tuple[int, Array]:
        """Of a grid of impulses within the tank, the one that leaves the engine least to do."""
        longitude = list(map(true_longitude, states[:, F], states[:, G], mean_longitude))
        kernel, orbits = _remainder_kernel(), np.column_stack([states[:, :5], longitude])
        needed = kernel(np.r_[orbits[0], 0, 0, 0][None], aim[None, :5])[0, 0]
        sizes = min(self.delta_v, max(needed - spare, _SIZES[0] * needed)) * _SIZES
        kicks = np.multiply.outer(sizes, _DIRECTIONS).reshape(-1, 3)
        trials = np.hstack([orbits.repeat(len(kicks), axis=0), np.tile(kicks, (len(orbits), 1))])
        found = kernel(trials, np.tile(aim[:5], (len(trials), 1)))
        best = np.nan_to_num(found[:, 0], nan=np.inf).round(6).argmin()
        after = np.append(found[best, 1:], states[best // len(kicks), MASS:])
        after[MASS] *= np.exp(-np.linalg.norm(trials[best, -3:]) / self.tank.exhaust_speed)
        return int(best // len(kicks)), after

    def carried(self, flown: Array, longitude: float, before: Array, after: Array) -> Array:
        """The plan's states are slow ones, whose short-period terms change with the orbit."""
        sides = osculating_states(self.dynamics, np.array([before, after]), np.full(2, longitude))
        return super().carried(flown, longitude, *sides)


def _remainder_kernel() -> Kernel:
    """After an impulse: the delta-v of a spiral to the orbit in the data, and the elements."""

    def remainder(z: Expr, aim: Expr) -> Expr:
        orbit, _ = with_velocity_change(z[:5], z[5], z[6:])
        return ca.vertcat(spiral_delta_v(orbit, aim), orbit)

    return Kernel(remainder, 9, 5, derivatives=False)


@per_model
def _kick_kernel(dynamics: Dynamics) -> Kernel:
    n = dynamics.size

    def gap(z: Expr, _: Expr) -> Expr:
        first, second = (dynamics.osculating_point(x, z[n]) for x in (z[:n], z[n + 1 : 2 * n + 1]))
        return second.inertial_motion - first.inertial_motion - ca.vertcat(0, 0, 0, z[-4] * z[-3:])

    return Kernel(gap, 2 * n + 5, hot=False)


class CaptureOrbit(NamedTuple):
    """The speeds at its periapsis: that of escape, and its own."""

    tank: Tank
    escape_speed: float
    speed: float


class Capturing(Meeting):
    """An arrival at a planet, whose costs count the burn into orbit there."""

    def __init__(self, orbit: CaptureOrbit, *meeting: Any, mean: bool) -> None:
        super().__init__(*meeting, mean=mean)
        nlp, self._arriving = self.nlp, int(self._node[MASS])
        excess = nlp.variables(np.zeros(3), 0, 0) if self.excess is None else self.excess
        kernel, data = Kernel(_speed_lost, 3, 2, hot=False), np.array([orbit[1:]])
        speed = float(kernel(nlp.z[excess][None], data)[0, 0])
        left = nlp.z[self._arriving] * np.exp(-speed / orbit.tank.exhaust_speed)
        self._left = nlp.variables([left], scale=nlp.scale[self._arriving])[0]
        needed = nlp.constraints("the capture", 1, scale=SPEED_SCALE)
        nlp.add(kernel, excess, needed, data)
        nlp.add_linear(needed, orbit.tank.pay(nlp, self._arriving, self._left, speed), -1)

    def node_after(self, node: Array) -> Array:
        return np.where(node == self._arriving, self._left, node)

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        burnt = float(self.nlp.z[self._arriving] - self.nlp.z[self._left])
        return replace(super().recorded(values), burnt_on_arrival=burnt)


def _speed_lost(excess: Expr, speeds: Expr) -> Expr:
    return ca.sqrt(ca.sumsqr(excess) + speeds[0] ** 2) - speeds[1]
