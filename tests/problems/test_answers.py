"""A change may not make a bundled answer worse."""

import math

import numpy as np
import pytest
from lowthrust_oc.benchmarks.pairs import problem_with
from lowthrust_oc.benchmarks.random_problems import random_problem

import lowthrust_oc as lt
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problems import BUNDLED

# The least cost that each has been verified at. Lower one when a change improves it.
BEST_KNOWN = {
    "gto_geo_min_time": 66.67699,
    "gto_geo_75d": 30.92615,
    "gto_geo_100d": 27.94433,
    "gto_geo_120d": 27.28027,
    "gto_geo_150d": 26.98436,
    "gto_geo_200d": 26.89503,
    "gto_geo_operational": 27.10765,
    "gto_geo_150d_constrained": 27.16944,
    "geo_station_keeping": 6.97473,
    "meo_geo": 79.18336,
    "meo_geo_25deg": 102.3882,
    "meo_geo_25deg_min_dose": 1.188837e10,
    "high_meo_geo_15deg": 61.84725,
    "high_meo_geo_15deg_min_dose": 428811.8,
    "sert_c": 124.1444,
    "sert_c_yaw_only": 130.8166,
    "chemical_electric": 2031.466,
    "caillau_10n": 3.52582,
    "qlaw_a": 14.44328,
    "qlaw_b": 137.2396,
    "qlaw_c": 1.384395,
    "qlaw_e": 59.14603,
    "betts": 779.2831,
    "leo_geo": 198.9252,
    "earth_to_mars_orbit": 247.5265,
    "earth_mars": 396.0599,
    "earth_dionysus": 1281.663,
    "earth_mars_next": 131.9096,
    "circumsolar": 933.5951,
    "earth_earth_jupiter": 2879.754,
    "bennu_sample_return": 820.98,
    "earth_escape": 135.536,
    "hayabusa2": 15.94476,
}
LEFT_TO_THE_BENCHMARK = ("dawn", "psyche", "bepicolombo")  # they would add most of a minute
LONGEST = ("geo_station_keeping", "earth_earth_jupiter", "leo_geo", "meo_geo_25deg_min_dose")
SLACK = 1e-4  # where the search stops turns on rounding, which differs between processors


def with_more_time(problem):
    goal = problem.objective
    return problem.replace(objective=goal.with_days(max_days=goal.days or 1.1 * goal.max_days))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.long] * (name in LONGEST))
        for name in BUNDLED
        if name not in LEFT_TO_THE_BENCHMARK
    ],
)
def test_a_bundled_problem_costs_no_more_than_the_best_known(name):
    solution = lt.solve(BUNDLED[name].problem(), workers=1)
    assert solution.status == "solved" and not solution.cut_short
    assert "recovery" not in solution.stage_seconds
    assert solution.costs[solution.problem.objective.label] < BEST_KNOWN[name] * (1 + SLACK)


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize("days", [126, 158])
def test_the_slope_of_a_flat_front_is_that_between_verified_transfers(days):
    """Quadrature points in the same places on every revolution put these 6% and 11% out."""
    problem = BUNDLED["gto_geo_150d"].problem()
    before, at, after = (
        lt.solve(problem.replace(objective=lt.MinimumPropellant(max_days=days + step)), workers=1)
        for step in (-4, 0, 4)
    )
    difference = (after.propellant_kg - before.propellant_kg) / 8
    assert at.slopes["flight_days"] == pytest.approx(difference, rel=0.05)


@pytest.mark.long
@pytest.mark.slow
def test_forces_that_the_mesh_leaves_out_do_not_make_it_ever_finer():
    """Under the full forces in low orbit, it was refined four times for the same 5.46 kg."""
    said = []
    problem = random_problem(4300, 61)
    solution = lt.solve(problem, workers=1, progress=lambda _, text: said.append(text))
    assert solution.propellant_kg == pytest.approx(solution.stages[1].propellant_kg, rel=3e-3)
    assert sum(text.endswith("iterations") for text in said) < 6


@pytest.mark.long
@pytest.mark.slow
def test_a_rendezvous_that_waits_for_its_plane_costs_little_more_than_the_climb():
    """Without the drift in J2 squared, the averaged stage picks a count that cannot be flown."""
    problem = random_problem(5100, 4)
    low_km_s, high_km_s = (
        math.sqrt(398_600.44 / end.a_km) for end in (problem.departure, problem.target)
    )
    solution = lt.solve(problem, workers=1)
    assert 1 < solution.delta_v_km_s / (low_km_s - high_km_s) < 1.1
    assert solution.flight_days == pytest.approx(solution.stages[1].flight_days, rel=0.01)
    assert "recovery" not in solution.stage_seconds


@pytest.mark.long
@pytest.mark.slow
def test_a_near_tie_between_counts_of_laps_is_settled_under_the_full_forces():
    """Averaged, the two counts cost the same to 0.1%. Flown, the first can cost 4% more."""
    problem = random_problem(5100, 34)
    solution = lt.solve(problem, workers=1)
    first = lt.solve(problem, workers=1, revolutions=359.4)
    assert solution.revolutions == pytest.approx(first.revolutions + 1, abs=0.3)
    assert solution.propellant_kg < min(first.propellant_kg, 1.85544 * (1 + SLACK))


@pytest.mark.long
@pytest.mark.slow
def test_a_raise_that_may_not_burn_more_takes_another_revolution():
    """Its burn share leaves the averaged optimum's sweep just too short."""
    solution = lt.solve(random_problem(5700, 1), workers=1)
    assert 1 < solution.flight_days / solution.stages[1].flight_days < 1.005
    assert "recovery" not in solution.stage_seconds


@pytest.mark.long
@pytest.mark.slow
def test_a_correction_that_overshoots_settles():
    """Each pass moves the end of its one long burn, and the next would move it back."""
    problem, said = with_fields(random_problem(5700, 41), {"engine.thrust_n": 0.030179507}), []
    solution = lt.solve(problem, workers=1, progress=lambda _, text: said.append(text))
    assert solution.flight_days == pytest.approx(solution.stages[1].flight_days, rel=0.02)
    assert not any("refining the mesh" in text for text in said)


@pytest.mark.slow
def test_a_last_burn_that_has_vanished_can_open_again_in_the_correction():
    """It arrives as an eclipse ends, and proves a little short. The fallback took 13% longer."""
    solution = lt.solve(random_problem(5800, 63), workers=1)
    assert solution.flight_days == pytest.approx(solution.stages[1].flight_days, rel=0.01)
    assert "recovery" not in solution.stage_seconds


@pytest.mark.slow
def test_a_cost_that_rests_on_many_small_defects_is_not_believed(monkeypatch):
    """A stalled solve once seemed 8% cheaper in this way, and every correction then failed."""
    problem, said = BUNDLED["qlaw_a"].problem(), []
    solve_nearly, stalls = Solver.solve_nearly, [0.01]

    def stalling_once(solver, *args, **kwargs):
        nlp, gift = solver.nlp, np.zeros_like(solver.nlp.shift)
        rows = [i for i in range(len(gift)) if nlp.name_of(i) == "the equations of motion"]
        in_p = np.reshape(rows, (-1, 7))[:, 0]
        gift[in_p] = (stalls.pop() if stalls else 0) / len(in_p)
        nlp.shift += gift
        converged = solve_nearly(solver, *args, **kwargs)
        nlp.shift -= gift
        return converged

    monkeypatch.setattr(Solver, "solve_nearly", stalling_once)
    solution = lt.solve(problem, workers=1, progress=lambda _, text: said.append(text))
    assert sum("is not flown" in text for text in said) == 1
    assert solution.flight_days == pytest.approx(BEST_KNOWN["qlaw_a"], rel=SLACK)


@pytest.mark.slow
def test_no_burn_is_planned_between_departure_and_an_eclipse_under_a_minute_later():
    """Stretched to a minute it could not fit, and three corrections failed in turn."""
    said = []
    solution = lt.solve(random_problem(5100, 2), workers=1, progress=lambda _, t: said.append(t))
    burns = [arc for arc in solution.arcs if arc.mode is lt.Mode.BURN]
    assert min(arc.end_s - arc.start_s for arc in burns) >= 60
    assert not any("refining the mesh" in text for text in said)


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem",
    [
        pytest.param(random_problem(5400, 71), id="its end slides for a dozen passes"),
        pytest.param(random_problem(5500, 63), id="it departs a moment before an eclipse ends"),
        pytest.param(
            with_more_time(random_problem(5400, 34)), id="the phase sums the flight's error"
        ),
    ],
)
def test_a_hard_correction_in_low_orbit_needs_no_other_route(problem):
    solution = lt.solve(problem, workers=1)
    assert solution.miss < 3e-7 and "recovery" not in solution.stage_seconds
    assert solution.propellant_kg == pytest.approx(solution.stages[1].propellant_kg, rel=0.05)


@pytest.mark.long
@pytest.mark.slow
def test_more_time_costs_no_more_where_drag_favours_haste():
    """The preference for an even rate kept it in the air for all 33 days, at 0.14% more."""
    problem = random_problem(5100, 41)
    tight, loose = (lt.solve(each, workers=1) for each in (problem, with_more_time(problem)))
    assert loose.propellant_kg < 1.001 * tight.propellant_kg


@pytest.mark.slow
def test_the_correction_mends_a_thrust_that_cuts_a_cone_between_its_knots():
    """With its controls held ever tighter, it could not, and the solve took minutes."""
    problem, said = problem_with("keep_out", "variable_isp"), []
    lt.solve(problem, workers=1, progress=lambda _, text: said.append(text))
    assert not any("trying another way" in text for text in said)


@pytest.mark.long
@pytest.mark.slow
def test_three_months_in_low_orbit_meet_a_slot_in_another_plane():
    """Defects in time of 1e-13 of the flight, on 16,000 intervals, missed the slot by 10 m."""
    problem = lt.Problem(
        epoch="2028-03-01",
        spacecraft=lt.Spacecraft(mass_kg=300, area_m2=4),
        engine=lt.Engine(thrust_n=0.03, isp_s=1500),
        departure=lt.Orbit(altitude_km=400, i_deg=53, raan_deg=20),
        target=lt.Rendezvous(altitude_km=550, i_deg=53, argument_of_latitude_deg=120),
        environment=lt.Environment(preset="full"),
        limits=lt.Limits(max_burn_share=0.5),
        objective=lt.MinimumPropellant(max_days=90),
    )
    solution = lt.solve(problem, workers=1, time_budget_s=900)
    assert 1 < solution.propellant_kg / solution.stages[1].propellant_kg < 1.02
