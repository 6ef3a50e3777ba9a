"""How a flight of manoeuvres departs from the plan's, to first order.

The variational equations are integrated along the plan's re-flight, by Gauss collocation in each
of its steps (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.5).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray

from lowthrust_oc.problem import Problem
from lowthrust_oc.results.exports.finite_burns import FiniteBurns
from lowthrust_oc.results.history import Array
from lowthrust_oc.verify import FlightPlan
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.ends import departure_state
from lowthrust_oc.verify.flight import fly
from lowthrust_oc.verify.plan import segments_of
from lowthrust_oc.verify.steps import Samples, Steps
from lowthrust_oc.verify.timeline import timeline_of

_NODES, _WEIGHTS = (leggauss(3)[0] + 1) / 2, leggauss(3)[1] / 2
_COUPLING = (_NODES[:, None] ** [1, 2, 3] / [1, 2, 3]) @ np.linalg.inv(np.vander(_NODES, 3, True))
_INTERVALS_AT_ONCE = 512
# The columns of an interval's effects: on the state at its end, from each of these.
_STATE, _THRUST, _ERRORS = slice(0, 6), slice(6, 9), slice(9, 12)


class Linearisation(NamedTuple):
    """The flight is in windows, and each effect is on the state at the end of its own window.

    `transitions` is (window, 6, 6), from the window's start. `by_thrust` is (manoeuvre, 6, 3), for
    a newton, and `window` says which each manoeuvre is in. `defects` is (window, 6): the effect of
    flying the manoeuvres in place of the plan. `by_reading` is (window, 6, 2): that of taking their
    delta-v as a constant acceleration, and of finding their thrust from the mean mass.
    """

    transitions: Array
    by_thrust: Array
    window: NDArray[np.intp]
    defects: Array
    by_reading: Array


def linearised(
    problem: Problem, plan: FlightPlan, burns: FiniteBurns, ends_s: Array
) -> Linearisation:
    """Each window ends with a manoeuvre, except the last, which ends with the flight."""
    slopes, edges_s = _Slopes(burns.dynamics(problem, plan)), np.r_[burns.start_s, burns.end_s]
    timeline, found = timeline_of(problem, plan, segments_of(plan)), []
    for steps in fly(Dynamics(problem, plan), departure_state(problem, plan), timeline):
        first_s, last_s = steps.start_s[0], steps.start_s[-1] + steps.length_s[-1]
        cuts_s = np.unique(np.r_[steps.start_s, edges_s.clip(first_s, last_s), last_s])
        for first in range(0, len(cuts_s) - 1, _INTERVALS_AT_ONCE):
            some_s = cuts_s[first : first + _INTERVALS_AT_ONCE + 1]
            found.append(((some_s[1:] + some_s[:-1]) / 2, _effects(steps, some_s, burns, slopes)))
    middles_s, effects = map(np.concatenate, zip(*found, strict=True))

    transitions = np.tile(np.eye(6), (len(ends_s), 1, 1))
    windows = np.searchsorted(ends_s[:-1], middles_s)
    for window, effect in zip(windows[::-1].tolist(), effects[::-1], strict=True):
        effect[:] = transitions[window] @ effect
        transitions[window] = effect[:, _STATE]
    by_thrust, errors = np.zeros((len(burns.start_s), 6, 3)), np.zeros((len(ends_s), 6, 3))
    np.add.at(by_thrust, _latest(burns, middles_s), effects[:, :, _THRUST])
    np.add.at(errors, windows, effects[:, :, _ERRORS])
    window_of = np.searchsorted(ends_s[:-1], burns.end_s)
    return Linearisation(transitions, by_thrust, window_of, errors[:, :, 0], errors[:, :, 1:])


class _Slopes:
    """The Jacobian of velocity and acceleration, with respect to position and velocity."""

    def __init__(self, dynamics: Dynamics) -> None:
        self._timeline = timeline_of(dynamics.problem, dynamics.plan, segments_of(dynamics.plan))
        rate, given = dynamics.rate(self._timeline)
        self._mapped = cache(rate.factory("slopes", rate.name_in(), ["densify:jac:o0:i2"]).map)
        self._given = np.array(given)

    def __call__(self, at: Samples) -> Array:
        t_s = at.t_s[0]
        states = np.vstack([at.position_km, at.velocity_km_s, at.mass_kg[None], at.added_states])
        pieces = [curve.packed(curve.piece_at(t_s)) for curve in self._timeline.curves]
        given = np.tile(self._given, (len(t_s), 1))
        inputs = [np.ravel(each) for each in (t_s, 0 * t_s, states.T, np.hstack(pieces), given)]
        found = np.empty((len(t_s), len(states), len(states)))
        buffer, run = self._mapped(len(t_s)).buffer()
        for place, values in enumerate(inputs):
            buffer.set_arg(place, values.data)
        buffer.set_res(0, found.ravel().data)
        run()
        return found[:, :6, :6].transpose(0, 2, 1)


def _effects(steps: Steps, cuts_s: Array, burns: FiniteBurns, slopes: _Slopes) -> Array:
    """(interval, 6, column), for intervals that each lie within one step and one manoeuvre."""
    lengths_s = np.diff(cuts_s)[:, None, None]
    count, t_s = len(lengths_s), cuts_s[:-1, None] + lengths_s[:, 0] * _NODES
    at = steps.at(t_s.ravel())
    jacobians = slopes(at).reshape(count, 3, 6, 6)
    pushes = np.pad(_pushes_km_s2(at, burns), [(0, 0), (3, 0), (0, 0)]).reshape(count, 3, 6, -1)
    coupled = np.einsum("kl,nkij->nkilj", _COUPLING, jacobians).reshape(count, 18, 18)
    sides = np.concatenate([jacobians, pushes], axis=3).reshape(count, 18, -1)
    rates = np.linalg.solve(np.eye(18) - lengths_s * coupled, sides).reshape(count, 3, 6, -1)
    return np.asarray(np.eye(6, _ERRORS.stop) + lengths_s * np.tensordot(_WEIGHTS, rates, (0, 1)))


def _pushes_km_s2(at: Samples, burns: FiniteBurns) -> Array:
    """(sample, axis, column): the accelerations of `_THRUST` and `_ERRORS`."""
    t_s, position_km = at.t_s[0], at.position_km[:, 0].T
    which = _latest(burns, t_s)
    is_on = (t_s >= burns.start_s[which]) & (t_s < burns.end_s[which])
    axes = np.eye(3)[None]
    if burns.in_rtn:
        momentum = np.cross(position_km, at.velocity_km_s[:, 0].T)
        axes = np.stack([position_km, np.cross(momentum, position_km), momentum], axis=2)
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    mass_kg = np.where(is_on, burns.mass_kg(which, t_s), 1)
    by_thrust = axes * (1e-3 * is_on / mass_kg)[:, None, None]
    flown = np.einsum("nxa,na->nx", by_thrust, burns.thrust_n[which])
    planned = 1e-3 * (at.command[:3, 0] / at.mass_kg).T
    mean_kg = (burns.ignition_kg - burns.used_kg / 2)[which]
    read = (flown * (kg / burns.effective_kg[which] - 1)[:, None] for kg in (mass_kg, mean_kg))
    return np.dstack([by_thrust, flown - planned, *read])


def _latest(burns: FiniteBurns, t_s: Array) -> NDArray[np.intp]:
    """The last manoeuvre to have begun, or else the first."""
    return (np.searchsorted(burns.start_s, t_s, side="right") - 1).clip(0)
