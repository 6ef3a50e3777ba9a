"""Mean elements at the ends, and the orbits that operators name."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import trapezoid
from scipy.spatial.transform import Rotation

import lowthrust_oc as lt
from lowthrust_oc.verify import verify

J2 = lt.Environment(zonal_degree=2)


@pytest.fixture(scope="module")
def mean_orbit(fly, theory):
    """The mean in time of a, the eccentricity vector and the normal, over a period of coasting."""

    def of(state, a_km):
        half_s, halves = np.pi * np.sqrt(a_km**3 / theory.mu), []
        for way in (1, -1):
            states = fly(state[:3], way * np.array(state[3:]), half_s, oblate=True)[1:]
            r, v = states[:, :3], way * states[:, 3:6]
            radius, momentum = np.linalg.norm(r, axis=1, keepdims=True), np.cross(r, v)
            a = 1 / (2 / radius - np.sum(v * v, axis=1, keepdims=True) / theory.mu)
            shapes = np.c_[a, np.cross(v, momentum) / theory.mu - r / radius, momentum]
            halves.append(trapezoid(shapes, axis=0) / (len(shapes) - 1))
        mean = np.mean(halves, axis=0)
        return mean[0], mean[1:4], mean[4:] / np.linalg.norm(mean[4:])

    return of


@pytest.fixture(scope="module")
def low_raise(transfer):
    circles = (lt.Orbit(altitude_km=km, i_deg=53) for km in (500, 530))
    return transfer(*circles, 0.15, environment=J2, objective=lt.MinimumPropellant(max_days=1))


def inclination_deg(normal):
    return np.degrees(np.arccos(normal[2]))


@pytest.mark.slow
def test_circles_by_altitude_are_mean_and_cost_what_they_would_without_j2(
    solve, low_raise, mean_orbit, theory
):
    summary = solve(low_raise).summary()
    for end, a_km in (("departure", 6878.137), ("arrival", 6908.137)):
        a, eccentricity, normal = mean_orbit(summary[f"{end}_state"], a_km)
        assert a == pytest.approx(a_km, abs=0.02)
        assert np.linalg.norm(eccentricity) < 3e-6
        assert inclination_deg(normal) == pytest.approx(53, abs=2e-4)
    assert (summary["departure_elements"], summary["target_elements"]) == ("mean", "mean")
    expected_kg = theory.propellant_kg(theory.hohmann(6878.137, 6908.137))
    assert summary["propellant_kg"] == pytest.approx(expected_kg, rel=5e-3)
    assert lt.estimate(low_raise).propellant_kg == pytest.approx(expected_kg, rel=5e-3)


@pytest.mark.slow
def test_the_mean_history_is_smooth_where_the_osculating_one_swings(solve, low_raise):
    solution = solve(low_raise)
    assert np.diff(solution.mean_elements.a_km).min() > -0.03
    assert solution.mean_elements.a_km[[0, -1]] == pytest.approx([6878.137, 6908.137], abs=0.05)
    swing_km = 1.5 * 1.08262668e-3 * 6378.137**2 / 6878.137 * np.sin(np.radians(53)) ** 2
    offsets = solution.elements.a_km - solution.mean_elements.a_km
    assert np.abs(offsets).max() == pytest.approx(swing_km, rel=0.02)


def test_an_eccentric_target_is_mean_and_a_launchers_orbit_osculating(solve, transfer, mean_orbit):
    problem = transfer((20_000, 0.65, 30, 40, 70), (21_000, 0.6, 31), 2, environment=J2)
    solution = solve(problem)
    a, eccentricity, normal = mean_orbit(solution.summary()["arrival_state"], 21_000)
    assert (a, np.linalg.norm(eccentricity), inclination_deg(normal)) == pytest.approx(
        (21_000, 0.6, 31), rel=5e-6
    )
    assert (solution.elements.a_km[0], solution.elements.e[0]) == pytest.approx((20_000, 0.65))


def test_the_reflight_takes_its_own_mean(solve, low_raise):
    plan = solve(low_raise).plan
    for end in ("departure", "target"):
        stated = getattr(low_raise, end)
        for change in ({"elements": "osculating"}, {"a_km": stated.a_km + 0.05}):
            other = replace(stated, **{"elements": "mean"} | change)
            assert not verify(low_raise.replace(**{end: other}), plan).passed
    faster = np.multiply(plan.departure_state, [1, 1, 1] + [1 + 2e-6] * 3)
    spoilt = verify(low_raise, replace(plan, departure_state=tuple(faster)))
    assert "mean_departure_error" in {check.name for check in spoilt.broken}


def test_a_sun_synchronous_frozen_orbit_keeps_its_local_time_and_its_perigee(solve, transfer):
    departure = lt.Orbit(altitude_km=700, i_deg="sun_synchronous", e="frozen", ltan_h="10:30")
    target = replace(departure, a_km=departure.a_km + 3, ltan_h=("10:29", "10:31"))
    zonal = lt.Environment(zonal_degree=6)
    goal = lt.MinimumPropellant(days=10)
    solution = solve(
        transfer(departure, target, 0.05, "of_date", environment=zonal, objective=goal)
    )
    mean = solution.mean_elements
    assert mean.i_deg[0] == pytest.approx(98.19, abs=0.03)  # Landsat's, at 705 km, is 98.2
    assert np.ptp(np.unwrap(mean.raan_deg, period=360)) == pytest.approx(9.8565, abs=0.01)
    # The mean Sun's longitude was 280.02 degrees as 2008 began (Meeus, equation 25.2).
    assert mean.raan_deg[0] == pytest.approx(280.02 - 22.5, abs=0.02)
    assert mean.argp_deg[[0, -1]] == pytest.approx(90, abs=0.5)
    climb = 3 / 7078  # cos i goes as a to the power 3.5
    turn_rad = 3.5 * climb / abs(np.tan(np.radians(98.19)))
    assert solution.delta_v_km_s == pytest.approx(7.504 * np.hypot(climb / 2, turn_rad), rel=0.02)


@pytest.mark.slow
def test_a_disposal_rule_bounds_the_perigee_alone(solve, transfer, theory, mean_orbit):
    target = lt.Orbit(perigee_altitude_km=(0, 560), apogee_altitude_km="free", i_deg="free")
    goal = lt.MinimumPropellant(max_days=2)
    start = lt.Orbit(altitude_km=600, i_deg=70)
    solution = solve(transfer(start, target, 0.3, environment=J2, objective=goal))
    a, eccentricity, _ = mean_orbit(solution.summary()["arrival_state"], 6958.137)
    assert a * (1 - np.linalg.norm(eccentricity)) == pytest.approx(6938.137, abs=0.03)
    one_impulse_km_s = theory.hohmann(6978.137, 6938.137) / 2
    assert 1 < solution.delta_v_km_s / one_impulse_km_s < 1.02


@pytest.mark.slow
def test_a_spacecraft_in_mean_elements_is_met_where_it_coasts_to(solve, transfer, mean_orbit, fly):
    slot = lt.Rendezvous(altitude_km=520, i_deg=53, argument_of_latitude_deg=12, coasts=True)
    start = lt.Orbit(altitude_km=500, i_deg=53)
    goal = lt.MinimumPropellant(max_days=2)
    solution = solve(transfer(start, slot, 0.3, environment=J2, objective=goal))
    first = np.array(solution.plan.target_state)
    a, eccentricity, normal = mean_orbit(first, 6898.137)
    assert (a, inclination_deg(normal)) == pytest.approx((6898.137, 53), rel=4e-6)
    assert np.linalg.norm(eccentricity) < 3e-6
    place = Rotation.from_euler("XZ", [53, 12], degrees=True).apply([6898.137, 0, 0])
    assert np.linalg.norm(first[:3] - place) < 10  # J2's short-period terms
    last = fly(first[:3], first[3:], solution.plan.flight_s, oblate=True)[-1]
    assert solution.history.position_km[-1] == pytest.approx(last[:3], abs=0.02)


@pytest.mark.slow
def test_a_relocation_leaves_from_its_slot_and_drifts_as_the_closed_form_has_it(solve, transfer):
    goal = lt.MinimumPropellant(days=10)
    slots = lt.GeoSlot(10), lt.GeoSlot(13)
    solution = solve(transfer(*slots, 0.3, "of_date", environment=J2, objective=goal))
    # A drift of a degree a day takes 2.84 m/s to start or to stop.
    assert 1e3 * solution.delta_v_km_s == pytest.approx(2 * 2.84 * 3 / 10, rel=0.01)
