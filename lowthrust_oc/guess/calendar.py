"""A grid of dates for a mission, and where its bodies are on each."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.onward import Onward
from lowthrust_oc.model.stay_in_orbit import StayInOrbit
from lowthrust_oc.model.trajectory import unit
from lowthrust_oc.nlp.symbols import Array

_MOST_DATES, _DATES_A_PERIOD, _FEWEST_DATES_A_LEG = 600, 24, 30
_PERIODS_A_LEG = 2.0  # of the slower body, where no limit on time says how far to look
_STEPS_FROM_A_SEED = 2
_DRAWS, _SPREAD = 12, np.array([0.755, 0.570, 0.618])  # whose multiples spread evenly, less 1s
_STEEP = 0.05  # a change of height from one date to the next


class Calendar(NamedTuple):
    """So many `dates` from the epoch. The `longest` flight is in steps.

    `is_open` says on which of them the launch, each encounter and the arrival may be.
    """

    step: float
    dates: int
    longest: int
    is_fixed: bool
    is_open: Array

    def allows(self, steps_flown: Array, *, is_last: bool) -> Array:
        if is_last and self.is_fixed:
            return np.asarray(steps_flown == self.longest)
        return steps_flown <= self.longest


class Places(NamedTuple):
    """A body on each date, in the working axes, with its mean motion."""

    position: Array
    velocity: Array
    motion: float

    @property
    def axes(self) -> Array:
        """Its radial, transverse and normal unit vectors: (dates, 3, 3)."""
        radial, normal = unit(self.position), unit(np.cross(self.position, self.velocity))
        return np.stack([radial, np.cross(normal, radial), normal], axis=1)


def with_drawn_angles(model: Model) -> Iterator[Model]:
    """With a body on each orbit that it leaves or stays on, at a few draws of the open angles."""
    places = {index: each.place for index, each in enumerate(model.junctions) if each.place}
    low, high = np.hstack([each.bounds[:, 3:] for each in (model.departure, *places.values())])
    for draw in range(_DRAWS if (low < high).any() else 1):
        shares = (draw + 0.5) * _SPREAD * np.sqrt(1 + np.arange(len(model.legs)))[:, None] % 1
        departure, junctions = model.departure, list(model.junctions)
        if departure.ephemeris is None:
            departure = Onward.on(model, departure.elements_at(shares[0]))
        for index, place in places.items():
            junctions[index] = StayInOrbit.at(model, index, place.elements_at(shares[index + 1]))
        yield replace(model, departure=departure, junctions=junctions)


def calendar_of(model: Model, seeds: Sequence[float] = ()) -> Calendar:
    """`seeds` are dates to stay near: the launch's, each body's and the arrival's, or NaN."""
    periods = np.array([TURN / each.motion for each in places_of(model, np.zeros(1))])
    stays = sum(each.stay[0] for each in model.encounters)
    waits = np.nanmax([0, *(each.dates[0] for each in model.encounters), *seeds])
    ample = waits + stays + _PERIODS_A_LEG * np.maximum(periods[1:], periods[:-1]).sum()
    longest = model.goal.time_limit or ample
    window = 0.0 if model.delay is None else float(model.start_bounds[1, model.delay])
    a_leg = (longest - stays) / (len(periods) - 1)
    fine = min(periods.min() / _DATES_A_PERIOD, a_leg / _FEWEST_DATES_A_LEG)
    steps = math.ceil(longest / max(fine, (window + longest) / _MOST_DATES))
    step, is_fixed = longest / steps, bool(model.goal.fixed_time)
    dates = step * np.arange(int(window / step) + steps + 1)
    spans = [(0, dates[-steps - 1]), *(each.dates for each in model.encounters)]
    spans.append((longest * is_fixed, dates[-1]))
    near = np.full((len(spans), 2), np.nan)
    is_seeded = [True, *(not isinstance(each, StayInOrbit) for each in model.encounters), True]
    near[is_seeded] = np.add.outer(seeds or np.nan, step * _STEPS_FROM_A_SEED * np.r_[-1, 1])
    first, last = np.where(np.isnan(near), spans, near.clip(*np.hsplit(np.array(spans), 2))).T
    is_open = (dates > first[:, None] - 0.99 * step) & (dates < last[:, None] + 0.99 * step)
    return Calendar(step, len(dates), steps, is_fixed, is_open)


def places_of(model: Model, dates: Array) -> list[Places]:
    """Of the departure, each encounter and the target."""
    units, places = model.units, []
    for each in zip(*(_orbits_at(model, date) for date in dates), strict=True):
        orbits, longitudes = map(np.array, zip(*each, strict=True))
        position, velocity = (km @ units.axes.T for km in units.cartesian(orbits, longitudes))
        position, velocity = position / units.length_km, velocity / units.speed_km_s
        # Near the Sun, a comet's distance says how fast it moves, and its period does not.
        closeness = 1 / np.linalg.norm(position[0])
        inverse_a = max(2 * closeness - velocity[0] @ velocity[0], closeness / 2)
        places.append(Places(position, velocity, float(inverse_a**1.5)))
    return [_with_nodes(each, places[0].axes[0, 2]) for each in places]


def _with_nodes(body: Places, normal: Array) -> Places:
    """On the date nearest to a steep crossing of the departure's plane, it is at that crossing.

    Only there is it cheap to meet, and it may be far from there on every date of the grid.
    """
    states, height = np.stack([body.position, body.velocity], axis=1), body.position @ normal
    for date in np.flatnonzero((height[1:] * height[:-1] < 0) & (abs(np.diff(height)) > _STEEP)):
        share = height[date] / (height[date] - height[date + 1])
        states[date + round(share)] = (1 - share) * states[date] + share * states[date + 1]
    return body._replace(position=states[:, 0], velocity=states[:, 1])


def _orbits_at(model: Model, date: float) -> list[tuple[Array, float]]:
    """A departure that is not on a body has only its own date, and a target orbit only its size."""
    first = model.start_on(model.departure.bounds[0])
    last = np.r_[np.clip(1, *model.arrival.aim[:, 0]), 0, 0, 0, 0], 0.0
    inner = (each.ephemeris for each in model.encounters)
    moving = model.departure.ephemeris, *inner, model.arrival.ephemeris
    found = (each.at(date) if each else last if n else first for n, each in enumerate(moving))
    return [(orbit[:5], longitude) for orbit, longitude in found]
