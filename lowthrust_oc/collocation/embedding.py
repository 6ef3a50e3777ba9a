"""The embedding method (Morante et al., section 2.2): relax switches, then make them binary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.collocation.mesh import Mesh, Resolution, plan_mesh, stretchable_mesh
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.rules import ArcRule, Switches, barred_spans, cuts_of, rules_of
from lowthrust_oc.model.trajectory import FEW_REVOLUTIONS, Trajectory
from lowthrust_oc.nlp.ipopt import gentle_barrier
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics import cycling, evaluate
from lowthrust_oc.numerics.arcs import Spans, whole
from lowthrust_oc.numerics.comparing import Family
from lowthrust_oc.numerics.context import SolveContext, StageResult
from lowthrust_oc.numerics.conversions import as_slow
from lowthrust_oc.numerics.failures import attempt
from lowthrust_oc.numerics.flight import RanAway
from lowthrust_oc.numerics.optimal_command import optimal_command
from lowthrust_oc.numerics.parameterisations import (
    SOFT_EDGE_RAD,
    Relaxed,
    SoftlyShaded,
    prefer_spread,
)

_COARSE_NODES = 24
_NODES = 12
_MOST_PENALTY_LOSS = 0.002  # beyond this, edges that can move do better than a penalty
_PENALTIES = (0.03, 0.3, 3.0)  # alpha, against the cost of burning
_BINARY = 0.05  # the share of the burning that may be left at a partial setting
_OPTIONS = gentle_barrier(1e-2, 5e-5)
_STRICT = {"jacobian_regularization_value": 1e-14}  # or the defects give way to their shifts
_PENALTY_OPTIONS = gentle_barrier(2e-4, 5e-5) | {"max_iter": 60, "tol": 0.1}


@dataclass(frozen=True)
class RelaxedOptimum:
    trajectory: Trajectory
    merit: float
    reached: bool

    def beats(self, other: "RelaxedOptimum") -> bool:
        return self.merit < other.merit - 1e-4 * abs(other.merit)


def coarse_relaxed_solve(
    context: SolveContext, guess: Trajectory, trust_rad: float, most_iterations: int = 80
) -> RelaxedOptimum:
    """On one arc a leg that stretches, with a soft shadow that needs no phases."""
    context.progress.enter("embedding")
    model, rules = context.model, rules_of(context.model, Switches.COARSE)
    trust_rad = min(trust_rad, 0.8 * (guess.end - guess.start))
    cuts = cuts_of(model, guess, whole(guess), rules)
    mesh = stretchable_mesh(model, guess, Resolution(_COARSE_NODES), cuts, trust_rad)
    parameterisation = SoftlyShaded() if model.shadow else Relaxed()
    program = _relaxed(context, mesh, guess, parameterisation, rules, most_iterations)
    if program.ends.refresh() > 1e-3:
        program.solver.solve(_OPTIONS)
    found = _trajectory(program)
    if model.shadow:
        light = evaluate.light(model, found.states, found.longitude)
        found = replace(found, duty=found.duty * ((1 + np.tanh(light / SOFT_EDGE_RAD)) / 2))
    context.reached(found, f"relaxed, {program.solver.iterations} iterations")
    if reached := program.ends.shortfall_share < 1e-3:
        context.families.append(Family.of(model, found, program.ends.cost))
    return RelaxedOptimum(found, program.ends.merit, reached)


def embed(
    context: SolveContext, guess: Trajectory, near: Spans | None = None
) -> tuple[Trajectory, list[StageResult]]:
    """Relaxed switches between shadow phases, under a penalty that rises until they are binary.

    Returns the trajectory to round into burns, and that of each pass. With `near`, the engine
    runs only there, under all the forces, and the switches stay relaxed.
    """
    context.progress.enter("embedding")
    model, rules = context.model, rules_of(context.model, Switches.RELAXED)
    usual_nodes = _NODES if guess.revolutions > FEW_REVOLUTIONS else _COARSE_NODES
    lit = (near or whole(guess)) - barred_spans(model, guess, rules)
    if not len(lit):
        raise NotSolved("no time is left in which the engine may run")
    unsteered = replace(guess, direction=0 * guess.direction, level=0 * guess.level)
    resolution = Resolution(context.nodes_per_revolution or usual_nodes / (3 if near else 1))
    mesh = plan_mesh(model, unsteered, lit, resolution, cuts_of(model, guess, lit, rules))
    if near:  # a shift belongs to its interval, so the edges stay put
        mesh.trust_radius[1:-1][np.isfinite(mesh.trust_radius[1:-1])] = 0
    program = _relaxed(context, mesh, guess, Relaxed(known_power=True), rules, shifted=bool(near))
    found, nlp = _trajectory(program), program.nlp
    context.reached(found, f"relaxed, {program.solver.iterations} iterations")
    passes = [StageResult("embedding", found, 0.0)]
    if near or cycling.burns_a_radian(model, found).any():  # only rounding suits such short burns
        return found, passes
    switches, weights = program.groups[0].knots.switches, program.knot_durations()[:, None]
    relaxed_merit = program.ends.merit
    for alpha in _PENALTIES:
        duty = nlp.z[switches]
        burning = np.sum(weights * duty)
        if np.sum(weights * np.minimum(duty, 1 - duty)) < _BINARY * burning:
            break
        # alpha w (1 - w) is a parabola about w = 1/2.
        nlp.centre[switches] = 0.5
        nlp.proximal_weight[switches] = -2 * alpha * program.ends.weight * weights / burning
        if attempt(program.solver.solve, _PENALTY_OPTIONS, warm=True) is not None:
            break  # rounding settles what is left
        penalised = _trajectory(program)
        passes.append(StageResult("embedding", penalised, alpha))
        if program.ends.merit > relaxed_merit + _MOST_PENALTY_LOSS * program.ends.cost_scale:
            break
        found = penalised
        context.reached(found, f"penalty {alpha:g}, {program.solver.iterations} iterations")
    return found, passes


def _relaxed(
    context: SolveContext,
    mesh: Mesh,
    guess: Trajectory,
    parameterisation: Relaxed,
    rules: Sequence[ArcRule],
    most_iterations: int = 200,
    shifted: bool = False,
) -> Collocation:
    guess = replace(guess, states=context.model.with_least_propellant(guess.states))
    program = Collocation(context.model, mesh, guess, parameterisation, rules)
    program.hold_revolutions(context.revolutions)
    if shifted:
        program.shift_defects(program.fly())
        program.scale_to_delta_v()
    prefer_spread(program.nlp, program.groups[0].knots, program.ends.weight)
    program.solver.solve(_OPTIONS | {"max_iter": most_iterations} | (_STRICT if shifted else {}))
    return program


def _trajectory(program: Collocation) -> Trajectory:
    """Sampled finely, with the switch linear between knots, where a parabola would overshoot."""
    model, flight, knots = program.model, program.fly(), program.commands().duty
    if not np.isfinite(flight.states).all():
        raise RanAway
    shares = np.linspace(0, 2, flight.duty.shape[1])
    hats = (1 - np.abs(shares - np.arange(3)[:, None])).clip(0)
    # Simpson's rule counts the middle knot twice as much as these hats do.
    area = knots @ [1, 4, 1] / 6 / np.maximum(knots @ [1, 2, 1] / 4, 1e-12)
    found = program.trajectory(replace(flight, duty=(knots @ hats * area[:, None]).clip(0, 1)))
    found = as_slow(model, found)
    if model.propulsion.mixes_levels:  # the relaxed switches favour the level that the costates do
        costates = program.costates(found.longitude)
        found = replace(found, level=optimal_command(model, found, costates, search=False).level)
    return evaluate.with_same_thrust(model, found)
