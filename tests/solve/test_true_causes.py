"""A failure names its cause and a step that can help, and no stage ends in a traceback."""

import casadi as ca
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.collocation import correction
from lowthrust_oc.nlp.ipopt import Solver
from lowthrust_oc.runtime.budget import OutOfTime
from lowthrust_oc.verify import verify


class Rooted(lt.Force):
    def acceleration_km_s2(self, at):
        return 1e-12 * ca.sqrt(7200 - at.radius_km) * at.position_km / at.radius_km


def test_a_force_that_is_not_finite_on_the_way_is_named_with_the_place(small_problem):
    problem = small_problem.replace(environment=lt.Environment(forces=[Rooted()]))
    with pytest.raises(
        lt.SolveError, match=r"Rooted.acceleration_km_s2 is not finite .* 7,20\d km"
    ):
        lt.solve(problem)


def test_limits_that_leave_the_guess_no_burn_are_no_traceback():
    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=300),
        engine=lt.Engine(thrust_n=0.03, isp_s=1500),
        epoch="2028-03-01",
        departure=lt.Orbit(altitude_km=530, i_deg=53),
        target=lt.Orbit(altitude_km=533, i_deg=53),
        environment=lt.Environment(zonal_degree=2, shadow="cylindrical"),
        limits=lt.Limits(max_burn_s=2400, min_gap_s=19_200),
        objective=lt.MinimumPropellant(max_days=3),
    )
    try:
        assert lt.solve(problem, time_budget_s=5).verification.passed
    except lt.SolveError as error:
        assert "broke down" not in error.reason


@pytest.mark.parametrize("fault", [ValueError, IndexError, ZeroDivisionError, RuntimeError])
def test_a_stage_that_breaks_down_is_a_failure_with_its_cause(small_problem, monkeypatch, fault):
    def break_down(*_, **__):
        raise fault("a wild iterate")

    monkeypatch.setattr(Solver, "solve", break_down)
    with pytest.raises(lt.SolveError, match=rf"{fault.__name__}: a wild iterate.*start_from"):
        lt.solve(small_problem)


def test_an_error_in_the_users_own_callback_stays_theirs(small_problem):
    def stop(stage, _):
        if stage == "averaged":
            raise ValueError("mine")

    with pytest.raises(ValueError, match="mine"):
        lt.solve(small_problem, progress=stop)


def test_a_time_out_in_a_diverging_correction_does_not_ask_for_more_time(
    small_problem, monkeypatch
):
    errors = iter([1e-5, 1e-6, 1e-4, 1e-2])

    def growing(*_):
        if (error := next(errors, None)) is None:
            raise OutOfTime
        return error, None

    monkeypatch.setattr(correction, "_drift", growing)
    with pytest.raises(lt.SolveError, match="diverges, from an error of 1e-06 to 1e-02") as caught:
        lt.solve(small_problem)
    assert "shorter parts" in caught.value.reason and "time_budget_s" not in caught.value.reason


def test_a_short_flight_has_the_mesh_that_was_asked_for():
    hop = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=1.5, isp_s=2000),
        departure=lt.Orbit(a_km=37_000, e=0, i_deg=0),
        target=lt.GEO,
    )
    asked = np.array([4, 8, 16, 32])
    solutions = [lt.solve(hop, nodes_per_revolution=int(nodes)) for nodes in asked]
    intervals = [len(set(each.plan.rows[:, 0])) for each in solutions]  # a segment for each
    assert solutions[0].revolutions < 1.25
    assert np.all(np.diff(intervals) > 0) and np.all(intervals < 2.5 * asked)


def test_a_two_body_plan_from_a_mean_orbit_shows_its_miss_under_zonal_terms(small_solution):
    oblate = small_solution.problem.replace(
        departure=lt.Orbit(altitude_km=7000 - 6378.137, i_deg=12),
        environment=lt.Environment(zonal_degree=2),
    )
    assert 1e-4 < verify(oblate, small_solution.plan).miss < 0.1
