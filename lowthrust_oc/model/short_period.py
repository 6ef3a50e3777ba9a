"""J2's short-period terms, to first order and at any eccentricity.

The collocation's states are slow ones: osculating elements less these terms. A coast then leaves
them all but constant, so that the mesh has only the thrust to follow.

Against true longitude, J2's rates on a fixed orbit are trigonometric polynomials of degree five.
Eleven samples therefore give their integral exactly.
"""

from dataclasses import replace

import casadi as ca
import numpy as np

from lowthrust_oc.model.elements import TURN, F, G, H, K, drift_a_radian, gauss_rates
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.nlp.symbols import Expr, traced

_DEGREE = 5
_SAMPLES = 2 * _DEGREE + 1


def short_period(oblateness: Expr, at: FlightPoint) -> Expr:
    """Osculating less slow p, f, g, h and k. Over a revolution, their mean in time is zero."""
    rates_at = traced(at.state.numel(), 1, 1)(
        lambda state, c, s: _j2_rates(replace(at, state=state, c=c, s=s))
    )
    ahead, orders = TURN * np.arange(_SAMPLES) / _SAMPLES, np.arange(1, _DEGREE + 1)
    cosines, sines = ca.DM(np.cos(ahead)), ca.DM(np.sin(ahead))
    around = (cosines * at.c - sines * at.s).T, (sines * at.c + cosines * at.s).T
    # Each sample's weight in the integral of each harmonic, from that harmonic's mean to here.
    mean_cos, mean_sin = (
        ca.vertcat(*each) for each in zip(*_time_means_of_harmonics(at), strict=True)
    )
    angles, sizes = np.outer(ahead, orders), 2 / (_SAMPLES * orders)
    weights = (
        ca.DM(sizes * np.sin(angles)) @ (mean_cos - 1) - ca.DM(sizes * np.cos(angles)) @ mean_sin
    )
    return oblateness * (rates_at(at.state, *around) @ weights)


def secular_rates(oblateness: Expr, at: FlightPoint) -> Expr:
    """Of the slow p, f, g, h and k, against true longitude."""
    x = at.state
    node, apse = drift_a_radian(oblateness, x)
    return ca.vertcat(0, -x[G] * (node + apse), x[F] * (node + apse), -x[K] * node, x[H] * node)


def mean_period_factor(oblateness: Expr, at: FlightPoint) -> Expr:
    """What the node's drift does to the time that a revolution of true longitude takes."""
    node = drift_a_radian(oblateness, at.state)[0]
    tangent = at.state[H] ** 2 + at.state[K] ** 2
    return 1 - node * 2 * tangent / (1 + tangent)


def _j2_rates(at: FlightPoint) -> Expr:
    """Against true longitude, for an oblateness of one."""
    up, along, across = ca.vertsplit(at.pole)
    size = -1.5 / (at.radius**4 * at.sweep_rate)
    acceleration = size * (1 - 3 * up * up), size * 2 * up * along, size * 2 * up * across
    return ca.vertcat(*gauss_rates(at.state, at.c, at.s, acceleration)[0])


def _time_means_of_harmonics(at: FlightPoint) -> list[tuple[Expr, Expr]]:
    """Of the cosine and sine of each multiple of the longitude from here (Kozai, 1962)."""
    x, root = at.state, ca.sqrt(1 - at.eccentricity_squared)
    first_cos = -(x[F] * at.c + x[G] * at.s) / (1 + root)
    first_sin = -(x[G] * at.c - x[F] * at.s) / (1 + root)
    means, cos, sin = [], 1, 0
    for order in range(1, _DEGREE + 1):
        cos, sin = cos * first_cos - sin * first_sin, cos * first_sin + sin * first_cos
        means.append(((1 + order * root) * cos, (1 + order * root) * sin))
    return means
