"""What a solution adds for an engine with levels, a launch window and other local optima."""

import json
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import lowthrust_oc as lt
from lowthrust_oc.report import solution_page
from lowthrust_oc.results import Alternative

DAY_S = 86400
ENGINE = lt.ThrottleTable([(2, 0.08, 4), (5, 0.2, 5)])


@pytest.fixture(scope="module")
def solution(sketch):
    """100 days at level 1 then 100 at level 2, over a sketched history with a burn at each."""
    problem = lt.Problem(
        body="sun",
        epoch="2016-12-30",
        spacecraft=lt.Spacecraft(mass_kg=200),
        engine=ENGINE,
        power=lt.PowerSystem(array_kw=12, bus_kw=1),
        departure=lt.Planet("earth", latest="2017-03-01", excess_speed_km_s=3),
        target=lt.Planet("mars"),
    )
    others = tuple(Alternative(600 + n, 600 + n, 80, 1.5, 100, 12.5) for n in range(7))
    made = sketch(2, problem, alternatives=others)
    level = (made.history.mode == lt.Mode.BURN) * (1 + (made.history.revolution > 1))
    days, thrust, flow = np.array([0, 100, 100, 200]), [0.08, 0.08, 0.2, 0.2], [4, 4, 5, 5]
    plan = replace(
        made.plan,
        rows=np.c_[[0, 0, 1, 1], days * DAY_S, thrust, np.zeros((4, 2)), np.divide(flow, 1e6)],
        settings=np.array([[1, 1, 2], [1, 1, 2], [2, 1, 5], [2, 1, 5.0]]),
        propellant_kg=34.56 + 43.2,
        launch_delay_s=2.5 * DAY_S,
        excess_velocity_km_s=(2, -1, 2),
    )
    power_kw = np.array([0, 2, 5])[level]
    history = replace(made.history, level=level, thrusters=level > 0, power_kw=power_kw)
    return replace(made, plan=plan, history=history)


def test_delta_v_uses_each_levels_own_exhaust_speed(solution):
    expected = 20 * np.log(200 / 165.44) + 40 * np.log(165.44 / 122.24)
    assert solution.delta_v_km_s == pytest.approx(expected)


def test_the_launch_date_counts_the_leap_second(solution):
    assert solution.departure_epoch == "2017-01-01T11:59:59"


def test_the_printed_table_has_the_launch_the_levels_and_the_alternatives(solution):
    text = " ".join(str(solution).split())
    assert "launch 2017-01-01T11:59:59 UTC, from earth" in text
    assert "excess speed 3.0000 km/s (2.0000, -1.0000, 2.0000)" in text
    assert "levels used 1, 2" in text
    assert "604.00 days, 80.00 kg, 1.50 revolutions, launch on day 12.5" in text
    assert text.endswith("also found 2 more")


def test_the_files_carry_the_settings_and_read_back_whole(solution, tmp_path):
    loaded = lt.load(solution.save(tmp_path))
    table = np.genfromtxt(tmp_path / "thrust.csv", delimiter=",", names=True)
    assert table.dtype.names[6:] == ("level", "thrusters", "power_kw")
    assert table[["level", "power_kw"]].tolist() == [(1, 2), (1, 2), (2, 5), (2, 5)]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary == loaded.summary()
    assert (summary["excess_velocity_km_s"], summary["launch_delay_days"]) == ([2, -1, 2], 2.5)
    assert (loaded.problem, loaded.alternatives) == (solution.problem, solution.alternatives)
    np.testing.assert_equal(loaded.plan.settings, solution.plan.settings)
    np.testing.assert_equal(loaded.history.columns(), solution.history.columns())


def test_the_plots_show_the_level_and_the_power_against_the_supply(solution):
    _, power_ax, *_, level_ax = lt.plots.overview(solution, figure=Figure()).axes
    assert set(level_ax.lines[0].get_ydata()) == {0, 1, 2}
    drawn, available = (line.get_ydata() for line in power_ax.lines)
    distance_au = np.linalg.norm(solution.history.position_km, axis=1) / lt.AU_KM
    assert set(drawn) == {0, 2, 5}
    assert available == pytest.approx(12 / distance_au**2 - 1)
    assert "The engine&#x27;s setting" in solution_page(solution)


@pytest.mark.parametrize("plot", ["levels", "power"])
def test_a_plain_engine_has_no_settings_to_plot(sketch, plot):
    with pytest.raises(lt.InputError, match="this transfer has no"):
        getattr(lt.plots, plot)(sketch())
