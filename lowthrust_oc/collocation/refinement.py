"""Solve every revolution, and plan the mesh again until the answer asks for nothing more."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.diagnostics import Diagnostics
from lowthrust_oc.collocation.embedding import embed
from lowthrust_oc.collocation.mesh import END_TRUST_RAD, Resolution, plan_mesh
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.rules import barred_spans, cuts_of, rules_of
from lowthrust_oc.model.elements import TIME, F, G
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.arcs import Spans, blackouts, burns_of, rounded, whole
from lowthrust_oc.numerics.comparing import Family
from lowthrust_oc.numerics.context import SolveContext
from lowthrust_oc.numerics.flight import RanAway
from lowthrust_oc.numerics.parameterisations import Burn

NODES_A_REVOLUTION = 10
_NODES_A_ROUND_REVOLUTION = 5  # enough where little changes round each of many revolutions
_MANY_REVOLUTIONS, _NEARLY_CIRCULAR = 100, 0.05
FINAL_BARRIER = 1e-7
_WORTH_A_SOLVE = 3e-5  # of the objective
_LARGE_PROGRAM = 10_000  # variables
_OPTIONAL_ITERATIONS = 50  # of a large program that could only improve an answer
_NEARLY_FEASIBLE = 2e-5  # the correction takes up this much
_MOST_DEFECT_FRACTION = 2e-3  # beyond this, an iterate's cost cannot be compared with another's
_FAR_OFF, _ROOM_RAD = 0.25, np.array([-0.6, 0.6])  # of defects, and round each burn to resize it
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
class Settings(Resolution):
    may_add_revolutions: bool = False  # to make up a shortfall
    keeps_coasts: bool = False  # that the switching function asked for, though none was expected


@dataclass(frozen=True)
class MeshOptimum:
    """A solved mesh, and the settings that it was planned with."""

    diagnostics: Diagnostics
    settings: Settings

    @property
    def cost(self) -> float:
        return self.diagnostics.program.ends.cost + self.diagnostics.ends_cost

    @property
    def trajectory(self) -> Trajectory:
        return self.diagnostics.trajectory

    @property
    def worth_a_solve(self) -> float:
        """The share of the objective that another must promise: more, the longer it would take."""
        size = len(self.diagnostics.program.nlp.z) / _LARGE_PROGRAM
        return _WORTH_A_SOLVE * float(np.clip(size**2, 1, 10))

    def beats(self, other: "MeshOptimum") -> bool:
        margin = other.worth_a_solve / 3 * other.diagnostics.program.ends.cost_scale
        return self.cost < other.cost - margin


def first_settings(
    context: SolveContext, trajectory: Trajectory, burns: Spans, may_add_revolutions: bool
) -> Settings:
    may_add = may_add_revolutions and not context.revolutions
    if context.nodes_per_revolution:
        return Settings(context.nodes_per_revolution, fewest=1, may_add_revolutions=may_add)
    chosen = NODES_A_REVOLUTION * (1 if trajectory.revolutions > FEW_REVOLUTIONS else 2)
    eccentricity = np.hypot(trajectory.states[:, F], trajectory.states[:, G]).max()
    # An unbroken burn must follow the yaw from side to side, which takes the usual mesh.
    is_broken = len(burns) > trajectory.revolutions / 4
    if trajectory.revolutions > _MANY_REVOLUTIONS and eccentricity < _NEARLY_CIRCULAR and is_broken:
        chosen = _NODES_A_ROUND_REVOLUTION
    return Settings(chosen, may_add_revolutions=may_add)


def refine(
    context: SolveContext,
    trajectory: Trajectory,
    burns: Spans,
    settings: Settings,
    to_beat: MeshOptimum | None = None,
) -> MeshOptimum:
    """From a trajectory and its burns to the nearest optimum.

    With `to_beat`, stop at the first solve, near this sweep, unless that does better.
    """
    trust_rad = _TRIAL_TRUST_RAD if to_beat else END_TRUST_RAD
    may_resize = trajectory.revolutions > FEW_REVOLUTIONS and not context.progress.is_optional
    diagnostics = _solved(context, trajectory, burns, settings, trust_rad, may_resize)
    best = MeshOptimum(diagnostics, settings)
    if to_beat and diagnostics.falls_short:
        raise NotSolved(f"{best.trajectory.revolutions:.1f} revolutions miss the target")
    if not to_beat or best.beats(to_beat):
        best = _made_feasible(context, best)
        best = context.progress.improved(best, _ever_better(context, best))
    context.families.append(Family.of(context.model, best.trajectory, best.cost))
    return best


def _ever_better(context: SolveContext, best: MeshOptimum) -> Iterator[MeshOptimum]:
    for moves in range(_ROUNDS):
        finer, diagnostics = _finer(context, best), best.diagnostics
        # A trust region that still binds after two moves has several more moves' gain ahead.
        crawling = moves > 1 and diagnostics.trust_region_gain > best.worth_a_solve / 3
        gain = diagnostics.could_gain if finer.opens_arcs else diagnostics.trust_region_gain
        if finer is best.settings and gain < best.worth_a_solve and not crawling:
            return
        latest = _made_feasible(context, _again(context, best, finer))
        if finer is not best.settings and best.beats(latest):
            context.progress.say("the better figure before came from too coarse a mesh")
        if finer is best.settings and not latest.beats(best):
            yield min(best, latest, key=lambda each: each.cost)
            return
        yield (best := latest)


def _made_feasible(context: SolveContext, optimum: MeshOptimum) -> MeshOptimum:
    """Solved again until it reaches the target, and meets no eclipse or limit unawares."""
    before, may_extend, has_extended = np.inf, True, False
    for left in range(_ROUNDS, -1, -1):
        diagnostics, shortfall = optimum.diagnostics, optimum.diagnostics.program.ends.shortfall
        if diagnostics.falls_short:
            has_stalled = shortfall > 0.9 * before
            is_stuck, extra = has_stalled and may_extend, _extra_revolutions(optimum)
            if (is_stuck and (has_extended or not extra)) or not left:
                raise NotSolved(diagnostics.program.ends.why_short)
            # With a phase to meet, another revolution is another problem: stay while this gains.
            may_extend = has_stalled or not context.model.has_phase
            before = shortfall
            context.progress.say(f"that misses the target by {shortfall:.1e}; solving again")
            # If more burning has not helped, a limit on the burns is in the way.
            if extra and may_extend and (is_stuck or not _can_burn_more(diagnostics)):
                longer = optimum.trajectory.lengthened(diagnostics.program.ends.shortest_leg, extra)
                start, has_extended = (longer, burns_of(longer)), True
            else:
                start = diagnostics.switched()
            diagnostics = _solved(context, *start, optimum.settings)
            optimum = replace(optimum, diagnostics=diagnostics)
        elif diagnostics.defect_fraction > _MOST_DEFECT_FRACTION:
            complaint = f"{diagnostics.defect_fraction:.1%} of that transfer is not flown"
            if context.progress.is_optional or not left:
                raise NotSolved(complaint)
            context.progress.say(f"{complaint}; solving again")
            optimum = _again(context, optimum, optimum.settings)
        elif not diagnostics.overlooks_something:
            return optimum
        elif left:
            context.progress.say("that thrusts in shadow or breaks a limit; solving again")
            optimum = _again(context, optimum, _finer(context, optimum))
    raise NotSolved("the arcs did not settle")


def _again(context: SolveContext, optimum: MeshOptimum, settings: Settings) -> MeshOptimum:
    """With the trust region centred on it, and the arcs that its switching function asks for."""
    diagnostics = optimum.diagnostics
    unchanged = diagnostics.trajectory, burns_of(diagnostics.flown)
    switches = settings.opens_arcs and diagnostics.switching_loss > _WORTH_A_SOLVE
    trajectory, burns = diagnostics.switched() if switches else unchanged
    settings = replace(settings, keeps_coasts=True) if switches else settings
    return MeshOptimum(_solved(context, trajectory, burns, settings), settings)


def _finer(context: SolveContext, optimum: MeshOptimum) -> Settings:
    """The optimum's own settings, unless its measured error calls for more."""
    settings = optimum.settings
    if context.nodes_per_revolution or len(settings.refined) > 3:
        return settings
    # An error that refining has not lessened is that of the forces which the program leaves out.
    error = float(optimum.diagnostics.errors.sum())
    if error >= settings.error_before or not (coarse := optimum.diagnostics.coarse_spans()):
        return settings
    return replace(settings, refined=settings.refined + coarse, error_before=error)


def _solved(
    context: SolveContext,
    trajectory: Trajectory,
    burns: Spans,
    settings: Settings,
    end_trust_rad: float = END_TRUST_RAD,
    may_resize: bool = False,
) -> Diagnostics:
    context.progress.enter("collocation")
    model = context.model
    rules = rules_of(model, shortest_arc_s=settings.shortest_arc_s)
    barred = barred_spans(model, trajectory, rules) | blackouts(model, trajectory)
    if model.may_coast and (model.goal.fixed_time or model.has_phase):
        barred |= Spans(np.array([[trajectory.end - 1e-3, trajectory.end]]))  # room to wait in
    burns = (burns if model.may_coast or settings.keeps_coasts else whole(trajectory)) - barred
    if not len(burns):
        raise NotSolved("every burn of the guess falls where the engine must be off")
    for rule in rules:
        trajectory, burns = rule.arranged(model, trajectory, burns, barred)
        if not len(burns):
            raise NotSolved("the limits on the burns and their gaps leave the guess with no burn")
    burns = burns.longer_than(1e-6)
    cuts = cuts_of(model, trajectory, burns, rules)
    mesh = plan_mesh(model, trajectory, burns, settings, cuts, end_trust_rad)
    program = Collocation(model, mesh, trajectory, Burn(), rules)
    program.hold_revolutions(context.revolutions)
    program.scale_to_delta_v()
    flight = program.fly()
    program.shift_defects(flight)
    if may_resize and program.defect_fraction() > _FAR_OFF:  # burn arcs would only crawl from there
        near = Spans((burns.bounds + _ROOM_RAD).clip(trajectory.start, trajectory.end)).joined(0)
        found = context.progress.attempt(embed, context, trajectory, near)
        if not isinstance(found, NotSolved):
            trajectory, burns = found[0], rounded(model, found[0])
        return _solved(context, trajectory, burns, settings, end_trust_rad)
    program.tighten(flight)
    diagnostics = Diagnostics(program)
    try:
        creep = {"acceptable_obj_change_tol": _CREEP * program.ends.weight}
        is_optional = context.progress.is_optional and len(program.nlp.z) > _LARGE_PROGRAM
        patience = {"max_iter": _OPTIONAL_ITERATIONS} if is_optional else {}
        program.solver.solve_nearly(_OPTIONS | creep | patience, _NEARLY_FEASIBLE)
    finally:
        with context.progress.budget.changed(
            deadline=np.inf
        ):  # an interrupted iterate is worth keeping
            count = program.solver.iterations
            if count and np.isfinite(diagnostics.flight.states).all():
                context.reached(diagnostics.flown, f"{len(burns)} burns, {count} iterations")
    if not np.isfinite(diagnostics.flight.states).all():
        raise RanAway
    diagnostics.defect_fraction = program.defect_fraction()
    program.shift_defects(diagnostics.flight)
    diagnostics.ends_cost = program.refresh_ends()
    return diagnostics


def _can_burn_more(diagnostics: Diagnostics) -> bool:
    """Whether that, and not a longer sweep, is the likely cure for a shortfall."""
    is_free = diagnostics.program.model.may_coast and not diagnostics.is_cycling.any()
    return is_free and diagnostics.trust_region_gain < _WORTH_A_SOLVE


def _extra_revolutions(optimum: MeshOptimum) -> float:
    """Enough to make up its shortfall, or as many as it may have."""
    program, trajectory = optimum.diagnostics.program, optimum.trajectory
    model, ends = program.model, program.ends
    limit = model.goal.time_limit or np.inf
    spare = (
        (limit - trajectory.states[-1, TIME])
        / np.ptp(trajectory.states[:, TIME])
        * trajectory.revolutions
    )
    missing = ends.shortfall_share * trajectory.revolutions
    revolutions = np.ceil(min(missing, 0.3 * trajectory.revolutions))
    if spare < 1 or not optimum.settings.may_add_revolutions:
        return 0.0
    return float(min(revolutions, np.floor(spare)))
