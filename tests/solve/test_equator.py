"""The true equator as the default, the poles of Mars and the Moon, and a slot that is at rest."""

import math

import erfa
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.problem import itinerary_of, with_fields
from lowthrust_oc.verify import states_at

JD_2030 = 2462502.5
MU, RADIUS_KM, J2 = 398_600.4418, 6378.137, 1.08262668e-3


def true_elements_deg(state, days):
    """Inclination and node on ERFA's true equator, this long after 2030 began."""
    x, y, z = erfa.pnm00b(JD_2030, days) @ np.cross(state[:3], state[3:6])
    return math.degrees(math.atan2(math.hypot(x, y), z)), math.degrees(math.atan2(x, -y)) % 360


@pytest.fixture(scope="module")
def to_geo(transfer):
    return transfer((41_000, 0, 1, 40), lt.GEO, 2, equator=None, epoch="2030-01-01")


def test_by_default_both_ends_are_on_the_true_equator(solve, to_geo):
    solution = solve(to_geo)
    first, last = states_at(to_geo, solution.plan, [0, solution.plan.flight_s])
    assert true_elements_deg(first, 0) == pytest.approx((1, 40), abs=1e-4)
    assert true_elements_deg(last, solution.flight_days)[0] < 1e-4
    assert solution.elements.i_deg[-1] == pytest.approx(0.168, abs=0.003)  # in GCRF
    assert solution.elements_on_equator.i_deg[[0, -1]] == pytest.approx([1, 0], abs=1e-4)


def test_an_end_may_stay_on_the_equator_of_j2000(solve, to_geo):
    solution = solve(with_fields(to_geo, {"departure.equator": "j2000"}))
    assert solution.elements.i_deg[0] == pytest.approx(1, abs=1e-9)
    assert solution.elements_on_equator.i_deg[-1] < 1e-4


@pytest.mark.parametrize("departure_equator", [None, "j2000"])
def test_a_rendezvous_is_on_the_true_equator_at_the_epoch(solve, to_geo, departure_equator):
    client = lt.Rendezvous(a_km=41_500, e=0, i_deg=0.8, raan_deg=50, true_anomaly_deg=352)
    changes = {"target": client, "departure.equator": departure_equator}
    history = solve(with_fields(to_geo, changes)).history
    arrival = np.r_[history.position_km[-1], history.velocity_km_s[-1]]
    assert true_elements_deg(arrival, 0) == pytest.approx((0.8, 50), abs=1e-3)


def test_the_default_follows_the_epoch_when_that_is_replaced(small_problem):
    assert small_problem.pole == (0, 0, 1)
    dated = small_problem.replace(epoch="2030-01-01")
    assert dated.pole == pytest.approx(erfa.pnm00b(JD_2030, 0)[2], abs=1e-7)
    assert dated.replace(epoch=None) == small_problem


@pytest.mark.parametrize(
    ("body", "changes", "pole_deg"),
    [
        ("moon", {}, (273.41, 67.38)),
        ("moon", {"environment.equator": "j2000"}, (266.8577, 65.6411)),
        ("moon", {"body.pole_ra_deg": 266.8577, "body.pole_dec_deg": 65.6411}, (266.8577, 65.6411)),
        ("mars", {}, (317.6506, 52.8690)),  # by the IAU's later series, of 2015
    ],
)
def test_the_pole_is_the_iaus_at_the_epoch(small_problem, body, changes, pole_deg):
    earlier = with_fields(small_problem.replace(body=body, epoch="2019-01-01"), changes)
    found = with_fields(earlier, {"epoch": "2028-01-01", "body.j2": 1e-4}).body
    assert (found.pole_ra_deg, found.pole_dec_deg) == pytest.approx(pole_deg, abs=6e-3)


def test_a_slot_stays_over_its_longitude_under_j2(to_geo):
    problem = to_geo.replace(target=lt.GeoSlot(19.2), environment=lt.Environment(zonal_degree=2))
    pole, start = np.array(problem.pole), problem.epoch_tt_days

    def rates(_, state):
        r, distance = state[:3], np.linalg.norm(state[:3])
        sine, flattening = r @ pole / distance, 1.5 * J2 * (RADIUS_KM / distance) ** 2
        pull = r * (1 + flattening * (1 - 5 * sine**2)) + 2 * flattening * (r @ pole) * pole
        return np.r_[state[3:], -MU * pull / distance**3]

    state = np.concatenate(itinerary_of(problem).target_state(start))
    coast = solve_ivp(rates, (0, 5 * 86_400), state, "DOP853", rtol=1e-11, atol=1e-9)
    assert (
        np.linalg.norm(coast.y[:3, -1] - itinerary_of(problem).target_state(start + 5)[0]) < 0.2
    )  # km
