"""Closed-form sizes of a transfer, which owe nothing to the optimiser."""

import math
from dataclasses import dataclass

from lowthrust_oc.problem import Body, Orbit, Rendezvous
from lowthrust_oc.problem.orbits.orbit import FREE, departure_bounds
from lowthrust_oc.validation.fields import Bounds

_J2_ALLOWANCE_KM_S = 0.03  # for the swing of the osculating elements about their means


@dataclass(frozen=True)
class End:
    """The size, shape and tilt of one end of a transfer."""

    body: Body
    a_km: float
    e: float
    i_rad: float

    @property
    def speed_km_s(self) -> float:
        return math.sqrt(self.body.mu_km3_s2 / self.a_km)

    @property
    def motion_rad_s(self) -> float:
        return self.speed_km_s / self.a_km

    @property
    def j2_rate_rad_s(self) -> float:
        """The node drifts at -cos(i) times this, and periapsis at no more than twice it."""
        p_km = self.a_km * (1 - self.e**2)
        return 1.5 * self.body.j2 * (self.body.radius_km / p_km) ** 2 * self.motion_rad_s

    @property
    def shadow_share(self) -> float:
        """Of the period, when the shadow falls on apoapsis."""
        minor_km = self.a_km * math.sqrt(1 - self.e**2)
        return (1 + self.e) * math.asin(self.body.radius_km / minor_km) / math.pi


class Route:
    """From a departure to the nearest orbit that the target allows."""

    def __init__(self, body: Body, departure: Orbit, target: Orbit | Rendezvous) -> None:
        start, goal = departure_bounds(departure), target.target_bounds()
        first = [low for low, _ in start[:3]]
        last = [min(max(x, low), high) for x, (low, high) in zip(first, goal[:3], strict=True)]
        self.ends = [End(body, a_km, e, math.radians(i_deg)) for a_km, e, i_deg in (first, last)]
        self.high = max(self.ends, key=lambda end: end.a_km)
        self.node_rad, self.apse_rad = _turn_rad(start[3], goal[3]), _turn_rad(start[4], goal[4])
        self.holds_node = goal[3] != FREE and math.sin(self.ends[1].i_rad) > 1e-9
        self.holds_apse = goal[4] != FREE and self.ends[1].e > 0
        self.meets = isinstance(target, Rendezvous)

    @property
    def spiral_km_s(self) -> float:
        """Edelbaum's delta-v for the change of size and plane."""
        (v0, i0), (v1, i1) = ((end.speed_km_s, end.i_rad) for end in self.ends)
        cosine = math.cos(i1 - i0) - math.sin(i0) * math.sin(i1) * (1 - math.cos(self.node_rad))
        turn_rad = min(math.acos(max(cosine, -1.0)), 2.0)
        return math.hypot(v1 - v0, 2 * math.sqrt(v0 * v1) * math.sin(math.pi / 4 * turn_rad))

    @property
    def shaping_km_s(self) -> float:
        """Pollard's delta-v for eccentricity and periapsis, spent on the larger orbit."""
        least, most = sorted(math.asin(end.e) for end in self.ends)
        turn_rad = (self.apse_rad + self.node_rad) * self.holds_apse
        direct = most - least + math.tan(least) * turn_rad
        return 2 / 3 * self.high.speed_km_s * min(direct, least + most)  # or by way of a circle

    @property
    def likely_km_s(self) -> float:
        return math.hypot(self.spiral_km_s, self.shaping_km_s)

    @property
    def mean_period_s(self) -> float:
        """Along a spiral, on which speed changes evenly with time."""
        v0, v1 = (end.speed_km_s for end in self.ends)
        return 4 * math.tau * self.high.body.mu_km3_s2 / ((v0 + v1) * (v0**2 + v1**2))

    @property
    def shadow_share(self) -> float:
        return max(end.shadow_share for end in self.ends)

    def ample_km_s(self, j2: bool) -> float:
        """The changes made one after the other, with the spiral less effective on an ellipse."""
        spiral_km_s = self.spiral_km_s * (1 + max(end.e for end in self.ends) / 2)
        return spiral_km_s + self.shaping_km_s + j2 * _J2_ALLOWANCE_KM_S

    def holding_km_s2(self) -> float:
        """The acceleration that would stop J2 from turning the angles that the target fixes."""
        worst = 0.0
        for end in self.ends:
            node = math.pi / 4 * abs(math.sin(2 * end.i_rad)) * self.holds_node
            apse = 2 * math.tan(math.asin(end.e)) * self.holds_apse
            worst = max(worst, end.speed_km_s * end.j2_rate_rad_s * (node + apse))
        return worst

    def phasing_s(self, acceleration_km_s2: float) -> float:
        """Time to lose a whole turn on a rendezvous target, by waiting or by climbing and back."""
        if not self.meets:
            return 0.0
        drift_rad_s = abs(self.ends[0].motion_rad_s - self.ends[1].motion_rad_s)
        climbing_s = math.sqrt(4 * math.tau * self.high.a_km / (3 * acceleration_km_s2))
        return min(climbing_s, math.tau / drift_rad_s) if drift_rad_s else climbing_s

    def ample_s(self, acceleration_km_s2: float, j2: bool, shadow: bool) -> float:
        """A conservative least time, with a period to reach the right place and to coast across."""
        useful_km_s2 = acceleration_km_s2 * self.useful_share(shadow) - j2 * self.holding_km_s2()
        burning_s = self.ample_km_s(j2) / useful_km_s2
        return burning_s + self.phasing_s(useful_km_s2) + math.tau / self.high.motion_rad_s

    def useful_share(self, shadow: bool) -> float:
        """An eclipse costs its own time, and about as much again to undo the lopsided thrust."""
        return (1 - self.shadow_share) ** 2 if shadow else 1.0


def _turn_rad(start: Bounds, goal: Bounds) -> float:
    """From the start of one range of angles to the nearest angle of the other."""
    if FREE in (start, goal):
        return 0.0
    off_deg = abs(math.remainder(start[0] - (goal[0] + goal[1]) / 2, 360))
    return math.radians(max(off_deg - (goal[1] - goal[0]) / 2, 0.0))
