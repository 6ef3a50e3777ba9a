"""The terms of the Earth's gravity field that turn with it."""

import math
from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.astro import gravity_field
from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.model.elements import TIME, TURN, rotated
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import Perturbation
from lowthrust_oc.model.units import symbolic_rotation
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.problem.orbits.orbit import GEO_RADIUS_KM

_RESONANT_DEGREE = 3  # the terms that drive the drift of a geostationary satellite
_NEARLY_SYNCHRONOUS = 0.05  # of the semi-major axis
_DRIFT_KM_S2 = 6.5e-11  # the strongest pull along the geostationary ring: 2 m/s a year


@dataclass(eq=False)
class Tesseral(Perturbation):
    """They average out, and so need no slopes, unless the orbit keeps pace with the Earth."""

    degree: int
    order: int
    ground_axes: Array
    is_resonant: bool

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        if at.mean or (at.slow and not self.is_resonant):
            return ca.SX.zeros(3)
        units, degree = at.units, min(self.degree, _RESONANT_DEGREE) if at.slow else self.degree
        angle = number(SPIN_RAD_S * units.time_s) * at.state[TIME]
        x, y, z = ca.vertsplit(symbolic_rotation(self.ground_axes) @ at.to_inertial)
        to_ground = ca.vertcat(*rotated(x, y, -angle), z)
        radius = number(gravity_field.RADIUS_KM / units.length_km)
        place = ca.SX.sym("place", 3)  # in the Earth's radii
        gradient = ca.gradient(_potential(place, degree, self.order), place)
        here = ca.substitute(gradient, place, to_ground[:, 0] * (at.radius / radius))
        return to_ground.T @ here / radius**2

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        units = flight.dynamics.units
        turns_a_revolution = flight.dwell.sum(axis=1) * units.time_s * SPIN_RAD_S / TURN
        keeps_pace = np.abs(turns_a_revolution[:, None] - 1) < _NEARLY_SYNCHRONOUS
        delta_v = flight.total(keeps_pace * _DRIFT_KM_S2 * units.time_s / units.speed_km_s)
        return {"environment.gravity_order": flight.share_of_delta_v(delta_v)}


def _potential(place: Expr, degree: int, order: int) -> Expr:
    """In Pines's form, by derivatives of Legendre's polynomials: it is regular at the poles."""
    inverse_square = 1 / ca.sumsqr(place)
    x, y, z = ca.vertsplit(place * inverse_square)
    real, imaginary, total = ca.sqrt(inverse_square), 0, 0
    for m in range(1, min(order, degree) + 1):
        real, imaginary = real * x - imaginary * y, real * y + imaginary * x
        before, legendre, cosine_sum, sine_sum = 0.0, float(math.prod(range(1, 2 * m, 2))), 0.0, 0.0
        for n in range(m, degree + 1):
            c, s = gravity_field.coefficients().get((n, m), (0, 0))
            cosine_sum, sine_sum = cosine_sum + c * legendre, sine_sum + s * legendre
            rise, fall = (2 * n + 1) / (n + 1 - m), (n + m) / (n + 1 - m)
            before, legendre = legendre, rise * legendre * z - fall * before * inverse_square
        total += cosine_sum * real + sine_sum * imaginary
    return total


def terms(assembly: Assembly) -> list[Perturbation]:
    problem, environment = assembly.problem, assembly.problem.environment
    if not environment.order:
        return []
    is_resonant = abs(assembly.units.length_km / GEO_RADIUS_KM - 1) < _NEARLY_SYNCHRONOUS
    return [Tesseral(environment.degree, environment.order, problem.ground_axes, is_resonant)]
