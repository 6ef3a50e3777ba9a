"""Starts that pass each conjunction on one side or the other."""

from collections.abc import Sequence
from dataclasses import replace

from lowthrust_oc.parts.limits.conjunctions.guess import from_coast, from_plan
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import CONTENDER, Candidate, Outcomes, best_plan
from lowthrust_oc.search.sources.coast_only import coast_only
from lowthrust_oc.search.steps import reused
from lowthrust_oc.search.warm_start import trajectory_of
from lowthrust_oc.verify import verify


def avoidance(search: Search, at: Candidate, others: Sequence[Candidate]) -> Outcomes:
    """From a coast, or else from the best plan that ignores them, unless that clears them too."""
    if not (problem := search.problem).conjunctions:
        return []
    if coast := coast_only(search):
        return coast
    if not (starts := from_coast(search.model)):
        unaware = Search.of(problem.replace(conjunctions=()), search.progress, search.options)
        solution = best_plan(unaware, others)
        if (verification := verify(problem, solution.plan)).passed:
            return [replace(solution, problem=problem, verification=verification)]
        starts = from_plan(search.model, trajectory_of(search.model, solution))
    return [at.then(reused, each, False, estimated_cost=CONTENDER) for each in starts]
