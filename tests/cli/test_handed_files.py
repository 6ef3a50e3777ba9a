"""`verify` judges the files that a flyer is handed."""

import json
import shutil
from pathlib import Path

import pytest

import lowthrust_oc as lt

THRUST, SUMMARY = Path("plan/thrust.csv"), Path("plan/summary.json")


@pytest.fixture
def command(command):
    """`plan` is a third of a revolution up to GEO, as the first release wrote it."""
    shutil.unpack_archive(Path(__file__).with_name("format_1_folder.zip"), "plan")
    return command


def rewrite(change):
    header, *rows = THRUST.read_text().splitlines()
    THRUST.write_text("\n".join([header, *change(rows)]) + "\n")


def scaled(row, factors):
    return ",".join(str(float(x) * k) for x, k in zip(row.split(","), factors, strict=True))


def test_a_folder_in_format_1_verifies_with_its_files_among_the_checks(command):
    code, output, _ = command("verify plan --json")
    assert code == 0
    assert {"thrust.csv", "summary.json"} < {c["name"] for c in json.loads(output)["checks"]}


@pytest.mark.parametrize("given", ["plan", "plan/solution.npz"])
def test_reversed_thrust_is_flown_and_lowers_the_orbit(command, given):
    rewrite(lambda rows: [scaled(row, [1, 1, -1, -1, -1, 1]) for row in rows])
    code, output, _ = command(f"verify {given} --json")
    assert code == 3
    assert json.loads(output)["arrival"]["miss_a_km"] == pytest.approx(-2 * 664.17, rel=0.05)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda rows: rows[::-1], "time does not increase"),
        (lambda rows: rows[:100], "it has 100 rows"),
        (lambda rows: rows[:5] + rows[6:], "rows, and the solved plan"),
        (lambda rows: [], "it has 0 rows"),
        (lambda rows: [*rows[:9], rows[9][:30]], "line 11 has 3 values, not 6"),
        (lambda rows: [scaled(rows[0], [1, 1, 1, 0.9999, 1, 1]), *rows[1:]], "row 1: thrust_y_n"),
        (lambda rows: [*rows, "total,1,2,3,4,5"], "is not a number"),
    ],
)
def test_a_changed_thrust_table_is_not_verified(command, change, cause):
    rewrite(change)
    code, output, _ = command("verify plan")
    assert code == 3
    assert "NOT verified" in output and cause in output


@pytest.mark.parametrize("path", [THRUST, SUMMARY])
def test_a_deleted_file_is_not_verified(command, path):
    path.unlink()
    assert f"{path.name} (the file is missing) failed" in lt.verify_folder("plan").describe()
    assert command("verify plan")[0] == 3


def test_a_stored_solution_on_its_own_says_that_it_was_flown_alone(command):
    shutil.copy("plan/solution.npz", ".")
    code, output, _ = command("verify solution.npz")
    assert code == 0
    assert "from solution.npz alone: verified" in output


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_that_were_only_saved_again_give_the_same_result(command, encoding):
    clean = command("verify plan")
    rewrite(lambda rows: ["", *(f"{row}," for row in rows), ",,,,,", " "])
    for path in (THRUST, SUMMARY):
        path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert command("verify plan") == clean
    THRUST.write_text(THRUST.read_text(encoding).replace(",", ";").replace(".", ","))
    assert "separated by semicolons" in command("verify plan")[1]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("departure_true_anomaly_deg", 10),
        ("departure_epoch", "2030-03-02T00:00:00"),
        ("flight_days", 1),
        ("excess_velocity_km_s", [0, 1, 0]),
        ("status", "failed"),
    ],
)
def test_a_changed_figure_of_the_summary_is_not_verified(command, key, value):
    SUMMARY.write_text(json.dumps(json.loads(SUMMARY.read_text()) | {key: value}))
    code, output, _ = command("verify plan")
    assert code == 3
    assert f"summary.json ({key} is {json.dumps(value)}" in output


def test_impulses_are_flown_from_their_file(command):
    lt.load(Path(__file__).parents[1] / "results/format_1_impulse.npz").save("staged")
    assert command("verify staged")[0] == 0
    impulses = Path("staged/impulses.csv")
    shutil.copy(impulses, "plan")
    assert "impulses.csv (it has 1 rows" in command("verify plan")[1]
    header, row = impulses.read_text().splitlines()
    impulses.write_text(f"{header}\n{scaled(row, [1, 0.99, 0.99, 0.99, 1])}\n")
    assert lt.verify_folder("staged").miss > 1e-5
    impulses.unlink()
    assert "impulses.csv (the file is missing)" in command("verify staged")[1]


def test_a_folder_in_format_1_takes_new_exports_but_is_never_overwritten(command, sketch):
    before = {path: path.read_bytes() for path in Path("plan").iterdir()}
    with pytest.raises(lt.InputError, match="holds another solution"):
        sketch().export("plan", "steering")
    assert lt.load("plan").export("plan", "steering").exists()
    with pytest.raises(lt.InputError, match="left alone"):
        sketch().save("plan")
    assert {path: path.read_bytes() for path in before} == before
    assert command("verify plan")[0] == 0


def test_the_command_writes_the_ccsds_version_that_is_asked_for(command, small_solution):
    small_solution.save("out")
    assert command("export out --epoch 2030-01-31 --ccsds-version 1.0")[0] == 0
    assert Path("out/trajectory.oem").read_text().startswith("CCSDS_OEM_VERS = 1.0")
    assert "--ccsds-version" in command("export out --format opm --ccsds-version 1.0")[2]
