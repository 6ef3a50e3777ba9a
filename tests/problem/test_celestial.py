"""Planets against events that were observed, small bodies against SciPy, and what is refused."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import lowthrust_oc as lt
from lowthrust_oc.astro.epoch import tt_days
from lowthrust_oc.problem import case_text, itinerary_of, with_fields

MU = 132_712_440_018.0
COMET = lt.SmallBody(
    a_au=3.46,
    e=0.95,
    i_deg=7,
    raan_deg=50,
    argp_deg=13,
    mean_anomaly_deg=0,
    elements_epoch="2030-01-01",
    name="comet",
)
CASE = """
body = "sun"
epoch = 2030-07-01
[spacecraft]
mass_kg = 1000
[engine]
model = "NEXT"
[departure]
planet = "Earth"
latest = 31 Dec 2030
excess_speed_km_s = [0, 2]
[target]
planet = "mars"
"""


@pytest.fixture
def to_mars(tmp_path):
    (tmp_path / "case.toml").write_text(CASE)
    return lt.load_case(tmp_path / "case.toml")


def seen_from_earth(name, utc):
    earth = lt.Planet("earth").state(tt_days(utc))[0]
    return -earth if name == "sun" else lt.Planet(name).state(tt_days(utc))[0] - earth


def test_mars_came_within_55_758_000_km_in_august_2003():
    distance_km = np.linalg.norm(seen_from_earth("mars", "2003-08-27T09:51:00"))
    assert distance_km == pytest.approx(55_758_006, abs=10_000)


@pytest.mark.parametrize(
    ("first", "second", "utc", "arcminutes"),
    [
        ("venus", "sun", "2012-06-06T01:29:00", 9.2),
        ("mercury", "sun", "2019-11-11T15:20:00", 1.3),
        ("jupiter", "saturn", "2020-12-21T18:20:00", 6.1),
    ],
)
def test_transits_and_conjunctions_fall_on_their_dates(first, second, utc, arcminutes):
    a, b = (seen_from_earth(name, utc) for name in (first, second))
    angle = np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b)
    assert 60 * np.degrees(angle) == pytest.approx(arcminutes, abs=1)


def test_the_axes_are_the_ecliptic_and_equinox_of_2000():
    position, velocity = lt.Planet("earth").state(tt_days("2000-03-20T07:35:00"))
    assert position / np.linalg.norm(position) == pytest.approx([-1, 0, 0], abs=2e-4)
    assert velocity == pytest.approx([-0.48, -29.9, 0], abs=0.03)


def test_a_small_body_moves_as_newton_says(cartesian):
    def rate(_, y):
        return np.r_[y[3:], -MU * y[:3] / np.linalg.norm(y[:3]) ** 3]

    start = np.ravel(cartesian(MU, 3.46 * lt.AU_KM, 0.95, 7, 50, 13, 0))
    for days in (-3, 700, 3000):
        end = solve_ivp(rate, (0, days * 86400), start, "DOP853", rtol=1e-12, atol=1e-9).y[:, -1]
        state = COMET.state(tt_days("2030-01-01T00:00:00") + days)
        assert np.ravel(state) == pytest.approx(end, rel=1e-6)


def test_a_case_states_planets_a_window_and_a_launcher(to_mars, cartesian):
    assert itinerary_of(to_mars).launch_window_days == pytest.approx(183)
    assert (to_mars.excess_speed_bounds, itinerary_of(to_mars).is_flyby) == ((0, 2), False)
    for end in ("departure", "target"):
        elements = [low for low, _ in getattr(to_mars, f"{end}_bounds")]
        state = getattr(to_mars, end).state(to_mars.epoch_tt_days)
        assert np.ravel(cartesian(MU, *elements)) == pytest.approx(np.ravel(state), rel=1e-8)


@pytest.mark.parametrize("target", ["venus", lt.Planet("mars", flyby=True), COMET])
def test_bodies_survive_a_case_file(to_mars, target, tmp_path):
    (tmp_path / "again.toml").write_text(case_text(to_mars.replace(target=target)))
    assert lt.load_case(tmp_path / "again.toml") == to_mars.replace(target=target)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"body": "earth"}, 'set body = "sun"'),
        ({"epoch": None}, "epoch is missing, and the departure moves"),
        ({"epoch": "2031-01-01"}, "departure.latest = .*from epoch = 2031"),
        ({"departure.latest": "2130-01-01"}, "departure.latest = .*1900 to 2100"),
        ({"departure.latest": "01/02/2031"}, "departure.latest = .*ambiguous"),
        (
            {"objective.max_days": 30000},
            "needs mars on 2113-02-19, and its ephemeris runs .* to 2101-01-01",
        ),
        ({"departure.excess_speed_km_s": 2500}, "km/s, not m/s"),
        ({"departure.flyby": True}, "only a target"),
        ({"target.max_declination_deg": 20}, "for the launch"),
        ({"target.latest": "2032-01-01"}, "objective.max_days"),
        ({"target.planet": "marz"}, "target.planet = 'marz'.*Did you mean mars"),
        ({"target": lt.Rendezvous(a_km=2e8, e=0, i_deg=0)}, "make the target a small body"),
        ({"target": COMET, "target.a_au": 5e8}, "target.a_au = .*If it is in km"),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(to_mars, changes, message):
    with pytest.raises(lt.InputError, match=message):
        with_fields(to_mars, changes)


def test_apsides_give_an_ordinary_orbit_and_can_be_changed_one_at_a_time(to_mars, tmp_path):
    orbit = lt.Orbit.from_apsides(periapsis_au=0.3, apoapsis_km=0.8 * lt.AU_KM, i_deg=24)
    assert (orbit.a_km, orbit.e) == pytest.approx((0.55 * lt.AU_KM, 5 / 11))
    keys = "periapsis_au = 0.3\napoapsis_au = 0.8\ni_deg = 24"
    (tmp_path / "case.toml").write_text(CASE.replace('planet = "mars"', keys))
    problem = lt.load_case(tmp_path / "case.toml")
    assert problem.target == orbit
    circle = with_fields(problem, {"target.apoapsis_au": 0.3}).target
    assert (circle.a_km, circle.e, circle.i_deg) == (pytest.approx(0.3 * lt.AU_KM), 0, 24)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"periapsis_au": 0.8, "apoapsis_au": 0.3}, "swap them"),
        ({"periapsis_au": 0.3}, "apoapsis_km or apoapsis_au"),
        ({"periapsis_au": 0.3, "apoapsis_au": 0.8, "e": 0.1}, "either a_km and e"),
    ],
)
def test_unclear_apsides_are_refused(fields, message):
    with pytest.raises(lt.InputError, match=message):
        lt.Orbit.from_apsides(i_deg=0, **fields)
