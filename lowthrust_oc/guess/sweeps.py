"""Rough trajectories for the sweeps and flight times that could win, where revolutions are few."""

from copy import copy
from dataclasses import replace

import numpy as np

from lowthrust_oc.guess.itineraries import itinerary_families, shape_guess_of
from lowthrust_oc.model.boundaries import Ephemeris
from lowthrust_oc.model.elements import TIME, TURN, P, radii, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory, integral
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.conversions import in_own_coordinates, in_true_longitude
from lowthrust_oc.numerics.junctions import with_junctions

Shapes = list[tuple[Trajectory, float]]  # each with how far its end may move, in radians

_HORIZONS = 2 ** np.arange(1, 6)  # times the guess's flight, or a revolution
_HOPELESS, _FEWEST_SHAPES = 4, 5  # times the least price of the arcs, and how many are kept anyway
_SAMPLES_A_REVOLUTION = 24
_LONGER_SWEEPS = np.array([1, 1.4, 2, 2.8, 4])
_APPROACH_RAD = 0.6  # a shorter sweep is all but straight, and its elements say little of its cost
_APPROACHES, _LONGEST_APPROACH_RAD = 8, 1.5


def shapes_of(model: Model, guess: AveragedTrajectory, most: int) -> Shapes:
    if (target := model.arrival.ephemeris) is None:
        return _longer_sweeps(model, guess)
    return _approaches(model, guess, target) or _coasting_arcs(model, guess, most)


def with_another_revolution(model: Model, path: Trajectory) -> tuple[Trajectory, float]:
    """Between the same ends at the same dates. A spiral may make more revolutions than any arc."""
    path = in_true_longitude(model, path)
    last, sweep = path.states[-1], path.end - path.start + TURN
    return _shaped(model, path, last, sweep, last[TIME]), _trust_rad(model)


def _longer_sweeps(model: Model, guess: AveragedTrajectory) -> Shapes:
    """To the guess's own last orbit. Within a revolution, averaging makes the flight too short."""
    last = turned_states(guess.states[-1], guess.turn[-1])
    sweeps = np.unique(np.minimum(max(guess.sweep, 0.6) * _LONGER_SWEEPS, guess.sweep + np.pi))
    return [(_shaped(model, guess, last, each), 0.0) for each in sweeps]


def _approaches(model: Model, guess: AveragedTrajectory, target: Ephemeris) -> Shapes:
    """To a moving target, if it is near. The guess averages, so it can be many times too short."""
    start, guessed, found = model.start_on(guess.ends.departure)[1], guess.states[-1, TIME], []
    times = guessed * np.geomspace(1, _LONGEST_APPROACH_RAD / guess.sweep, _APPROACHES)
    for time in np.unique(times.clip(max=model.goal.time_limit or np.inf)):
        last, longitude = target.at(float(model.since_epoch(guess.states[0])) + time)
        sweep = (longitude - start) % TURN
        if max(guess.sweep, abs(sweep - guess.sweep * time / guessed)) < _APPROACH_RAD:
            found.append((_shaped(model, guess, last, sweep, time), sweep / 10))
    return found


def _coasting_arcs(model: Model, guess: AveragedTrajectory, most: int) -> Shapes:
    """The best of each family, as for a mission of one leg that leaves where the guess does."""
    departure, goal = copy(model.departure), model.goal
    departure.bounds = np.tile(guess.ends.departure, (2, 1))
    # With no limit on the time, look further until nothing later could be sooner.
    for horizon in max(guess.states[-1, TIME], TURN) * _HORIZONS:
        limited = replace(goal, time_limit=goal.time_limit or horizon)
        one_leg = replace(model, departure=departure, goal=limited)
        arcs = [members[0] for members in itinerary_families(one_leg, most)]
        if goal.time_limit or arcs[0].estimated_cost < horizon:
            break
    hopeful = sum(each.estimated_cost < _HOPELESS * arcs[0].estimated_cost for each in arcs)
    kept = arcs[: max(hopeful, _FEWEST_SHAPES)]
    return [(shape_guess_of(one_leg, each), _trust_rad(model)) for each in kept]


def _trust_rad(model: Model) -> float:
    """Least energy takes all the time that it is given, which is wrong where time is the cost."""
    return 0.1 if model.goal.minimises_time else 1.2


def _shaped(
    model: Model, like: Trajectory | AveragedTrajectory, last: Array, sweep: float, time: float = 0
) -> Trajectory:
    """From where `like` starts: straight in the elements, with the size bent to take any `time`."""
    first, start = like.states[0], model.start_on(like.ends.departure)[1]
    shares = np.linspace(0, 1, int(_SAMPLES_A_REVOLUTION * sweep / TURN) + 40)
    longitude, states = start + sweep * shares, np.tile(first, (len(shares), 1))
    states[:, :5] += np.outer(shares, last[:5] - first[:5])
    for _ in range(8):
        states[:, TIME] = integral(longitude, radii(states, longitude) ** 2 / states[:, P] ** 0.5)
        if time:
            states[:, P] *= (time / states[-1, TIME]) ** (0.8 * np.sin(np.pi * shares))
    shape = Trajectory(*model.coasting(longitude, states).columns(), like.ends)
    return in_own_coordinates(model, with_junctions(model, shape))
