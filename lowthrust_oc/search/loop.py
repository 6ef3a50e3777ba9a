"""The one loop: take the most promising candidate a step further, while one can still win."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from lowthrust_oc.errors import InputError, SolveError
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.context import StageResult
from lowthrust_oc.results import Solution
from lowthrust_oc.search.context import Search

RESERVE, CONTENDER = math.inf, -math.inf  # the estimated costs of candidates that have none yet
WORTH_A_SOLVE = 0.005  # of the best cost
_USUAL_EXCESS = 0.01  # of a good plan's cost over the averaged optimum's


@dataclass(frozen=True, eq=False)
class Candidate:
    """A way to a plan. Its next step is `step(search, candidate, *given)`, and gives `Outcomes`.

    A reserve is taken up while there is no plan, and a contender whether there is one or not.
    """

    step: Callable[..., "Outcomes"]
    given: tuple[Any, ...] = ()
    estimated_cost: float = RESERVE
    fallback: "Candidate | None" = None  # takes its place if the step fails
    is_plan: bool = False  # solved on a mesh, so that it only has to be verified
    is_borrowed: bool = False  # from another problem's solution, near which it tends to stay
    may_add_revolutions: bool = True  # to make up a shortfall
    method: str = "embedding"
    slopes: dict[str, float] | None = None  # the averaged stage's, since a mesh's own are ragged
    stage_history: tuple[StageResult, ...] = ()

    def then(
        self,
        step: Callable[..., "Outcomes"],
        *given: Any,
        fallback: "Candidate | None" = None,
        **changes: Any,
    ) -> "Candidate":
        return replace(self, step=step, given=given, fallback=fallback, **changes)

    def after(self, *results: StageResult) -> "Candidate":
        return replace(self, stage_history=self.stage_history + results)


Outcomes = Sequence[Candidate | Solution | NotSolved]  # with the likeliest candidate first


def best_plan(search: Search, starts: Sequence[Candidate]) -> Solution:
    """Raises the first failure if there is no plan, since that was the likeliest start's."""
    waiting, found = list(starts), _Findings(search)
    while waiting:
        candidate = min(waiting, key=lambda each: each.estimated_cost)  # the first, in a tie
        if found.plans and not found.could_gain_from(candidate):
            break
        waiting.remove(candidate)
        has_rival = not candidate.is_plan and any(each.is_plan for each in waiting)
        outcomes = _step(search, candidate, is_optional=bool(found.plans) or has_rival)
        if isinstance(outcomes, NotSolved):
            outcomes = [outcomes, *filter(None, [candidate.fallback])]
        for outcome in outcomes:
            if isinstance(outcome, Solution):
                found.plans.append((outcome, candidate.is_borrowed))
            elif isinstance(outcome, NotSolved):
                found.note(outcome, candidate)
        waiting[:0] = [each for each in outcomes if isinstance(each, Candidate)]
    return found.answer()


def cost_of(solution: Solution) -> float:
    return solution.costs[solution.problem.objective.label]


def _step(search: Search, candidate: Candidate, *, is_optional: bool) -> Outcomes | NotSolved:
    def work() -> Outcomes:
        return candidate.step(search, candidate, *candidate.given)

    if not is_optional:
        return search.progress.attempt(work)
    is_counted = candidate.estimated_cost < RESERVE and not candidate.is_plan
    try:
        return search.progress.optionally(work, is_counted=is_counted)
    except (InputError, SolveError) as refusal:  # which must not lose the plan in hand
        return NotSolved(str(refusal))


class _Findings:
    """The verified plans, each with whether its start was borrowed, and the failures."""

    def __init__(self, search: Search) -> None:
        self.search, self.plans = search, list[tuple[Solution, bool]]()
        self.failures: list[NotSolved] = []

    def note(self, failure: NotSolved, candidate: Candidate) -> None:
        self.search.progress.note_setback(failure)
        if not (candidate.is_plan and candidate.fallback):  # that one has not lost its way
            self.failures.append(failure)

    def could_gain_from(self, candidate: Candidate) -> bool:
        """After a failure a borrowed start may be a poor one, so that any other could gain.

        From the fastest transfer, a flight that may take 150 days ends after 72, at a fifth more.
        """
        cost, excess = cost_of(self._best), self._excess
        is_in_doubt = self.failures and all(is_borrowed for _, is_borrowed in self.plans)
        if is_in_doubt and (excess is None or excess > _USUAL_EXCESS):
            return True
        return candidate.estimated_cost < cost - WORTH_A_SOLVE * abs(cost)

    def answer(self) -> Solution:
        if not self.plans:
            raise self.failures[0] if self.failures else NotSolved("no start was found")
        best, excess = self._best, self._excess
        if self.failures and self.plans[0][1] and excess and excess > _USUAL_EXCESS:
            best = replace(best, optimality=best.optimality | {"excess_over_averaged": excess})
        progress = self.search.progress
        return replace(best, stage_seconds=progress.stage_seconds(), cut_short=progress.cut_short)

    @property
    def _best(self) -> Solution:
        return min((plan for plan, _ in self.plans), key=cost_of)

    @property
    def _excess(self) -> float | None:
        least = min(self.search.averaged_costs, default=None)
        return (cost_of(self._best) - least) / abs(least) if least else None
