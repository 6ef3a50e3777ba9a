"""The tables of burns and histories, and where exports go."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lowthrust_oc as lt

G0 = 9.80665
PUSH = [0.0, 0.4, 0.0]


def test_each_burn_has_the_delta_v_and_mass_of_the_rocket_equation(staged, tmp_path):
    table = pd.read_csv(staged.export(tmp_path, "burns"))
    first, second = 500 * np.exp(-np.array([300, 700]) / (300 * G0))
    used = 0.4 * 3600 / (2000 * G0)
    electric_km_s = 2 * G0 * np.log((second - 20) / (second - 20 - used))
    assert list(table.kind) == ["chemical", "chemical", "electric"]
    np.testing.assert_allclose(table.delta_v_km_s, [0.3, 0.4, electric_km_s])
    np.testing.assert_allclose(table.propellant_kg, [500 - first, first - second, used])
    np.testing.assert_allclose(table.mass_after_kg, [first, second - 20, second - 20 - used])
    np.testing.assert_allclose(table.isp_s, [300, 300, 2000])
    assert list(table.direction_y) == [1, -1, 0]


def test_segments_that_touch_are_one_burn_and_its_utc_counts_a_leap_second(flown, dated, tmp_path):
    burns = [(0, 300, PUSH, 2000), (300, 600.5, [0.4, 0, 0], 2000), (661, 721, PUSH, 2000)]
    solution = flown(dated.replace(epoch="2016-12-31T23:50:00"), 900, burns)
    table = pd.read_csv(solution.export(tmp_path, "burns"))
    assert list(table.start_utc) == ["2016-12-31T23:50:00.000000", "2017-01-01T00:01:00.000000"]
    assert list(table.end_utc) == ["2016-12-31T23:59:60.500000", "2017-01-01T00:02:00.000000"]
    assert list(table.duration_s) == [600.5, 60]


@pytest.mark.slow
def test_the_histories_agree_with_the_ephemeris_where_the_engine_switches(
    eclipsed_solution, tmp_path
):
    table = pd.read_csv(eclipsed_solution.export(tmp_path, "csv"))
    burns = pd.read_csv(eclipsed_solution.export(tmp_path, "burns"))
    lines = eclipsed_solution.export(tmp_path, "oem").read_text().splitlines()
    x_km = {line.split()[0]: float(line.split()[1]) for line in lines if line[:2] == "20"}
    nearest = [np.abs(table.t_s - t_s).argmin() for t_s in burns.start_s]
    expected_km = [x_km[utc] for utc in burns.start_utc]
    np.testing.assert_allclose(table.x_km[nearest], expected_km, atol=0.01)


def test_the_histories_show_both_sides_of_an_impulse_and_have_no_gaps(staged, tmp_path):
    table = pd.read_csv(staged.export(tmp_path, "csv"))
    jumps = table.vy_km_s.diff()[table.t_s.diff() == 0]
    np.testing.assert_allclose(jumps, [0.3, -0.4, 0], atol=1e-6)
    assert table.utc.iloc[-1] == "2020-03-01T02:13:20.000000"
    assert {"a_km", "yaw_deg", "panel_deg", "dose_mev_g", "isp_s"} < set(table)
    assert set(table["mode"]) == {"burn", "coast"}
    assert table.notna().all(axis=None)


def test_tables_of_a_problem_with_no_epoch_have_no_dates(flown, small_problem, tmp_path):
    solution = flown(small_problem, 600)
    burns, history = (pd.read_csv(solution.export(tmp_path, kind)) for kind in ("burns", "csv"))
    assert burns.empty
    assert not {"start_utc", "utc", "roll_deg"} & {*burns, *history}


def test_a_files_name_implies_its_format(staged, tmp_path):
    assert staged.export(tmp_path / "new" / "sat.E").read_text().startswith("stk.v.")
    assert staged.export(tmp_path / "burns.csv").read_text().startswith("burn,")
    with pytest.raises(lt.InputError, match='"burns" or "steering" or "csv"'):
        staged.export(tmp_path / "table.csv")


def test_an_export_never_replaces_the_plan_or_shifts_its_dates(staged, tmp_path):
    with pytest.raises(lt.InputError, match="another of a solution's files"):
        staged.export(tmp_path / "thrust.csv", "csv")
    with pytest.raises(lt.InputError, match="only for its own departure"):
        staged.export(tmp_path, epoch="2021-01-01")
    with pytest.raises(lt.InputError, match="not to be flown"):
        replace(staged, failure="diverged").export(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_new_solution_removes_the_old_ones_exports_and_impulses(staged, sketch, tmp_path):
    staged.save(tmp_path)
    for kind in ("oem", "stk", "burns", "csv"):
        staged.export(tmp_path, kind)
    assert len(list(tmp_path.iterdir())) == 9
    sketch().save(tmp_path)
    assert {p.stem for p in tmp_path.iterdir()} == {
        "solution",
        "summary",
        "thrust",
        "lowthrust-files",
    }
