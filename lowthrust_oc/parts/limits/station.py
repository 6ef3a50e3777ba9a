"""Station keeping: a box of longitude and latitude."""

import math
from dataclasses import replace

import casadi as ca
import numpy as np

from lowthrust_oc.astro.air import SPIN_RAD_S
from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.model.elements import TIME, rotated
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.point import Command, FlightPoint
from lowthrust_oc.model.terms import PathLimit, Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.model.units import symbolic_rotation
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.sky import TruePole
from lowthrust_oc.validation.fields import Bounds

_TOLERANCE_DEG = 3e-5
_FAR_OUTSIDE = 1.2  # half-widths from the middle


class _Side(PathLimit):
    """One side of a range: the low one if `side` is 1, and the high one if it is -1."""

    def __init__(self, name: str, side: int, bounds: Bounds) -> None:
        self.name, self._side = name, side
        self._middle, self.half = (bounds[0] + bounds[1]) / 2, (bounds[1] - bounds[0]) / 2
        self.tolerance = _TOLERANCE_DEG / self.half

    def margin(self, at: FlightPoint, command: Command) -> Expr:
        return 1 + number(self._side / self.half) * self.from_middle(at)

    def from_middle(self, at: FlightPoint) -> Expr:
        raise NotImplementedError


class Longitude(_Side):
    can_be_averaged = False

    def __init__(self, side: int, bounds_deg: Bounds, ground_axes: Array) -> None:
        super().__init__("limits.longitude_deg", side, bounds_deg)
        self._ground_axes = ground_axes

    def from_middle(self, at: FlightPoint) -> Expr:
        if at.mean:  # such a point has no time of day
            return 0 * at.radius
        turned = (
            number(math.radians(self._middle))
            + number(SPIN_RAD_S * at.units.time_s) * at.state[TIME]
        )
        x, y, _ = ca.vertsplit(symbolic_rotation(self._ground_axes) @ at.to_inertial[:, 0])
        x, y = rotated(x, y, -turned)
        return math.degrees(1) * ca.atan2(y, x)


class Latitude(_Side):
    def __init__(self, side: int, most_deg: float, pole: TruePole) -> None:
        super().__init__("limits.max_latitude_deg", side, (-most_deg, most_deg))
        self._pole = pole

    def from_middle(self, at: FlightPoint) -> Expr:
        sine = ca.dot(at.to_inertial[:, 0], self._pole.position(at.state[TIME]))
        return math.degrees(1) * ca.asin(sine)


class OnStation(ArcRule):
    """The averaged stage cannot see the longitude, so its answer is put back into the box.

    From far outside, an interior-point method creeps. This leaves only slight defects instead.
    """

    holds_from = Switches.COARSE
    needs_exact_times = False

    def __init__(self, west: Longitude) -> None:
        self._west = west

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        east = evaluate.margins(model, guess)[:, model.flown_limits.index(self._west)] - 1
        if np.abs(east).max() < _FAR_OUTSIDE:
            return guess, burns
        east -= np.interp(guess.longitude, guess.longitude[[0, -1]], east[[0, -1]])
        states = guess.states.copy()
        states[:, TIME] += np.radians(east * self._west.half) / (SPIN_RAD_S * model.units.time_s)
        return replace(guess, states=states), burns

    def add(self, context: MeshContext) -> HeldRule:
        return HeldRule()


def terms(assembly: Assembly) -> list[Term]:
    problem, limits, found = assembly.problem, assembly.problem.limits, list[Term]()
    if limits.longitude_deg:
        west, east = (
            Longitude(side, limits.longitude_deg, problem.ground_axes) for side in (1, -1)
        )
        found += [west, east, OnStation(west)]
    if limits.max_latitude_deg:
        pole = TruePole(problem, assembly.units)
        found += [Latitude(side, limits.max_latitude_deg, pole) for side in (1, -1)]
    return found
