"""Burns a day, long rests and thrust along the track, read back from the plan."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after
from lowthrust_oc.replanning import rest_of_problem
from lowthrust_oc.verify import states_at

MU = 398600.4418
RAISING = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=300),
    engine=lt.Engine(thrust_n=0.5, isp_s=1500),
    departure=lt.Orbit(a_km=7000, e=0, i_deg=53),
    target=lt.Orbit(a_km=7010, e=0, i_deg="free"),
    attitude=lt.Attitude(mode="along_track"),
    limits=lt.Limits(max_burns_per_day=3, max_burn_s=900),
    objective=lt.MinimumPropellant(max_days=2),
)


def burns_s(solution):
    return np.array([(a.start_s, a.end_s) for a in solution.arcs if a.mode == lt.Mode.BURN])


@pytest.fixture(scope="module")
def raised(solve):
    return solve(RAISING)


@pytest.mark.slow
def test_three_burns_a_day_along_the_track_cost_what_hohmanns_two_do(raised):
    starts_s, history = burns_s(raised)[:, 0], raised.history
    assert len(starts_s) >= 4  # the delta-v needs 3,230 s
    assert max(((starts_s >= t) & (starts_s < t + 86_400)).sum() for t in starts_s) <= 3
    normal = np.cross(history.position_km, history.velocity_km_s)
    forward = np.cross(normal, history.position_km)
    assert np.cross(history.thrust_n, forward / 3.7e8) == pytest.approx(0, abs=1e-6)
    assert raised.delta_v_km_s == pytest.approx((MU / 7000) ** 0.5 - (MU / 7010) ** 0.5, rel=2e-3)


@pytest.mark.slow
def test_a_replan_counts_the_burns_of_the_last_24_hours(raised):
    now_s, starts_s = 1.2 * 86_400, burns_s(raised)[:, 0]
    motion = states_at(RAISING, raised.plan, np.array([now_s]))[0]
    state = lt.State(motion[:3], motion[3:6], epoch=utc_after(RAISING.epoch, now_s))
    ago_h = [(now_s - t) / 3600 for t in starts_s if 0 < now_s - t < 86_400]
    assert ago_h
    assert rest_of_problem(raised, state, None, None).limits.earlier_burns_h == pytest.approx(ago_h)


@pytest.mark.slow
def test_short_burns_between_long_rests_and_eclipses_take_a_revolution_each(solve):
    solution = solve(
        RAISING.replace(
            engine=lt.Engine(thrust_n=0.1, isp_s=1500),
            environment=lt.Environment(zonal_degree=0, shadow="cylindrical"),
            attitude=lt.Attitude(),
            limits=lt.Limits(max_burn_s=600, min_gap_s=5000),
            objective=lt.MinimumTime(),
        )
    )
    burns = burns_s(solution)
    assert np.diff(burns).max() <= 600
    assert (burns[1:, 0] - burns[:-1, 1]).min() >= 5000
    least = 300e3 * ((MU / 7000) ** 0.5 - (MU / 7010) ** 0.5) / (0.1 * 600)
    assert least - 1 < solution.flight_days * 86_400 / 5600 < 1.25 * least


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"max_burns_per_day": 0}, "whole number from 1"),
        ({"max_burns_per_day": 2.5}, "whole number from 1"),
        ({"earlier_burns_h": [3]}, "give max_burns_per_day of at least 1"),
        ({"max_burns_per_day": 2, "earlier_burns_h": [30]}, "from 0 to 24"),
    ],
)
def test_a_count_of_burns_that_makes_no_sense_is_refused(fields, complaint):
    with pytest.raises(lt.InputError, match=complaint):
        lt.Limits(**fields)


def test_an_inclination_that_thrust_along_the_track_cannot_hold_is_refused():
    with pytest.raises(lt.InputError, match="cannot change or hold the inclination"):
        RAISING.replace(target=lt.Orbit(a_km=7010, e=0, i_deg=53))
