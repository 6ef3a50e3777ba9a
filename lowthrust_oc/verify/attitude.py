"""Where the thrust may point, and how fast it may turn."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem import Problem
from lowthrust_oc.verify.along import ENGINE_LIMIT, Worst
from lowthrust_oc.verify.plan import Array, Segments
from lowthrust_oc.verify.steps import Samples, angle, dot, length
from lowthrust_oc.verify.verification import Check

KEEP_OUT_LIMIT_DEG = 0.05
TURN_LIMIT, JUMP_LIMIT_DEG = 0.01, 0.2
_EDGE_ON_SHARE = 0.01  # of their power, which yaw-only panels keep when edge on to the Sun


def conditions(problem: Problem) -> Iterator[Worst]:
    attitude, full_n = problem.attitude, problem.engine.full_thrust_n

    def radial(at: Samples) -> Array:
        return np.abs(dot(at.command[:3], at.position_km)) / (at.radius_km * full_n)

    def normal(at: Samples) -> Array:
        momentum = np.cross(at.position_km, at.velocity_km_s, axis=0)
        return np.abs(dot(at.command[:3], momentum)) / (length(momentum) * full_n)

    if attitude.mode != "free":
        yield Worst("radial_thrust", ENGINE_LIMIT, radial)
    if attitude.mode == "along_track":
        yield Worst("normal_thrust", ENGINE_LIMIT, normal)
    if (cone_deg := attitude.sun_keep_out_deg) is not None:
        yield Worst(
            "keep_out_deg", KEEP_OUT_LIMIT_DEG, lambda at: cone_deg - _off_sun_deg(problem, at)
        )
    if (most := attitude.max_turn_rate_deg_s) is not None:
        yield Worst("turn_rate_excess", TURN_LIMIT, lambda at: _turn_rate_deg_s(at) / most - 1)


def slew_checks(problem: Problem, segments: Segments) -> Iterator[Check]:
    """The turn from the end of each segment to the start of the next, beyond what time allows."""
    if (most := problem.attitude.max_turn_rate_deg_s) is not None:
        earlier, later = (segments.rows[segments.firsts[1:] - n].T for n in (1, 0))
        allowed_deg = (1 + TURN_LIMIT) * most * (later[1] - earlier[1])
        excess_deg = np.degrees(angle(earlier[2:5], later[2:5])) - allowed_deg
        yield Check("slew_excess_deg", excess_deg.max(initial=0), JUMP_LIMIT_DEG)


def panel_share(problem: Problem, at: Samples) -> Array | float:
    """The panels turn about an axis across the radius and the thrust, and lose light along it."""
    if problem.attitude.mode != "yaw_only" or problem.body.name == "sun":  # whose light is radial
        return 1.0
    axis = np.cross(at.position_km / at.radius_km, at.thrust_direction, axis=0)
    return np.sqrt(1 - (1 - _EDGE_ON_SHARE**2) * dot(at.sun_direction, axis) ** 2)


def _off_sun_deg(problem: Problem, at: Samples) -> Array:
    sun = -at.position_km if problem.body.name == "sun" else at.sun_direction
    axis = at.command[:3] * (1 if problem.attitude.keep_out_axis == "thrust" else -1)
    return np.where(at.thrust_n > 0, np.degrees(angle(axis, sun)), 180)


def _turn_rate_deg_s(at: Samples) -> Array:
    change = at.steps.command.slopes(at.steps.piece, at.t_s)[:3]
    across = length(np.cross(at.thrust_direction, change, axis=0))
    return np.where(at.thrust_n > 0, np.degrees(across / at.thrust_n), 0)
