"""Users' own forces, which are stated in their units and in inertial axes."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem import Force


@dataclass(eq=False)
class OwnForce(Perturbation):
    assembly: Assembly
    force: Force

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        inertial = ca.SX(self.force.acceleration_km_s2(self.assembly.users_point(at, command)))
        return at.to_inertial.T @ inertial / number(at.units.acceleration_km_s2)


def terms(assembly: Assembly) -> list[Perturbation]:
    return [OwnForce(assembly, force) for force in assembly.problem.environment.forces]
