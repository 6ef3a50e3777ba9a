"""Meeting another spacecraft, and waiting for the node to drift."""

import math

import numpy as np
import pytest

import lowthrust_oc as lt


@pytest.fixture
def gap(fly, cartesian, theory):
    """The distance and relative speed at arrival, with both spacecraft flown by SciPy."""

    def measure(solution):
        problem, plan, history = solution.problem, solution.plan, solution.history
        oblate = problem.environment.zonal_degree == 2
        (r,), (v,) = cartesian(theory.mu, *(low for low, _ in problem.target_bounds))
        target = fly(r, v, plan.flight_s, oblate=oblate)[-1]
        start = history.position_km[0], history.velocity_km_s[0]
        chaser = fly(*start, plan.flight_s, plan.rows, oblate=oblate)[-1]
        return np.linalg.norm((chaser - target)[:6].reshape(2, 3), axis=1)

    return measure


@pytest.mark.parametrize("zonal_degree", [0, 2])
@pytest.mark.parametrize(
    "objective",
    [lt.MinimumTime(), lt.MinimumPropellant(days=2), lt.MinimumPropellant(max_days=2)],
    ids=["soonest", "fixed time", "time limit"],
)
@pytest.mark.slow
def test_the_chaser_meets_a_higher_spacecraft(
    solve, transfer, theory, gap, objective, zonal_degree
):
    """The target starts far enough ahead that a wait and a plain spiral would meet it."""
    target = lt.Rendezvous(a_km=7200, e=0, i_deg=12, true_anomaly_deg=200)
    environment = lt.Environment(zonal_degree=zonal_degree)
    solution = solve(transfer((7000, 0, 12), target, environment=environment, objective=objective))
    assert (gap(solution) < [0.02, 2e-5]).all()
    spiral = theory.edelbaum(7000, 7200)
    assert solution.delta_v_km_s > 0.98 * spiral
    if objective.days:
        assert solution.flight_days == pytest.approx(2, abs=1e-6)
    if objective.label == "propellant_kg" and not zonal_degree:
        assert solution.delta_v_km_s == pytest.approx(spiral, rel=0.01)


@pytest.mark.parametrize("ahead_deg", [120, -120, 2])
@pytest.mark.slow
def test_the_quickest_phasing_takes_the_time_of_linear_theory(solve, transfer, gap, ahead_deg):
    """Thrust f one way and then the other for a time T moves a satellite by 3 f T^2 / 4."""
    target = lt.Rendezvous(a_km=7000, e=0, i_deg=12, true_anomaly_deg=ahead_deg)
    solution = solve(transfer((7000, 0, 12), target))
    assert (gap(solution) < [0.02, 2e-5]).all()
    expected_s = math.sqrt(4 * 7000 * math.radians(abs(ahead_deg)) / 3e-6)
    assert solution.plan.flight_s == pytest.approx(expected_s, rel=0.04)


@pytest.mark.slow
def test_the_cheapest_phasing_drifts_between_two_burns(solve, transfer, gap):
    """Burns of t at each end of a time T move it by 3 f t (T - t)."""
    target = lt.Rendezvous(a_km=7000, e=0, i_deg=12, true_anomaly_deg=60)
    solution = solve(transfer((7000, 0, 12), target, objective=lt.MinimumPropellant(days=2)))
    assert (gap(solution) < [0.02, 2e-5]).all()
    whole_s = 2 * 86_400
    burn_s = (whole_s - math.sqrt(whole_s**2 - 4 * 7000 * math.radians(60) / 3e-6)) / 2
    assert solution.delta_v_km_s == pytest.approx(2e-6 * burn_s, rel=0.03)


@pytest.mark.slow
def test_waiting_for_j2_turns_the_node_for_nothing(solve, transfer, theory):
    problem = transfer(
        (7000, 0, 50),
        (7200, 0, 50, -14),
        environment=lt.Environment(zonal_degree=2),
        objective=lt.MinimumPropellant(max_days=4),
    )
    solution = solve(problem)
    soonest, latest = (-14 / theory.node_drift_deg_day(a_km, 50) for a_km in (7000, 7200))
    assert 0.98 * soonest < solution.flight_days < 1.02 * latest
    assert solution.delta_v_km_s == pytest.approx(theory.hohmann(7000, 7200), rel=0.1)


def test_a_slot_costs_only_the_climb_if_the_launch_may_pick_its_node(theory):
    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=300),
        engine=lt.Engine(thrust_n=0.03, isp_s=1500),
        departure=lt.Orbit(a_km=6900, e=0, i_deg=60, raan_deg="free", elements="mean"),
        target=lt.Rendezvous(a_km=6960, e=0, i_deg=60, raan_deg=140, elements="mean"),
        environment=lt.Environment(zonal_degree=2),
        objective=lt.MinimumPropellant(days=25),
    )
    assert lt.estimate(problem).delta_v_km_s == pytest.approx(theory.hohmann(6900, 6960), rel=2e-3)


@pytest.mark.parametrize("behind_deg", [15, -8])
def test_the_soonest_way_to_another_plane_beats_waiting_on_a_drift_orbit(theory, behind_deg):
    """That orbit is the departure's if the target's node is behind, and else a higher one."""
    low_km, high_km, drift_km = 6800, 6900, 6800 if behind_deg > 0 else 7050
    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=300),
        engine=lt.Engine(thrust_n=0.03, isp_s=1500),
        departure=lt.Orbit(a_km=low_km, e=0, i_deg=50, raan_deg=behind_deg, elements="mean"),
        target=lt.Rendezvous(a_km=high_km, e=0, i_deg=50, elements="mean"),
        environment=lt.Environment(zonal_degree=2),
    )
    gain_deg_day = theory.node_drift_deg_day(high_km, 50) - theory.node_drift_deg_day(drift_km, 50)
    climbs_km_s = sum(abs(theory.hohmann(km, drift_km)) for km in (low_km, high_km))
    assert lt.estimate(problem).flight_days < behind_deg / gain_deg_day + climbs_km_s / 1e-7 / 86400
