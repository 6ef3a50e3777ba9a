"""Mean elements: the time average over one period of coasting under the zonal terms.

What is averaged is the semi-major axis, the eccentricity vector and the unit normal. The period is
the mean orbit's, centred on the instant. The mean true longitude is that of the real position.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss

from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import (
    TIME,
    TURN,
    F,
    G,
    H,
    K,
    P,
    eccentric_longitude,
    from_eccentric,
    local_axes,
    mean_longitude,
    true_longitude,
    wrapped,
)
from lowthrust_oc.model.trajectory import unit
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.conversions import osculating_states
from lowthrust_oc.numerics.flight import coast_through
from lowthrust_oc.parts.boundaries.register import BoundaryContext
from lowthrust_oc.parts.boundaries.unpowered import under_gravity

_NODES, _WEIGHTS = leggauss(48)  # on each half of the period, in eccentric longitude
_WINDOW_PASSES = 4
_MOST_ITERATIONS = 40


class MeanElements:
    """Each orbit here is p, f, g, h, k and the true longitude."""

    def __init__(self, context: BoundaryContext) -> None:
        self._dynamics = under_gravity(context, zonal_only=True)
        self._inverses: dict[bytes, Array] = {}

    @classmethod
    def of_end(cls, context: BoundaryContext, elements: str) -> "MeanElements | None":
        """None where the end's elements are osculating, or there is no difference."""
        differ = elements == "mean" and context.problem.environment.degree
        return cls(context) if differ else None

    def mean(self, orbit: Array) -> Array:
        """From an osculating orbit."""
        if not (orbit[P] > 0 and np.hypot(orbit[F], orbit[G]) < 1):
            raise NotSolved("an end of the flight is on an orbit that is not closed")
        (f, g), sides = orbit[[F, G]], np.array([-1, 1])
        start, now = np.r_[orbit[:5], 1, 0], eccentric_longitude(f, g, orbit[5])
        ends = [true_longitude(f, g, mean_longitude(f, g, orbit[5]) + s * np.pi) for s in sides]
        reach = eccentric_longitude(f, g, np.array(ends)) - now
        for _ in range(_WINDOW_PASSES):
            halves = [self._half(start, orbit[5], now, each) for each in reach]
            total, times, paces = map(np.array, zip(*halves, strict=True))
            average = total.sum(axis=0)[1:] / total[:, 0].sum()
            period = TURN * average[0] ** 1.5
            reach += (sides * period / 2 - times) / paces
        a, eccentricity, normal = average[0], average[1:4], unit(average[4:])
        h, k = -normal[1] / (1 + normal[2]), normal[0] / (1 + normal[2])
        plane = np.array(local_axes(h, k, 1, 0)[:2])
        here = local_axes(orbit[H], orbit[K], np.cos(orbit[5]), np.sin(orbit[5]))[0]
        (f, g), (x, y) = plane @ eccentricity, plane @ here
        longitude = orbit[5] + wrapped(np.arctan2(y, x) - orbit[5])
        return np.array([a * (1 - f * f - g * g), f, g, h, k, longitude])

    def osculating(self, mean: Array) -> Array:
        """The inverse."""
        if (key := mean.tobytes()) not in self._inverses:
            start = np.r_[mean[:5], 1, 0][None]
            orbit = np.append(osculating_states(self._dynamics, start, mean[5:])[0, :5], mean[5])
            for _ in range(_MOST_ITERATIONS):
                orbit = orbit + (change := mean - self.mean(orbit))
                if np.abs(change).max() < 1e-11:
                    break
            self._inverses[key] = orbit
        return self._inverses[key].copy()

    def _half(
        self, start: Array, longitude: float, now: float, reach: float
    ) -> tuple[Array, float, float]:
        """The integrals in time of 1 and of what is averaged; then the last time, and its rate."""
        eccentric = now + reach * np.append((_NODES + 1) / 2, 1)
        c, s, stretch = from_eccentric(start[F], start[G], np.cos(eccentric), np.sin(eccentric))
        nodes = eccentric + wrapped(np.arctan2(s, c) - eccentric)
        states = coast_through(self._dynamics, start, np.append(longitude, nodes))
        pace = (
            evaluate.rates(self._dynamics, self._dynamics.coasting(nodes, states))[:, TIME]
            * stretch
        )
        first, second, normal = map(np.array, local_axes(states[:, H], states[:, K], 1, 0))
        a = states[:, P] / (1 - states[:, F] ** 2 - states[:, G] ** 2)
        averaged = np.vstack([0 * a + 1, a, states[:, F] * first + states[:, G] * second, normal])
        integrals = (averaged * pace)[:, :-1] @ _WEIGHTS * abs(reach)
        return integrals, states[-1, TIME], pace[-1]


def start_on(dynamics: Dynamics, elements: Array, mean: MeanElements | None) -> tuple[Array, float]:
    """The first osculating state and true longitude, from classical elements of either kind."""
    state, longitude = dynamics.start_on(elements)
    if mean is not None:
        *state[:5], longitude = mean.osculating(np.append(state[:5], longitude))
    return state, float(longitude)
