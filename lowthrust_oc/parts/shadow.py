"""The central body's shadow, as one function that is smooth all round the orbit."""

from dataclasses import dataclass

import casadi as ca

from lowthrust_oc.astro import sky
from lowthrust_oc.model.point import FlightPoint
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.problem import Problem

_MARGIN_RAD = 1e-5
_SUN_SIDES = {"umbra": -1, "penumbra": 1}


@dataclass(frozen=True)
class BodyShadow:
    """A cylinder or, with `sun_radius`, a cone: the umbra's if that is negative.

    `startup_s` holds the coefficients of any wait after an eclipse.
    """

    body_radius: float
    sun_radius: float | None = None
    startup_s: tuple[float, ...] | None = None

    @classmethod
    def of(cls, problem: Problem, units: Units) -> "BodyShadow | None":
        kind, radius = problem.environment.shadow, problem.body.radius_km / units.length_km
        side = _SUN_SIDES.get(kind)
        sun_radius = side and side * sky.SUN_RADIUS_KM / units.length_km
        return (
            None if kind == "none" else cls(radius, sun_radius, problem.limits.startup_coefficients)
        )

    @property
    def unaided(self) -> "BodyShadow":
        return self

    def light(self, at: FlightPoint, sun: Expr) -> Expr:
        """Positive in sunlight, with a margin. Near the edge it is the angle from that edge."""
        return self.from_edge(at, sun) - _MARGIN_RAD

    def from_edge(self, at: FlightPoint, sun: Expr) -> Expr:
        sine, outward = number(self.body_radius) / at.radius, at.to_inertial[:, 0]
        cosine = ca.sqrt(ca.fmax(1 - sine * sine, 1e-4))  # an iterate may pass underground
        if self.sun_radius is not None:
            sun = sun - at.radius * outward
            half = number(self.sun_radius) / ca.norm_2(sun)
            cosine = cosine * ca.sqrt(1 - half * half) - sine * half
        return (ca.dot(outward, sun) / ca.norm_2(sun) + cosine) / sine

    def eclipse_time(self, at: FlightPoint, sun: Expr) -> Expr:
        """Roughly, at this radius and pace. It is never quite zero, even clear of the shadow."""
        reach = (number(self.body_radius) / at.radius) ** 2
        depth = reach - ca.dot(at.to_inertial[:, 2], sun) ** 2 / ca.sumsqr(sun)
        depth = (depth + ca.sqrt(depth**2 + (0.1 * reach) ** 2)) / 2
        return 2 * ca.atan2(ca.sqrt(depth), ca.sqrt(ca.fmax(1 - reach, 1e-4))) / at.sweep_rate

    def soft_light(self, at: FlightPoint, sun: Expr, width: Expr) -> Expr:
        return (1 + ca.tanh(self.light(at, sun) / width)) / 2

    def mean_light(self, at: FlightPoint, width: Expr) -> Expr:
        """Each eclipse ends later, by the start-up delay after a central one here."""
        if self.startup_s is None:
            return self.soft_light(at, at.sun, width)
        rate_rad_s = at.sweep_rate / number(at.units.time_s)
        eclipse_s = 2 * number(self.body_radius) / at.radius / rate_rad_s
        longer = rate_rad_s * startup_delay_s(self.startup_s, eclipse_s)
        return (1 + ca.tanh((self.light(at.earlier(longer / 2), at.sun) - longer / 2) / width)) / 2


def startup_delay_s(coefficients_s: tuple[float, ...], eclipse_s: Expr) -> Expr:
    given = number if isinstance(eclipse_s, ca.SX) else float
    constant, linear, square = map(given, coefficients_s)
    return constant + (linear + square * eclipse_s) * eclipse_s
