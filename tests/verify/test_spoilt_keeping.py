"""The checks on a day's burns, on thrust along the track and on bands, failed by known amounts."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.verify import FlightPlan, verify

MU, A_KM, EARTH_KM, SPIN_RAD_S = 398600.4418, 7000.0, 6378.137, 7.292115e-5
RATE_RAD_S = np.sqrt(MU / A_KM**3)
# So heavy that it stays on its circle, which starts on the x axis.
CIRCLING = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=1e9),
    engine=lt.Engine(thrust_n=1, isp_s=2000),
    departure=lt.Orbit(a_km=A_KM, e=0, i_deg=90),
    target=lt.Orbit(a_km="free", e="free", i_deg="free"),
    environment=lt.Environment(equator="j2000"),
)


def plan_of(*starts_s, yaw_rad=0.0, flight_s=90_000):
    rows = [np.empty((0, 6))]
    for n, start_s in enumerate(starts_s):
        t = start_s + np.linspace(0, 100, 11)
        forward = np.c_[-np.sin(RATE_RAD_S * t), 0 * t, np.cos(RATE_RAD_S * t)]
        force = np.cos(yaw_rad) * forward + np.sin(yaw_rad) * np.array([0, 1, 0])
        rows.append(np.c_[n + 0 * t, t, force, 0 * t + 1 / (9.80665 * 2000)])
    return FlightPlan((0, 0, 0), flight_s, 0, np.vstack(rows))


def broken(plan, **fields):
    return {each.name: each.value for each in verify(CIRCLING.replace(**fields), plan).broken}


def test_a_third_burn_fails_by_as_much_as_it_comes_within_24_hours_of_the_first():
    twice = lt.Limits(max_burns_per_day=2)
    assert broken(plan_of(0, 500, 86_400), limits=twice) == {}
    found = broken(plan_of(0, 500, 86_000), limits=twice)
    assert found == pytest.approx({"burn_too_soon_for_the_day_s": 400})
    found = broken(plan_of(0, 500), limits=lt.Limits(max_burns_per_day=2, earlier_burns_h=[23]))
    assert found == pytest.approx({"burn_too_soon_for_the_day_s": 3100})


def test_yawed_thrust_fails_along_the_track_and_reversed_thrust_does_not():
    along = lt.Attitude(mode="along_track")
    assert broken(plan_of(0, yaw_rad=np.pi, flight_s=200), attitude=along) == {}
    found = broken(plan_of(0, yaw_rad=0.01, flight_s=200), attitude=along)
    assert found == pytest.approx({"normal_thrust": np.sin(0.01)}, rel=1e-3)


def test_a_lower_orbit_leaves_its_slot_and_its_ground_track_at_keplers_rate():
    slot = lt.Rendezvous(a_km=A_KM + 1, e=0, i_deg=90, elements="mean")
    slot_rad_s = np.sqrt(MU / (A_KM + 1) ** 3)
    lead_rad = (RATE_RAD_S - slot_rad_s) * (30_000 - np.pi / slot_rad_s)  # mid-way round the last
    limits = lt.Limits(along_track_km=10, ground_track_km=1)
    found = broken(plan_of(flight_s=30_000), target=slot, limits=limits)
    sooner_s = lead_rad / slot_rad_s
    assert found["outside_along_track_km"] == pytest.approx(A_KM * lead_rad - 10, rel=0.02)
    assert found["outside_ground_track_km"] == pytest.approx(
        EARTH_KM * SPIN_RAD_S * sooner_s - 1, rel=0.02
    )


def test_a_node_that_stands_still_loses_four_minutes_of_local_time_a_day():
    departure = lt.Orbit(a_km=A_KM, e=0, i_deg=90, ltan_h="10:30")
    limits = lt.Limits(ltan_h=("10:29", "10:31"))
    raan_deg = CIRCLING.replace(departure=departure).departure_bounds[3][0]
    coast = FlightPlan((raan_deg, 0, 0), 86_400 + np.pi / RATE_RAD_S, 0, np.empty((0, 6)))
    found = broken(coast, departure=departure, limits=limits)
    assert found == pytest.approx({"outside_ltan_h": 24 / 365.25 - 1 / 60}, rel=0.02)
