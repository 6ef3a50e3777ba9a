import math

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.astro import air, epoch, sky


def days(utc):
    return epoch.tt_days(epoch.utc_text(utc))


def unit(vector):
    return vector / np.linalg.norm(vector)


def declination_deg(body, name, utc):
    return math.degrees(math.asin(unit(sky.place_km(body, name, days(utc)))[2]))


def test_the_moon_covers_the_sun_at_the_eclipse_of_2017():
    sun, moon = (
        sky.place_km(lt.Body(), name, days("2017-08-21 18:25:32")) for name in ("sun", "moon")
    )
    off_axis_radii = np.linalg.norm(np.cross(moon, unit(sun - moon))) / 6378.137
    assert off_axis_radii == pytest.approx(0.4367, abs=0.005)  # the eclipse's gamma


def test_the_seasons_of_mars_follow_its_pole():
    mars = lt.Body("mars")
    assert declination_deg(mars, "sun", "2021-02-07 12:00") == pytest.approx(0, abs=0.15)
    assert declination_deg(mars, "sun", "2021-08-25") == pytest.approx(25.19, abs=0.05)


def test_the_moons_equator_keeps_cassinis_angles():
    moon, year = lt.Body("moon"), np.arange(-180.0, 180)
    for name, span, tilt_deg in (("sun", year, 1.54), ("earth", year / 12, 6.68)):
        places = sky.place_km(moon, name, span)
        sines = places[:, 2] / np.linalg.norm(places, axis=1)
        assert math.degrees(math.asin(sines.max())) == pytest.approx(tilt_deg, rel=0.03)


def test_a_body_of_your_own_has_the_ecliptics_axes_and_its_orbits_sun():
    elements = {
        "raan_deg": 0,
        "argp_deg": 90,
        "mean_anomaly_deg": 0,
        "elements_epoch": "2030-01-01",
    }
    orbit = lt.SmallBody(a_au=2.5, e=0.2, i_deg=0, **elements)
    rock = lt.Body("rock", mu_km3_s2=17, radius_km=260, orbit=orbit)
    places = sky.place_km(rock, "sun", [[days("2030-01-01")]] * 2)
    assert places.shape == (2, 1, 3)
    assert places[1, 0] / lt.AU_KM == pytest.approx([0, -2, 0], abs=1e-12)


def test_sidereal_time_matches_meeus():
    """Astronomical Algorithms, Example 12.a: apparent sidereal time 13h 10m 46.1351s."""
    hours = sky.sidereal_angle_rad(days("1987-04-10")) * 24 / math.tau
    assert 3600 * hours == pytest.approx(13 * 3600 + 646.1351, abs=0.01)


def test_the_true_pole_drifts_20_arcseconds_a_year(gto):
    problem = gto.replace(epoch="2030-01-01", environment=lt.Environment())
    assert 3600 * math.degrees(problem.pole[0]) == pytest.approx(30 * 20.04, abs=8)
    assert problem.replace(environment=lt.Environment(equator="j2000")).pole == (0, 0, 1)


def test_a_geo_slot_stays_over_its_longitude():
    import brahe

    brahe.set_global_eop_provider(brahe.StaticEOPProvider.from_zero())
    for month in (1, 6):
        state = np.concatenate(lt.GeoSlot(-75).state(days(f"2024-{month}-09 05:00")))
        when = brahe.Epoch.from_datetime(2024, month, 9, 5, 0, 0.0, 0.0, brahe.TimeSystem.UTC)
        fixed = brahe.state_gcrf_to_itrf(when, 1e3 * state) / 1e3
        west = math.radians(75)
        place = (398_600.4418 / brahe.OMEGA_EARTH**2) ** (1 / 3) * np.array(
            [math.cos(west), -math.sin(west), 0]
        )
        assert fixed[:3] == pytest.approx(place, abs=1e-3)
        assert fixed[3:] == pytest.approx([0, 0, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("height_km", "density_kg_m3"),
    [(100, 5.297e-7), (150, 2.070e-9), (200, 2.789e-10), (400, 3.725e-12), (1000, 3.019e-15)],
)
def test_the_air_is_within_4_percent_of_vallados_table(height_km, density_kg_m3):
    ours = sum(d * math.exp((base - height_km) / scale) for d, base, scale in air.LAYERS)
    assert ours / density_kg_m3 == pytest.approx(1, abs=0.04)
