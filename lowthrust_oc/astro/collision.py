"""The probability that two objects collide, from their states and covariances at one time.

States are six numbers in km and km/s, and covariances are in the same inertial axes.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lowthrust_oc.astro.conics import along_conic

Array = NDArray[Any]

_MOST_NODES = 4000
_MOST_ITERATIONS = 30
_SETTLED_KM = 1e-4
_FAR_RAD = 0.5  # along an orbit: what lies beyond is another conjunction
_CROSSED_SIGMAS = 5


class Encounter(NamedTuple):
    """A pass on a straight line, with a Gaussian error of position. They collide within `radius`.

    `turn` gives the change of `offset` for a small move of the first object.
    """

    offset: Array
    velocity: Array
    covariance: Array
    radius: float
    turn: Array = np.eye(3)

    def probability(self) -> float:
        """The two-dimensional one."""
        return float(self.probability_from(self.offset))

    def probability_from(self, offsets: Array) -> Array:
        """The disc is cut into chords along the minor axis, each of which has a closed form."""
        from scipy.special import ndtr

        plane = plane_across(self.velocity)
        variances, axes = np.linalg.eigh(plane @ self.covariance @ plane.T)
        (minor, major), miss = np.sqrt(variances), np.abs(offsets @ plane.T @ axes)
        count = int(min(32 + 8 * self.radius / minor, _MOST_NODES))
        angles = np.pi * (np.arange(count) + 0.5) / count
        along, half = self.radius * np.cos(angles), self.radius * np.sin(angles)
        chords = ndtr((half - miss[..., :1]) / minor) - ndtr((-half - miss[..., :1]) / minor)
        density = np.exp(-(((along - miss[..., 1:]) / major) ** 2) / 2) / major
        return np.asarray(math.sqrt(math.pi / 2) * np.mean(density * chords * half, axis=-1))

    @property
    def likeliest_s(self) -> float:
        """When a collision would be, from the states' time."""
        weighted = np.linalg.solve(self.covariance, self.velocity)
        return float(-(self.offset @ weighted) / (self.velocity @ weighted))

    @property
    def crossing_s(self) -> float:
        """How long before or after the states' time one could still come."""
        sigmas_a_second = math.sqrt(self.velocity @ np.linalg.solve(self.covariance, self.velocity))
        sweep_s = _CROSSED_SIGMAS / sigmas_a_second + self.radius / math.hypot(*self.velocity)
        return abs(self.likeliest_s) + sweep_s


def straight_encounter(
    states: Sequence[Array], covariances: Sequence[Array], radius: float
) -> Encounter:
    offset, velocity = np.split(states[0] - states[1], 2)
    return Encounter(offset, velocity, (covariances[0] + covariances[1])[:3, :3], radius)


def curved_encounter(
    states: Sequence[Array], covariances: Sequence[Array], radius: float, mu: float
) -> Encounter:
    """With each object's error along the track bent round its orbit.

    A long error ellipse is a tangent to the orbit, so its ends are too high. Here both motions are
    made linear at the errors and the time of the likeliest collision, found by Gauss and Newton's
    method. Where that is far round an orbit, it is no part of this conjunction.
    """
    errors, time_s = np.zeros((2, 6)), 0.0
    for _ in range(_MOST_ITERATIONS):
        ours, theirs = (_bent(*each, time_s, mu) for each in zip(states, errors, strict=True))
        if ours is None or theirs is None:
            return straight_encounter(states, covariances, radius)
        offset, velocity = np.split(ours.mean - theirs.mean, 2)
        gains = np.array([covariances[0] @ ours.slopes.T, -covariances[1] @ theirs.slopes.T])
        covariance = ours.slopes @ gains[0] - theirs.slopes @ gains[1]
        found = Encounter(offset, velocity, covariance, radius, ours.turn)
        time_s += (step_s := found.likeliest_s)
        before, errors = errors, -gains @ np.linalg.solve(covariance, offset + step_s * velocity)
        if np.abs(errors - before).max() < _SETTLED_KM:
            break
    return found


def rtn_axes(state: Array) -> Array:
    """The radial, transverse and normal unit vectors, as rows."""
    radial, normal = state[:3], np.cross(state[:3], state[3:6])
    axes = np.array([radial, np.cross(normal, radial), normal])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def plane_across(direction: Array) -> Array:
    """Two unit vectors, as rows."""
    return np.linalg.svd(direction[None])[2][1:]


class _Bent(NamedTuple):
    """Near one error, the position is the mean state's plus the slopes times the error."""

    mean: Array
    slopes: Array
    turn: Array  # of the orbit's axes, from where the object is expected


def _bent(state: Array, error: Array, time_s: float, mu: float) -> _Bent | None:
    axes, radius = rtn_axes(state), math.hypot(*state[:3])
    lead = np.r_[axes[1] / (axes[1] @ state[3:]), 0, 0, 0]  # the seconds that an error gains
    later_s = time_s + lead @ error
    if not abs(later_s) * math.hypot(*state[3:]) <= _FAR_RAD * radius:
        return None
    position, velocity = along_conic(state[:3], state[3:], mu, later_s)
    turn = rtn_axes(np.r_[position, velocity]).T @ axes
    rest = np.eye(6) - np.outer(np.r_[state[3:], -mu * state[:3] / radius**3], lead)
    velocity = velocity + rest[3:] @ error
    slopes = np.outer(velocity, lead) + rest[:3] + later_s * rest[3:]
    return _Bent(np.r_[position - velocity * (lead @ error), velocity], slopes, turn)
