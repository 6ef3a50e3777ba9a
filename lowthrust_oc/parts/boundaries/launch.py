"""A launch from a planet or small body, with an excess velocity."""

from collections.abc import Callable

import casadi as ca
import numpy as np

from lowthrust_oc.astro.sky import body_axes
from lowthrust_oc.model.boundaries import Arrival, AttachedEnd, Departure, Ephemeris
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.trajectory import BoundaryValues
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr, number, numbers
from lowthrust_oc.parts.boundaries.ephemeris import TabulatedEphemeris
from lowthrust_oc.parts.boundaries.meeting import Meeting, excess_velocity
from lowthrust_oc.parts.boundaries.orbit import OrbitDeparture
from lowthrust_oc.parts.boundaries.register import BoundaryContext, departure_from
from lowthrust_oc.problem import CelestialBody

_BACK_OFF = 1e-8


class Launch(OrbitDeparture):
    """The guess and the averaged stage leave from one orbit: that of one date and one excess."""

    ephemeris: Ephemeris

    def __init__(self, body: CelestialBody, context: BoundaryContext, arrival: Arrival) -> None:
        problem, units = context.problem, context.dynamics.units
        position, velocity = map(np.array, body.state(problem.epoch_tt_days + context.delay_days))
        size = float(np.clip(1, *arrival.aim[:, 0]))
        # Towards a Hohmann transfer, as far as the launcher allows.
        wanted = (np.sqrt(2 * size / (1 + size)) - 1) * np.linalg.norm(velocity)
        excess = np.copysign(np.clip(abs(wanted), *problem.excess_speed_bounds), wanted)
        elements = units.osculating(position, velocity * (1 + excess / np.linalg.norm(velocity)))
        super().__init__(context.dynamics, np.tile(elements, (2, 1)))
        self.ephemeris = TabulatedEphemeris(units, problem.epoch_tt_days, body.state)
        self.excess_speed = context.speeds(problem.excess_speed_bounds)
        self._launcher, self._declination_deg = (
            problem.launcher,
            problem.max_declination_deg,
        )
        self._earths_pole = body_axes(problem.body)[:, 2]
        if problem.picks_launch_mass:
            self.least_mass = max(float(self.launch_mass(np.array(self.excess_speed[1]))), 0.01)

    def launch_mass(self, excess_speed: Array) -> Array:
        return np.asarray(np.minimum(self._lifted(excess_speed**2, float), 1))

    def _lifted(self, c3: Expr, given: Callable[[float], Expr]) -> Expr:
        """By the launcher's curve, as a share of the spacecraft's whole mass."""
        units, terms = (
            self.dynamics.units,
            self._launcher.mass_kg_coefficients if self._launcher else (),
        )
        scaled = [
            each * units.speed_km_s ** (2 * n) / units.mass_kg for n, each in enumerate(terms)
        ]
        return sum(given(each) * c3**n for n, each in enumerate(scaled or [1.0]))

    @property
    def is_free(self) -> bool:
        """The excess velocity tilts the orbit, which moves the origin of longitude a little."""
        return True

    def attach(
        self, nlp: Nlp, node: Array, guess: BoundaryValues, weight: float, *, mean: bool = False
    ) -> AttachedEnd:
        if mean:
            return super().attach(nlp, node, guess, weight, mean=True)
        launch = _Launching(
            nlp, self.dynamics, "the launch", node, self.ephemeris, self.excess_speed
        )
        if launch.excess is not None and self._launcher:
            self._add_curve(nlp, node, launch.excess)
        if launch.excess is not None and self._declination_deg:
            held = nlp.constraints(
                "the launch's declination", 1, 0, np.inf, self.excess_speed[1] ** 2
            )
            kernel = Kernel(self._declination_margin, len(node) + 3, hot=False)
            nlp.add(kernel, np.append(node, launch.excess), held)
        return launch

    def _add_curve(self, nlp: Nlp, node: Array, excess: Array) -> None:
        held = nlp.constraints("the launcher's curve", 1, _BACK_OFF, np.inf)
        nlp.add(Kernel(lambda v, _: self._lifted(ca.sumsqr(v), number), 3, hot=False), excess, held)
        nlp.add_linear(held, node[MASS], -1)
        if self.least_mass < 1 and self.dynamics.shed is not None:
            whole = nlp.constraints("the mass at launch", 1, 1, 1)
            nlp.add_linear(whole, node[[MASS, self.dynamics.shed]], 1)

    def _declination_margin(self, z: Expr, _: Expr) -> Expr:
        excess, sine = (
            excess_velocity(self.dynamics, z),
            np.sin(np.radians(self._declination_deg or 90)),
        )
        north = ca.dot(excess, numbers(self._earths_pole))
        return number(sine**2 - _BACK_OFF) * ca.sumsqr(excess) - north**2


class _Launching(Meeting):
    role = "departure"


@departure_from.register
def _departure(body: CelestialBody, context: BoundaryContext, arrival: Arrival) -> Departure:
    return Launch(body, context, arrival)
