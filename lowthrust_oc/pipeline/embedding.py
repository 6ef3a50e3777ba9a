"""The embedding method (Morante et al., section 2.2): relax switches, then make them binary."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lowthrust_oc.physics.elements import TIME
from lowthrust_oc.physics.symbols import Array
from lowthrust_oc.pipeline.run import Run
from lowthrust_oc.transcription import probes
from lowthrust_oc.transcription.arcs import whole
from lowthrust_oc.transcription.collocation import Collocation
from lowthrust_oc.transcription.forms import SOFT_EDGE_RAD, Relaxed, SoftlyShaded, prefer_spread
from lowthrust_oc.transcription.ipopt import FROM_NO_MULTIPLIERS, gentle_barrier
from lowthrust_oc.transcription.mesh import Mesh, Resolution, plan_mesh, stretchable_mesh
from lowthrust_oc.transcription.nlp import NotSolved
from lowthrust_oc.transcription.path import FEW_REVOLUTIONS, Path
from lowthrust_oc.transcription.rules import Rule, barred_spans, rules_of

_SCOUT_NODES = 24
_NODES = 12
_MOST_PENALTY_LOSS = 0.002  # beyond this, edges that can move do better than a penalty
_PENALTIES = (0.03, 0.3, 3.0)  # alpha, against the cost of burning
_BINARY = 0.05  # the share of the burning that may be left at a partial setting
_OPTIONS = gentle_barrier(1e-2, 5e-5)
_PENALTY_OPTIONS = gentle_barrier(2e-4, 5e-5) | {"max_iter": 60, "tol": 0.1}


@dataclass(frozen=True)
class Scouted:
    path: Path
    merit: float

    def beats(self, other: "Scouted") -> bool:
        return self.merit < other.merit - 1e-4 * abs(other.merit)


def scout(run: Run, guess: Path, room_rad: float, *, persist: bool = True) -> Scouted:
    """The relaxed optimum on one arc that stretches, with a soft shadow that needs no phases."""
    run.clock.enter("embedding")
    model = run.model
    room_rad = min(room_rad, 0.8 * (guess.end - guess.start))
    mesh = stretchable_mesh(model, guess, Resolution(_SCOUT_NODES), room_rad)
    program = _relaxed(
        run, mesh, guess, SoftlyShaded() if model.shadow else Relaxed(), persist=persist
    )
    if program.ends.refresh() > 1e-3:
        program.solver.solve(_OPTIONS)
    path = _path(program)
    dimmed = (1 + np.tanh(probes.light(model, path.states, path.longitude) / SOFT_EDGE_RAD)) / 2
    path = replace(path, duty=path.duty * dimmed) if model.shadow else path
    run.reached(path, f"relaxed, {program.solver.iterations} iterations")
    return Scouted(path, program.ends.merit)


def embed(run: Run, guess: Path) -> Path:
    """Relaxed switches between shadow phases, under a penalty that rises until they are binary."""
    run.clock.enter("embedding")
    model = run.model
    nodes = run.options.nodes_per_revolution or (
        _NODES if guess.revolutions > FEW_REVOLUTIONS else _SCOUT_NODES
    )
    rules = rules_of(model, relaxed=True)
    lit = whole(guess) - barred_spans(model, guess, rules)
    if not len(lit):
        raise NotSolved("no time is left in which the engine may run")
    unsteered = replace(guess, direction=0 * guess.direction, level=0 * guess.level)
    mesh = plan_mesh(model, unsteered, lit, Resolution(nodes), rules=rules)
    program = _relaxed(run, mesh, guess, Relaxed(known_power=True), rules)
    path, nlp = _path(program), program.nlp
    run.reached(path, f"relaxed, {program.solver.iterations} iterations")
    switches, weights = program.groups[0].knots.switches, _knot_weights(program)[:, None]
    relaxed_merit = program.ends.merit
    for alpha in _PENALTIES:
        duty = nlp.z[switches]
        burning = np.sum(weights * duty)
        if np.sum(weights * np.minimum(duty, 1 - duty)) < _BINARY * burning:
            break
        # alpha w (1 - w) is a parabola about w = 1/2.
        nlp.centre[switches] = 0.5
        nlp.stiffness[switches] = -2 * alpha * program.ends.weight * weights / burning
        try:
            program.solver.solve(_PENALTY_OPTIONS, warm=True)
        except NotSolved:
            break  # rounding settles what is left
        if program.ends.merit > relaxed_merit + _MOST_PENALTY_LOSS * program.ends.cost_scale:
            break
        path = _path(program)
        run.reached(path, f"penalty {alpha:g}, {program.solver.iterations} iterations")
    return path


def _relaxed(
    run: Run,
    mesh: Mesh,
    guess: Path,
    form: Relaxed,
    rules: Sequence[Rule] = (),
    *,
    persist: bool = True,
) -> Collocation:
    program = Collocation(run.model, mesh, guess, form, rules)
    run.hold_count(program)
    prefer_spread(program.nlp, program.groups[0].knots.controls[:, 3], program.ends.weight)
    options, guessed = _OPTIONS | {"max_iter": 200 if persist else 80}, program.nlp.z
    try:
        program.solver.solve(options)
    except NotSolved:
        if not persist:
            raise
        program.nlp.z = guessed
        program.solver.solve(options | FROM_NO_MULTIPLIERS)
    return program


def _knot_weights(program: Collocation) -> Array:
    """The time that each switch stands for, by Simpson's rule."""
    group = program.groups[0]
    seconds = np.diff(program.nlp.z[program.states[:, TIME]])[group.intervals]
    return np.bincount(group.triples.ravel(), np.outer(seconds, [1, 4, 1]).ravel()) / 6


def _path(program: Collocation) -> Path:
    """Sampled finely, with the switch linear between knots, where a parabola would overshoot."""
    flight, knots = program.fly(), program.controls().duty
    if not np.isfinite(flight.states).all():
        raise NotSolved("the mesh is too coarse to follow the flight")
    shares = np.linspace(0, 2, flight.duty.shape[1])
    hats = (1 - np.abs(shares - np.arange(3)[:, None])).clip(0)
    # Simpson's rule counts the middle knot twice as much as these hats do.
    area = knots @ [1, 4, 1] / 6 / np.maximum(knots @ [1, 2, 1] / 4, 1e-12)
    path = program.path(replace(flight, duty=(knots @ hats * area[:, None]).clip(0, 1)))
    # The level that the relaxed switches favour is the one that the costates do.
    advice = probes.advice(
        program.model, path.states, path.longitude, program.costates(path.longitude)
    )
    return probes.with_same_thrust(program.model, replace(path, level=advice.level))
