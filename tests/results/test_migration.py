"""Solutions as formats 1 and 2 stored them, under defaults that have changed since."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import lowthrust_oc as lt
from lowthrust_oc.verify import verify

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "name",
    [
        *("1_j2000", "1_of_date", "1_slot", "1_moon", "1_efficiency"),
        *("2_client", "2_client_two_body", "2_mean_slot", "2_slot_by_altitude"),
        *("2_geo_slot", "2_tle_departure"),
    ],
)
def test_an_old_plan_still_flies_to_its_target_also_once_saved_again(name, tmp_path):
    old = lt.load(HERE / f"format_{name}.npz")
    again = lt.load(old.save(tmp_path))
    assert again.problem == old.problem
    verification = verify(again.problem, again.plan)
    assert verification.passed
    assert verification.miss == pytest.approx(old.miss, abs=1e-10)


def test_an_extrapolated_efficiency_of_format_1_keeps_its_thrust():
    engine = lt.load(HERE / "format_1_efficiency.npz").problem.engine
    assert engine.full_thrust_n == pytest.approx(2 * 0.7 * 300e3 / (2500 * 9.80665))


def test_a_sweep_of_format_1_over_dates_stays_on_the_equator_of_j2000(tmp_path):
    folder = shutil.copytree(HERE.parent / "studies/format_1/sweep", tmp_path / "sweep")
    index = json.loads((folder / "study.json").read_text())
    index["problem"].pop("epoch", None)
    index["grid"] = {"epoch": ["2030-01-01", "2031-01-01"]}
    (folder / "study.json").write_text(json.dumps(index))
    assert lt.load_study(folder).problem.replace(epoch="2030-01-01").equator == "j2000"


def test_a_sweep_of_format_2_keeps_its_coasting_client_and_its_two_body_motion():
    folder = HERE.parent / "studies/format_2/client_sweep"
    sweep = lt.load_study(folder)
    assert sweep.problem == sweep.solution(0).problem
    assert sweep.problem.target.coasts and sweep.problem.environment == lt.Environment()
    assert lt.verify_folder(folder / sweep.rows[0]["point"]).passed


def test_a_small_file_that_would_unpack_to_much_is_refused_unread(tmp_path):
    path = shutil.copy(HERE / "format_1.npz", tmp_path / "solution.npz")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("history_level.npy", bytes(30_000_000))
    with pytest.raises(lt.InputError, match="would unpack to 30,"):
        lt.load(path)
