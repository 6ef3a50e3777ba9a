"""Waypoints among the entries of via, on tangential spirals between circles."""

import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.verify import states_at

MU, DAY_S, EXHAUST_KM_S = 398_600.4418, 86_400, 1500 * 9.80665e-3


class Sized(lt.Waypoint):
    a_km: float

    def residual(self, at):
        inverse_a = 2 / at.radius_km - (at.velocity_km_s.T @ at.velocity_km_s) / MU
        return 10 * (self.a_km * inverse_a - 1)


def circle(a_km):
    return lt.Orbit(a_km=a_km, e=0, i_deg=0)


def tug(*via, **waypoint):
    return lt.Problem(
        epoch="2028-03-01",
        spacecraft=lt.Spacecraft(mass_kg=500),
        engine=lt.Engine(thrust_n=0.6, isp_s=1500),
        departure=circle(7000),
        via=via,
        target=circle(7020),
        constraints=[Sized(**waypoint)],
        objective=lt.MinimumPropellant(max_days=2),
    )


def spirals_kg(radii_km, changes_kg):
    mass_kg, speeds_km_s = 500, np.sqrt(MU / np.array(radii_km))
    for gain_km_s, change_kg in zip(np.diff(speeds_km_s), changes_kg, strict=True):
        mass_kg = mass_kg * math.exp(-abs(gain_km_s) / EXHAUST_KM_S) + change_kg
    return 500 + sum(changes_kg) - mass_kg


@pytest.mark.slow
def test_a_waypoint_after_a_dated_stay_is_flown_with_the_lighter_mass(solve):
    stay = lt.Stay(
        circle(7050), days=0.1, mass_change_kg=-200, latest="2028-03-01T12:00", coast_after_days=0.1
    )
    solution = solve(tug(stay, days=1.3, a_km=7120))
    expected_kg = spirals_kg([7000, 7050, 7120, 7020], [-200, 0, 0])
    assert solution.propellant_kg == pytest.approx(expected_kg, rel=2e-3)
    (state,) = states_at(solution.problem, solution.plan, [1.3 * DAY_S])
    assert 1 / (2 / math.hypot(*state[:3]) - state[3:6] @ state[3:6] / MU) == pytest.approx(7120)


@pytest.mark.long
@pytest.mark.slow
@pytest.mark.parametrize(("change_kg", "order"), [(-200, [7050, 7100]), (200, [7100, 7050])])
def test_the_cheaper_order_wins_where_the_dates_allow_both(solve, change_kg, order):
    """Cargo is left before the climb to the waypoint, and picked up after it."""
    solution = solve(tug(lt.Stay(circle(7050), mass_change_kg=change_kg), days=1, a_km=7100))
    changes_kg = [change_kg * (a_km == 7050) for a_km in [*order, 7020]]
    expected_kg = spirals_kg([7000, *order, 7020], changes_kg)
    assert solution.propellant_kg == pytest.approx(expected_kg, rel=2e-3)


def test_a_waypoint_that_must_fall_within_a_stay_is_refused():
    stay = lt.Stay(circle(7050), days=1, latest="2028-03-01T12:00")
    with pytest.raises(lt.InputError, match=r"\[0\.75\].*no leg in flight"):
        tug(stay, days=0.75, a_km=7100)


def test_more_orders_than_are_searched_are_refused_with_what_to_give():
    with pytest.raises(lt.InputError, match="earliest and latest"):
        tug(*[lt.Stay(circle(7050))] * 12, days=1, a_km=7100)
