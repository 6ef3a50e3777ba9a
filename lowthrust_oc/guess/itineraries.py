"""The dates and revolution counts of a mission that could win, from a grid of coasting arcs.

Each leg is a Lambert arc. What the launch, an encounter or the arrival cannot give of its end
velocities is left to the engine, and priced by closed forms. Leg by leg, the cheapest few ways to
each date are kept. Those prices are rough, so the ways kept are of different families: they differ
in some leg's sweep or, by much, in its time.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.guess.legs import Calendar, Columns, Legs, calendar_of, legs_between, places_of
from lowthrust_oc.model.boundaries import Arrival, Encounter
from lowthrust_oc.model.elements import (
    MASS,
    TIME,
    TURN,
    F,
    G,
    mean_longitude,
    turned_states,
    wrapped,
)
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory, unit
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.conversions import in_own_coordinates
from lowthrust_oc.numerics.junctions import with_junctions
from lowthrust_oc.runtime import budget

_KEPT_A_SPEED, _KEPT_AT_REST = 3, 8  # ways to one date, of an excess speed or with none to speak of
_SPEED_STEP, _SPEEDS = 0.06, 12
_LAUNCH_SPEEDS = 5
_THRUST_PREMIUM = 2.0  # over an impulse, where a launcher could do the work
_PAIRS_AT_A_TIME = 200_000
_MOST_MEMBERS = 12
_SAMPLES_A_REVOLUTION = 48
_APART = 2.0  # of two itineraries of one family, in the radians that a body moves


class Itinerary(NamedTuple):
    """For each leg: its dates from the epoch, its first place and velocity, and its sweep."""

    dates: Array
    places: Array
    velocities: Array
    sweeps: Array
    launch_mass: float
    estimated_cost: float


@dataclass(frozen=True)
class _Ways(Columns):
    """Ways to a body. Each came by `leg`, after the way `parent` to the body before."""

    date: Array
    launch: Array
    estimated_cost: Array
    mass: Array
    excess: Array
    family: Array
    parent: Array
    leg: Array


def itinerary_families(model: Model, count: int) -> list[list[Itinerary]]:
    """The cheapest first, of the families and within each."""
    calendar = calendar_of(model)
    ends: list[Encounter | Arrival] = [*model.encounters, model.arrival]
    places = places_of(model, calendar)
    ways, history = _launches(model, calendar), []
    for index, end in enumerate(ends):
        legs = legs_between(model, calendar, places[index : index + 2], np.unique(ways.date), end)
        origin = model.encounters[index - 1] if index else None
        history.append((ways, legs))
        ways = _extended(model, calendar, ways, legs, origin, end)
        if isinstance(end, Encounter):
            ways = _after_stay(model, calendar, ways, end)
        if not len(ways.date):
            what = end.name if isinstance(end, Encounter) else "the target"
            raise NotSolved(f"no orbit that is closed reaches {what} in the time allowed")

    def itinerary(way: _Ways) -> Itinerary:
        estimated_cost, flown = float(way.estimated_cost), list[Legs]()
        for earlier, legs in reversed(history):
            flown.insert(0, legs[way.leg])
            way = earlier[way.parent]
        start, end, velocities, sweeps = (
            np.array([getattr(leg, name) for leg in flown])
            for name in ("start", "end", "velocity", "sweep")
        )
        first = np.array([each.position[date] for each, date in zip(places, start, strict=False)])
        dates = np.column_stack([start, end]) * calendar.step
        return Itinerary(dates, first, velocities, sweeps, float(way.mass), estimated_cost)

    ways = ways[np.argsort(ways.estimated_cost, kind="stable")]
    motions = np.array([each.motion for each in places])
    reach = _APART / np.column_stack([motions[:-1], motions[1:]])
    families = []
    for family in list(dict.fromkeys(ways.family.tolist()))[:count]:
        members: list[Itinerary] = []
        for index in np.flatnonzero(ways.family == family)[: 20 * _MOST_MEMBERS]:
            found = itinerary(ways[index])
            if all((np.abs(found.dates - each.dates) > reach).any() for each in members):
                members.append(found)
        families.append(members[:_MOST_MEMBERS])
    return families


def shape_guess_of(model: Model, itinerary: Itinerary) -> Trajectory:
    """The arcs themselves, each in axes turned so that the longitude runs on."""
    units, departure = model.units, model.departure
    cartesian = (
        itinerary.places @ units.axes * units.length_km,
        itinerary.velocities @ units.axes * units.speed_km_s,
    )
    orbits, starts = units.states(*cartesian)
    first = starts[0] if departure.is_free else model.start_on(departure.bounds[0])[1]
    borders = first + np.append(0, np.cumsum(itinerary.sweeps))
    changes = np.cumsum(
        [itinerary.launch_mass - 1, *(each.mass_change for each in model.encounters)]
    )
    legs, launch = [], itinerary.dates[0, 0]
    for n, (orbit, (start, end)) in enumerate(zip(orbits, itinerary.dates - launch, strict=True)):
        count = int(_SAMPLES_A_REVOLUTION * itinerary.sweeps[n] / TURN) + 20
        longitude, turn = (
            np.linspace(borders[n], borders[n + 1], count),
            wrapped(starts[n] - borders[n]) * bool(n),
        )
        states = np.tile(np.append(turned_states(orbit, -turn), model.start_guess[5:]), (count, 1))
        mean = mean_longitude(states[:, F], states[:, G], longitude)
        states[:, MASS], states[:, TIME] = (
            1 + changes[n],
            np.interp(mean, mean[[0, -1]], [start, end]),
        )
        for index, value in ((model.delay, launch), (model.turn, turn), (model.shed, -changes[n])):
            if index is not None:
                states[:, index] = value
        legs.append(model.coasting(longitude, states))
    elements = units.osculating(cartesian[0][0], cartesian[1][0])
    ends = BoundaryValues(elements, model.arrival.bounds[0])
    shape = Trajectory(*Samples.joined(legs).columns(), ends)
    return in_own_coordinates(model, with_junctions(model, shape, borders[1:-1]))


def _launches(model: Model, calendar: Calendar) -> _Ways:
    """A way for each date and each limit on the speed, which stands in its excess velocity."""
    departure = model.departure
    speeds = np.linspace(*departure.excess_speed, _LAUNCH_SPEEDS)
    if departure.least_mass == 1:
        speeds = np.linspace(*departure.excess_speed, 50)
        speeds = speeds[departure.launch_mass(speeds) == 1][-1:]
    date, speed = (each.ravel() for each in np.meshgrid(np.arange(calendar.window + 1), speeds))
    mass = departure.launch_mass(speed)
    estimated_cost = -np.log(mass) * model.propulsion.exhaust_speed / _THRUST_PREMIUM
    estimated_cost *= not model.goal.minimises_time
    return _Ways(
        date, date, estimated_cost, mass, np.outer(speed, [1, 0, 0]), 0 * date, 0 * date, 0 * date
    )


def _extended(
    model: Model,
    calendar: Calendar,
    ways: _Ways,
    legs: Legs,
    origin: Encounter | None,
    end: Encounter | Arrival,
) -> _Ways:
    """The best of the ways that go on by these legs."""
    order = np.argsort(ways.date, kind="stable")
    first = np.searchsorted(ways.date[order], legs.start)
    counts = np.searchsorted(ways.date[order], legs.start, "right") - first
    arriving = _clipped(legs.arriving, *end.excess_speed)
    owed_last, carried = arriving - legs.arriving, arriving * isinstance(end, Encounter)
    braking = np.linalg.norm(arriving, axis=1) * getattr(end, "speed_cost", 0.0)
    kept, bars = ways[:0], np.full(calendar.dates * _SPEEDS, np.inf)
    cells = _cells(legs.end, carried)
    batches = max(counts.sum() // _PAIRS_AT_A_TIME, 1)
    for batch in (np.arange(n, len(counts), batches) for n in range(batches)):
        budget.current().require()
        leg = np.repeat(batch, counts[batch])
        within = np.arange(len(leg)) - np.repeat(
            np.cumsum(counts[batch]) - counts[batch], counts[batch]
        )
        parent = order[first[leg] + within]
        allowed = calendar.allows(legs.end[leg] - ways.launch[parent], is_last=end is model.arrival)
        allowed &= ways.estimated_cost[parent] < bars[cells[leg]]
        leg, parent = leg[allowed], parent[allowed]
        before, wanted = ways[parent], legs.leaving[leg]
        if origin is None:
            given = _clipped(wanted, model.departure.excess_speed[0], before.excess[:, :1])
        else:
            given = origin.leaving(before.excess, wanted)
        estimated_cost, delta_v = legs[leg].estimated_costs(
            model, wanted - given, owed_last[leg], before.mass
        )
        found = _Ways(
            legs.end[leg],
            before.launch,
            before.estimated_cost + estimated_cost + braking[leg],
            before.mass * np.exp(-delta_v / model.propulsion.exhaust_speed).clip(0.3),
            carried[leg],
            before.family * 1_000_003 + legs.family[leg],
            parent,
            leg,
        )
        kept = _best(kept + found[found.estimated_cost < bars[cells[leg]]], bars)
    return kept


def _after_stay(model: Model, calendar: Calendar, ways: _Ways, end: Encounter) -> _Ways:
    first, last = np.array(end.dates) / calendar.step
    ways = ways[(ways.date > first - 1) & (ways.date < last + 1)]
    ways = replace(ways, mass=(ways.mass + end.mass_change).clip(0.02))
    shortest, longest = (round(min(time / calendar.step, calendar.dates)) for time in end.stay)
    kept, bars = ways[:0], np.full(calendar.dates * _SPEEDS, np.inf)
    for steps in range(shortest, longest + 1):
        waited = steps * calendar.step * model.goal.minimises_time
        later = replace(ways, date=ways.date + steps, estimated_cost=ways.estimated_cost + waited)
        kept = _best(kept + later[later.date < calendar.dates], bars)
    return kept


def _cells(date: Array, excess: Array) -> Array:
    speed = np.minimum(np.linalg.norm(excess, axis=1) // _SPEED_STEP, _SPEEDS - 1)
    return np.asarray(date * _SPEEDS + speed.astype(int))


def _best(ways: _Ways, bars: Array) -> _Ways:
    """For each date and speed, the best of the cheapest families. A full cell lowers its bar."""
    cells = _cells(ways.date, ways.excess)
    order = np.lexsort([ways.estimated_cost, ways.family, cells])
    is_best = np.diff(cells[order], prepend=-1) != 0
    is_best[1:] |= np.diff(ways.family[order]) != 0
    order = order[is_best]
    order = order[np.lexsort([ways.estimated_cost[order], cells[order]])]
    cells = cells[order]
    rank = np.arange(len(order)) - np.searchsorted(cells, cells)
    room = np.where(cells % _SPEEDS, _KEPT_A_SPEED, _KEPT_AT_REST)
    bars[cells[rank == room - 1]] = ways.estimated_cost[order[rank == room - 1]]
    return ways[order[rank < room]]


def _clipped(velocities: Array, slowest: float, fastest: Array | float) -> Array:
    speed = np.linalg.norm(velocities, axis=1, keepdims=True)
    return np.asarray(unit(velocities) * np.clip(speed, slowest, fastest))
