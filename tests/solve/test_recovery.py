"""A failed route may cost time, but not propellant."""

from itertools import groupby

import pytest
from lowthrust_oc.benchmarks.random_problems import random_problem

import lowthrust_oc as lt
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.nlp.program import NotSolved
from lowthrust_oc.numerics.progress import Progress
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.search import context, finish
from lowthrust_oc.search.context import Search
from lowthrust_oc.search.options import Options
from lowthrust_oc.search.sources.coast_only import coast_only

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


@pytest.mark.long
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


def test_the_fastest_plan_is_returned_if_it_meets_the_limits_and_no_other_is_found(
    solve_failing, climb
):
    def fault(seen):
        return ("recovery" not in seen or "re-flight" in seen) and NotSolved("it fails")

    fastest = lt.solve(climb, workers=1)
    thrifty = climb.replace(objective=lt.MinimumPropellant(max_days=2 * fastest.flight_days))
    solution, _ = solve_failing(thrifty, fault)
    assert solution.status == "solved" and solution.problem == thrifty
    assert solution.propellant_kg == pytest.approx(fastest.propellant_kg, rel=1e-6)
    assert "an easier problem's plan" in str(solution) and not solution.slopes


def test_a_search_that_finds_nothing_lists_its_starts_and_blames_no_limit(solve_failing, climb):
    thrifty = climb.replace(objective=lt.MinimumPropellant(max_days=50))
    tried = "a steering law, the fastest transfer, a longer flight, a lighter spacecraft"
    with pytest.raises(lt.SolveError, match=f"though one may exist. Tried: .*{tried}") as caught:
        solve_failing(thrifty, lambda _: NotSolved("it fails"))
    assert "more time" not in caught.value.reason


@pytest.mark.slow
def test_continuation_halves_a_step_that_fails(monkeypatch, climb):
    """Here a solve works only for a light spacecraft, or from one that is under 15% lighter."""
    real, masses_kg, mass_kg = finish.correct, [], climb.spacecraft.mass_kg
    usual = lt.solve(climb, workers=1)

    def fussy(search, *rest):
        own_kg = search.problem.spacecraft.mass_kg
        if own_kg > 1.15 * max(masses_kg, default=0.72 * mass_kg):
            raise NotSolved("it fails")
        masses_kg.append(own_kg)
        return real(search, *rest)

    monkeypatch.setattr(finish, "correct", fussy)
    solution = lt.solve(climb, workers=1)
    assert masses_kg == pytest.approx([mass_kg * 0.8**share for share in (1, 0.5, 0)])
    assert solution.flight_days == pytest.approx(usual.flight_days, rel=2e-3)


def test_the_printout_says_how_far_behind_the_next_family_is():
    """The search gives a count that is behind only one solve. Here it gets a search of its own."""
    problem = BUNDLED["caillau_10n"].problem()
    best = lt.solve(problem, workers=1)
    longer = lt.solve(problem, revolutions=best.revolutions + 1, workers=1)
    behind = longer.flight_days / best.flight_days - 1
    assert best.optimality["families"] >= 3
    assert best.optimality["next_family_excess"] == pytest.approx(behind, rel=0.5)
    assert "solved; the next costs" in str(best)


def test_a_start_whose_model_breaks_down_fails_alone(monkeypatch, small_problem):
    real = context.model_of

    def fragile(problem, share, *rest):
        if share < 0.5:
            raise ZeroDivisionError
        return real(problem, share, *rest)

    monkeypatch.setattr(context, "model_of", fragile)
    anywhere, said = with_fields(small_problem, {"departure.true_anomaly_deg": "free"}), []
    lt.solve(anywhere, starts=2, workers=1, progress=lambda _, text: said.append(text))
    assert "start 1 of 2 found no verified transfer" in said
    assert any(text.startswith("start 2 of 2: ") for text in said)


def test_a_limit_that_an_optimum_only_just_misses_is_not_called_too_tight(solve_failing, climb):
    def fault(seen):
        return ("recovery" not in seen or "re-flight" in seen) and NotSolved("it fails")

    hurried = lt.MinimumPropellant(max_days=0.998 * lt.solve(climb, workers=1).flight_days)
    with pytest.raises(lt.SolveError, match=r"a longer flight.* only just misses max_d") as caught:
        solve_failing(climb.replace(objective=hurried), fault)
    assert "too short" not in caught.value.reason


def test_a_coast_that_would_fall_gives_no_plan_and_no_failure():
    problem = lt.Problem(
        epoch="2028-03-01",
        spacecraft=lt.Spacecraft(mass_kg=300, area_m2=5),
        engine=lt.Engine(thrust_n=0.2, isp_s=1600),
        departure=lt.Orbit(altitude_km=210, i_deg=28),
        target=lt.Orbit(altitude_km=250, i_deg=28),
        environment=lt.Environment(drag=True),
        objective=lt.MinimumPropellant(days=10),
    )
    assert not coast_only(Search.of(problem, Progress(60), Options()))
