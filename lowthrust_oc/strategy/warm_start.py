"""An earlier solution, as a guess for another model."""

import numpy as np

from lowthrust_oc.model.elements import MASS, TIME, TURN, nearest_allowed, wrapped
from lowthrust_oc.model.layout import Layout
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import (
    BoundaryValues,
    Impulses,
    Samples,
    Trajectory,
    integral,
    unit,
)
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import History, Mode, Solution
from lowthrust_oc.stages import probes
from lowthrust_oc.stages.conditions import with_junctions
from lowthrust_oc.stages.conversions import osculating_states, slow_states
from lowthrust_oc.stages.optimal_command import steered_towards
from lowthrust_oc.verify.plan import DIRECTION_NAMES


def can_start_from(problem: Problem, earlier: Solution) -> bool:
    alike = earlier.problem.body.as_stated() == problem.body.as_stated()
    impulses = problem.chemical.impulses if problem.chemical else 0
    return bool(earlier.revolutions and alike and len(earlier.plan.impulses) == impulses)


def trajectory_of(model: Model, earlier: Solution) -> Trajectory:
    units, record = model.units, earlier.history
    orbit, longitude = units.states(record.position_km, record.velocity_km_s)
    swept = TURN * record.revolution
    longitude = np.maximum.accumulate(swept + np.unwrap(wrapped(longitude - swept)))
    states = np.tile(model.start_guess, (len(orbit), 1))
    states[:, :5] = orbit
    states = slow_states(model, states, longitude)
    states[:, MASS], states[:, TIME] = record.mass_kg / record.mass_kg[0], record.t_s / units.time_s
    first, last = (
        nearest_allowed(
            units.osculating(record.position_km[n], record.velocity_km_s[n], axes), end.bounds
        )
        for n, end, axes in (
            (0, model.departure, None),
            (-1, model.arrival, model.arrival.axes(states[-1, TIME])),
        )
    )
    command = _command(model, record, states, longitude)
    # A departure that is only a little way off is met by stretching the start of the trajectory.
    off = wrapped(model.start_on(first)[1] - longitude[0])
    if abs(off) < (reach := min(1.0, swept[-1])) / 2:
        longitude = longitude + off * (1 - (longitude - longitude[0]) / reach).clip(0)
    guess = Trajectory(longitude, states, *command, BoundaryValues(first, last))
    states[:, TIME + 1 :] += integral(longitude, probes.rates(model, guess)[:, TIME + 1 :])
    for name, index in model.layout.named_states.items():
        bounds = model.layout.added[index - Layout.BASIC].bounds
        states[:, index] = np.clip(record.named.get(name, states[:, index]), *bounds)
    if model.departure.has_impulses:
        guess = _electric_phase(model, guess, earlier.plan.impulses)
    return with_junctions(model, guess)


def _command(
    model: Model, record: History, states: Array, longitude: Array
) -> tuple[Array, Array, Array, Array]:
    """The direction, the duty, the level and the controls."""
    propulsion, layout, axes = (
        model.propulsion,
        model.layout,
        model.units.local_axes(states, longitude),
    )
    thrust = np.einsum("nij,nj->ni", axes, record.thrust_n)
    shares = np.linalg.norm(thrust, axis=1) / (propulsion.thrust * model.units.force_n)
    level = np.abs(propulsion.level_shares[:, :1] - shares).argmin(axis=0)
    powered = probes.spare_power(model, states, longitude)[level, np.arange(len(level))] > -1e-3
    level = np.where(powered, level, probes.strongest_level(model, states, longitude))
    controls = propulsion.controls_giving(shares, layout.resting_controls(len(level)))
    for name, index in layout.named_controls.items():
        if name in record.named:
            controls[:, index] = record.named[name] / layout.controls[index].unit
    duty = 1.0 * (record.mode == Mode.BURN)
    if not propulsion.is_isotropic and set(DIRECTION_NAMES) <= record.named.keys():
        inertial = np.column_stack([record.named[name] for name in DIRECTION_NAMES])
        return np.einsum("nij,nj->ni", axes, inertial), duty, level, controls
    along_thrust = Samples(longitude, states, unit(thrust), duty, level, controls)
    return steered_towards(model, along_thrust), duty, level, controls


def _electric_phase(model: Model, whole: Trajectory, rows: Array) -> Trajectory:
    """From the last of these impulses on."""
    units, times = model.units, rows[:, 0] / model.units.time_s
    before = np.searchsorted(whole.states[:, TIME], times - 1e-12)
    axes = units.local_axes(whole.states[before], whole.longitude[before])
    changes = np.einsum("nij,nj->ni", axes, rows[:, 1:4]) / units.speed_km_s
    waits = np.diff(whole.longitude[before], prepend=whole.start).clip(0, TURN)
    impulses = Impulses(whole.ends.departure, waits, np.linalg.norm(changes, axis=1), unit(changes))
    rest = whole[np.searchsorted(whole.states[:, TIME], times[-1] + 1e-12) - 1 :]
    first = osculating_states(model, rest.states[:1], rest.longitude[:1])
    start = units.osculating(*(each[0] for each in units.cartesian(first, rest.longitude[:1])))
    return Trajectory(*rest.columns(), BoundaryValues(start, whole.ends.arrival, impulses))
