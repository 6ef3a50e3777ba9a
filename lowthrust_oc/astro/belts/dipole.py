"""A dipole at the Earth's centre, and the mean over a day of a rate that is fixed to it."""

from collections.abc import Callable

import numpy as np

from lowthrust_oc.astro.belts.belt_map import EARTH_RADIUS_KM
from lowthrust_oc.astro.belts.bundled import Array

TILT_DEG = 11.5  # in the 1960s, when AP8's protons were counted
_LATITUDES = np.radians(np.linspace(0, 90, 121))
_TURNS = (np.arange(24) + 0.5) * np.pi / 24  # half a day: the other half mirrors it


def field_ratio(latitude_rad: Array | float) -> Array:
    """B/B0 at a magnetic latitude."""
    return np.sqrt(1 + 3 * np.sin(latitude_rad) ** 2) / np.cos(latitude_rad) ** 6


def daily_mean(
    rates: Callable[[Array, Array], Array], tilted: bool, radius_km: Array, sin_latitude: Array
) -> Array:
    """Of `rates(L, magnetic latitude in rad)`, for a column of radii and a row of sines."""
    latitude = np.arcsin(sin_latitude.ravel())
    magnetic = _LATITUDES if tilted else latitude
    radius, magnetic = np.broadcast_arrays(radius_km / EARTH_RADIUS_KM, magnetic)
    values = np.zeros(radius.shape)
    aloft = radius > 1
    values[aloft] = rates(radius[aloft] / np.cos(magnetic[aloft]) ** 2, magnetic[aloft])
    if not tilted:
        return values
    tilt = np.radians(TILT_DEG)
    swing = np.outer(np.cos(latitude), np.cos(_TURNS)) * np.sin(tilt)
    visited = np.abs(np.arcsin(np.sin(latitude)[:, None] * np.cos(tilt) + swing))
    logs = np.log(values + 1e-12 * values.max() + 1e-300)
    return np.array([np.exp(np.interp(visited, _LATITUDES, row)).mean(axis=1) for row in logs])
