"""Dose, degradation and limits on attitude, each measured again from the plan or by a formula."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.astro.sky import place_km
from lowthrust_oc.benchmarks import pairs
from lowthrust_oc.verify import verify

pytestmark = pytest.mark.slow


def directions(solution):
    """The plan's times and unit thrust vectors."""
    rows = solution.plan.rows
    return rows[:, 1], rows[:, 2:5] / np.linalg.norm(rows[:, 2:5], axis=1, keepdims=True)


def sun_angles_deg(solution):
    t_s, aims = directions(solution)
    sun = place_km(lt.Body(), "sun", solution.problem.epoch_tt_days + t_s / 86_400)
    return np.degrees(np.arccos((aims * sun).sum(axis=1) / np.linalg.norm(sun, axis=1)))


def fastest_turn_deg_s(solution):
    t_s, aims = directions(solution)
    apart = np.diff(t_s) > 1
    chords = np.linalg.norm(np.diff(aims, axis=0), axis=1)[apart]
    return (np.degrees(2 * np.arcsin(chords / 2)) / np.diff(t_s)[apart]).max()


def test_a_degraded_spiral_follows_the_circular_equations(solve, transfer, theory):
    law = lt.LogDegradation()
    problem = transfer((10_000, 0, 0), (12_000, 0, 0), 0.7, degradation=law)

    def rates(_, state):
        speed, mass_kg, dose = state
        share = law.remaining(dose)
        dose_rate = problem.radiation.dose_map.rates(theory.mu / speed**2, 0.0)
        return -0.7e-3 * share / mass_kg, -theory.flow_kg_day(0.7) / 86_400 * share, dose_rate

    def arrived(_, state):
        return state[0] - theory.speed(12_000)

    start, scales = [theory.speed(10_000), 500, 0], [1e-9, 1e-9, 1]
    spiral = solve_ivp(rates, (0, 2e6), start, events=arrived, rtol=1e-8, atol=scales)
    solution, dose = solve(problem), spiral.y_events[0][0, 2]
    assert law.remaining(dose) < 0.9
    assert solution.flight_days == pytest.approx(spiral.t_events[0][0] / 86_400, rel=0.01)
    assert solution.dose_mev_g == pytest.approx(dose, rel=0.02)


def test_a_limit_on_dose_binds_between_the_fastest_and_the_safest(solve, transfer):
    dutta = lt.Radiation(flux="dutta", tilted=False, min_energy_mev=3)
    problem = transfer((16_378, 0, 25), lt.GEO, 1.2, radiation=dutta)
    fastest = solve(problem)
    limited = solve(problem.replace(limits=lt.Limits(max_dose_mev_g=0.85 * fastest.dose_mev_g)))
    assert limited.dose_mev_g == pytest.approx(0.85 * fastest.dose_mev_g, rel=1e-4)
    assert fastest.flight_days < limited.flight_days < 1.1 * fastest.flight_days


def test_yaw_only_loses_the_power_that_the_suns_height_above_the_plane_takes(solve, transfer):
    """Along the track, the panels' axis is the orbit's normal, so they get cos(beta)."""
    problem = transfer((7000, 0, 0), (7500, 0, 0), 0.85, epoch="2008-06-21")
    free, held = solve(problem), solve(problem.replace(attitude=lt.Attitude(mode="yaw_only")))
    radial = held.history.position_km / np.linalg.norm(held.history.position_km, axis=1)[:, None]
    assert np.abs((held.history.thrust_n * radial).sum(axis=1)).max() < 1e-9
    beta = math.radians(23.44)

    def best_forward_share(angle):
        yaw = np.linspace(-1, 1, 2001)
        aside = math.sin(beta) * np.cos(yaw) - math.cos(beta) * math.sin(angle) * np.sin(yaw)
        return (np.cos(yaw) * np.sqrt(1 - aside**2)).max()

    unconstrained_plane = quad(best_forward_share, 0, 2 * math.pi)[0] / (2 * math.pi)
    share = free.flight_days / held.flight_days
    assert math.cos(beta) - 0.003 < share < unconstrained_plane + 0.003


def test_with_yaw_only_the_slant_comes_off_the_arrays_before_the_bus_takes_its_share(
    solve, transfer
):
    """The Sun is 23.44 degrees above the plane, and 1.0163 AU away."""
    problem = transfer((7000, 0, 0), (7100, 0, 0), epoch="2008-06-21").replace(
        engine=lt.Engine(power_kw=20, efficiency=0.6, isp_s=2000),
        power=lt.PowerSystem(array_kw=20, bus_kw=10),
    )
    free, slanted = solve(problem), problem.replace(attitude=lt.Attitude(mode="yaw_only"))
    held, facing_kw = solve(slanted), 20 / 1.0163**2
    along_track = (facing_kw * math.cos(math.radians(23.44)) - 10) / (facing_kw - 10)
    assert along_track - 0.02 < free.flight_days / held.flight_days < along_track + 0.05
    assert "power_excess" in [check.name for check in verify(slanted, free.plan).broken]


def test_the_thrust_keeps_out_of_a_cone_round_the_sun(solve, climb):
    free, held = solve(climb), solve(climb.replace(attitude=lt.Attitude(sun_keep_out_deg=45)))
    assert sun_angles_deg(free).min() < 40
    assert sun_angles_deg(held).min() == pytest.approx(45, abs=0.05)
    assert free.flight_days < held.flight_days < 1.05 * free.flight_days


def test_with_no_pitch_the_yaw_jumps_across_the_cone(solve):
    held = solve(pairs.problem_with("yaw_only", "keep_out"))
    assert sun_angles_deg(held).min() == pytest.approx(30, abs=0.05)
    free = solve(pairs.problem_with("yaw_only"))
    assert free.propellant_kg < held.propellant_kg < 1.015 * free.propellant_kg


def test_a_plane_change_turns_its_thrust_no_faster_than_allowed(solve, transfer):
    problem = transfer((7000, 0, 12), (7050, 0, 13.2), 0.85)
    free = solve(problem)
    held = solve(problem.replace(attitude=lt.Attitude(max_turn_rate_deg_s=0.15)))
    assert fastest_turn_deg_s(free) > 0.3
    assert fastest_turn_deg_s(held) == pytest.approx(0.15, rel=0.01)
    assert free.flight_days < held.flight_days < 1.15 * free.flight_days
