"""An off-window that is longer than the burns: the flight waits, and then flies."""

from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.verify import states_at

# On a circle in two-body motion, waiting changes nothing but the date.
CLIMB = lt.Problem(
    epoch="2030-03-01",
    spacecraft=lt.Spacecraft(mass_kg=500),
    engine=lt.Engine(thrust_n=1, isp_s=2000),
    departure=lt.Orbit(a_km=37_000, e=0, i_deg=0),
    target=lt.GEO,
)


@pytest.fixture(scope="module")
def at_once():
    return lt.solve(CLIMB)


@pytest.mark.parametrize("days", [5, 30, pytest.param(100, marks=pytest.mark.slow)])
def test_a_wait_before_the_flight_only_adds_its_length(at_once, days):
    waited = lt.solve(CLIMB.replace(limits=lt.Limits(off_windows=[(0, days)])))
    assert waited.flight_days - days == pytest.approx(at_once.flight_days, rel=1e-3)


@pytest.mark.parametrize("windows", [[(0, 30)], [(0.8, 20)], [(0, 10), (10.7, 25)]])
def test_an_eccentric_orbit_waits_too_at_little_cost(windows):
    problem = CLIMB.replace(departure=lt.Orbit(a_km=37_000, e=0.05, i_deg=2))
    waited = lt.solve(problem.replace(limits=lt.Limits(off_windows=windows)))
    burning_days = waited.flight_days - sum(end - start for start, end in windows)
    assert burning_days == pytest.approx(lt.solve(problem).flight_days, rel=0.1)


def test_a_replan_waits_out_an_outage_that_is_longer_than_the_flight_left(at_once):
    (flown,) = states_at(CLIMB, at_once.plan, [21_600])
    outage = replace(at_once, problem=CLIMB.replace(limits=lt.Limits(off_windows=[(0.25, 20)])))
    rest = lt.replan(outage, lt.State(flown[:3], flown[3:6], epoch="2030-03-01T06:00"), workers=1)
    assert rest.plan.rows[0, 1] >= 19.75 * 86_400
    assert rest.flight_days - 19.75 == pytest.approx(at_once.flight_days - 0.25, rel=0.25)
