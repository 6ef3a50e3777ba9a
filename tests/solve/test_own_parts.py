"""A user's force, path constraints and objectives, through both methods."""

import math

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import trapezoid

import lowthrust_oc as lt

both_methods = pytest.mark.parametrize(
    "method", ["averaged", pytest.param("embedding", marks=[pytest.mark.slow, pytest.mark.long])]
)


class Drag(lt.Force):
    km_s2: float = 3e-7

    def acceleration_km_s2(self, at):
        return -self.km_s2 * at.velocity_km_s / ca.norm_2(at.velocity_km_s)


class Ceiling(lt.PathConstraint):
    def margin(self, at):
        return 1 - at.radius_km / 22_000


class YawWithin45Degrees(lt.PathConstraint):
    def margin(self, at):
        return ca.sumsqr(at.thrust_n) / 2 - ca.dot(at.thrust_n, at.orbit_normal) ** 2


class Highest(lt.Objective):
    def final_cost(self, at):
        return -at.a_km


class Dose(lt.Objective):
    def running_cost(self, at):
        return (20_000 / at.radius_km) ** 2


def dose(solution):
    history = solution.history
    return trapezoid(20_000**2 / np.sum(history.position_km**2, axis=1), history.t_s / 86_400)


@both_methods
def test_drag_adds_its_impulse_to_the_delta_v(solve, climb, theory, method):
    solution = solve(climb.replace(environment=lt.Environment(forces=[Drag()])), method=method)
    expected = theory.edelbaum(7000, 7500) + 3e-7 * solution.plan.flight_s
    assert solution.delta_v_km_s == pytest.approx(expected, rel=0.005)


@both_methods
def test_a_constraint_on_position_binds(solve, wide_turn, theory, method):
    solution = solve(wide_turn.replace(constraints=[Ceiling()]), method=method)
    assert 21_900 < np.linalg.norm(solution.history.position_km, axis=1).max() < 22_000.3
    level_turn = math.pi / 2 * theory.speed(20_000) * math.radians(40)
    assert solve(wide_turn).delta_v_km_s < solution.delta_v_km_s < level_turn


@pytest.mark.parametrize("method", ["averaged", "embedding"])
@pytest.mark.slow
def test_a_constraint_on_thrust_direction_binds(solve, climb_and_turn, theory, method):
    """Edelbaum's steering has a yaw of 41 degrees here, so it is allowed and bounds the cost."""
    free = solve(climb_and_turn)
    held = solve(climb_and_turn.replace(constraints=[YawWithin45Degrees()]), method=method)
    assert np.abs(free.steering.out_of_plane_deg).max() > 50
    assert 44.5 < np.abs(held.steering.out_of_plane_deg).max() < 45.01
    assert free.delta_v_km_s < held.delta_v_km_s < theory.edelbaum(7000, 7500, 1.1)


@both_methods
def test_a_final_cost_finds_the_highest_circle_in_reach(solve, transfer, theory, method):
    problem = transfer((7000, 0, 12), ("free", 0, 12), 0.85, objective=Highest(days=1.7))
    solution = solve(problem, method=method)
    speed = theory.speed(7000) - theory.delta_v(1.7 * theory.flow_kg_day(0.85))
    assert solution.elements.a_km[-1] == pytest.approx(theory.mu / speed**2, abs=2)
    assert solution.costs["highest"] == pytest.approx(-solution.elements.a_km[-1], rel=1e-6)


@both_methods
@pytest.mark.slow
def test_a_running_cost_is_traded_against_time(solve, wide_turn, method):
    quickest = solve(wide_turn)
    objective = Dose(max_days=1.1 * quickest.flight_days)
    solution = solve(wide_turn.replace(objective=objective), method=method)
    assert solution.costs["dose"] == pytest.approx(dose(solution), rel=1e-3)
    assert dose(solution) < 0.8 * dose(quickest)
    assert solution.flight_days > quickest.flight_days


@both_methods
@pytest.mark.slow
def test_a_cost_limit_binds_and_has_a_price(solve, wide_turn, method):
    quickest = solve(wide_turn)
    limit = lt.CostLimit(Dose(), 0.8 * dose(quickest))
    solution = solve(wide_turn.replace(constraints=[limit]), method=method)
    assert dose(solution) == pytest.approx(limit.at_most, rel=1e-3)
    chord = (solution.flight_days - quickest.flight_days) / (dose(solution) - dose(quickest))
    assert solution.slopes["dose"] < chord < 0


def test_a_loaded_problem_without_its_code_is_refused(solve, climb, tmp_path):
    problem = climb.replace(environment=lt.Environment(forces=[Drag()]))
    loaded = lt.load(solve(problem, method="averaged").save(tmp_path))
    with pytest.raises(lt.InputError, match="Drag"):
        lt.solve(loaded.problem)
    again = solve(problem, start_from=loaded)
    assert again.flight_days == pytest.approx(loaded.flight_days, rel=1e-3)
