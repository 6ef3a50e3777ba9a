"""Whether a verified transfer may be a poor local optimum, so that the search must go on.

One that starts from another problem's solution stays near it. From the fastest transfer, a flight
that may take 150 days ends after 72, and burns a fifth more.
"""

from dataclasses import replace

from lowthrust_oc.results import Solution
from lowthrust_oc.strategy.search import Search

_USUAL_EXCESS = 0.01  # of a good plan's cost over the averaged optimum's


def cost_of(solution: Solution) -> float:
    return solution.costs[solution.problem.objective.label]


def is_in_doubt(run: Search, best: Solution, latest: Solution) -> bool:
    """A start from the problem's own guess settles it, and so does the averaged optimum's cost."""
    has_own_start = run.model.needs_itinerary or any(s.name == "guess" for s in latest.stages)
    if has_own_start or not run.failures:
        return False
    excess = _excess(run, best)
    return excess is None or excess > _USUAL_EXCESS


def with_any_excess(run: Search, best: Solution) -> Solution:
    """Its optimality figures say so if it is still dear."""
    excess = _excess(run, best)
    if excess is None or excess <= _USUAL_EXCESS:
        return best
    return replace(best, optimality=best.optimality | {"excess_over_averaged": excess})


def _excess(run: Search, solution: Solution) -> float | None:
    least = min(run.averaged_costs, default=None)
    return (cost_of(solution) - least) / abs(least) if least else None
