"""The Sun, the Moon or the Earth as a point mass."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.astro.constants import MU_KM3_S2
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.nlp.symbols import Expr, number, numbers
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.sky import BodyEphemeris


@dataclass(eq=False)
class ThirdBody(Perturbation):
    """Its pull on the spacecraft, less that on the central body."""

    mu: float
    ephemeris: BodyEphemeris
    monthly: bool

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        position = ca.vertcat(at.radius, 0, 0)
        if at.mean and self.monthly:
            return self._spread_round_its_orbit(at, position)
        body = at.to_inertial.T @ self.ephemeris.position(at.state[TIME])
        apart = body - position
        return number(self.mu) * (apart * inverse_cube(apart) - body * inverse_cube(body))

    def _spread_round_its_orbit(self, at: FlightPoint, position: Expr) -> Expr:
        """The mean tide. The averaged stage's nodes are too far apart to follow a month."""
        positions = self.ephemeris.positions(np.arange(8) * 27.32 / 8 / at.units.time_days)
        normal = np.cross(positions[:-1], positions[1:]).sum(axis=0)
        pole = at.to_inertial.T @ numbers(normal / np.linalg.norm(normal))
        strength = self.mu * np.mean(np.linalg.norm(positions, axis=1) ** -3.0) / 2
        return number(strength) * (position - 3 * ca.dot(position, pole) * pole)


def inverse_cube(vector: Expr) -> Expr:
    inverse = 1 / ca.norm_2(vector)
    return inverse * inverse * inverse


def terms(assembly: Assembly) -> list[Perturbation]:
    problem = assembly.problem

    def pull(name: str) -> ThirdBody:
        shared = assembly.sun if name == "sun" else None
        ephemeris = shared or BodyEphemeris(problem, assembly.units, name)
        return ThirdBody(MU_KM3_S2[name] / problem.body.mu_km3_s2, ephemeris, monthly=name != "sun")

    return [pull(name) for name in problem.environment.third_bodies]
