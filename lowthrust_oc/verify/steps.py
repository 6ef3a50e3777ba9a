"""Flown steps, and the flight at any instant within them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.verify.dynamics import ADDED, MASS, POSITION, VELOCITY
from lowthrust_oc.verify.piecewise import polynomial
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.timeline import Timeline

_SURVEY = np.linspace(0, 1, 7)[:, None]  # more points than the command's polynomial has terms


class Steps:
    """A batch of the stepper's records. The last axis of every array runs over the steps."""

    def __init__(self, records: Array, timeline: Timeline) -> None:
        self._records = columns = np.array(records.T, order="C")
        self.timeline, self.command, self.sun = timeline, timeline.command, timeline.sky["sun"]
        size = (len(columns) - 2) // 5
        self.after, (self.start_s, self.length_s), ends = np.split(columns, [size, size + 2])
        self.before, self._early_rate, self._mean_rate, self._late_rate = np.split(ends, 4)
        self.piece = self.command.piece_at(self.start_s)

    def subset(self, chosen: NDArray[np.intp]) -> "Steps":
        return Steps(self._records[:, chosen].T, self.timeline)

    def survey(self) -> "Samples":
        """Evenly spaced samples of every step, both ends included."""
        return Samples(self, _SURVEY)

    def at(self, t_s: Array) -> "Samples":
        """One sample at each of these times, which lie within the batch."""
        steps = self.subset(np.searchsorted(self.start_s, t_s, side="right") - 1)
        lengths_s = np.where(steps.length_s > 0, steps.length_s, 1)
        return Samples(steps, ((t_s - steps.start_s) / lengths_s)[None])

    @cached_property
    def velocity_powers(self) -> Array:
        """The quartic in the step's fraction with the right mean, end values and end slopes."""
        start = self.before[VELOCITY]
        early, late = (r[VELOCITY] * self.length_s for r in (self._early_rate, self._late_rate))
        gain, mean_gain = self.after[VELOCITY] - start, self._mean_rate[POSITION] - start
        square = 30 * mean_gain - 12 * gain - 4.5 * early + 1.5 * late
        cube = 28 * gain - 60 * mean_gain + 6 * early - 4 * late
        fourth = 30 * mean_gain - 15 * gain - 2.5 * early + 2.5 * late
        return np.array([start, early, square, cube, fourth])

    @cached_property
    def position_powers(self) -> Array:
        integral = self.velocity_powers * self.length_s / np.arange(1, 6)[:, None, None]
        return np.concatenate([self.before[None, POSITION], integral])

    def cubic_powers(self, which: int | slice) -> Array:
        rates = (self._early_rate, self._mean_rate, self._late_rate)
        early, mean, late = (rate[which] * self.length_s for rate in rates)
        square, cube = 3 * mean - 2 * early - late, early + late - 2 * mean
        return np.array([self.before[which], early, square, cube])


class Samples:
    """The flight at fractions (sample, step) of each step. Vectors are (axis, sample, step)."""

    def __init__(self, steps: Steps, fractions: Array) -> None:
        self.steps, self.fractions = steps, fractions
        self.t_s = steps.start_s + fractions * steps.length_s
        self.burning = steps.command.burning[steps.piece]

    @cached_property
    def position_km(self) -> Array:
        return polynomial(self.steps.position_powers[:, :, None], self.fractions)

    @cached_property
    def velocity_km_s(self) -> Array:
        return polynomial(self.steps.velocity_powers[:, :, None], self.fractions)

    @cached_property
    def mass_kg(self) -> Array:
        return polynomial(self.steps.cubic_powers(MASS), self.fractions)

    @cached_property
    def added_states(self) -> Array:
        """Users' own, and then the running costs."""
        return polynomial(self.steps.cubic_powers(slice(ADDED, None))[:, :, None], self.fractions)

    @cached_property
    def controls(self) -> Array:
        if (curves := self.steps.timeline.controls) is None:
            return np.empty((0, *self.t_s.shape))
        return curves.values(curves.piece_at(self.steps.start_s), self.t_s)

    @cached_property
    def radius_km(self) -> Array:
        return length(self.position_km)

    @cached_property
    def command(self) -> Array:
        """The thrust vector in newtons, then the mass flow in kg/s."""
        return self.steps.command.values(self.steps.piece, self.t_s)

    @cached_property
    def thrust_n(self) -> Array:
        return length(self.command[:3])

    @cached_property
    def thrust_direction(self) -> Array:
        """Zero where there is no thrust."""
        return self.command[:3] / np.where(self.thrust_n > 0, self.thrust_n, 1)

    @cached_property
    def sun_direction(self) -> Array:
        return self.sun_km / length(self.sun_km)

    @cached_property
    def sun_km(self) -> Array:
        return self.steps.sun.values(self.steps.sun.piece_at(self.steps.start_s), self.t_s)


def dot(first: Array, second: Array) -> Array:
    return np.einsum("i...,i...->...", first, second)


def length(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def angle(first: Array, second: Array) -> Array:
    return np.arctan2(length(np.cross(first, second, axis=0)), dot(first, second))
