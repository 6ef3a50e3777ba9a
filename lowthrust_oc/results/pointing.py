"""The attitude that a transfer's thrust implies.

The axes, the angles and the equations' numbers are those of section 3.13 of Sackett, Malchow and
Edelbaum, "Solar Electric Geocentric Transfer with Attitude Constraints: Analysis", 1975.
"""

import math
from typing import NamedTuple

import numpy as np

from lowthrust_oc.problem import DAY_S, Problem
from lowthrust_oc.results.history import Array, History

_SUN_STEP_DAYS = 0.25
_UNDEFINED = 1e-10  # below this share of a unit vector, rounding alone would set an angle


class Pointing(NamedTuple):
    """The attitude at each sample. The angles that need the Sun are None if its place is unknown.

    Unturned, x is the forward horizontal, y is against the angular momentum and z is towards the
    body. Yaw about z and then pitch about y bring x onto the thrust; with the engine off both are
    0. Roll about x sets y, the panels' axis, across the sunlight, unless the mode is "yaw_only".
    The panels' normal then turns about y from z towards x. `sun_incidence_deg` is from that normal
    to the Sun, and `sun_angle_deg` from x to the Sun.
    """

    yaw_deg: Array
    pitch_deg: Array
    roll_deg: Array | None = None
    panel_deg: Array | None = None
    sun_incidence_deg: Array | None = None
    sun_angle_deg: Array | None = None


def pointing(problem: Problem, history: History, launch_delay_s: float) -> Pointing:
    radial, forward, normal = history.local_axes()
    axes = np.array([forward, -normal, -radial])
    x, y, z = np.einsum("anx,nx->an", axes, history.thrust_n)
    yaw = np.where(np.hypot(x, y) > _UNDEFINED * np.abs(z), np.arctan2(y, x), 0.0)  # eq. 3.207
    pitch = np.arctan2(-z, np.hypot(x, y)) + 0.0
    if (sun := _sun_direction(problem, history, launch_delay_s)) is None:
        return Pointing(np.degrees(yaw), np.degrees(pitch))
    x, y, z = np.einsum("anx,nx->an", axes, sun)
    x, y = _turned(x, y, yaw)  # eq. 3.215
    z, x = _turned(z, x, pitch)
    rolls = (np.hypot(y, z) > _UNDEFINED) & (problem.attitude.mode != "yaw_only")
    roll = np.where(rolls, np.arctan2(-y, z), 0.0)  # eq. 3.217
    y, z = _turned(y, z, roll)
    panel = np.arctan2(x, z)  # eq. 3.221 and 3.222
    incidence = np.where(rolls, 0.0, np.arctan2(np.abs(y), np.hypot(x, z)))  # eq. 3.223
    from_x = np.arctan2(np.hypot(y, z), x)
    return Pointing(*np.degrees([yaw, pitch, roll, panel, incidence, from_x]))


def from_sun_km(problem: Problem, history: History, launch_delay_s: float) -> Array | None:
    """From the Sun to the central body or, round the Sun, to the spacecraft; None if unknown."""
    from lowthrust_oc.astro.sky import place_km

    if problem.body.name == "sun":
        return history.position_km
    days = (launch_delay_s + history.t_s) / DAY_S
    if problem.epoch is None or problem.body.orbit is None or not np.isfinite(days).all():
        return None
    count = min(math.ceil(np.ptp(days) / _SUN_STEP_DAYS), len(days)) + 1
    knots = np.linspace(days.min(), days.max(), count)
    sun_km = place_km(problem.body, "sun", problem.epoch_tt_days + knots)
    return -np.column_stack([np.interp(days, knots, part) for part in sun_km.T])


def _sun_direction(problem: Problem, history: History, launch_delay_s: float) -> Array | None:
    away_km = from_sun_km(problem, history, launch_delay_s)
    return None if away_km is None else -away_km / np.linalg.norm(away_km, axis=1, keepdims=True)


def _turned(first: Array, second: Array, angle: Array) -> tuple[Array, Array]:
    """A vector's parts once the first axis has turned towards the second."""
    cos, sin = np.cos(angle), np.sin(angle)
    return cos * first + sin * second, cos * second - sin * first
