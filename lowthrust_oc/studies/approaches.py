"""The closest approach between any two satellites of a fleet."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from lowthrust_oc.results import Solution
from lowthrust_oc.results.history import Array
from lowthrust_oc.studies.study import PARTED_KM
from lowthrust_oc.verify import states_at

_STEP_RAD = 0.1  # of the fastest orbit. Hermite's cubic is then good to 2 m in low orbit
_WITHIN_A_STEP = np.linspace(0, 1, 5)
_NEWTON_STEPS = 3


class Approach(NamedTuple):
    distance_km: float
    t_s: float
    satellites: tuple[str, str]


def closest_approach(solutions: Mapping[str, Solution]) -> Approach | None:
    """Of their re-flights, until the last arrives. One that arrives early coasts on."""
    if len(solutions) < 2:
        return None
    end_s = max(each.plan.flight_s for each in solutions.values())
    step_s = _STEP_RAD / max(map(_fastest_rad_s, solutions.values()))
    t_s = np.linspace(0, end_s, int(end_s / step_s) + 2)
    states = {
        name: states_at(each.problem, replace(each.plan, flight_s=end_s), t_s)[:, :6]
        for name, each in solutions.items()
    }
    found = (
        Approach(*least, (one, other))
        for one, other in itertools.combinations(states, 2)
        if (least := least_distance(t_s, states[one] - states[other]))
    )
    return min(found, default=None)


def least_distance(t_s: Array, relative: Array) -> tuple[float, float] | None:
    """In km, and its time, once the two have parted. `relative` has positions and velocities."""
    distance_km = np.linalg.norm(relative[:, :3], axis=1)
    if not len(parted := np.flatnonzero(distance_km[:-1] > PARTED_KM)):
        return None
    if first := parted[0]:  # while they still draw apart, the least would be PARTED_KM itself
        if not len(closing := np.flatnonzero(np.diff(distance_km[first:]) <= 0)):
            return float(distance_km[-1]), float(t_s[-1])
        first += closing[0]
    t_s, relative, distance_km = (each[first:] for each in (t_s, relative, distance_km))
    # Where planes cross, the two can pass within a kilometre between samples that are far apart.
    reach_km = np.linalg.norm(relative[:-1, 3:], axis=1) * np.diff(t_s)
    steps = np.flatnonzero(distance_km[:-1] - 1.1 * reach_km <= distance_km.min())
    path = CubicHermiteSpline(t_s, relative[:, :3], relative[:, 3:])
    early, late = t_s[steps, None], t_s[steps + 1, None]
    times_s = early + _WITHIN_A_STEP * (late - early)
    for _ in range(_NEWTON_STEPS):  # towards the nearest point of the tangent
        velocity = path(times_s, 1)
        closing_s = -(path(times_s) * velocity).sum(axis=-1) / (velocity**2).sum(axis=-1).clip(
            1e-30
        )
        times_s = (times_s + closing_s).clip(early, late)
    times_s = np.append(times_s, t_s[distance_km.argmin()])
    distances_km = np.linalg.norm(path(times_s), axis=-1)
    return float(distances_km.min()), float(times_s[distances_km.argmin()])


def _fastest_rad_s(solution: Solution) -> float:
    history = solution.history
    speeds, radii = (
        np.linalg.norm(x, axis=1) for x in (history.velocity_km_s, history.position_km)
    )
    return float((speeds / radii).max())
