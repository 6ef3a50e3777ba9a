"""Meetings within a small part of a revolution, against the closed forms of free space."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import tt_days

EPOCH = "2032-01-08T00:00:00"
ACCELERATION_KM_S2 = 6.5e-7


@pytest.mark.slow
@pytest.mark.parametrize(("distance_km", "overshoot"), [(2e4, 0), (3e5, 0), (1e5, 3)])
def test_the_last_approach_to_mars_takes_the_time_of_a_double_integrator(distance_km, overshoot):
    """It closes at a speed that takes `overshoot` times the distance to brake from."""
    position_km, velocity_km_s = lt.Planet("mars").state(tt_days(EPOCH))
    away, braking_km = np.array([2, -1, 2]) / 3, overshoot * distance_km
    closing_km_s = np.sqrt(2 * ACCELERATION_KM_S2 * braking_km)
    problem = lt.Problem(
        body="sun",
        epoch=EPOCH,
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=1e6 * ACCELERATION_KM_S2, isp_s=20_000),
        departure=lt.State(
            position_km=tuple(position_km + distance_km * away),
            velocity_km_s=tuple(velocity_km_s - closing_km_s * away),
            epoch=EPOCH,
        ),
        target=lt.Planet("mars"),
    )
    rest_to_rest_s = 2 * np.sqrt(abs(distance_km - braking_km) / ACCELERATION_KM_S2)
    days = (closing_km_s / ACCELERATION_KM_S2 + rest_to_rest_s) / 86_400
    assert lt.solve(problem, workers=1).flight_days == pytest.approx(days, rel=0.02)


def test_a_distant_limit_on_time_does_not_hide_the_direct_approach(solve):
    """Six kilometres at 0.06 m/s² take about ten minutes, by a double integrator."""
    orbit = {"e": 0.001, "raan_deg": 20}
    problem = lt.Problem(
        epoch="2030-01-01",
        spacecraft=lt.Spacecraft(mass_kg=100),
        engine=lt.Engine(thrust_n=6, isp_s=2000),
        departure=lt.Orbit(a_km=7000, i_deg=30, true_anomaly_deg=10, **orbit),
        target=lt.Rendezvous(a_km=7001, i_deg=30.005, true_anomaly_deg=10.05, **orbit),
        environment=lt.Environment(zonal_degree=2),
        objective=lt.MinimumTime(max_days=3),
    )
    assert solve(problem).plan.flight_s == pytest.approx(2 * (6200 / 0.06) ** 0.5, rel=0.05)
