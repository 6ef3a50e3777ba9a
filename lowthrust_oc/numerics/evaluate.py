"""A model's functions, evaluated at many samples at once."""

from collections.abc import Callable
from dataclasses import replace

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import Dynamics, per_leg
from lowthrust_oc.model.elements import TIME, TURN
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.trajectory import Samples, Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr

SPARE_POWER = 5e-4  # a level is offered only with this share to spare, so that its arc can move


def rates(model: Dynamics, samples: Samples, *, slow: bool = False) -> Array:
    """d(state)/dL, of osculating states or of slow ones."""
    return evaluated(model, _rates_kernel(model, slow and model.has_slow_states), samples)


def output(model: Dynamics, samples: Samples) -> Array:
    """The thrust in local axes, the mass flow, and the power in kW."""
    return evaluated(model, _output_kernel(model), samples)


def margins(model: Dynamics, samples: Samples) -> Array:
    """One column for each of the flown limits of the sample's leg."""
    return evaluated(model, _margins_kernel(model), samples)


def light(model: Dynamics, states: Array, longitude: Array) -> Array:
    """Negative in shadow; near its edge, the angle from that edge."""
    return _light_kernel(model)(np.column_stack([states, longitude]))[:, 0]


def sun(model: Dynamics, states: Array) -> Array:
    return _sun_kernel(model)(states)


def local_sun_direction(model: Dynamics, states: Array, longitude: Array) -> Array:
    return _local_sun_kernel(model)(np.column_stack([states, longitude]))


def power_share(model: Dynamics, samples: Samples) -> Array | float:
    """What the panels would give of their full power, were the engine to run in this direction."""
    if not model.propulsion.power_follows_direction:
        return 1.0
    burning = replace(samples, duty=np.ones_like(samples.duty))
    return evaluated(model, _power_share_kernel(model), burning)[:, 0]


def spare_power(model: Dynamics, states: Array, longitude: Array) -> Array:
    """What each level leaves, as a share of the strongest's power: (levels, samples)."""
    propulsion = model.propulsion
    if not propulsion.lacks_power:
        return np.ones((len(propulsion.level_shares), len(longitude)))
    available_kw = _available_kernel(model)(np.column_stack([states, longitude]))[:, 0]
    return propulsion.spare_power(available_kw)


def strongest_level(model: Dynamics, states: Array, longitude: Array) -> Array:
    """That there is power for, or else the weakest."""
    offered = spare_power(model, states, longitude) > SPARE_POWER
    offered[-1] = True
    return np.asarray(offered.argmax(axis=0))


def with_same_thrust(model: Dynamics, trajectory: Trajectory) -> Trajectory:
    """From a duty that is a share of the strongest level's thrust, to one of each sample's level.

    Where that level is too weak, a stronger one that there is power for takes its place.
    """
    strengths, every = model.propulsion.level_shares[:, 0], np.arange(len(trajectory.duty))
    offered = spare_power(model, trajectory.states, trajectory.longitude) > SPARE_POWER
    enough = offered & (strengths[:, None] >= 0.97 * trajectory.duty)
    weakest = len(strengths) - 1 - enough[::-1].argmax(axis=0)
    other = np.where(enough.any(axis=0), weakest, offered.argmax(axis=0))
    level = np.where(enough[trajectory.level, every], trajectory.level, other)
    if model.propulsion.always_on and len(strengths) > 1:
        level = np.maximum(_alternating(model, trajectory), offered.argmax(axis=0))
    duty = trajectory.duty / np.minimum(strengths[level], power_share(model, trajectory))
    return replace(trajectory, level=level, duty=np.minimum(duty, 1))


def _alternating(model: Dynamics, samples: Samples) -> Array:
    """With no rests, the duty is met by the two levels round it in turn, twice a revolution."""
    thrust, _, power_kw = model.propulsion.level_shares.T[..., None]
    available_kw = _available_kernel(model)(np.column_stack([samples.states, samples.longitude]))
    given, phase = thrust * np.minimum(available_kw.T / power_kw, 1), samples.longitude / np.pi % 1
    between = given[1:] - (0.05 + 0.9 * phase) * np.diff(given, axis=0)
    return np.asarray((samples.duty < 0.99 * between).sum(axis=0))


def short_period(model: Dynamics, state: Array, longitude: float) -> Array:
    """Osculating less mean p, f, g, h, k on a coast, to first order in the perturbations."""
    count = 256
    grid = longitude + TURN * (np.arange(count) + 0.5) / count
    coast = rates(model, model.coasting(grid, np.tile(state, (count, 1))))
    share = coast[:, TIME] / coast[:, TIME].sum()
    steps = coast[:, :5] * TURN / count
    steps -= np.outer(share, steps.sum(axis=0))
    return np.asarray(-share @ (np.cumsum(steps, axis=0) - steps / 2))


def command_kernel(
    model: Dynamics, function: Callable[[FlightPoint, Command], Expr], *, hot: bool = True
) -> Kernel:
    """For `evaluated`."""
    n = model.size

    def equation(z: Expr, level: Expr) -> Expr:
        state, longitude, direction, duty, controls = ca.vertsplit(
            z, [0, n, n + 1, n + 4, n + 5, z.numel()]
        )
        at = model.at(state, longitude)
        return function(at, model.propulsion.burn(at, direction, level, controls).scaled(duty))

    sizes = n + 5 + model.control_count, model.propulsion.level_data.shape[1]
    return Kernel(equation, *sizes, derivatives=False, hot=hot)


def evaluated(model: Dynamics, kernel: Callable[..., Array], samples: Samples) -> Array:
    flat = samples.flat()
    command = flat.direction, flat.duty, flat.controls
    variables = np.column_stack([flat.states, flat.longitude, *command])
    values = kernel(variables, model.propulsion.level_data[flat.level])
    return values.reshape(*samples.duty.shape, values.shape[1])


def _point_kernel(model: Dynamics, function: Callable[[FlightPoint], Expr]) -> Kernel:
    return Kernel(lambda z, _: function(model.at(z[:-1], z[-1])), model.size + 1, derivatives=False)


@per_leg
def _rates_kernel(model: Dynamics, slow: bool) -> Kernel:
    return command_kernel(model, lambda at, given: model.rates(replace(at, slow=slow), given))


@per_leg
def _output_kernel(model: Dynamics) -> Kernel:
    return command_kernel(model, lambda _, given: ca.vertcat(given.thrust, given.flow, given.power))


@per_leg
def _power_share_kernel(model: Dynamics) -> Kernel:
    return command_kernel(model, lambda at, given: model.propulsion.power_share(at, given.aim))


@per_leg
def _margins_kernel(model: Dynamics) -> Kernel:
    def each_margin(at: FlightPoint, command: Command) -> Expr:
        return ca.vertcat(*(limit.margin(at, command) for limit in model.flown_limits))

    return command_kernel(model, each_margin)


@per_leg
def _light_kernel(model: Dynamics) -> Callable[..., Array]:
    if (shadow := model.shadow) is None:
        return lambda points: np.ones((len(points), 1))
    return _point_kernel(model, lambda at: shadow.light(at, at.sun))


@per_leg
def _sun_kernel(model: Dynamics) -> Kernel:
    return Kernel(lambda z, _: model.point(z, 1, 0).sun, model.size, derivatives=False, hot=False)


@per_leg
def _local_sun_kernel(model: Dynamics) -> Kernel:
    return _point_kernel(model, lambda at: at.local_sun_direction)


@per_leg
def _available_kernel(model: Dynamics) -> Kernel:
    return _point_kernel(model, model.propulsion.available_kw)
