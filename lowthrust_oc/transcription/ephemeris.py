"""Where a moving departure or target is, against time from the epoch."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from lowthrust_oc.physics.elements import TURN, F, G, P, mean_longitude, wrapped
from lowthrust_oc.physics.forces import secular_drift
from lowthrust_oc.physics.launch import rendezvous_elements
from lowthrust_oc.physics.model import Model, per_model
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.problem import CelestialBody, Environment, GeoSlot, Moving, Problem, Rendezvous
from lowthrust_oc.problem.air import SPIN_RAD_S
from lowthrust_oc.problem.celestial import Motion
from lowthrust_oc.transcription import probes
from lowthrust_oc.transcription.coasting import Coasting

_STATED = ("epoch", "body", "spacecraft", "engine", "departure", "target")


class Ephemeris(Protocol):
    def at(self, time: float) -> tuple[Array, float]:
        """The state and the true longitude, counting whole revolutions."""

    def reference(self, time: float, *, mean: bool) -> Array:
        """The time, p, f, g, h, k, the mean longitude, and the rates of that and of the vectors."""


@per_model
def departure_ephemeris(model: Model) -> Ephemeris | None:
    departure = model.problem.departure
    return _Tabulated(model, departure.state) if isinstance(departure, CelestialBody) else None


@per_model
def target_ephemeris(model: Model) -> Ephemeris | None:
    target = model.problem.target
    if isinstance(target, GeoSlot):
        return _Tabulated(model, model.problem.target_state, SPIN_RAD_S * model.frame.time_s)
    if isinstance(target, Moving):
        return _Tabulated(model, target.state)
    return _Flown(model) if isinstance(target, Rendezvous) else None


class _Flown:
    """A spacecraft that coasts under the central body's gravity."""

    def __init__(self, model: Model) -> None:
        problem, environment = model.problem, model.problem.environment
        gravity = Problem(
            **{name: getattr(problem, name) for name in _STATED},
            environment=Environment(
                zonal_degree=environment.zonal_degree,
                third_bodies=environment.third_bodies,
                equator=environment.equator,
            ),
        )
        self._model = Model(gravity, model.frame)
        elements = rendezvous_elements(problem, model.frame)
        self._flight = Coasting(self._model, *self._model.start_on(elements))

    def at(self, time: float) -> tuple[Array, float]:
        states, longitudes = self._flight.until(time)
        return states[-1], float(longitudes[-1])

    def reference(self, time: float, *, mean: bool) -> Array:
        state, longitude = self.at(time)
        orbit = state[:5] - (probes.short_period(self._model, state, longitude) if mean else 0)
        node, apse = secular_drift(self._model.oblateness, orbit)
        motion = TURN / self._flight.lap_time(state, longitude)
        phase = mean_longitude(state[F], state[G], longitude)
        return np.array([time, *orbit, phase, motion, node + apse, node])


class _Tabulated:
    """A planet, small body or geostationary slot, which knows its own place.

    Its mean longitude advances at `steady_motion`, or else as on its osculating orbit.
    """

    def __init__(
        self, model: Model, state: Callable[[float], Motion], steady_motion: float | None = None
    ) -> None:
        self._model, self._state, self._steady_motion = model, state, steady_motion
        orbit, longitude = self._osculating(0.0)
        self._first = mean_longitude(orbit[F], orbit[G], longitude)
        self._motion = steady_motion or _motion(orbit)

    def at(self, time: float) -> tuple[Array, float]:
        orbit, longitude = self._osculating(time)
        expected = self._first + self._motion * time
        return orbit, float(expected + wrapped(longitude - expected))

    def reference(self, time: float, *, mean: bool) -> Array:
        orbit, longitude = self.at(time)
        phase = mean_longitude(orbit[F], orbit[G], longitude)
        return np.array([time, *orbit, phase, self._steady_motion or _motion(orbit), 0, 0])

    def _osculating(self, time: float) -> tuple[Array, float]:
        model = self._model
        position, velocity = self._state(model.problem.epoch_tt_days + time * model.frame.time_days)
        orbit, longitude = model.frame.states(np.array([position]), np.array([velocity]))
        return orbit[0], float(longitude[0])


def _motion(orbit: Array) -> float:
    return float(((1 - orbit[F] ** 2 - orbit[G] ** 2) / orbit[P]) ** 1.5)
