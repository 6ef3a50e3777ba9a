"""What a result says to an engineer: its miss, dates, names and units."""

import math
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_oc as lt
from lowthrust_oc.verify import FlightPlan, verify

MU, SUN_MU = 398600.4418, 132_712_440_018.0


def coasted(sketch, problem, flight_s=0.0):
    plan = FlightPlan((0, 0, 0), flight_s, 0, np.empty((0, 6)))
    return replace(sketch(0), problem=problem, plan=plan, verification=verify(problem, plan))


def test_the_miss_of_an_orbit_is_given_in_its_elements(sketch, small_problem, tmp_path):
    target = lt.Orbit(a_km=7002, e=0.001, i_deg=12.5, raan_deg=0, argp_deg=0, true_anomaly_deg=3)
    solution = lt.load(coasted(sketch, small_problem.replace(target=target)).save(tmp_path))
    expected = {"miss_a_km": -2, "miss_e": 1e-3, "miss_i_deg": 0.5, "miss_longitude_deg": -3}
    assert {key: solution.summary()[key] for key in expected} == pytest.approx(expected)
    assert "(a -2.00 km, e 0.001, i 0.5 deg, longitude -3 deg)" in str(solution)


def test_the_miss_of_a_rendezvous_is_given_in_distance_and_speed(sketch, small_problem):
    ahead = lt.Rendezvous(a_km=7000, e=0, i_deg=12, true_anomaly_deg=math.degrees(1e-4))
    solution = coasted(sketch, small_problem.replace(target=ahead), 600)
    summary = solution.summary()
    assert summary["miss_position_km"] == pytest.approx(0.7, rel=1e-5)
    assert summary["miss_velocity_m_s"] == pytest.approx(0.1 * math.sqrt(MU / 7000), rel=1e-5)
    assert "(position 700 m, velocity 755 mm/s)" in solution._repr_html_()


@pytest.fixture(scope="module")
def flyby(sketch, small_problem):
    """Half a year on a circle of 1 AU, to meet a body on another that is tilted by 60 degrees."""
    angles = {"i_deg": 60, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
    rock = lt.SmallBody(
        a_au=1, e=0, **angles, elements_epoch="2030-01-01", name="<Rock> $^$", flyby=True
    )
    circle = lt.Orbit(a_km=lt.AU_KM, e=0, i_deg=0)
    problem = small_problem.replace(body="sun", epoch="2030-01-01", departure=circle, target=rock)
    return coasted(sketch, problem, math.pi * math.sqrt(lt.AU_KM**3 / SUN_MU))


def test_a_flyby_gives_its_date_its_target_and_its_speed(flyby):
    summary = flyby.summary()
    assert summary["arrival_epoch"].startswith("2030-07-02T15:04")  # half of 365.2569 days
    assert summary["target_name"] == "<Rock> $^$"
    assert summary["flyby_speed_km_s"] == pytest.approx(29.7847, abs=1e-4)  # 2 v sin 30 degrees
    assert "UTC, passing <Rock>" in str(flyby)
    assert "flyby speed  29.7847 km/s" in str(flyby)


def test_a_plot_shows_the_orbits_of_the_bodies_at_both_ends(flyby):
    from lowthrust_oc.report.viewer import viewer

    solution = replace(flyby, problem=flyby.problem.replace(departure=lt.Planet("venus")))
    ax = lt.plots.trajectory(solution, ax=Figure().add_subplot())
    ax.figure.draw_without_rendering()
    venus, rock = (line for line in ax.lines if ":" in line.get_label())
    assert venus.get_label() == "departure: venus"
    assert np.hypot(*venus.get_data()) == pytest.approx(0.723, abs=0.01)
    assert np.max(rock.get_data(), axis=1) == pytest.approx([1, 0.5], abs=1e-3)
    assert "arrival: &lt;Rock&gt;" in viewer(solution)


def test_small_figures_are_printed_in_units_that_show_them(sketch, small_problem):
    estimate = lt.Estimate(small_problem, 90 / 86_400, 2.5e-5, 0.015, 4.2e-6)
    plan = replace(sketch(0).plan, flight_s=1800, propellant_kg=0.0125)
    words = " ".join(f"{estimate} {replace(sketch(0), plan=plan)}".split())
    for figure in ("1.50 min", "25.0 mg", "4.200 mm/s", "30.000 min", "12.500 g", "490.34 mm/s"):
        assert figure in words
