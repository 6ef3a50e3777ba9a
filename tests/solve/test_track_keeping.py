"""Keeping a slot, a ground track and a local time, and orbits whose track repeats."""

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import with_fields

SENTINEL_1 = {"a_km": "repeat 175/12", "i_deg": "sun_synchronous", "e": "frozen", "ltan_h": 18}
KEEPING = lt.Problem(
    epoch="2028-03-01",
    spacecraft=lt.Spacecraft(mass_kg=300, area_m2=4),
    engine=lt.Engine(thrust_n=0.03, isp_s=1500),
    departure=lt.Orbit(altitude_km=400, i_deg=53),
    target=lt.Rendezvous(altitude_km=400, i_deg=53),
    environment=lt.Environment(zonal_degree=2, drag=True),
    limits=lt.Limits(along_track_km=2, max_burns_per_day=4),
    objective=lt.MinimumPropellant(days=2),
)


@pytest.mark.parametrize(
    ("repeat", "a_km", "i_deg"),
    [("repeat 175/12", 7071, 98.18), ("Repeat 233 / 16", 7077.7, 98.2)],
    ids=["sentinel-1", "landsat"],
)
def test_a_named_repeat_has_its_missions_published_size_and_inclination(repeat, a_km, i_deg):
    orbit = lt.Orbit(**SENTINEL_1 | {"a_km": repeat})
    problem = KEEPING.replace(departure=orbit, target=orbit, limits=lt.Limits())
    assert problem.departure_elements == "mean"
    assert problem.departure_bounds[0][0] == pytest.approx(a_km, abs=0.2)
    assert problem.departure_bounds[2][0] == pytest.approx(i_deg, abs=0.02)


@pytest.mark.slow
def test_a_slot_is_kept_against_drag_and_drawn_within_its_box(solve):
    solution = solve(KEEPING)
    assert "outside_along_track_km" in {check.name for check in solution.verification.checks}
    ax = lt.plots.band(solution)
    lead_km = ax.lines[0].get_ydata()
    assert 0.3 < np.abs(lead_km).max() < 2.02
    assert len(ax.lines[1].get_xdata()) == sum(a.mode == lt.Mode.BURN for a in solution.arcs) <= 8


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"target": lt.Orbit(altitude_km=400, i_deg=53)}, "measured from a slot"),
        ({"target.argument_of_latitude_deg": 1}, "the departure is 118.3 km from the middle"),
        ({"limits.along_track_km": 0.1}, "from 0.5 to 3,000"),
        ({"limits.ltan_h": "10:30"}, r"\[earliest, latest\]"),
        ({"limits.ltan_h": ["10:20", "10:40"]}, "h from the middle"),
        ({"departure.a_km": "repeat 175"}, "as in .repeat 175/12"),
        ({"departure": {"a_km": "repeat 20/1", "e": 0, "i_deg": 53}}, "underground"),
        ({"target": {"a_km": "repeat 15/1", "e": "free", "i_deg": 53}}, "needs one value"),
    ],
)
def test_a_band_or_a_repeat_that_cannot_hold_is_refused(changes, complaint):
    with pytest.raises(lt.InputError, match=complaint):
        with_fields(
            KEEPING, {k: lt.Orbit(**v) if isinstance(v, dict) else v for k, v in changes.items()}
        )
