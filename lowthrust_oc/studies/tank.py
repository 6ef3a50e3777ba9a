"""The limits on propellant. Margins are there to size the tank, so no flight may run dry."""

from dataclasses import replace

from lowthrust_oc.problem import CostLimit, Problem
from lowthrust_oc.results import Solution

_MASS_COSTS = ("propellant_kg", "spent_kg", "overhead_kg")
_ACTIVE = 0.999  # of a limit
_LEAST_IMPULSE_KM_S = 1e-9


def tank_shapes_plan(solution: Solution) -> bool:
    """Whether the plan uses all that it may, as the fastest transfer on a small tank does."""
    problem = solution.problem
    limits = [("propellant_kg", problem.most_propellant_kg)]
    limits += [(each.objective.label, each.at_most) for each in problem.cost_limits]
    return any(
        most and label in _MASS_COSTS and solution.costs[label] >= _ACTIVE * most
        for label, most in limits
    )


def without_tank(solution: Solution) -> Solution:
    """The same plan, of a problem with no limit on propellant."""
    problem = solution.problem
    engine, stage = problem.engine, problem.chemical
    if engine.max_throughput_kg is not None:
        engine = engine.replace(max_throughput_kg=None)
    if stage and stage.delta_v_km_s is None:  # in a hurry, the impulses would grow without end
        planned = max(solution.chemical_delta_v_km_s, _LEAST_IMPULSE_KM_S)
        stage = replace(stage, delta_v_km_s=planned)
    unlimited = problem.replace(
        engine=engine,
        chemical=stage,
        limits=replace(problem.limits, max_propellant_kg=None),
        constraints=constraints_without(problem, *_MASS_COSTS),
    )
    return replace(solution, problem=unlimited)


def constraints_without(problem: Problem, *labels: str) -> list[object]:
    """All but the limits on these costs."""
    return [
        each
        for each in problem.constraints
        if not (isinstance(each, CostLimit) and each.objective.label in labels)
    ]
