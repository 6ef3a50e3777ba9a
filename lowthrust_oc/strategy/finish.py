"""From a candidate to a verified Solution."""

from collections.abc import Iterator
from dataclasses import replace

from lowthrust_oc.collocation.correction import correct
from lowthrust_oc.collocation.costates import Costates
from lowthrust_oc.collocation.few_burns import has_short_arcs, with_fewer_burns, without_short_arcs
from lowthrust_oc.collocation.program import Collocation
from lowthrust_oc.collocation.refinement import Candidate, refine
from lowthrust_oc.model.trajectory import Samples, sided
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problem import Problem
from lowthrust_oc.results import Solution
from lowthrust_oc.stages.arcs import burns_of
from lowthrust_oc.strategy import drafts, export
from lowthrust_oc.strategy.history import history_of
from lowthrust_oc.strategy.method_data import costates_and_switching, stage_of
from lowthrust_oc.strategy.search import Search
from lowthrust_oc.verify import FlightPlan, verify

_HISTORY_STEPS = 6
_ROUGHNESS = 3e-5
# Open loop, some transfers amplify a spline's error greatly. Their plans need more rows.
_DENSE_STEPS, _DENSE_ROUGHNESS = 72, 3e-8


def finish(
    run: Search, candidate: Candidate, method: str, slopes: dict[str, float] | None = None
) -> Solution:
    """Correct and verify. Where that fails, the mesh was too coarse: refine it and try again.

    Give `slopes` where the averaged stage has them: whole revolutions make the mesh's own ragged.
    """
    solution = _flyable(run, candidate, method)
    return replace(solution, slopes=slopes or solution.slopes)


def _flyable(run: Search, cheapest: Candidate, method: str) -> Solution:
    """With few burns and no short arcs if that can be verified, and otherwise as it is."""
    tidy = with_fewer_burns(run, cheapest)
    if was_short := has_short_arcs(run, tidy):
        tidy = without_short_arcs(run, tidy)
    try:
        solution = _refined_until_verified(run, tidy, method)
    except NotSolved as error:
        if tidy is cheapest:
            raise
        run.clock.note_setback(error, "going back to the plan with more burns")
        return _refined_until_verified(run, cheapest, method)
    if not was_short and has_short_arcs(run, tidy):  # the correction has moved the edges
        with run.clock.optional():
            if (longer := without_short_arcs(run, tidy)) is not tidy:
                return _verified(run, longer, method)
    return solution


def _refined_until_verified(run: Search, candidate: Candidate, method: str) -> Solution:
    for _ in range(2):
        try:
            return _verified(run, candidate, method)
        except NotSolved as error:
            run.clock.note_setback(error, "refining the mesh")
            resolution = candidate.resolution
            finer = replace(resolution, per_revolution=1.7 * resolution.per_revolution)
            candidate = refine(run, candidate.trajectory, burns_of(candidate.trajectory), finer)
    return _verified(run, candidate, method)


def _verified(run: Search, candidate: Candidate, method: str) -> Solution:
    model, program, diagnostics = run.model, candidate.diagnostics.program, candidate.diagnostics
    optimality = {
        "steering_error_deg": diagnostics.steering_error_deg,
        "switching_loss": diagnostics.switching_loss,
    }
    slopes = program.ends.slopes(program.solver.multipliers)
    costates = Costates.of(program)  # before the correction's own terms distort them
    corrected = correct(run, program, diagnostics.flight)
    run.clock.enter("re-flight")
    for flight, is_dense in _ever_denser(program, corrected):
        sparse = flight[:, :: flight.duty.shape[1] // _HISTORY_STEPS]
        history, samples = history_of(run.problem, model, program.trajectory(sparse))
        if reader := drafts.reader():
            sketch = export.flight_plan(run.problem, program, sparse, 0)
            reader(Solution(run.problem, sketch, history, None, method))
        plan = _plan_of(run.problem, program, flight, is_dense)
        verification = verify(run.problem, plan)
        others = [check.name for check in verification.broken if check.name != "miss"]
        run.clock.say(f"miss {verification.miss:.1e}" + "".join(f"; breaks {n}" for n in others))
        if verification.passed:
            break
    else:
        broken = ", ".join(f"{c.name} {c.value:.1e} > {c.limit:.0e}" for c in verification.broken)
        raise NotSolved(f"the re-flight breaks its limits: {broken}")
    along = costates.at(flight.longitude[:, [0, -1]], sided(samples.longitude))
    named_costates, switching_function = costates_and_switching(
        model, samples, along, costates.free_mass_slope, len(history.t_s)
    )
    return Solution(
        run.problem,
        plan,
        history,
        verification,
        method,
        slopes,
        optimality,
        run.clock.stage_seconds(),
        costates=named_costates,
        switching_function=switching_function,
        stages=tuple(stage_of(run.problem, model, result) for result in run.lineage),
    )


def _ever_denser(program: Collocation, flight: Samples) -> Iterator[tuple[Samples, bool]]:
    """The flights to make a plan of, and whether each has the samples for that already."""
    yield flight, False
    yield program.fly_whole(_DENSE_STEPS), True


def _plan_of(problem: Problem, program: Collocation, flight: Samples, is_dense: bool) -> FlightPlan:
    if is_dense:
        return export.flight_plan(problem, program, flight, _DENSE_ROUGHNESS)
    halved = program.with_half_steps(flight)
    return export.flight_plan(problem, program, halved, _ROUGHNESS)
