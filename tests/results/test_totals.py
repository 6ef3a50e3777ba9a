"""Masses and delta-v with impulses and sized engines, against the rocket equation."""

import json

import numpy as np
import pytest

import lowthrust_oc as lt

G0 = 9.80665
SIZED = lt.Engine(power_kw=(2, 10), efficiency=0.5, isp_s=(1000, 3000), kg_per_kw=10)


def test_a_staged_flight_counts_its_two_kinds_of_delta_v_apart(staged):
    before_kg = 500 * np.exp(-700 / (300 * G0)) - 20
    after_kg = before_kg - 0.4 * 3600 / (2000 * G0)
    assert staged.chemical_delta_v_km_s == pytest.approx(0.7)
    assert staged.electric_delta_v_km_s == pytest.approx(2 * G0 * np.log(before_kg / after_kg))
    assert staged.delta_v_km_s == pytest.approx(0.7 + 0.4 * 3.6 / before_kg, rel=1e-6)
    assert staged.delivered_kg == staged.payload_kg == pytest.approx(after_kg)
    assert "700.00 m/s chemical" in repr(staged)
    assert "400.00 m/s after 50.000 min" in repr(staged)


def test_impulses_are_saved_at_full_precision_and_read_back(staged, tmp_path):
    staged.save(tmp_path)
    header, *lines = (tmp_path / "impulses.csv").read_text().splitlines()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert header == "t_s,dv_x_km_s,dv_y_km_s,dv_z_km_s,mass_change_kg"
    assert (np.loadtxt(lines, delimiter=",") == staged.plan.impulses).all()
    assert (lt.load(tmp_path).plan.impulses == staged.plan.impulses).all()
    assert [impulse["dv_y_km_s"] for impulse in summary["impulses"]] == [0.3, -0.4]
    assert summary["delivered_kg"] == staged.delivered_kg


def test_chosen_isp_and_power_set_the_payload_and_survive_storage(flown, dated, tmp_path):
    problem = dated.replace(engine=SIZED, objective=lt.MaximumPayload(max_days=1))
    burns = [(0, 5000, [0, 0.3, 0], 1700)]
    solution = lt.load(flown(problem, 5000, burns, isp_s=1700, power_kw=5).save(tmp_path))
    delivered_kg = 500 - 0.3 * 5000 / (1700 * G0)
    assert (solution.summary()["isp_s"], solution.summary()["power_kw"]) == (1700, 5)
    assert solution.payload_kg == pytest.approx(delivered_kg - 50)
    assert solution.delta_v_km_s == pytest.approx(1.7 * G0 * np.log(500 / delivered_kg))


def test_a_variable_isp_is_followed_burn_by_burn(flown, dated):
    engine = lt.Engine(power_kw=5, efficiency=0.5, isp_s=(1000, 3000), variable_isp=True)
    burns = [(0, 2000, [0, 0.5, 0], 1000), (2000, 4000, [0, 0.2, 0], 2500)]
    solution = flown(dated.replace(engine=engine), 5000, burns)
    middle_kg = 500 - 1 / G0
    logs = np.log([500 / middle_kg, middle_kg / (middle_kg - 0.16 / G0)])
    assert solution.delta_v_km_s == pytest.approx(G0 * logs @ [1, 2.5])
    np.testing.assert_allclose(solution.isp_history_s, np.repeat([1000, 2500, 0], 120))


def test_an_estimate_gives_the_masses_that_arrive(dated):
    stage = lt.ChemicalStage(isp_s=300, dropped_mass_kg=20)
    problem = dated.replace(engine=SIZED, chemical=stage, objective=lt.MaximumPayload(max_days=9))
    estimate = lt.Estimate(problem, 9, 100, 50, 1.0, power_kw=4, chemical_delta_v_km_s=0.5)
    summary = estimate.summary()
    assert (summary["delivered_kg"], summary["payload_kg"]) == (380, 340)
    assert "1.500 km/s: 500.0 m/s chemical, 1.000 km/s electric" in repr(estimate)
