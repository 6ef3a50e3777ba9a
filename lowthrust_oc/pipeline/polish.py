"""Solve every revolution, and plan the mesh again until the answer asks for nothing more."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.physics.elements import TIME, TURN
from lowthrust_oc.pipeline.review import Review
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.transcription.arcs import Spans, blackouts, burns_of, whole
from lowthrust_oc.transcription.collocation import Collocation
from lowthrust_oc.transcription.ends import has_phase
from lowthrust_oc.transcription.forms import Burn
from lowthrust_oc.transcription.mesh import END_ROOM_RAD, Resolution, plan_mesh
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import FEW_REVOLUTIONS, Path
from lowthrust_oc.transcription.rules import barred_spans, rules_of

NODES_A_REVOLUTION = 10
FINAL_BARRIER = 1e-7
_WORTH_A_SOLVE = 3e-5  # of the objective
_CREEP = 1e-6  # of the objective, in an iteration
_ROUNDS = 10
_TRIAL_ROOM_RAD = 0.4
_OPTIONS = {
    "tol": 1e-5,
    "compl_inf_tol": 2 * FINAL_BARRIER,
    "constr_viol_tol": 1e-8,
    "mu_init": 1e-3,
    "bound_push": 1e-4,
    "bound_frac": 1e-4,
    "max_iter": 250,
    # Stop also once it is only creeping along a flat valley.
    "acceptable_iter": 3,
    "acceptable_tol": 1.0,
    "acceptable_constr_viol_tol": 1e-6,
    "acceptable_compl_inf_tol": 1e-4,
}


@dataclass(frozen=True)
class Candidate:
    """A solved mesh, and the resolution that it was planned with."""

    review: Review
    resolution: Resolution

    @property
    def cost(self) -> float:
        return self.review.program.ends.cost

    @property
    def path(self) -> Path:
        return self.review.path

    def beats(self, other: "Candidate", by: float = _WORTH_A_SOLVE / 3) -> bool:
        return self.cost < other.cost - by * other.review.program.ends.cost_scale


def _first_resolution(run: Run, path: Path) -> Resolution:
    chosen = NODES_A_REVOLUTION if path.revolutions > FEW_REVOLUTIONS else 2 * NODES_A_REVOLUTION
    return Resolution(run.options.nodes_per_revolution or chosen)


def polish(
    run: Run,
    path: Path,
    burns: Spans,
    resolution: Resolution | None = None,
    to_beat: Candidate | None = None,
) -> Candidate:
    """From a path and its burns to the nearest optimum.

    With `to_beat`, give up at once unless the first solve, near this path's sweep, does better.
    """
    run.clock.enter("collocation")
    resolution = resolution or _first_resolution(run, path)
    review = _solved(run, path, burns, resolution, _TRIAL_ROOM_RAD if to_beat else END_ROOM_RAD)
    best = Candidate(review, resolution)
    if to_beat and (review.falls_short or not best.beats(to_beat)):
        verdict = "misses the target" if review.falls_short else "is no better"
        raise NotSolved(f"a sweep of {best.path.revolutions:.1f} revolutions {verdict}")
    best = _made_sound(run, best)
    with run.clock.optional():
        for moves in range(_ROUNDS):
            finer = _finer(run, best)
            # A trust region that still binds after two moves has several more moves' gain ahead.
            crawling = moves > 1 and best.review.held_back > _WORTH_A_SOLVE / 3
            gain = best.review.could_gain if resolution.opens_arcs else best.review.held_back
            settled = gain < _WORTH_A_SOLVE and not crawling
            if finer is best.resolution and settled:
                break
            latest = _made_sound(run, _again(run, best, finer))
            if finer is not best.resolution and best.beats(latest):
                run.clock.say("the better figure before came from too coarse a mesh")
            if finer is best.resolution and not latest.beats(best):
                return min(best, latest, key=lambda each: each.cost)
            best = latest
    return best


def _made_sound(run: Run, candidate: Candidate) -> Candidate:
    """Solved again until it reaches the target, and meets no eclipse or limit unawares."""
    before = np.inf
    for left in range(_ROUNDS, -1, -1):
        review, shortfall = candidate.review, candidate.review.program.ends.shortfall
        if review.falls_short:
            if shortfall > 0.9 * before or not left:
                raise NotSolved(f"the target orbit is still missed by {shortfall:.1e}")
            before = shortfall
            run.clock.say(f"that misses the target by {shortfall:.1e}; solving again")
            review = _solved(run, *_after_shortfall(run, review), candidate.resolution)
            candidate = replace(candidate, review=review)
        elif not review.overlooks_something:
            return candidate
        elif left:
            run.clock.say("that thrusts in shadow or breaks a limit; solving again")
            candidate = _again(run, candidate, _finer(run, candidate))
    raise NotSolved("the arcs did not settle")


def _again(run: Run, candidate: Candidate, resolution: Resolution) -> Candidate:
    """With the trust region centred on it, and the arcs that its switching function asks for."""
    review = candidate.review
    unchanged = review.path, burns_of(review.flown)
    switches = resolution.opens_arcs and review.switching_loss > _WORTH_A_SOLVE
    path, burns = review.switched() if switches else unchanged
    return Candidate(_solved(run, path, burns, resolution), resolution)


def _finer(run: Run, candidate: Candidate) -> Resolution:
    """The candidate's own resolution, unless its measured error calls for more."""
    resolution = candidate.resolution
    if run.options.nodes_per_revolution or len(resolution.refined) > 3:
        return resolution
    coarse = candidate.review.coarse_spans()
    return replace(resolution, refined=resolution.refined + coarse) if coarse else resolution


def _solved(
    run: Run, path: Path, burns: Spans, resolution: Resolution, end_room: float = END_ROOM_RAD
) -> Review:
    model = run.model
    rules = rules_of(model, shortest_arc_s=resolution.shortest_arc_s)
    barred = barred_spans(model, path, rules) | blackouts(model, path)
    if model.may_coast and (model.problem.objective.days or has_phase(model)):
        barred |= Spans(np.array([[path.end - 1e-3, path.end]]))  # room to wait in
    burns = (burns if model.may_coast else whole(path)) - barred
    for rule in rules if len(burns) else ():
        path, burns = rule.arranged(path, burns, barred)
    if not len(burns):
        raise NotSolved("no burn is left that has sunlight and power")
    mesh = plan_mesh(model, path, burns.longer_than(1e-6), resolution, end_room, rules)
    program = Collocation(model, mesh, path, Burn(), rules)
    run.hold_count(program)
    flight = program.fly()
    program.shift_defects(flight)
    program.tighten(flight)
    review = Review(program)
    try:
        creep = {"acceptable_obj_change_tol": _CREEP * program.ends.weight}
        program.solver.solve(_OPTIONS | creep)
    finally:
        with run.clock.budget.changed(deadline=np.inf):  # an interrupted iterate is worth keeping
            if (count := program.solver.iterations) and np.isfinite(review.flight.states).all():
                run.reached(review.flown, f"{len(burns)} burns, {count} iterations")
    if not np.isfinite(review.flight.states).all():
        raise NotSolved("the mesh is too coarse to follow the flight")
    program.shift_defects(review.flight)
    return review


def _after_shortfall(run: Run, review: Review) -> tuple[Path, Spans]:
    """More burning where it pays and, if time allows, enough more revolutions."""
    program, path = review.program, review.path
    model, ends = program.model, program.ends
    limit = model.time_limit or np.inf
    spare = (limit - path.states[-1, TIME]) / np.ptp(path.states[:, TIME]) * path.revolutions
    missing = ends.shortfall_share * path.revolutions
    laps = np.ceil(min(missing, 0.3 * path.revolutions))
    if (
        spare < 1
        or run.options.revolutions
        or (review.held_back < _WORTH_A_SOLVE and model.may_coast)
    ):
        return review.switched()
    longer = path.ending_at(path.end + TURN * min(laps, np.floor(spare)))
    return longer, burns_of(longer)
