"""Limits on radius, propellant, time and the engine's use."""

import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED


def radii_km(solution):
    return np.linalg.norm(solution.history.position_km, axis=1)


def burn_days(solution):
    burns = (arc for arc in solution.arcs if arc.mode == lt.Mode.BURN)
    return sum(arc.end_s - arc.start_s for arc in burns) / 86_400


@pytest.mark.slow
def test_a_least_radius_holds_between_nodes(solve, transfer, fly):
    """Turning the plane of an ellipse is cheaper with a lower periapsis."""
    problem = transfer((20_000, 0.6, 10), (20_000, 0.6, 50), 1)
    free, held = solve(problem), solve(problem.replace(limits=lt.Limits(min_radius_km=7900)))
    history, plan = held.history, held.plan
    flown = fly(history.position_km[0], history.velocity_km_s[0], plan.flight_s, plan.rows)
    assert radii_km(free).min() < 7800
    assert 7899.95 < np.linalg.norm(flown[:, :3], axis=1).min() < 7905
    assert held.flight_days > free.flight_days


def test_the_default_floor_keeps_petropoulos_case_e_above_ground(solve):
    solution = solve(BUNDLED["qlaw_e"].problem())
    assert 6478.08 < radii_km(solution).min() < 6500
    assert solution.flight_days < 70


def test_a_greatest_radius_costs_no_more_than_turning_at_that_radius(solve, wide_turn, theory):
    free, held = solve(wide_turn), solve(wide_turn.replace(limits=lt.Limits(max_radius_km=22_000)))
    assert radii_km(free).max() > 25_000
    assert 21_900 < radii_km(held).max() < 22_000.05
    level_turn = math.pi / 2 * theory.speed(20_000) * math.radians(40)
    assert free.delta_v_km_s < held.delta_v_km_s < level_turn


def test_ten_times_the_time_needed_comes_near_the_impulsive_bound(solve, transfer, theory):
    problem = transfer((7000, 0, 12), (7000, 0, 12.25), 1.5)
    days = 10 * solve(problem).flight_days
    solution = solve(problem.replace(objective=lt.MinimumPropellant(max_days=days)))
    one_impulse = 2 * theory.speed(7000) * math.sin(math.radians(0.125))
    assert 0.9999 < solution.delta_v_km_s / one_impulse < 1.01
    assert burn_days(solution) < 0.1 * days
    assert np.isfinite([*solution.elements, *solution.steering]).all()


@pytest.mark.slow
def test_least_time_with_given_propellant_is_the_inverse_of_least_propellant(solve, gto_to_geo):
    thrifty = solve(gto_to_geo.replace(objective=lt.MinimumPropellant(max_days=24)))
    quick = solve(gto_to_geo.replace(limits=lt.Limits(max_propellant_kg=thrifty.propellant_kg)))
    assert quick.propellant_kg == pytest.approx(thrifty.propellant_kg, rel=1e-5)
    assert quick.flight_days == pytest.approx(24, rel=0.005)
    assert quick.slopes["propellant_kg"] * thrifty.slopes["flight_days"] == pytest.approx(
        1, abs=0.2
    )


def test_a_propellant_limit_that_does_not_bind_changes_nothing(solve, climb):
    limited = solve(climb.replace(limits=lt.Limits(max_propellant_kg=50)))
    assert limited.flight_days == pytest.approx(solve(climb).flight_days, rel=1e-4)


@pytest.mark.slow
def test_a_burn_share_stretches_a_spiral_in_proportion(solve, climb, theory):
    solution = solve(climb.replace(limits=lt.Limits(max_burn_share=0.6)))
    history = solution.history
    marks_s = np.interp(np.arange(int(solution.revolutions) + 1), history.revolution, history.t_s)
    used_kg = -np.diff(np.interp(marks_s, history.t_s, history.mass_kg))
    shares = used_kg / theory.flow_kg_day(0.85) / (np.diff(marks_s) / 86_400)
    assert shares.max() < 0.6005
    unbroken_days = theory.propellant_kg(theory.edelbaum(7000, 7500)) / theory.flow_kg_day(0.85)
    assert solution.flight_days == pytest.approx(unbroken_days / 0.6, rel=0.03)


def test_an_engine_that_is_always_on_makes_the_thriftiest_the_fastest(solve, climb_and_turn):
    engine = lt.Engine(thrust_n=1.1, isp_s=2000, always_on=True)
    objective = lt.MinimumPropellant(max_days=4)
    solution = solve(climb_and_turn.replace(engine=engine, objective=objective))
    assert {arc.mode for arc in solution.arcs} == {lt.Mode.BURN}
    assert solution.flight_days == pytest.approx(solve(climb_and_turn).flight_days, rel=1e-3)


def test_a_fixed_time_is_kept_though_less_would_do(solve, climb, theory):
    solution = solve(climb.replace(objective=lt.MinimumPropellant(days=3)))
    assert solution.flight_days == pytest.approx(3, abs=1e-6)
    assert theory.hohmann(7000, 7500) < solution.delta_v_km_s < 1.001 * theory.edelbaum(7000, 7500)
