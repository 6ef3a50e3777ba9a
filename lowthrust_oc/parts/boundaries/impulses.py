"""A chemical stage's impulses, with a coast before each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import casadi as ca
import numpy as np

from lowthrust_oc.model.boundaries import AttachedEnd, Condition
from lowthrust_oc.model.dynamics import Dynamics
from lowthrust_oc.model.elements import (
    MASS,
    TIME,
    TURN,
    F,
    G,
    P,
    from_classical,
    mean_longitude,
    with_velocity_change,
    wrapped,
)
from lowthrust_oc.model.trajectory import BoundaryValues, Impulses, Samples, unit
from lowthrust_oc.model.units import symbolic_rotation
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr, number, numbers
from lowthrust_oc.numerics.conditions import add_conditions
from lowthrust_oc.numerics.conversions import slow_states
from lowthrust_oc.numerics.flight import coast_through
from lowthrust_oc.parts.boundaries.mean_elements import MeanElements, start_on
from lowthrust_oc.parts.boundaries.unbound import CaptureDeparture
from lowthrust_oc.problem import G0_M_S2, ChemicalStage

_CLOSED = 0.9999  # the square of an eccentricity, up to which a wait is timed
_STEPS = 160  # of a coast, which is under a revolution
# Tables along the flight are read by longitude, so the coasts' must come before those of any mesh.
_COUNTED_BACK_RAD = 20 * TURN


@dataclass(eq=False)
class ChemicalBurns:
    """`bounds` and `conditions` are those of the departure, before any coast or impulse.

    An `approach` begins at the first impulse, and its origin is p, f, g, h, k and the longitude.
    With `escapes`, the orbit after the last may be open.
    """

    stage: ChemicalStage
    dynamics: Dynamics
    bounds: Array
    mean_elements: MeanElements | None
    conditions: Sequence[Condition]
    approach: CaptureDeparture | None = None
    escapes: bool = False

    @property
    def exhaust_speed(self) -> float:
        return self.stage.isp_s * G0_M_S2 / 1e3 / self.dynamics.units.speed_km_s

    def flown(self, impulses: Impulses) -> list[Samples]:
        """The coast before each impulse, then the one point after the last."""
        dynamics, coasts = self.dynamics, []
        if self.approach:
            state, longitude = self.approach.start(BoundaryValues(impulses.origin, impulses.origin))
        else:
            state, longitude = start_on(dynamics, impulses.origin, self.mean_elements)
        longitude -= _COUNTED_BACK_RAD
        for index, (wait, size, direction) in enumerate(zip(*impulses[1:], strict=True), 1):
            nodes = longitude + np.linspace(0, wait, _STEPS + 1)
            states = np.vstack([state, coast_through(dynamics, state, nodes)])
            coasts.append(dynamics.coasting(nodes, states))
            before = np.r_[states[-1], nodes[-1], size, direction][None]
            after = self._impulse_kernels[index == len(impulses.sizes)](before)[0]
            state, longitude = after[:-1], after[-1]
        return [*coasts, dynamics.coasting(np.array([longitude]), state[None])]

    @cached_property
    def residual_kernel(self) -> Kernel:
        """A node, less where the impulses lead on Kepler's orbits."""
        n, changing = self.dynamics.size, self.dynamics.changing_states

        def residuals(z: Expr, _: Expr) -> Expr:
            x, (wanted, longitude) = z[:n], self._on_kepler_orbits(z[n + 2 :])
            roundness = [1 - each[F] ** 2 - each[G] ** 2 for each in (x, wanted)]
            roundness = [1, 1] if self.escapes or self.approach else roundness
            size, apart = wanted[P] * roundness[0] / (x[P] * roundness[1]) - 1, x - wanted
            return ca.vertcat(size, apart[1:5], wrapped(z[n] - longitude), apart[changing])

        return Kernel(residuals, n + 8 + 5 * self.stage.impulses)

    @cached_property
    def origin_kernel(self) -> Kernel:
        """p, f, g, h, k and the longitude, less those of the classical elements that follow."""

        def residuals(z: Expr, _: Expr) -> Expr:
            wanted, longitude = self._on_kepler_orbits(z[6:])
            return ca.vertcat(z[:5] - wanted[:5], wrapped(z[5] - longitude))

        return Kernel(residuals, 12, hot=False)

    def margins_kernel(self, impulses: int) -> Kernel:
        """The margins of the orbit after so many impulses."""

        def margins(z: Expr, _: Expr) -> Expr:
            at = self.dynamics.at(*self._on_kepler_orbits(z))
            found = (limit.orbit_margin(at) for limit in self.dynamics.flown_limits)
            return ca.vertcat(*(margin for margin in found if margin is not None))

        return Kernel(margins, 6 + 5 * impulses, hot=False)

    @cached_property
    def _impulse_kernels(self) -> list[Kernel]:
        """For an earlier impulse, and for the last."""
        n = self.dynamics.size

        def kernel(last: bool) -> Kernel:
            def after(z: Expr, _: Expr) -> Expr:
                return ca.vertcat(*self._after_impulse(z[:n], z[n], z[n + 1 :], last))

            return Kernel(after, n + 5, derivatives=False, hot=False)

        return [kernel(False), kernel(True)]

    def _after_impulse(
        self, state: Expr, longitude: Expr, impulse: Expr, last: bool
    ) -> tuple[Expr, Expr]:
        orbit, longitude = with_velocity_change(state, longitude, impulse[0] * impulse[1:])
        mass = state[MASS] * ca.exp(-impulse[0] / number(self.exhaust_speed))
        if last:
            mass -= number(self.stage.dropped_mass_kg / self.dynamics.units.mass_kg)
        return ca.vertcat(orbit, mass, state[TIME:]), longitude

    def _on_kepler_orbits(self, variables: Expr) -> tuple[Expr, Expr]:
        """The state and longitude after as many impulses as these variables hold."""
        axes = symbolic_rotation(self.dynamics.units.element_axes)
        *orbit, longitude = (
            ca.vertsplit(variables[:6]) if self.approach else from_classical(variables[:6], axes)
        )
        state = ca.vertcat(*orbit, numbers(self.dynamics.start_guess[MASS:]))
        for index, impulse in enumerate(ca.vertsplit(variables[6:, 0], 5), 1):
            if index > 1 or not self.approach:
                # Only a wait of nothing is of use on an open orbit.
                shrink = (
                    ca.fmax((state[F] ** 2 + state[G] ** 2) / _CLOSED, 1) ** -0.5
                    if self.escapes or self.approach
                    else 1
                )
                f, g = state[F] * shrink, state[G] * shrink
                before, after = (mean_longitude(f, g, longitude + wait) for wait in (0, impulse[0]))
                state[TIME] += (after - before) * (state[P] / (1 - f**2 - g**2)) ** 1.5
            last = index == self.stage.impulses
            state, longitude = self._after_impulse(state, longitude + impulse[0], impulse[1:], last)
        return state, longitude


class AttachedImpulses(AttachedEnd):
    """The first node of the electric phase is where the impulses lead.

    The constraints have the coasts in Kepler's closed form. `refresh` shifts them by what a fine
    flight under all the forces adds, so that at convergence they are exact.
    """

    def __init__(
        self, nlp: Nlp, burns: ChemicalBurns, node: Array, guess: Impulses, weight: float
    ) -> None:
        self.nlp, self._burns = nlp, burns
        count, dynamics = burns.stage.impulses, burns.dynamics
        self._origin = nlp.variables(guess.origin, *burns.bounds)
        low, high = [0, 0, -1.1, -1.1, -1.1], [TURN, 2, 1.1, 1.1, 1.1]
        self._each = each = nlp.variables(np.column_stack(guess[1:]), low, high, [1, 0.1, 1, 1, 1])
        sizes, directions = each[:, 1], each[:, 2:]
        if burns.approach:
            nlp.fix(each[0, :1])
            burns.approach.hold_energy(nlp, self._origin)
            kernel, name = burns.margins_kernel(0), "the periapsis of the approach"
            nlp.add(kernel, self._origin, nlp.constraints(name, kernel.outputs, -1e-9, np.inf))
        self.variables = self.steering = np.append(self._origin, each)
        nlp.proximal_weight[self.variables] = 1e-4 * weight  # one of no size could be anywhere
        nlp.proximal_weight[sizes] = 0
        scales = np.r_[np.ones(8), nlp.scale[node[dynamics.changing_states[2:]]]]
        self.constraints = nlp.constraints("the impulses", len(scales), scale=scales)
        nlp.add(burns.residual_kernel, np.append(node, self.variables), self.constraints)
        lengths = nlp.constraints("the impulses' directions", count, 1, 1)
        nlp.add(Kernel(lambda v, _: ca.sumsqr(v), 3, hot=False), directions, lengths)
        least, most = np.divide(burns.stage.delta_v_bounds, dynamics.units.speed_km_s)
        if least or np.isfinite(most):
            nlp.add_linear(nlp.constraints("delta_v_km_s", 1, least or -np.inf, most), sizes, 1)
        if count > 1:
            kernel, name = burns.margins_kernel(1), "the radius between the impulses"
            nlp.add(
                kernel, self.variables[:11], nlp.constraints(name, kernel.outputs, -1e-9, np.inf)
            )
        self._tie = self._add_conditions(node) if burns.conditions else None

    def recorded(self, values: BoundaryValues) -> BoundaryValues:
        units, impulses = self._burns.dynamics.units, self._impulses()
        end = self._burns.flown(impulses)[-1]
        elements = units.classical_at(end.states[0], end.longitude[0])
        return replace(values, departure=elements, impulses=impulses)

    def refresh(self) -> float:
        nlp, burns = self.nlp, self._burns
        (first, *_, end), before = burns.flown(self._impulses()), nlp.shift.copy()
        state = slow_states(burns.dynamics, end.states, end.longitude)[0]
        true = np.r_[state, end.longitude, 0, nlp.z[self.variables]]
        nlp.shift[self.constraints] = burns.residual_kernel(true[None])[0]
        if self._tie is not None:
            true = np.r_[first.states[0, :5], first.longitude[0], nlp.z[self._origin]]
            nlp.shift[self._tie] = burns.origin_kernel(true[None])[0]
        return float(np.sum(np.abs(nlp.shift - before) / nlp.constraint_scale))

    def _add_conditions(self, first: Array) -> Array:
        """On an osculating node of their own. Returns what ties it to the elements."""
        nlp, burns, dynamics, node = self.nlp, self._burns, self._burns.dynamics, first.copy()
        state, longitude = dynamics.start_on(nlp.z[self._origin])
        orbit, held = [*range(5), -2], [*dynamics.changing_states, -1]
        node[orbit] = nlp.variables(np.append(state[:5], longitude))
        node[held] = nlp.variables(np.append(state, 0)[held])
        nlp.fix(node[held])
        tie = nlp.constraints("the departure orbit", 6)
        nlp.add(burns.origin_kernel, np.append(node[orbit], self._origin), tie)
        add_conditions(nlp, dynamics, burns.conditions, node, mean=True)
        return tie

    def _impulses(self) -> Impulses:
        each = self.nlp.z[self._each]
        return Impulses(self.nlp.z[self._origin], each[:, 0], each[:, 1], unit(each[:, 2:]))
