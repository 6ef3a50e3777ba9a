"""Damaged files of every kind that we parse are read, or refused with an InputError."""

import json
import re
import tomllib
from dataclasses import fields, is_dataclass
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import case_text, problem_from_dict, problem_to_dict
from lowthrust_oc.problem.kinds import FIELDS
from lowthrust_oc.problems import BUNDLED

TESTS = Path(__file__).parents[1]
WHEN = "2000-06-28T00:02:30"
TLE = """VANGUARD 1
1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  475
2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.8241915741366
"""
OMM = {
    **{"OBJECT_NAME": "VANGUARD 1", "NORAD_CAT_ID": 5, "EPOCH": "2000-06-27T18:50:19.733568"},
    **{"MEAN_MOTION": 10.82419157, "ECCENTRICITY": 0.1859667, "INCLINATION": 34.2682},
    **{"RA_OF_ASC_NODE": 348.7242, "ARG_OF_PERICENTER": 331.7664, "MEAN_ANOMALY": 19.3264},
    "BSTAR": 2.8098e-5,
}
AXES = {"CENTER_NAME": "EARTH", "REF_FRAME": "TOD", "TIME_SYSTEM": "TDB"}
VECTORS = [
    {"EPOCH": f"2000-06-28T00:0{minute}:00"}
    | {
        "X": 7000 * cos,
        "Y": 7000 * sin,
        "Z": 0,
        "X_DOT": -7.7 * sin,
        "Y_DOT": 7.7 * cos,
        "Z_DOT": 0,
    }
    for minute in range(9)
    for cos, sin in [(np.cos(0.066 * minute), np.sin(0.066 * minute))]
]
OPM = AXES | VECTORS[0] | {"REF_FRAME_EPOCH": WHEN, "MASS": "450 [kg]", "MAN_DURATION": 9}
OPM["MAN_EPOCH_IGNITION"] = "2000-100T00:00:00"
META = AXES | {"USEABLE_STOP_TIME": "2000-180T00:07:00", "INTERPOLATION_DEGREE": 5}
SHELLS = ((1.5, 1), (1.5, 2), (3, 1), (3, 4))
WEATHER = "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n"


def kvn(values):
    return "".join(f"{key} = {value}\n" for key, value in values.items())


def xml(tag, *parts):
    tags = ("".join(xml(*pair) for pair in p.items()) if isinstance(p, dict) else p for p in parts)
    return f"<{tag}>{''.join(map(str, tags))}</{tag}>"


def csv(*rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def departure(path, **when):
    return BUNDLED["gto_geo_min_time"].problem(
        departure=lt.State.from_file(path, **when), epoch=None
    )


def dated(path):
    return departure(path, epoch=WHEN)


def weather(path):
    found = lt.SpaceWeather.from_file(path)
    return repr(found), found.require_cover("2029-03-02T00:00:00", 1)


def stated(problem):
    return repr(problem), problem_from_dict(problem_to_dict(problem))


FILES = {
    "tle": (dated, TLE * 2),
    "omm kvn": (dated, "CCSDS_OMM_VERS = 2.0\n" + kvn(OMM)),
    "omm xml": (dated, xml("omm", OMM)),
    "omm json": (dated, json.dumps([OMM, OMM])),
    "omm csv": (dated, csv(OMM, OMM.values())),
    "opm kvn": (departure, "CCSDS_OPM_VERS = 2.0\n" + kvn(OPM)),
    "opm xml": (departure, xml("opm", OPM)),
    "oem kvn": (
        dated,
        f"CCSDS_OEM_VERS = 2.0\nMETA_START\n{kvn(META)}META_STOP\n"
        + csv(*(each.values() for each in VECTORS), separator=" "),
    ),
    "oem xml": (
        dated,
        xml(
            "oem", xml("segment", xml("metadata", META), *(xml("stateVector", v) for v in VECTORS))
        ),
    ),
    "weather": (
        weather,
        WEATHER + csv(*((f"2029-03-0{n}", 8, 140, "OBS", 141) for n in (1, 2, 3))),
    ),
    "weather from a spreadsheet": (
        weather,
        WEATHER
        + csv(*((f"3/{n}/29", 8, 140, "", 141) for n in (1, 2, 3)), ("4/1/29", "", 99, "", 99)),
    ),
    "weather text": (
        weather,
        "BEGIN OBSERVED\n"
        + "".join(f"2029 03 0{n}{11:72}{147.5:36}{136.0:6}{133.0:6}\n" for n in (1, 2, 3)),
    ),
    "throttle table": (
        lt.ThrottleTable.from_csv,
        "PPU efficiency,0.9\nLevel,Thruster input power (kW),Thrust (mN),Isp (s)\n"
        "1,1.5,75.5,1450\n2,3,150,2100\n3,4.5,215,1850\n",
    ),
    "flux map": (
        lt.FluxMap.from_csv,
        "L,B/B0,>0.5 MeV,>10 MeV\n" + csv(*((*place, 4000, 250.5) for place in SHELLS)),
    ),
    "flux map by latitude": (
        lt.FluxMap.from_csv,
        "L;Latitude (deg);Energy (keV);Flux\n"
        + csv(*((*p, kev, 1e6 / kev) for p in SHELLS for kev in (500, 9000)), separator=";"),
    ),
    "case": (
        lambda path: stated(lt.load_case(path)),
        (files("lowthrust_oc") / "cli/starter.toml").read_text(),
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_with_damaged_bytes_is_read_or_refused(fuzz, tmp_path, kind):
    (read, text), path = FILES[kind], tmp_path / "file"

    def attempt(mutator):
        path.write_bytes(mutator.of_bytes(text.encode()))
        read(path)

    fuzz(attempt, 50)


def test_an_omm_with_values_of_other_types_is_read_or_refused(fuzz, tmp_path):
    def attempt(mutator):
        (tmp_path / "omm.json").write_text(json.dumps(mutator.of_data([OMM])))
        dated(tmp_path / "omm.json")

    fuzz(attempt, 50)


def test_a_case_with_values_of_other_types_and_sizes_is_read_or_refused(fuzz):
    cases = [problem_to_dict(entry.problem()) for entry in BUNDLED.values()]
    manual = "".join(path.read_text() for path in sorted((TESTS.parent / "docs").glob("*.md")))
    fragments = list(map(tomllib.loads, re.findall(r"(?s)```toml\n(.*?)```", manual)))
    fit = {"start_tt_days": 0.0, "end_tt_days": 2e4, "joins_tt_days": [1e4]}
    air = {"first_day": "2008-01-01", "gaps": [["2008-01-02"] * 2], "ap": [4] * 3}
    cases += [
        cases[0]
        | {"environment": {"space_weather": air | {"f107": [99] * 3, "f107_mean": [99] * 3}}},
        cases[0] | {"departure": {"tle": TLE}, "target": {"tle": TLE}, "epoch": OMM["EPOCH"]},
        cases[-1]
        | {"target": {"kind": "spk_body", "name": "x", "coefficients": [1e7] * 108} | fit},
    ]
    cases += [each for each in fragments if "target" in each and "engine" in each]

    def attempt(mutator):
        tables = mutator.of_data(mutator.choice(cases), cases + fragments * 3)
        case_text(problem := problem_from_dict(tables))
        stated(problem)

    fuzz(attempt, 150)


def test_a_case_with_any_value_in_a_field_that_it_left_out_is_read_or_refused(fuzz):
    problems = [entry.problem() for entry in BUNDLED.values()]

    def attempt(mutator):
        tables = problem_to_dict(problem := mutator.choice(problems))
        parts = {name: part for name in FIELDS if is_dataclass(part := getattr(problem, name))}
        name, part = mutator.choice(list(parts.items()))
        keys = [each.name for each in fields(part)] + list(getattr(part, "_other_keys", ()))
        table = tables.get(name, {})
        table = {"name": table} if isinstance(table, str) else table
        tables[name] = table | {mutator.choice(keys or ["days"]): mutator.value()}
        stated(problem_from_dict(tables))

    fuzz(attempt, 150)
