"""Assists, flybys and stays: the junctions at which a mission meets a body."""

from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import casadi as ca
import numpy as np

from lowthrust_oc import problem as stated
from lowthrust_oc.model.boundaries import AttachedEvent, Encounter
from lowthrust_oc.model.dynamics import Dynamics, per_model
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.trajectory import unit
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array, Expr
from lowthrust_oc.parts.boundaries.ephemeris import TabulatedEphemeris
from lowthrust_oc.parts.boundaries.meeting import Meeting, excess_velocity
from lowthrust_oc.parts.boundaries.register import BoundaryContext
from lowthrust_oc.problem.checks.itinerary import leg_name

_ANY_SPEED = (0.0, np.inf)
_SLOW = 3e-3  # an excess speed below this has no direction to speak of
_BACK_OFF = 1e-7  # for what the correction leaves


class _AtBody(AttachedEvent):
    """The earlier leg's meeting with the body and, where the orbit jumps, the later leg's."""

    def __init__(self, nlp: Nlp, encounter: "BodyEncounter", before: Array, after: Array) -> None:
        self._nlp, self._encounter, dynamics = nlp, encounter, encounter.dynamics
        sides = [(before, encounter.name), (after, f"the leaving of the {encounter.title}")]
        self.meetings = [
            Meeting(nlp, dynamics, name, node, encounter.ephemeris, encounter.excess_speed)
            for node, name in sides[: 2 if encounter.jumping else 1]
        ]
        self.misses = self.meetings[0].constraints
        self.steering = np.array([before[TIME], after[TIME]])
        self._dates = nlp.constraints(
            f"the date of the {encounter.title}", 1, *_inside(encounter.dates)
        )
        for index in filter(None, (TIME, dynamics.delay)):
            nlp.add_linear(self._dates, before[index], 1)

    def refresh(self) -> float:
        return sum(each.refresh() for each in self.meetings)


@dataclass(frozen=True, eq=False, kw_only=True)
class BodyEncounter(Encounter):
    """As it stands, a flyby: the flight goes on unchanged."""

    dynamics: Dynamics
    title: str

    def attach(self, nlp: Nlp, before: Array, after: Array) -> AttachedEvent:
        return _AtBody(nlp, self, before, after)

    def leaving(self, arriving: Array, wanted: Array) -> Array:
        return arriving


class StayAtBody(BodyEncounter):
    def attach(self, nlp: Nlp, before: Array, after: Array) -> AttachedEvent:
        length = nlp.constraints(f"the length of the {self.title}", 1, *_inside(self.stay))
        nlp.add_linear(length, [after[TIME], before[TIME]], [1, -1])
        return super().attach(nlp, before, after)

    def leaving(self, arriving: Array, wanted: Array) -> Array:
        return 0 * wanted


@dataclass(frozen=True, eq=False, kw_only=True)
class GravityAssist(BodyEncounter):
    """`tightness` is the least radius over the body's gravitational parameter."""

    tightness: float

    def attach(self, nlp: Nlp, before: Array, after: Array) -> AttachedEvent:
        return _Swinging(nlp, self, before, after)

    def greatest_turn(self, speed: Array) -> Array:
        return np.asarray(2 * np.arcsin(1 / (1 + self.tightness * speed**2)))

    def leaving(self, arriving: Array, wanted: Array) -> Array:
        speed = np.linalg.norm(arriving, axis=-1, keepdims=True)
        ahead = unit(arriving)
        along = (wanted * ahead).sum(axis=-1, keepdims=True)
        across = wanted - along * ahead
        aside = np.linalg.norm(across, axis=-1, keepdims=True).clip(1e-12)
        turn = np.minimum(np.arctan2(aside, along), self.greatest_turn(speed))
        return np.asarray(speed * (np.cos(turn) * ahead + np.sin(turn) / aside * across))


class _Swinging(_AtBody):
    def __init__(self, nlp: Nlp, assist: GravityAssist, before: Array, after: Array) -> None:
        super().__init__(nlp, assist, before, after)
        self._assist = assist
        arriving, leaving = (each.excess for each in self.meetings)
        assert arriving is not None and leaving is not None
        self._arriving, size = arriving, max(float(np.sum(nlp.z[arriving] ** 2)), 0.01)
        rows = [
            nlp.constraints(f"the excess speed of the {assist.title}", 1, scale=size),
            nlp.constraints(f"the turn of the {assist.title}", 1, _BACK_OFF, np.inf),
        ]
        self._block = nlp.add(
            _assist_kernel(assist.dynamics),
            np.concatenate([before[:-1], arriving, after[:-2], leaving]),
            np.concatenate(rows),
            np.array([[assist.tightness]]),
        )

    def what_binds(self) -> str | None:
        block, z = self._block, self._nlp.z
        speed = np.linalg.norm(z[self._arriving])
        turn = self._assist.greatest_turn(np.array(speed))
        if block.kernel(z[block.variables], block.data)[0, 1] > 0.05 * (2 * np.sin(turn / 2)) ** 2:
            return None
        return (
            f"the {self._assist.title} cannot turn enough: at "
            f"{speed * self._assist.dynamics.units.speed_km_s:.3g} km/s, its min_radius_km allows "
            f"{np.degrees(turn):.3g} degrees"
        )


@per_model
def _assist_kernel(dynamics: Dynamics) -> Kernel:
    """Of the earlier state, the longitude and the excess; then the later state and its excess."""
    n = dynamics.size

    def gain_and_spare_turn(z: Expr, tightness: Expr) -> Expr:
        before, longitude, inward, after, outward = ca.vertsplit(
            z, [0, n, n + 1, n + 4, 2 * n + 4, 2 * n + 7]
        )
        arriving, leaving = (
            excess_velocity(dynamics, ca.vertcat(state, longitude, 0, local))
            for state, local in ((before, inward), (after, outward))
        )
        squared = ca.sumsqr(inward)
        chord = ca.sumsqr(leaving - arriving) / (squared + _SLOW**2)
        most = 4 * squared / (squared + _SLOW**2) / (1 + tightness * squared) ** 2
        return ca.vertcat(ca.sumsqr(outward) - squared, most - chord)

    return Kernel(gain_and_spare_turn, 2 * n + 7, 1)


def encounters_of(context: BoundaryContext) -> list[Encounter]:
    problem, dynamics = context.problem, context.dynamics

    def junction(index: int, each: stated.Encounter) -> Encounter:
        first, last = (
            np.subtract(each.span_tt_days, problem.epoch_tt_days) / dynamics.units.time_days
        )
        kind, own = _junction_of(each, context)
        return kind(
            name=f"the end of {leg_name(problem, index)}",
            title=f"{each.title} after {leg_name(problem, index)}",
            dates=(first, last),
            dynamics=dynamics,
            ephemeris=TabulatedEphemeris(dynamics.units, problem.epoch_tt_days, each.body.state),
            **own,
        )

    return [junction(*pair) for pair in enumerate(problem.via)]


Kind = tuple[type[BodyEncounter], dict[str, Any]]  # with the fields that are its own


@singledispatch
def _junction_of(encounter: stated.Encounter, context: BoundaryContext) -> Kind:
    raise NotImplementedError(f"no junction is registered for {encounter.kind!r}")


@_junction_of.register
def _flyby(flyby: stated.Flyby, context: BoundaryContext) -> Kind:
    return BodyEncounter, {"excess_speed": context.speeds((0, flyby.max_speed_km_s or np.inf))}


@_junction_of.register
def _stay(stay: stated.Stay, context: BoundaryContext) -> Kind:
    units = context.dynamics.units
    return StayAtBody, {
        "excess_speed": (0.0, 0.0),
        "stay": tuple(days / units.time_days for days in stay.stay_days),
        "mass_change": stay.mass_change_kg / units.mass_kg,
        "jumping": [*range(5), TIME, context.dynamics.turn],
        "docks": True,
    }


@_junction_of.register
def _assist(assist: stated.Assist, context: BoundaryContext) -> Kind:
    (mu_km3_s2, radius_km), units = assist.mu_and_least_radius_km, context.dynamics.units
    return GravityAssist, {
        "excess_speed": _ANY_SPEED,
        "tightness": radius_km / mu_km3_s2 * units.speed_km_s**2,
        "jumping": [*range(5), context.dynamics.turn],
    }


def _inside(bounds: tuple[float, float]) -> tuple[float, float]:
    low, high = bounds
    inset = min(_BACK_OFF, (high - low) / 2)
    return low + inset, max(high - inset, low + inset)
