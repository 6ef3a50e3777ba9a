"""Whole solves with real thrusters, arrays and planets."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problems import BUNDLED

MU_SUN = 132_712_440_018.0
OUTWARDS = lt.Problem(
    body="sun",
    spacecraft=lt.Spacecraft(mass_kg=1000),
    engine=lt.NEXT,
    power=lt.PowerSystem(array_kw=10, bus_kw=0.5),
    departure=lt.Orbit(a_km=lt.AU_KM, e=0, i_deg=0),
    target=lt.Orbit(a_km=1.3 * lt.AU_KM, e=0, i_deg=0),
)


def distance_au(solution):
    return np.linalg.norm(solution.history.position_km, axis=1) / lt.AU_KM


def hohmann_km_s(inner_au, outer_au):
    speed = np.sqrt(MU_SUN / lt.AU_KM / np.array([inner_au, outer_au]))
    on_ellipse = speed * np.sqrt(2 * np.array([outer_au, inner_au]) / (inner_au + outer_au))
    return np.abs(on_ellipse - speed).sum()


def test_next_reaches_mars_on_several_levels_from_a_date_in_the_window(tmp_path):
    entry = BUNDLED["earth_mars_next"]
    solution = lt.solve(entry.problem())
    table = np.genfromtxt(solution.save(tmp_path) / "thrust.csv", delimiter=",", names=True)
    assert len(set(table["level"])) >= 2
    flows = [lt.NEXT.levels[int(level) - 1].flow_mg_s for level in table["level"]]
    assert 1e6 * table["mass_flow_kg_s"] == pytest.approx(flows, rel=1e-4)
    assert "2030-07-01" <= solution.departure_epoch[:10] <= "2030-12-31"
    assert 0.95 < solution.delta_v_km_s / hohmann_km_s(1, 1.524) < 1.15
    assert solution.propellant_kg <= entry.ceiling
    assert all(other.cost >= solution.propellant_kg - 1e-3 for other in solution.alternatives)


@pytest.mark.slow
def test_a_flyby_takes_all_that_the_launcher_gives_and_arrives_at_speed():
    problem = OUTWARDS.replace(
        epoch="2030-12-01",
        departure=lt.Planet("earth", excess_speed_km_s=(0, 1.5)),
        target=lt.Planet("mars", flyby=True),
    )
    solution = lt.solve(problem, starts=1)
    assert np.linalg.norm(solution.plan.excess_velocity_km_s) == pytest.approx(1.5, abs=1e-4)
    position, velocity = lt.Planet("mars").state(problem.epoch_tt_days + solution.flight_days)
    assert np.linalg.norm(solution.history.position_km[-1] - position) < 500
    assert np.linalg.norm(solution.history.velocity_km_s[-1] - velocity) > 1


@pytest.mark.slow
def test_two_polynomial_thrusters_share_all_the_power_that_there_is():
    solution = lt.solve(OUTWARDS.replace(engine=lt.NEXT_HIGH_THRUST.replace(thrusters=2)), starts=1)
    history, available_kw = solution.history, 10 / distance_au(solution) ** 2 - 0.5
    assert history.thrusters.max() == 2
    assert history.power_kw.max() > lt.NEXT_HIGH_THRUST.max_power_kw
    assert np.all(history.power_kw <= available_kw * (1 + 2e-4))
    assert np.median(history.power_kw / available_kw) > 0.99


def test_in_earth_orbit_the_strongest_level_that_fits_runs_between_eclipses():
    problem = lt.Problem(
        epoch="2030-03-21",
        spacecraft=lt.Spacecraft(mass_kg=200),
        engine=lt.ThrottleTable([(1.5, 0.1, 7), (3, 0.18, 11), (4.5, 0.26, 14)]),
        power=lt.PowerSystem(array_kw=4, bus_kw=0.5),
        departure=lt.Orbit(a_km=7000, e=0, i_deg=12),
        target=lt.Orbit(a_km=7200, e="free", i_deg=12),
        environment=lt.Environment(shadow="cylindrical"),
    )
    solution = lt.solve(problem)
    history = solution.history
    assert set(history.level[history.mode == lt.Mode.BURN]) == {2}
    assert set(history.power_kw[history.mode == lt.Mode.SHADOW]) == {0}
    spiral_km_s = np.sqrt(398600.4418 / 7000) - np.sqrt(398600.4418 / 7200)
    assert solution.delta_v_km_s == pytest.approx(spiral_km_s, rel=0.02)


@pytest.mark.slow
def test_a_limit_on_throughput_binds_and_costs_time():
    fastest = lt.solve(OUTWARDS, starts=1)
    most_kg = 0.9 * fastest.propellant_kg
    limited = lt.solve(
        OUTWARDS.replace(engine=lt.NEXT.replace(max_throughput_kg=most_kg)), starts=1
    )
    assert limited.propellant_kg == pytest.approx(most_kg, rel=1e-3)
    assert limited.flight_days > fastest.flight_days
