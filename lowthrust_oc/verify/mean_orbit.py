"""Mean elements, by averaging a Cartesian coast. Nothing here is shared with the optimiser."""

import math

import numpy as np
from numpy.polynomial.legendre import leggauss

from lowthrust_oc.problem import Problem
from lowthrust_oc.verify.dynamics import Dynamics
from lowthrust_oc.verify.flight import fly
from lowthrust_oc.verify.plan import Array, FlightPlan, require, segments_of
from lowthrust_oc.verify.steps import Samples, dot, length
from lowthrust_oc.verify.timeline import timeline_of

_NODES, _WEIGHTS = leggauss(4)
_REVERSED = np.array([1, 1, 1, -1, -1, -1])


def on_mean_orbit(problem: Problem, state: Array) -> Array:
    """The position and velocity on the mean orbit, in the direction of the real position.

    That orbit has the mean in time of the semi-major axis, the eccentricity vector and the unit
    normal, over one of its own periods of coasting under the zonal terms, centred on this state.
    """
    zonal, mu_km3_s2 = problem.environment.zonal_part(), problem.body.mu_km3_s2
    alone = problem.without_own_parts().replace(environment=zonal)
    shape = _shape(state[:3], state[3:6], mu_km3_s2)
    for _ in range(3):
        require(shape[0] > 0, "an end of the flight has no mean orbit, as it is not closed")
        half_s = math.pi * math.sqrt(shape[0] ** 3 / mu_km3_s2)
        ahead, behind = (_mean_shape(alone, state[:6] * way, half_s) for way in (1, _REVERSED))
        shape = (ahead + behind * [1, 1, 1, 1, -1, -1, -1]) / 2
    normal = shape[4:] / length(shape[4:])
    eccentricity, outward = (each - (each @ normal) * normal for each in (shape[1:4], state[:3]))
    outward, p_km = outward / length(outward), shape[0] * (1 - eccentricity @ eccentricity)
    velocity = math.sqrt(mu_km3_s2 / p_km) * np.cross(normal, outward + eccentricity)
    return np.concatenate([p_km / (1 + eccentricity @ outward) * outward, velocity])


def _mean_shape(problem: Problem, state: Array, span_s: float) -> Array:
    coast, total = FlightPlan((0, 0, 0), span_s, 0, np.empty(0)), np.zeros(7)
    timeline = timeline_of(problem, coast, segments_of(coast))
    for steps in fly(Dynamics(problem, coast, gravity_only=True), np.append(state, 1), timeline):
        at = Samples(steps, (_NODES[:, None] + 1) / 2)
        shapes = _shape(at.position_km, at.velocity_km_s, problem.body.mu_km3_s2)
        total += np.einsum("isn,s,n->i", shapes, _WEIGHTS / 2, steps.length_s)
    return total / span_s


def _shape(position: Array, velocity: Array, mu_km3_s2: float) -> Array:
    momentum, radius = np.cross(position, velocity, axis=0), length(position)
    a_km = 1 / (2 / radius - dot(velocity, velocity) / mu_km3_s2)
    eccentricity = np.cross(velocity, momentum, axis=0) / mu_km3_s2 - position / radius
    return np.concatenate([[a_km], eccentricity, momentum / length(momentum)])
