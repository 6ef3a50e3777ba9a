"""The guess where the thrust comes to rival gravity: a flight with it along the track.

A capture or a descent is flown backwards from its target. To save propellant, the engine runs only
round the periapsis until the orbit is large. On the way to a distant orbit, it brakes in time.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P, radii, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.model.trajectory import BoundaryValues, Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics.junctions import with_junctions

_STEP_RAD = TURN / 96
_STEPS_AT_A_TIME = 1024
_EDGE_RAD = 0.04
_SLOWING = 2.0  # of the steps in longitude, as the flight turns radial
_LEAST_ECCENTRICITY = 1e-3  # gives a circle a periapsis to burn round
_BRAKING_SHARE, _NEARLY_THERE = 0.8, 0.995
_PASSES = 3  # of a descent, whose last mass and date are not known beforehand


class Law(NamedTuple):
    """Burns reach `half_angle` either side of the periapsis, on orbits smaller than `size`."""

    half_angle: float = np.pi
    size: float = 1e-3
    thrust_share: float = 1.0


class TooLong(NotSolved):
    pass


def spiral(
    model: Model, law: Law, most_revolutions: float, most_time: float = np.inf
) -> Trajectory:
    start = np.clip([1, 0, 0, 0, 0, 0], *model.departure.bounds)
    ends = model.departure.guessed() or BoundaryValues(start, np.clip(start, *model.arrival.aim))
    if not _descends(model):
        first = np.append(*model.departure.start(ends))
        for last_coast in model.departure.prologue(ends)[-1:]:
            first[:-1] = last_coast.states[0]
        return _trajectory(model, law, _flown(model, law, first, most_revolutions, most_time), ends)
    last, is_capture = model.start_guess, model.departure.c3 is not None
    delta_v = ends.arrival[0] ** -0.5
    last[MASS] = np.exp(-delta_v / model.propulsion.exhaust_speed)
    last[TIME] = min(delta_v / model.propulsion.thrust, most_time)
    for _ in range(_PASSES):
        *last[:5], longitude = model.units.equinoctial(ends.arrival, model.arrival.axes(last[TIME]))
        flown = _flown(model, law, np.append(last, longitude), most_revolutions, most_time)[::-1]
        last[MASS], last[TIME] = last[MASS] / flown[0, MASS], last[TIME] - flown[0, TIME]
    flown[:, MASS] /= flown[0, MASS]
    flown[:, TIME:-1] += model.start_guess[TIME:] - flown[0, TIME:-1]
    if is_capture:
        return _trajectory(model, law, flown, replace(ends, departure=flown[0, [*range(5), -1]]))
    return _trajectory(model, law, _leaving(flown, *model.departure.start(ends)), ends)


def _descends(model: Model) -> bool:
    return model.departure.c3 is not None or (not model.is_unbound and model.arrival.aim[1, 0] < 1)


def _leaving(flown: Array, state: Array, longitude: float) -> Array:
    """Turned to start at this longitude, and bent where it is far out to start in this state."""
    turn = longitude - flown[0, -1]
    flown = turned_states(flown, turn)
    flown[:, -1] += turn
    flown[:, :5] += np.outer((_radius(flown) / _radius(flown[:1])) ** 4, state[:5] - flown[0, :5])
    return flown


def _radius(flown: Array) -> Array:
    return radii(flown, flown[:, -1])


def _flown(
    model: Model, law: Law, start: Array, most_revolutions: float, most_time: float
) -> Array:
    """States, each with its longitude, until the far end is reached."""
    data, parts = np.tile(law, (_STEPS_AT_A_TIME, 1)), [start[None]]
    while True:
        with np.errstate(all="ignore"):
            flown = _step_kernel(model).iterate(parts[-1][-1], data)
            short = _shortfall(model, flown)
        last = int(np.argmin(short > 0)) if not (short > 0).all() else len(flown) - 1
        if not (np.isfinite(flown[last]).all() and flown[last, MASS] > 0.02):
            raise NotSolved("the engine uses all the mass before it gets there")
        if short[last] <= 0:
            share = short[last - 1] / (short[last - 1] - short[last])
            flown[last] = flown[last - 1] + share * (flown[last] - flown[last - 1])
        parts.append(flown[1 : last + 1])
        swept, taken = np.abs(flown[last] - start)[[-1, TIME]]
        if swept > TURN * most_revolutions or model.departure.time + taken > most_time:
            raise TooLong(f"the spiral takes over {swept / TURN:,.0f} revolutions")
        if short[last] <= 0:
            return np.vstack(parts)


def _shortfall(model: Model, flown: Array) -> Array:
    """Of the energy or, on the way to an orbit, of the radius."""
    if not model.is_unbound:
        return np.asarray(_NEARLY_THERE * _far_radius(model) - _radius(flown))
    p, f, g = flown[:, [P, F, G]].T
    return np.asarray((model.arrival.c3 or model.departure.c3 or 0) - (f * f + g * g - 1) / p)


def _far_radius(model: Model) -> float:
    if _descends(model):
        return float(radii(*model.start_on(np.clip(0, *model.departure.bounds))))
    a, e = model.arrival.aim[0, :2]
    return float(a * (1 - max(e, 0)))


def _aim(model: Model, at: FlightPoint) -> Expr:
    """A descent is the mirror image of a climb."""
    way = -1 if _descends(model) else 1
    velocity = at.velocity * ca.DM([way, 1, 1])
    aim = velocity / ca.norm_2(velocity)
    if not model.is_unbound:
        radius = number(_far_radius(model))
        braking = number(model.propulsion.thrust) / at.state[MASS]
        climb = ca.sqrt(_BRAKING_SHARE * 2 * braking * ca.fmax(radius - at.radius, 0))
        excess = (1 + ca.tanh((velocity[0] / (climb + 1e-3) - 1) * 8)) / 2
        sideways = ca.tanh(4 * (1 - velocity[1] * ca.sqrt(radius)))
        aim = (1 - excess) * aim + excess * ca.vertcat(-1, sideways, 0)
    return aim * ca.DM([1, way, 1]) / ca.norm_2(aim)


def _trajectory(model: Model, law: Law, flown: Array, ends: BoundaryValues) -> Trajectory:
    command = _command_kernel(model)(flown, np.tile(law, (len(flown), 1)))
    coasting = Trajectory(*model.coasting(flown[:, -1], flown[:, :-1]).columns(), ends)
    return with_junctions(model, replace(coasting, direction=command[:, :3], duty=command[:, 3]))


def _point(model: Model, z: Expr) -> FlightPoint:
    """Flown backwards, a pass may run on before the epoch."""
    state = ca.vertcat(z[:TIME], ca.fmax(z[TIME], 0), z[TIME + 1 : -1, 0])
    return model.at(state, z[-1])


def _direction_and_duty(model: Model, z: Expr, data: Expr) -> Expr:
    at, (half_angle, size, _) = _point(model, z), ca.vertsplit(data)
    f, g = z[F] + _LEAST_ECCENTRICITY, z[G]
    anomaly = ca.fabs(ca.atan2(f * at.s - g * at.c, f * at.c + g * at.s))
    is_large = size * (1 - at.eccentricity_squared) < z[P]
    duty = ca.fmax((1 + ca.tanh((half_angle - anomaly) / _EDGE_RAD)) / 2, is_large)
    if model.shadow is not None:
        duty *= model.shadow.mean_light(at, _EDGE_RAD)
    return ca.vertcat(_aim(model, at), duty)


@per_model
def _command_kernel(model: Model) -> Kernel:
    size = model.size + 1
    return Kernel(lambda z, data: _direction_and_duty(model, z, data), size, 3, derivatives=False)


@per_model
def _step_kernel(model: Model) -> Kernel:
    def rates(z: Expr, data: Expr) -> Expr:
        at, command = _point(model, z), _direction_and_duty(model, z, data)
        level, controls = ca.DM(model.propulsion.level_data[0]), model.idle_command().controls
        burn = model.propulsion.burn(at, command[:3], level, controls).scaled(command[3] * data[2])
        slowing = ca.sqrt(1 + (_SLOWING * at.velocity[0] / at.velocity[1]) ** 2)
        return (-1 if _descends(model) else 1) / slowing * ca.vertcat(model.rates(at, burn), 1)

    def runge_kutta(call: Callable[[Expr, Expr], Expr], z: Expr, data: Expr) -> Expr:
        slopes = [call(z, data)]
        for share in (0.5, 0.5, 1):
            slopes.append(call(z + share * _STEP_RAD * slopes[-1], data))
        return z + _STEP_RAD / 6 * (slopes[0] + 2 * (slopes[1] + slopes[2]) + slopes[3])

    kernel = Kernel(rates, model.size + 1, 3, derivatives=False)
    return kernel.composed(runge_kutta, model.size + 1, 3, name="spiral")
