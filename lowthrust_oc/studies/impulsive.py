"""The best two-impulse transfer in two-body motion, with no limit on time.

The unknowns are both orbits' elements, within their bounds, and the velocity after the first
impulse. The coast's conic must pass through the second place. Unlike Lambert's problem this has
no singularity at half a revolution, where the optimum usually is.
"""

import math
from typing import Any

import casadi as ca
import numpy as np
from scipy.optimize import minimize

from lowthrust_oc.problem import EngineModel, Problem

_STARTS = 40
_SOFTENING = 1e-5  # of the departure's circular speed, so that an impulse may vanish
_WIDEST = ((0.02, 50.0), (0.0, 0.99), (0.0, math.pi))  # for a free a, e and i


def impulsive_propellant_kg(problem: Problem) -> float | None:
    """At the engine's best specific impulse. None where it bounds nothing.

    Users' forces, a launcher or an assist may do the work, and a flyby or an escape needs no second
    impulse. A chemical stage, a range of Isp or a user's engine leaves no one exhaust speed.
    """
    helped = problem.environment.forces or problem.excess_speed_bounds[1] or problem.via
    helped = helped or problem.arrival_speed_bounds[1] or problem.is_unbound
    mixed = problem.chemical or problem.engine.is_sized or isinstance(problem.engine, EngineModel)
    if helped or mixed or (delta_v_km_s := two_impulse_km_s(problem)) is None:
        return None
    curve = problem.engine_curve
    points = curve.sampled() if curve else problem.engine_points or ()
    exhaust_km_s = max(point.thrust_n / point.flow_kg_s for point in points) / 1e3
    return -problem.spacecraft.mass_kg * math.expm1(-delta_v_km_s / exhaust_km_s)


def two_impulse_km_s(problem: Problem) -> float | None:
    """The least total found from seeded starts; None if none converged."""
    a_km = problem.departure_bounds[0][0]
    bounds = np.vstack([_bounds(problem, end) for end in ("departure", "target")])
    bounds[[0, 6]] /= a_km
    for rows in (bounds[:3], bounds[6:9]):
        rows[np.isinf(rows)] = np.array(_WIDEST)[np.isinf(rows)]
    program, random = _Program(bounds), np.random.default_rng(0)
    least = min(program.least(random) for _ in range(_STARTS))
    return least * math.sqrt(problem.body.mu_km3_s2 / a_km) if math.isfinite(least) else None


def _bounds(problem: Problem, end: str) -> np.ndarray:
    """Given time, coasting frees the anomaly, and zonal terms the node and periapsis too."""
    bounds = np.array(getattr(problem, f"{end}_bounds"))
    bounds[2:] = np.radians(bounds[2:])
    bounds[3 if problem.environment.degree else 5 :] = -np.inf, np.inf
    return bounds


class _Program:
    """In units of the departure's semi-major axis and circular speed."""

    def __init__(self, bounds: np.ndarray) -> None:
        self._bounds = np.vstack([bounds, [(-3, 3)] * 3])
        z = ca.SX.sym("z", 15)
        impulses, misses = _transfer(z)
        cost = sum(ca.sqrt(ca.sumsqr(impulse) + _SOFTENING**2) for impulse in impulses)
        rows = ca.vertcat(cost, misses)
        self._rows = ca.Function("rows", [z], [ca.horzcat(rows, ca.jacobian(rows, z))])
        self._total = ca.Function("total", [z], [sum(map(ca.norm_2, impulses))])
        self._latest: tuple[bytes, Any] = (b"", None)

    def least(self, random: np.random.Generator) -> float:
        finite = np.where(np.isinf(self._bounds), (0, 2 * np.pi), self._bounds)
        start = random.uniform(finite[:, 0], finite[:, 1], len(finite))
        start[6] = np.clip(random.lognormal(), *finite[6])
        start[12:] *= 0.03
        meets = {
            "type": "eq",
            "fun": lambda z: self._at(z)[1:, 0],
            "jac": lambda z: self._at(z)[1:, 1:],
        }
        found = minimize(
            lambda z: (self._at(z)[0, 0], self._at(z)[0, 1:]),
            start,
            jac=True,
            method="SLSQP",
            bounds=self._bounds,
            constraints=meets,
            options={"ftol": 1e-10, "maxiter": 150},
        )
        is_met = np.abs(self._at(found.x)[1:, 0]).max() < 1e-8
        return float(self._total(found.x)) if is_met else math.inf

    def _at(self, z: np.ndarray) -> Any:
        """The cost and the misses, each followed by its gradient."""
        if z.tobytes() != self._latest[0]:
            self._latest = z.tobytes(), self._rows(z).full()
        return self._latest[1]


def _transfer(z: Any) -> tuple[tuple[Any, Any], Any]:
    """Both impulses, and how far the second place is off the coast's plane and off its conic."""
    (first, before), (second, after) = _state(z[:6]), _state(z[6:12])
    velocity = before + z[12:]
    momentum, outward = ca.cross(first, velocity), second / ca.norm_2(second)
    eccentricity = ca.cross(velocity, momentum) - first / ca.norm_2(first)
    semi_latus = ca.sumsqr(momentum)
    arriving = ca.cross(momentum, eccentricity + outward) / semi_latus
    off_conic = 1 + ca.dot(eccentricity, outward) - semi_latus / ca.norm_2(second)
    return (z[12:], after - arriving), ca.vertcat(ca.dot(momentum, outward), off_conic)


def _state(elements: Any) -> tuple[Any, Any]:
    a, e, i, raan, argp, anomaly = ca.vertsplit(elements)
    node = ca.vertcat(ca.cos(raan), ca.sin(raan), 0)
    beyond = ca.vertcat(-ca.sin(raan) * ca.cos(i), ca.cos(raan) * ca.cos(i), ca.sin(i))
    u, p = argp + anomaly, a * (1 - e**2)
    outward = ca.cos(u) * node + ca.sin(u) * beyond
    forward = ca.cos(u) * beyond - ca.sin(u) * node
    closeness = 1 + e * ca.cos(anomaly)
    velocity = (e * ca.sin(anomaly) * outward + closeness * forward) / ca.sqrt(p)
    return p / closeness * outward, velocity
