"""Between a path in canonical units and a Solution's history."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.physics.elements import MASS, TIME, TURN, F, G, mean_longitude, wrapped
from lowthrust_oc.physics.model import Model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.pipeline.export import engine_output
from lowthrust_oc.results import History, Mode, Solution
from lowthrust_oc.transcription import boost, probes
from lowthrust_oc.transcription.ends import nearest_allowed
from lowthrust_oc.transcription.path import Path, Samples, integral, unit

_SHADOW_EDGE_RAD = 2e-4  # a coast this near the shadow is the margin that the optimiser keeps
_NO_LENGTH_RAD = 1e-9


def history_of(model: Model, path: Path) -> History:
    samples, mode = _without_repeats(*_with_mode_changes(model, path))
    if model.problem.chemical:
        samples, mode = _after_impulses(model, path.departure, samples, mode)
    frame, (longitude, states, *_) = model.frame, samples.columns()
    thrust_n, _, settings = engine_output(model, samples)
    return History(
        np.maximum.accumulate(states[:, TIME]) * frame.time_s,
        *frame.cartesian(states, longitude),
        states[:, MASS] * frame.mass_kg,
        thrust_n,
        np.maximum.accumulate(longitude - longitude[0]) / TURN,
        mode.astype(np.int8),
        *(() if settings is None else settings.T),
    )


def can_start_from(model: Model, earlier: Solution) -> bool:
    problem, count = model.problem, len(earlier.plan.impulses)
    alike = earlier.problem.body.as_stated() == problem.body.as_stated()
    return bool(earlier.revolutions and alike and count == getattr(problem.chemical, "impulses", 0))


def path_of(model: Model, earlier: Solution) -> Path:
    """An earlier solution, as a guess for this model."""
    frame, record = model.frame, earlier.history
    orbit, longitude = frame.states(record.position_km, record.velocity_km_s)
    swept = TURN * record.revolution
    longitude = np.maximum.accumulate(swept + np.unwrap(wrapped(longitude - swept)))
    states = np.tile(model.start_guess, (len(orbit), 1))
    states[:, :5] = orbit
    states[:, MASS], states[:, TIME] = record.mass_kg / record.mass_kg[0], record.t_s / frame.time_s
    local = np.einsum("nij,nj->ni", frame.local_axes(states, longitude), record.thrust_n)
    strengths = np.array([level.thrust_n for level in model.drive.levels])
    level = np.abs(strengths[:, None] - np.linalg.norm(local, axis=1)).argmin(axis=0)
    powered = probes.spare_power(model, states, longitude)[level, np.arange(len(level))] > -1e-3
    level = np.where(powered, level, probes.strongest_level(model, states, longitude))
    elements = (
        frame.osculating(record.position_km[end], record.velocity_km_s[end], axes)
        for end, axes in ((0, None), (-1, frame.target_axes(model.problem, states[-1, TIME])))
    )
    first, last = map(nearest_allowed, elements, (model.departure_bounds, model.target_bounds))
    # A departure that is only a little way off is met by stretching the first stretch of the path.
    off = wrapped(model.start_on(first)[1] - longitude[0])
    if abs(off) < (reach := min(1.0, swept[-1])) / 2:
        longitude = longitude + off * (1 - (longitude - longitude[0]) / reach).clip(0)
    duty, setting = (record.mode == Mode.BURN) * 1.0, np.ones(len(level))
    if steered := model.drive.sizing.steered:  # thrust goes about as the setting
        setting = np.clip(np.linalg.norm(local, axis=1) / strengths[0], *steered)
    path = Path(longitude, states, unit(local), duty, level, setting, first, last)
    states[:, TIME + 1 :] += integral(longitude, probes.rates(model, path)[:, TIME + 1 :])
    return _electric_phase(model, path, earlier.plan.impulses) if model.problem.chemical else path


def _electric_phase(model: Model, path: Path, rows: Array) -> Path:
    """The path from its last impulse on, with the impulses in its `departure`."""
    frame, times = model.frame, rows[:, 0] / model.frame.time_s
    before = np.searchsorted(path.states[:, TIME], times - 1e-12)
    axes = frame.local_axes(path.states[before], path.longitude[before])
    changes = np.einsum("nij,nj->ni", axes, rows[:, 1:4]) / frame.speed_km_s
    waits = np.diff(path.longitude[before], prepend=path.start).clip(0, TURN)
    impulses = boost.Impulses(path.departure, waits, np.linalg.norm(changes, axis=1), unit(changes))
    rest = path[np.searchsorted(path.states[:, TIME], times[-1] + 1e-12) - 1 :]
    start = frame.osculating(*(each[0] for each in frame.cartesian(rest.states, rest.longitude)))
    return Path(*rest.columns(), np.append(start, impulses.packed()), path.arrival)


def _after_impulses(
    model: Model, departure: Array, samples: Samples, mode: Array
) -> tuple[Samples, Array]:
    """With the coasts before them put in front."""
    *legs, last = boost.flown(model, boost.Impulses.of(departure))
    laps = TURN * np.round((samples.longitude[0] - last.longitude[0]) / TURN)
    parts = [(samples, mode)]
    for leg in reversed(legs):
        coast = Path(leg.longitude + laps, *leg.columns()[1:], departure, departure)
        parts.insert(0, _without_repeats(*_with_mode_changes(model, coast)))
    columns = zip(*((*part.columns(), modes) for part, modes in parts), strict=True)
    *joined, mode = map(np.concatenate, columns)
    return Samples(*joined), mode


def _with_mode_changes(model: Model, path: Path) -> tuple[Samples, Array]:
    """The samples and their modes, with each change of mode appearing once on either side."""
    light = probes.light(model, path.states, path.longitude) - _SHADOW_EDGE_RAD
    mode = np.where(path.duty > 0.5, Mode.BURN, np.where(light < 0, Mode.SHADOW, Mode.COAST))
    step = np.diff(path.longitude)
    edge = np.flatnonzero((np.diff(mode) != 0) & (step > _NO_LENGTH_RAD))
    crosses, fall = light[edge] * light[edge + 1] < 0, light[edge] - light[edge + 1]
    share = np.divide(light[edge], fall, out=np.full(len(edge), 0.5), where=crosses)
    at = np.repeat(path.longitude[edge] + share * step[edge], 2)
    sides, slots = np.column_stack([edge, edge + 1]).ravel(), np.repeat(edge + 1, 2)
    states = path.states_at(at)
    states[:, TIME] = _time_between(path, np.repeat(edge, 2), at, states)
    added = replace(path[sides], longitude=at, states=states)
    pairs = zip(path.columns(), added.columns(), strict=True)
    samples = Samples(*(np.insert(old, slots, new, axis=0) for old, new in pairs))
    return samples, np.insert(mode, slots, mode[sides])


def _time_between(path: Path, before: Array, longitude: Array, states: Array) -> Array:
    """Time runs evenly with the mean longitude, not with the true one."""
    ends = path.longitude[before], path.longitude[before + 1]
    first, last, now = mean_longitude(states[:, F], states[:, G], np.array([*ends, longitude]))
    start, end = path.states[before, TIME], path.states[before + 1, TIME]
    return np.asarray(start + (end - start) * np.nan_to_num((now - first) / (last - first)))


def _without_repeats(samples: Samples, mode: Array) -> tuple[Samples, Array]:
    """Less the arcs that have closed, and the second copy of each node where nothing jumps."""
    lasting = np.diff(samples.longitude) > _NO_LENGTH_RAD
    kept = np.flatnonzero(np.append(lasting, False) | np.insert(lasting, 0, False))
    if not len(kept):
        return samples[:1], mode[:1]
    what = np.column_stack([samples.longitude, samples.direction, samples.level, mode])[kept]
    kept = kept[np.append(np.abs(np.diff(what, axis=0)).max(axis=1) > _NO_LENGTH_RAD, True)]
    return samples[kept], mode[kept]
