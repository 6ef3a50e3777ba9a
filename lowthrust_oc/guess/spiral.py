"""The guess for an escape or a capture: a flight with the thrust along the track, or against it.

A capture is flown backwards from its target. To save propellant, the engine runs only round the
periapsis until the orbit is large.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import per_model
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.model.trajectory import BoundaryValues, Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array, Expr

_STEP_RAD = TURN / 96
_STEPS_AT_A_TIME = 1024
_EDGE_RAD = 0.04
_SLOWING = 2.0  # of the steps in longitude, as the flight turns radial
_LEAST_ECCENTRICITY = 1e-3  # gives a circle a periapsis to burn round
_PASSES = 3  # of a capture, whose last mass and date are not known beforehand


class Law(NamedTuple):
    """Burns reach `half_angle` either side of the periapsis, while the orbit is smaller than `size`."""

    half_angle: float = np.pi
    size: float = 1e-3
    thrust_share: float = 1.0


class TooLong(NotSolved):
    pass


def spiral(model: Model, law: Law, most_revolutions: float, most_time: float = np.inf) -> Trajectory:
    if model.arrival.c3 is not None:
        elements = np.clip(0, *model.departure.bounds)
        ends = BoundaryValues(elements, elements)
        flown = _flown(model, law, np.append(*model.departure.start(ends)), 1, most_revolutions, most_time)
        return _trajectory(model, law, flown, 1, ends)
    elements, last = np.clip(0, *model.arrival.bounds), model.start_guess
    elements[0] = 1
    last[MASS] = np.exp(-1 / model.propulsion.exhaust_speed)
    last[TIME] = min(1 / model.propulsion.thrust, most_time)
    for _ in range(_PASSES):
        *last[:5], longitude = model.units.equinoctial(elements, model.arrival.axes(last[TIME]))
        flown = _flown(model, law, np.append(last, longitude), -1, most_revolutions, most_time)[::-1]
        last[MASS], last[TIME] = last[MASS] / flown[0, MASS], last[TIME] - flown[0, TIME]
    flown[:, MASS] /= flown[0, MASS]
    flown[:, TIME:-1] += model.start_guess[TIME:] - flown[0, TIME:-1]
    return _trajectory(model, law, flown, -1, BoundaryValues(flown[0, [*range(5), -1]], elements))


def _flown(
    model: Model, law: Law, start: Array, way: int, most_revolutions: float, most_time: float
) -> Array:
    """States, each with its longitude, until the energy is reached. `way` is -1 for backwards."""
    c3 = model.arrival.c3 or model.departure.c3 or 0.0
    data, parts = np.tile([way, *law], (_STEPS_AT_A_TIME, 1)), [start[None]]
    while True:
        with np.errstate(all="ignore"):
            flown = _step_kernel(model).iterate(parts[-1][-1], data)
            short = c3 - (flown[:, F] ** 2 + flown[:, G] ** 2 - 1) / flown[:, P]
        last = int(np.argmin(short > 0)) if not (short > 0).all() else len(flown) - 1
        if not (np.isfinite(flown[last]).all() and flown[last, MASS] > 0.02):
            raise NotSolved("the engine uses all the mass before the C3 is reached")
        if short[last] <= 0:
            share = short[last - 1] / (short[last - 1] - short[last])
            flown[last] = flown[last - 1] + share * (flown[last] - flown[last - 1])
        parts.append(flown[1 : last + 1])
        swept, taken = np.abs(flown[last] - start)[[-1, TIME]]
        if swept > TURN * most_revolutions or taken > most_time:
            raise TooLong(f"the spiral takes over {swept / TURN:,.0f} revolutions")
        if short[last] <= 0:
            return np.vstack(parts)


def _trajectory(model: Model, law: Law, flown: Array, way: int, ends: BoundaryValues) -> Trajectory:
    command = _command_kernel(model)(flown, np.tile([way, *law], (len(flown), 1)))
    coasting = model.coasting(flown[:, -1], flown[:, :-1])
    return Trajectory(*replace(coasting, direction=command[:, :3], duty=command[:, 3]).columns(), ends)


def _point(model: Model, z: Expr) -> FlightPoint:
    """Flown backwards, a pass may run on before the epoch."""
    state = ca.vertcat(z[:TIME], ca.fmax(z[TIME], 0), z[TIME + 1 : -1, 0])
    return model.at(state, z[-1])


def _direction_and_duty(model: Model, z: Expr, data: Expr) -> Expr:
    at, (way, half_angle, size, _) = _point(model, z), ca.vertsplit(data)
    f, g = z[F] + _LEAST_ECCENTRICITY, z[G]
    anomaly = ca.fabs(ca.atan2(f * at.s - g * at.c, f * at.c + g * at.s))
    is_large = size * (1 - at.eccentricity_squared) < z[P]
    duty = ca.fmax((1 + ca.tanh((half_angle - anomaly) / _EDGE_RAD)) / 2, is_large)
    if model.shadow is not None:
        duty *= model.shadow.mean_light(at, _EDGE_RAD)
    return ca.vertcat(way * at.velocity / ca.norm_2(at.velocity), duty)


@per_model
def _command_kernel(model: Model) -> Kernel:
    size = model.size + 1
    return Kernel(lambda z, data: _direction_and_duty(model, z, data), size, 4, derivatives=False)


@per_model
def _step_kernel(model: Model) -> Kernel:
    def rates(z: Expr, data: Expr) -> Expr:
        at, command = _point(model, z), _direction_and_duty(model, z, data)
        level, controls = ca.DM(model.propulsion.level_data[0]), model.idle_command().controls
        burn = model.propulsion.burn(at, command[:3], level, controls).scaled(command[3] * data[3])
        pace = data[0] / ca.sqrt(1 + (_SLOWING * at.velocity[0] / at.velocity[1]) ** 2)
        return pace * ca.vertcat(model.rates(at, burn), 1)

    def runge_kutta(call: Callable[[Expr, Expr], Expr], z: Expr, data: Expr) -> Expr:
        slopes = [call(z, data)]
        for share in (0.5, 0.5, 1):
            slopes.append(call(z + share * _STEP_RAD * slopes[-1], data))
        return z + _STEP_RAD / 6 * (slopes[0] + 2 * (slopes[1] + slopes[2]) + slopes[3])

    kernel = Kernel(rates, model.size + 1, 4, derivatives=False)
    return kernel.composed(runge_kutta, model.size + 1, 4, name="spiral", inline=False)
