"""`verify`, `replan` and `export` on a stored solution."""

import json
from pathlib import Path

import pytest

import lowthrust_oc as lt


@pytest.fixture
def command(command, small_solution):
    """The solution in `plan` raises a circular orbit from 7,000 to 7,500 km, and has no epoch."""
    small_solution.save("plan")
    return command


def test_a_stored_plan_verifies_again(command):
    code, output, _ = command("verify plan")
    assert code == 0
    assert output.startswith("small raise, under the planned forces: verified\n")


@pytest.mark.parametrize("option", ["--thrust-error -0.02", "--thrust-error=-2%"])
def test_two_percent_less_thrust_uses_two_percent_less_and_falls_short(
    command, small_solution, option
):
    code, output, _ = command(f"verify plan {option} --json")
    figures = json.loads(output)
    short = 2 * 0.02 * ((7500 / 7000) ** 0.5 - 1)  # da/a = 2 dv/v
    assert (code, figures["passed"]) == (3, False)
    assert figures["miss"] > short
    assert figures["costs"]["propellant_kg"] == pytest.approx(0.98 * small_solution.propellant_kg)


def test_the_full_forces_ask_for_what_they_need_and_then_break_a_two_body_plan(command):
    assert "--area-m2" in command("verify plan --forces full")[2]
    assert "--epoch" in command("verify plan --forces full --area-m2 5")[2]
    code, output, _ = command("verify plan --forces FULL --area-m2 5 --epoch 2020-01-01")
    broken = {line.split()[0] for line in output.splitlines() if line.endswith("BROKEN")}
    assert code == 3
    assert broken >= {"miss", "shadow_depth_rad"}


def test_export_writes_beside_the_solution_and_prints_the_file(command):
    code, output, _ = command("export plan --format OEM --epoch 2020-01-01 --name Sat")
    assert (code, output) == (0, f"{Path('plan/trajectory.oem')}\n")
    assert "OBJECT_NAME = SAT\n" in Path("plan/trajectory.oem").read_text()
    assert command("export plan/solution.npz --format burns --out new/b.csv")[0] == 0
    assert Path("new/b.csv").read_text().count("electric") == 1


def test_a_name_that_ends_in_a_slash_is_a_folder_even_with_a_dot(command):
    assert command("export plan --format burns --out v1.2/")[0] == 0
    assert Path("v1.2/burns.csv").is_file()


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("export plan", "such as --epoch 2030-01-31"),
        ("export plan --epoch 01/02/2020", "ambiguous"),
        ("export plan --format csv --out small.toml/x", "not a folder"),
        ("export plan --out table.csv", "format is missing, and the name 'table.csv' implies none"),
        ("verify plan/summary.json", "Give the folder that a solve wrote"),
        ("export nowhere", "cannot load"),
        ("verify plan --thrust-error 2", "-0.02 is 2%"),
        ("verify plan --area-m2 5", "--forces full"),
        ("replan plan --state none.opm --out new", "none.opm"),
    ],
)
def test_bad_input_is_refused_with_the_fix_and_writes_nothing(command, line, advice):
    before = sorted(Path().rglob("*"))
    code, output, messages = command(line)
    assert (code, output) == (2, "")
    assert advice in messages
    assert sorted(Path().rglob("*")) == before


@pytest.mark.slow
def test_replan_reaches_the_target_from_an_opm(command, small_problem, cartesian):
    lt.solve(small_problem.replace(epoch="2020-01-01")).save("dated")
    position, velocity = cartesian(398600.4418, 7200, 0.001, 12, 0, 0, 50)
    values = zip(
        ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT"), [*position[0], *velocity[0]], strict=True
    )
    Path("now.opm").write_text(
        "CCSDS_OPM_VERS = 2.0\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = UTC\n"
        "EPOCH = 2020-01-02T12:00:00\n" + "".join(f"{key} = {value}\n" for key, value in values)
    )
    assert command("replan dated --state now.opm --mass-kg 497 --out rest --no-plot")[0] == 0
    rest = lt.load("rest")
    spiral_km_s = (398600.4418 / 7200) ** 0.5 - (398600.4418 / 7500) ** 0.5
    assert (rest.departure_epoch, rest.problem.spacecraft.mass_kg) == ("2020-01-02T12:00:00", 497)
    assert rest.delta_v_km_s == pytest.approx(spiral_km_s, rel=0.01)
