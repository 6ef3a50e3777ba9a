"""Orbit files as operators get them: with masses, manoeuvres, histories and other layouts."""

import dataclasses
import json

import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_to_dict, with_fields

OPM = """\
CCSDS_OPM_VERS = 2.0
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2030-03-01T00:00:00
X = 40000
Y = 0
Z = 0
X_DOT = 0
Y_DOT = 3.156261
Z_DOT = 0.055093
MASS = 490 [kg]
"""
CASE = """\
engine = { thrust_n = 0.3, isp_s = 2000 }
target = { a_km = 42164.17, e = 0, i_deg = 0 }
departure.file = "state.opm"
"""
TLE = """\
1 70123U 27011C   27093.41250000  .00001520  00000-0  81234-4 0  9997
2 70123  53.1200 121.4400 0011200  88.1000 272.1200 15.21000000 11239
"""
NEXT_DAY = TLE.replace("27093", "27094").replace("9997", "9998")
ALPHA_5 = """\
1 A0001U 30001A   30060.50000000  .00000023  00000-0  28098-4 0  9995
2 A0001  27.0000  99.0000 7310000 178.0000  19.3264  2.28000000    15
"""
OMM = {
    "NORAD_CAT_ID": 70123,
    "EPOCH": "2027-04-03T09:54:00",
    "MEAN_MOTION": 15.21,
    "ECCENTRICITY": 0.00112,
    "INCLINATION": 53.12,
    "RA_OF_ASC_NODE": 121.44,
    "ARG_OF_PERICENTER": 88.1,
    "MEAN_ANOMALY": 272.12,
}
TEME_KM = pytest.approx((-3588.982, 5871.567, -0.757), abs=1e-3)


def without_checksums(tle):
    return "".join(line[:68] + "\n" for line in tle.splitlines())


@pytest.mark.parametrize(
    ("lines", "mass_kg"),
    [
        ("", 490),
        ("spacecraft.area_m2 = 10", 490),
        ("spacecraft.mass_kg = 490", 490),
        ("departure.mass_kg = 500", 500),
    ],
)
def test_a_case_departs_with_its_opms_mass(load, tmp_path, lines, mass_kg):
    (tmp_path / "state.opm").write_text(OPM)
    problem = load(CASE + lines)
    assert problem.spacecraft.mass_kg == mass_kg
    assert "mass_kg" not in problem_to_dict(problem)["departure"]
    assert with_fields(problem, {"spacecraft.mass_kg": 600}).spacecraft.mass_kg == 600


def test_a_case_that_states_another_mass_than_its_opm_is_refused(load, tmp_path):
    (tmp_path / "state.opm").write_text(OPM)
    with pytest.raises(lt.InputError, match=r"spacecraft\.mass_kg = 500: .* a mass of 490 kg"):
        load(CASE + "spacecraft.mass_kg = 500")


def test_a_new_state_brings_its_mass_and_a_new_spacecraft_its_own(gto):
    state = lt.State.from_opm(OPM)

    class FromOpm(lt.Problem):
        engine, departure, target = gto.engine, state, lt.GEO

    assert gto.replace(departure=state).spacecraft.mass_kg == FromOpm().spacecraft.mass_kg == 490
    assert FromOpm(spacecraft=gto.spacecraft).spacecraft.mass_kg == 450
    for unknown in (
        dataclasses.replace(state, mass_kg=None),
        lt.State.from_opm(OPM.replace("490", "0")),
    ):
        assert gto.replace(departure=unknown).spacecraft.mass_kg == 450


@pytest.mark.parametrize(
    ("ignition", "seconds"), [("03-01T12:00", 0), ("03-01T00:00", 0), ("02-28T23:59", 61)]
)
def test_a_manoeuvre_that_is_not_over_at_the_epoch_is_refused(ignition, seconds):
    done = OPM + "MAN_EPOCH_IGNITION = 2030-02-28T23:00:00\nMAN_DURATION = 600 [s]\n"
    assert lt.State.from_opm(done) == lt.State.from_opm(OPM)
    with pytest.raises(lt.InputError, match=f"MAN_EPOCH_IGNITION = '2030-{ignition}.* not over"):
        lt.State.from_opm(f"{done}MAN_EPOCH_IGNITION = 2030-{ignition}\nMAN_DURATION = {seconds}")


def test_the_earths_frames_are_not_applied_to_another_body():
    of_mars = OPM.replace("EARTH", "MARS").replace("GCRF", "TOD\nREF_FRAME_EPOCH = 2030-03-01")
    with pytest.raises(lt.InputError, match=r"REF_FRAME = 'TOD': .* round the Earth, not MARS"):
        lt.State.from_opm(of_mars)


def test_gtod_is_earth_fixed_and_no_time_system_is_offered_for_another():
    assert lt.State.from_opm(OPM.replace("GCRF", "GTOD")).frame == "itrf"
    with pytest.raises(lt.InputError, match=r"TIME_SYSTEM = 'TCB': give .*\"ut1\"\.$"):
        lt.State.from_opm(OPM.replace("UTC", "TCB"))


@pytest.mark.parametrize(
    ("text", "satellite"),
    [
        (TLE + NEXT_DAY, None),
        (NEXT_DAY + ALPHA_5 + TLE, 70123),
        (json.dumps([OMM | {"EPOCH": "2027-04-04T09:54:00"}, OMM]), None),
    ],
)
def test_the_latest_of_a_history_is_used_and_named(tmp_path, text, satellite):
    (tmp_path / "history").write_text(text)
    with pytest.warns(UserWarning, match="of 2 element sets .* the latest is used: 2027-04-04"):
        state = lt.State.from_file(tmp_path / "history", satellite=satellite)
    assert state.epoch == "2027-04-04T09:54:00"


def test_elements_are_read_with_no_checksums_a_decimal_type_or_an_alpha_5_number():
    assert lt.State.from_tle(without_checksums(TLE)).position_km == TEME_KM
    assert lt.State.from_omm(json.dumps(OMM | {"EPHEMERIS_TYPE": 0.0})).position_km == TEME_KM
    assert lt.State.from_tle(TLE + ALPHA_5, satellite=100001).epoch == "2030-03-01T12:00:00"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (without_checksums(TLE).replace("27093", "27366"), "day 366.41250000, which 2027 does not"),
        (without_checksums(TLE).replace("27093", "27000"), "day 000.41250000"),
        (without_checksums(TLE).replace(" 53.12", "253.12"), "inclination = 253.12"),
        (TLE.replace("15.21", "15.2"), "line 2 of the TLE has 68 characters"),
        ('{"state_vector": {"epoch": "2027-04-03", "x_dot": 0}}', "this JSON .* position_km ="),
        (json.dumps([{"tle1": TLE[:69], "tle2": TLE[70:]}]), "this JSON .* two lines as tle"),
        ("deployments:\n- name: demo\n  r_ecef_m: [1, 2, 3]\n", "YAML.* position_km ="),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "orbit").write_text(text)
    with pytest.raises(lt.InputError, match=message):
        lt.State.from_file(tmp_path / "orbit")
