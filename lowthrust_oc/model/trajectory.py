"""A sampled trajectory: what each stage hands to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lowthrust_oc.model.elements import MASS, TIME, TURN
from lowthrust_oc.nlp.symbols import Array

FEW_REVOLUTIONS = 20  # below this, averaging cannot tell the arcs
SIDE_RAD = 1e-10  # this far before or after a junction, a look-up finds that side of its jump


@dataclass(frozen=True)
class Samples:
    """The state and the command at some true longitudes, in arrays of one leading shape."""

    longitude: Array
    states: Array
    direction: Array
    duty: Array
    level: Array  # an index into the propulsion's levels
    controls: Array  # the layout's, along a last axis

    @staticmethod
    def joined(parts: Sequence["Samples"]) -> "Samples":
        if len(parts) == 1:
            return Samples(*parts[0].columns())
        return Samples(*map(np.concatenate, zip(*(part.columns() for part in parts), strict=True)))

    def __getitem__(self, where: Any) -> "Samples":
        return Samples(*(column[where] for column in self.columns()))

    def columns(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        return self.longitude, self.states, self.direction, self.duty, self.level, self.controls

    def flat(self) -> "Samples":
        rank = self.duty.ndim
        return Samples(
            *(each.reshape(self.duty.size, *each.shape[rank:]) for each in self.columns())
        )


class Impulses(NamedTuple):
    origin: Array  # the classical elements before any impulse
    waits: Array  # the longitude coasted before each
    sizes: Array
    directions: Array  # in local axes


@dataclass(frozen=True)
class BoundaryValues:
    """What was chosen at the boundaries."""

    departure: Array  # classical elements, where the engine takes over
    arrival: Array
    impulses: Impulses | None = None  # that led to the departure
    junctions: Array = field(default_factory=lambda: np.empty(0))  # their true longitudes
    burnt_on_arrival: float = 0.0  # after the last state


@dataclass(frozen=True)
class Trajectory(Samples):
    """One run of samples. Where the command or a state jumps, a longitude appears twice.

    Where the engine is off, the direction and level are those at which it would best thrust.
    """

    ends: BoundaryValues

    @property
    def start(self) -> float:
        return float(self.longitude[0])

    @property
    def end(self) -> float:
        return float(self.longitude[-1])

    @property
    def revolutions(self) -> float:
        return (self.end - self.start) / TURN

    def states_at(self, longitude: Array) -> Array:
        return interpolated(longitude, self.longitude, self.states)

    def at(self, longitude: Array) -> Samples:
        direction = unit(interpolated(longitude, self.longitude, self.direction))
        duty = np.interp(longitude, self.longitude, self.duty)
        controls = interpolated(longitude, self.longitude, self.controls)
        level = self.level[
            np.searchsorted((self.longitude[1:] + self.longitude[:-1]) / 2, longitude)
        ]
        return Samples(longitude, self.states_at(longitude), direction, duty, level, controls)

    def times_at(self, longitude: Array | float) -> Array:
        return np.asarray(np.interp(longitude, self.longitude, self.states[:, TIME]))

    def longitudes_at(self, time: Array) -> Array:
        times = np.maximum.accumulate(self.states[:, TIME])
        return np.asarray(np.interp(time, times, self.longitude))

    @property
    def leg(self) -> Array:
        """Each sample's. Of two at a junction, the second is in the later leg."""
        return np.asarray(np.searchsorted(self.ends.junctions, sided(self.longitude)))

    def beside_junctions(self) -> Array:
        """The states just before and just after each: (junctions, 2, states)."""
        return self.states_at(np.add.outer(self.ends.junctions, [-SIDE_RAD, SIDE_RAD]))

    def then(self, later: "Trajectory") -> "Trajectory":
        """With the flight that goes on from its end, whose longitudes may be revolutions off."""
        by = TURN * round((self.end - later.start) / TURN)
        whole = Samples.joined(
            [self, replace(later, longitude=np.maximum(later.longitude + by, self.end))]
        )
        junctions = np.append(self.ends.junctions, later.ends.junctions + by)
        ends = replace(self.ends, arrival=later.ends.arrival, junctions=junctions)
        return Trajectory(*whole.columns(), ends)

    def lengthened(self, leg: int, revolutions: float) -> "Trajectory":
        """With so many more whole revolutions in this leg, and the later legs put off by them."""
        junctions, by = self.ends.junctions, TURN * revolutions
        if leg == len(junctions):
            return self.ending_at(self.end + by)
        earlier = Trajectory(
            *self[self.leg <= leg].columns(), replace(self.ends, junctions=junctions[:leg])
        )
        longer, later = earlier.ending_at(junctions[leg] + by), self[self.leg > leg]
        later.states[:, TIME] += longer.states[-1, TIME] - earlier.states[-1, TIME]
        whole = Samples.joined([longer, replace(later, longitude=later.longitude + by)])
        moved = junctions + by * (np.arange(len(junctions)) >= leg)
        return Trajectory(*whole.columns(), replace(self.ends, junctions=moved))

    def ending_at(self, end: float) -> "Trajectory":
        """The same change of orbit in another sweep, with the steering kept in phase."""
        longitude = self.longitude
        if self.revolutions < 1:
            longitude = self.start + (longitude - self.start) * min(
                (end - self.start) / (self.end - self.start), 1.001 / self.revolutions
            )
        last = np.flatnonzero(longitude >= longitude[-1] - TURN)
        revolutions = np.arange(1, np.ceil((end - longitude[-1]) / TURN) + 1)
        order = np.concatenate([np.arange(len(longitude)), np.tile(last, len(revolutions))])
        longitude = np.concatenate(
            [longitude, (longitude[last] + TURN * revolutions[:, None]).ravel()]
        )
        kept = min(int(np.searchsorted(longitude, end)) + 1, len(longitude))
        longitude, order = np.append(longitude[: kept - 1], end), order[:kept]
        held = self.ends.junctions[self.ends.junctions < min(end, self.end)].max(initial=self.start)
        stretch = (end - held) / (self.end - held)  # of the last leg alone
        states = self.states_at(
            np.where(longitude > held, held + (longitude - held) / stretch, sided(longitude))
        )
        states[:, TIME] += (
            (stretch - 1) * (states[:, TIME] - self.times_at(held)) * (longitude > held)
        )
        states[:, MASS] = np.maximum(states[:, MASS], 0.05)
        return Trajectory(longitude, states, *self[order].columns()[2:], self.ends)


def interpolated(at: Array, grid: Array, values: Array) -> Array:
    columns = [np.interp(at, grid, column) for column in values.T]
    return np.stack(columns, axis=-1) if columns else np.empty((*np.shape(at), 0))


def unit(vectors: Array) -> Array:
    """Scaled to length one along the last axis. A null vector becomes the transverse direction."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(length > 1e-12, vectors / np.maximum(length, 1e-12), [0.0, 1.0, 0.0])


def integral(grid: Array, values: Array) -> Array:
    """The running integral along the first axis, by trapezoids."""
    steps = (values[1:] + values[:-1]).T * np.diff(grid) / 2
    return np.concatenate([np.zeros_like(values[:1]), np.cumsum(steps.T, axis=0)])


def runs(mask: Array) -> Array:
    """The first and last index of each stretch of True: (n, 2)."""
    changes = np.flatnonzero(np.diff(np.concatenate([[0], mask.astype(np.int8), [0]])))
    return np.asarray(changes.reshape(-1, 2) - [0, 1])


def sided(longitude: Array) -> Array:
    """Of two samples at one longitude, each moved a little to its own side."""
    repeats = 1.0 * (np.diff(longitude) < SIDE_RAD)
    return np.asarray(longitude + SIDE_RAD * (np.append(0, repeats) - np.append(repeats, 0)))
