"""The units and axes that the optimiser works in: the one boundary with the user's."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from lowthrust_oc.physics.elements import F, G, H, K, P, from_classical, local_axes
from lowthrust_oc.physics.symbols import Array, Expr, numbers
from lowthrust_oc.problem import DAY_S, Orbit, Problem
from lowthrust_oc.results import History

_HIGHEST_INCLINATION_DEG = 150  # beyond it, tan(i/2) is too large to scale well
_FLIPPED = np.diag([1.0, -1.0, -1.0])


@dataclass(frozen=True)
class Frame:
    """Canonical units (mu, the departure's size and the initial mass are 1) and working axes."""

    length_km: float
    time_s: float
    mass_kg: float
    axes: Array  # rows: the working axes, in inertial coordinates
    element_axes: Array  # the same, in the axes to which the departure's elements refer
    sense: float  # 1 or -1 if the body's pole lies along the working z axis, and otherwise 0

    @classmethod
    def of(cls, problem: Problem) -> "Frame":
        length = problem.departure_bounds[0][0]
        time = float(np.sqrt(length**3 / problem.body.mu_km3_s2))
        upright, equator = _working_axes(problem), problem.equator_axes()
        axes, reference = upright @ equator, problem.departure_axes
        element_axes = upright if np.array_equal(reference, equator) else axes @ reference.T
        sense = float(upright[2, 2])
        return cls(length, time, problem.spacecraft.mass_kg, axes, element_axes, sense)

    @property
    def time_days(self) -> float:
        return self.time_s / DAY_S

    @property
    def speed_km_s(self) -> float:
        return self.length_km / self.time_s

    @property
    def acceleration_km_s2(self) -> float:
        return self.speed_km_s / self.time_s

    @property
    def force_n(self) -> float:
        return 1e3 * self.mass_kg * self.acceleration_km_s2

    @cached_property
    def symbolic_axes(self) -> Expr:
        return symbolic_rotation(self.axes)

    def target_axes(self, problem: Problem, time: float) -> Array:
        """The working axes, in those to which the model's target elements refer at this time."""
        if not isinstance(problem.target, Orbit):
            return self.element_axes
        return np.asarray(self.axes @ problem.target_axes(time * self.time_days).T)

    def classical(self, elements: Array) -> Array:
        """Classical elements from km and degrees to canonical units and radians."""
        return elements * np.array([1 / self.length_km, 1, *np.radians([1, 1, 1, 1])])

    def equinoctial(self, classical: Array, axes: Array | None = None) -> Array:
        """The elements refer to the departure's axes, unless `axes` are from `target_axes`."""
        return np.array(from_classical(classical, self.element_axes if axes is None else axes))

    def osculating(
        self, position_km: ArrayLike, velocity_km_s: ArrayLike, axes: Array | None = None
    ) -> Array:
        """Canonical classical elements of an inertial state, referred as in `equinoctial`."""
        turn = self.axes.T @ (self.element_axes if axes is None else axes)
        one, r, v = np.zeros(1), np.array([position_km]) @ turn, np.array([velocity_km_s]) @ turn
        sample = History(one, r, v, one, 0 * r, one, one.astype(np.int8))
        return self.classical(np.ravel(sample.elements(self.length_km * self.speed_km_s**2)))

    def local_axes(self, states: Array, longitude: Array) -> Array:
        """Radial, transverse and normal unit vectors in inertial coordinates: (n, 3, 3)."""
        vectors = local_axes(states[:, H], states[:, K], np.cos(longitude), np.sin(longitude))
        return np.moveaxis(np.array(vectors), 2, 0) @ self.axes

    def cartesian(self, states: Array, longitude: Array) -> tuple[Array, Array]:
        """Inertial position in km and velocity in km/s."""
        radial, transverse, _ = np.moveaxis(self.local_axes(states, longitude), 1, 0)
        p, f, g = (states[:, index, None] for index in (P, F, G))
        c, s = np.cos(longitude)[:, None], np.sin(longitude)[:, None]
        q = 1 + f * c + g * s
        velocity = ((f * s - g * c) * radial + q * transverse) / np.sqrt(p)
        return p / q * radial * self.length_km, velocity * self.speed_km_s

    def states(self, position_km: Array, velocity_km_s: Array) -> tuple[Array, Array]:
        """The inverse of `cartesian`: p, f, g, h, k, and L from -pi to pi."""
        r = position_km @ self.axes.T / self.length_km
        v = velocity_km_s @ self.axes.T / self.speed_km_s
        momentum = np.cross(r, v)
        size = np.linalg.norm(momentum, axis=1)
        h, k = -momentum[:, 1] / (size + momentum[:, 2]), momentum[:, 0] / (size + momentum[:, 2])
        plane = np.array(local_axes(h, k, 1, 0)[:2])
        eccentricity = np.cross(v, momentum) - r / np.linalg.norm(r, axis=1)[:, None]
        f, g = np.einsum("ijn,nj->in", plane, eccentricity)
        x, y = np.einsum("ijn,nj->in", plane, r)
        return np.column_stack([size**2, f, g, h, k]), np.arctan2(y, x)


def symbolic_rotation(axes: Array) -> Expr:
    """With the zeros of a diagonal one built in, which shortens the kernels."""
    if np.count_nonzero(axes) == np.count_nonzero(np.diag(axes)):
        return ca.diag(numbers(np.diag(axes)))
    return ca.reshape(numbers(axes.ravel(order="F")), 3, 3)


def _working_axes(problem: Problem) -> Array:
    """Axes in which the transfer stays clear of 180 degrees, where the elements are singular."""
    start = problem.departure_bounds[2][0]
    end = float(np.clip(start, *problem.target_bounds[2]))
    lowest, highest = sorted((start, end))
    if min(highest, 180 - lowest) <= _HIGHEST_INCLINATION_DEG:
        return np.eye(3) if lowest + highest <= 180 else _FLIPPED
    # From near one pole to near the other: put z on the equator, which the orbit normal crosses.
    node = np.radians(np.clip(0, *problem.departure_bounds[3]))
    c, s = np.cos(node), np.sin(node)
    return np.array([[c, s, 0], [0, 0, 1], [s, -c, 0]])
