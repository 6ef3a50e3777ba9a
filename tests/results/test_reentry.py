import json

import numpy as np
import pytest
from scipy.integrate import quad

import lowthrust_oc as lt
from lowthrust_oc.astro import air
from lowthrust_oc.cli import main


def left_at(perigee_km, apogee_km, i_deg, area_m2=2, **forces):
    heights = {"perigee_altitude_km": perigee_km, "apogee_altitude_km": apogee_km}
    problem = lt.Problem(
        epoch="2028-04-01",
        spacecraft=lt.Spacecraft(mass_kg=200, area_m2=area_m2),
        engine=lt.Engine(thrust_n=0.04, isp_s=1500),
        departure=lt.Orbit(**heights, i_deg=i_deg, raan_deg=30, argp_deg=40, true_anomaly_deg=0),
        target=lt.Orbit(a_km="free", e="free", i_deg="free"),
        environment=lt.Environment(**{"zonal_degree": 4} | forces),
        objective=lt.MinimumPropellant(days=0.01),
    )
    return lt.solve(problem, workers=1)


# From brahe 1.8.0's numerical propagator, with an 8 x 8 field and NRLMSISE-00, down to 90 km.
@pytest.mark.parametrize(
    ("orbit", "area_m2", "f107", "days"),
    [
        ((300, 300, 97), 2, 150, 19.04),
        ((200, 600, 51.6), 2, 150, 21.35),
        ((350, 400, 28.5), 4, 100, 71.17),
    ],
)
def test_the_lifetime_is_that_of_a_numerical_propagator(orbit, area_m2, f107, days):
    found = lt.reentry(left_at(*orbit), area_m2=area_m2, f107=f107)
    assert found.days == pytest.approx(days, rel=0.01)


def test_a_circular_orbit_decays_for_years_as_the_integral_of_its_rate_says(tmp_path, capsys):
    def seconds_a_km(height_km):
        a_km = 6378.137 + height_km
        density = sum(d * np.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)
        wind = 1 - air.SPIN_RAD_S / np.sqrt(398600.4418 / a_km**3)
        return 1 / (1e3 * 0.022 * density * np.sqrt(398600.4418 * a_km) * wind**2)

    left_at(600, 600, 0, zonal_degree=0, atmosphere="static").save(tmp_path)
    assert main(["reentry", str(tmp_path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["days"] == pytest.approx(quad(seconds_a_km, 120, 600)[0] / 86400, rel=0.01)
    assert found["epoch"][:10] == str(np.datetime64("2028-04-01") + int(found["days"] + 0.01))


@pytest.mark.slow
def test_a_high_orbit_stays_up_and_a_long_one_is_refused():
    assert "not within 100 years" in repr(lt.reentry(left_at(1200, 1200, 53, atmosphere="static")))
    with pytest.raises(lt.InputError, match=r"apogee 35,7\d\d km high"):
        lt.reentry(left_at(250, 35_786, 7, zonal_degree=0))


def test_a_flux_counts_though_the_plans_air_was_static(tmp_path, capsys):
    (left := left_at(300, 300, 97, atmosphere="static")).save(tmp_path)
    assert lt.reentry(left, f107=150).days == pytest.approx(19.04, rel=0.01)
    assert main(["reentry", str(tmp_path), "--f107", "5"]) == 2
    assert "error: --f107 '5'" in capsys.readouterr().err
