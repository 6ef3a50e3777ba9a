"""Each conjunction as the re-flight passes it, with the probability integrated over the disc."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lowthrust_oc.problem.conjunctions import FARTHEST_KM, Conjunction
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.verification import Check

_MOST_RINGS = 600


class Pass(NamedTuple):
    """`flown` and `coasted` are the states at the TCA, with and without the plan's burns."""

    conjunction: Conjunction
    flown: Array
    coasted: Array

    @property
    def undisplaced(self) -> Array:
        """The state that the CDM's stands for, under the problem's forces."""
        return self.coasted - (self.conjunction.displacement or np.zeros(6))

    @property
    def state(self) -> Array:
        """The CDM's, with the displacement added in radial, transverse and normal axes."""
        stated, moved = self.conjunction.primary.state, self.flown - self.undisplaced
        turn = _local_axes(self.undisplaced) @ _local_axes(stated).T
        return np.asarray(stated + (moved.reshape(2, 3) @ turn).ravel())

    @property
    def apart_km(self) -> float:
        """Of the CDM's orbit from the coast's: in position, or in velocity over a radian."""
        position, velocity = np.split(self.undisplaced - self.conjunction.primary.state, 2)
        radian_s = math.hypot(*self.coasted[:3]) / math.hypot(*self.coasted[3:])
        return max(math.hypot(*position), math.hypot(*velocity) * radian_s)

    @property
    def plane(self) -> Array:
        """The encounter plane's axes, as rows. The first is level, and the second nearest to up."""
        velocity = (self.state - self.conjunction.secondary.state)[3:]
        level = np.cross(self.conjunction.primary.position_km, velocity)
        axes = np.array([level, np.cross(velocity, level)])
        return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))

    def in_plane_m(self) -> tuple[Array, Array]:
        """The miss and its covariance."""
        axes, ours, theirs = 1e3 * self.plane, self.conjunction.primary, self.conjunction.secondary
        covariance = (ours.inertial_covariance + theirs.inertial_covariance)[:3, :3]
        return axes @ (self.state - theirs.state)[:3], axes @ covariance @ axes.T

    def probability(self) -> float:
        """By Gauss's rule along the radius, and evenly round each ring."""
        (miss_m, covariance_m2), radius_m = self.in_plane_m(), self.conjunction.radius_m
        if not np.isfinite(covariance_m2).all():
            return math.nan
        narrowest_m = math.sqrt(np.linalg.eigvalsh(covariance_m2)[0])
        rings = int(min(24 + 4 * radius_m / narrowest_m, _MOST_RINGS))
        nodes, weights = np.polynomial.legendre.leggauss(rings)
        radii_m, angles = radius_m * (nodes + 1) / 2, np.arange(4 * rings) * math.tau / (4 * rings)
        points_m = radii_m[:, None, None] * np.c_[np.cos(angles), np.sin(angles)] - miss_m
        squares = np.sum(points_m @ np.linalg.inv(covariance_m2) * points_m, axis=-1)
        density = np.exp(-squares / 2).mean(axis=1) / math.sqrt(np.linalg.det(covariance_m2))
        return float(density @ (radii_m * weights) * radius_m / 2)


def probability_name(count: int, kind: str = "") -> str:
    """Of the check, counting the conjunctions from 1."""
    return f"conjunction_{count}_{kind}probability"


def checks(passes: Sequence[Pass]) -> Iterator[Check]:
    for count, each in enumerate(passes, 1):
        conjunction, limit = each.conjunction, each.conjunction.max_probability
        yield Check(probability_name(count), each.probability(), limit)
        curved = conjunction.curved_encounter(each.state).probability()
        yield Check(probability_name(count, "curved_"), curved, limit)
        yield Check(f"conjunction_{count}_off_the_coast_km", each.apart_km, FARTHEST_KM)


def _local_axes(state: Array) -> Array:
    """As columns."""
    up, momentum = state[:3] / math.hypot(*state[:3]), np.cross(state[:3], state[3:])
    normal = momentum / math.hypot(*momentum)
    return np.column_stack([up, np.cross(normal, up), normal])
