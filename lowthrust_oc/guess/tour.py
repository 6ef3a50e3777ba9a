"""The first guess: Gao flights from each place to the next, which share out the time allowed."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from lowthrust_oc.guess.shape import shaped_guess
from lowthrust_oc.model.boundaries import Arrival, Departure, Junction
from lowthrust_oc.model.elements import TIME, TURN, F, G, true_longitude, turned_states
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.onward import Onward
from lowthrust_oc.model.trajectory import interpolated
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.averaged_trajectory import JUNCTION_SHARE, AveragedTrajectory

_LEAST_SHARE = 0.05  # of the spare time, for a flight that needs next to none
_OUTLAST = 1.1  # times the earliest time of a junction on the way
_BURN_TIMES = np.linspace(-0.5, 0.5, 49)  # of a revolution, at which a manoeuvre is tried
_RUNNING = 0.7  # of the time after it, that a guess counts on the engine for


def gao_guess(model: Model, *, search: bool = True) -> AveragedTrajectory:
    """A rough trajectory and revolution count. Without `search`, the plainest such trajectory."""
    stops = np.flatnonzero(model.placed | model.manoeuvres | model.staying[:-1]).tolist()
    needs, limit = None, model.goal.time_limit
    if stops and model.uses_all_the_time and limit:
        fastest = _flights(model, stops, search=False)
        # A plain flight that overshoots a node waits for it to come round, which is no need.
        needs = np.minimum([np.ptp(each.states[:, TIME]) for each in fastest], limit)
    return _joined(model, _flights(model, stops, needs, search=search), stops)


def _flights(
    model: Model, stops: list[int], needs: Array | None = None, *, search: bool
) -> list[AveragedTrajectory]:
    """To each of these junctions, and to the arrival. Given what each `needs`, in all the time."""
    flights: list[AveragedTrajectory] = []
    ends = [*model.junctions, Junction("the arrival", place=model.arrival)]
    parts = [ends[first + 1 : last + 1] for first, last in pairwise([-1, *stops, len(ends) - 1])]
    stays = np.array([(model.legs[stop].stay or (0,))[0] for stop in [*stops, -1]])
    departure = model.departure
    for index, (*passed, stop) in enumerate(parts):
        least = max(_OUTLAST * max((each.times[0] for each in passed), default=0), stop.times[0])
        due = _due(model, departure.time, index, stays, needs)
        due = due and max(min(due, stop.times[1]), least)
        place = next(each.place for *_, each in parts[index:] if each.place)
        if departure.time:
            place = _Later(model, None if stays[index] else place, departure)
        goal = replace(model.goal, least_time=least)
        if stop.jumping:  # the flight is one to the next place, until the manoeuvre cuts it short
            goal = replace(goal, least_time=_OUTLAST * least, time_limit=None, fixed_time=None)
        elif stops:
            is_fixed = goal.fixed_time or stop is not ends[-1]
            goal = replace(goal, time_limit=due, fixed_time=due if is_fixed else None)
        one = replace(model, departure=departure, arrival=place, goal=goal)
        after = (flight := shaped_guess(one, search=search)).states[-1]
        if stop.jumping:
            flight, after = _cut_short(model, flight, stop, least, len(parts) - index)
        flights.append(flight)
        before, after = turned_states(np.array([flight.states[-1], after]), flight.turn[-1])
        mean_longitude = flight.start_longitudes(model)[1] + flight.sweep
        longitude = true_longitude(before[F], before[G], mean_longitude)
        departure = Onward(model, after + sum(map(model.jump_at, parts[index])), longitude)
    return flights


def _cut_short(
    model: Model, flight: AveragedTrajectory, burn: Junction, least: float, flights_left: int
) -> tuple[AveragedTrajectory, Array]:
    """At the burn's best place on a revolution midway; and the state after."""
    times, goal, thrust = flight.states[:, TIME], model.goal, model.propulsion.thrust
    first, limit = max(least, times[0]), goal.time_limit or np.inf
    period = np.ptp(times) / flight.revolutions
    sooner = max(times[-1] - burn.delta_v / thrust, first + 2 * period)
    last = min(sooner, times[-1], burn.times[1], first + (limit - first) * 1.5 / flights_left)
    middle, reach = first + model.start_share * (last - first), min(period, 0.9 * (last - first))
    progress = np.interp(np.clip(middle + reach * _BURN_TIMES, first, last), times, flight.progress)
    spare = _RUNNING * thrust * (limit - middle) if model.uses_all_the_time else 0
    states = interpolated(progress, flight.progress, flight.states)
    swept = flight.sweep * progress - np.interp(progress, flight.progress, flight.turn)
    best, after = burn.best_jump(
        states, flight.start_longitudes(model)[1] + swept, flight.states[-1], spare
    )
    cut = flight.at(progress[best] * flight.progress, flight.points)
    return replace(cut, progress=flight.progress, sweep=progress[best] * flight.sweep), after


def _due(model: Model, now: float, index: int, stays: Array, needs: Array | None) -> float | None:
    """When this flight should end: after its stay, or its share of the time that is spare."""
    if stays[index] or needs is None:
        return now + stays[index] if stays[index] else None
    shares = np.where(stays, 0, needs + _LEAST_SHARE * needs[stays == 0].sum())[index:]
    spare = (model.goal.time_limit or 0) - now - stays[index:].sum()
    return float(now + max(spare, _LEAST_SHARE * needs[index]) * shares[0] / shares.sum())


class _Later(Arrival):
    """A place as it is at this departure or, with none, wherever a coast from there leads."""

    def __init__(self, model: Model, place: Arrival | None, departure: Departure) -> None:
        elements, time = departure.bounds[0], departure.time
        self._axes = model.units.element_axes
        if place is None:
            self.bounds = np.outer([-1, 1], np.full(6, np.inf))
            self.bounds[:, :3] = elements[:3]
        elif place.ephemeris:
            self.ephemeris, date = place.ephemeris, time + model.since_epoch(model.start_guess)
            self.bounds = np.tile(model.units.classical_at(*place.ephemeris.at(date)), (2, 1))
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
    progress, states, turn, thrust, duty, controls, stagger = map(
        np.concatenate, zip(*parts, strict=True)
    )
    ends = replace(flights[0].ends, arrival=flights[-1].ends.arrival)
    junctions = np.full(len(model.junctions), np.nan)
    junctions[stops] = sweeps[1:-1] / sweeps[-1]
    whole = AveragedTrajectory(progress, states, turn, sweeps[-1], thrust, duty, controls, ends)
    return replace(whole, stagger=stagger, junctions=junctions)
