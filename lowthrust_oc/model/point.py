"""One symbolic point of a trajectory, with the geometry that the physics asks of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import casadi as ca

from lowthrust_oc.model.elements import TIME, F, G, H, K, P, local_axes, rotated
from lowthrust_oc.model.units import Units
from lowthrust_oc.nlp.symbols import Expr, number


class Command(NamedTuple):
    """What the engine does, and the values of the layout's controls."""

    thrust: Expr  # radial, transverse, normal
    aim: Expr  # its direction, times the duty
    flow: Expr
    duty: Expr  # the burn/coast switch: 1 or 0 when flown, between them when relaxed
    power: Expr  # in kilowatts
    least_power: Expr  # below which it could not do this
    controls: Expr

    @classmethod
    def symbolic(cls, controls: int) -> "Command":
        sizes = (3, 3, 1, 1, 1, 1, controls)
        return cls(*map(ca.SX.sym, cls._fields, sizes))

    @classmethod
    def off(cls, controls: Expr) -> "Command":
        return cls(ca.SX.zeros(3), ca.SX.zeros(3), 0, 0, 0, 0, controls)

    def scaled(self, factor: Expr) -> "Command":
        """With the engine running for this share of the time."""
        return Command(*(each * factor for each in self[:-1]), self.controls)  # type: ignore[call-arg]


class Position(Protocol):
    def position(self, time: Expr) -> Expr:
        """From the central body, in inertial axes."""


@dataclass(frozen=True)
class FlightPoint:
    """A state at the true longitude whose cosine and sine are `c` and `s`."""

    state: Expr
    c: Expr
    s: Expr
    units: Units
    sun_ephemeris: Position | None  # none where the Sun is the central body, or does not matter
    axes_turn: Expr = 0.0  # the averaged stage works in axes that turn with the node
    mean: bool = False  # whether this stands for many revolutions, as in the averaged stage
    slow: bool = False  # whether the state lacks J2's short-period terms, as the collocation's do
    tabulated: Mapping[Any, Expr] = field(default_factory=dict)  # by each PathTable

    @cached_property
    def radius(self) -> Expr:
        return self.state[P] / (1 + self.state[F] * self.c + self.state[G] * self.s)

    @cached_property
    def velocity(self) -> Expr:
        """In radial, transverse and normal axes."""
        x = self.state
        return ca.vertcat(x[F] * self.s - x[G] * self.c, x[P] / self.radius, 0) / ca.sqrt(x[P])

    @cached_property
    def sweep_rate(self) -> Expr:
        """dL/dt on the osculating orbit."""
        return ca.sqrt(self.state[P]) / self.radius**2

    @cached_property
    def eccentricity_squared(self) -> Expr:
        return self.state[F] ** 2 + self.state[G] ** 2

    @cached_property
    def semi_major_axis(self) -> Expr:
        return self.state[P] / (1 - self.eccentricity_squared)

    @cached_property
    def to_inertial(self) -> Expr:
        """The matrix whose columns are the radial, transverse and normal unit vectors."""
        vectors = local_axes(self.state[H], self.state[K], self.c, self.s)
        columns = [ca.vertcat(*rotated(x, y, self.axes_turn), z) for x, y, z in vectors]
        return self.units.symbolic_axes.T @ ca.horzcat(*columns)

    @cached_property
    def inertial_motion(self) -> Expr:
        """The position and then the velocity."""
        return ca.vertcat(self.to_inertial[:, 0] * self.radius, self.to_inertial @ self.velocity)

    @cached_property
    def pole(self) -> Expr:
        """The body's pole in radial, transverse and normal axes."""
        if not self.units.sense:
            return self.to_inertial.T @ ca.vertcat(*map(number, self.units.pole))
        h, k = self.state[H], self.state[K]
        across = 2 * (h * self.s - k * self.c), 2 * (h * self.c + k * self.s), 1 - h * h - k * k
        return ca.vertcat(*across) * (number(self.units.sense) / (1 + h * h + k * k))

    @cached_property
    def sun(self) -> Expr:
        """Its position from the central body, in inertial axes."""
        sun = self.sun_ephemeris
        return ca.SX.zeros(3) if sun is None else sun.position(self.state[TIME])

    @cached_property
    def sun_direction(self) -> Expr:
        """From the central body or, if that is the Sun, from the spacecraft."""
        return self.sun / ca.norm_2(self.sun) if self.sun_ephemeris else -self.to_inertial[:, 0]

    @cached_property
    def local_sun_direction(self) -> Expr:
        return self.to_inertial.T @ self.sun_direction if self.sun_ephemeris else ca.SX([-1, 0, 0])

    def earlier(self, angle: Expr) -> "FlightPoint":
        """On the same orbit, this much longitude before."""
        c, s = rotated(self.c, self.s, -angle)
        return replace(self, c=c, s=s)
