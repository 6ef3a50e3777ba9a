"""The two kinds of coordinates are two models of one flight, so each checks the other."""

import numpy as np
import pytest

import lowthrust_oc as lt
from problems import BUNDLED


class Halfway(lt.Waypoint):
    days = 150


EARTH_MARS = BUNDLED["earth_mars"].problem()


@pytest.fixture(scope="module")
def in_elements():
    return lt.solve(EARTH_MARS)


@pytest.mark.parametrize(
    ("cuts", "coordinates"),
    [
        ([], "cartesian"),
        ([Halfway()], ["equinoctial", "cartesian"]),
        ([Halfway()], ["cartesian", "equinoctial"]),
    ],
)
def test_earth_to_mars_is_the_same_flight_in_either_kind(in_elements, cuts, coordinates):
    solution = lt.solve(EARTH_MARS.replace(constraints=cuts), coordinates=coordinates)
    assert solution.propellant_kg == pytest.approx(in_elements.propellant_kg, rel=1e-6)
    assert solution.revolutions == pytest.approx(in_elements.revolutions, rel=1e-6)
    for name in ("p", "f", "k", "mass"):
        ours, theirs = solution.costates[name], in_elements.costates[name]
        at_their_times = np.interp(in_elements.history.t_s, solution.history.t_s, ours)
        assert np.abs(at_their_times - theirs).max() < 0.01 * np.abs(theirs).max()


@pytest.mark.slow
def test_an_eccentric_raise_under_j2_and_eclipses_is_the_same_in_either_kind():
    problem = lt.Problem(
        epoch="2028-03-01",
        spacecraft=lt.Spacecraft(mass_kg=100),
        engine=lt.Engine(thrust_n=0.5, isp_s=2000),
        departure=lt.Orbit(
            a_km=15_000, e=0.4, i_deg=20, raan_deg=30, argp_deg=0, true_anomaly_deg=0
        ),
        target=lt.Orbit(a_km=18_000, e=0.3, i_deg=19),
        environment=lt.Environment(zonal_degree=2, shadow="cylindrical"),
    )
    days = [
        lt.solve(problem, coordinates=each).flight_days for each in ("equinoctial", "cartesian")
    ]
    assert days[1] == pytest.approx(days[0], rel=3e-4)


@pytest.mark.long
@pytest.mark.slow
def test_a_share_of_each_revolution_is_of_the_same_revolutions_in_either_kind():
    problem = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=100),
        engine=lt.Engine(thrust_n=0.5, isp_s=2000),
        departure=lt.Orbit(
            a_km=15_000, e=0.4, i_deg=20, raan_deg=0, argp_deg=0, true_anomaly_deg=0
        ),
        target=lt.Orbit(a_km=17_000, e=0.3, i_deg=20),
        limits=lt.Limits(max_burn_share=0.6),
    )
    days = [
        lt.solve(problem, coordinates=each).flight_days for each in ("equinoctial", "cartesian")
    ]
    assert days[1] == pytest.approx(days[0], rel=3e-4)


@pytest.mark.parametrize(
    ("coordinates", "complaint"),
    [("polar", "equinoctial"), (["cartesian"] * 3, "each of its 1 legs"), (2, "coordinates = 2")],
)
def test_other_coordinates_are_refused(coordinates, complaint):
    with pytest.raises(lt.InputError, match=complaint):
        lt.solve(EARTH_MARS, coordinates=coordinates)
