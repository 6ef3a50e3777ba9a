"""The pressure of sunlight on a sphere."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.astro import sky
from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.model.trajectory import integral
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces.third_body import inverse_cube
from lowthrust_oc.parts.shadow import BodyShadow


@dataclass(eq=False)
class SolarPressure(Perturbation):
    """It fades smoothly in the shadow, and is too slight for the averaged stage or for slopes."""

    force_at_1_au_n: float
    body_radius: float

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        if at.mean or at.slow:
            return ca.SX.zeros(3)
        size = number(self._strength(at.units))
        if at.sun_ephemeris:
            outside = BodyShadow(self.body_radius, 0.0).from_edge(at, at.sun)
            size *= (1 + ca.tanh(outside / sky.SOLAR_FADE_RAD)) / 2
        away = ca.vertcat(at.radius, 0, 0) - at.to_inertial.T @ at.sun
        return away * (size * inverse_cube(away) / at.state[MASS])

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """It pumps the eccentricity, which takes 3/4 of its own delta-v to undo.

        Round the Sun it only offsets a little of the gravity.
        """
        if flight.dynamics.sun is None:
            return {}
        states = flight.samples.states[:, 0]
        sun = evaluate.sun(flight.dynamics, states)
        push = sun / (np.linalg.norm(sun, axis=1) ** 3 * states[:, MASS])[:, None]
        farthest = np.linalg.norm(integral(flight.times, push), axis=1).max()
        delta_v = 0.75 * self._strength(flight.dynamics.units) * farthest
        return {"environment.solar_pressure": flight.share_of_delta_v(delta_v)}

    def _strength(self, units: Units) -> float:
        return self.force_at_1_au_n / units.force_n * (AU_KM / units.length_km) ** 2


def terms(assembly: Assembly) -> list[Perturbation]:
    problem, spacecraft = assembly.problem, assembly.problem.spacecraft
    if not (problem.environment.solar_pressure and spacecraft.area_m2):
        return []
    force_n = sky.SOLAR_PRESSURE_PA * spacecraft.reflectivity * spacecraft.area_m2
    return [SolarPressure(force_n, problem.body.radius_km / assembly.units.length_km)]
