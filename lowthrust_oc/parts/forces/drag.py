"""Drag, in air that turns with the Earth."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.astro import air, thermosphere
from lowthrust_oc.model.elements import MASS
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation, Term
from lowthrust_oc.nlp.symbols import Expr, number, numbers
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.forces.air_table import AirTable


@dataclass(eq=False)
class Drag(Perturbation):
    """In the static air, whose density is a sum of exponentials."""

    drag_area_m2: float  # times the drag coefficient, and the factor on the density
    body_radius_km: float

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        units, pole = at.units, at.pole
        ground_km = number(self.body_radius_km) * (1 - air.FLATTENING * pole[0] ** 2)
        density = self.density_kg_m3(at, at.radius * number(units.length_km) - ground_km)
        spin = number(air.SPIN_RAD_S * units.time_s) * at.radius
        velocity = at.velocity - spin * ca.vertcat(0, pole[2], -pole[1])
        size = self.drag_area_m2 * 500 * units.length_km / units.mass_kg
        return velocity * (-number(size) * density * ca.norm_2(velocity) / at.state[MASS])

    def density_kg_m3(self, at: FlightPoint, height_km: Expr) -> Expr:
        height_km = ca.fmax(height_km, 60)  # an iterate may pass underground
        return sum(d * ca.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)


@dataclass(eq=False)
class RealDrag(Drag):
    """In NRLMSISE-00's air. Programs see its mean at each height, and fine flights all of it."""

    table: AirTable

    def density_kg_m3(self, at: FlightPoint, height_km: Expr) -> Expr:
        height_km = ca.fmax(height_km, thermosphere.LOWEST_KM)
        profile = numbers(self.table.thermosphere.profile)
        mean = ca.polyval(profile, ca.sqrt(thermosphere.LOWEST_KM / height_km))
        return ca.exp(mean - height_km / thermosphere.THINNING_KM + at.tabulated.get(self.table, 0))


def terms(assembly: Assembly) -> list[Term]:
    problem = assembly.problem
    environment, spacecraft = problem.environment, problem.spacecraft
    if not (environment.drag and spacecraft.area_m2):
        return []
    area_m2 = environment.density_scale * (spacecraft.drag_coefficient * spacecraft.area_m2)
    if not environment.has_real_air:
        return [Drag(area_m2, problem.body.radius_km)]
    table = AirTable(problem, assembly.units)
    return [RealDrag(area_m2, problem.body.radius_km, table), table]
