"""A box of longitude and latitude, and a band of altitude."""

import math
from dataclasses import replace

import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.verify import states_at, verify


@pytest.fixture(scope="module")
def boxed():
    return lt.Problem(
        epoch="2028-01-01",
        spacecraft=lt.Spacecraft(mass_kg=2500, area_m2=50),
        engine=lt.Engine(thrust_n=0.29, isp_s=1770),
        departure=lt.GeoSlot(19.2),
        target=lt.GeoSlot(19.2),
        environment=lt.Environment(preset="full"),
        limits=lt.Limits(longitude_deg=(19.19, 19.21), max_latitude_deg=0.01),
        objective=lt.MinimumPropellant(days=21),
    )


@pytest.mark.slow
def test_the_ground_track_stays_in_a_box_that_it_would_otherwise_leave(solve, boxed):
    solution, free = solve(boxed), solve(boxed.replace(limits=lt.Limits()))
    days = solution.history.t_s / 86_400
    to_ground = erfa.c2t06a(2_461_771.5, days + 69.184 / 86_400, 2_461_771.5, days, 0, 0)
    track = erfa.c2s(erfa.rxp(to_ground, solution.history.position_km))
    assert 0.009 < np.abs(np.degrees(track[0]) - 19.2).max() < 0.0101
    assert np.abs(np.degrees(track[1])).max() < 0.0101
    assert "outside_longitude_deg" in {check.name for check in verify(boxed, free.plan).broken}
    narrower = with_fields(boxed, {"limits.max_latitude_deg": 0.001})
    assert [c.name for c in verify(narrower, solution.plan).broken] == ["outside_latitude_deg"]
    assert free.propellant_kg < solution.propellant_kg


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective.days": 365, "engine.thrust_n": 0.002}, r"at least 36 m/s, and so 0\.004"),
        ({"limits.longitude_deg": (19.3, 19.4)}, "the slot at 19.2 is outside"),
        ({"limits.longitude_deg": (19.21, 19.19)}, "west, east"),
        ({"departure": lt.Orbit(a_km=24_400, e=0.7, i_deg=6)}, "Start in GEO"),
    ],
)
def test_a_box_that_cannot_be_held_is_refused(boxed, changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(boxed, changes)


@pytest.mark.long
@pytest.mark.slow
def test_north_south_keeping_costs_little_more_than_undoing_the_free_drift(solve):
    """A turn of the plane at the nodes costs 53.7 m/s a degree."""
    problem = with_fields(BUNDLED["geo_station_keeping"].problem(), {"objective.days": 60})
    solution = solve(problem)
    drifting = replace(solution.plan, rows=np.empty((0, 6)), propellant_kg=0)
    (free,), kept = states_at(problem, drifting, [60 * 86_400]), solution.summary()["arrival_state"]
    normals = np.cross(free[:3], free[3:6]), np.cross(kept[:3], kept[3:])
    floor_m_s = 53.7 * np.degrees(erfa.sepp(*normals))
    _, east_west, north_south, *_ = solution.station_keeping
    assert floor_m_s < north_south < 1.05 * floor_m_s
    assert 0 < east_west < 0.2 * north_south
    assert solution.summary()["station_keeping"]["normal_m_s"] == north_south


@pytest.fixture(scope="module")
def banded():
    return lt.Problem(
        epoch="2028-01-01",
        spacecraft=lt.Spacecraft(mass_kg=200, area_m2=2),
        engine=lt.Engine(thrust_n=0.015, isp_s=1300),
        departure=lt.Orbit(altitude_km=300, i_deg=0),
        target=lt.Orbit(altitude_km=300, i_deg=0),
        environment=lt.Environment(drag=True, atmosphere="static", equator="j2000"),
        limits=lt.Limits(mean_altitude_km=(299.9, 300.1)),
        objective=lt.MinimumPropellant(days=1.5),
    )


@pytest.mark.slow
def test_a_band_costs_the_drag_at_its_height(solve, banded):
    """Vallado's Table 8-4 has 2.418e-11 kg/m3 at 300 km."""
    solution, a_m = solve(banded), 6_678_137
    air_speed_m_s = math.sqrt(3.986004418e14 / a_m) - 7.292115e-5 * a_m
    drag_m_s2 = 2.418e-11 * air_speed_m_s**2 * 2.2 * 2 / 2 / 200
    assert solution.station_keeping.along_track_m_s == pytest.approx(drag_m_s2 * 129_600, rel=0.04)
    assert np.abs(solution.elements.a_km - 6678.137).max() < 0.1
    free = solve(banded.replace(limits=lt.Limits()))
    assert [check.name for check in verify(banded, free.plan).broken] == [
        "outside_altitude_band_km"
    ]


@pytest.mark.slow
def test_a_band_is_held_under_the_full_forces(solve, banded):
    changes = {"environment": lt.Environment(preset="full"), "limits.mean_altitude_km": (299, 301)}
    solution = solve(with_fields(banded, changes | {"departure.i_deg": 53, "target.i_deg": 53}))
    history = solution.history
    even_s = np.arange(0, history.t_s[-1], 10.0)
    a_km, period = np.interp(even_s, history.t_s, solution.elements.a_km), 543
    altitude_km = np.convolve(a_km, np.ones(period) / period, "valid") - 6378.137
    assert altitude_km.min() > 299.5
    assert 300.4 < altitude_km.max() < 301


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"engine.thrust_n": 0.001},
            r"drag there is about 0\.002\d N, and the engine gives 0\.001 N",
        ),
        ({"limits.mean_altitude_km": (301, 303)}, "the departure is at 300 km"),
        ({"limits.mean_altitude_km": 300}, r"\[low, high\]"),
        ({"environment": lt.Environment(preset="full")}, "at least 0.75 km"),
    ],
)
def test_a_band_that_cannot_be_held_is_refused(banded, changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(banded, changes)
