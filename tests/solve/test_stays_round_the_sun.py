"""Missions between bodies that leave from, or stay on, an orbit with open angles."""

import numpy as np
import pytest

import lowthrust_oc as lt

MU_SUN, AU_KM = 132_712_440_018.0, 149_597_870.7


@pytest.mark.slow
def test_a_free_departure_and_a_stay_on_the_way_to_a_body_cost_only_hohmanns_transfers():
    radii_km = AU_KM * np.array([1, 1.05, 1.1])
    rock = lt.SmallBody(
        name="rock",
        elements_epoch="2031-01-01",
        a_au=1.1,
        e=0,
        i_deg=0,
        raan_deg=0,
        argp_deg=0,
        mean_anomaly_deg=77,
    )
    problem = lt.Problem(
        body="sun",
        epoch="2031-01-01",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.5, isp_s=3000),
        departure=lt.Orbit(a_km=radii_km[0], e=0, i_deg=0, true_anomaly_deg="free"),
        via=[lt.Stay(lt.Orbit(a_km=radii_km[1], e=0, i_deg=0), days=60), lt.Flyby(rock)],
        target=rock,
        objective=lt.MinimumPropellant(max_days=520),
    )
    speeds = np.sqrt(MU_SUN / radii_km)
    least_km_s = speeds[0] - speeds[2]  # Hohmann's, to within 0.02%
    assert lt.solve(problem, starts=1).delta_v_km_s == pytest.approx(least_km_s, rel=5e-3)
