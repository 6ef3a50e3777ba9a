"""A failed route may cost time, but not propellant."""

from itertools import groupby

import pytest
from lowthrust_oc.benchmarks.random_problems import random_problem

import lowthrust_oc as lt
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.runtime.budget import OutOfTime

MORANTE_100_DAYS_KG = 28.29


@pytest.fixture
def solve_failing(monkeypatch):
    """Solves while each program raises what `fault` gives for the stages reported so far."""

    def solve(problem, fault, **options):
        real, stages = Solver.solve, []

        def failing(*args, **kwargs):
            if error := fault(stages):
                raise error
            return real(*args, **kwargs)

        monkeypatch.setattr(Solver, "solve", failing)
        found = lt.solve(problem, workers=1, progress=lambda at, _: stages.append(at), **options)
        return found, stages

    return solve


def between(stages, first, last):
    return first in stages and last not in stages and NotSolved("it fails")


@pytest.fixture
def hundred_days():
    return BUNDLED["gto_geo_100d"].problem()


@pytest.mark.slow
@pytest.mark.parametrize("last_done", ["guess", "averaged"])
def test_a_start_from_the_fastest_transfer_still_uses_the_time(
    solve_failing, hundred_days, last_done
):
    """Its own burns lead to 33.1 kg in 72 days."""
    solution, stages = solve_failing(
        hundred_days, lambda seen: between(seen, last_done, "recovery")
    )
    assert "recovery" in stages
    assert solution.status == "solved" and solution.propellant_kg < MORANTE_100_DAYS_KG
    assert "in doubt" not in str(solution)


@pytest.mark.slow
def test_so_does_a_start_from_a_faster_solution(solve_failing, hundred_days):
    fastest = lt.solve(BUNDLED["gto_geo_min_time"].problem(), workers=1)
    solution, stages = solve_failing(
        hundred_days,
        lambda seen: not seen and NotSolved("it fails"),
        start_from=fastest,
        method="averaged",
    )
    assert "guess" in stages and solution.propellant_kg < MORANTE_100_DAYS_KG


@pytest.mark.slow
def test_recovery_over_few_revolutions_matches_the_usual_route(solve_failing):
    """The fastest transfer's own burns lead to one revolution of eight, and a quarter more fuel."""
    problem = random_problem(5100, 2, "heliocentric")
    usual = lt.solve(problem, workers=1, starts=1)
    solution, stages = solve_failing(
        problem, lambda seen: between(seen, "guess", "recovery"), starts=1
    )
    assert "recovery" in stages and solution.propellant_kg < 1.005 * usual.propellant_kg


@pytest.mark.slow
@pytest.mark.parametrize("ending", [OutOfTime(), lt.InputError("too long")])
def test_a_dear_answer_is_kept_and_marked_if_no_other_is_found(
    solve_failing, tmp_path, hundred_days, ending
):
    def fault(seen):
        has_plan = [stage for stage, _ in groupby(seen)].count("re-flight") > 1  # the fastest's too
        return ending if has_plan else between(seen, "averaged", "recovery")

    averaged_kg = lt.estimate(hundred_days).propellant_kg
    solution = lt.load(solve_failing(hundred_days, fault)[0].save(tmp_path / "dear"))
    excess = solution.propellant_kg / averaged_kg - 1
    assert solution.status == "solved" and solution.cut_short == isinstance(ending, OutOfTime)
    assert solution.optimality["excess_over_averaged"] == pytest.approx(excess, abs=2e-3)
    assert "in doubt" in str(solution)


def test_an_answer_from_the_first_start_is_not_doubted():
    problem, said = BUNDLED["earth_mars"].problem(), []
    earlier = lt.solve(problem, workers=1)
    lt.solve(problem, start_from=earlier, workers=1, progress=lambda _, text: said.append(text))
    assert sum(text.startswith("miss") for text in said) == 1
