import csv
import datetime
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import lowthrust_oc as lt
from lowthrust_oc.cli import main
from lowthrust_oc.problem import case_text, with_fields
from lowthrust_oc.problems import BUNDLED
from lowthrust_oc.studies.jobs import Job

MASSES = {"spacecraft.mass_kg": [400, 500]}
PUSH = """
import lowthrust_oc as lt
SCALE = {scale}
class Push(lt.Force):
    def acceleration_km_s2(self, at):
        return SCALE * at.{along}  # {comment}
"""


def csv_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.slow
def test_a_grid_of_estimates_follows_edelbaum_and_keeps_its_bad_points(small_problem, inline):
    grid = {"target.a_km": np.array([7500, 8000, 500]), "objective.max_days": [None, 1]}
    table = lt.sweep(small_problem, grid).table
    assert list(table["status"]) == ["estimate", "failed"] * 2 + ["refused"] * 2
    good = table[table["status"] == "estimate"]
    spiral_km_s = np.sqrt(398600.4418 / 7000) - np.sqrt(398600.4418 / good["target.a_km"])
    assert np.allclose(good["delta_v_km_s"], spiral_km_s, rtol=0.01)
    assert "max_days = 1 is too short" in table["reason"][1]
    assert "altitude" in table["reason"][4]


def test_a_saved_sweep_loads_with_its_table_and_solutions(small_problem, stand_in, tmp_path):
    study = lt.sweep(small_problem, MASSES, fidelity="full")
    path = study.save(tmp_path / "copy")
    loaded = lt.load_study(path.parent)
    pd.testing.assert_frame_equal(loaded.table, study.table)
    assert list(pd.read_csv(path)["propellant_kg"]) == [30, 30]
    assert loaded.solution(1).problem.spacecraft.mass_kg == 500
    assert loaded.problem == small_problem


def test_only_new_points_are_solved_and_the_name_does_not_count(small_problem, stand_in, tmp_path):
    lt.sweep(small_problem, MASSES, out=tmp_path)
    wider = {"spacecraft.mass_kg": [500.0, 600, 400, 600]}
    assert len(lt.sweep(small_problem.replace(name="other"), wider, out=tmp_path).rows) == 4
    assert [problem.spacecraft.mass_kg for problem in stand_in.estimated] == [400, 500, 600]


def test_a_changed_problem_or_option_reuses_nothing(small_problem, stand_in, tmp_path):
    other_earth = small_problem.replace(body=lt.Body(mu_km3_s2=398600.4419))
    calls = [(small_problem, {}), (other_earth, {}), (small_problem, {"method": "embedding"})]
    calls.append((small_problem, {"nodes_per_revolution": 20}))
    lt.sweep(small_problem, MASSES, out=tmp_path)
    for count, (problem, options) in enumerate(calls, start=1):
        lt.sweep(problem, MASSES, fidelity="full", out=tmp_path, **options)
        assert len(stand_in.solved) == 2 * count


def stage_dropping(kg):
    return lt.ChemicalStage(isp_s=310, delta_v_km_s=0.1, dropped_mass_kg=kg)


def test_every_field_of_a_problem_is_part_of_its_points_key(small_problem):
    def flux(level):
        rows = [(shell, b, level, level / 10) for shell in (1.2, 1.6, 2, 3) for b in (1, 2, 4)]
        return lt.FluxMap(energies_mev=(1, 100), rows=rows)

    lit = {"epoch": "2030-01-01", "environment.shadow": "umbra", "spacecraft.area_m2": 9}
    changes = [
        {},
        {"radiation.cover_glass_um": 150},
        {"radiation.tilted": False},
        *({"radiation.flux": flux(level)} for level in (1e6, 2e6)),
        *({"degradation": lt.SackettDegradation(front_shield_mils=mils)} for mils in (6, 7)),
        {"attitude.mode": "no_pitch"},
        {"attitude.max_turn_rate_deg_s": 1},
        *({"chemical": stage_dropping(kg)} for kg in (0, 1)),
        {"limits.max_dose_mev_g": 1e11},
        {"limits.min_burn_s": 60},
        {"limits.startup_delay_s": 60},
        {"limits.off_windows": [(1, 2)]},
        {"environment.third_bodies": ["moon"]},
        {"environment.equator": "of_date"},
        *({"environment.drag": True, "environment.density_scale": scale} for scale in (1, 2)),
        {"spacecraft.reflectivity": 1.5},
        {"body.j5": 0},
    ]
    keys = {Job(with_fields(small_problem, lit | change)).key for change in changes}
    assert len(keys) == len(changes)


def test_delivered_mass_and_dose_have_columns_only_where_they_apply(small_problem, stand_in):
    assert not {"delivered_kg", "dose_mev_g"} & lt.sweep(small_problem, MASSES).rows[0].keys()
    staged = small_problem.replace(chemical=stage_dropping(7))
    stand_in.more_costs = lambda days: {"dose_mev_g": 3e9}
    row = lt.sweep(staged, MASSES).rows[0]
    assert row["delivered_kg"] == row["spacecraft.mass_kg"] - row["propellant_kg"] - 7
    assert row["dose_mev_g"] == 3e9


def test_a_parts_code_and_globals_count_but_not_its_comments(small_problem, stand_in, tmp_path):
    def estimates_after(scale=1e-9, along="velocity_km_s", comment=""):
        exec(PUSH.format(scale=scale, along=along, comment=comment), script := {})
        problem = small_problem.replace(environment=lt.Environment(forces=[script["Push"]()]))
        lt.sweep(problem, MASSES, out=tmp_path)
        return len(stand_in.estimated)

    assert estimates_after() == estimates_after(comment="a push") == 2
    assert estimates_after(scale=1.000000000001e-9) == 4
    assert estimates_after(along="orbit_normal") == 6


def test_more_time_retries_the_failures_alone(small_problem, stand_in, tmp_path):
    def spoil(problem, options):
        if problem.spacecraft.mass_kg == 500 and options["time_budget_s"] < 5:
            raise lt.SolveError("guess", "out of time")
        return 0

    stand_in.spoil = spoil
    for budget_s, solves, status in ((1, 2, "failed"), (1, 2, "failed"), (9, 3, "solved")):
        study = lt.sweep(
            small_problem, MASSES, fidelity="full", out=tmp_path, time_budget_s=budget_s
        )
        assert (len(stand_in.solved), study.rows[1]["status"]) == (solves, status)


def test_a_point_that_was_cut_short_is_solved_again(small_problem, stand_in, tmp_path):
    for cut_short, solves in ((True, 2), (False, 4), (False, 4)):
        stand_in.cut_short = cut_short
        study = lt.sweep(small_problem, MASSES, fidelity="full", out=tmp_path)
        assert len(stand_in.solved) == solves
        assert study.rows[0]["status"] == "solved"
        assert bool(study.rows[0]["reason"]) == cut_short


@pytest.mark.parametrize("pattern", ["*.json", "*/solution.npz"])
def test_a_damaged_point_is_solved_again(small_problem, stand_in, tmp_path, pattern):
    first = lt.sweep(small_problem, MASSES, fidelity="full", out=tmp_path)
    file = next((tmp_path / "points").glob(pattern))
    file.write_bytes(file.read_bytes()[:100])
    assert lt.sweep(small_problem, MASSES, fidelity="full", out=tmp_path).rows == first.rows
    assert len(stand_in.solved) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [({"version": 99}, "Upgrade"), ({"rows": []}, "damaged"), ({"format": 1}, "not a stored")],
)
def test_a_newer_or_damaged_index_is_refused(small_problem, stand_in, tmp_path, change, message):
    lt.sweep(small_problem, MASSES, out=tmp_path)
    index = tmp_path / "study.json"
    index.write_text(json.dumps(json.loads(index.read_text()) | change))
    with pytest.raises(lt.InputError, match=message):
        lt.load_study(tmp_path)


def test_names_cannot_become_formulas_and_numbers_stay_numbers(small_problem, stand_in, tmp_path):
    names = ["=1+1", " @SUM(A1)", "-2+3", "\t+1", "a;=1", 'plain, "é"']
    lt.sweep(small_problem, {"name": names, "departure.raan_deg": [-5]}, out=tmp_path)
    rows = csv_rows(tmp_path / "sweep.csv")
    expected = ["'=1+1", "' @SUM(A1)", "'-2+3", "'\t'+1", "a;'=1", 'plain, "é"']
    assert [row["name"] for row in rows] == expected
    assert {row["departure.raan_deg"] for row in rows} == {"-5"}


def test_dates_of_every_kind_are_epochs(small_problem, stand_in):
    day = datetime.date(2030, 1, 31)
    kinds = [day, "2030-01-31", np.datetime64(day, "ns"), pd.Timestamp(day)]
    assert {row["status"] for row in lt.sweep(small_problem, {"epoch": kinds}).rows} == {"estimate"}
    assert len(stand_in.estimated) == 1


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ({}, {}, "give values by field"),
        ({"engine.thrust": [1, 2]}, {}, "Did you mean thrust_n"),
        ({"epoch": "2030-01-01"}, {}, "give a list"),
        ({"engine.isp_s": []}, {}, "at least one value"),
        ({"engine.isp_s": itertools.count(1)}, {}, "limit of 10,000 points"),
        ({"engine.isp_s": range(101), "engine.thrust_n": range(100)}, {}, "limit of 10,000"),
        (MASSES, {"fidelity": "high"}, '"estimate" or "full"'),
        (MASSES, {"method": "embedding"}, "an estimate has no such option"),
        (MASSES, {"workers": 0}, "workers = 0"),
        (MASSES, {"workers": 2, "cluster": object()}, "its own workers"),
    ],
)
def test_bad_arguments_leave_nothing_behind(small_problem, tmp_path, grid, options, message):
    with pytest.raises(lt.InputError, match=message):
        lt.sweep(small_problem, grid, out=tmp_path / "out", **options)
    assert list(tmp_path.iterdir()) == []


def test_a_study_leaves_a_solutions_folder_alone(small_problem, sketch, tmp_path):
    with pytest.raises(lt.InputError, match="holds a solution"):
        lt.sweep(small_problem, MASSES, out=sketch().save(tmp_path))


@pytest.mark.parametrize(
    ("setting", "values"),
    [
        ("engine.thrust_n=0.1:0.3:3", ["0.1", "0.2", "0.3"]),
        ("engine.thrust_n = 1, 2e0,", ["1.0", "2.0"]),
        ("epoch=2030-01-01:2030-01-31:3", ["2030-01-01", "2030-01-16", "2030-01-31"]),
        ("epoch=2030-01-01T10:30:00", ["2030-01-01T10:30:00"]),
        ("target.i_deg=free,5", ["free", "5.0"]),
        ("engine.thrust_n=1:2:1e9", None),
        ("engine.thrust_n", None),
    ],
)
def test_the_command_reads_lists_and_ranges(small_problem, stand_in, tmp_path, setting, values):
    (tmp_path / "a.toml").write_text(case_text(small_problem))
    code = main(["sweep", str(tmp_path / "a.toml"), "--vary", setting, "--out", str(tmp_path)])
    assert code == (0 if values else 2)
    if values:
        assert [next(iter(row.values())) for row in csv_rows(tmp_path / "sweep.csv")] == values


def test_launch_date_against_flight_time_makes_a_map_that_loads_again(stand_in, tmp_path):
    problem = BUNDLED["earth_mars_next"].problem().replace(departure="earth")
    grid = {"epoch": ["2030-09-01", "2030-11-01"], "objective.days": [450, 500, 550]}
    lt.sweep(problem, grid, fidelity="full", out=tmp_path, progress=False)
    asked = {(p.epoch[:10], p.objective.days, p.launch_window_days) for p, _ in stand_in.solved}
    assert asked == {(date, days, 0) for date in grid["epoch"] for days in grid["objective.days"]}
    study = lt.load_study(tmp_path)
    assert study.solution(0).problem.engine == lt.NEXT
    assert study.heat_map(ax=Figure().add_subplot()).collections[0].get_array().count() == 6


def test_a_solution_is_kept_out_of_a_studys_folder(stand_in, small_problem, sketch, tmp_path):
    def run():
        lt.sweep(small_problem, {"spacecraft.mass_kg": [400]}, out=tmp_path / "s", progress=False)

    run()
    (tmp_path / "s/study.json").unlink()  # as if it were interrupted
    with pytest.raises(lt.InputError, match="holds a study"):
        sketch().save(tmp_path / "s")
    # The first release let one in.
    (sketch().save(tmp_path / "other") / "solution.npz").rename(tmp_path / "s/solution.npz")
    run()
    assert len(stand_in.estimated) == 1


def test_a_study_replaces_only_its_own_files(stand_in, small_problem, tmp_path):
    def run():
        lt.sweep(small_problem, {"spacecraft.mass_kg": [400]}, out=tmp_path, progress=False)

    run()
    for name in ("report.html", "front.csv"):
        (tmp_path / name).write_text("mine")
    run()
    assert not (tmp_path / "sweep.edited.csv").exists()
    (tmp_path / "lowthrust-files.json").unlink()
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(lt.InputError, match="not written by lowthrust_oc"):
        run()
    for name in ("report.html", "front.csv", "sweep.csv"):
        assert (tmp_path / name).read_text() == "mine"
