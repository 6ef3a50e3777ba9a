"""The search's loop, on steps that are made up, and its two tools for comparing optima."""

from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.comparing import climb, distinct
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.loop import CONTENDER, Candidate, best_plan
from lowthrust_oc.search.options import Options


@pytest.fixture
def search(small_problem):
    return Search.of(small_problem, Progress(60), Options())


def giving(*outcomes, **fields):
    return Candidate(lambda *_: outcomes, **fields)


def raising(error, **fields):
    def step(*_):
        raise error

    return Candidate(step, **fields)


@pytest.fixture
def plan(small_solution):
    """Of this many days, which is its cost."""

    def lasting(days):
        plan = replace(small_solution.plan, flight_s=days * 86_400)
        verification = replace(small_solution.verification, costs={"flight_days": days})
        return replace(small_solution, plan=plan, verification=verification)

    return lasting


def test_reserves_wait_in_order_and_only_until_there_is_a_plan(search, plan):
    starts = [raising(NotSolved("no")), giving(giving(plan(3)), giving(plan(2))), giving(plan(1))]
    assert best_plan(search, starts).flight_days == 3


@pytest.mark.parametrize(("promised", "days"), [(9.9, 9), (9.96, 10)])
def test_a_rival_is_refined_only_if_it_promises_half_a_percent(search, plan, promised, days):
    start = giving(plan(10), giving(plan(9), estimated_cost=promised))
    assert best_plan(search, [start]).flight_days == days


def test_contenders_are_compared_before_any_is_verified(search, plan):
    dear = raising(KeyboardInterrupt(), estimated_cost=10, is_plan=True)
    cheap = giving(plan(9), estimated_cost=9, is_plan=True)
    starts = [giving(each, estimated_cost=CONTENDER) for each in (dear, cheap)]
    assert best_plan(search, starts).flight_days == 9


@pytest.mark.parametrize(
    "error", [NotSolved("no"), OutOfTime(), lt.InputError("no"), lt.SolveError("limits", "no")]
)
def test_a_verified_plan_is_never_lost(search, plan, error):
    found = best_plan(search, [giving(plan(10), raising(error, estimated_cost=1))])
    assert found.flight_days == 10 and found.cut_short == isinstance(error, OutOfTime)


def test_a_fallback_follows_only_a_failure_and_the_first_failure_is_raised(search):
    unused, used = raising(KeyboardInterrupt()), raising(NotSolved("second"))
    with pytest.raises(NotSolved, match="first"):
        best_plan(search, [giving(fallback=unused), raising(NotSolved("first"), fallback=used)])
    assert str(search.progress.setback) == "second"


@pytest.mark.parametrize(("least", "met"), [(2, [1, 2, 3]), (-1, [1, -1, -2]), (0, [1, -1])])
def test_a_climb_goes_one_step_past_the_best_count(least, met):
    assert climb(0, lambda _, steps: steps, lambda a, b: abs(a - least) < abs(b - least)) == met


def test_duplicates_are_judged_against_those_that_are_kept():
    assert distinct([0, 1, 2, 3], lambda a, b: abs(a - b) < 1.5) == [0, 2]
