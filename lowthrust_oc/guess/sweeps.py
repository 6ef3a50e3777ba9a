"""Rough trajectories for the sweeps and flight times that could win, where revolutions are few."""

from copy import copy
from dataclasses import replace

import numpy as np

from lowthrust_oc.guess.itineraries import Itinerary, itinerary_families, shape_guess_of
from lowthrust_oc.model.elements import TIME, TURN, P, radii, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Trajectory, integral
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import AveragedTrajectory
from lowthrust_oc.numerics.conversions import in_own_coordinates, in_true_longitude
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.numerics.junctions import with_junctions

_HORIZONS = 2 ** np.arange(1, 12)  # times the guess's flight, which can be many times too short
_HOPELESS, _FEWEST_ARCS = 4, 5  # times the least price of the arcs, and how many are kept anyway
_SOONER = 0.8
_SAMPLES_A_REVOLUTION = 24
_LONGER_SWEEPS = np.array([1, 1.4, 2, 2.8, 4])


def longer_sweeps(model: Model, guess: AveragedTrajectory) -> list[Trajectory]:
    """To the guess's own last orbit. Within a revolution, averaging makes the flight too short."""
    last = turned_states(guess.states[-1], guess.turn[-1])
    sweeps = np.unique(np.minimum(max(guess.sweep, 0.6) * _LONGER_SWEEPS, guess.sweep + np.pi))
    return [_shaped(model, guess, last, each) for each in sweeps]


def coasting_arcs(model: Model, guess: AveragedTrajectory, most: int) -> list[Trajectory]:
    """The best of each family, as for a mission of one leg that leaves where the guess does."""
    departure, goal = copy(model.departure), model.goal
    departure.bounds = np.tile(guess.ends.departure, (2, 1))

    def within(longest: float, count: int) -> list[Itinerary]:
        one_leg = replace(model, departure=departure, goal=replace(goal, time_limit=longest))
        families = attempt(itinerary_families, one_leg, count)
        return [] if isinstance(families, NotSolved) else [members[0] for members in families]

    # In least time, look further until nothing later could be sooner.
    for longest in np.unique((guess.states[-1, TIME] * _HORIZONS).clip(0, goal.time_limit)):
        if (arcs := within(longest, most)) and arcs[0].estimated_cost < longest:
            break
    hopeful = sum(each.estimated_cost < _HOPELESS * arcs[0].estimated_cost for each in arcs)
    arcs = arcs[: max(hopeful, _FEWEST_ARCS)]
    if arcs and goal.minimises_time:  # near a whole revolution, an arc is far dearer than a spiral
        arcs += within(_SOONER * min(np.ptp(each.dates) for each in arcs), _FEWEST_ARCS)
    return [shape_guess_of(replace(model, departure=departure), each) for each in arcs]


def with_another_revolution(model: Model, path: Trajectory) -> Trajectory:
    """Between the same ends at the same dates. A spiral may make more revolutions than any arc."""
    path = in_true_longitude(model, path)
    return _shaped(
        model, path, path.states[-1], path.end - path.start + TURN, path.states[-1, TIME]
    )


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
