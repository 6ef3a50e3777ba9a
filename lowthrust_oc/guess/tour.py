"""The first guess: Gao flights from each place to the next, which share out the time allowed."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lowthrust_oc.guess.shape import shaped_guess
from lowthrust_oc.model.boundaries import Arrival, Departure, Junction
from lowthrust_oc.model.elements import TIME, TURN, F, G, true_longitude, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, Samples
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import JUNCTION_SHARE, AveragedTrajectory

_LEAST_SHARE = 0.05  # of the spare time, for a flight that needs next to none
_OUTLAST = 1.1  # times the earliest time of a junction on the way


def gao_guess(model: Model, *, search: bool = True) -> AveragedTrajectory:
    """A rough trajectory and revolution count. Without `search`, the plainest such trajectory."""
    goal, stops = model.goal, np.flatnonzero(model.placed | model.staying[:-1]).tolist()
    if not stops:
        goal = replace(goal, least_time=_least_time(model.junctions))
        return shaped_guess(replace(model, goal=goal), search=search)
    needs = None
    if model.uses_all_the_time and goal.time_limit:
        fastest = _flights(model, stops, search=False)
        needs = np.array([np.ptp(each.states[:, TIME]) for each in fastest])
    return _joined(model, _flights(model, stops, needs, search=search), stops)


def _flights(
    model: Model, stops: list[int], needs: Array | None = None, *, search: bool
) -> list[AveragedTrajectory]:
    """To each of these junctions, and to the arrival. Given what each `needs`, in all the time."""
    flights: list[AveragedTrajectory] = []
    ends = [*model.junctions, Junction("the arrival", place=model.arrival)]
    parts = [ends[first + 1 : last + 1] for first, last in pairwise([-1, *stops, len(ends) - 1])]
    stays = np.array([(model.legs[stop].stay or (0,))[0] for stop in [*stops, -1]])
    departure, now = model.departure, 0.0
    for index, (*passed, stop) in enumerate(parts):
        least, place = max(_least_time(passed), stop.times[0]), stop.place
        due = _due(model, now, index, stays, needs)
        due = due and max(min(due, stop.times[1]), least)
        if flights:
            departure = _Onward(model, flights[-1], sum(map(model.jump_at, parts[index - 1])))
            place = _Later(model, place, departure.bounds[0], now)
        assert place is not None, "a flight does not begin with a stay"
        goal = replace(model.goal, least_time=least, time_limit=due, fixed_time=due)
        one = replace(model, departure=departure, arrival=place, goal=goal)
        flights.append(shaped_guess(one, search=search))
        now = flights[-1].states[-1, TIME]
    return flights


def _least_time(passed: Sequence[Junction]) -> float:
    return _OUTLAST * max((each.times[0] for each in passed), default=0)


def _due(model: Model, now: float, index: int, stays: Array, needs: Array | None) -> float | None:
    """When this flight should end: after its stay, or its share of the time that is spare."""
    if stays[index] or needs is None:
        return now + stays[index] if stays[index] else None
    shares = np.where(stays, 0, needs + _LEAST_SHARE * needs[stays == 0].sum())[index:]
    spare = max((model.goal.time_limit or 0) - now - stays[index:].sum(), needs[index] / 2)
    return float(now + spare * shares[0] / shares.sum())


class _Onward(Departure):
    """From where an earlier flight has ended."""

    def __init__(self, model: Model, earlier: AveragedTrajectory, jump: Array | float) -> None:
        state = turned_states(earlier.states[-1], earlier.turn[-1]) + jump
        longitude = true_longitude(
            state[F], state[G], earlier.start_longitudes(model)[1] + earlier.sweep
        )
        self._start = model.coasting(np.array([longitude]), state[None])
        self.bounds = np.tile(model.classical_at(state, longitude), (2, 1))

    def guessed(self) -> BoundaryValues:
        return BoundaryValues(*self.bounds)

    def prologue(self, values: BoundaryValues) -> list[Samples]:
        return [self._start]


class _Later(Arrival):
    """A place as it is after this time or, with none, wherever a coast from `elements` leads."""

    def __init__(self, model: Model, place: Arrival | None, elements: Array, time: float) -> None:
        self._axes = model.units.element_axes
        if place is None:
            self.bounds = np.outer([-1, 1], np.full(6, np.inf))
            self.bounds[:, :3] = elements[:3]
        elif place.ephemeris:
            self.ephemeris = place.ephemeris
            self.bounds = np.tile(model.units.classical_at(*place.ephemeris.at(time)), (2, 1))
        else:
            self.bounds, self.conditions = place.aim, place.conditions
            self.node_rate, self._axes = place.node_rate, place.axes(time)

    def axes(self, time: float) -> Array:
        return self._axes


def _joined(
    model: Model, flights: list[AveragedTrajectory], stops: list[int]
) -> AveragedTrajectory:
    """In axes that go on turning, in which each flight's command is then behind."""
    turns = np.cumsum([0, *(each.turn[-1] for each in flights)])
    sweeps = np.cumsum([0, *(each.sweep for each in flights)])
    parts = [
        (
            (swept + each.sweep * each.progress.clip(JUNCTION_SHARE * bool(swept))) / sweeps[-1],
            turned_states(each.states, -turn),
            each.turn + turn,
            each.thrust_vector,
            each.duty,
            each.controls,
            np.full(len(each.turn), -turn / TURN * each.points),
        )
        for each, turn, swept in zip(flights, turns, sweeps, strict=False)
    ]
    progress, states, turn, thrust_vector, duty, controls, stagger = map(
        np.concatenate, zip(*parts, strict=True)
    )
    ends = replace(flights[0].ends, arrival=flights[-1].ends.arrival)
    junctions = np.full(len(model.junctions), np.nan)
    junctions[stops] = sweeps[1:-1] / sweeps[-1]
    return AveragedTrajectory(
        progress,
        states,
        turn,
        sweeps[-1],
        thrust_vector,
        duty,
        controls,
        ends,
        None,
        stagger,
        junctions,
    )
