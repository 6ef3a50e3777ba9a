"""The central body's zonal harmonics."""

import casadi as ca

from lowthrust_oc.model.elements import P
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.parts.assembly import Assembly


class Zonal(Perturbation):
    """From J2 up. Each strength is J_n times the body's radius to the n."""

    def __init__(self, strengths: list[float]) -> None:
        self._strengths, self.oblateness = strengths, strengths[0]

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        """The gradient of -J_n R^n P_n(sin latitude) / r^(n+1), by Legendre's recurrences."""
        if at.slow:  # J2 has its secular rates there, and the rest is too slight to need slopes
            return ca.SX.zeros(3)
        sine, inverse = at.pole[0], 1 / at.radius
        before, legendre, slope, power = 1, sine, 1, inverse**3
        outward = poleward = 0
        for n, strength in enumerate(self._strengths, start=2):
            slope = n * legendre + sine * slope
            before, legendre = legendre, ((2 * n - 1) * sine * legendre - (n - 1) * before) / n
            power = power * inverse
            size = number(strength) * power
            outward, poleward = outward + (n + 1) * size * legendre, poleward - size * slope
        return ca.vertcat(outward, poleward * at.pole[1], poleward * at.pole[2])

    def period_factor(self, at: FlightPoint) -> Expr:
        size = 0.75 * number(self.oblateness) / at.state[P] ** 2
        return 1 - size * (3 * at.pole[2] ** 2 - 1) * (1 + ca.sqrt(1 - at.eccentricity_squared))


def terms(assembly: Assembly) -> list[Perturbation]:
    radius = assembly.problem.body.radius_km / assembly.units.length_km
    strengths = [j * radius**n for n, j in enumerate(assembly.problem.zonals, 2)]
    return [Zonal(strengths)] if strengths else []
