"""Conditions on whole arcs and on neighbouring nodes, rather than on points of the flight."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, reduce

import numpy as np

from lowthrust_oc.collocation.hermite_simpson import Group
from lowthrust_oc.collocation.mesh import Cuts, Mesh
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory, runs
from lowthrust_oc.nlp.program import Nlp
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import Spans, eclipses, stays


class Switches(IntEnum):
    """How far a mesh has come with the burns and coasts."""

    COARSE = 0  # relaxed, on one arc that stretches
    RELAXED = 1  # relaxed, between edges
    BINARY = 2


@dataclass
class MeshContext:
    """A program under construction."""

    model: Model
    nlp: Nlp
    mesh: Mesh
    guess: Trajectory
    groups: Sequence[Group]
    edge_variables: Array  # for each edge, those of the state there and of its longitude
    times_before: Array  # those of the time just before each edge, which differs only at a stay
    kept_open: Array  # for each arc, whether a rule needs it however short it is
    closed: Array | None = None  # for each arc, whether it has vanished; known in the correction

    @property
    def times(self) -> Array:
        return self.edge_variables[:, TIME]

    @cached_property
    def burns(self) -> Array:
        """The edges at which each unbroken burn starts and ends: (n, 2)."""
        return np.asarray(np.add(runs(self.mesh.powered), [0, 1]))

    def keep_beside(self, edges: Array) -> None:
        """Where one of a rule's own edges only cuts a burn or a coast, neither part need close."""
        powered, inner = self.mesh.powered, edges[(edges > 0) & (edges < len(self.kept_open))]
        cuts = inner[powered[inner - 1] == powered[inner]]
        self.kept_open[np.r_[cuts - 1, cuts]] = True


class HeldRule:
    """A rule's constraints in one program."""

    def overlooked(self, flown: Trajectory) -> bool:
        """Whether the answer breaks the rule where nothing held it."""
        return False

    def tighten(self, overcorrection: float) -> float:
        """As for a path limit: returns the worst breach between the nodes, in tolerances."""
        return 0.0


class ArcRule(Term):
    """Its hooks are called in this order."""

    holds_from = Switches.BINARY
    allows_jumps = True  # of the thrust's direction, within a burn
    needs_exact_times = True  # it leaves only a moment's margin
    shortest_burn_and_gap_s = (0.0, 0.0)

    def with_shortest_arc(self, model: Model, default_s: float) -> "ArcRule | None":
        """As it applies under this default for the shortest burn and gap; None if it does not."""
        return self

    def barred(self, model: Model, guess: Trajectory) -> Spans:
        """Where the engine must be off."""
        return Spans.none()

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        """A guess that is near enough to keeping the rule for the trust region to do the rest."""
        return guess, burns

    def edges(self, model: Model, guess: Trajectory, burns: Spans) -> Array:
        """Longitudes at which the mesh needs edges."""
        return np.empty(0)

    def marks(self, model: Model, guess: Trajectory) -> Array:
        """The same, for edges that the rule holds in place itself."""
        return np.empty(0)

    def add(self, context: MeshContext) -> HeldRule:
        raise NotImplementedError


def rules_of(
    model: Model, switches: Switches = Switches.BINARY, shortest_arc_s: float = 0.0
) -> list[ArcRule]:
    held = (rule for rule in model.terms_of(ArcRule) if switches >= rule.holds_from)
    return list(filter(None, (rule.with_shortest_arc(model, shortest_arc_s) for rule in held)))


def barred_spans(model: Model, guess: Trajectory, rules: Sequence[ArcRule]) -> Spans:
    """Where the shadow, a stay or a rule keeps the engine off."""
    spans = (each.barred(model, guess) for each in rules)
    return reduce(Spans.__or__, spans, eclipses(model, guess) | stays(model, guess))


def cuts_of(model: Model, guess: Trajectory, burns: Spans, rules: Sequence[ArcRule]) -> Cuts:
    return Cuts(
        np.concatenate([[], *(rule.edges(model, guess, burns) for rule in rules)]),
        np.concatenate([[], *(rule.marks(model, guess) for rule in rules)]),
        all(rule.allows_jumps for rule in rules),
    )
