"""A departure by way of impulses, with a coast before each."""

from typing import NamedTuple

import casadi as ca
import numpy as np

from lowthrust_oc.physics.elements import (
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
from lowthrust_oc.physics.frame import symbolic_rotation
from lowthrust_oc.physics.model import Model, per_model
from lowthrust_oc.physics.symbols import Array, Expr, number, numbers
from lowthrust_oc.problem import G0_M_S2, ChemicalStage
from lowthrust_oc.transcription.flight import Controls, fly_through
from lowthrust_oc.transcription.kernel import Kernel
from lowthrust_oc.transcription.nlp import Nlp
from lowthrust_oc.transcription.path import Samples, unit

_STEPS = 160  # of a coast, which is under a revolution


class Impulses(NamedTuple):
    """What a path's `departure` holds after the six elements at which the engine takes over."""

    origin: Array  # the classical elements before any impulse
    waits: Array  # the longitude coasted before each
    sizes: Array
    directions: Array  # in local axes

    @classmethod
    def of(cls, departure: Array) -> "Impulses":
        each = departure[12:].reshape(-1, 5)
        return cls(departure[6:12], each[:, 0], each[:, 1], unit(each[:, 2:]))

    def packed(self) -> Array:
        return np.append(self.origin, np.column_stack(self[1:]))


def flown(model: Model, impulses: Impulses) -> list[Samples]:
    """The coast before each impulse, then the one point after the last."""
    state, longitude = model.start_on(impulses.origin)
    legs = []
    for index, (wait, size, direction) in enumerate(zip(*impulses[1:], strict=True), 1):
        nodes = longitude + np.linspace(0, wait, _STEPS + 1)
        states = np.vstack(
            [state, fly_through(model, Controls.coast(nodes), state, 1).states[:, -1]]
        )
        legs.append(Samples.coasting(nodes, states))
        before = np.r_[states[-1], nodes[-1], size, direction][None]
        after = _kick_kernel(model, index == len(impulses.sizes))(before)[0]
        state, longitude = after[:-1], after[-1]
    return [*legs, Samples.coasting(np.array([longitude]), state[None])]


def exhaust_speed(model: Model) -> float:
    return _stage(model).isp_s * G0_M_S2 / 1e3 / model.frame.speed_km_s


class BoostedEnd:
    """The first point of the electric phase is where the impulses lead.

    The rows have the coasts in Kepler's closed form. `refresh` shifts them by what a fine flight
    under all the forces adds, so that at convergence they are exact.
    """

    def __init__(self, nlp: Nlp, model: Model, point: Array, guess: Array, weight: float) -> None:
        self._nlp, self._model, self._point = nlp, model, point
        count, speed = _stage(model).impulses, model.frame.speed_km_s
        origin = nlp.variables(guess[6:12], *model.departure_bounds)
        low, high = [0, 0, -1.1, -1.1, -1.1], [TURN, 2, 1.1, 1.1, 1.1]
        each = nlp.variables(guess[12:].reshape(count, 5), low, high, [1, 0.1, 1, 1, 1])
        self.variables = np.append(origin, each)
        nlp.stiffness[self.variables] = 1e-4 * weight  # an impulse of no size has no best place
        nlp.stiffness[each[:, 1]] = 0
        scales = np.r_[np.ones(8), nlp.scale[point[model.running[2:]]]]
        self.rows = nlp.rows("the impulses", len(scales), scale=scales)
        block = nlp.add(_boost_kernel(model), np.append(point, self.variables), self.rows)
        self._residuals = block.kernel
        units = nlp.rows("the impulses' directions", count, 1, 1)
        nlp.add(Kernel(lambda v, _: ca.sumsqr(v), 3, hot=False), each[:, 2:], units)
        least, most = np.divide(_stage(model).delta_v_bounds, speed)
        if least or np.isfinite(most):
            nlp.add_linear(nlp.rows("delta_v_km_s", 1, least or -np.inf, most), each[:, 1], 1)
        if count > 1:
            kernel = _between_kernel(model)
            rows = nlp.rows("the radius between the impulses", kernel.outputs, -1e-9, np.inf)
            nlp.add(kernel, self.variables[:11], rows)

    def elements(self) -> Array:
        frame, end = self._model.frame, self.last_point()
        position, velocity = frame.cartesian(end.states, end.longitude)
        return np.append(frame.osculating(position[0], velocity[0]), self._impulses().packed())

    def last_point(self) -> Samples:
        return flown(self._model, self._impulses())[-1]

    def release_phase(self) -> None:
        self._nlp.row_low[self.rows[5]], self._nlp.row_high[self.rows[5]] = -np.inf, np.inf

    def refresh(self) -> float:
        nlp, end = self._nlp, self.last_point()
        true = np.r_[end.states[0], end.longitude, 0, nlp.z[self.variables]]
        before, nlp.shift[self.rows] = nlp.shift[self.rows], self._residuals(true[None])[0]
        return float(np.sum(np.abs(nlp.shift[self.rows] - before) / nlp.row_scale[self.rows]))

    def _impulses(self) -> Impulses:
        return Impulses.of(np.append(np.zeros(6), self._nlp.z[self.variables]))


def _stage(model: Model) -> ChemicalStage:
    assert model.problem.chemical is not None
    return model.problem.chemical


def _kicked(
    model: Model, state: Expr, longitude: Expr, impulse: Expr, last: bool
) -> tuple[Expr, Expr]:
    orbit, longitude = with_velocity_change(state, longitude, impulse[0] * impulse[1:])
    mass = state[MASS] * ca.exp(-impulse[0] / number(exhaust_speed(model)))
    if last:
        mass -= number(_stage(model).dropped_mass_kg / model.frame.mass_kg)
    return ca.vertcat(orbit, mass, state[TIME:]), longitude


def _on_kepler_orbits(model: Model, variables: Expr) -> tuple[Expr, Expr]:
    """The state and longitude after as many impulses as these variables hold."""
    *orbit, longitude = from_classical(variables[:6], symbolic_rotation(model.frame.element_axes))
    state = ca.vertcat(*orbit, numbers(model.start_guess[MASS:]))
    for index, impulse in enumerate(ca.vertsplit(variables[6:], 5), 1):
        before, after = (mean_longitude(state[F], state[G], longitude + w) for w in (0, impulse[0]))
        state[TIME] += (after - before) * (state[P] / (1 - state[F] ** 2 - state[G] ** 2)) ** 1.5
        last = index == _stage(model).impulses
        state, longitude = _kicked(model, state, longitude + impulse[0], impulse[1:], last)
    return state, longitude


@per_model
def _kick_kernel(model: Model, last: bool) -> Kernel:
    n = model.size

    def after(z: Expr, _: Expr) -> Expr:
        return ca.vertcat(*_kicked(model, z[:n], z[n], z[n + 1 :], last))

    return Kernel(after, n + 5, derivatives=False, hot=False)


@per_model
def _boost_kernel(model: Model) -> Kernel:
    n = model.size

    def residuals(z: Expr, _: Expr) -> Expr:
        x, (wanted, longitude) = z[:n], _on_kepler_orbits(model, z[n + 2 :])
        ovals = [1 - each[F] ** 2 - each[G] ** 2 for each in (x, wanted)]
        size, apart = wanted[P] * ovals[0] / (x[P] * ovals[1]) - 1, x - wanted
        return ca.vertcat(size, apart[1:5], wrapped(z[n] - longitude), apart[model.running])

    return Kernel(residuals, n + 8 + 5 * _stage(model).impulses, hot=False)


@per_model
def _between_kernel(model: Model) -> Kernel:
    def margins(z: Expr, _: Expr) -> Expr:
        place = model.at(*_on_kepler_orbits(model, z))
        found = (limit.orbit_margin(place) for limit in model.limits)
        return ca.vertcat(*(margin for margin in found if margin is not None))

    return Kernel(margins, 11, hot=False)
