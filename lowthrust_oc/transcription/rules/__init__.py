"""Conditions on whole arcs and on neighbouring nodes, rather than on points of the path."""

from collections.abc import Callable, Sequence
from functools import partial, reduce

from lowthrust_oc.physics.model import Model
from lowthrust_oc.transcription.arcs import Spans, eclipses
from lowthrust_oc.transcription.path import Path
from lowthrust_oc.transcription.rules.rule import Rule, Site
from lowthrust_oc.transcription.rules.schedule import LeastArcs, OffWindows, shortest_burn_and_gap_s
from lowthrust_oc.transcription.rules.startup import StartupDelay
from lowthrust_oc.transcription.rules.turning import TurnRate

__all__ = ["Rule", "Site", "barred_spans", "rules_of", "shortest_burn_and_gap_s"]


def rules_of(model: Model, *, relaxed: bool = False, shortest_arc_s: float = 0.0) -> list[Rule]:
    """New ones for one mesh. Relaxed switches give some of them nothing to act on yet."""
    problem, limits = model.problem, model.problem.limits
    shortest_s = shortest_burn_and_gap_s(model, shortest_arc_s)
    wanted: tuple[tuple[Callable[[Model], Rule], object], ...] = (
        (StartupDelay, limits.startup_coefficients),
        (OffWindows, problem.off_windows_s),
        (partial(LeastArcs, shortest_s=shortest_s), not relaxed and any(shortest_s)),
        (TurnRate, not relaxed and problem.attitude.max_turn_rate_deg_s),
    )
    return [rule(model) for rule, stated in wanted if stated]


def barred_spans(model: Model, path: Path, rules: Sequence[Rule]) -> Spans:
    """Where the shadow or a rule keeps the engine off."""
    return reduce(Spans.__or__, (rule.barred(path) for rule in rules), eclipses(model, path))
