"""Bands along the track, over the ground and in local time, from the flight's own positions."""

from collections.abc import Iterator

import numpy as np

from lowthrust_oc.problem.limits.track import Band
from lowthrust_oc.verify.means import RevolutionMeans
from lowthrust_oc.verify.plan import Array
from lowthrust_oc.verify.steps import Samples
from lowthrust_oc.verify.verification import Check

LIMITS = {"km": 0.01, "h": 1e-5}


class TrackBand:
    def __init__(self, band: Band, launch_delay_s: float) -> None:
        self._band = band
        self._means = RevolutionMeans(
            lambda at: offsets(band, launch_delay_s + at.t_s, at.position_km, at.velocity_km_s)
        )

    def watch(self, samples: Samples) -> None:
        self._means.watch(samples)

    def checks(self) -> Iterator[Check]:
        band = self._band
        outside = np.abs(self._means.over(band.period_s)).max() - band.half_width
        yield Check(f"outside_{band.key}", float(np.maximum(outside, 0)), LIMITS[band.unit])


def offsets(band: Band, t_s: Array, position_km: Array, velocity_km_s: Array) -> Array:
    """From the band's middle at each instant since the epoch. Vectors run along the first axis."""
    turn = np.exp(-1j * band.node_rate * t_s)
    x, y, z = np.tensordot(band.axes, position_km, 1)
    level = (x + 1j * y) * turn
    in_plane = level.real + 1j * (level.imag * np.cos(band.tilt) + z * np.sin(band.tilt))
    lead = np.angle(in_plane * np.exp(-1j * (band.phase + band.phase_rate * t_s)))
    x, y, _ = np.tensordot(band.axes, np.cross(position_km, velocity_km_s, axis=0), 1)
    return np.asarray(band.by_lead * lead + band.by_node * np.angle(1j * (x + 1j * y) * turn))
