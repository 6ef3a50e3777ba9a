"""The departure and target orbits at one launch date, for the guess to start from."""

import numpy as np

from lowthrust_oc.physics.elements import mean_longitude, true_longitude
from lowthrust_oc.physics.frame import Frame
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.problem import DAY_S, CelestialBody, Moving, Problem, Rendezvous


def end_bounds(problem: Problem, frame: Frame, delay_days: float) -> tuple[Array, Array]:
    """(low, high) rows of canonical classical elements, for the departure and for the target."""
    departure, target = (
        frame.classical(np.array(each).T)
        for each in (problem.departure_bounds, problem.target_bounds)
    )
    date = problem.epoch_tt_days + delay_days
    if isinstance(problem.target, Moving):
        target[:] = frame.osculating(*problem.target_state(date))
    elif isinstance(problem.target, Rendezvous):
        target[:] = rendezvous_elements(problem, frame)
        if delay_days:
            target[:, 5] = _anomaly_after(target[0], delay_days * DAY_S / frame.time_s)
    if isinstance(problem.departure, CelestialBody):
        position, velocity = map(np.array, problem.departure.state(date))
        size = float(np.clip(departure[0, 0], *target[:, 0])) / departure[0, 0]
        # Towards a Hohmann transfer, as far as the launcher allows.
        wanted = (np.sqrt(2 * size / (1 + size)) - 1) * np.linalg.norm(velocity)
        excess = np.copysign(np.clip(abs(wanted), *problem.excess_speed_bounds), wanted)
        departure[:] = frame.osculating(
            position, velocity * (1 + excess / np.linalg.norm(velocity))
        )
    return departure, target


def rendezvous_elements(problem: Problem, frame: Frame) -> Array:
    """At the epoch, referred to the same axes as the departure's."""
    stated, reference = np.array(problem.target_bounds)[:, 0], problem.target_axes(0)
    if np.array_equal(reference, problem.departure_axes):
        return frame.classical(stated)
    orbit = frame.equinoctial(frame.classical(stated), frame.axes @ reference.T)
    position, velocity = frame.cartesian(orbit[None], orbit[5:])
    return frame.osculating(position[0], velocity[0])


def _anomaly_after(elements: Array, time: float) -> float:
    a, e, anomaly = elements[[0, 1, 5]]
    return true_longitude(e, 0, mean_longitude(e, 0, anomaly) + time / a**1.5)
