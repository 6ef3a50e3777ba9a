"""The coasting arcs between two bodies on a grid of dates, and their price to an engine."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lowthrust_oc.guess.calendar import Calendar, Places
from lowthrust_oc.guess.lambert import lambert_arcs
from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.model import Model
from lowthrust_oc.nlp.symbols import Array

MOST_REVOLUTIONS = 12
_TIMES_A_PERIOD = 20  # of the body that is met
_TIME_RATIO = 1.06  # of one flight time to the next, until that is too coarse for the body
_FEW_PAIRS, _MOST_ARCS = 5_000, 400_000
_LEAST_LATUS = 0.1  # of the nearer end's radius: an arc with less all but falls into the Sun
_FAMILY_TIME_RATIO = 2.0


class Columns:
    """A dataclass of arrays of one length, indexed and joined by rows."""

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*map(np.concatenate, pairs))


@dataclass(frozen=True)
class Legs(Columns):
    """Between two dates of the calendar. `leaving` and `arriving` are excess velocities.

    `reach` is the delta-v that the engine could give the whole mass in that time. A leg that
    was made for one way to its start names it as `way`, and any other has -1 there.
    """

    start: Array
    end: Array
    time: Array
    leaving: Array
    arriving: Array
    sweep: Array
    reach: Array
    family: Array
    way: Array

    def estimated_costs(
        self, model: Model, first: Array, last: Array, mass: Array
    ) -> tuple[Array, Array]:
        """The price and the delta-v, where the engine must stand in for these two impulses.

        On a short arc it pushes as in free space, where the least energy has a closed form.
        """
        early, late, both = (
            np.einsum("ij,ij->i", a, b) for a, b in ((first,) * 2, (last,) * 2, (first, last))
        )
        impulses, shortness = np.sqrt(early) + np.sqrt(late), np.exp(-((self.sweep / 2) ** 2))
        spread = shortness * 2.2 * np.sqrt(early - both + late) + (1 - shortness) * 1.2 * impulses
        duty = spread * mass / self.reach
        delta_v = impulses + (spread - impulses) * np.minimum(duty, 1) ** 2
        if model.goal.minimises_time:
            return self.time * (1 + 2 * (duty - 0.8).clip(0)), delta_v
        return delta_v + 2 * spread * (duty - 1).clip(0, 3), delta_v


def legs_of(
    model: Model,
    calendar: Calendar,
    places: list[Places],
    dates: tuple[Array, Array],
    excesses: tuple[Array, Array],
    sweep: Array,
    way: Array | int = -1,
) -> Legs:
    """A family shares its half revolutions, the target's whole ones, and roughly its time."""
    (origin, target), (start, end) = places, dates
    time, velocity = (end - start) * calendar.step, origin.velocity[start] + excesses[0]
    radii = np.linalg.norm([origin.position[start], target.position[end]], axis=2)
    farthest = np.maximum(radii.max(axis=0), (time / np.pi) ** (2 / 3))
    size = 1 / np.maximum(2 / radii[0] - (velocity**2).sum(axis=1), 1 / farthest)
    power = model.propulsion.typical_power_share(np.vstack([radii, size, size]), time[None])
    reach = model.propulsion.thrust * min(term.running_share for term in model.terms) * power * time
    radians = (time * max(origin.motion, target.motion)).clip(1.5)
    spans, laps = np.log(radians) // np.log(_FAMILY_TIME_RATIO), time * target.motion // TURN
    family = (sweep // np.pi * 100 + laps) * 20 + spans
    family = 2 * family.astype(np.int64) + (way >= 0)
    return Legs(start, end, time, *excesses, sweep, reach, family, way + 0 * end)


def lambert_legs(
    model: Model, calendar: Calendar, places: list[Places], starts: Array, ends: Array
) -> Legs:
    origin, target = places
    start, end = (each.ravel() for each in np.meshgrid(starts, ends, indexing="ij"))
    steps = end - start
    is_tried = (steps > 0) & (steps <= calendar.longest)
    if is_tried.sum() > _FEW_PAIRS and ends[0] < calendar.longest:  # else the flight time is set
        is_tried &= np.isin(steps, _flight_steps(calendar, target))
    start, end, time = start[is_tried], end[is_tried], steps[is_tried] * calendar.step
    fastest = 1.6 * max(origin.motion, target.motion)
    revolutions = np.minimum(time * fastest // TURN, MOST_REVOLUTIONS)
    kept = thinned(len(time), _MOST_ARCS / max((1 + 2 * revolutions).sum(), 1))
    start, end, time, revolutions = (each[kept] for each in (start, end, time, revolutions))
    with np.errstate(all="ignore"):  # places in line with the Sun have no arc
        arcs = lambert_arcs(origin.position[start], target.position[end], time, revolutions)
        start, end = start[arcs.pair], end[arcs.pair]
        radii = np.linalg.norm([origin.position[start], target.position[end]], axis=2)
        latus = (np.cross(origin.position[start], arcs.leaving) ** 2).sum(axis=1)
        sane = latus > _LEAST_LATUS * radii.min(axis=0)
    start, end, leaving, arriving, sweep = (each[sane] for each in (start, end, *arcs[1:]))
    excesses = leaving - origin.velocity[start], arriving - target.velocity[end]
    return legs_of(model, calendar, places, (start, end), excesses, sweep)


def thinned(count: int, share: float) -> Array:
    """Which to keep. A step of the golden ratio is in step with neither dates nor times."""
    return np.flatnonzero(np.arange(count) * (5**0.5 - 1) / 2 % 1 < share)


def _flight_steps(calendar: Calendar, target: Places) -> Array:
    widest = max(int(TURN / target.motion / _TIMES_A_PERIOD / calendar.step), 1)
    steps = [1]
    while steps[-1] < calendar.longest:
        steps.append(steps[-1] + int(np.clip(steps[-1] * (_TIME_RATIO - 1), 1, widest)))
    return np.minimum(steps, calendar.longest)
