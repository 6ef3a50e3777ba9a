"""A coast from one state, looked up by time."""

import numpy as np

from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import TIME, TURN, F, G, P
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.flight import coast_through

_STEPS = 96  # a revolution
_FALLEN = 0.1  # of the first semi-latus rectum


class Coasting:
    """It is flown as far as it is asked for, and kept."""

    def __init__(self, model: Dynamics, state: Array, longitude: float) -> None:
        self._model, self._first, self._states = model, longitude, state[None]
        self._period = TURN * (state[P] / (1 - state[F] ** 2 - state[G] ** 2)) ** 1.5

    def until(self, time: float) -> tuple[Array, Array]:
        """States and true longitudes, the last of them at `time`."""
        while self._states[-1, TIME] <= time:
            revolutions = (time - self._states[-1, TIME]) / self._period + 1
            steps = len(self._states) - 1 + np.arange(int(revolutions * _STEPS) + 1)
            more = self._fly(self._states[-1], self._first + TURN / _STEPS * steps)
            if not (more[:, P] > _FALLEN * self._states[0, P]).all():  # its time would never come
                raise NotSolved("a coast falls out of its orbit")
            self._states = np.vstack([self._states, more])
        count = int(np.searchsorted(self._states[:, TIME], time, side="right"))
        states, longitudes = self._states[:count], self._first + TURN / _STEPS * np.arange(count)
        state, longitude = states[-1], longitudes[-1:]
        for _ in range(5):  # Newton's method on the time
            rates = evaluate.rates(self._model, self._model.coasting(longitude, state[None]))
            reached = longitude + (time - state[TIME]) / rates[0, TIME]
            state, longitude = self._fly(state, np.append(longitude, reached))[0], reached
        return np.vstack([states, state]), np.append(longitudes, longitude)

    def _fly(self, state: Array, nodes: Array) -> Array:
        return coast_through(self._model, state, nodes)


def revolution_time(model: Dynamics, state: Array, longitude: float) -> float:
    nodes = longitude + np.linspace(0, TURN, _STEPS + 1)
    return float(coast_through(model, state, nodes)[-1, TIME] - state[TIME])
