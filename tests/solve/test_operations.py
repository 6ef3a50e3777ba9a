"""Targets as operators state them, other central bodies, and planning again in flight."""

import dataclasses

import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import utc_after, utc_julian_date
from lowthrust_oc.verify import states_at


def earth_fixed_km(solution):
    """The point of arrival, by ERFA's own celestial-to-terrestrial matrix."""
    utc = utc_julian_date(utc_after(solution.departure_epoch, solution.plan.flight_s))[:2]
    matrix = erfa.c2t06a(*erfa.taitt(*erfa.utctai(*utc)), *utc, 0, 0)
    return matrix @ solution.history.position_km[-1]


def after(solution, days, thrust_error=0.0):
    """The state and mass of a flight of this plan."""
    t_s = days * 86_400
    state = states_at(solution.problem, solution.plan, [t_s], thrust_error=thrust_error)[0]
    return lt.State(state[:3], state[3:6], epoch=utc_after(solution.departure_epoch, t_s)), state[6]


def test_a_geo_slot_is_reached_over_its_longitude(solve, gto_to_geo):
    x, y, z = earth_fixed_km(solve(gto_to_geo.replace(target=lt.GeoSlot(longitude_deg=-75))))
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(-75, abs=1e-3)
    assert z == pytest.approx(0, abs=0.05)


def test_a_target_of_date_lies_on_the_true_equator(solve, gto_to_geo):
    problem = gto_to_geo.replace(epoch="2025-06-01", environment=lt.Environment(equator="of_date"))
    solution = solve(problem)
    assert earth_fixed_km(solution)[2] == pytest.approx(0, abs=0.05)
    # The pole has precessed by 20 arcseconds a year.
    assert solution.elements.i_deg[-1] == pytest.approx(25.4 * 20.04 / 3600, abs=0.004)


def test_a_spiral_round_mars_takes_the_difference_of_circular_speeds(solve, transfer):
    solution = solve(transfer((5000, 0, 10), (6000, 0, 10), 0.6, body="mars"))
    speeds = np.sqrt(42_828.37 / np.array([5000, 6000]))
    assert solution.delta_v_km_s == pytest.approx(speeds[0] - speeds[1], rel=0.005)


def test_the_rest_of_an_optimal_plan_is_optimal(solve, climb_and_turn):
    whole = solve(climb_and_turn.replace(objective=lt.MinimumPropellant(max_days=3)))
    state, mass_kg = after(whole, 1.1)
    rest = lt.replan(whole, state)
    assert rest.problem.objective.max_days == pytest.approx(1.9)
    assert rest.problem.spacecraft.mass_kg == pytest.approx(mass_kg, abs=1e-3)
    assert rest.delivered_kg == pytest.approx(whole.delivered_kg, abs=0.003)


def test_a_replan_makes_up_for_weak_thrust(solve, climb):
    whole = solve(climb)
    state, mass_kg = after(whole, 0.6, thrust_error=-0.1)
    rest = lt.replan(whole, state, mass_kg=mass_kg)
    assert rest.status == "solved"
    assert 0.6 + rest.flight_days == pytest.approx(whole.flight_days + 0.06, abs=0.01)


def test_a_replan_takes_the_mass_of_its_state_unless_it_is_given_another(solve, climb, monkeypatch):
    whole = solve(climb)
    state = dataclasses.replace(after(whole, 0.6)[0], mass_kg=490)
    monkeypatch.setitem(lt.replan.__globals__, "_solve_with", lambda problem, *_: problem)
    assert lt.replan(whole, state).spacecraft.mass_kg == 490
    assert lt.replan(whole, state, mass_kg=495).spacecraft.mass_kg == 495


@pytest.mark.slow
def test_a_replan_meets_the_same_spacecraft_with_what_is_left_of_the_limits(solve, climb):
    ahead = lt.Rendezvous(a_km=7500, e=0, i_deg=12, true_anomaly_deg=200)
    limits = lt.Limits(max_propellant_kg=20, off_windows=[(0.1, 0.15), (1, 1.05)])
    whole = solve(climb.replace(target=ahead, limits=limits))
    state, mass_kg = after(whole, 0.5)
    rest = lt.replan(whole, state, mass_kg=mass_kg)
    assert rest.problem.limits.max_propellant_kg == pytest.approx(20 - (500 - mass_kg))
    assert np.ravel(rest.problem.off_windows_s) == pytest.approx([43_200, 47_520])
    assert 0.5 + rest.flight_days == pytest.approx(whole.flight_days, abs=0.002)


@pytest.mark.parametrize(
    ("epoch", "options", "message"),
    [
        (None, {}, "state.epoch is missing"),
        ("2007-12-31", {}, "before the old plan departs"),
        ("2008-01-09", {}, "give max_days"),
        ("2008-01-02", {"mass_kg": 600}, "mass_kg = 600"),
    ],
)
def test_a_replan_that_makes_no_sense_is_refused(solve, climb_and_turn, epoch, options, message):
    whole = solve(climb_and_turn.replace(objective=lt.MinimumPropellant(max_days=3)))
    with pytest.raises(lt.InputError, match=message):
        lt.replan(whole, lt.State([7100, 0, 0], [0, 7.4, 1.5], epoch=epoch), **options)


def test_starting_from_a_slightly_different_departure_point_flies_from_the_right_one(solve, climb):
    moved = climb.replace(departure=lt.Orbit(a_km=7000, e=0, i_deg=12, true_anomaly_deg=3))
    said = []
    lt.solve(moved, start_from=solve(climb), progress=lambda stage, _: said.append(stage))
    assert said.count("re-flight") == 1
