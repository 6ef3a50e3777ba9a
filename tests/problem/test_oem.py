"""Ephemerides of a circular orbit, whose state at any date is known in closed form."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import lowthrust_oc as lt

START = datetime(2029, 4, 2, 6)
WHEN = "2029-04-02T06:05:30"
HEAD = "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2029-04-02T06:00:00\nORIGINATOR = EXAMPLE\n"
CASE = """
spacecraft = { mass_kg = 100 }
engine = { thrust_n = 0.1, isp_s = 1500 }
target = { a_km = 7100, e = 0, i_deg = 53 }
objective = { minimize = "time" }
"""


def circle(t_s, radius_km=7000.0):
    rate = np.sqrt(398_600.4418 / radius_km**3)
    plane = radius_km * np.array([[1, 0, 0], [0, 0.6, 0.8]])
    cos, sin = np.cos(rate * t_s), np.sin(rate * t_s)
    return np.r_[[cos, sin] @ plane, [-rate * sin, rate * cos] @ plane]


def date(t_s):
    return (START + timedelta(seconds=t_s)).isoformat(timespec="milliseconds")


def segment(times_s=range(0, 720, 60), path=circle, date=date, tail="", **keywords):
    keywords = {
        **{"OBJECT_NAME": "SAT-1", "OBJECT_ID": "2028-900A", "CENTER_NAME": "EARTH"},
        **{"REF_FRAME": "GCRF", "TIME_SYSTEM": "UTC"},
        **{"START_TIME": date(times_s[0]), "STOP_TIME": date(times_s[-1]), **keywords},
    }
    lines = ["META_START", *(f"{key} = {value}" for key, value in keywords.items()), "META_STOP"]
    lines += [" ".join([date(t), *(f"{x:.12e}" for x in path(t))]) + tail for t in times_s]
    return "\n".join([*lines, ""])


@pytest.fixture
def read(tmp_path):
    def state(*segments, epoch=WHEN, **options):
        (tmp_path / "x.oem").write_text(HEAD + "".join(segments))
        return lt.State.from_file(tmp_path / "x.oem", epoch=epoch, **options)

    return state


def assert_at(state, expected, km=1e-5):
    assert np.concatenate(state.gcrf) == pytest.approx(expected, abs=km)


COVARIANCE = "COVARIANCE_START\nEPOCH = 2029-04-02T06:00:00\n1e-3\n1e-4 1e-3\nCOVARIANCE_STOP\n"
SPELLINGS = {
    "plain": segment(),
    "hermite": segment(INTERPOLATION="Hermite", INTERPOLATION_DEGREE=7),
    "lagrange": segment(INTERPOLATION="LAGRANGE", INTERPOLATION_DEGREE=9),
    "linear": segment(INTERPOLATION="LINEAR", INTERPOLATION_DEGREE=1),
    "three states": segment([240, 300, 360]),
    "accelerations": segment(tail=" 1e-3 2e-3 3e-3"),
    "covariance": segment([-120, -60]) + COVARIANCE + segment() + COVARIANCE,
    "days of the year": segment(date=lambda t: date(t).replace("04-02", "092") + "Z"),
    "fortran": segment().replace("e+", "D+"),
    "repeated state": segment([0, 60, 120, 180, 240, 300, 300, 360, 420, 480]),
    "joined files": segment([-120, -60]) + HEAD + segment(),
    "tai": segment(date=lambda t: date(t + 37), TIME_SYSTEM="TAI"),
    "gps": segment(date=lambda t: date(t + 18), TIME_SYSTEM="GPS"),
    "tt": segment(date=lambda t: date(t + 69.184), TIME_SYSTEM="TT"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_an_oem_gives_the_state_between_its_dates(read, spelling):
    state = read(SPELLINGS[spelling])
    assert_at(state, circle(330))
    assert (state.epoch, state.source) == (WHEN, "oem")


@pytest.mark.filterwarnings("ignore:ERFA")
def test_xml_written_by_the_oem_package_gives_the_same_state(read, tmp_path):
    oem = pytest.importorskip("oem")
    read(segment())
    oem.OrbitEphemerisMessage.convert(tmp_path / "x.oem", tmp_path / "x.xml", "xml")
    assert_at(lt.State.from_file(tmp_path / "x.xml", epoch=WHEN), circle(330))


def test_the_stated_method_is_used(read):
    def miss_km(method):
        text = segment(range(-1800, 2400, 300), INTERPOLATION=method, INTERPOLATION_DEGREE=7)
        return np.linalg.norm(read(text, epoch=date(450)).gcrf[0] - circle(450)[:3])

    # The remainder of each polynomial, with the nodes' distances in steps.
    term_km = 7000 * (300 * np.sqrt(398_600.4418 / 7000**3)) ** 8 / 40_320
    assert miss_km("LAGRANGE") == pytest.approx(term_km * (0.5 * 1.5 * 2.5 * 3.5) ** 2, rel=0.05)
    assert miss_km("HERMITE") == pytest.approx(term_km * (0.5 * 1.5) ** 4, rel=0.05)


def test_a_leap_second_counts_between_the_states(read):
    def stamp(t_s):
        clock = datetime(2016, 12, 31, 23, 54, 30) + timedelta(seconds=t_s - (t_s > 330))
        return clock.isoformat()

    assert_at(read(segment(date=stamp), epoch="2016-12-31T23:59:60"), circle(330))


def test_an_earth_fixed_oem_is_turned_at_the_date_asked_for(read):
    erfa = pytest.importorskip("erfa")

    def fixed(t_s):
        utc = (2_462_228.5, (6 * 3600 + t_s) / 86_400)
        axes = erfa.c2t06a(utc[0], utc[1] + 69.184 / 86_400, *utc, 0, 0)
        position, velocity = circle(t_s).reshape(2, 3) @ axes.T
        return np.r_[position, velocity - np.cross([0, 0, 7.292115e-5], position)]

    assert_at(read(segment(path=fixed, REF_FRAME="ITRF2020")), circle(330), km=1e-3)


@pytest.mark.parametrize("one_segment", [False, True])
def test_no_state_is_interpolated_across_a_manoeuvre(read, one_segment):
    after = segment(range(360, 900, 60), lambda t_s: circle(t_s, 7050))
    text = segment(range(-120, 420, 60), STOP_TIME=date(840 if one_segment else 360))
    text += after.partition("META_STOP\n")[2] if one_segment else after
    assert_at(read(text), circle(330))
    assert_at(read(text, epoch=date(360)), circle(360, 7050))
    assert_at(read(text, epoch=date(361)), circle(361, 7050))


def test_one_of_several_objects_is_chosen_by_name(read):
    text = segment() + segment(path=lambda t_s: circle(t_s, 7050), OBJECT_NAME="SAT-2")
    assert_at(read(text, satellite="sat-1"), circle(330))
    with pytest.raises(lt.InputError, match="'SAT-1', 'SAT-2'"):
        read(text)


@pytest.mark.parametrize(
    ("text", "epoch", "cause"),
    [
        (segment(), None, "epoch is missing.* from 2029-04-02T06:00:00 to 2029-04-02T06:11:00"),
        (segment(), date(660.01), "no state at .* to 2029-04-02T06:11:00 UTC"),
        (segment(), date(-1), "no state at"),
        (segment(STOP_TIME=date(9000)), date(700), "to 2029-04-02T06:11:00 UTC"),
        (segment(USEABLE_START_TIME=date(360)), WHEN, "runs from 2029-04-02T06:06:00"),
        (segment(USEABLE_STOP_TIME=date(300)), WHEN, "to 2029-04-02T06:05:00"),
        (segment([0, 60]) + segment([600, 660]), WHEN, "gap from 2029-04-02T06:01:00 to"),
        (segment(range(0, 36_000, 1800)), WHEN, "too far apart"),
        (segment([0, 120, 60, 400]), WHEN, "before the state above it"),
        (segment()[:-60], WHEN, "line 24.* is not a state"),
        (segment(path=lambda t_s: circle(t_s) * np.nan), WHEN, "finite numbers"),
        (segment(REF_FRAME="RTN"), WHEN, "REF_FRAME = 'RTN'"),
        (segment(TIME_SYSTEM="MET"), WHEN, "TIME_SYSTEM = 'MET'"),
    ],
    ids=lambda value: str(value)[-24:].strip(),
)
def test_a_date_or_a_file_that_gives_no_state_is_refused_with_the_cause(read, text, epoch, cause):
    with pytest.raises(lt.InputError, match=cause):
        read(text, epoch=epoch)


@pytest.mark.parametrize(
    "lines",
    [
        f'departure = {{ file = "x.oem", epoch = "{WHEN}" }}',
        f'epoch = {WHEN}\ndeparture = {{ file = "x.oem" }}',
    ],
)
def test_a_case_file_departs_from_an_oem_at_either_epoch(read, tmp_path, lines):
    read(segment())
    (tmp_path / "case.toml").write_text(CASE + lines)
    problem = lt.load_case(tmp_path / "case.toml")
    assert_at(problem.departure, circle(330))
    assert problem.epoch == WHEN


def test_a_state_remembers_its_kind_of_file_when_rotated_and_stored(read, tmp_path):
    from lowthrust_oc.problem.cases.casefile import case_text

    read(segment(path=lambda t_s: circle(t_s) * [1, 1, 1, 0.33, 0.33, 0.33], CENTER_NAME="MARS"))
    lines = f'body = "mars"\ndeparture = {{ file = "x.oem", epoch = "{WHEN}" }}'
    (tmp_path / "case.toml").write_text(CASE + lines)
    (tmp_path / "saved.toml").write_text(case_text(lt.load_case(tmp_path / "case.toml")))
    departure = lt.load_case(tmp_path / "saved.toml").departure
    assert departure.source == "oem"
    assert departure == replace(departure, source=None)


def meeting(*segments, epoch="2029-04-02T06:00:00", **client):
    return lt.Problem(
        epoch=epoch,
        spacecraft=lt.Spacecraft(mass_kg=100),
        engine=lt.Engine(thrust_n=0.1, isp_s=1500),
        departure=lt.Orbit(a_km=6990, e=0, i_deg=53),
        target=lt.Client(HEAD + "".join(segments), **client),
    )


@pytest.mark.parametrize("step_s", [60, 300])
def test_a_client_stays_on_its_orbit_through_a_gap_of_ten_minutes(step_s):
    problem = meeting(segment(range(0, 3001, step_s)), segment(range(3600, 6601, step_s)))
    for t_s in (3001, 3150, 3300, 3599):
        state = problem.target.state(problem.epoch_tt_days + t_s / 86400, problem.body)
        assert np.concatenate(state) == pytest.approx(circle(t_s), abs=1e-3)


def test_a_long_gap_ahead_of_a_client_is_refused_when_the_problem_is_made():
    segments = segment(), segment(range(18_000, 18_720, 60))
    with pytest.raises(lt.InputError, match=r"gap from 2029-04-02T06:11:00 .* client coasts"):
        meeting(*segments)
    assert meeting(*segments, epoch=date(18_000)).epoch == "2029-04-02T11:00:00"
    assert meeting(*segments, coasts=True).target.coasts
