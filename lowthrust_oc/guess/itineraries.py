"""The dates and revolution counts of a mission that could win, from a grid of coasting arcs.

Each leg is a Lambert arc, or a return to the same body. What the launch, an encounter or the
arrival cannot give of its end velocities is left to the engine, and priced by closed forms. Leg by
leg, the cheapest few ways to each date are kept. Those prices are rough, so the ways kept are of
different families: they differ in some leg's sweep or, by much, in its time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.guess.calendar import Calendar, Places, calendar_of, places_of, with_drawn_angles
from lowthrust_oc.guess.legs import Columns, Legs, lambert_legs
from lowthrust_oc.guess.returns import return_legs
from lowthrust_oc.guess.to_orbit import legs_to_orbit, nearest_on_target
from lowthrust_oc.model.boundaries import Arrival, Encounter
from lowthrust_oc.model.elements import MASS, TIME, TURN, F, G, P, turned_states, wrapped
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import BoundaryValues, Samples, Trajectory, integral, unit
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.conversions import in_own_coordinates
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.numerics.junctions import with_junctions
from lowthrust_oc.runtime import budget

_KEPT_A_CELL = 8  # the cheapest may have launched too early, or be priced far too low
_SPEED_STEP, _SPEEDS, _CRANKS = 0.06, 12, 8
_MOST_GAIN = 0.4  # of speed, that a leg may ask of the engine at its start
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
    stayed: Array  # the part of each sweep that a stay in orbit takes, before the arc begins
    departure: Array  # the classical elements that were drawn for an orbit's open angles
    launch_mass: float
    estimated_cost: float


@dataclass(frozen=True)
class _Ways(Columns):
    """Ways to a body. Each came by `leg`, after the way `parent` to the body before.

    They compete within a date and a `cell`, which stands for the excess's speed and crank angle.
    """

    date: Array
    cell: Array
    launch: Array
    estimated_cost: Array
    mass: Array
    excess: Array
    family: Array
    parent: Array
    leg: Array


def itinerary_families(
    model: Model, count: int, seeds: Sequence[float] = ()
) -> list[list[Itinerary]]:
    """The cheapest first, of the families and within each. `seeds` are the calendar's."""
    draws = [attempt(_families, each, count, seeds) for each in with_drawn_angles(model)]
    if not (found := [one for each in draws if isinstance(each, list) for one in each]):
        raise NotSolved(str(draws[0]))
    return sorted(found, key=lambda members: members[0].estimated_cost)[:count]


def _families(model: Model, count: int, seeds: Sequence[float]) -> list[list[Itinerary]]:
    calendar = calendar_of(model, seeds)
    places = places_of(model, calendar.step * np.arange(calendar.dates))
    ways, history = _launches(model, calendar), []
    for index, end in enumerate(_ends(model)):
        legs = _legs_after(model, calendar, ways, pair := places[index : index + 2], index)
        history.append((ways, legs))
        ways = _extended(model, calendar, ways, legs, pair, index)
        if isinstance(end, Encounter):
            ways = _after_stay(model, calendar, ways, end)
        if not len(ways.date):
            what = end.name if isinstance(end, Encounter) else "the target"
            raise NotSolved(f"no coasting arc was found to start from, for {what}")

    def itinerary(way: _Ways) -> Itinerary:
        estimated_cost, flown = float(way.estimated_cost), list[Legs]()
        for earlier, legs in reversed(history):
            flown.insert(0, legs[way.leg])
            way = earlier[way.parent]
        rows = [(leg.start, leg.end, leg.leaving, leg.sweep) for leg in flown]
        start, end, leaving, sweeps = map(np.array, zip(*rows, strict=True))
        bodies = zip(places, start, strict=False)
        first, own = np.swapaxes([(each.position[n], each.velocity[n]) for each, n in bodies], 0, 1)
        dates = np.column_stack([start, end]) * calendar.step
        stays = zip(model.encounters, dates[:-1, 1], dates[1:, 0], strict=True)
        stayed = np.array([0, *(each.sweep(*times) for each, *times in stays)])
        dates[1:, 0] = np.where(stayed[1:], dates[:-1, 1], dates[1:, 0])
        arcs = dates, first, own + leaving, sweeps + stayed, stayed
        return Itinerary(*arcs, model.departure.bounds[0], float(way.mass), estimated_cost)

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
    km = itinerary.places @ units.axes * units.length_km
    orbits, starts = units.states(km, itinerary.velocities @ units.axes * units.speed_km_s)
    first = units.classical_at(orbits[0], starts[0]) if departure.ephemeris else itinerary.departure
    borders = model.start_on(first)[1] + np.append(0, np.cumsum(itinerary.sweeps))
    left = (each.mass_change for each in model.junctions if each.is_placed)
    changes = np.cumsum([itinerary.launch_mass - 1, *left])
    legs, launch = [], itinerary.dates[0, 0]
    arrival, finals = model.arrival.bounds[0], orbits.copy()
    if model.arrival.ephemeris is None:  # the last leg is then a spiral, and no coast
        arrival = nearest_on_target(model, itinerary.places, itinerary.velocities)[1][:, -1]
        finals[-1] = units.equinoctial(arrival, model.arrival.axes(0.0))[:5]
    for n, (orbit, (start, end)) in enumerate(zip(orbits, itinerary.dates - launch, strict=True)):
        count = int(_SAMPLES_A_REVOLUTION * itinerary.sweeps[n] / TURN) + 20
        longitude = np.linspace(borders[n], borders[n + 1], count)
        turn = wrapped(starts[n] - itinerary.stayed[n] - borders[n]) * bool(n and model.turn)
        states = np.tile(model.start_guess, (count, 1))
        states[:, :5] = turned_states(np.linspace(orbit, finals[n], count), -turn)
        closeness = 1 + states[:, F] * np.cos(longitude) + states[:, G] * np.sin(longitude)
        swept = integral(longitude, states[:, P] ** 1.5 / closeness**2)
        states[:, MASS], states[:, TIME] = 1 + changes[n], start + (end - start) * swept / swept[-1]
        for index, value in ((model.delay, launch), (model.turn, turn), (model.shed, -changes[n])):
            if index is not None:
                states[:, index] = value
        legs.append(model.coasting(longitude, states))
    shape = Trajectory(*Samples.joined(legs).columns(), BoundaryValues(first, arrival))
    known = np.full(len(model.junctions), np.nan)
    known[model.placed] = borders[1:-1]
    return in_own_coordinates(model, with_junctions(model, shape, known))


def _ends(model: Model) -> list[Encounter | Arrival]:
    return [*model.encounters, model.arrival]


def _launches(model: Model, calendar: Calendar) -> _Ways:
    """A way for each date and each limit on the speed, which stands in its excess velocity."""
    departure = model.departure
    speeds = np.linspace(*departure.excess_speed, _LAUNCH_SPEEDS)
    if departure.least_mass == 1:
        speeds = np.linspace(*departure.excess_speed, 50)
        speeds = speeds[departure.launch_mass(speeds) == 1][-1:]
    speed, date = map(np.ravel, np.meshgrid(speeds, np.flatnonzero(calendar.is_open[0])))
    mass = departure.launch_mass(speed)
    estimated_cost = -np.log(mass) * model.propulsion.exhaust_speed / _THRUST_PREMIUM
    estimated_cost *= not model.goal.minimises_time
    none, excess = 0 * date, np.outer(speed, [1, 0, 0])
    return _Ways(date, none, date, estimated_cost, mass, excess, none, none, none)


def _legs_after(
    model: Model, calendar: Calendar, ways: _Ways, places: list[Places], n: int
) -> Legs:
    end, is_open = _ends(model)[n], calendar.is_open[n + 1]
    if end.ephemeris is None:
        last = np.minimum(ways.launch + calendar.longest, np.flatnonzero(is_open)[-1])
        return legs_to_orbit(model, calendar, places, ways.date, ways.excess, last)
    legs = lambert_legs(model, calendar, places, np.unique(ways.date), np.flatnonzero(is_open))
    if np.array_equal(places[0].position, places[1].position):
        speeds = np.linalg.norm(ways.excess, axis=1)
        legs += return_legs(model, calendar, places[0], ways.date, speeds, is_open)
    return legs


def _extended(
    model: Model, calendar: Calendar, ways: _Ways, legs: Legs, places: list[Places], n: int
) -> _Ways:
    """The best of the ways, which are in the order of their dates, that go on by these legs."""
    end = _ends(model)[n]
    first = np.where(legs.way < 0, np.searchsorted(ways.date, legs.start), legs.way)
    counts = np.where(legs.way < 0, np.searchsorted(ways.date, legs.start, "right") - first, 1)
    arriving = _clipped(legs.arriving, *end.excess_speed)
    owed_last, carried = arriving - legs.arriving, arriving * isinstance(end, Encounter)
    braking = np.linalg.norm(arriving, axis=1) * getattr(end, "speed_cost", 0.0)
    kept, bars = ways[:0], np.full((calendar.dates, _SPEEDS * _CRANKS), np.inf)
    cells = _cells(np.einsum("nij,nj->ni", places[1].axes[legs.end], carried))
    speeds, needed = (np.linalg.norm(each, axis=1) for each in (ways.excess, legs.leaving))
    least_last = np.linalg.norm(owed_last, axis=1)
    batches = counts.sum() // _PAIRS_AT_A_TIME + 1
    for batch in (np.arange(each, len(counts), batches) for each in range(batches)):
        budget.current().require()
        leg = np.repeat(batch, counts[batch])
        within = np.arange(len(leg)) - np.searchsorted(leg, leg)
        parent, date = first[leg] + within, legs.end[leg]
        gain = (needed[leg] - speeds[parent]).clip(0)
        least = legs.time[leg] if model.goal.minimises_time else gain / 2 + least_last[leg]
        allowed = calendar.allows(date - ways.launch[parent], is_last=end is model.arrival)
        allowed &= ways.estimated_cost[parent] + least < bars[date, cells[leg]]
        # A launch's arcs are few, and a dear one may be all that stands for a cheap spiral.
        allowed &= (gain < np.maximum(_MOST_GAIN, legs.reach[leg])) | (n == 0)
        leg, parent = leg[allowed], parent[allowed]
        before, wanted = ways[parent], legs.leaving[leg]
        if n == 0:
            owed = wanted - _clipped(wanted, model.departure.excess_speed[0], before.excess[:, :1])
            owed = _leveraged(owed, unit(places[0].position)[before.date], legs.sweep[leg])
        else:
            owed = wanted - model.encounters[n - 1].leaving(before.excess, wanted)
        cost, delta_v = legs[leg].estimated_costs(model, owed, owed_last[leg], before.mass)
        found = _Ways(
            legs.end[leg],
            cells[leg],
            before.launch,
            before.estimated_cost + cost + braking[leg],
            before.mass * np.exp(-delta_v / model.propulsion.exhaust_speed).clip(0.3),
            carried[leg],
            before.family * 1_000_003 + legs.family[leg],
            parent,
            leg,
        )
        kept = _best(kept + found[found.estimated_cost < bars[found.date, found.cell]], bars)
    return kept


def _leveraged(impulse: Array, outward: Array, sweep: Array) -> Array:
    """Over a revolution, thrust along the track does a radial impulse's work at half the cost."""
    saved = -0.5 * np.expm1(-((sweep / TURN) ** 2))
    return np.asarray(impulse - (saved * (impulse * outward).sum(axis=1))[:, None] * outward)


def _after_stay(model: Model, calendar: Calendar, ways: _Ways, end: Encounter) -> _Ways:
    ways = replace(ways, mass=(ways.mass + end.mass_change).clip(0.02))
    shortest, longest = (round(min(time / calendar.step, calendar.dates)) for time in end.stay)
    kept, bars = ways[:0], np.full((calendar.dates, _SPEEDS * _CRANKS), np.inf)
    for steps in range(shortest, longest + 1):
        waited = steps * calendar.step * model.goal.minimises_time
        later = replace(ways, date=ways.date + steps, estimated_cost=ways.estimated_cost + waited)
        kept = _best(kept + later[later.date < calendar.dates], bars)
    return kept


def _cells(local_excess: Array) -> Array:
    speed = np.minimum(np.linalg.norm(local_excess, axis=1) // _SPEED_STEP, _SPEEDS - 1)
    crank = np.round(np.arctan2(local_excess[:, 2], local_excess[:, 0]) / TURN * _CRANKS) % _CRANKS
    return np.asarray(speed * _CRANKS + crank * (speed > 0), int)


def _best(ways: _Ways, bars: Array) -> _Ways:
    """For each date and cell, the best of the cheapest families. A full cell lowers its bar."""
    cells = np.ravel_multi_index((ways.date, ways.cell), bars.shape)
    order = np.lexsort([ways.estimated_cost, ways.family, cells])
    is_best = np.diff(cells[order], prepend=-1) != 0
    is_best[1:] |= np.diff(ways.family[order]) != 0
    order = order[is_best]
    order = order[np.lexsort([ways.estimated_cost[order], cells[order]])]
    cells = cells[order]
    rank = np.arange(len(order)) - np.searchsorted(cells, cells)
    is_last = rank == _KEPT_A_CELL - 1
    bars.flat[cells[is_last]] = ways.estimated_cost[order[is_last]]
    return ways[order[rank < _KEPT_A_CELL]]


def _clipped(velocities: Array, slowest: float, fastest: Array | float) -> Array:
    speed = np.linalg.norm(velocities, axis=1, keepdims=True)
    return np.asarray(unit(velocities) * np.clip(speed, slowest, fastest))
