"""A grid of dates, the coasting arcs between two bodies on it, and their price to an engine."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from lowthrust_oc.guess.lambert import lambert_arcs
from lowthrust_oc.model.elements import TURN, mean_motion
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.symbols import Array

_MOST_DATES, _DATES_A_PERIOD, _FEWEST_DATES_A_LEG = 600, 24, 30
_PERIODS_A_LEG = 2.0  # of the slower body, where no limit on time says how far to look
_TIMES_A_PERIOD = 20  # of the body that is met
_TIME_RATIO = 1.06  # of one flight time to the next, until that is too coarse for the body
_MOST_ARCS = 400_000
_MOST_REVOLUTIONS = 12
_MOST_ECCENTRICITY = 0.95
_FASTEST = 0.7  # excess speed
_FAMILY_TIME_RATIO = 1.4


class Calendar(NamedTuple):
    """So many `dates` from the epoch. The launch `window` and `longest` flight are in steps."""

    step: float
    dates: int
    window: int
    longest: int
    is_fixed: bool

    def allows(self, steps_flown: Array, *, is_last: bool) -> Array:
        if is_last and self.is_fixed:
            return np.asarray(steps_flown == self.longest)
        return steps_flown <= self.longest


class Places(NamedTuple):
    """A body on each date, in the working axes, with its mean motion."""

    position: Array
    velocity: Array
    motion: float


class Columns:
    """A dataclass of arrays of one length, indexed and joined by rows."""

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class Legs(Columns):
    """`leaving` and `arriving` are excess velocities, and `velocity` is the whole first one.

    `reach` is the delta-v that the engine could give the whole mass in that time.
    """

    start: Array
    end: Array
    time: Array
    velocity: Array
    leaving: Array
    arriving: Array
    sweep: Array
    reach: Array
    family: Array

    def estimated_costs(
        self, model: Model, first: Array, last: Array, mass: Array
    ) -> tuple[Array, Array]:
        """The price and the delta-v, where the engine must stand in for these two impulses.

        On a short arc it pushes as in free space, where the least energy has a closed form.
        """
        early, late, both = (
            (a * b).sum(axis=1) for a, b in ((first,) * 2, (last,) * 2, (first, last))
        )
        impulses, shortness = np.sqrt(early) + np.sqrt(late), np.exp(-((self.sweep / 2) ** 2))
        spread = shortness * 2.2 * np.sqrt(early - both + late) + (1 - shortness) * 1.2 * impulses
        duty = spread * mass / self.reach
        delta_v = impulses + (spread - impulses) * np.minimum(duty, 1) ** 2
        if model.goal.minimises_time:
            return self.time * (1 + 2 * (duty - 0.8).clip(0)), delta_v
        return delta_v + 2 * spread * (duty - 1).clip(0, 3), delta_v


def calendar_of(model: Model) -> Calendar:
    periods = np.array([TURN / mean_motion(orbit) for orbit, _ in _orbits_at(model, 0.0)])
    stays = sum(each.stay[0] for each in model.encounters)
    waits = max([0, *(each.dates[0] for each in model.encounters)])
    ample = waits + stays + _PERIODS_A_LEG * np.maximum(periods[1:], periods[:-1]).sum()
    longest = model.goal.time_limit or ample
    window = 0.0 if model.delay is None else float(model.start_bounds[1, model.delay])
    fine = min(
        periods.min() / _DATES_A_PERIOD,
        (longest - stays) / (len(periods) - 1) / _FEWEST_DATES_A_LEG,
    )
    steps = math.ceil(longest / max(fine, (window + longest) / _MOST_DATES))
    in_window = int(window / longest * steps)
    return Calendar(
        longest / steps, in_window + steps + 1, in_window, steps, bool(model.goal.fixed_time)
    )


def places_of(model: Model, calendar: Calendar) -> list[Places]:
    """Of the departure, each encounter and the target."""
    units, places = model.units, []
    by_date = [_orbits_at(model, date * calendar.step) for date in range(calendar.dates)]
    for each in zip(*by_date, strict=True):
        orbits, longitudes = map(np.array, zip(*each, strict=True))
        position, velocity = (km @ units.axes.T for km in units.cartesian(orbits, longitudes))
        places.append(
            Places(position / units.length_km, velocity / units.speed_km_s, mean_motion(orbits[0]))
        )
    return places


def legs_between(
    model: Model, calendar: Calendar, places: list[Places], starts: Array, end: object
) -> Legs:
    origin, target = places
    steps = _flight_steps(calendar, target, every=calendar.is_fixed and end is model.arrival)
    start, last = (
        each.ravel() for each in np.broadcast_arrays(starts[:, None], starts[:, None] + steps)
    )
    possible = last < calendar.dates
    if calendar.is_fixed and end is model.arrival:
        possible &= last >= calendar.longest
    start, last = start[possible], last[possible]
    time = (last - start) * calendar.step
    fastest = 1.6 * max(origin.motion, target.motion)
    revolutions = np.minimum(time * fastest // TURN, _MOST_REVOLUTIONS)
    # A step of the golden ratio thins the pairs evenly, in step with neither dates nor times.
    share = _MOST_ARCS / max((1 + 2 * revolutions).sum(), 1)
    kept = np.arange(len(time)) * (5**0.5 - 1) / 2 % 1 < share
    start, last, time, revolutions = (each[kept] for each in (start, last, time, revolutions))
    with np.errstate(all="ignore"):  # places in line with the Sun have no arc
        arcs = lambert_arcs(origin.position[start], target.position[last], time, revolutions)
        start, last, time = (each[arcs.pair] for each in (start, last, time))
        leaving, arriving = (
            arcs.leaving - origin.velocity[start],
            arcs.arriving - target.velocity[last],
        )
        radii = np.linalg.norm([origin.position[start], target.position[last]], axis=2)
        size = 1 / (2 / radii[0] - (arcs.leaving**2).sum(axis=1))
        latus = (np.cross(origin.position[start], arcs.leaving) ** 2).sum(axis=1)
        sane = latus > size * (1 - _MOST_ECCENTRICITY**2)
        sane &= np.linalg.norm([leaving, arriving], axis=2).max(axis=0) < _FASTEST
    power = model.propulsion.typical_power_share(
        np.vstack([radii, size, size])[:, sane], time[None, sane]
    )
    running = min(term.running_share for term in model.terms)
    spans = np.log(last - start) // np.log(_FAMILY_TIME_RATIO)
    family = (arcs.sweep // np.pi * 100 + spans)[sane].astype(np.int64)
    columns = (
        each[sane] for each in (start, last, time, arcs.leaving, leaving, arriving, arcs.sweep)
    )
    start, last, time, velocity, leaving, arriving, sweep = columns
    reach = model.propulsion.thrust * running * power * time
    return Legs(start, last, time, velocity, leaving, arriving, sweep, reach, family)


def _flight_steps(calendar: Calendar, target: Places, *, every: bool) -> Array:
    widest = 1 if every else max(int(TURN / target.motion / _TIMES_A_PERIOD / calendar.step), 1)
    steps = [1]
    while steps[-1] < calendar.longest:
        steps.append(steps[-1] + int(np.clip(steps[-1] * (_TIME_RATIO - 1), 1, widest)))
    return np.minimum(steps, calendar.longest)


def _orbits_at(model: Model, date: float) -> list[tuple[Array, float]]:
    """A departure that is not on a body has only its own date."""
    departure, target = model.departure, model.arrival.ephemeris
    assert target is not None
    first = (
        departure.ephemeris.at(date) if departure.ephemeris else model.start_on(departure.bounds[0])
    )
    later = [each.at(date) for each in (*(each.ephemeris for each in model.encounters), target)]
    return [(orbit[:5], longitude) for orbit, longitude in (first, *later)]
