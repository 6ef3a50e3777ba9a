"""The bundled planets and users' SPK files, against another reader of JPL's own files."""

from importlib.resources import files

import erfa
import numpy as np
import pytest
from jplephem.spk import SPK

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict, problem_to_dict
from lowthrust_oc.problem.cases.migrations import upgraded

DE421 = files("skyfield_data") / "data/de421.bsp"
TO_ECLIPTIC = erfa.rx(np.radians(84381.448 / 3600), np.eye(3))
# Days from J2000, and km in the ecliptic: read from de440.bsp by jplephem.
DE440 = {
    "mercury": (-36000.5, (-59075187.9, -9649485.3, 4650319.1)),
    "venus": (-25600.5, (-95767238.1, -49736835.7, 4863147.5)),
    "earth": (-15200.5, (-75641828.1, -131169347.7, -12492.5)),
    "mars": (-4800.5, (208079439.9, 17031571.7, -4763351.2)),
    "jupiter": (5599.5, (-648645457.0, 470531278.6, 12560277.9)),
    "saturn": (15999.5, (-954513263.6, -1132528302.9, 57636778.9)),
    "uranus": (26399.5, (-81917824.1, -2880031984.0, -9608334.3)),
    "neptune": (36799.5, (-4381249659.2, 1107743814.5, 78166365.0)),
}
CASE = """
body = "sun"
epoch = "{epoch}"
spacecraft = {{ mass_kg = 1000 }}
engine = {{ thrust_n = 0.5, isp_s = 2000 }}
departure = "earth"
target = {{ spk = "{file}"{more} }}
objective = {{ minimize = "propellant", max_days = 600 }}
"""


def from_de421(number, day):
    with SPK.open(str(DE421)) as kernel:
        parts = [(1, 0, number), (-1, 0, 10)] + [(1, 3, 399)] * (number == 3)
        r, v = sum(
            s * np.array(kernel[a, b].compute_and_differentiate(2451545.0, day))
            for s, a, b in parts
        )
    return TO_ECLIPTIC @ r, TO_ECLIPTIC @ v / 86400


def case(tmp_path, file=DE421, more=", naif_id = 4", epoch="2030-01-01"):
    path = tmp_path / "case.toml"
    path.write_text(CASE.format(file=str(file).replace("\\", "/"), more=more, epoch=epoch))
    return lt.load_case(path)


@pytest.mark.parametrize("name", DE440)
def test_each_planet_is_where_de440_has_it(name):
    day, place_km = DE440[name]
    assert np.linalg.norm(lt.Planet(name).state(day)[0] - place_km) < 0.6


@pytest.mark.parametrize(
    ("number", "name"), list(enumerate(("mercury", "venus", "earth", "mars"), 1))
)
def test_the_inner_planets_move_as_in_de421(number, name):
    for day in np.random.default_rng(number).uniform(0, 15_000, 20):
        (r, v), (own_r, own_v) = from_de421(number, day), lt.Planet(name).state(day)
        assert np.linalg.norm(r - own_r) < 10
        assert np.linalg.norm(v - own_v) < 1e-4


def test_a_body_from_a_file_follows_it_and_is_stored_without_it(tmp_path):
    problem = case(tmp_path)
    stored = problem_from_dict(problem_to_dict(problem))
    assert stored == problem
    for day in np.random.default_rng(0).uniform(-30_000, 19_000, 20):
        (r, v), (own_r, own_v) = from_de421(4, day), stored.target.state(day)
        assert np.linalg.norm(r - own_r) < 1
        assert np.linalg.norm(v - own_v) < 1e-5


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"file": "absent.bsp"}, "target.spk: .*no such file"),
        ({"file": "case.toml"}, "Give a binary SPK file"),
        ({"more": ""}, "naif_id is missing: give one of 1, 2, 3"),
        ({"more": ', naif_id = "bennu"'}, "it has no body 'bennu'"),
        ({"epoch": "2053-01-01"}, r"leg 1 \(earth to 4\) needs 4 on 2054-08-2.*to 2053-10-0"),
    ],
)
def test_a_file_that_will_not_do_is_refused(tmp_path, changes, message):
    with pytest.raises(lt.InputError, match=message):
        case(tmp_path, **changes)


def test_a_problem_of_the_first_format_keeps_the_analytic_planets(tmp_path):
    tables = problem_to_dict(case(tmp_path).replace(target="mars"))
    mars = problem_from_dict(upgraded(tables, 1)).target
    assert mars.state(11_000.0)[0] == pytest.approx(
        TO_ECLIPTIC @ erfa.plan94(2451545.0, 11_000.0, 4)["p"] * lt.AU_KM, abs=1e-3
    )
