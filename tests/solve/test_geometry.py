"""Circular, equatorial, retrograde and turned orbits, against closed forms and symmetries."""

import json
import math

import numpy as np
import pytest

import lowthrust_oc as lt


def test_raising_a_circle_costs_the_difference_in_speed(solve, transfer):
    solution = solve(transfer((7000, 0, 12), (8000, 0, 12)))
    assert solution.delta_v_km_s == pytest.approx(0.4874, rel=0.01)


@pytest.mark.parametrize(("to_km", "turn_deg", "thrust_n"), [(9000, 5, 2.5), (42_164, 28.5, 4)])
def test_a_plane_change_is_a_little_cheaper_than_edelbaums(
    solve, transfer, theory, to_km, turn_deg, thrust_n
):
    """His yaw is constant over a revolution; varying it gains a few percent."""
    solution = solve(transfer((7000, 0, 28.5), (to_km, 0, 28.5 - turn_deg), thrust_n))
    assert 0.95 < solution.delta_v_km_s / theory.edelbaum(7000, to_km, turn_deg) < 1.002


@pytest.mark.parametrize("objective", [lt.MinimumTime(), lt.MinimumPropellant(max_days=3)])
def test_a_target_equal_to_the_departure_takes_nothing(solve, transfer, objective):
    orbit = (9000, 0.1, 10, 20, 30)
    solution = solve(transfer(orbit, orbit, objective=objective))
    assert (solution.flight_days, solution.propellant_kg, len(solution.plan.rows)) == (0, 0, 0)


def test_lowering_eccentricity_and_inclination_costs_what_raising_them_does(solve, transfer):
    down = solve(transfer((9000, 0.1, 10), (9000, 0, 0), 2))
    up = solve(transfer((9000, 0, 0), (9000, 0.1, 10), 2))
    assert down.elements.a_km[-1] == pytest.approx(9000, rel=1e-6)
    assert down.elements.e[-1] < 1e-6
    assert down.elements.i_deg[-1] < 1e-4
    assert down.delta_v_km_s == pytest.approx(up.delta_v_km_s, rel=0.01)


def test_a_node_from_359_to_1_degree_turns_the_short_way(solve, transfer, theory):
    solution = solve(transfer((7000, 0, 50, 359), (7000, 0, 50, 1), 0.3))
    assert np.abs((solution.elements.raan_deg + 180) % 360 - 180).max() < 1.01
    turn_deg = 2 * math.sin(math.radians(50))
    assert solution.delta_v_km_s == pytest.approx(theory.edelbaum(7000, 7000, turn_deg), rel=0.02)


@pytest.mark.slow
def test_a_periapsis_at_minus_90_is_one_at_270(solve, transfer):
    minus, plus = (
        solve(transfer((9000, 0.05, 30), (9500, 0.1, 30, 0, argp_deg), 0.4))
        for argp_deg in (-90, 270)
    )
    assert minus.flight_days == pytest.approx(plus.flight_days, rel=1e-7)
    assert minus.elements.argp_deg[-1] == pytest.approx(270, abs=1e-3)


@pytest.mark.parametrize("i_deg", [0, 90, 180])
def test_exact_circles_in_singular_planes_give_no_nan(solve, transfer, theory, i_deg):
    solution = solve(transfer((7000, 0, i_deg), (7500, 0, i_deg), 0.3))
    assert solution.delta_v_km_s == pytest.approx(theory.edelbaum(7000, 7500), rel=0.005)
    assert np.isfinite([*solution.elements, *solution.steering]).all()
    assert np.isfinite(solution.plan.rows).all()
    unknown = {name for name, value in solution.summary().items() if "null" in json.dumps(value)}
    of_other_engines = {"isp_s", "power_kw", "power_remaining"}
    of_other_targets = {"miss_position_km", "miss_velocity_m_s", "miss_longitude_deg"}
    of_other_targets |= {"miss_apsides_km", "miss_c3_km2_s2", "flyby_speed_km_s", "target_name"}
    assert unknown == of_other_engines | of_other_targets | {"station_keeping"}
    assert solution.elements.i_deg == pytest.approx(i_deg, abs=1e-3)


@pytest.mark.slow
def test_reversing_an_equatorial_orbit_costs_less_than_turning_it_at_the_greatest_radius(
    solve, transfer, theory
):
    limits = lt.Limits(max_radius_km=100_000)
    solution = solve(transfer((20_000, 0, 0), (20_000, 0, 180), 3, limits=limits))
    momentum = np.cross(solution.history.position_km, solution.history.velocity_km_s)
    assert momentum[-1] == pytest.approx(-momentum[0], abs=1)
    bi_parabolic = 2 * (math.sqrt(2) - 1) * theory.speed(20_000)
    turned_on_high = 2 * theory.edelbaum(20_000, 100_000) + math.pi**2 / 2 * theory.speed(100_000)
    assert bi_parabolic < solution.delta_v_km_s < turned_on_high


@pytest.mark.parametrize("raan_deg", [99, 200, 290])
def test_turning_a_transfer_about_the_pole_changes_nothing(solve, gto_to_geo, raan_deg):
    turned = gto_to_geo.replace(
        departure=lt.Orbit(a_km=24_364.483, e=0.731, i_deg=27, raan_deg=raan_deg)
    )
    assert solve(turned).flight_days == pytest.approx(solve(gto_to_geo).flight_days, rel=1e-4)


def test_mirroring_a_transfer_to_retrograde_changes_nothing(solve, transfer, gto_to_geo):
    mirrored = transfer((24_364.483, 0.731, 153), (lt.GEO.a_km, 0, 180), 0.8)
    assert solve(mirrored).flight_days == pytest.approx(solve(gto_to_geo).flight_days, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_a_random_transfer_flown_by_scipy_arrives(solve, transfer, theory, fly, seed):
    random = np.random.default_rng(seed)
    a_km, e = random.uniform(14_000, 30_000, 2), random.uniform(0, 0.5, 2)
    i_deg = random.uniform(15, 165) + random.uniform(-10, 10, 2)
    departure = (a_km[0], e[0], i_deg[0], *random.uniform(0, 360, 3))
    solution = solve(transfer(departure, (a_km[1], e[1], i_deg[1]), random.uniform(0.6, 1.5)))
    history, plan = solution.history, solution.plan
    end = fly(history.position_km[0], history.velocity_km_s[0], plan.flight_s, plan.rows)[-1]
    r, v, momentum = end[:3], end[3:6], np.cross(end[:3], end[3:6])
    assert 1 / (2 / np.linalg.norm(r) - v @ v / theory.mu) == pytest.approx(a_km[1], rel=1e-5)
    assert momentum @ momentum == pytest.approx(theory.mu * a_km[1] * (1 - e[1] ** 2), rel=1e-5)
    tilt_deg = np.degrees(np.arccos(momentum[2] / np.linalg.norm(momentum)))
    assert tilt_deg == pytest.approx(i_deg[1], abs=1e-3)
    assert 500 - end[6] == pytest.approx(solution.propellant_kg, rel=1e-5)
