"""The steps from a plan on a mesh to a verified Solution."""

from collections.abc import Iterator
from dataclasses import replace

from lowthrust_oc.collocation.correction import correct
from lowthrust_oc.collocation.costates import Costates
from lowthrust_oc.collocation.few_burns import has_short_arcs, with_fewer_burns, without_short_arcs
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.refinement import MeshOptimum, refine
from lowthrust_oc.extraction import export
from lowthrust_oc.extraction.history import history_of
from lowthrust_oc.extraction.method_data import costates_and_switching, stage_of
from lowthrust_oc.model.trajectory import Samples, sided
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.arcs import burns_of
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import Candidate, Outcomes
from lowthrust_oc.verify import FlightPlan, verify

_HISTORY_STEPS = 6
_ROUGHNESS = 3e-5
# Open loop, some transfers amplify a spline's error greatly. Their plans need more rows.
_DENSE_STEPS, _DENSE_ROUGHNESS = 72, 3e-8


def tidied(search: Search, at: Candidate, cheapest: MeshOptimum) -> Outcomes:
    """With few burns and no short arcs if that can be verified, and otherwise as it is."""
    tidy = with_fewer_burns(search, cheapest)
    tidy = search.progress.improved(tidy, _with_longer_arcs(search, tidy))
    return [_to_verify(at, tidy, None if tidy is cheapest else _to_verify(at, cheapest, None))]


def _with_longer_arcs(search: Search, optimum: MeshOptimum) -> Iterator[MeshOptimum]:
    if has_short_arcs(search, optimum):
        yield without_short_arcs(search, optimum)


def _to_verify(
    at: Candidate, optimum: MeshOptimum, last: Candidate | None, refinements: int = 2
) -> Candidate:
    """If it fails, the mesh was too coarse. `last` follows when no finer mesh has helped."""
    finer = at.then(_on_finer_mesh, optimum, refinements - 1, fallback=last)
    return at.then(_verified, optimum, fallback=finer if refinements else last)


def _on_finer_mesh(search: Search, at: Candidate, coarse: MeshOptimum, more: int) -> Outcomes:
    search.progress.say("refining the mesh")
    settings = replace(coarse.settings, per_revolution=1.7 * coarse.settings.per_revolution)
    finer = refine(search, coarse.trajectory, burns_of(coarse.trajectory), settings)
    return [_to_verify(at, finer, at.fallback, more)]


def _verified(search: Search, at: Candidate, optimum: MeshOptimum) -> Outcomes:
    """The correction moves the edges, and so may leave an arc too short."""
    longer = () if has_short_arcs(search, optimum) else _with_longer_arcs(search, optimum)
    solution = _reflown(search, at, optimum)
    return [search.progress.improved(solution, (_reflown(search, at, each) for each in longer))]


def _reflown(search: Search, at: Candidate, optimum: MeshOptimum) -> Solution:
    model, program, diagnostics = search.model, optimum.diagnostics.program, optimum.diagnostics
    optimality = {
        "steering_error_deg": diagnostics.steering_error_deg,
        "switching_loss": diagnostics.switching_loss,
    }
    slopes = at.slopes or program.ends.slopes(program.solver.multipliers)
    costates = Costates.of(program)  # before the correction's own terms distort them
    corrected = correct(search, program, diagnostics.flight)
    search.progress.enter("re-flight")
    for flight, plan in _ever_denser(search.problem, program, corrected):
        sparse = flight[:, :: flight.duty.shape[1] // _HISTORY_STEPS]
        verification = verify(search.problem, plan)
        others = [check.name for check in verification.broken if check.name != "miss"]
        search.progress.say(
            f"miss {verification.miss:.1e}" + "".join(f"; breaks {n}" for n in others)
        )
        if verification.passed:
            break
    else:
        broken = ", ".join(f"{c.name} {c.value:.1e} > {c.limit:.0e}" for c in verification.broken)
        raise NotSolved(f"the re-flight breaks its limits: {broken}")
    history, samples = history_of(search.problem, model, program.trajectory(sparse))
    along = costates.at(flight.longitude[:, [0, -1]], sided(samples.longitude))
    named_costates, switching_function = costates_and_switching(
        model, samples, along, costates.free_mass_slope, len(history.t_s)
    )
    return Solution(
        search.problem,
        plan,
        history,
        verification,
        at.method,
        slopes,
        optimality,
        costates=named_costates,
        switching_function=switching_function,
        stages=tuple(stage_of(search.problem, model, result) for result in at.stage_history),
    )


def _ever_denser(
    problem: Problem, program: Collocation, flight: Samples
) -> Iterator[tuple[Samples, FlightPlan]]:
    yield flight, export.flight_plan(problem, program, program.with_half_steps(flight), _ROUGHNESS)
    dense = program.fly_whole(_DENSE_STEPS)
    yield dense, export.flight_plan(problem, program, dense, _DENSE_ROUGHNESS)
