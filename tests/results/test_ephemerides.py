"""The OEM as an independent package reads it, and the STK file against its format."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from astropy import units
from astropy.time import Time
from astropy.utils import data, iers
from oem import OrbitEphemerisMessage
from scipy.interpolate import BarycentricInterpolator

import lowthrust_oc as lt
from lowthrust_oc.verify import states_at

iers.conf.auto_download = False
data.conf.allow_internet = False
pytestmark = pytest.mark.filterwarnings("ignore:leap-second")

PUSH = [0.0, 0.4, 0.0]
METADATA = [
    *("OBJECT_NAME", "OBJECT_ID", "CENTER_NAME", "REF_FRAME", "TIME_SYSTEM"),
    *("START_TIME", "STOP_TIME", "INTERPOLATION", "INTERPOLATION_DEGREE"),
]


def read(solution, folder, **options):
    return OrbitEphemerisMessage.open(solution.export(folder, "oem", **options))


def worst_error_m(solution, message, t_s):
    start = Time(solution.departure_epoch, scale="utc")
    found = [message(start + t * units.s).position for t in t_s]
    expected = states_at(solution.problem, solution.plan, t_s)[:, :3]
    return 1e3 * np.linalg.norm(found - expected, axis=1).max()


def epochs_by_segment(path):
    segments = path.read_text().split("META_STOP")[1:]
    return [re.findall(r"^(\d{4}-\S+) ", text, re.MULTILINE) for text in segments]


def stk_parts(path):
    head, body = path.read_text().split("EphemerisTimePosVel")
    keywords = dict(re.findall(r"^(?!BEGIN|END)([A-Za-z]\w+) (.+)$", head, re.MULTILINE))
    boundaries = [float(line) for line in re.findall(r"^[\d.]+$", head, re.MULTILINE)]
    assert head.startswith("stk.v.") and body.endswith("END Ephemeris\n")
    return keywords, boundaries, np.loadtxt(body.splitlines()[:-1], ndmin=2)


def test_a_reader_interpolates_a_gto_transfer_to_ten_metres(eclipsed_solution, tmp_path):
    edges_s = np.array([arc.start_s for arc in eclipsed_solution.arcs[2:40:4]])
    anywhere_s = np.random.default_rng(1).uniform(0, eclipsed_solution.plan.flight_s, 30)
    t_s = np.concatenate([edges_s - 20, edges_s + 20, anywhere_s])
    assert worst_error_m(eclipsed_solution, read(eclipsed_solution, tmp_path), t_s) < 10


def test_a_coast_follows_keplers_law_with_dates_from_the_epoch(flown, dated, cartesian, tmp_path):
    state = read(flown(dated, 5000), tmp_path)(Time("2020-03-01T00:30:00"))
    anomaly_deg = np.degrees(1800 * np.sqrt(398600.4418 / 7000**3))
    expected = cartesian(398600.4418, 7000, 0, 12, 0, 0, anomaly_deg)
    np.testing.assert_allclose([state.position, state.velocity], np.vstack(expected), atol=1e-5)
    assert (state.center, state.frame) == ("EARTH", "GCRF")


def test_an_impulse_is_a_jump_in_velocity_between_two_segments(staged, tmp_path):
    message = read(staged, tmp_path)
    first, second, third, _ = (list(segment.states) for segment in message)
    assert first[-1].epoch == second[0].epoch == Time("2020-03-01T00:03:20.123457")
    np.testing.assert_allclose(second[0].vector - first[-1].vector, [0, 0, 0, 0, 0.3, 0], atol=1e-6)
    np.testing.assert_allclose(third[0].velocity - second[-1].velocity, [0, -0.4, 0], atol=1e-6)
    assert worst_error_m(staged, message, [199, 201, 2990, 3010, 6590, 6610]) < 10


def test_impulses_at_departure_and_arrival_are_both_in_the_ephemeris(flown, staged, tmp_path):
    solution = flown(staged.problem, 3000, impulses=[[0, 0, 0.1, 0, -9], [3000, 0.2, 0, 0, -40]])
    coast, arrival = (list(segment.states) for segment in read(solution, tmp_path))
    speed_km_s = np.sqrt(398600.4418 / 7000)
    assert coast[0].velocity[1] == pytest.approx(speed_km_s * np.cos(np.radians(12)) + 0.1)
    np.testing.assert_allclose(arrival[0].velocity - coast[-1].velocity, [0.2, 0, 0], atol=1e-6)


def test_sampling_tightens_where_a_strong_thrust_swings_quickly(flown, dated, tmp_path):
    solution = flown(dated, 4000, [(0, 4000, PUSH, 2000)])
    t_s = np.linspace(0, 4000, 2001)
    thrust_n = 2000 * np.exp(-(((t_s - 2000) / 15) ** 2))
    rows = np.column_stack([0 * t_s, t_s, thrust_n, 0 * t_s, 0 * t_s, thrust_n / 2e4])
    solution = replace(solution, plan=replace(solution.plan, rows=rows))
    assert worst_error_m(solution, read(solution, tmp_path), np.linspace(1700, 2300, 24)) < 10


@pytest.mark.parametrize("apart_s", [4e-6, 4e-7, 2e-3])
def test_epochs_strictly_increase_with_a_burn_boundary_microseconds_from_a_sample(
    flown, dated, tmp_path, apart_s
):
    sample = epochs_by_segment(flown(dated, 5000).export(tmp_path))[0][20]
    t_s = (datetime.fromisoformat(sample) - datetime(2020, 3, 1)).total_seconds()
    burns = [(apart_s, 600, PUSH, 2000), (600 + apart_s, t_s + apart_s, PUSH, 2000)]
    burns += [(4000, 4000 + apart_s, PUSH, 2000), (4500, 5000 - apart_s, PUSH, 2000)]
    solution = flown(dated, 5000, burns)
    assert worst_error_m(solution, read(solution, tmp_path), [1, 600, t_s, 4000.001, 4999]) < 10
    for epochs in epochs_by_segment(tmp_path / "trajectory.oem"):
        assert len(epochs) >= 8
        assert epochs == sorted(set(epochs))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("", "UNKNOWN"),
        ("Étoile\nMETA_STOP\tnº 2", "ETOILE META_STOP NO 2"),
        ("衛星", "UNKNOWN"),
        ("x" * 999, "X" * 200),
    ],
)
def test_any_name_gives_a_valid_oem(flown, dated, tmp_path, name, written):
    message = read(flown(dated.replace(name=name), 600), tmp_path)
    text = (tmp_path / "trajectory.oem").read_text(encoding="ascii")
    assert message.segments[0].metadata["OBJECT_NAME"] == written
    keys = re.findall(r"^(\w+) = ", text, re.MULTILINE)
    assert keys == ["CCSDS_OEM_VERS", "CREATION_DATE", "ORIGINATOR", *METADATA]
    assert all(line.isprintable() and len(line) <= 254 for line in text.split("\n"))


def test_a_leap_second_in_flight_is_counted(flown, dated, tmp_path):
    solution = flown(dated.replace(epoch="2016-12-31T23:50:00"), 1201)
    message = read(solution, tmp_path)
    assert epochs_by_segment(tmp_path / "trajectory.oem")[0][-1] == "2017-01-01T00:10:00.000000"
    assert worst_error_m(solution, message, [590, 600.5, 610]) < 1


def test_a_departure_within_a_leap_second_can_be_read(flown, dated, tmp_path):
    solution = flown(dated.replace(epoch="2016-12-31T23:59:60"), 600)
    assert worst_error_m(solution, read(solution, tmp_path), [0.5, 300]) < 1
    keywords, _, points = stk_parts(solution.export(tmp_path, "stk"))
    assert (keywords["ScenarioEpoch"], points[0, 0]) == ("31 Dec 2016 23:59:59.000000", 1)


def test_a_flight_from_the_earth_starts_at_its_icrf_place_on_the_launch_day(flown, tmp_path):
    from astropy.coordinates import get_body_barycentric

    problem = lt.Problem(
        body="sun",
        epoch="2020-01-01",
        spacecraft=lt.Spacecraft(mass_kg=1000),
        engine=lt.Engine(thrust_n=0.4, isp_s=2000),
        departure=lt.Planet("earth", latest="2020-06-01"),
        target=lt.Planet("mars"),
    )
    solution = flown(problem, 2e7, [(1e6, 1.2e7, PUSH, 2000)], launch_delay_s=60 * 86400.0)
    state = next(read(solution, tmp_path).segments[0].states)
    earth, sun = (get_body_barycentric(b, Time("2020-03-01"), "builtin") for b in ("earth", "sun"))
    assert (state.center, state.frame, state.epoch) == ("SUN", "ICRF", Time("2020-03-01"))
    assert np.linalg.norm(state.position - (earth - sun).xyz.to_value("km")) < 1e4


def test_an_equatorial_orbit_of_mars_turns_about_the_iau_pole(flown, dated, tmp_path):
    low, high = (lt.Orbit(a_km=a_km, e=0, i_deg=0) for a_km in (5000, 6000))
    at_mars = dated.replace(body="mars", departure=low, target=high, environment=lt.Environment())
    solution = flown(at_mars, 3000)
    state = read(solution, tmp_path)(Time("2020-03-01T00:20:00"))
    x, y, z = np.cross(state.position, state.velocity)
    pole_deg = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]) % 360
    assert (state.center, state.frame) == ("MARS", "ICRF")
    np.testing.assert_allclose(pole_deg, [317.660, 52.874], atol=1e-3)  # in 2020
    assert stk_parts(solution.export(tmp_path, "stk"))[0]["CentralBody"] == "Mars"


def test_the_stk_file_has_each_boundary_twice_and_interpolates_to_ten_metres(staged, tmp_path):
    keywords, boundaries, points = stk_parts(staged.export(tmp_path, "stk"))
    assert keywords == {
        "NumberOfEphemerisPoints": str(len(points)),
        "ScenarioEpoch": "01 Mar 2020 00:00:00.000000",
        "InterpolationMethod": "Lagrange",
        "InterpolationSamplesM1": "7",
        "CentralBody": "Earth",
        "CoordinateSystem": "ICRF",
        "DistanceUnit": "Kilometers",
    }
    assert boundaries == [0, 200.123457, 3000, 6600]
    assert boundaries[1:] == list(points[1:, 0][np.diff(points[:, 0]) == 0])
    found = BarycentricInterpolator(points[-8:, 0], points[-8:, 1:4])(7990)
    assert np.linalg.norm(found - states_at(staged.problem, staged.plan, 7990)[0, :3]) < 0.01
    assert len(points) > 90 * staged.revolutions


def test_a_transfer_of_no_length_is_one_state(flown, dated, tmp_path):
    solution = flown(dated, 0)
    assert len(read(solution, tmp_path).states) == 1
    assert len(stk_parts(solution.export(tmp_path, "stk"))[2]) == 1


def test_a_problem_with_no_epoch_is_refused_until_one_is_given(flown, small_problem, tmp_path):
    solution = flown(small_problem, 600)
    with pytest.raises(lt.InputError, match="epoch is missing"):
        solution.export(tmp_path / "new")
    assert list(tmp_path.iterdir()) == []
    message = read(solution, tmp_path, epoch="5 May 2021", name="Sat 1", object_id="2021-001a")
    metadata = message.segments[0].metadata
    assert (metadata["OBJECT_NAME"], metadata["OBJECT_ID"]) == ("SAT 1", "2021-001A")
    assert metadata["START_TIME"] == Time("2021-05-05")


def test_a_stored_solution_exports_without_the_code_of_its_constraint(flown, dated, tmp_path):
    class Level(lt.Objective):
        def running_cost(self, at):
            return at.position_km[2] ** 2

    flown(dated.replace(constraints=[lt.CostLimit(Level(), 1e9)]), 600).save(tmp_path)
    assert len(read(lt.load(tmp_path), tmp_path).states) >= 8
