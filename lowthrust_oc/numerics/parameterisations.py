"""The forms that the command takes on an arc, each with its own variables."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.trajectory import Samples, unit
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics import evaluate

SOFT_EDGE_RAD = 0.1
_DIRECTION_TRUST_RAD = 0.5
_LEAST_DUTY = 1e-6


class Knots(NamedTuple):
    """One row for each control point."""

    variables: Array  # those that the equations of motion read
    data: Array
    controls: Array  # those of the variables that are the layout's controls: all of them, or none
    switches: Array | None = None  # the relaxed switches, which should end at 0 or 1


class ControlParameterisation(Protocol):
    """How the command at one point follows from that point's variables and data."""

    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots: ...

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command: ...

    def read(self, model: Model, variables: Array, data: Array) -> tuple[Array, Array]:
        """The direction and the duty."""


@dataclass(frozen=True)
class Coast:
    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots:
        nothing = np.zeros((len(guess.duty), 0), int)
        controls = _add_controls(nlp, model, guess) if model.steers_on_coasts else nothing
        return Knots(controls, 1.0 * nothing, controls)

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command:
        return Command.off(variables) if model.steers_on_coasts else model.idle_command()

    def read(self, model: Model, variables: Array, data: Array) -> tuple[Array, Array]:
        return unit(np.zeros((len(variables), 3))), np.zeros(len(variables))


@dataclass(frozen=True)
class Burn:
    """One level, aimed by two offsets in the guess's tangent plane, which have no wrap or pole."""

    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots:
        aim, trust = guess.direction, np.full(2, _DIRECTION_TRUST_RAD)
        axes = np.eye(3)[np.abs(aim).argmin(axis=1)]
        if model.propulsion.is_horizontal:  # the offsets are then the yaw and the pitch
            yaws = model.propulsion.may_yaw
            aim, axes, trust = unit(aim * [0, 1, yaws]), np.eye(3)[0], trust * [yaws, 0]
        across, level = unit(np.cross(aim, axes)), model.propulsion.level_data[guess.level]
        offsets = nlp.variables(np.zeros((len(aim), 2)), -trust, trust)
        nlp.proximal_weight[offsets] = 5e-3  # where the direction hardly matters, it stays put
        data = np.hstack([aim, across, np.cross(aim, across), level])
        controls = _add_controls(nlp, model, guess)
        return Knots(np.hstack([offsets, controls]), data, controls)

    def direction(self, variables: Expr, data: Expr) -> Expr:
        aim = data[:3] + data[3:6] * variables[0] + data[6:9] * variables[1]
        return aim / ca.sqrt(1 + ca.sumsqr(variables[:2]))

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command:
        return model.propulsion.burn(at, self.direction(variables, data), data[9:], variables[2:])

    def read(self, model: Model, variables: Array, data: Array) -> tuple[Array, Array]:
        aim = data[:, :3] + data[:, 3:6] * variables[:, :1] + data[:, 6:9] * variables[:, 1:2]
        return unit(aim), np.ones(len(aim))


@dataclass(frozen=True)
class Relaxed:
    """A switch from 0 to 1 for each level, and a free thrust vector no longer than they allow.

    That is a convex set. The equations of motion read only the sums over the levels, and
    the power is limited in the mean, which lets a mixture borrow a level that there is no power
    for. Where the guess can be trusted for the power, `known_power` bars such levels.

    The variables are the vector, the duty, any mean flow and power, and the layout's controls.
    """

    known_power: bool = False

    @staticmethod
    def size(model: Dynamics) -> int:
        return 4 + 2 * model.propulsion.mixes_levels + model.control_count

    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots:
        propulsion = model.propulsion
        least = _LEAST_DUTY if model.may_coast or propulsion.power_follows_direction else 1
        start = guess.duty.clip(0.02, 0.98) * evaluate.power_share(model, guess)
        duty = nlp.variables(np.maximum(start, least), least, 1)[:, None]
        if propulsion.mixes_levels:
            strength, sums, switches = _add_levels(nlp, model, duty, guess, self.known_power)
        else:
            strength, sums, switches = duty, duty[:, :0], duty
        most = 1.1 * np.array([not propulsion.is_horizontal, 1, propulsion.may_yaw])
        thrust_vector = nlp.variables(
            0.95 * guess.direction * nlp.z[strength], np.negative(most), most
        )
        constraints = nlp.constraints("the engine's thrust", len(duty), -np.inf, 0)
        cone = Kernel(lambda u, _: ca.sumsqr(u[:3]) / u[3] - u[3], 4)
        nlp.add(cone, np.hstack([thrust_vector, strength]), constraints)
        controls, data = _add_controls(nlp, model, guess), np.zeros((len(duty), 0))
        return Knots(np.hstack([thrust_vector, duty, sums, controls]), data, controls, switches)

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command:
        size = self.size(model)
        parts = ca.vertsplit(variables, [0, 3, 4, size - model.control_count, size])
        return model.propulsion.relaxed(at, *parts)

    def read(self, model: Model, variables: Array, data: Array) -> tuple[Array, Array]:
        """With several levels, the duty is the share of the strongest one's thrust."""
        thrust_vector, mixed = variables[:, :3], model.propulsion.mixes_levels
        duty = np.linalg.norm(thrust_vector, axis=1) if mixed else variables[:, 3]
        return unit(thrust_vector), duty


@dataclass(frozen=True)
class SoftlyShaded(Relaxed):
    """Dimmed by a shadow with a soft edge, so that eclipses need no arcs of their own.

    The Sun stays where it is in the guess, which makes the kernel far smaller.
    """

    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots:
        sun = evaluate.sun(model, guess.states)
        return super().add(nlp, model, guess)._replace(data=sun)

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command:
        light = model.shadow.soft_light(at, data, SOFT_EDGE_RAD) if model.shadow else 1
        return super().command(model, at, variables, data).scaled(light)


@dataclass(frozen=True)
class Unbounded:
    """Any acceleration, in multiples of the nominal one, for no propellant and with no limits."""

    @staticmethod
    def size(model: Dynamics) -> int:
        return 3

    def add(self, nlp: Nlp, model: Model, guess: Samples) -> Knots:
        thrust_vector = nlp.variables(np.zeros_like(guess.direction))
        return Knots(thrust_vector, np.zeros((len(thrust_vector), 0)), thrust_vector[:, :0])

    def command(self, model: Dynamics, at: FlightPoint, variables: Expr, data: Expr) -> Command:
        thrust = number(model.propulsion.thrust) * at.state[MASS] * variables
        return model.idle_command()._replace(thrust=thrust)

    def read(self, model: Model, variables: Array, data: Array) -> tuple[Array, Array]:
        return unit(variables), np.linalg.norm(variables, axis=1)


def prefer_spread(nlp: Nlp, knots: Knots, weight: float | Array) -> None:
    """A slight cost on the squares of relaxed switches, to settle those that are indifferent."""
    duty = knots.variables[:, 3]
    nlp.centre[duty] = 0
    nlp.proximal_weight[duty] = 1e-3 * weight / (len(duty) * nlp.z[duty].mean() ** 2)


def _add_controls(nlp: Nlp, model: Model, guess: Samples) -> Array:
    controls = nlp.variables(guess.controls, *model.layout.control_bounds)
    nlp.proximal_weight[controls] = 1e-4  # where one has no effect, nothing else holds it
    return controls


def _add_levels(
    nlp: Nlp, model: Model, duty: Array, guess: Samples, known_power: bool
) -> tuple[Array, Array, Array]:
    """The variables of the thrust that the levels sum to, of their flow and power, and of each."""
    shares, blends = model.propulsion.level_shares, model.propulsion.levels_blend
    count = len(shares)
    allowed = np.ones((len(duty), count), bool)
    spare = evaluate.spare_power(model, guess.states, guess.longitude).T
    if known_power and not blends:
        allowed = (spare > 0) | (spare == spare.max(axis=1, keepdims=True))
    mix = allowed * (np.eye(count)[guess.level] + 0.1 / count)
    mix /= mix.sum(axis=1, keepdims=True)
    if blends:  # far over the power that there is, the first steps would only close the switch
        above_weakest = (mix @ shares[:, 2] - shares[-1, 2]) / shares[0, 2]
        kept = (0.95 * spare[:, -1] / above_weakest.clip(1e-9)).clip(0.02, 1)[:, None]
        mix = kept * mix + (1 - kept) * np.eye(count)[-1]
    mix *= nlp.z[duty]
    weights = nlp.variables(mix, 0, np.where(allowed, np.inf, 0))
    scale = np.array([1, 1, max(shares[0, 2], 1e-3)])
    sums = nlp.variables(mix @ shares, [_LEAST_DUTY / 100, -np.inf, -np.inf], scale=scale)
    constraints = nlp.constraints("the engine's levels", (len(duty), 4), scale=np.append(1, scale))
    nlp.add_linear(constraints[..., None], weights[:, None], np.vstack([np.ones(count), shares.T]))
    nlp.add_linear(constraints, np.hstack([duty, sums]), -1)
    return sums[:, :1], sums[:, 1:], duty if blends else weights
