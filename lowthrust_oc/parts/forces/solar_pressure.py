"""The pressure of sunlight on a sphere."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.astro import sky
from lowthrust_oc.astro.constants import AU_KM
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.nlp.symbols import Expr, number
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
        size = number(self.force_at_1_au_n / at.units.force_n * (AU_KM / at.units.length_km) ** 2)
        if at.sun_ephemeris:
            outside = BodyShadow(self.body_radius, 0.0).from_edge(at, at.sun)
            size *= (1 + ca.tanh(outside / sky.SOLAR_FADE_RAD)) / 2
        away = ca.vertcat(at.radius, 0, 0) - at.to_inertial.T @ at.sun
        return away * (size * inverse_cube(away) / at.state[MASS])


def terms(assembly: Assembly) -> list[Perturbation]:
    problem, spacecraft = assembly.problem, assembly.problem.spacecraft
    if not (problem.environment.solar_pressure and spacecraft.area_m2):
        return []
    force_n = sky.SOLAR_PRESSURE_PA * spacecraft.reflectivity * spacecraft.area_m2
    return [SolarPressure(force_n, problem.body.radius_km / assembly.units.length_km)]
