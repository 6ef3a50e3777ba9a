"""A box of longitude and latitude."""

import erfa
import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields
from lowthrust_oc.verify import verify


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
