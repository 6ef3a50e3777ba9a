"""Coasts after the launch, on either side of an encounter, and before the arrival."""

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.model.elements import TIME
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.regime import via_of_junctions
from lowthrust_oc.problem import DAY_S

_MARGIN_S = 0.5  # for what the correction leaves of the error in time


class ForcedCoasts(ArcRule):
    """`coasts` has the time before and after the launch, each junction of via and the arrival."""

    holds_from = Switches.RELAXED
    has_forced_coasts = True
    needs_exact_times = False

    def __init__(self, coasts: Array) -> None:
        self._coasts = coasts

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        return {"coast_days": float(self._coasts.sum()) / flight.burn_time}

    def barred(self, model: Model, guess: Trajectory) -> Spans:
        first, last = guess.states[[0, -1], TIME]
        times = np.vstack([[first] * 2, guess.beside_junctions()[..., TIME], [last] * 2])
        at = np.r_[guess.start, guess.ends.junctions, guess.end][:, None]
        times, at = times[_has_coasts(model)], at[_has_coasts(model)]
        reach = np.where(self._coasts > 0, guess.longitudes_at(times + self._coasts * [-1, 1]), at)
        return Spans(reach).longer_than(0).joined(0)

    def add(self, context: MeshContext) -> HeldRule:
        nlp, (starts, ends), last = context.nlp, context.burns.T, len(context.mesh.powered)
        events = np.r_[0, context.mesh.junctions, last][_has_coasts(context.model)]
        for edge, (before, after) in zip(events, self._coasts, strict=True):
            earlier, later = ends[ends <= edge][-1:], starts[starts >= edge][:1]
            for times, first, second, least in (
                (context.times_before, earlier, [edge], before),
                (context.times, [edge], later, after),
            ):
                if least and len(first) and len(second):
                    held = nlp.constraints("a forced coast", 1, least, np.inf)
                    nlp.add_linear(held, times[np.r_[first, second]], [-1, 1])
        return HeldRule()


def _has_coasts(model: Model) -> Array:
    return np.asarray(np.r_[True, ~model.waypoints, True])


def terms(assembly: Assembly) -> list[Term]:
    problem = assembly.problem
    coasts_s = np.array(problem.forced_coast_days) * DAY_S
    if not coasts_s.any():
        return []
    for junction in 1 + np.flatnonzero(np.diff(via_of_junctions(problem)) == 0):
        coasts_s = np.insert(coasts_s, junction + 1, [0, coasts_s[junction, 1]], axis=0)
        coasts_s[junction, 1] = 0  # the coast after a stay in orbit follows its second junction
    return [ForcedCoasts((coasts_s + _MARGIN_S * (coasts_s > 0)) / assembly.units.time_s)]
