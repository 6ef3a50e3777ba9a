"""The thruster's start-up delay after each eclipse (Sackett et al., section 3.9)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.collocation.shadow_edges import hold_in_sunlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.kernel import Kernel
from lowthrust_oc.nlp.symbols import Array, Expr, number
from lowthrust_oc.numerics import evaluate
from lowthrust_oc.numerics.arcs import Spans, burns_of, eclipses
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.shadow import startup_delay_s

_REACH_RAD = 0.9  # a burn that starts later than this after the delay cannot meet it in one solve
_SAMPLING_RAD = 3e-3  # how well samples find the edge of an eclipse
_MARGIN_S = 0.05


@dataclass(eq=False)
class StartupDelay(ArcRule):
    """Each eclipse that a burn follows closely gets edges of its own, which give its times.

    A grazing pass is taken for an eclipse of no length, as it could become one. A battery may
    carry a burn on through an eclipse, and its rule then gives the edges; but no burn starts there.
    """

    coefficients_s: tuple[float, ...]
    unit_s: float
    holds_from = Switches.RELAXED

    def barred(self, model: Model, guess: Trajectory) -> Spans:
        dark = eclipses(model, guess).bounds
        return Spans(np.column_stack([dark[:, 0], self.restarts(guess, dark)])).joined(0)

    def started_warm(self, model: Model, guess: Trajectory, burns: Spans) -> Spans:
        """A burn that would start in an eclipse, or too soon after, waits for the engine."""
        dark = eclipses(model.unaided, guess).bounds
        following = _following(burns.bounds[:, 0], dark, guess)
        waits = np.column_stack([following, self.restarts(guess, dark)])
        return burns - Spans(waits).longer_than(0).joined(0)

    def edges(self, model: Model, guess: Trajectory, burns: Spans) -> Array:
        return self._followed(model, guess, burns.bounds[:, 0]).ravel()

    def add(self, context: MeshContext) -> HeldRule:
        nlp, model, edges = context.nlp, context.model, context.mesh.edges
        followed = self._followed(model, context.guess, edges[context.burns[:, 0]])
        if len(followed):
            entry, leave = np.searchsorted((edges[1:] + edges[:-1]) / 2, followed).T
            restart = context.burns[np.searchsorted(context.burns[:, 0], leave), 0]
            if model.shadow is model.unaided.shadow:
                # The end of a burn is held already, and a flight may begin in shadow.
                own = entry[(entry > 0) & ~context.mesh.powered[entry - 1]]
                sides = np.r_[np.ones(len(own)), -np.ones(len(leave))]
                hold_in_sunlight(nlp, model, context.edge_variables[np.r_[own, leave]], sides)
            waits = nlp.constraints(
                "the start-up delay", len(leave), _MARGIN_S / self.unit_s, np.inf
            )
            nlp.add(
                self._wait_kernel, context.times[np.column_stack([entry, leave, restart])], waits
            )
            context.kept_open[np.r_[entry, leave]] = True
        return _HeldDelay(self, model)

    def restarts(self, trajectory: Trajectory, dark: Array) -> Array:
        """The longitude at which the engine is ready after each of these eclipses."""
        entry, leave = trajectory.times_at(dark).T
        delay = startup_delay_s(self.coefficients_s, (leave - entry) * self.unit_s) / self.unit_s
        return np.maximum(trajectory.longitudes_at(leave + delay), dark[:, 1])

    def _followed(self, model: Model, guess: Trajectory, burn_starts: Array) -> Array:
        dark, starts = eclipses(model.unaided, guess).bounds, np.append(burn_starts, np.inf)
        following = starts[np.searchsorted(starts, dark[:, 1] - 1e-9)]
        return np.asarray(dark[following < self.restarts(guess, dark) + _REACH_RAD])

    @cached_property
    def _wait_kernel(self) -> Kernel:
        def spare_time(times: Expr, _: Expr) -> Expr:
            unit_s = number(self.unit_s)
            delay_s = startup_delay_s(self.coefficients_s, (times[1] - times[0]) * unit_s)
            return times[2] - times[1] - delay_s / unit_s

        return Kernel(spare_time, 3, hot=False)


@dataclass
class _HeldDelay(HeldRule):
    rule: StartupDelay
    model: Model

    def overlooked(self, flown: Trajectory) -> bool:
        light = evaluate.light(self.model.unaided, flown.states, flown.longitude)
        dark = Spans.where_positive(flown.longitude, -light).bounds
        following = _following(burns_of(flown).bounds[:, 0], dark, flown)
        return bool((following < self.rule.restarts(flown, dark) - _SAMPLING_RAD).any())


def _following(starts: Array, dark: Array, flight: Trajectory) -> Array:
    """The first of these starts in or after each eclipse. A flight that begins in one is cold."""
    entries = np.where(dark[:, 0] > flight.start, dark[:, 0] + _SAMPLING_RAD, -np.inf)
    return np.asarray(np.append(starts, np.inf)[np.searchsorted(starts, entries)])


def delay_of(assembly: Assembly) -> StartupDelay | None:
    coefficients_s = assembly.problem.limits.startup_coefficients
    return StartupDelay(coefficients_s, assembly.units.time_s) if coefficients_s else None


def terms(assembly: Assembly) -> list[Term]:
    return [delay] if (delay := delay_of(assembly)) else []
