"""Drag, in air that turns with the Earth and whose density is a sum of exponentials."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.astro import air
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly


@dataclass(eq=False)
class Drag(Perturbation):
    drag_area_m2: float  # times the drag coefficient, and the factor on the density
    body_radius_km: float

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        units, pole = at.units, at.pole
        ground_km = number(self.body_radius_km) * (1 - air.FLATTENING * pole[0] ** 2)
        # An iterate may pass underground, where the density would overflow.
        height_km = ca.fmax(at.radius * number(units.length_km) - ground_km, 60)
        density = sum(d * ca.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)
        spin = number(air.SPIN_RAD_S * units.time_s) * at.radius
        velocity = at.velocity - spin * ca.vertcat(0, pole[2], -pole[1])
        size = self.drag_area_m2 * 500 * units.length_km / units.mass_kg
        return velocity * (-number(size) * density * ca.norm_2(velocity) / at.state[MASS])


def terms(assembly: Assembly) -> list[Perturbation]:
    environment, spacecraft = assembly.problem.environment, assembly.problem.spacecraft
    if not (environment.drag and spacecraft.area_m2):
        return []
    area_m2 = environment.density_scale * (spacecraft.drag_coefficient * spacecraft.area_m2)
    return [Drag(area_m2, assembly.problem.body.radius_km)]
