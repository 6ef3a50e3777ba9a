"""To first order, what a small burn anywhere on a coast does to the orbit later on."""

from collections.abc import Callable

import numpy as np

from lowthrust_oc.model.elements import TIME, mean_longitude, wrapped
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.conversions import as_slow
from lowthrust_oc.parts.limits.conjunctions.keep_out import KeepOut
from lowthrust_oc.parts.limits.conjunctions.rule import motion_of

_STEP = 1e-7  # of a difference, in canonical units
_ROUND = np.radians(np.arange(0, 360, 0.5))
DIRECTIONS = np.column_stack([np.cos(_ROUND), np.sin(_ROUND)])  # in an encounter plane


class Response:
    """A *cell* lies between two samples of the coast. A burn in it counts as an impulse.

    Impulses are canonical, in local axes. An orbit here is a, f, g, h, k and the mean longitude.
    """

    def __init__(self, model: Model, coast: Samples) -> None:
        self._model, slow, units = model, as_slow(model, coast), model.units
        self._units = np.repeat([units.length_km, units.speed_km_s], 3)
        self.longitudes = (coast.longitude[1:] + coast.longitude[:-1]) / 2
        states = (slow.states[1:] + slow.states[:-1]) / 2
        self.times, self.durations = states[:, TIME], np.diff(coast.states[:, TIME])
        self._motions = motion_of(model, model.coasting(self.longitudes, states))
        axes = model.local_axes(states, self.longitudes).swapaxes(0, 1)
        self._kicks = np.concatenate([0 * axes, axes], axis=-1) * self._units

    def of_orbit(self, time: float) -> Array:
        """Its change at this time for each cell's impulse: (cells, 3, 6)."""
        later = (time - self.times).clip(0)
        slopes = _slopes(
            lambda at: self._drifted(self.orbits(at), later), self._motions, self._kicks
        )
        return np.asarray(slopes * (later > 0)[:, None, None])

    def of_miss(self, keep_out: KeepOut) -> Array:
        """The same for the miss, in sigmas: (cells, 3, 2)."""
        steps, at = np.diag(self._units)[:, None], keep_out.coasted[None]
        orbit = _slopes(self.orbits, at, steps)[0]
        miss = (keep_out.miss(at + _STEP * steps) - keep_out.miss(at - _STEP * steps))[:, 0]
        return np.asarray(self.of_orbit(keep_out.time) @ np.linalg.solve(orbit, miss / (2 * _STEP)))

    def gains(self, keep_out: KeepOut) -> Array:
        """The most that a unit impulse moves the miss towards each of DIRECTIONS, in each cell."""
        slopes = self.of_miss(keep_out)
        products = (DIRECTIONS[:, :, None] * DIRECTIONS[:, None]).reshape(-1, 4)
        return np.asarray(np.sqrt(((slopes.mT @ slopes).reshape(-1, 4) @ products.T).clip(0)))

    def least_impulses(self, keep_out: KeepOut) -> Array:
        """In each cell before the TCA, the one that alone clears it."""
        before = self.times < keep_out.time
        return np.asarray((shortfalls(keep_out) / self.gains(keep_out)[before]).min(axis=1).clip(0))

    def orbits(self, motions: Array) -> Array:
        elements, longitude = self._model.units.states(motions[:, :3], motions[:, 3:])
        p, f, g, h, k = elements.T
        return np.column_stack([p / (1 - f**2 - g**2), f, g, h, k, mean_longitude(f, g, longitude)])

    def _drifted(self, orbits: Array, time: Array) -> Array:
        """By the mean motion, and by J2's secular rates."""
        a, f, g, h, k, phase = orbits.T
        squared, cos_i = 1 - f**2 - g**2, 2 / (1 + h**2 + k**2) - 1
        swept = time * a**-1.5
        drift = 0.75 * self._model.oblateness * swept / (a * squared) ** 2
        node = -2 * drift * cos_i
        periapsis = node + drift * (5 * cos_i**2 - 1)
        phase = phase + swept + periapsis + drift * np.sqrt(squared) * (3 * cos_i**2 - 1)
        shape, plane = (f + 1j * g) * np.exp(1j * periapsis), (h + 1j * k) * np.exp(1j * node)
        return np.column_stack([a, shape.real, shape.imag, plane.real, plane.imag, phase])


def shortfalls(keep_out: KeepOut) -> Array:
    """How far the coast's miss must move towards each of DIRECTIONS, in sigmas."""
    return np.asarray(keep_out.edge(DIRECTIONS) - DIRECTIONS @ keep_out.miss(keep_out.coasted))


def _slopes(orbits: Callable[[Array], Array], motions: Array, steps: Array) -> Array:
    """Along each of the steps, by central differences: (motions, steps, 6)."""
    changes = [orbits(motions + _STEP * each) - orbits(motions - _STEP * each) for each in steps]
    return np.asarray(wrapped(np.stack(changes, axis=1)) / (2 * _STEP))
