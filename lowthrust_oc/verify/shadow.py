"""The shadow: no thrust inside it, and none until the engine has started again after it."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from lowthrust_oc.astro.constants import SUN_RADIUS_KM
from lowthrust_oc.problem import Problem
from lowthrust_oc.verify.along import Worst
from lowthrust_oc.verify.pauses import burns_s
from lowthrust_oc.verify.plan import Array, FlightPlan, Segments, electric_from_s
from lowthrust_oc.verify.steps import Samples, dot, length
from lowthrust_oc.verify.verification import Check

SHADOW_LIMIT_RAD = 2e-5
IDLE_LIMIT_RAD, IDLE_LIMIT_S = 2e-3, 1.0
STARTUP_LIMIT_S = 0.5
_FINE = np.linspace(0, 1, 257)[:, None]  # places an edge to a hundredth of a second or so


def depth_rad(problem: Problem, at: Samples) -> Array:
    """The angle by which the spacecraft is inside the shadow."""
    edge_rad = np.arcsin(np.minimum(problem.body.radius_km / at.radius_km, 1))
    to_sun = at.sun_direction
    if (shadow := problem.environment.shadow) != "cylindrical":
        to_sun_km = at.sun_km - at.position_km
        distance_km = length(to_sun_km)
        edge_rad += np.arcsin(SUN_RADIUS_KM / distance_km) * (1 if shadow == "penumbra" else -1)
        to_sun = to_sun_km / distance_km
    return edge_rad - np.arccos(np.clip(-dot(at.position_km, to_sun) / at.radius_km, -1, 1))


def conditions(problem: Problem, plan: FlightPlan) -> Iterator[Worst]:
    from_s = electric_from_s(plan)

    def coast_s(at: Samples) -> Array:
        """The length of the coast under way, not counting what lies before the last impulse."""
        command, piece = at.steps.command, at.steps.piece
        early_s = np.maximum(from_s - command.starts_s[piece], 0)
        return (~at.burning & (at.steps.start_s >= from_s)) * (command.durations_s[piece] - early_s)

    def inside_rad(at: Samples) -> Array:
        return at.burning * depth_rad(problem, at)

    def idle_rad(at: Samples) -> Array:
        return (coast_s(at) > IDLE_LIMIT_S) * -depth_rad(problem, at)

    shadow = problem.environment.shadow != "none"
    if shadow and problem.battery is None:
        yield Worst("shadow_depth_rad", SHADOW_LIMIT_RAD, inside_rad)
    if problem.engine.always_on and shadow:
        yield Worst("coast_in_sunlight_rad", IDLE_LIMIT_RAD, idle_rad)
    elif problem.engine.always_on:
        yield Worst("coast_s", IDLE_LIMIT_S, coast_s)


class Eclipses:
    """Finds the eclipses that were flown."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._last = np.array([[0.0], [-1.0]])  # so an eclipse at departure begins then
        self._edges_s: list[Array] = []
        self._deep_edges_s: list[Array] = []

    @property
    def edges_s(self) -> Array:
        """Entries and exits in turn."""
        return np.concatenate(self._edges_s)

    @property
    def deep_edges_s(self) -> Array:
        """The same, for the depth within which the engine may not run."""
        return np.concatenate(self._deep_edges_s)

    def watch(self, samples: Samples) -> None:
        depths = depth_rad(self._problem, samples)
        reach = np.abs(np.diff(depths, 2, axis=0)).max(axis=0) + SHADOW_LIMIT_RAD
        near = (depths.min(axis=0) < reach) & (depths.max(axis=0) > -reach)
        fine = Samples(samples.steps.subset(np.flatnonzero(near)), _FINE)
        t_s = np.append(samples.t_s[0, ~near], fine.t_s)
        depths = np.append(depths[0, ~near], depth_rad(self._problem, fine))
        track = np.hstack([self._last, np.array([t_s, depths])[:, np.argsort(t_s)]])
        self._edges_s.append(_crossings_s(track, 0))
        self._deep_edges_s.append(_crossings_s(track, SHADOW_LIMIT_RAD))
        self._last = track[:, -1:]


class Startup(Eclipses):
    """How much too soon the engine runs after each eclipse.

    An eclipse so shallow that the engine may run through it does not count. With a battery, a burn
    that is under way before an eclipse may go on, and the next start is what must wait.
    """

    def __init__(self, problem: Problem, segments: Segments, delay: Sequence[float]) -> None:
        super().__init__(problem)
        self._segments, self._delay = segments, delay

    def checks(self) -> Iterator[Check]:
        edges_s, deep_s = self.edges_s, self.deep_edges_s
        if len(edges_s) % 2:  # the flight ends in shadow
            edges_s = np.append(edges_s, self._last[0])
        entries_s, exits_s = edges_s.reshape(-1, 2).T
        deep_from_s = np.append(deep_s, np.inf)[np.searchsorted(deep_s, entries_s)]
        ready_s = exits_s + polyval(exits_s - entries_s, self._delay)
        starts_s, ends_s = burns_s(self._segments)
        if self._problem.battery:
            following = np.searchsorted(starts_s, deep_from_s)
        else:
            following = np.searchsorted(ends_s, exits_s, "right")
        running_s = np.append(starts_s, np.inf)[following]
        running_s = running_s if self._problem.battery else np.maximum(running_s, exits_s)
        early_s = (ready_s - running_s)[deep_from_s <= exits_s].max(initial=0)
        yield Check("early_start_s", early_s, STARTUP_LIMIT_S)


def _crossings_s(track: Array, level: float) -> Array:
    t_s, values = track
    before = np.flatnonzero(np.diff(values > level))
    share = (level - values[before]) / (values[before + 1] - values[before])
    return t_s[before] + share * (t_s[before + 1] - t_s[before])
