"""Where a yaw must get past the keep-out cone. With no pitch there is no way round, so it jumps."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans, burns_of
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.propulsion.pointing import KeepOut, Pointing

_GRAZING_RAD = 0.01  # a cone that reaches no further past the horizontal is left to the path limit
_AT_AN_EDGE_RAD = 1e-6


@dataclass(eq=False)
class ConeCrossings(ArcRule):
    cone: KeepOut
    needs_exact_times = False

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        """Each yaw inside the cone is moved to the nearer side."""
        centre, offset, half_width = self._slice(model, guess)
        yaw = centre + np.copysign(half_width, offset)
        beside = np.column_stack([0 * yaw, np.cos(yaw), np.sin(yaw)])
        inside = np.abs(offset) < half_width
        return replace(guess, direction=np.where(inside[:, None], beside, guess.direction)), burns

    def edges(self, model: Model, guess: Trajectory, burns: Spans) -> Array:
        return self.crossings(model, guess, burns).mean(axis=1)

    def add(self, context: MeshContext) -> HeldRule:
        return _HeldCrossings(self, context.model)

    def crossings(self, model: Model, flight: Trajectory, burns: Spans) -> Array:
        """The longitudes of the samples on either side of each: (n, 2)."""
        _, offset, half_width = self._slice(model, flight, _GRAZING_RAD)
        changes_side = (offset[:-1] * offset[1:] < 0) & (np.abs(np.diff(offset)) < np.pi)
        before = np.flatnonzero(changes_side & (half_width[:-1] > 0))
        pairs = np.column_stack([flight.longitude[before], flight.longitude[before + 1]])
        return np.asarray(pairs[burns.contains(pairs[:, 0]) & burns.contains(pairs[:, 1])])

    def _slice(
        self, model: Model, flight: Trajectory, less_rad: float = 0.0
    ) -> tuple[Array, Array, Array]:
        """The yaw of the cone's centre, the thrust's from that, and the cone's half width."""
        axis = self.cone.side * evaluate.local_sun_direction(model, flight.states, flight.longitude)
        centre, thrust = (each[:, 1] + 1j * each[:, 2] for each in (axis, flight.direction))
        cosine = np.cos(self.cone.half_angle - less_rad) / np.abs(centre).clip(1e-9)
        return np.angle(centre), np.angle(thrust * centre.conj()), np.arccos(cosine.clip(max=1))


@dataclass
class _HeldCrossings(HeldRule):
    rule: ConeCrossings
    model: Model

    def overlooked(self, flown: Trajectory) -> bool:
        """Two knots may each be clear of the cone, on opposite sides of it."""
        pairs = self.rule.crossings(self.model, flown, burns_of(flown))
        return bool((np.diff(pairs) > _AT_AN_EDGE_RAD).any())


def terms(assembly: Assembly) -> list[Term]:
    attitude = Pointing(assembly.problem.attitude)
    may_jump = not assembly.problem.attitude.max_turn_rate_deg_s
    cone = attitude.keep_out
    return [ConeCrossings(cone)] if cone and attitude.is_horizontal and may_jump else []
