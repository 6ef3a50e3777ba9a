import json
import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro import epoch
from lowthrust_oc.problem import case_text, problem_from_dict, problem_to_dict, with_fields
from lowthrust_oc.problems import BUNDLED

# Vanguard 1, the first case of Vallado et al., Revisiting Spacetrack Report #3 (2006).
TLE = """\
1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667
"""
OTHER_TLE = """\
ISS (ZARYA)
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537
"""
TEME_KM = (7022.46529266, -1400.08296755, 0.03995155)
TEME_KM_S = (1.893841015, 6.405893759, 4.534807250)
OMM = {
    "OBJECT_NAME": "VANGUARD 1",
    "NORAD_CAT_ID": 5,
    "EPOCH": "2000-06-27T18:50:19.733568",
    "MEAN_MOTION": 10.82419157,
    "ECCENTRICITY": 0.1859667,
    "INCLINATION": 34.2682,
    "RA_OF_ASC_NODE": 348.7242,
    "ARG_OF_PERICENTER": 331.7664,
    "MEAN_ANOMALY": 19.3264,
    "BSTAR": 2.8098e-5,
}
# The numbers of the example with Keplerian elements in CCSDS 502.0-B-2.
OPM = """\
CCSDS_OPM_VERS = 2.0
COMMENT a = b, and other remarks
CREATION_DATE = 2000-06-03T05:33:00.000
CENTER_NAME = EARTH
REF_FRAME = GCRF
TIME_SYSTEM = UTC
EPOCH = 2006-06-03T00:00:00.000
X = 6655.9942 [km]
Y = -40218.5751 [km]
Z = -82.9177 [km]
X_DOT = 3.11548208 [km/s]
Y_DOT = 0.47042605 [km/s]
Z_DOT = -0.00101495 [km/s]
MAN_DURATION = 132.60 [s]
MAN_DURATION = 0.00 [s]
"""
# One state in each frame: Vallado, Fundamentals of Astrodynamics, 4th edition, Example 3-15.
WHEN = "2004-04-06T07:51:28.386009"
GCRF = ((5102.508958, 6123.011401, 6378.136928), (-4.74322016, 0.79053650, 5.53375528))
IN_FRAMES = {
    "MOD": ((5094.0283745, 6127.8708164, 6380.2485164), (-4.746263052, 0.786014045, 5.531790562)),
    "TOD": ((5094.5147804, 6127.3664612, 6380.3445328), (-4.746088567, 0.786077222, 5.531931288)),
    "TEME": ((5094.1801621, 6127.6446595, 6380.3445327), (-4.746131487, 0.785818041, 5.531931288)),
    "J2000": ((5102.5096, 6123.01152, 6378.1363), (-4.7432196, 0.7905366, 5.53375619)),
}


def xml_of(kind, values):
    tags = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    head = '<?xml version="1.0" encoding="UTF-16"?>\n<ndm xmlns="urn:ccsds">'
    return f"{head}<{kind}><body><segment>{tags}</segment></body></{kind}></ndm>"


def with_departure(case, table):
    before, _, rest = case.partition("[departure]")
    after = rest[rest.index("[target]") :]
    return f"{before.replace('epoch =', '# epoch =')}[departure]\n{table}\n{after}"


@pytest.mark.parametrize("frame", IN_FRAMES)
def test_frames_reach_gcrf_as_in_vallados_example(frame):
    position, velocity = lt.State(*IN_FRAMES[frame], frame, WHEN).gcrf
    assert position == pytest.approx(GCRF[0], abs=2e-3)  # his nutation is that of 1980
    assert velocity == pytest.approx(GCRF[1], abs=2e-6)


def test_an_earth_fixed_state_is_right_but_for_ut1_and_polar_motion():
    fixed = ((-1033.479383, 7901.2952754, 6380.3565958), (-3.22563652, -2.87245145, 5.531924446))
    in_ut1 = "2004-04-06T07:51:27.946047 UT1"
    position, velocity = lt.State(*fixed, "ITRF2000", in_ut1).gcrf
    assert position == pytest.approx(GCRF[0], abs=0.02)
    assert velocity == pytest.approx(GCRF[1], abs=2e-5)


@pytest.mark.parametrize(
    "clock",
    ["00:01:05.184 TT", "00:00:33 TAI", "00:00:14 gps", "00:01:05.1839 TDB", "00:00:00 UT1"],
)
def test_other_time_scales_give_the_same_instant(clock):
    utc = epoch.utc_text(f"2008-01-01T{clock}")
    assert epoch.tt_days(utc) == pytest.approx(2921.5 + 65.184 / 86400, abs=1e-4 / 86400)


@pytest.mark.parametrize(
    "text",
    [
        TLE,
        f"VANGUARD 1\n{TLE}",
        f"0 VANGUARD 1\r\n{TLE}".replace("\n", "   \r\n"),
        "\ufeff\n\n" + TLE.replace("\n", "\n\n  "),
        TLE.replace(" ", "\N{NO-BREAK SPACE}"),
    ],
)
def test_a_tle_gives_sgp4s_published_state_however_it_is_pasted(text):
    state = lt.State.from_tle(text)
    assert (state.frame, state.epoch) == ("teme", OMM["EPOCH"])
    assert state.position_km == pytest.approx(TEME_KM, abs=1e-7)
    assert state.velocity_km_s == pytest.approx(TEME_KM_S, abs=1e-8)


@pytest.mark.parametrize("source", [TLE, json.dumps(OMM)])
def test_mean_elements_are_carried_to_a_later_epoch(source, tmp_path):
    (tmp_path / "orbit").write_text(source)
    state = lt.State.from_file(tmp_path / "orbit", epoch="2000-06-28T00:50:19.733568")
    published_km = (-7154.03120202, -3783.17682504, -3536.19412294)
    assert state.position_km == pytest.approx(published_km, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TLE.replace("4753", "4754"), "line 1 of the TLE has checksum 4, but its digits give 3"),
        (TLE.replace("34.2682", "34.2683"), "line 2 of the TLE has checksum 7"),
        (TLE.replace("  ", " "), "line 1 of the TLE has 64 characters"),
        (TLE.replace("34.2682", "34,2682"), "line 2 of the TLE is not in the format"),
        (TLE[:70], "line 2 of the TLE is missing"),
        (TLE[70:], "line 1 of the TLE is missing"),
        (TLE[:70] + OTHER_TLE[-70:], "two satellites, 00005 and 25544"),
        (TLE + OTHER_TLE, r"there are 2 orbits \('00005', 'ISS \(ZARYA\)'\)"),
        (OPM, "in the OPM format"),
        ("Dear colleague,\n", "there is no orbit in this"),
    ],
)
def test_a_damaged_tle_is_refused_with_its_line(text, message):
    with pytest.raises(lt.InputError, match=message):
        lt.State.from_tle(text)


def test_a_satellite_is_picked_from_a_catalogue_by_name_or_number():
    catalogue = TLE + OTHER_TLE
    assert lt.State.from_tle(catalogue, satellite=5) == lt.State.from_tle(TLE)
    assert lt.State.from_tle(catalogue, satellite="iss (zarya)") == lt.State.from_tle(OTHER_TLE)
    with pytest.raises(lt.InputError, match="satellite = 'Mir': there are only"):
        lt.State.from_tle(catalogue, satellite="Mir")


@pytest.mark.parametrize(
    "text",
    [
        "CCSDS_OMM_VERS = 2.0\n" + "".join(f"{key} = {value}\n" for key, value in OMM.items()),
        xml_of("omm", OMM),
        json.dumps([OMM]),
        f"Elements\n\n{','.join(OMM).replace('_', ' ')}\n,,UTC\n{','.join(map(str, OMM.values()))}",
        json.dumps({key.lower(): str(value) for key, value in OMM.items()} | {"DECAY_DATE": None}),
        f"{','.join(OMM)}\n{','.join(map(str, OMM.values()))}\n,,\n",
        f"{';'.join(OMM)}\n{';'.join(map(str, OMM.values()))}".replace(".", ","),
    ],
)
def test_an_omm_in_any_form_gives_sgp4s_published_state(text):
    state = lt.State.from_omm(text)
    assert state.epoch == OMM["EPOCH"]
    assert state.position_km == pytest.approx(TEME_KM, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "MEAN_ELEMENT_THEORY = 'DSST'"),
        ({"REF_FRAME": "EME2000"}, "should be TEME"),
        ({"ECCENTRICITY": 1.2}, "less than 1"),
        ({"MEAN_MOTION": 19}, "SGP4 cannot use these elements"),
        ({"INCLINATION": None}, "INCLINATION is missing"),
    ],
)
def test_an_omm_that_is_not_for_sgp4_is_refused(change, message):
    with pytest.raises(lt.InputError, match=message):
        lt.State.from_omm(json.dumps(OMM | change))


def test_an_opm_gives_the_elements_that_the_standard_prints_beside_it(gto):
    problem = gto.replace(departure=lt.State.from_opm(OPM))
    a, e, i, raan, argp, _ = (low for low, _ in problem.departure_bounds)
    assert problem.epoch == "2006-06-03T00:00:00"
    assert (a, e) == pytest.approx((41399.5123, 0.020842611), rel=1e-6)
    assert (i, raan, argp) == pytest.approx((0.117746, 17.604721, 218.242943), abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        OPM.lower(),
        OPM.replace(" = ", "\t=").replace("\n", " \r\n\r\n"),
        OPM.replace(" [km]", "").replace(" [km/s]", ""),
        OPM.replace("3.11548208 [km/s]", "3115.48208 [m/s]"),
        OPM.replace("2006-06-03T00:00:00.000", "2006-154T00:00:00Z"),
        OPM.replace("UTC", "TAI").replace("T00:00:00.000", "T00:00:33"),
        xml_of("opm", dict(line.split(" = ") for line in OPM.splitlines()[2:]))
        .replace(" [km]", "")
        .replace("<X>6655.9942", '<X units="m">6655994.2'),
    ],
)
def test_ordinary_variations_of_an_opm_give_the_same_state(text):
    state, plain = lt.State.from_opm(text), lt.State.from_opm(OPM)
    assert state.epoch == plain.epoch
    assert np.array(state.gcrf) == pytest.approx(np.array(plain.gcrf), rel=1e-14)


def test_a_frame_frozen_at_another_date_is_turned_at_that_date():
    frozen = OPM.replace("GCRF", f"TOD\nREF_FRAME_EPOCH = {WHEN}")
    plain = lt.State.from_opm(OPM)
    expected = lt.State(plain.position_km, plain.velocity_km_s, "tod", WHEN).gcrf
    assert np.array(lt.State.from_opm(frozen).gcrf) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GCRF", "MCI", "REF_FRAME = 'MCI': give \"gcrf\" or"),
        ("UTC", "MET", "TIME_SYSTEM = 'MET'"),
        ("Z = -82.9177 [km]", "", "Z is missing"),
        ("Z = -82.9177 [km]", "Z = 1\nZ = 2", "given more than once"),
        ("-82.9177 [km]", "-82.9177 [ft]", r"give it in \[km\]"),
        ("Z = ", "Z ", "line 10, 'Z -82.9177"),
        ("OPM", "AEM", "another kind of message"),
        (OPM, "<opm><X>1</opm>", "not valid XML"),
        (OPM, '<!DOCTYPE a [<!ENTITY b "c">]><opm/>', "defines entities"),
    ],
)
def test_a_bad_opm_is_refused_with_its_keyword(old, new, message):
    with pytest.raises(lt.InputError, match=message):
        lt.State.from_opm(OPM.replace(old, new))


@pytest.mark.parametrize(
    "table",
    [
        f'tle = """\n{TLE}"""',
        f"tle = {TLE.splitlines()}",
        'file = "orbit.txt"\nsatellite = 5',
        f"position_km = {list(TEME_KM)}\nvelocity_km_s = {list(TEME_KM_S)}\n"
        f'frame = "TEME"\nepoch = {OMM["EPOCH"]}',
    ],
)
def test_a_case_departs_from_a_state_and_no_longer_needs_its_file(table, case, load, tmp_path):
    (tmp_path / "orbit.txt").write_text(OTHER_TLE + TLE, encoding="utf-16")
    problem = load(with_departure(case, table))
    assert problem.epoch == OMM["EPOCH"]
    assert problem.departure.position_km == pytest.approx(TEME_KM, abs=1e-7)
    (tmp_path / "orbit.txt").unlink()
    assert problem_from_dict(json.loads(json.dumps(problem_to_dict(problem)))) == problem
    assert load(case_text(problem)) == problem


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("position_km = [7e6, 0, 0]\nvelocity_km_s = [0, 7.6, 0]", "too far out. Use kilometres"),
        ("position_km = [500, 0, 0]\nvelocity_km_s = [0, 7.6, 0]", "inside it"),
        ("position_km = [7e3, 0, 0]\nvelocity_km_s = [0, 7600, 0]", "escape there is 10.67"),
        ("position_km = [7e3, 0, 0]\nvelocity_km_s = [0, 0, 0]", "6378.14 km underground"),
        ("position_km = [7e3, 0]\nvelocity_km_s = [0, 7.6, 0]", "give three numbers"),
        ('position_km = [7e3, 0, 0]\nvelocity_km_s = [0, 7.6, 0]\nframe = "teme"', "epoch is miss"),
        ('file = "absent.opm"', r"departure\.file: .*absent\.opm: cannot read"),
        (f'tle = """{TLE}"""\na_km = 7000', r"departure\.a_km is not a known key"),
        (f'tle = """{TLE}"""\nepoch = 2020-01-01', "within 30 days"),
    ],
)
def test_a_bad_departure_state_is_refused_with_the_fix(table, message, case, load):
    with pytest.raises(lt.InputError, match=message):
        load(with_departure(case, table))


def test_a_state_holds_only_at_its_own_epoch_and_centre(gto):
    problem = gto.replace(departure=lt.State.from_opm(OPM))
    with pytest.raises(lt.InputError, match="the departure state is at 2006-06-03"):
        with_fields(problem, {"epoch": "2007-01-01"})
    with pytest.raises(lt.InputError, match=r"departure\.center = 'mars'"):
        gto.replace(departure=lt.State.from_opm(OPM.replace("EARTH", "MARS")))


def test_a_state_given_to_a_class_brings_its_own_epoch():
    problem = BUNDLED["gto_geo_150d"].problem(departure=lt.State.from_tle(TLE))
    assert problem.epoch == OMM["EPOCH"]


def test_an_icrf_state_round_mars_is_turned_to_its_equator(gto):
    ra, dec = math.radians(317.68143), math.radians(52.8865)
    node = np.array([-math.sin(ra), math.cos(ra), 0])
    pole = np.array([math.cos(dec) * math.cos(ra), math.cos(dec) * math.sin(ra), math.sin(dec)])
    state = lt.State(9000 * node, 2.2 * np.cross(pole, node), "icrf")
    problem = gto.replace(body="mars", departure=state, epoch="2000-01-01T12:00 TT")
    assert np.array(problem.departure.gcrf) == pytest.approx(
        np.array([[9000, 0, 0], [0, 2.2, 0]]), abs=1e-9
    )


def test_altitudes_are_above_the_problems_body(gto, case, load):
    apsides = {"perigee_altitude_km": 250, "apogee_altitude_km": 35_786, "i_deg": 6}
    orbit = lt.Orbit.from_apsides(**apsides)
    assert (orbit.a_km, orbit.e) == pytest.approx((24_396.137, 0.728312), rel=1e-6)
    table = "\n".join(f"{key} = {value}" for key, value in apsides.items())
    dated = 'epoch = "2008-01-01"\n' + with_departure(case, table)
    assert load(dated).departure == orbit
    round_mars = load(dated.replace('"earth"', '"mars"'))
    assert round_mars.departure == lt.Orbit.from_apsides(body="mars", **apsides)
    lowered = with_fields(round_mars, {"departure.periapsis_altitude_km": 150}).departure
    assert (lowered.a_km * (1 - lowered.e), lowered.a_km * (1 + lowered.e)) == pytest.approx(
        (3396 + 150, 3396 + 35_786)
    )
    assert with_fields(gto, {"target.altitude_km": 800}).target.a_km == 7178.137
    with pytest.raises(lt.InputError, match=r"give the problem's body to Orbit\.from_apsides"):
        gto.replace(body="mars", departure=orbit)
    with pytest.raises(lt.InputError, match="If it is an altitude, write perigee_altitude_km"):
        load(dated.replace("perigee_altitude_km", "perigee_km"))
