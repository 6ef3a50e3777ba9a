"""Classical elements from position and velocity."""

import math

import numpy as np

from lowthrust_oc.astro.chebyshev import Array

_UNDEFINED = 1e-10  # an eccentricity, or sine of the inclination, whose angle is only rounding


def classical_elements(r: Array, v: Array, mu: float = 1.0) -> Array:
    """a, e, i and the three angles, from 0 to a turn. An undefined angle is 0.

    The states are along the last axis, and the elements along the first.
    """
    momentum, outward = np.cross(r, v), direction(r)
    normal, eccentricity = direction(momentum), np.cross(v, momentum) / mu - outward
    x_axis, _, pole = np.eye(3)
    node = direction(np.cross(pole, normal), otherwise=x_axis)
    apse = direction(eccentricity, otherwise=node)
    with np.errstate(divide="ignore"):  # an escape ends on a parabola
        a = 1 / (2 / np.linalg.norm(r, axis=-1) - (v * v).sum(axis=-1) / mu)
    i = np.arctan2(np.hypot(normal[..., 0], normal[..., 1]), normal[..., 2])
    angles = _angle(x_axis, node, pole), _angle(node, apse, normal), _angle(apse, outward, normal)
    return np.array([a, np.linalg.norm(eccentricity, axis=-1), i, *angles])


def direction(vectors: Array, otherwise: Array | float = 0.0) -> Array:
    """Unit vectors along the last axis, and `otherwise` for those of next to no length."""
    length = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.where(length > _UNDEFINED, vectors / np.maximum(length, _UNDEFINED), otherwise)


def _angle(start: Array, end: Array, axis: Array) -> Array:
    sin, cos = (np.cross(start, end) * axis).sum(axis=-1), (start * end).sum(axis=-1)
    turned = np.arctan2(sin, cos) % math.tau
    return np.where(turned > math.tau - 2e-11, 0.0, turned)  # rounding must not turn 0 into a turn
