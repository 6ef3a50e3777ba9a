"""Methods, revolution counts, meshes, earlier solutions, and the figures beside an answer."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED


@pytest.fixture
def thrifty(gto_to_geo):
    return gto_to_geo.replace(objective=lt.MinimumPropellant(max_days=24))


def test_the_method_is_chosen_by_the_number_of_revolutions(solve, gto_to_geo):
    caillau = solve(BUNDLED["caillau_10n"].problem())
    assert (caillau.method, solve(gto_to_geo).method) == ("embedding", "averaged")
    assert 24 * caillau.flight_days == pytest.approx(84.7, abs=0.15)


@pytest.mark.parametrize("thrust_n", [0.8, 5])
def test_the_searched_count_is_no_worse_than_its_neighbours(solve, transfer, thrust_n):
    problem = transfer((24_364.483, 0.731, 27), lt.GEO, thrust_n)
    best = solve(problem)
    for step in (-1, 1):
        other = solve(problem, revolutions=best.revolutions + step)
        assert other.revolutions == pytest.approx(best.revolutions + step, abs=0.6)
        assert best.flight_days <= other.flight_days * (1 + 1e-6)


@pytest.mark.slow
def test_betts_in_eight_revolutions_has_the_published_mass(solve):
    solution = solve(BUNDLED["betts"].problem(), revolutions=8)
    assert solution.revolutions == pytest.approx(8, abs=0.6)
    assert 1 - solution.propellant_kg / 1000 == pytest.approx(0.2202, abs=2e-4)
    thrust_n = np.linalg.norm(solution.history.thrust_n, axis=1)
    assert thrust_n == pytest.approx(43.60636 * solution.plan.throttle, rel=1e-4)


def test_a_finer_mesh_gives_the_same_answer(solve, gto_to_geo):
    fine = solve(gto_to_geo, nodes_per_revolution=60)
    assert fine.flight_days == pytest.approx(solve(gto_to_geo).flight_days, rel=2e-4)


def test_an_estimate_is_close_to_the_solve(solve, gto_to_geo, thrifty):
    for problem in (gto_to_geo, thrifty):
        estimate, solution = lt.estimate(problem), solve(problem)
        assert estimate.flight_days == pytest.approx(solution.flight_days, rel=0.02)
        assert estimate.propellant_kg == pytest.approx(solution.propellant_kg, rel=0.02)
        assert estimate.revolutions == pytest.approx(solution.revolutions, abs=1.5)


def test_an_estimate_of_a_spiral_is_the_difference_in_speed(climb, theory):
    assert lt.estimate(climb).delta_v_km_s == pytest.approx(theory.edelbaum(7000, 7500), rel=1e-3)


@pytest.mark.parametrize("entry", ["solve", "estimate"])
@pytest.mark.slow
def test_the_slope_is_the_propellant_saved_by_another_day(solve, thrifty, entry):
    answer = solve if entry == "solve" else lt.estimate
    sooner, later = (
        answer(thrifty.replace(objective=lt.MinimumPropellant(max_days=days))).propellant_kg
        for days in (23, 25)
    )
    assert answer(thrifty).slopes["flight_days"] == pytest.approx((later - sooner) / 2, rel=0.1)


def test_pontryagins_conditions_hold(solve, climb, thrifty):
    for problem in (climb, thrifty):
        optimality = solve(problem).optimality
        assert 0 <= optimality["steering_error_deg"] < 1
        assert 0 <= optimality["switching_loss"] < 1e-3


def test_progress_names_each_timed_stage(climb):
    stages = []
    solution = lt.solve(climb, progress=lambda stage, text: stages.append(stage))
    assert stages[0] == "guess"
    assert set(stages) == set(solution.stage_seconds)


def test_starting_from_a_loaded_solution_finds_it_again(solve, thrifty, tmp_path):
    first = solve(thrifty)
    again = solve(thrifty, start_from=lt.load(first.save(tmp_path)))
    assert again.propellant_kg == pytest.approx(first.propellant_kg, rel=1e-4)


@pytest.mark.slow
def test_starting_from_another_problems_solution_does_no_harm(solve, gto_to_geo, thrifty, climb):
    cold = solve(thrifty)
    for other in (gto_to_geo, climb):
        warm = solve(thrifty, start_from=solve(other))
        assert warm.propellant_kg == pytest.approx(cold.propellant_kg, rel=2e-3)


def test_a_failures_last_iterate_is_a_start(solve, gto_to_geo):
    with pytest.raises(lt.SolveError) as caught:
        lt.solve(gto_to_geo, time_budget_s=0.01)
    resumed = solve(gto_to_geo, start_from=caught.value.last)
    assert resumed.flight_days == pytest.approx(solve(gto_to_geo).flight_days, rel=1e-3)
