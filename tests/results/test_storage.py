import contextlib
import errno
import io
import json
import math
import os
import shutil
import zipfile
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import lowthrust_oc as lt
from lowthrust_oc.problem import problem_from_dict
from lowthrust_oc.problem.cases.migrations import upgraded
from lowthrust_oc.results import save_failure
from lowthrust_oc.results.storage.plan_files import thrust_csv

INVENTORY = "lowthrust-files.json"
CONTRACT_FIGURES = {
    "flight_days",
    "propellant_kg",
    "revolutions",
    "departure_raan_deg",
    "departure_argp_deg",
    "departure_true_anomaly_deg",
    "miss",
}
# A stored problem leaves out its defaults, so changing one of these needs a migration.
EVERY_FIELD = {
    "earth": lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=2000, area_m2=20, drag_coefficient=2, reflectivity=1.1),
        engine=lt.Engine(
            isp_s=(1000, 3000),
            power_kw=(3, 9),
            efficiency=[(1000, 0.5), (3000, 0.6)],
            kg_per_kw=20,
            variable_isp=True,
        ),
        chemical=lt.ChemicalStage(isp_s=310, impulses=2, delta_v_km_s=(0.1, 1), dropped_mass_kg=20),
        departure=lt.State(
            [7000, 0, 0], [0, 9, 1], "teme", "2030-01-31T06:00:00.25", center="earth"
        ),
        target=lt.GeoSlot(-75, a_km=42_200),
        environment=lt.Environment(
            preset="full", zonal_degree=6, atmosphere="static", density_scale=2, equator="of_date"
        ),
        radiation=lt.Radiation(
            flux=lt.FluxMap(
                energies_mev=(1, 100),
                rows=[(1.5, 1, 1e6, 1e3), (1.5, 3, 1e5, 1e2), (3, 1, 1e6, 1), (3, 9, 1e4, 0)],
            ),
            cover_glass_um=150,
            tilted=False,
        ),
        degradation=lt.LogDegradation(
            loss_per_decade=0.199, knee_dose_mev_g=1.2e9, initial_dose_mev_g=1e8
        ),
        attitude=lt.Attitude(
            mode="no_pitch", sun_keep_out_deg=20, keep_out_axis="exhaust", max_turn_rate_deg_s=0.1
        ),
        limits=lt.Limits(
            max_dose_mev_g=1e10,
            min_burn_s=600,
            min_gap_s=60,
            off_windows=[(1, 2.5), ("2030-02-05", "2030-02-06")],
            startup_delay_s=(10, 0.1),
        ),
        objective=lt.MaximumPayload(max_days=100),
    ),
    "own body": lt.Problem(
        epoch="2030-01-31",
        body=lt.Body(
            "rock",
            mu_km3_s2=17.3,
            radius_km=265,
            j2=0.03,
            j6=1e-4,
            pole_ra_deg=309,
            pole_dec_deg=42,
            orbit=lt.SmallBody(
                a_au=2.36,
                e=0.09,
                i_deg=7,
                raan_deg=103,
                argp_deg=151,
                mean_anomaly_deg=20,
                elements_epoch="2020-01-01",
            ),
        ),
        spacecraft=lt.Spacecraft(mass_kg=900, area_m2=30, drag_coefficient=2.2, reflectivity=1.3),
        engine=lt.Engine(thrust_n=0.05, isp_s=3000),
        departure=lt.State([3000, 0, 0], [0, 0.07, 0.01]),
        target=lt.Rendezvous(a_km=1000, e=0.1, i_deg=90, true_anomaly_deg=30),
        environment=lt.Environment(preset="full", density_scale=1),
    ),
    "silicon cells": lt.Problem(
        spacecraft=lt.Spacecraft(mass_kg=850),
        engine=lt.Engine(thrust_n=0.4, isp_s=2900),
        departure=lt.Orbit(a_km=9528, e=0, i_deg=28.3),
        target=lt.GEO,
        radiation=lt.Radiation(flux="dutta", min_energy_mev=3, tilted=True),
        degradation=lt.SackettDegradation(
            cell_thickness_mils=6, resistivity_ohm_cm=10, front_shield_mils=6, back_shield_mils=12
        ),
        objective=lt.MinimumDose(days=200),
    ),
}


def summary_in(folder):
    text = (folder / "summary.json").read_text()
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def with_member(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def assert_same(loaded, saved):
    assert loaded.problem == saved.problem
    assert loaded.summary() == saved.summary()
    assert loaded.verification == saved.verification
    for name in (field.name for field in fields(saved.plan)):
        np.testing.assert_array_equal(getattr(loaded.plan, name), getattr(saved.plan, name))
    for name in (field.name for field in fields(saved.history)):
        np.testing.assert_array_equal(getattr(loaded.history, name), getattr(saved.history, name))


def test_a_solved_transfer_loads_whole_and_its_plan_still_verifies(eclipsed_solution, tmp_path):
    from lowthrust_oc.verify import verify

    eclipsed_solution.save(tmp_path / "a" / "b")
    shutil.move(tmp_path / "a/b/solution.npz", tmp_path / "moved")
    loaded = lt.load(tmp_path / "moved")
    assert_same(loaded, eclipsed_solution)
    assert verify(loaded.problem, loaded.plan).passed


def test_the_contract_files_hold_every_digit(sketch, tmp_path):
    solution = sketch()
    solution.save(tmp_path)
    header, *lines = (tmp_path / "thrust.csv").read_text().splitlines()
    assert header == "segment,t_s,thrust_x_n,thrust_y_n,thrust_z_n,mass_flow_kg_s"
    assert lines[-1].startswith("2,")
    np.testing.assert_array_equal(np.loadtxt(lines, delimiter=","), solution.plan.rows)
    summary = summary_in(tmp_path)
    assert summary.keys() >= CONTRACT_FIGURES
    assert (summary["status"], summary["departure_raan_deg"]) == ("solved", 40)
    assert summary["flight_days"] == solution.plan.flight_s / 86400


def test_the_plans_numbers_are_spelt_as_python_spells_them():
    """An older folder is known as ours by this very text."""
    rng = np.random.default_rng(0)
    values = rng.normal(size=(5000, 5)) * 10.0 ** rng.integers(-20, 20, (5000, 5))
    values[0], values[1] = (0.0, -0.0, 1e-4, 1e16, 1e15), (np.nan, np.inf, 1e-5, 3.0, 5e-324)
    rows = np.column_stack([np.arange(len(values)), values])
    expected = [",".join(map(repr, [n, *row])) for n, row in enumerate(values.tolist())]
    assert thrust_csv(rows).split("\n")[1:] == [*expected, ""]
    assert thrust_csv(rows[:0]).count("\n") == 1


def test_a_transfer_of_no_length_saves_and_loads(sketch, tmp_path):
    solution = sketch(revolutions=0)
    assert_same(lt.load(solution.save(tmp_path)), solution)
    assert len((tmp_path / "thrust.csv").read_text().splitlines()) == 1


def test_a_users_part_loads_with_its_values(sketch, small_problem, tmp_path):
    class Ceiling(lt.PathConstraint):
        def __init__(self, top_km):
            self.top_km = top_km

        def margin(self, at):
            return 1 - at.radius_km / self.top_km

    sketch(problem=small_problem.replace(constraints=[Ceiling(9123)])).save(tmp_path)
    assert "Ceiling(top_km=9123" in repr(lt.load(tmp_path).problem)


def test_format_1_loads_for_ever():
    solution = lt.load(Path(__file__).with_name("format_1.npz"))
    assert solution.status == "solved"
    assert solution.problem.spacecraft == lt.Spacecraft(mass_kg=500)
    assert solution.elements.a_km[[0, -1]] == pytest.approx([7000, 7100], rel=1e-5)
    assert solution.propellant_kg == pytest.approx(500 - solution.history.mass_kg[-1])
    assert solution.plan.rows[-1, 1] == pytest.approx(solution.flight_days * 86400)


def test_format_1_with_an_impulse_loads_and_verifies_for_ever():
    from lowthrust_oc.verify import verify

    solution = lt.load(Path(__file__).with_name("format_1_impulse.npz"))
    assert solution.problem.chemical == lt.ChemicalStage(isp_s=310, dropped_mass_kg=50)
    ((_, *dv_km_s, change_kg),) = solution.plan.impulses
    burnt_kg = -3500 * math.expm1(-1e3 * math.hypot(*dv_km_s) / (310 * 9.80665))
    assert change_kg == pytest.approx(-burnt_kg - 50)
    assert solution.delivered_kg == pytest.approx(solution.history.mass_kg[-1])
    assert verify(solution.problem, solution.plan).passed


@pytest.mark.parametrize("name", EVERY_FIELD)
def test_format_1_states_every_field_of_a_problem_for_ever(name):
    stored = json.loads(Path(__file__).with_name("format_1_problems.json").read_text())
    assert problem_from_dict(upgraded(stored[name], 1)) == EVERY_FIELD[name]


@pytest.mark.parametrize("name", EVERY_FIELD)
def test_a_solution_with_every_field_loads_whole(sketch, tmp_path, name):
    drawn = sketch(problem=EVERY_FIELD[name], slopes={"dose_mev_g": -1e-9})
    impulses = np.array([[0, 0.1, 0.2, 1 / 3, -50], [1e-3, 0, 0.1, 0, -70]])
    plan = replace(drawn.plan, impulses=impulses, isp_s=1e3 * math.e, power_kw=math.pi)
    solution = replace(drawn, plan=plan)
    assert_same(lt.load(solution.save(tmp_path)), solution)


def test_a_failure_with_no_iterate_is_strict_json_with_stage_and_reason(tmp_path):
    assert save_failure(lt.SolveError("guess", "no path"), tmp_path) == tmp_path
    expected = {"status": "failed", "stage": "guess", "reason": "no path"}
    assert summary_in(tmp_path) == expected | dict.fromkeys(CONTRACT_FIGURES)
    with pytest.raises(lt.InputError, match="failed: no path"):
        lt.load(tmp_path)


def test_a_failure_keeps_its_last_iterate_but_offers_no_plan_to_fly(sketch, tmp_path):
    last = sketch(miss=math.nan, slopes={"flight_days": math.inf})
    save_failure(lt.SolveError("collocation", "diverged", last), tmp_path)
    assert summary_in(tmp_path)["miss"] is None
    assert lt.load(tmp_path).status == "failed"
    assert set(files_in(tmp_path)) == {"summary.json", "solution.npz", INVENTORY}
    save_failure(lt.SolveError("guess", "no path"), tmp_path)
    assert set(files_in(tmp_path)) == {"summary.json", INVENTORY}


@pytest.mark.parametrize("lost", [None, "summary.json", "solution.npz"])
def test_a_failure_never_touches_an_earlier_solution(sketch, tmp_path, lost):
    sketch().save(tmp_path)
    if lost:
        (tmp_path / lost).unlink()
    before = files_in(tmp_path)
    assert sketch(miss=1).save(tmp_path) == tmp_path / "failed"
    save_failure(lt.SolveError("collocation", "diverged", sketch(revolutions=2)), tmp_path)
    assert files_in(tmp_path) == before
    assert lt.load(tmp_path / "failed").revolutions == 2


def test_a_new_solution_clears_what_described_the_old_one_and_nothing_else(sketch, tmp_path):
    (tmp_path / "report.html").write_text("the user's own")
    sketch().save(tmp_path)
    sketch(miss=1).save(tmp_path)
    sketch(revolutions=2).save(tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"summary.json", "thrust.csv", "solution.npz", "report.html", INVENTORY}


@pytest.mark.parametrize("files_that_fit", range(3))
def test_a_full_disk_leaves_the_earlier_solution(sketch, tmp_path, monkeypatch, files_that_fit):
    sketch().save(tmp_path)
    before, room = files_in(tmp_path), iter(range(files_that_fit))

    def sync(_descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(OSError, match="No space"):
        sketch(revolutions=2).save(tmp_path)
    assert files_in(tmp_path) == before


def test_a_kill_at_any_step_of_a_save_would_leave_one_run_only(sketch, tmp_path, monkeypatch):
    sketch(revolutions=2).save(tmp_path)
    seen = set()

    def watched(step):
        def look_then_step(*args, **named):
            solution = lt.load(tmp_path)
            seen.add(solution.revolutions)
            if (tmp_path / "thrust.csv").exists():
                rows = np.loadtxt(tmp_path / "thrust.csv", delimiter=",", skiprows=1)
                np.testing.assert_array_equal(rows, solution.plan.rows)
            if (tmp_path / "summary.json").exists():
                assert summary_in(tmp_path) == solution.summary()
                assert (tmp_path / "thrust.csv").exists()
            return step(*args, **named)

        return look_then_step

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, watched(getattr(Path, name)))
    sketch(revolutions=3).save(tmp_path)
    assert seen == {2, 3}


def test_damage_is_reported_or_harmless(sketch, tmp_path):
    solution = sketch(revolutions=1)
    path = solution.save(tmp_path) / "solution.npz"
    whole = path.read_bytes()
    for place in np.random.default_rng(2).integers(len(whole), size=100):
        path.write_bytes(whole[:place])
        with pytest.raises(lt.InputError, match="damaged"):
            lt.load(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        with contextlib.suppress(lt.InputError):
            assert_same(lt.load(path), solution)


def test_a_newer_format_asks_for_an_upgrade(sketch, tmp_path):
    path = sketch().save(tmp_path) / "solution.npz"
    with_member(path, "header.json", lambda text: json.dumps(json.loads(text) | {"version": 99}))
    with pytest.raises(lt.InputError, match=r"format 99.*Upgrade"):
        lt.load(tmp_path)


def test_a_pickled_array_is_refused(sketch, tmp_path):
    solution, pickled = sketch(), io.BytesIO()
    np.save(pickled, solution.plan.rows.astype(object))
    path = solution.save(tmp_path) / "solution.npz"
    with_member(path, "plan_rows.npy", lambda _: pickled.getvalue())
    with pytest.raises(lt.InputError, match="pickle"):
        lt.load(path)


@pytest.mark.parametrize(
    ("name", "advice"),
    [("other.npz", "not a stored solution"), ("absent", "No such file"), (".", "holds no")],
)
def test_what_is_not_a_solution_is_named(tmp_path, name, advice):
    np.savez(tmp_path / "other.npz", x=[1])
    with pytest.raises(lt.InputError, match=advice):
        lt.load(tmp_path / name)


def test_an_unverified_iterate_loads_as_failed(sketch, tmp_path):
    replace(sketch(), verification=None).save(tmp_path)
    assert lt.load(tmp_path).status == "failed"
