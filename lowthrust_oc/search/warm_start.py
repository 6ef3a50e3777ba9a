"""An earlier solution, as a guess for another model."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.model.elements import MASS, TIME, TURN, nearest_allowed, turned_states, wrapped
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
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.conversions import in_own_coordinates, osculating_states, slow_states
from lowthrust_oc.numerics.junctions import with_junctions
from lowthrust_oc.numerics.optimal_command import steered_towards
from lowthrust_oc.parts.regime import via_of_junctions
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import History, Mode, Solution
from lowthrust_oc.verify.plan import DIRECTION_NAMES, chemical_impulses


def can_start_from(problem: Problem, earlier: Solution) -> bool:
    alike = earlier.problem.body.as_stated() == problem.body.as_stated()
    impulses = problem.chemical.impulses if problem.chemical else 0
    alike &= len(chemical_impulses(earlier.plan)) == impulses
    alike &= [each.title for each in problem.via] == [each.title for each in earlier.problem.via]
    alike &= via_of_junctions(problem) == via_of_junctions(earlier.problem)
    return bool(
        earlier.revolutions and alike and len(earlier.plan.encounters_s) == len(problem.via)
    )


def trajectory_of(model: Model, earlier: Solution) -> Trajectory:
    units, (record, leg) = model.units, _legs_flown(earlier)
    orbit, longitude = units.states(record.position_km, record.velocity_km_s)
    swept, states = TURN * record.revolution, np.tile(model.start_guess, (len(orbit), 1))
    if model.turn is None:
        longitude = np.maximum.accumulate(swept + np.unwrap(wrapped(longitude - swept)))
    else:
        turn = wrapped(longitude - longitude[0] - swept)[np.searchsorted(leg, leg)]
        orbit, longitude = turned_states(orbit, -turn), longitude[0] + swept
        states[:, model.turn] = turn
    states[:, :5] = orbit
    states = slow_states(model, states, longitude)
    launched = record.mass_kg[0] / units.mass_kg if model.departure.least_mass < 1 else 1
    states[:, MASS] = record.mass_kg / record.mass_kg[0] * launched
    states[:, TIME] = record.t_s / units.time_s
    if model.shed is not None:
        changes = np.cumsum([launched - 1, *(each.mass_change for each in model.junctions)])
        states[:, model.shed] = -changes[np.r_[True, ~model.waypoints]][leg]
    places, velocities = record.position_km, record.velocity_km_s
    first = nearest_allowed(units.osculating(places[0], velocities[0]), model.departure.bounds)
    last = units.osculating(places[-1], velocities[-1], model.arrival.axes(states[-1, TIME]))
    last = nearest_allowed(last, model.arrival.bounds)
    command = _command(model, record, states, longitude)
    # A departure that is only a little way off is met by stretching the start of the trajectory.
    off = wrapped(model.start_on(first)[1] - longitude[0])
    if abs(off) < (reach := min(1.0, swept[leg == 0][-1])) / 2:
        longitude = longitude + off * (1 - (longitude - longitude[0]) / reach).clip(0)
    guess = Trajectory(longitude, states, *command, BoundaryValues(first, last))
    states[:, TIME + 1 :] += integral(longitude, evaluate.rates(model, guess)[:, TIME + 1 :])
    for name, index in model.layout.named_states.items():
        bounds = model.layout.added[index - Layout.BASIC].bounds
        states[:, index] = np.clip(record.named.get(name, states[:, index]), *bounds)
    if model.departure.has_impulses:
        guess = _electric_phase(model, guess, chemical_impulses(earlier.plan))
    known = np.full(len(model.junctions), np.nan)
    known[~model.waypoints] = longitude[np.flatnonzero(np.diff(leg))]
    known = np.where(model.waypoints, with_junctions(model, guess, known).ends.junctions, known)
    return in_own_coordinates(model, replace(guess, ends=replace(guess.ends, junctions=known)))


def _legs_flown(earlier: Solution) -> tuple[History, Array]:
    """The history without stays at bodies, with a sample on each side of a junction; its legs."""
    record, owners = earlier.history, via_of_junctions(earlier.problem)
    spans_s = [
        span_s
        for index, (start_s, end_s) in enumerate(earlier.plan.encounters_s)
        for span_s in (
            [(start_s, end_s)] if owners.count(index) == 1 else [(start_s,) * 2, (end_s,) * 2]
        )
    ]
    sides = [_beside(record.t_s, *span_s) for span_s in spans_s]
    last = len(record.t_s) - 1 - bool(earlier.plan.capture_kg)
    borders = np.reshape([0, *np.ravel(sides).astype(int), last], (-1, 2))
    rows = [np.arange(first, last + 1) for first, last in borders]
    return record[np.concatenate(rows)], np.repeat(np.arange(len(rows)), list(map(len, rows)))


def _beside(t_s: Array, start_s: float, end_s: float) -> tuple[int, int]:
    return int(np.searchsorted(t_s, start_s - 1e-3)), int(np.searchsorted(t_s, end_s + 1e-3)) - 1


def _command(
    model: Model, record: History, states: Array, longitude: Array
) -> tuple[Array, Array, Array, Array]:
    """The direction, the duty, the level and the controls."""
    propulsion, layout, axes = model.propulsion, model.layout, model.local_axes(states, longitude)
    thrust = np.einsum("nij,nj->ni", axes, record.thrust_n)
    shares = np.linalg.norm(thrust, axis=1) / (propulsion.thrust * model.units.force_n)
    level = np.abs(propulsion.level_shares[:, :1] - shares).argmin(axis=0)
    powered = evaluate.spare_power(model, states, longitude)[level, np.arange(len(level))] > -1e-3
    level = np.where(powered, level, evaluate.strongest_level(model, states, longitude))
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
    start = units.classical_at(first[0], rest.longitude[0])
    return Trajectory(*rest.columns(), BoundaryValues(start, whole.ends.arrival, impulses))
