"""Studies as the first version of the format stored them. The folders are never rewritten."""

import json
from pathlib import Path

import numpy as np
import pytest

import lowthrust_oc as lt

STORED = Path(__file__).with_name("format_1")


def test_a_sweep_in_format_1_loads_for_ever():
    sweep = lt.load_study(STORED / "sweep")
    assert sweep.grid == {"spacecraft.mass_kg": [400, -1]}
    assert list(sweep.table["status"]) == ["estimate", "refused"]
    edelbaum_km_s = np.pi / 2 * np.radians(0.1) * np.sqrt(398600.4418 / 7000)
    assert sweep.table["delta_v_km_s"][0] == pytest.approx(edelbaum_km_s, rel=0.01)
    assert sweep.problem.target == lt.Orbit(a_km=7000, e=0, i_deg=12.1, elements="osculating")


def test_a_front_in_format_1_loads_for_ever_with_its_solutions(tmp_path):
    """Its points are the stand-in solver's, on 20 + 1000 / days^2 kg."""
    front = lt.load_study(lt.load_study(STORED / "front").save(tmp_path).parent)
    assert (front.x, front.y) == ("flight_days", "propellant_kg")
    assert list(front.table["flight_days"]) == [10, 20]
    assert [front.solution(row).propellant_kg for row in (0, 1)] == [30, 22.5]
    assert front.table["slope"][1] == -0.25


def test_a_new_study_has_the_keys_and_columns_of_format_1(small_problem, stand_in, tmp_path):
    lt.pareto(small_problem, 2, max_days=20, out=tmp_path)
    old, new = (json.loads((f / "study.json").read_text()) for f in (STORED / "front", tmp_path))
    assert (new["format"], new["version"]) == ("lowthrust_oc study", 3)
    assert new.keys() == old.keys()
    assert new["rows"][0].keys() >= old["rows"][0].keys()
