"""NRLMSISE-00 (Picone, Hedin, Drob and Aikin, 2002), through pymsis.

An integrator cannot call it within a step. So it is evaluated where a flight is at fixed times, and
what is interpolated between them is the logarithm of its ratio to its own mean at that height.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from erfa import ufunc
from numpy.typing import NDArray

from lowthrust_oc.astro.air import FLATTENING, SPIN_RAD_S

Array = NDArray[Any]
Activity = Callable[[Array], Array]  # from days to F10.7 of the day before, its 81-day mean and Ap

_PIECE_S, _PLUNGING_PIECE_S = 720.0, 180.0  # an eccentric orbit crosses all heights in minutes
DEGREE = 6
SHARES = (1 - np.cos(np.linspace(0, np.pi, DEGREE + 1))) / 2  # of a piece, at which it is sampled
TO_POWERS = np.linalg.inv(np.vander(SHARES, increasing=True))

LOWEST_KM = 80.0  # below this the mean is held
THINNING_KM = 1500.0  # a scale height that makes the mean vanish far out
FADE_KM = (2000.0, 4000.0)  # between these heights, the model gives way to its mean
_WGS84 = 1


class Thermosphere:
    """`ground_axes` are the rows of the Earth-fixed axes at `utc`, from which times count."""

    def __init__(
        self, utc: str, ground_axes: Array, radius_km: float, activity: Activity, *, plunges: bool
    ) -> None:
        self.piece_s = _PLUNGING_PIECE_S if plunges else _PIECE_S
        midnight, hours, minutes, seconds = utc[:10], *map(float, utc[11:].split(":"))
        self._midnight = np.datetime64(midnight, "s")
        self._since_midnight_s = 3600 * hours + 60 * minutes + seconds
        self._axes, self._radius_km, self._activity = ground_axes, radius_km, activity

    @cached_property
    def profile(self) -> Array:
        """For `log_mean_density`: a fit to the mean over the globe at the start."""
        heights_km, sines = np.geomspace(LOWEST_KM, FADE_KM[1], 30), np.linspace(-0.8, 0.8, 5)
        grid = np.meshgrid(np.arange(0, 360, 60), np.degrees(np.arcsin(sines)), heights_km)
        density = self._model(np.zeros(grid[0].size), *(each.ravel() for each in grid))
        logs = np.log(density.reshape(-1, len(heights_km)).mean(axis=0)) + heights_km / THINNING_KM
        return np.polyfit(np.sqrt(LOWEST_KM / heights_km), logs, 7)

    def log_mean_density(self, height_km: Array) -> Array:
        """Of the density in kg/m3."""
        height_km = np.maximum(height_km, LOWEST_KM)
        return np.polyval(self.profile, np.sqrt(LOWEST_KM / height_km)) - height_km / THINNING_KM

    def height_km(self, position_km: Array) -> Array:
        """Over the spheroid, to first order in its flattening."""
        radius_km = np.linalg.norm(position_km, axis=-1)
        sine = position_km @ self._axes[2] / radius_km
        return np.asarray(radius_km - self._radius_km * (1 - FLATTENING * sine**2))

    def sample_times_s(self, first: int, count: int) -> Array:
        """For this many pieces. Each piece's last sample is the next one's first."""
        inner = np.add.outer(first + np.arange(count), SHARES[:-1])
        return self.piece_s * np.append(inner, first + count)

    def log_ratios(self, t_s: Array, position_km: Array) -> Array:
        """Of the model's density to the mean, at these inertial positions."""
        height_km, ratios = self.height_km(position_km), np.zeros(len(t_s))
        if (low := height_km < FADE_KM[1]).any():
            longitude, latitude, height_m, _ = ufunc.gc2gd(
                _WGS84, 1e3 * position_km[low] @ self._axes.T
            )
            east_deg = np.degrees(longitude - SPIN_RAD_S * t_s[low])
            geodetic_km = np.maximum(height_m / 1e3, 0)
            density = self._model(t_s[low], east_deg, np.degrees(latitude), geodetic_km)
            ratios[low] = np.log(density) - self.log_mean_density(height_km[low])
        return np.nan_to_num(ratios * np.interp(height_km, FADE_KM, (1, 0)))

    def _model(self, t_s: Array, east_deg: Array, north_deg: Array, height_km: Array) -> Array:
        import pymsis

        # pymsis drops the fraction of a second. Moving east by as much keeps the local time.
        whole_s, fraction_s = np.divmod(self._since_midnight_s + t_s, 1)
        dates = self._midnight + whole_s.astype("timedelta64[s]")
        f107, f107_mean, ap = self._activity(dates.astype("datetime64[D]"))
        place = (east_deg + fraction_s / 240) % 360, north_deg, height_km
        found = pymsis.calculate(dates, *place, f107, f107_mean, np.outer(ap, [1] * 7), version=0)
        return np.asarray(found[..., pymsis.Variable.MASS_DENSITY].ravel(), float)


def by_piece(samples: Array) -> Array:
    """A row for each piece, from values at `sample_times_s`."""
    return np.lib.stride_tricks.sliding_window_view(samples, DEGREE + 1)[::DEGREE]
