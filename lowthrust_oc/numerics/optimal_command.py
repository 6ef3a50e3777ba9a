"""The command that Pontryagin's principle asks for, given the costates.

Here a costate is minus the gradient of the cost by its state, so the best command gains most.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.model.dynamics import Dynamics, per_leg
from lowthrust_oc.model.point import Command
from lowthrust_oc.model.trajectory import Samples, unit
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics import evaluate

_SEARCH_STEPS = 0.6 ** np.arange(1, 15)  # in radians, and in shares of a control's range
_ALL_ROUND = unit(np.array([each for each in product((-1.0, 0.0, 1.0), repeat=3) if any(each)]))
_CLEARLY = 0.02  # of the range of the gain over all directions


class OptimalCommand(NamedTuple):
    """At each sample."""

    direction: Array
    level: Array  # the best that there is power for
    controls: Array
    switching_function: Array  # what burning takes off the cost per radian; -inf with no power
    primer_norm: Array  # how much the direction matters
    level_gains: Array  # the switching function of every level, whatever the power


def optimal_command(
    model: Dynamics, samples: Samples, costates: Array, *, search: bool = True
) -> OptimalCommand:
    """At slow states. Without `search`, users' own controls stay as the samples have them."""
    propulsion, count = model.propulsion, len(samples.longitude)
    point = np.column_stack([samples.states, samples.longitude, costates, samples.controls])
    searches = not propulsion.is_isotropic or (search and bool(model.layout.named_controls))
    gains = np.empty((len(propulsion.level_data), count))
    directions = np.empty((*gains.shape, 3))
    for index, level in reversed(list(enumerate(propulsion.level_data))):
        data = np.tile(level, (count, 1))
        values = _closed_form_kernel(model)(point, data)
        direction, gains[index], controls = unit(values[:, :3]), values[:, 3], values[:, 5:]
        if searches:
            gain = partial(_gain, model, point, data)
            if not propulsion.is_isotropic:
                direction = np.where(samples.duty[:, None] > 0.01, samples.direction, direction)
                direction = _on_highest_peak(gain, direction, controls)
            direction, controls, gains[index] = _searched(model, gain, direction, controls, search)
        directions[index] = direction
    spare = evaluate.spare_power(model, samples.states, samples.longitude)
    offered = np.where(spare > evaluate.SPARE_POWER, gains, -np.inf)
    best = offered.argmax(axis=0)
    if propulsion.mixes_levels and not propulsion.always_on:
        # Where none pays, the best loses least for its flow.
        thriftiest = (offered / propulsion.level_shares[:, 1:2]).argmax(axis=0)
        best = np.where(offered.max(axis=0) > 0, best, thriftiest)
    direction, switching_function = (each[best, np.arange(count)] for each in (directions, offered))
    return OptimalCommand(direction, best, controls, switching_function, values[:, 4], gains)


def steered_towards(model: Dynamics, samples: Samples) -> Array:
    """The directions that give the most thrust along those of the samples."""
    if model.propulsion.is_isotropic:
        return samples.direction

    def useful_thrust(direction: Array, controls: Array) -> Array:
        burning = replace(samples, direction=direction, duty=np.ones(len(direction)))
        return np.asarray((evaluate.output(model, burning)[:, :3] * samples.direction).sum(axis=1))

    return _searched(model, useful_thrust, samples.direction, samples.controls, False)[0]


def _on_highest_peak(
    gain: Callable[[Array, Array], Array], direction: Array, controls: Array
) -> Array:
    """These directions, but where one of a few from all round is clearly better."""
    trials = np.array([direction, *(np.broadcast_to(each, direction.shape) for each in _ALL_ROUND)])
    gains = np.array([gain(each, controls) for each in trials])
    gains[0] += _CLEARLY * np.ptp(gains, axis=0)
    return np.asarray(trials[gains.argmax(axis=0), np.arange(len(direction))])


def _searched(
    model: Dynamics,
    gain: Callable[[Array, Array], Array],
    direction: Array,
    controls: Array,
    moves_controls: bool,
) -> tuple[Array, Array, Array]:
    """A pattern search for the nearest maximum, at all the samples at once."""
    (low, high), most = model.layout.control_bounds, gain(direction, controls)
    free = list(model.layout.named_controls.values()) * moves_controls
    for step in _SEARCH_STEPS:
        turns: list[Array] = []
        if not model.propulsion.is_isotropic:
            across = unit(np.cross(direction, np.eye(3)[np.abs(direction).argmin(axis=1)]))
            turns = [across, np.cross(direction, across)]
        moves = [(turn, 0.0) for turn in turns] + [(0.0, row) for row in np.diag(high - low)[free]]
        for turn, change in moves:
            for signed in (step, -step):
                trial = (
                    unit(direction + signed * turn),
                    np.clip(controls + signed * change, low, high),
                )
                better = (gained := gain(*trial)) > most
                direction = np.where(better[:, None], trial[0], direction)
                controls = np.where(better[:, None], trial[1], controls)
                most = np.where(better, gained, most)
    return direction, controls, most


def _gain(model: Dynamics, point: Array, data: Array, direction: Array, controls: Array) -> Array:
    return _gain_kernel(model)(np.hstack([point, direction, controls]), data)[:, 0]


class _Hamiltonian:
    """At a state, a longitude, its costates and the controls of a coast there."""

    def __init__(self, model: Dynamics, z: Expr) -> None:
        n = model.size
        self.at, self.off = (
            replace(model.at(z[:n], z[n]), slow=model.has_slow_states),
            Command.off(z[2 * n + 1 :, 0]),
        )
        self._any = Command.symbolic(model.control_count)
        self._value = ca.dot(z[n + 1 : 2 * n + 1], model.rates(self.at, self._any))
        self._of_coast = self.value(self.off)

    def value(self, command: Command) -> Expr:
        return ca.substitute(self._value, ca.vertcat(*self._any), ca.densify(ca.vertcat(*command)))

    def gain(self, command: Command) -> Expr:
        return self.value(command) - self._of_coast


@per_leg
def _closed_form_kernel(model: Dynamics) -> Kernel:
    propulsion = model.propulsion

    def best_command(z: Expr, level: Expr) -> Expr:
        hamiltonian = _Hamiltonian(model, z)
        at, off = hamiltonian.at, hamiltonian.off

        def thrust_vector(axis: Expr) -> Expr:
            return hamiltonian.value(off._replace(thrust=axis * number(propulsion.thrust)))

        # Differences, not derivatives: a user's cost may hold the thrust's norm, which has a kink.
        primer = (
            ca.vertcat(
                *(thrust_vector(axis) - thrust_vector(-axis) for axis in ca.horzsplit(ca.SX.eye(3)))
            )
            / 2
        )
        flow_price = -hamiltonian.gain(off._replace(flow=number(propulsion.flow)))
        direction, controls = propulsion.best_command(at, primer, flow_price, off.controls, level)
        gain = hamiltonian.gain(propulsion.burn(at, direction, level, controls))
        return ca.vertcat(direction, gain, ca.norm_2(primer), controls)

    size = 2 * model.size + 1 + model.control_count
    return Kernel(best_command, size, propulsion.level_data.shape[1], derivatives=False)


@per_leg
def _gain_kernel(model: Dynamics) -> Kernel:
    size = 2 * model.size + 1 + model.control_count

    def gain(z: Expr, level: Expr) -> Expr:
        hamiltonian = _Hamiltonian(model, z[:size])
        direction, controls = z[size : size + 3], z[size + 3 :, 0]
        return hamiltonian.gain(model.propulsion.burn(hamiltonian.at, direction, level, controls))

    sizes = size + 3 + model.control_count, model.propulsion.level_data.shape[1]
    return Kernel(gain, *sizes, derivatives=False)
