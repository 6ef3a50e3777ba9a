"""Where on its first and last revolutions an averaged transfer should start and end."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.model.elements import TIME, TURN, P, nearest_allowed, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory, integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.conditions import in_phase
from lowthrust_oc.numerics.context import SolveContext
from lowthrust_oc.numerics.conversions import in_own_coordinates

_SMALL_DELTA_V = 0.05  # of the orbital speed: too little to change the count of revolutions


def choose_arrival(context: SolveContext, averaged: AveragedTrajectory) -> Trajectory:
    """The unrolled trajectory, ending where the target, or else the costates, would have it end."""
    model, full = context.model, averaged.unrolled(context.model)
    end = full.start + TURN * context.revolutions if context.revolutions else full.end
    if model.has_phase:
        end = in_phase(model, model.arrival, full.states[-1], full.ends.arrival, end)
        end += TURN * (end < full.start + 0.3 * (full.end - full.start))
    elif averaged.costates is not None and full.revolutions > 3 and not model.goal.fixed_time:
        end = _best_end(model, averaged, full, end)
    if len(full.ends.junctions) and end < full.ends.junctions[-1] + 0.05:
        end += TURN * np.ceil((full.ends.junctions[-1] + 0.05 - end) / TURN)
    return in_own_coordinates(model, full.ending_at(end))


def best_departure(model: Model, averaged: AveragedTrajectory) -> Array | None:
    """Other departure elements, if the anomaly is free and the first revolution has a better one.

    That is where the osculating orbit is furthest behind the mean one.
    """
    departure, (low, high) = model.departure, model.departure.bounds[:, 5]
    is_timed = model.arrival.ephemeris or model.junctions
    if low == high or is_timed or departure.has_impulses or departure.conditions:
        return None
    full, elements = averaged.unrolled(model), averaged.ends.departure
    longitude, _, ahead = _end_revolution(model, averaged, full, 0)
    anomalies = elements[5] + longitude - full.start
    allowed = np.isinf(low) or (anomalies - low) % TURN <= high - low
    best = anomalies[np.argmin(np.where(allowed, ahead, np.inf))]
    return nearest_allowed(np.append(elements[:5], best), departure.bounds)


def sweep_flexibility(model: Model, trajectory: Trajectory) -> float:
    """How well a trajectory takes up a sweep that is not its natural one.

    A difference of n revolutions costs about n^2 / flexibility revolutions' worth of progress. The
    more delta-v goes across the track, the more there is to trade.
    """
    states = trajectory.states
    delta_v = model.propulsion.delta_v(states[0], states[-1])
    across = np.mean(1 - trajectory.direction[:, 1] ** 2)
    return float(trajectory.revolutions * delta_v**2 * states[:, P].mean() * across + 1e-3)


def _end_revolution(
    model: Model, averaged: AveragedTrajectory, full: Trajectory, end: int
) -> tuple[Array, Array, Array]:
    """Round the first (0) or last (-1): longitude, time, and the lead over the mean orbit.

    The lead is that of the osculating orbit, as the costates value it.
    """
    assert averaged.costates is not None
    costates = turned_states(averaged.costates[end], averaged.turn[end])
    part = full[np.abs(full.longitude - full.longitude[end]) < TURN]
    part = replace(part, states=np.tile(full.states[end], (len(part.duty), 1)))
    rates = evaluate.rates(model, part, slow=(model.departure, model.arrival)[end].is_mean)
    time, value = integral(part.longitude, np.column_stack([rates[:, TIME], rates @ costates])).T
    return part.longitude, time, value - value[-1] * time / time[-1]


def _best_end(model: Model, averaged: AveragedTrajectory, full: Trajectory, near: float) -> float:
    assert averaged.costates is not None
    longitude, time, ahead = _end_revolution(model, averaged, full, -1)
    phase, time_costate = time / time[-1], averaged.costates[-1, TIME]
    if model.goal.minimises_time and time_costate < 0:
        ahead = (ahead - integral(phase, ahead)[-1]) / -(time_costate * time[-1])
        longitude = longitude + TURN * np.round((near - full.end) / TURN)
        return _soonest_end(model, full, longitude, phase, ahead)
    best, room = float(longitude[np.argmax(ahead)]), np.pi
    if model.goal.time_limit:
        # Past the limit there is only as much room as a slightly different trajectory can make.
        if model.propulsion.delta_v(*averaged.states[[0, -1]]) < _SMALL_DELTA_V:
            return near
        room = min(np.pi, 0.002 * averaged.sweep)
    return float(best + TURN * np.floor((near + room - best) / TURN))


def _soonest_end(
    model: Model, full: Trajectory, longitude: Array, phase: Array, ahead: Array
) -> float:
    """`ahead` is in revolutions' worth of progress, and `phase` is the share of the last one."""
    strain = phase - 1 + ahead
    extra = -np.round(strain)
    best = np.argmin((strain + extra) ** 2 / sweep_flexibility(model, full) - ahead)
    return max(float(longitude[best] + TURN * extra[best]), (full.start + full.end) / 2)
