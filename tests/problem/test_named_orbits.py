"""Orbits as operators name them, and which ends are in mean elements."""

import tomllib

import numpy as np
import pytest
from sgp4.api import Satrec

import lowthrust_oc as lt
from lowthrust_oc.problem import case_text, problem_from_dict

CLIENT = """\
1 25544U 98067A   08264.51782528 -.00002182  00000-0 -11606-4 0  2927
2 25544  51.6416 247.4627 0006703 130.5360 325.0288 15.72125391563537
"""
LOW = lt.Orbit(a_km=7000, e=0, i_deg=98)


@pytest.fixture
def low(gto):
    return gto.replace(departure=LOW, target=LOW, environment=lt.Environment(zonal_degree=6))


@pytest.mark.parametrize(
    ("end", "stated", "kind"),
    [
        ("target", LOW, "mean"),
        ("target", lt.Orbit(a_km=7000, e=0, i_deg=98, true_anomaly_deg=10), "osculating"),
        ("target", lt.Rendezvous(a_km=7100, e=0, i_deg=98), "osculating"),
        ("target", lt.Rendezvous(a_km=7100, e="frozen", i_deg=98), "mean"),
        ("departure", LOW, "osculating"),
        ("departure", lt.Orbit(altitude_km=500, i_deg=98), "mean"),
        ("departure", lt.Orbit(altitude_km=500, i_deg=98, elements="Osculating"), "osculating"),
    ],
)
def test_each_end_has_its_kind_of_elements_also_in_a_case_file(low, end, stated, kind):
    problem = low.replace(**{end: stated})
    again = problem_from_dict(tomllib.loads(case_text(problem)))
    assert again == problem
    assert getattr(again, f"{end}_elements") == kind


@pytest.mark.parametrize(
    ("a_km", "i_deg", "e"),
    [(7077.7, 98.2, 0.00118), (7164.3, 98.57, 0.00115)],
    ids=["Aqua", "Sentinel-2"],
)
def test_the_names_give_the_reference_orbits_of_real_satellites(low, a_km, i_deg, e):
    target = lt.Orbit(a_km=a_km, e="Frozen", i_deg="sun-synchronous")
    _, (found_e, _), (found_deg, _), _, (argp_deg, _), _ = low.replace(target=target).target_bounds
    assert (found_deg, argp_deg) == pytest.approx((i_deg, 90), abs=0.02)
    assert found_e == pytest.approx(e, rel=0.06)


def test_the_descending_node_is_twelve_hours_from_the_ascending():
    orbit = {"a_km": 7000, "e": 0, "i_deg": 98}
    assert lt.Orbit(**orbit, ltdn_h="10:30") == lt.Orbit(**orbit, ltan_h=22.5)


def test_a_client_is_where_sgp4_has_it_at_the_epoch(low, load):
    problem = low.replace(epoch="2008-09-22", target=lt.Client.from_text(CLIENT))
    _, position_km, velocity_km_s = Satrec.twoline2rv(*CLIENT.splitlines()).sgp4(2_454_731.5, 0)
    radius_km = np.linalg.norm(position_km)
    (a_km, _), (e, _), *_, (anomaly_deg, _) = problem.target_bounds
    energy = np.dot(velocity_km_s, velocity_km_s) / problem.body.mu_km3_s2
    assert a_km == pytest.approx(1 / (2 / radius_km - energy), abs=1e-3)
    assert a_km * (1 - e * e) / (1 + e * np.cos(np.radians(anomaly_deg))) == pytest.approx(
        radius_km, abs=1e-3
    )
    assert load(case_text(problem)) == problem


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"a_km": 20_000, "e": 0, "i_deg": "sun_synchronous"}, "no orbit this large"),
        ({"a_km": 7000, "e": "frozen", "i_deg": 63.4}, "critical inclination"),
        ({"a_km": (7000, 7100), "e": "frozen", "i_deg": 98}, "needs one value"),
        ({"a_km": 7000, "e": "frozen", "i_deg": 98, "argp_deg": 90}, "keep one"),
        ({"a_km": 7000, "e": 0, "i_deg": 98, "ltan_h": "25:00"}, "0 to 24"),
        ({"a_km": 7000, "e": 0, "i_deg": 98, "elements": "averaged"}, "mean"),
        ({"perigee_altitude_km": (500, 600), "apogee_altitude_km": 400, "i_deg": 98}, "swap"),
    ],
)
def test_what_a_name_cannot_mean_is_refused(low, fields, message):
    with pytest.raises(lt.InputError, match=message):
        low.replace(target=lt.Orbit(**fields))
