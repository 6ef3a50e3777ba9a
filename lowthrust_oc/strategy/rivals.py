"""The other counts of revolutions before a rendezvous, where averaging may have misranked them.

A force that averaging leaves out shifts the phase. That makes the count on one side dearer, and
the one on the other side cheaper by about as much.
"""

from dataclasses import replace

from lowthrust_oc.averaged.program import AveragedOptimum
from lowthrust_oc.results import Solution
from lowthrust_oc.stages.run import StageResult
from lowthrust_oc.strategy.doubt import cost_of
from lowthrust_oc.strategy.finish import finish
from lowthrust_oc.strategy.routes import by_averaging
from lowthrust_oc.strategy.search import Search

_WORTH_A_SOLVE = 0.005  # of the cost


def cheapest_count(
    run: Search, averaged: AveragedOptimum, lineage: tuple[StageResult, ...]
) -> Solution:
    """From an averaged optimum, and from each rival that an error as large as its own would favour.

    `lineage` holds the stages before the averaged one.
    """

    def verified(optimum: AveragedOptimum) -> Solution:
        run.lineage = (*lineage, StageResult("averaged", optimum.trajectory))
        return finish(run, by_averaging(run, optimum.trajectory), "averaged", optimum.slopes)

    best, label = verified(averaged), run.problem.objective.label
    error = abs(cost_of(best) - averaged.costs[label])
    for rival in () if run.revolutions else averaged.rivals:
        if rival.costs[label] - error < cost_of(best) - _WORTH_A_SOLVE * abs(cost_of(best)):
            run.clock.say("another count of revolutions may be cheaper; trying it")
            with run.clock.optional():
                best = min(best, verified(rival), key=cost_of)
    return replace(best, stage_seconds=run.clock.stage_seconds())
