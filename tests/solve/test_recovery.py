"""A failed route may cost time, but not propellant."""

import pytest
from lowthrust_oc.benchmarks.random_problems import random_problem

import lowthrust_oc as lt
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.strategy import attempts

MORANTE_100_DAYS_KG = 28.29


def fail(monkeypatch, step, problem, *errors):
    """The first calls of this step for this problem raise these. Returns those not yet raised."""
    real, waiting = getattr(attempts, step), list(errors)

    def failing(run, *args, **kwargs):
        if waiting and run.problem is problem:
            raise waiting.pop(0)
        return real(run, *args, **kwargs)

    monkeypatch.setattr(attempts, step, failing)
    return waiting


@pytest.fixture
def hundred_days():
    return BUNDLED["gto_geo_100d"].problem()


@pytest.mark.slow
@pytest.mark.parametrize("step", ["averaged_optimum", "cheapest_count"])
def test_a_start_from_the_fastest_transfer_still_uses_the_time(monkeypatch, hundred_days, step):
    """Its own burns lead to 33.1 kg in 72 days."""
    monkeypatch.setattr(attempts, "_MOST_RELAXED_REVOLUTIONS", 0)
    waiting, stages = fail(monkeypatch, step, hundred_days, NotSolved("it fails")), set()
    solution = lt.solve(hundred_days, workers=1, progress=lambda stage, _: stages.add(stage))
    assert not waiting and "recovery" in stages
    assert solution.status == "solved" and solution.propellant_kg < MORANTE_100_DAYS_KG
    assert "in doubt" not in str(solution)


@pytest.mark.slow
def test_so_does_a_start_from_a_faster_solution(monkeypatch, hundred_days):
    fastest = lt.solve(BUNDLED["gto_geo_min_time"].problem(), workers=1)
    waiting = fail(monkeypatch, "averaged_optimum", hundred_days, NotSolved("it fails"))
    solution = lt.solve(hundred_days, start_from=fastest, workers=1)
    assert not waiting and solution.propellant_kg < MORANTE_100_DAYS_KG


@pytest.mark.slow
def test_recovery_over_few_revolutions_matches_the_usual_route(monkeypatch):
    """The fastest transfer's own burns lead to one revolution of eight, and a quarter more fuel."""
    problem, stages = random_problem(5100, 2, "heliocentric"), set()
    usual = lt.solve(problem, workers=1, starts=1)
    for step in ("by_screening", "by_embedding", "cheapest_count"):
        fail(monkeypatch, step, problem, NotSolved("it fails"))
    solution = lt.solve(problem, workers=1, starts=1, progress=lambda stage, _: stages.add(stage))
    assert "recovery" in stages and solution.propellant_kg < 1.005 * usual.propellant_kg


@pytest.mark.slow
@pytest.mark.parametrize("ending", [OutOfTime(), lt.InputError("too long")])
def test_a_dear_answer_is_kept_and_marked_if_no_other_is_found(
    monkeypatch, tmp_path, hundred_days, ending
):
    fail(monkeypatch, "cheapest_count", hundred_days, NotSolved("it fails"), ending)
    solution = lt.load(lt.solve(hundred_days, workers=1).save(tmp_path / "dear"))
    excess = solution.propellant_kg / lt.estimate(hundred_days).propellant_kg - 1
    assert solution.status == "solved" and solution.cut_short == isinstance(ending, OutOfTime)
    assert solution.optimality["excess_over_averaged"] == pytest.approx(excess, abs=2e-3)
    assert "in doubt" in str(solution)


def test_an_answer_from_the_first_start_is_not_doubted():
    problem, said = BUNDLED["earth_mars"].problem(), []
    earlier = lt.solve(problem, workers=1)
    lt.solve(problem, start_from=earlier, workers=1, progress=lambda _, text: said.append(text))
    assert sum(text.startswith("miss") for text in said) == 1
