"""Escape and capture: an end that has only an energy."""

from dataclasses import replace

import numpy as np

from lowthrust_oc.model.boundaries import Arrival, AttachedEnd, Departure
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import F, G, P
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.boundaries.register import BoundaryContext, arrival_at, departure_from
from lowthrust_oc.problem import Capture, Escape


class _AtEnergy(AttachedEnd):
    """Of its six constraints only the first holds anything."""

    def __init__(self, nlp: Nlp, name: str, node: Array, c3: float) -> None:
        self.nlp, self._node = nlp, node
        loose = np.append(0, np.full(5, np.inf))
        self.constraints = nlp.constraints(name, 6, -loose, loose)
        kernel = Kernel(_excess_energy, 3, 1, hot=False)
        nlp.add(kernel, node[[P, F, G]], self.constraints[:1], np.array([[c3]]))

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        return values


class _Approaching(_AtEnergy):
    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        return replace(values, departure=self.nlp.z[self._node[[*range(5), -2]]])


def _excess_energy(z: Expr, c3: Expr) -> Expr:
    """Times p, which makes it a change of eccentricity."""
    return (z[F] ** 2 + z[G] ** 2 - 1 - c3 * z[P]) / 2


class EscapeArrival(Arrival):
    c3: float

    def __init__(self, escape: Escape, context: BoundaryContext) -> None:
        self._units = context.dynamics.units
        self.c3 = escape.c3_km2_s2 / self._units.speed_km_s**2
        self.bounds = context.canonical(context.problem.target_bounds)

    def axes(self, time: float) -> Array:
        return self._units.element_axes

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        return _AtEnergy(nlp, "the C3 of escape", node, self.c3)


class CaptureDeparture(Departure):
    """It records p, f, g, h, k and the longitude, since a parabola has no classical elements."""

    c3: float

    def __init__(self, capture: Capture, context: BoundaryContext) -> None:
        self._dynamics: Dynamics = context.dynamics
        self.c3 = capture.c3_km2_s2 / context.dynamics.units.speed_km_s**2
        self.bounds = np.outer([-1, 1], np.full(6, np.inf))

    def start(self, values: BoundaryValues) -> tuple[Array, float]:
        *orbit, longitude = values.departure
        return np.append(orbit, self._dynamics.start_guess[5:]), float(longitude)

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        return _Approaching(nlp, "the C3 of the approach", node, self.c3)

    def hold_energy(self, nlp: Nlp, orbit: Array) -> None:
        """On these variables of p, f and g, where impulses come before the first node."""
        _AtEnergy(nlp, "the C3 of the approach", orbit, self.c3)


@arrival_at.register
def _escape(target: Escape, context: BoundaryContext) -> Arrival:
    return EscapeArrival(target, context)


@departure_from.register
def _capture(departure: Capture, context: BoundaryContext, arrival: Arrival) -> Departure:
    return CaptureDeparture(departure, context)
