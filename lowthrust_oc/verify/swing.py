"""The pass of a gravity assist, from the excess velocities on either side of it."""

import math
from typing import NamedTuple

from lowthrust_oc.problem import Assist
from lowthrust_oc.verify.plan import Array

_HALVINGS = 60


class Swing(NamedTuple):
    """The gain in speed is at the periapsis or, with no burn there, far away."""

    turn_deg: float
    periapsis_km: float
    gain_km_s: float


def swing_of(assist: Assist, arriving_km_s: Array, change_km_s: Array) -> Swing:
    """Two half hyperbolas meet at one periapsis, and between them turn the excess velocity."""
    mu_km3_s2, least_km = assist.mu_and_least_radius_km
    leaving_km_s = arriving_km_s + change_km_s
    inward, outward = speeds = math.hypot(*arriving_km_s), math.hypot(*leaving_km_s)
    chord = math.dist(arriving_km_s / inward, leaving_km_s / outward) if all(speeds) else 0.0
    if not (turn := 2 * math.asin(min(chord / 2, 1))):
        return Swing(0.0, math.inf, outward - inward)
    near_km, far_km = 1e-6 * least_km, 1e9 * least_km
    for _ in range(_HALVINGS):
        radius_km = math.sqrt(near_km * far_km)
        given = sum(math.asin(1 / (1 + radius_km * each**2 / mu_km3_s2)) for each in speeds)
        near_km, far_km = (radius_km, far_km) if given > turn else (near_km, radius_km)
    depth = 2 * mu_km3_s2 / radius_km if assist.burn else 0.0
    gain_km_s = math.sqrt(outward**2 + depth) - math.sqrt(inward**2 + depth)
    return Swing(math.degrees(turn), radius_km, gain_km_s)
