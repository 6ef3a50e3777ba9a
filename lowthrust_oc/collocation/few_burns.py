"""From the cheapest plan to one that an operator would fly: few burns, and none very short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lowthrust_oc.collocation.refinement import MeshOptimum, refine
from lowthrust_oc.collocation.rules import barred_spans, rules_of
from lowthrust_oc.model.elements import TURN
from lowthrust_oc.model.trajectory import integral, runs
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.nlp.symbols import Array
from lowthrust_oc.numerics.arcs import Spans, blackouts, burns_of
from lowthrust_oc.numerics.context import SolveContext

SHORTEST_ARC_S = 60.0
COST_OF_FEWER_BURNS = 5e-4  # of the best cost
COST_OF_NO_SHORT_ARCS = 0.01  # beyond this, the transfer needs its short arcs
_WORTHWHILE_COUNT = 0.8  # of the burns: with more than this left, a solve is not worth its time
_ROUNDS = 4
_MOST_REVOLUTIONS_TO_THIN = 60  # on a longer flight, burns are merged only within a revolution
_WIDEST_MERGE_RAD = np.pi  # a wider burn loses its hold on the eccentricity and the plane
_SAME_PHASE_RAD = 0.5


def with_fewer_burns(context: SolveContext, best: MeshOptimum) -> MeshOptimum:
    """Merge burns wherever the switching function says that it costs next to nothing."""
    if not context.model.may_coast:
        return best
    kept = context.progress.improved(best, _ever_fewer_burns(context, best))
    if kept.cost > best.cost:
        context.progress.say(
            f"giving up {kept.cost / best.cost - 1:.3%} of the cost for fewer burns"
        )
    return kept


def _ever_fewer_burns(context: SolveContext, kept: MeshOptimum) -> Iterator[MeshOptimum]:
    ceiling = kept.cost + COST_OF_FEWER_BURNS * abs(kept.cost)
    settings = replace(kept.settings, opens_arcs=False)
    for _ in range(_ROUNDS):
        burns = burns_of(kept.trajectory)
        spare = (ceiling - kept.cost) / kept.diagnostics.program.ends.cost_scale
        merged = _Merger(context, kept, spare / 2).proposal(burns)
        if len(merged) > _WORTHWHILE_COUNT * len(burns):
            return
        context.progress.say(f"trying {len(merged)} burns in place of {len(burns)}")
        kept = refine(context, kept.trajectory, merged, settings)
        if kept.cost > ceiling or len(burns_of(kept.trajectory)) >= len(burns):
            raise NotSolved(f"fewer burns cost over {COST_OF_FEWER_BURNS:.2%} more")
        yield kept


def without_short_arcs(context: SolveContext, optimum: MeshOptimum) -> MeshOptimum:
    """With no burn or gap under a minute. It fails if the transfer needs one."""
    context.progress.say(f"removing burns and gaps of under {SHORTEST_ARC_S:g} s")
    settings = replace(optimum.settings, shortest_arc_s=SHORTEST_ARC_S, opens_arcs=False)
    with context.progress.budget.changed(most_work=np.inf):
        trial = refine(context, optimum.trajectory, burns_of(optimum.trajectory), settings)
    if trial.cost > optimum.cost + COST_OF_NO_SHORT_ARCS * abs(optimum.cost):
        raise NotSolved(f"longer arcs cost over {COST_OF_NO_SHORT_ARCS:.0%} more")
    return trial


def has_short_arcs(context: SolveContext, optimum: MeshOptimum) -> bool:
    """Among the arcs that the correction leaves open, at the program's present iterate."""
    program = optimum.diagnostics.program
    times_s = program.nlp.z[program.context.times] * context.model.units.time_s
    lasting = np.flatnonzero(~program.vanished_arcs() & (np.diff(times_s) > 1e-4))
    burns = lasting[runs(program.mesh.powered[lasting])]
    durations_s = np.diff(times_s[np.add(burns, [0, 1])].ravel())
    rules = rules_of(context.model, shortest_arc_s=SHORTEST_ARC_S)
    burn_s, gap_s = np.max([(0, 0), *(rule.shortest_burn_and_gap_s for rule in rules)], axis=0)
    return bool((durations_s[::2] < burn_s).any() or (durations_s[1::2] < gap_s).any())


class _Merger:
    """Moves thrust from one burn to another, for a predicted loss of at most `allowance`.

    The loss is what the switching function gave the two burns, less what it gives the one.
    """

    def __init__(self, context: SolveContext, optimum: MeshOptimum, allowance: float) -> None:
        model, trajectory = context.model, optimum.trajectory
        self._trajectory, self._allowance = trajectory, allowance
        self._gained = integral(trajectory.longitude, optimum.diagnostics.switching_function)
        self._barred = barred_spans(model, trajectory, rules_of(model)) | blackouts(
            model, trajectory
        )
        self._barred |= Spans(trajectory.longitude[runs(optimum.diagnostics.is_cycling)])

    def proposal(self, burns: Spans) -> Spans:
        merged = burns
        while len(fewer := self._merged(merged, *self._neighbours(merged))) < len(merged):
            merged = fewer
        is_short = self._trajectory.revolutions < _MOST_REVOLUTIONS_TO_THIN
        if is_short and len(merged) > _WORTHWHILE_COUNT * len(burns):
            return self._merged(merged, *self._in_phase(merged))
        return merged

    def _neighbours(self, burns: Spans) -> tuple[Array, Array]:
        """Pairs of burns that are close, and for each the burn of their length and centre."""
        first, second = burns.bounds[:-1], burns.bounds[1:]
        lengths = np.diff(first), np.diff(second)
        moment = sum(
            n * b.mean(axis=1, keepdims=True) for n, b in zip(lengths, (first, second), strict=True)
        )
        joined = moment / sum(lengths) + sum(lengths) * np.array([-0.5, 0.5])
        gaps, extents = second[:, 0] - first[:, 1], second[:, 1] - first[:, 0]
        close = np.flatnonzero(
            (extents < _WIDEST_MERGE_RAD) | (gaps < 0.05 * extents.clip(0, TURN))
        )
        close = close[np.argsort(gaps[close], kind="stable")]
        return np.column_stack([close, close + 1]), joined[close]

    def _in_phase(self, burns: Spans) -> tuple[Array, Array]:
        """Pairs at one place on different revolutions. The longer takes on the other's length."""
        centres, lengths = burns.bounds.mean(axis=1), np.diff(burns.bounds)[:, 0]
        apart = np.abs(centres - centres[:, None])
        alike = np.abs((apart + np.pi) % TURN - np.pi) < _SAME_PHASE_RAD
        order = np.argsort(np.argsort(lengths, kind="stable"))
        shorter, longer = np.nonzero(alike & (apart > np.pi) & (order[:, None] < order))
        nearest = np.lexsort([lengths[shorter], np.round(apart[shorter, longer] / TURN)])
        shorter, longer = shorter[nearest], longer[nearest]
        joined = burns.bounds[longer] + np.outer(lengths[shorter], [-0.5, 0.5])
        joined -= joined.clip(self._trajectory.end)[:, 1:] - self._trajectory.end
        joined -= joined.clip(max=self._trajectory.start)[:, :1] - self._trajectory.start
        return np.column_stack([shorter, longer]), joined

    def _merged(self, burns: Spans, pairs: Array, joined: Array) -> Spans:
        """The pairs are taken in order, each burn once, where the loss is within their share."""
        lengths = np.diff(burns.bounds)[:, 0]
        loss = self._gain(burns.bounds)[pairs].sum(axis=1) - self._gain(joined)
        affordable = loss <= self._allowance * lengths[pairs].sum(axis=1) / lengths.sum()
        starts, ends = self._barred.bounds.T
        clear = np.searchsorted(ends, joined[:, 0] + 1e-2) == np.searchsorted(
            starts, joined[:, 1] - 1e-2
        )
        free, taken = np.ones(len(burns), bool), []
        for index in np.flatnonzero(affordable & clear):
            if free[pairs[index]].all():
                free[pairs[index]] = False
                taken.append(index)
        return Spans(burns.bounds[free]) | Spans(joined[taken])

    def _gain(self, bounds: Array) -> Array:
        return np.asarray(
            np.diff(np.interp(bounds, self._trajectory.longitude, self._gained))[:, 0]
        )
