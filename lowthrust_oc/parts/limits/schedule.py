"""Rules on when the engine may run: windows in which it is off, and the shortest burn and gap."""

import numpy as np

from lowthrust_oc.collocation.rules import ArcRule, HeldRule, MeshContext, Switches
from lowthrust_oc.model.elements import P
from lowthrust_oc.model.mean_flight import MeanFlight
from lowthrust_oc.model.model import Model
from lowthrust_oc.model.terms import Term
from lowthrust_oc.model.trajectory import Trajectory
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import Spans
from lowthrust_oc.parts.assembly import Assembly
from lowthrust_oc.parts.limits.longest_burn import LongestBurn
from lowthrust_oc.problem.limits.pauses import windows_s

_MARGIN_S = 0.05  # for what the correction leaves of the error in time


class OffWindows(ArcRule):
    """These count from the launch."""

    holds_from = Switches.RELAXED

    def __init__(self, windows: Array) -> None:
        self._windows = windows

    def barred(self, model: Model, guess: Trajectory) -> Spans:
        return Spans(guess.longitudes_at(self._from_launch(model, guess))).longer_than(0)

    def add(self, context: MeshContext) -> HeldRule:
        burns, margin = context.burns, _MARGIN_S / context.model.units.time_s
        middles = context.guess.times_at(context.mesh.edges[burns].mean(axis=1))
        windows = self._from_launch(context.model, context.guess)
        following = np.searchsorted(middles, windows.mean(axis=1))
        before, after = following > 0, following < len(middles)
        ends, starts = burns[following[before] - 1, 1], burns[following[after], 0]
        latest, earliest = self._windows[before, 0] - margin, self._windows[after, 1] + margin
        self._hold(context, ends, latest, starts, earliest)
        context.kept_open[ends[ends < len(context.kept_open)]] = True
        context.kept_open[starts[starts > 0] - 1] = True
        return HeldRule()

    def _from_launch(self, model: Model, guess: Trajectory) -> Array:
        return self._windows

    def _hold(
        self, context: MeshContext, ends: Array, latest: Array, starts: Array, earliest: Array
    ) -> None:
        nlp, movable = context.nlp, starts > 0
        np.minimum.at(nlp.high, context.times[ends], latest)
        np.maximum.at(nlp.low, context.times[starts[movable]], earliest[movable])


class DatedOffWindows(OffWindows):
    """These count from the epoch, so they move along the flight as the launch is delayed."""

    def _from_launch(self, model: Model, guess: Trajectory) -> Array:
        return np.asarray(self._windows - guess.states[0, model.delay])

    def _hold(
        self, context: MeshContext, ends: Array, latest: Array, starts: Array, earliest: Array
    ) -> None:
        nlp, delays = context.nlp, context.edge_variables[:, context.model.delay]
        date = np.column_stack([context.times, delays])
        for edges, low, high in ((ends, -np.inf, latest), (starts, earliest, np.inf)):
            if len(edges):
                held = nlp.constraints("an off-window", len(edges), low, high)
                nlp.add_linear(held[:, None], date[edges], 1)


class ShortestArcs(ArcRule):
    """Where the problem states no shortest burn or gap, that is None."""

    def __init__(self, burn_s: float | None, gap_s: float | None, unit_s: float) -> None:
        self._stated_s, self._unit_s = (burn_s, gap_s), unit_s
        self.shortest_burn_and_gap_s = burn_s or 0.0, gap_s or 0.0
        self._burn, self._gap = ((s + _MARGIN_S if s else 0) / unit_s for s in self._stated_s)

    def averaging_errors(self, flight: MeanFlight) -> dict[str, float]:
        """Fewer and longer burns spread round the orbit. A longer gap takes time from a burn."""
        (burn, gap), p = flight.arcs, flight.samples.states[..., P]
        sweep = self._burn * np.sqrt(p) / flight.radius**2
        cosine_loss = flight.share_of_burns((burn < self._burn) * sweep**2 / 24)
        return {
            "limits.min_burn_s": max(cosine_loss, self._burn / flight.burn_time - 1),
            "limits.min_gap_s": flight.share_of_burns(
                ((self._gap - gap).clip(0) / burn).clip(0, 1)
            ),
        }

    def with_shortest_arc(self, model: Model, default_s: float) -> ArcRule | None:
        default_s = 0.0 if model.propulsion.always_on else default_s
        burn_s, gap_s = (default_s if stated is None else stated for stated in self._stated_s)
        return ShortestArcs(burn_s, gap_s, self._unit_s) if burn_s or gap_s else None

    def arranged(
        self, model: Model, guess: Trajectory, burns: Spans, barred: Spans
    ) -> tuple[Trajectory, Spans]:
        """Of what is too short, some goes and the rest is stretched."""
        start, end = guess.times_at(np.array([guess.start, guess.end]))
        before, after = Spans(np.array([[-np.inf, start]])), Spans(np.array([[end, np.inf]]))
        # No burn fits between two bars that are this close, but the end of the flight can give way.
        shut = (before | Spans(guess.times_at(barred.bounds))).joined(self._burn) | after
        timed = self._thinned(Spans(guess.times_at(burns.bounds)).joined(self._gap / 2) - shut)
        for _ in range(6):
            timed = _at_least(timed, self._burn) - shut
            timed -= _at_least(Spans(timed.bounds.ravel()[1:-1].reshape(-1, 2)), self._gap)
        kept = Spans(guess.longitudes_at(timed.longer_than(0.8 * self._burn).bounds))
        return guess, (kept - barred).longer_than(1e-6)

    def add(self, context: MeshContext) -> HeldRule:
        gaps = context.burns.ravel()[1:-1].reshape(-1, 2)
        for name, arcs, least in (
            ("min_burn_s", context.burns, self._burn),
            ("min_gap_s", gaps, self._gap),
        ):
            # The longest burn holds the same rests, and two of one constraint are degenerate.
            if arcs is gaps and context.model.terms_of(LongestBurn):
                continue
            if least and len(arcs):
                constraints = context.nlp.constraints(name, (len(arcs), 1), least, np.inf)
                context.nlp.add_linear(constraints, context.times[arcs], [-1, 1])
                context.kept_open[arcs[:, 0]] = True
        return HeldRule()

    def _thinned(self, burns: Spans) -> Spans:
        """Less as many of the short burns as stretching the others makes up for."""
        lengths = np.diff(burns.bounds)[:, 0]
        short = lengths < 0.98 * self._burn
        paid_for = np.round(np.cumsum(lengths * short) / (self._burn or 1))
        return Spans(burns.bounds[~short | (np.diff(paid_for, prepend=0) > 0)])


def _at_least(spans: Spans, length: float) -> Spans:
    return Spans(spans.bounds + (length - np.diff(spans.bounds)).clip(0) * [-0.5, 0.5]).joined(0)


def terms(assembly: Assembly) -> list[Term]:
    problem, limits = assembly.problem, assembly.problem.limits
    unit_s, delayable = assembly.units.time_s, problem.launch_window_days > 0
    dated = [each for each in limits.off_windows if delayable and isinstance(each[0], str)]
    others = [each for each in limits.off_windows if each not in dated]
    rules: list[Term] = [
        kind(np.divide(found_s, unit_s))
        for kind, stated in ((OffWindows, others), (DatedOffWindows, dated))
        if (found_s := windows_s(stated, problem.epoch_tt_days))
    ]
    return [*rules, ShortestArcs(limits.min_burn_s, limits.min_gap_s, unit_s)]
