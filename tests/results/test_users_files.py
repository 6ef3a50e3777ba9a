"""Only what we wrote is ever removed or replaced."""

import json

import pytest

import lowthrust_oc as lt
from lowthrust_oc.results import save_failure

INVENTORY = "lowthrust-files.json"
DERIVED = ("burns.csv", "history.csv", "report.html", "overview.png", "trajectory.oem")


def texts(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_users_files_outlast_a_second_solution(sketch, tmp_path):
    sketch().save(tmp_path)
    for name in DERIVED:
        (tmp_path / name).write_text("mine")
    sketch(revolutions=2).save(tmp_path)
    assert [(tmp_path / name).read_text() for name in DERIVED] == ["mine"] * len(DERIVED)


def test_our_exports_go_with_their_solution_unless_edited(staged, sketch, tmp_path):
    staged.save(tmp_path)
    for kind in ("oem", "stk", "burns", "csv"):
        staged.export(tmp_path, kind)
    with (tmp_path / "burns.csv").open("a") as file:
        file.write("approved,yes\n")
    with pytest.warns(UserWarning, match=r"burns\.csv' had been edited, so it stays"):
        sketch().save(tmp_path)
    assert set(texts(tmp_path)) == {
        *("summary.json", "thrust.csv", "solution.npz", "burns.csv", INVENTORY)
    }


def test_an_edited_plan_is_kept_under_another_name(staged, sketch, tmp_path):
    staged.save(tmp_path)
    edited = (tmp_path / "impulses.csv").read_text().replace("0.3", "0.31")
    (tmp_path / "impulses.csv").write_text(edited)
    with pytest.warns(UserWarning, match=r"kept as 'impulses\.edited\.csv'"):
        sketch().save(tmp_path)
    assert (tmp_path / "impulses.edited.csv").read_text() == edited
    assert not (tmp_path / "impulses.csv").exists()


@pytest.mark.parametrize("name", ["summary.json", "thrust.csv", "impulses.csv", "solution.npz"])
def test_a_users_file_with_a_name_that_a_solution_needs_is_refused(sketch, tmp_path, name):
    mine = json.dumps({"status": "failed", "tests": 3})
    (tmp_path / name).write_text(mine)
    with pytest.raises(lt.InputError, match=f"{name}' was not written by lowthrust_oc"):
        sketch().save(tmp_path)
    assert save_failure(lt.SolveError("guess", "no path"), tmp_path) == tmp_path / "failed"
    assert texts(tmp_path) == {name: mine.encode()}


def test_clearing_a_failure_leaves_a_users_file_beside_it(sketch, tmp_path):
    sketch().save(tmp_path)
    failed = sketch(miss=1).save(tmp_path)
    (failed / "report.html").write_text("mine")
    sketch().save(tmp_path)
    assert texts(failed) == {"report.html": b"mine"}


@pytest.mark.parametrize("name", ["burns.csv", "schedule.csv"])
def test_an_export_replaces_an_earlier_export_but_no_file_of_the_users(staged, tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(lt.InputError, match="not written by lowthrust_oc"):
        staged.export(tmp_path / name, "burns")
    assert texts(tmp_path) == {name: b"mine"}
    (tmp_path / name).unlink()
    for _ in range(2):
        staged.export(tmp_path / name, "burns")
    assert set(texts(tmp_path)) == {name, INVENTORY}


@pytest.mark.parametrize("name", ["burns.csv", "schedule.csv"])
def test_a_number_changed_in_an_export_is_not_lost(staged, tmp_path, name):
    file = staged.export(tmp_path / name, "burns")
    file.write_text(edited := file.read_text().replace("3", "4"))
    staged.export(tmp_path / "another.csv", "csv")
    with pytest.warns(UserWarning, match="had been edited"):
        staged.export(file, "burns")
    assert file.with_suffix(".edited.csv").read_text() == edited


def test_a_failure_in_a_folder_with_no_list_gives_its_reason_and_stays(tmp_path):
    save_failure(lt.SolveError("guess", "no path"), tmp_path)
    (tmp_path / INVENTORY).unlink()
    with pytest.raises(lt.InputError, match="its solve failed: no path"):
        lt.load(tmp_path)
    assert save_failure(lt.SolveError("guess", "again"), tmp_path) == tmp_path / "failed"


def test_an_export_cannot_pass_for_that_of_another_solution(staged, sketch, tmp_path):
    sketch().save(tmp_path)
    with pytest.raises(lt.InputError, match="holds another solution"):
        staged.export(tmp_path, "burns")


def test_an_export_made_before_the_first_save_stays(staged, tmp_path):
    staged.export(tmp_path, "burns")
    staged.save(tmp_path)
    assert (tmp_path / "burns.csv").exists()
