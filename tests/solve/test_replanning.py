"""A replan takes up the old plan where the spacecraft is."""

import pytest

import lowthrust_oc as lt

RAISING = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=0.5, isp_s=2000),
    departure=lt.Orbit(a_km=22_000, e=0.1, i_deg=3),
    target=lt.GEO,
)


@pytest.fixture(scope="module")
def plan():
    return lt.solve(RAISING, workers=1)


@pytest.mark.parametrize("lag_s", [0, 60])
def test_a_replan_at_departure_is_as_fast_as_its_plan(plan, lag_s):
    """By Bellman's principle. A state that lags its departure must not cost a revolution."""
    r_km, v_km_s = plan.history.position_km[0], plan.history.velocity_km_s[0]
    gravity_km_s2 = -RAISING.body.mu_km3_s2 * r_km / (r_km @ r_km) ** 1.5
    state = lt.State(r_km - lag_s * v_km_s, v_km_s - lag_s * gravity_km_s2, epoch=RAISING.epoch)
    again = lt.replan(plan, state, workers=1)
    assert again.flight_days == pytest.approx(plan.flight_days, rel=5e-4)
