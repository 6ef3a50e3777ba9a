"""Where the thrust may point, and what pointing there costs in power (Sackett et al., 3.5)."""

from collections.abc import Callable
from dataclasses import dataclass

import casadi as ca
import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit
from lowthrust_oc.nlp.symbols import Expr, number
from lowthrust_oc.problem import Attitude

_EDGE_ON = 1e-4  # keeps the power's square root smooth where the panels are edge-on to the Sun
_SEARCH = ((36, np.pi / 18), *((5, np.pi / 36 / 3**n) for n in range(1, 5)))  # yaws, and their gap
_CLEARANCE_RAD = 1e-3


@dataclass(frozen=True)
class Pointing:
    attitude: Attitude
    orbits_sun: bool = False

    @property
    def is_horizontal(self) -> bool:
        """Whether the thrust must stay in the local horizontal plane."""
        return self.attitude.mode != "free"

    @property
    def may_yaw(self) -> bool:
        return self.attitude.mode != "along_track"

    @property
    def shades_panels(self) -> bool:
        """Whether the panels cannot always face the Sun. In orbit round it, any yaw lets them."""
        return self.attitude.mode == "yaw_only" and not self.orbits_sun

    @property
    def keep_out(self) -> "KeepOut | None":
        if self.attitude.sun_keep_out_deg is None:
            return None
        side = 1 if self.attitude.keep_out_axis == "thrust" else -1
        return KeepOut(float(np.radians(self.attitude.sun_keep_out_deg)), side)

    def power_share(self, at: FlightPoint, direction: Expr) -> Expr:
        """The cosine of the Sun's incidence on panels that turn about the pitch axis (eq. 3.89)."""
        return ca.sqrt(1 - _shading(at, direction)) if self.shades_panels else 1

    def best(self, at: FlightPoint, primer: Expr, merit: Callable[[Expr], Expr]) -> Expr:
        """The allowed direction nearest to the primer or, if the yaw costs power, of most merit."""
        if not self.may_yaw:
            return ca.vertcat(0, ca.if_else(primer[1] < 0, -1, 1), 0)
        if self.shades_panels or (self.is_horizontal and self.keep_out):
            return self._best_yaw(at, primer, merit)
        direction = _unit(primer * ca.DM([not self.is_horizontal, 1, 1]))
        return self.keep_out.nearest(at, direction) if self.keep_out else direction

    def _best_yaw(self, at: FlightPoint, primer: Expr, merit: Callable[[Expr], Expr]) -> Expr:
        """By search, since there are two peaks, and the better one changes with a jump."""
        size = ca.fmax(ca.norm_2(primer), 1e-300)
        best, most = ca.SX([0, 1, 0]), -ca.inf
        for count, gap in _SEARCH:
            _, c, s = ca.vertsplit(best)
            for turn in gap * (np.arange(count) - count // 2):
                cos, sin = float(np.cos(turn)), float(np.sin(turn))
                trial = ca.vertcat(0, c * cos - s * sin, s * cos + c * sin)
                value = merit(trial) / size
                if self.keep_out:
                    value += 1e3 * ca.fmin(
                        self.keep_out.clearance(at, trial, 1) - _CLEARANCE_RAD, 0
                    )
                best, most = ca.if_else(value > most, trial, best), ca.fmax(value, most)
        return best


@dataclass(eq=False)
class KeepOut(PathLimit):
    """The thrust (`side` 1) or the exhaust (-1) stays out of a cone round the Sun."""

    half_angle: float
    side: int
    name = "the keep-out cone"

    def clearance(self, at: FlightPoint, aim: Expr, duty: Expr) -> Expr:
        """Near the cone, the angle from it."""
        sunward = number(self.side) * ca.dot(aim, at.local_sun_direction)
        return (number(np.cos(self.half_angle)) * duty - sunward) / number(np.sin(self.half_angle))

    def nearest(self, at: FlightPoint, direction: Expr) -> Expr:
        axis, angle = number(self.side) * at.local_sun_direction, self.half_angle
        aside = _unit(direction - ca.dot(direction, axis) * axis + ca.DM([0, 0, 1e-9]))
        cos, sin = (number(each(angle + _CLEARANCE_RAD)) for each in (np.cos, np.sin))
        return ca.if_else(ca.dot(direction, axis) > cos, cos * axis + sin * aside, direction)

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        return self.clearance(at, command.aim, command.duty)


class PanelPower(PathLimit):
    """The relaxed form of `power_share`, in which the duty is the share of full power used.

    That may be at most the cosine, which gives a convex set. Inside it lies what coasting, and
    alternating between two yaws, could give.
    """

    name = "the panels' power"
    shapes_relaxed_set = holds_before_shadow = True

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        used = command.duty**2
        # The last term keeps it off its bound on a coast, where the thrust's own constraint rules.
        return used * (1 - used) - _shading(at, command.aim) + 0.01 * (1 - command.duty) ** 6


def _shading(at: FlightPoint, direction: Expr) -> Expr:
    """The square of the Sun's component along the panels' axis."""
    sun = at.local_sun_direction
    return (1 - _EDGE_ON) * (sun[2] * direction[1] - sun[1] * direction[2]) ** 2


def _unit(vector: Expr) -> Expr:
    return vector / ca.fmax(ca.norm_2(vector), 1e-300)
