"""Forces and figures, as a person would write them."""

import re
from dataclasses import replace

import pytest

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.results import Alternative, units


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, "two-body motion"),
        ({"zonal_degree": 2, "shadow": "umbra"}, "J2; eclipses by the umbra"),
        ({"zonal_degree": 6, "drag": True, "atmosphere": "static"}, "J2 to J6, static drag"),
        (
            {"preset": "full"},
            "8 x 8 field, Sun, Moon, solar pressure, NRLMSISE-00 drag; eclipses by the penumbra",
        ),
    ],
)
def test_the_printout_says_which_forces_were_used(sketch, small_problem, environment, expected):
    problem = small_problem.replace(
        epoch="2030-01-01",
        spacecraft=lt.Spacecraft(mass_kg=500, area_m2=5),
        environment=lt.Environment(**environment),
    )
    assert re.search(rf"forces +{expected}\n", str(sketch(problem=problem)))


def test_verify_says_which_forces_it_flew_under(small_solution, tmp_path, capsys):
    folder = str(small_solution.save(tmp_path))
    main(["verify", folder])
    assert re.search("forces +two-body motion\n", capsys.readouterr().out)
    main(["verify", folder, "--forces", "full", "--area-m2", "5", "--epoch", "2030-01-01"])
    assert re.search("forces +8 x 8 field, Sun, Moon", capsys.readouterr().out)


@pytest.mark.parametrize("kg", [0.0, -0.0, -1e-13, 1.11e-14])
def test_what_rounding_leaves_is_written_as_nothing(kg):
    assert units.mass(kg, 2) == "0 kg"


def test_a_cubesats_progress_shows_its_propellant():
    lines = []
    cubesat = lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=4),
        engine=lt.Engine(thrust_n=1e-4, isp_s=3000),
        departure=lt.Orbit(a_km=7000, e=0, i_deg=12),
        target=lt.Orbit(a_km=7004, e=0, i_deg=12),
    )
    lt.estimate(cubesat, progress=lambda _, text: lines.append(text))
    delta_v_m_s = 1e3 * ((398600.4418 / 7000) ** 0.5 - (398600.4418 / 7004) ** 0.5)
    shown_kg = float(re.search(r"([\d.]+) kg", lines[-1])[1])
    assert shown_kg == pytest.approx(4 * delta_v_m_s / (3000 * 9.80665), rel=0.01)


def test_mass_that_was_never_launched_is_not_called_spent(sketch, small_problem):
    problem = small_problem.replace(objective=lt.MaximumDeliveredMass(max_days=10))
    other = Alternative(120.0, 9.0, 20.0, 50.0, 0.0, 0.0)
    text = str(replace(sketch(problem=problem), alternatives=(other,)))
    assert "spent" not in text and re.search("also found +delivered 380.00 kg", text)
