"""An end on an orbit whose elements are fixed, ranged or free."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc.model.boundaries import Arrival, AttachedEnd, Departure
from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.elements import (
    TIME,
    WIDEST,
    F,
    G,
    P,
    from_classical,
    nearest_allowed,
    wrapped,
)
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.boundaries.register import BoundaryContext, arrival_at, departure_from
from lowthrust_oc.problem import Orbit, State

_ANGLE_PROXIMAL_WEIGHT = 1e-6  # settles a free angle that nothing else depends on


class OrbitDeparture(Departure):
    def __init__(self, dynamics: Dynamics, bounds: Array) -> None:
        self._dynamics, self.bounds = dynamics, bounds

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        axes = self._dynamics.units.element_axes
        return _OnOrbit(
            nlp, self._dynamics, node, "departure", self.bounds, lambda _: axes, guess, weight
        )


class OrbitArrival(Arrival):
    def __init__(self, context: BoundaryContext) -> None:
        self._problem, self._dynamics = context.problem, context.dynamics
        self.bounds = context.canonical(context.problem.target_bounds)

    def axes(self, time: float) -> Array:
        units = self._dynamics.units
        return np.asarray(units.axes @ self._problem.target_axes(time * units.time_days).T)

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        return _OnOrbit(nlp, self._dynamics, node, "arrival", self.bounds, self.axes, guess, weight)


@departure_from.register(Orbit)
@departure_from.register(State)
def _departure(_: Orbit | State, context: BoundaryContext, arrival: Arrival) -> Departure:
    return OrbitDeparture(context.dynamics, context.canonical(context.problem.departure_bounds))


@arrival_at.register
def _arrival(_: Orbit, context: BoundaryContext) -> Arrival:
    return OrbitArrival(context)


class _OnOrbit(AttachedEnd):
    """The classical elements are bounded variables, so that no case is singular."""

    def __init__(
        self,
        nlp: Nlp,
        dynamics: Dynamics,
        node: Array,
        role: str,
        bounds: Array,
        axes_at: Callable[[float], Array],
        guess: BoundaryValues,
        weight: float,
    ) -> None:
        self.nlp, self._role, self._time, self._axes_at = nlp, role, node[TIME], axes_at
        self._axes = np.zeros((1, 9))
        self.refresh()
        elements = getattr(guess, role).copy()
        longitude = dynamics.units.equinoctial(elements, self._axes.reshape(3, 3))[5]
        elements[5] += wrapped(nlp.z[node[-2]] - longitude)
        self.variables = nlp.variables(nearest_allowed(elements, bounds), *np.clip(bounds, *WIDEST))
        self.anomaly = self.variables[5]
        nlp.proximal_weight[self.variables] = _ANGLE_PROXIMAL_WEIGHT * weight
        # Polar coordinates would only get in the way of a vector that is wholly free.
        free, loose = np.isinf(bounds[0]), np.zeros(6)
        loose[1:3] = np.inf if free[[1, 4, 5]].all() else 0
        loose[3:5] = np.inf if free[2:].all() else 0
        name = "the target orbit" if role == "arrival" else "the departure orbit"
        self.constraints = nlp.constraints(name, 6, -loose, loose)
        variables = np.append(node, self.variables)
        nlp.add(_orbit_kernel(dynamics), variables, self.constraints, self._axes)

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        elements: Any = {self._role: self.nlp.z[self.variables]}
        return replace(values, **elements)

    def release_phase(self) -> None:
        super().release_phase()
        self.nlp.fix(self.variables[5])

    def refresh(self) -> float:
        before = self._axes.copy()
        self._axes[0] = self._axes_at(self.nlp.z[self._time]).ravel()
        return float(np.abs(self._axes - before).max())


@per_model
def _orbit_kernel(dynamics: Dynamics) -> Kernel:
    n = dynamics.size

    def residuals(z: Expr, axes: Expr) -> Expr:
        x, longitude, turn, classical = z[:n], z[n], z[n + 1], z[n + 2 :]
        wanted = from_classical(classical, ca.reshape(axes, 3, 3).T, turn)
        size = classical[0] * (1 - x[F] ** 2 - x[G] ** 2) / x[P] - 1
        return ca.vertcat(size, x[1:5] - ca.vertcat(*wanted[1:5]), wrapped(longitude - wanted[5]))

    return Kernel(residuals, n + 8, 9, hot=False)
