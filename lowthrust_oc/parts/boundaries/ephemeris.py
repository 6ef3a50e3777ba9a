"""Where a moving departure or target is, against time from the epoch."""

from collections.abc import Callable

import numpy as np

from lowthrust_oc.astro.planets import Motion
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import (
    TURN,
    F,
    G,
    mean_longitude,
    mean_motion,
    secular_drift,
    wrapped,
)
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.stages import probes
from lowthrust_oc.stages.coasting import Coasting


class CoastingEphemeris:
    """A spacecraft that coasts from this osculating state."""

    def __init__(self, dynamics: Dynamics, state: Array, longitude: float) -> None:
        self._dynamics = dynamics
        self._flight = Coasting(dynamics, state, longitude)

    def at(self, time: float) -> tuple[Array, float]:
        states, longitudes = self._flight.until(time)
        return states[-1], float(longitudes[-1])

    def reference(self, time: float, *, mean: bool) -> Array:
        state, longitude = self.at(time)
        orbit = state[:5] - (probes.short_period(self._dynamics, state, longitude) if mean else 0)
        node, apse = secular_drift(self._dynamics.oblateness, orbit)
        motion = TURN / self._flight.revolution_time(state, longitude)
        phase = mean_longitude(state[F], state[G], longitude)
        return np.array([time, *orbit, phase, motion, node + apse, node])


class TabulatedEphemeris:
    """A planet, small body or geostationary slot, which knows its own position.

    Its mean longitude advances at `steady_motion`, or else as on its osculating orbit.
    """

    def __init__(
        self,
        units: Units,
        epoch_tt_days: float,
        state: Callable[[float], Motion],
        steady_motion: float | None = None,
    ) -> None:
        self._units, self._epoch_tt_days = units, epoch_tt_days
        self._state, self._steady_motion = state, steady_motion
        orbit, longitude = self._osculating(0.0)
        self._first = mean_longitude(orbit[F], orbit[G], longitude)
        self._motion = steady_motion or mean_motion(orbit)

    def at(self, time: float) -> tuple[Array, float]:
        orbit, longitude = self._osculating(time)
        expected = self._first + self._motion * time
        return orbit, float(expected + wrapped(longitude - expected))

    def reference(self, time: float, *, mean: bool) -> Array:
        orbit, longitude = self.at(time)
        phase = mean_longitude(orbit[F], orbit[G], longitude)
        return np.array([time, *orbit, phase, self._steady_motion or mean_motion(orbit), 0, 0])

    def _osculating(self, time: float) -> tuple[Array, float]:
        position, velocity = self._state(self._epoch_tt_days + time * self._units.time_days)
        orbit, longitude = self._units.states(np.array([position]), np.array([velocity]))
        return orbit[0], float(longitude[0])
