"""Solve every revolution, and plan the mesh again until the answer asks for nothing more."""

from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.diagnostics import Diagnostics
from lowthrust_oc.collocation.mesh import END_TRUST_RAD, Resolution, plan_mesh
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.rules import barred_spans, cuts_of, rules_of
from lowthrust_oc.model.elements import TIME, TURN, F, G
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.stages.arcs import Spans, blackouts, burns_of, whole
from lowthrust_oc.stages.flight import RanAway
from lowthrust_oc.stages.forms import Burn
from lowthrust_oc.stages.run import Run

NODES_A_REVOLUTION = 10
_NODES_A_ROUND_REVOLUTION = 5  # enough where little changes round each of many revolutions
_MANY_REVOLUTIONS, _NEARLY_CIRCULAR = 100, 0.05
FINAL_BARRIER = 1e-7
SHORTEST_ARC_S = 60.0
_WORTH_A_SOLVE = 3e-5  # of the objective
_LARGE_PROGRAM = 10_000  # variables
_OPTIONAL_ITERATIONS = 50  # of a large program that could only improve an answer
_NEARLY_FEASIBLE = 2e-5  # the correction takes up this much
_MOST_UNPAID = 2e-3  # beyond this, an iterate's cost cannot be compared with another's
_CREEP = 1e-6  # of the objective, in an iteration
_ROUNDS = 10
_TRIAL_TRUST_RAD = 0.4
_OPTIONS = {
    "tol": 1e-5,
    "compl_inf_tol": 2 * FINAL_BARRIER,
    "constr_viol_tol": 1e-8,
    # The guess is near, so the barrier falls at almost every iteration, in small steps.
    "mu_init": 3e-3,
    "barrier_tol_factor": 300.0,
    "mu_superlinear_decrease_power": 1.3,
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

    diagnostics: Diagnostics
    resolution: Resolution

    @property
    def cost(self) -> float:
        return self.diagnostics.program.ends.cost

    @property
    def trajectory(self) -> Trajectory:
        return self.diagnostics.trajectory

    @property
    def worth_a_solve(self) -> float:
        """The share of the objective that another must promise: more, the longer it would take."""
        size = len(self.diagnostics.program.nlp.z) / _LARGE_PROGRAM
        return _WORTH_A_SOLVE * float(np.clip(size**2, 1, 10))

    def beats(self, other: "Candidate") -> bool:
        margin = other.worth_a_solve / 3 * other.diagnostics.program.ends.cost_scale
        return self.cost < other.cost - margin


def _first_resolution(run: Run, trajectory: Trajectory, burns: Spans) -> Resolution:
    if run.nodes_per_revolution:
        return Resolution(run.nodes_per_revolution, fewest=1)
    chosen = NODES_A_REVOLUTION * (1 if trajectory.revolutions > FEW_REVOLUTIONS else 2)
    eccentricity = np.hypot(trajectory.states[:, F], trajectory.states[:, G]).max()
    # An unbroken burn must follow the yaw from side to side, which takes the usual mesh.
    is_broken = len(burns) > trajectory.revolutions / 4
    if trajectory.revolutions > _MANY_REVOLUTIONS and eccentricity < _NEARLY_CIRCULAR and is_broken:
        chosen = _NODES_A_ROUND_REVOLUTION
    return Resolution(chosen)


def refine(
    run: Run,
    trajectory: Trajectory,
    burns: Spans,
    resolution: Resolution | None = None,
    to_beat: Candidate | None = None,
) -> Candidate:
    """From a trajectory and its burns to the nearest optimum.

    With `to_beat`, give up at once unless the first solve, near this sweep, does better.
    """
    run.clock.enter("collocation")
    resolution = resolution or _first_resolution(run, trajectory, burns)
    diagnostics = _solved(
        run, trajectory, burns, resolution, _TRIAL_TRUST_RAD if to_beat else END_TRUST_RAD
    )
    best = Candidate(diagnostics, resolution)
    if to_beat and (diagnostics.falls_short or not best.beats(to_beat)):
        verdict = "misses the target" if diagnostics.falls_short else "is no better"
        raise NotSolved(f"a sweep of {best.trajectory.revolutions:.1f} revolutions {verdict}")
    best = _first_made_feasible(run, best)
    with run.clock.optional():
        for moves in range(_ROUNDS):
            finer = _finer(run, best)
            # A trust region that still binds after two moves has several more moves' gain ahead.
            crawling = moves > 1 and best.diagnostics.trust_region_gain > best.worth_a_solve / 3
            gain = (
                best.diagnostics.could_gain
                if resolution.opens_arcs
                else best.diagnostics.trust_region_gain
            )
            settled = gain < best.worth_a_solve and not crawling
            if finer is best.resolution and settled:
                break
            latest = _made_feasible(run, _again(run, best, finer))
            if finer is not best.resolution and best.beats(latest):
                run.clock.say("the better figure before came from too coarse a mesh")
            if finer is best.resolution and not latest.beats(best):
                return min(best, latest, key=lambda each: each.cost)
            best = latest
    return best


def _first_made_feasible(run: Run, first: Candidate) -> Candidate:
    """Where a solve is dear, those that follow remove short arcs too, unless that fails them."""
    if not first.resolution.shortest_arc_s and _can_remove_short_arcs_meanwhile(run, first):
        resolution = replace(first.resolution, shortest_arc_s=SHORTEST_ARC_S)
        try:
            return _made_feasible(run, replace(first, resolution=resolution))
        except NotSolved as error:
            run.clock.say(f"{error}; allowing short arcs again")
    return _made_feasible(run, first)


def _can_remove_short_arcs_meanwhile(run: Run, candidate: Candidate) -> bool:
    """Not if it misses the target: the burns that are opened to mend that start short."""
    diagnostics, flown = candidate.diagnostics, candidate.diagnostics.flown
    burns_s = np.diff(flown.times_at(burns_of(flown).bounds)) * run.model.units.time_s
    is_dear = len(diagnostics.program.nlp.z) > 3 * _LARGE_PROGRAM
    few_are_short = len(burns_s) and np.median(burns_s) > 4 * SHORTEST_ARC_S
    return bool(is_dear and few_are_short and not diagnostics.falls_short)


def _made_feasible(run: Run, candidate: Candidate) -> Candidate:
    """Solved again until it reaches the target, and meets no eclipse or limit unawares."""
    before, may_extend, has_extended = np.inf, True, False
    for left in range(_ROUNDS, -1, -1):
        diagnostics, shortfall = candidate.diagnostics, candidate.diagnostics.program.ends.shortfall
        if diagnostics.falls_short:
            has_stalled = shortfall > 0.9 * before
            is_stuck, extra = has_stalled and may_extend, _extra_revolutions(run, diagnostics)
            if (is_stuck and (has_extended or not extra)) or not left:
                raise NotSolved(diagnostics.program.ends.why_short)
            # With a phase to meet, another revolution is another problem: stay while this gains.
            may_extend = has_stalled or not run.model.has_phase
            before = shortfall
            run.clock.say(f"that misses the target by {shortfall:.1e}; solving again")
            # If more burning has not helped, a limit on the burns is in the way.
            if extra and may_extend and (is_stuck or not _can_burn_more(diagnostics)):
                longer = candidate.trajectory.ending_at(candidate.trajectory.end + TURN * extra)
                start, has_extended = (longer, burns_of(longer)), True
            else:
                start = diagnostics.switched()
            diagnostics = _solved(run, *start, candidate.resolution)
            candidate = replace(candidate, diagnostics=diagnostics)
        elif diagnostics.unpaid_share > _MOST_UNPAID:
            complaint = f"{diagnostics.unpaid_share:.1%} of that transfer is not flown"
            if run.clock.is_optional or not left:
                raise NotSolved(complaint)
            run.clock.say(f"{complaint}; solving again")
            candidate = _again(run, candidate, candidate.resolution)
        elif not diagnostics.overlooks_something:
            return candidate
        elif left:
            run.clock.say("that thrusts in shadow or breaks a limit; solving again")
            candidate = _again(run, candidate, _finer(run, candidate))
    raise NotSolved("the arcs did not settle")


def _again(run: Run, candidate: Candidate, resolution: Resolution) -> Candidate:
    """With the trust region centred on it, and the arcs that its switching function asks for."""
    diagnostics = candidate.diagnostics
    unchanged = diagnostics.trajectory, burns_of(diagnostics.flown)
    switches = resolution.opens_arcs and diagnostics.switching_loss > _WORTH_A_SOLVE
    trajectory, burns = diagnostics.switched() if switches else unchanged
    return Candidate(_solved(run, trajectory, burns, resolution), resolution)


def _finer(run: Run, candidate: Candidate) -> Resolution:
    """The candidate's own resolution, unless its measured error calls for more."""
    resolution = candidate.resolution
    if run.nodes_per_revolution or len(resolution.refined) > 3:
        return resolution
    # An error that refining has not lessened is that of the forces which the program leaves out.
    error = float(candidate.diagnostics.errors.sum())
    if error >= resolution.error_before or not (coarse := candidate.diagnostics.coarse_spans()):
        return resolution
    return replace(resolution, refined=resolution.refined + coarse, error_before=error)


def _solved(
    run: Run,
    trajectory: Trajectory,
    burns: Spans,
    resolution: Resolution,
    end_trust_rad: float = END_TRUST_RAD,
) -> Diagnostics:
    model = run.model
    rules = rules_of(model, shortest_arc_s=resolution.shortest_arc_s)
    barred = barred_spans(model, trajectory, rules) | blackouts(model, trajectory)
    if model.may_coast and (model.goal.fixed_time or model.has_phase):
        barred |= Spans(np.array([[trajectory.end - 1e-3, trajectory.end]]))  # room to wait in
    burns = (burns if model.may_coast else whole(trajectory)) - barred
    if not len(burns):
        raise NotSolved("every burn of the guess falls where the engine must be off")
    for rule in rules:
        trajectory, burns = rule.arranged(model, trajectory, burns, barred)
        if not len(burns):
            raise NotSolved("the limits on the burns and their gaps leave the guess with no burn")
    burns = burns.longer_than(1e-6)
    cuts = cuts_of(model, trajectory, burns, rules)
    mesh = plan_mesh(model, trajectory, burns, resolution, cuts, end_trust_rad)
    program = Collocation(model, mesh, trajectory, Burn(), rules)
    program.hold_revolutions(run.revolutions)
    flight = program.fly()
    program.shift_defects(flight)
    program.tighten(flight)
    diagnostics = Diagnostics(program)
    try:
        creep = {"acceptable_obj_change_tol": _CREEP * program.ends.weight}
        is_optional = run.clock.is_optional and len(program.nlp.z) > _LARGE_PROGRAM
        patience = {"max_iter": _OPTIONAL_ITERATIONS} if is_optional else {}
        program.solver.solve_nearly(_OPTIONS | creep | patience, _NEARLY_FEASIBLE)
    finally:
        with run.clock.budget.changed(deadline=np.inf):  # an interrupted iterate is worth keeping
            count = program.solver.iterations
            if count and np.isfinite(diagnostics.flight.states).all():
                run.reached(diagnostics.flown, f"{len(burns)} burns, {count} iterations")
    if not np.isfinite(diagnostics.flight.states).all():
        raise RanAway
    diagnostics.unpaid_share = program.unpaid_share()
    program.shift_defects(diagnostics.flight)
    return diagnostics


def _can_burn_more(diagnostics: Diagnostics) -> bool:
    """Whether that, and not a longer sweep, is the likely cure for a shortfall."""
    is_free = diagnostics.program.model.may_coast and not diagnostics.is_cycling.any()
    return is_free and diagnostics.trust_region_gain < _WORTH_A_SOLVE


def _extra_revolutions(run: Run, diagnostics: Diagnostics) -> float:
    """Enough to make up its shortfall, or as many as it may have."""
    program, trajectory = diagnostics.program, diagnostics.trajectory
    model, ends = program.model, program.ends
    limit = model.goal.time_limit or np.inf
    spare = (
        (limit - trajectory.states[-1, TIME])
        / np.ptp(trajectory.states[:, TIME])
        * trajectory.revolutions
    )
    missing = ends.shortfall_share * trajectory.revolutions
    revolutions = np.ceil(min(missing, 0.3 * trajectory.revolutions))
    if spare < 1 or run.revolutions or model.encounters or model.spirals_out:
        return 0.0
    return float(min(revolutions, np.floor(spare)))
