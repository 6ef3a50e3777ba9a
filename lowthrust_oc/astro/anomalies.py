"""Kepler's equation: between the mean anomaly, the eccentric and the true, and to a later state."""

import math
from typing import Any


def eccentric_anomaly(mean_rad: float, e: float) -> float:
    """Newton's method, which from half a turn converges for every ellipse."""
    mean_rad, anomaly = mean_rad % math.tau, math.pi
    for _ in range(100):
        step = (anomaly - e * math.sin(anomaly) - mean_rad) / (1 - e * math.cos(anomaly))
        anomaly -= step
        if abs(step) < 1e-14:
            break
    return anomaly


def true_anomaly_deg(mean_deg: float, e: float) -> float:
    """In the same revolution as the mean anomaly, so that a range keeps its order and its span."""
    turns, within_deg = divmod(mean_deg, 360)
    half = eccentric_anomaly(math.radians(within_deg), e) / 2
    true = 2 * math.atan2(math.sqrt(1 + e) * math.sin(half), math.sqrt(1 - e) * math.cos(half))
    return 360 * turns + math.degrees(true)


def along_ellipse(r: Any, v: Any, mu: float, time: float) -> tuple[Any, Any] | None:
    """The position and velocity this much later, by Lagrange's f and g. None if it is not bound."""
    radius = math.hypot(*r)
    if not radius or (inverse_a := 2 / radius - v @ v / mu) <= 0:
        return None
    a, motion = 1 / inverse_a, math.sqrt(mu * inverse_a**3)
    e_cos, e_sin = 1 - radius / a, r @ v / math.sqrt(mu * a)
    e, first = math.hypot(e_cos, e_sin), math.atan2(e_sin, e_cos)
    last = eccentric_anomaly(first - e_sin + motion * time, e)
    sin, versine = math.sin(last - first), 1 - math.cos(last - first)
    position = (1 - a / radius * versine) * r + (sin - e * math.sin(last) + e_sin) / motion * v
    velocity = v - (math.sqrt(mu * a) * sin / radius * r + a * versine * v) / math.hypot(*position)
    return position, velocity


def mean_anomaly_deg(true_deg: float, e: float) -> float:
    """The inverse, from -180 to 180 degrees."""
    half = math.radians(math.remainder(true_deg, 360)) / 2
    eccentric = 2 * math.atan2(math.sqrt(1 - e) * math.sin(half), math.sqrt(1 + e) * math.cos(half))
    return math.degrees(eccentric - e * math.sin(eccentric))
