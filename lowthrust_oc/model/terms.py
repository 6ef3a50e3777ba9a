"""What acts along the flight: forces, limits and the shadow. A hook with a default is optional."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.trajectory import Samples
from lowthrust_oc.nlp.symbols import Array, Expr


class MeanRateLimit(NamedTuple):
    """The mean rates of these states, with these weights, sum to at most zero."""

    name: str
    weights: dict[int, float]


class Term:
    """The base of a Perturbation, a PathTable, a PathLimit and the collocation's ArcRule."""

    running_share = 1.0  # of the time for which it lets the engine run, for the guess
    has_forced_coasts = False

    def mean_rate_limits(self) -> list[MeanRateLimit]:
        """What stands for it in the averaged stage, if that cannot hold it point by point."""
        return []

    def add_to_averaged(self, program: Any) -> None:
        """Add to this `AveragedProgram` any constraint that is on neither a point nor a rate."""

    def averaging_errors(self, flight: Any) -> dict[str, float]:
        """By the user's key, the fraction of the cost that averaging may miss for this term.

        Each is a rough bound for this `MeanFlight`, and infinite if none is known.
        """
        return {}

    def reported(self, flown: Samples, light: Array) -> dict[str, Array]:
        """Columns that it adds to a history. `light` is negative in the body's shadow."""
        return {}


class Perturbation(Term):
    oblateness = 0.0  # J2 times the square of the body's radius, for predicting drift

    def acceleration(self, at: FlightPoint, command: Command) -> Expr:
        """In radial, transverse and normal axes.

        At a `slow` point it may be rough, or nothing: the defects are shifted by a fine flight, so
        only slopes are lost. That suits a slight force, or one that no mesh could follow.
        """
        raise NotImplementedError

    def period_factor(self, at: FlightPoint) -> Expr:
        """What its short-period terms do to the period, which first-order averaging misses."""
        return 1


class PathTable(Term):
    """A value that CasADi cannot express, tabulated along the latest flight of a mesh.

    A force reads it from `at.tabulated`, where only fine flights have it. Those flights shift the
    defects, so the answer has it in full.
    """

    width = 1  # how many numbers it has at each point

    def follow(self, model: Any, flights: Sequence[Samples]) -> bool:
        """Tabulate it along any coasts before impulses, and then each leg that has it.

        Returns whether they need flying again.
        """
        raise NotImplementedError

    def along(self, longitude: Array) -> Array:
        raise NotImplementedError


class PathLimit(Term):
    """A condition at every point of the flight."""

    name: str
    tolerance = 4e-6  # how far below zero the margin may be left
    can_be_averaged = True  # if not, no estimate is attempted
    forces_coasts = False  # whether switching the engine off may be the only way to keep it
    shapes_relaxed_set = False  # it then holds only on relaxed switches
    holds_before_shadow = False  # a soft shadow would scale its margin to nothing

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        """At least zero where the flight is allowed."""
        raise NotImplementedError

    def guard(self, at: FlightPoint, command: Command) -> Expr:
        """The form that the collocation holds. It moves as the margin's nearest minimum does."""
        return self.margin(at, command)

    def orbit_margin(self, at: FlightPoint) -> Expr | None:
        """The least margin round the whole osculating orbit, if that has a closed form."""
        return None

    def breach(self, orbits: Array) -> Array:
        """For the guess: the share by which each orbit breaks it, from p, f, g, h and k."""
        return np.zeros(orbits.shape[1:])


class Shadow(Protocol):
    """The region in which the engine is off. `sun` is its position in inertial axes."""

    @property
    def body_radius(self) -> float: ...

    @property
    def unaided(self) -> "Shadow":
        """The body's whole shadow, even where something lets the engine run in it."""

    def light(self, at: FlightPoint, sun: Expr) -> Expr:
        """Positive in sunlight. Near the edge, it is the angle from that edge."""

    def soft_light(self, at: FlightPoint, sun: Expr, width: Expr) -> Expr:
        """1 in sunlight and 0 in shadow, with an edge about `width` radians wide."""

    def mean_light(self, at: FlightPoint, width: Expr) -> Expr:
        """The same for the averaged stage, which must count any wait after an eclipse too."""
